//! Runs a table of techniques that work on occurrence lists.

use super::effort::{Effort, Terms, charge_since};
use super::technique::Technique;
use crate::formats::lit::Lit;
use crate::search::Unsat;
use crate::simplify::budget::{Budget, Outcome};
use crate::simplify::database::Database;
use crate::simplify::gate_list::GateList;
use crate::solver::control::Control;

/// Its terms may come from a sample of the formula, and are `None` to skip a round. A run gets the
/// number of passes that the technique has completed.
pub(super) type OccurrenceTechnique = Technique<
    fn(&mut Database<'_>, &Round) -> Option<Terms>,
    fn(&mut Database<'_>, &mut Round, u32, &Budget<'_>) -> Result<Outcome, Unsat>,
>;

/// What the techniques of one inprocessing round know, and pass on to each other.
#[derive(Default)]
pub(super) struct Round {
    /// Whether elimination has never seen much of the formula, which so still has its gates.
    pub(super) is_fresh: bool,
    /// Whether other calls may follow, and the search's ticks in this one.
    pub(super) is_incremental: bool,
    pub(super) call_search_ticks: u64,
    /// A budget that is enough to read the whole formula several times.
    pub(super) pass_ticks: u64,
    pub(super) gates: GateList,
    /// Literals that the search should try first after this round.
    pub(super) suggested_phases: Option<Vec<Lit>>,
    /// How many clauses the elimination of one variable may add.
    pub(super) elimination_bound: usize,
    /// The grant for elimination's next run in this round, if it is to have one.
    pub(super) elimination_grant: Option<u64>,
}

/// Runs each technique of `table` that is switched on and due.
pub(super) fn run_table(
    table: &[OccurrenceTechnique],
    efforts: &mut [Effort],
    round: &mut Round,
    database: &mut Database<'_>,
    control: &mut Control,
) -> Result<(), Unsat> {
    for (technique, effort) in table.iter().zip(efforts) {
        if !(technique.switch)(database.options) {
            continue;
        }
        let start = database.stats.ticks;
        let terms = (technique.terms)(database, round);
        charge_since(start, technique.counter, database.stats);
        let Some(run) = terms.and_then(|terms| effort.begin_if_due(terms, database.stats)) else {
            continue;
        };
        let must_stop = || control.must_stop();
        let outcome = (technique.run)(database, round, effort.passes, &run.budget(&must_stop));
        run.charge(technique.counter, database.stats);
        control.report_database(technique.name, database);
        let outcome =
            outcome.inspect_err(|Unsat| database.stats.settled_by = Some(technique.name))?;
        effort.end(run, outcome, database.stats);
    }
    Ok(())
}
