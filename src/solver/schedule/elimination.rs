//! The second half of an inprocessing round. Subsumption and variable elimination each make work
//! for the other, so they take turns, within one budget.

use super::effort::Effort;
use super::occurrence_table::{Round, run_table};
use super::state::RowState;
use super::techniques::ELIMINATION;
use crate::formats::checkpoint::Fields;
use crate::search::Unsat;
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::solver::hooks::Hooks;
use crate::stats::Stats;

/// The most turns in one round. Guessed.
const MAX_TURNS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct EliminationBudget {
    /// For all turns together.
    pub(crate) ticks: u64,
    /// Enough to read the formula several times. Subsumption gets a part of this in each turn,
    /// even after `ticks` are spent.
    pub(crate) pass_ticks: u64,
}

#[derive(Default)]
pub(super) struct Elimination {
    rows: [RowState; ELIMINATION.len()],
    effort: Effort,
}

impl Elimination {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        self.effort.persist(fields, stats);
    }

    pub(super) fn run(
        &mut self,
        round: &mut Round,
        database: &mut Database<'_>,
        control: &mut Control,
        hooks: &mut dyn Hooks,
    ) -> Result<(), Unsat> {
        let start = database.stats.ticks;
        let per_mille = database.options.eliminate_effort;
        let ticks = self.effort.budget(round.search_ticks, per_mille, round.pass_ticks);
        let mut gain = 0;
        if round.is_first {
            let budget = EliminationBudget { ticks, pass_ticks: round.pass_ticks };
            gain += hooks.before_first_elimination(database, budget, control)?;
        }
        round.elimination_end = start + ticks;
        gain += self.take_turns(round, database, control)?;
        self.effort.adapt(database.stats.ticks - start, gain);
        Ok(())
    }

    fn take_turns(
        &mut self,
        round: &mut Round,
        database: &mut Database<'_>,
        control: &mut Control,
    ) -> Result<u64, Unsat> {
        let mut gain = 0;
        for _ in 0..MAX_TURNS {
            round.repeats_elimination = false;
            gain += run_table(ELIMINATION, &mut self.rows, round, database, control)?;
            if !round.repeats_elimination {
                break;
            }
        }
        Ok(gain)
    }
}

/// Subsumes and eliminates in a database that no schedule looks after, as a first round would.
/// Returns what the eliminated variables are worth, in ticks.
pub(crate) fn run_alone(
    database: &mut Database<'_>,
    budget: EliminationBudget,
    control: &mut Control,
) -> Result<u64, Unsat> {
    let mut round =
        Round { pass_ticks: budget.pass_ticks, elimination_end: budget.ticks, ..Round::default() };
    Elimination::default().take_turns(&mut round, database, control)
}
