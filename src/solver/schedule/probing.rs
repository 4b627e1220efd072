//! The rounds of techniques that work on the search's watch lists, from the root level: the one
//! before the first decision, and the probing rounds, which are due by conflicts.

use super::effort::{Counter, Effort, charge_since};
use super::state::{RowState, State};
use super::techniques::{BEFORE_SEARCH, PROBING};
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::options::Options;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::budget::Budget;
use crate::solver::control::Control;
use crate::stats::Stats;

/// Between two probing rounds the search gets this many ticks for each literal that it must assign
/// again, beyond the second number. That is some twenty times the cost. Guessed.
const TICKS_PER_ASSIGNED: u64 = 100;
const FREE_ASSIGNED: usize = 1000;

/// A row of a table in `techniques.rs`.
pub(super) struct WatchTechnique {
    /// Its name in the running report.
    pub(super) name: &'static str,
    pub(super) switch: fn(&Options) -> bool,
    /// The ticks for one run.
    pub(super) budget: fn(&mut Effort, &Search, &Context) -> u64,
    /// The ticks of search that one find is worth.
    pub(super) ticks_per_find: u64,
    pub(super) counter: Counter,
    /// Runs the technique, and returns the number of its finds.
    pub(super) run: fn(&mut State, &mut Search, &mut Context, &Budget<'_>) -> Result<u64, Unsat>,
}

/// Runs each technique of `table` that is switched on.
fn run_table(
    table: &[WatchTechnique],
    rows: &mut [RowState],
    search: &mut Search,
    context: &mut Context,
    control: &mut Control,
) -> Result<(), Unsat> {
    for (technique, row) in table.iter().zip(rows) {
        if !(technique.switch)(&context.options) {
            continue;
        }
        let ticks = (technique.budget)(&mut row.effort, search, context);
        let start = context.stats.ticks;
        let must_stop = || control.must_stop();
        let budget = Budget::new(start, ticks, &must_stop);
        let finds = (technique.run)(&mut row.state, search, context, &budget);
        let spent = charge_since(start, technique.counter, &mut context.stats);
        let finds = finds.inspect_err(|Unsat| context.stats.settled_by = Some(technique.name))?;
        row.effort.adapt(spent, finds * technique.ticks_per_find);
        control.report_search(technique.name, search, &context.stats);
    }
    Ok(())
}

#[derive(Default)]
pub(crate) struct BeforeSearch {
    rows: [RowState; BEFORE_SEARCH.len()],
    has_run: bool,
}

impl BeforeSearch {
    pub(crate) fn is_due(&self, context: &Context) -> bool {
        let is_on = |technique: &WatchTechnique| (technique.switch)(&context.options);
        !self.has_run
            && context.stats.decisions == 0
            && context.options.simplify
            && BEFORE_SEARCH.iter().any(is_on)
    }

    /// Requires a search that is propagated at the root. It may leave a model on the trail.
    pub(crate) fn run(
        &mut self,
        search: &mut Search,
        context: &mut Context,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        self.has_run = true;
        run_table(BEFORE_SEARCH, &mut self.rows, search, context, control)
    }
}

#[derive(Default)]
pub(crate) struct Probing {
    rows: [RowState; PROBING.len()],
    rounds: u64,
    last_conflicts: u64,
    /// The search's ticks at the last round.
    last_search_ticks: u64,
}

impl Probing {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("rounds", &mut self.rounds);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        fields.number("last-ticks", &mut self.last_search_ticks, stats.search_ticks());
        for (technique, row) in PROBING.iter().zip(&mut self.rows) {
            fields.scope(technique.name, |fields| row.effort.persist(fields, stats));
        }
    }

    /// Round `n` comes `probe-interval` times the square root of `n` conflicts after the previous.
    /// In a big formula it also waits until the search has spent far more than a return to the root
    /// costs.
    #[inline]
    pub(crate) fn is_due(&self, search: &Search, context: &Context) -> bool {
        let intervals = (context.stats.conflicts - self.last_conflicts) as f64
            / context.options.probe_interval as f64;
        let above_root = search.trail.lits().len() - search.trail.len_at(Level::ROOT);
        context.options.simplify
            && intervals * intervals >= (self.rounds + 1) as f64
            && context.stats.search_ticks() - self.last_search_ticks
                >= TICKS_PER_ASSIGNED * above_root.saturating_sub(FREE_ASSIGNED) as u64
    }

    pub(in crate::solver) fn run(
        &mut self,
        search: &mut Search,
        context: &mut Context,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        self.rounds += 1;
        self.last_conflicts = context.stats.conflicts;
        self.last_search_ticks = context.stats.search_ticks();
        search.return_to_root(context)?;
        run_table(PROBING, &mut self.rows, search, context, control)?;
        search.check_invariants();
        Ok(())
    }
}
