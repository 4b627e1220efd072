//! Runs a table of techniques that work on occurrence lists.

use super::effort::{Counter, Effort, charge_since};
use super::state::{RowState, State};
use crate::formats::lit::Lit;
use crate::options::Options;
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::gate_list::GateList;
use crate::solver::control::Control;

/// A row of a table in `techniques.rs`.
pub(super) struct OccurrenceTechnique {
    /// Its name in the running report.
    pub(super) name: &'static str,
    pub(super) switch: fn(&Options, &Round) -> bool,
    /// The ticks for one run, or `None` to skip this round. It may sample the formula to decide.
    pub(super) budget: fn(&mut Effort, &mut Database<'_>, &Round) -> Option<u64>,
    /// The ticks of search that one find is worth.
    pub(super) ticks_per_find: u64,
    /// While a run pays, the technique runs again with the same budget, up to so many times.
    pub(super) max_runs: usize,
    pub(super) counter: Counter,
    /// Runs the technique, and returns the number of its finds.
    pub(super) run:
        fn(&mut State, &mut Database<'_>, &mut Round, &Budget<'_>) -> Result<u64, Unsat>,
}

/// What the techniques of one inprocessing round know, and pass on to each other.
#[derive(Default)]
pub(super) struct Round {
    /// Until the first round is over, the formula still has its gates.
    pub(super) is_first: bool,
    /// The search's ticks so far.
    pub(super) search_ticks: u64,
    /// A budget that is enough to read the whole formula several times.
    pub(super) pass_ticks: u64,
    pub(super) gates: GateList,
    /// Literals that the search should try first after this round.
    pub(super) suggested_phases: Option<Vec<Lit>>,
    /// How many clauses the elimination of one variable may add.
    pub(super) elimination_bound: usize,
    /// The ticks at which subsumption and elimination have used up their joint budget.
    pub(super) elimination_end: u64,
    /// Whether the last pass of elimination has removed enough for another one.
    pub(super) repeats_elimination: bool,
    /// Whether the budget has ended that pass.
    pub(super) is_elimination_unfinished: bool,
}

/// Runs each technique of `table` that is switched on. Returns what their finds are worth, in
/// ticks.
pub(super) fn run_table(
    table: &[OccurrenceTechnique],
    rows: &mut [RowState],
    round: &mut Round,
    database: &mut Database<'_>,
    control: &mut Control,
) -> Result<u64, Unsat> {
    let mut total_gain = 0;
    for (technique, row) in table.iter().zip(rows) {
        if !(technique.switch)(database.options, round) {
            continue;
        }
        let start = database.stats.ticks;
        let ticks = (technique.budget)(&mut row.effort, database, round);
        charge_since(start, technique.counter, database.stats);
        if let Some(ticks) = ticks {
            let gain = row.run(technique, ticks, round, database, control);
            control.report_database(technique.name, database);
            total_gain +=
                gain.inspect_err(|Unsat| database.stats.settled_by = Some(technique.name))?;
        }
    }
    Ok(total_gain)
}

impl RowState {
    fn run(
        &mut self,
        technique: &OccurrenceTechnique,
        ticks: u64,
        round: &mut Round,
        database: &mut Database<'_>,
        control: &Control,
    ) -> Result<u64, Unsat> {
        let must_stop = || control.must_stop();
        let mut total_gain = 0;
        for _ in 0..technique.max_runs {
            let start = database.stats.ticks;
            let budget = Budget::new(start, ticks, &must_stop);
            let finds = (technique.run)(&mut self.state, database, round, &budget);
            let spent = charge_since(start, technique.counter, database.stats);
            let gain = finds? * technique.ticks_per_find;
            total_gain += gain;
            if !self.effort.adapt(spent, gain) {
                break;
            }
        }
        Ok(total_gain)
    }
}
