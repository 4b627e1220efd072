//! The rounds of techniques that work on the search's watch lists, from the root level: the one
//! before the first decision, and the probing rounds, which are due by conflicts.

use super::effort::{Effort, Terms};
use super::technique::{Technique, persist_table};
use super::techniques::{BEFORE_SEARCH, PROBING};
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::options::Options;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::budget::{Budget, Outcome};
use crate::solver::control::Control;
use crate::stats::Stats;

/// Between two probing rounds the search gets this many ticks for each literal that it must assign
/// again, beyond the second number. That is some twenty times the cost. Guessed.
const TICKS_PER_ASSIGNED: u64 = 100;
const FREE_ASSIGNED: usize = 1000;

pub(super) type WatchTechnique = Technique<
    fn(&Search, &Options) -> Terms,
    fn(&mut Search, &mut Context, &Budget<'_>) -> Result<Outcome, Unsat>,
>;

/// Runs each technique of `table` that is switched on and due.
fn run_table(
    table: &[WatchTechnique],
    efforts: &mut [Effort],
    search: &mut Search,
    context: &mut Context,
    control: &mut Control,
) -> Result<(), Unsat> {
    for (technique, effort) in table.iter().zip(efforts) {
        if !(technique.switch)(&context.options) {
            continue;
        }
        let terms = (technique.terms)(search, &context.options);
        let Some(run) = effort.begin_if_due(terms, &context.stats) else { continue };
        let outcome = (technique.run)(search, context, &run.budget(&|| control.must_stop()));
        let stats = &mut context.stats;
        run.charge(technique.counter, stats);
        let outcome = outcome.inspect_err(|Unsat| stats.settled_by = Some(technique.name))?;
        effort.end(run, outcome, stats);
        control.report_search(technique.name, search, stats);
    }
    Ok(())
}

#[derive(Default)]
pub(crate) struct BeforeSearch {
    efforts: [Effort; BEFORE_SEARCH.len()],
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
        run_table(BEFORE_SEARCH, &mut self.efforts, search, context, control)
    }
}

#[derive(Default)]
pub(crate) struct Probing {
    efforts: [Effort; PROBING.len()],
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
        persist_table(PROBING, &mut self.efforts, fields, stats);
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
        run_table(PROBING, &mut self.efforts, search, context, control)?;
        search.check_invariants();
        Ok(())
    }
}
