//! The second half of an inprocessing round. Subsumption and variable elimination each make work
//! for the other, so they take turns while elimination removes much.

use super::effort::Effort;
use super::occurrence_table::{Round, run_table};
use super::technique::persist_table;
use super::techniques::ELIMINATION;
use crate::formats::checkpoint::Fields;
use crate::search::Unsat;
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::stats::Stats;

/// The most turns in one round. Guessed.
const MAX_TURNS: usize = 4;

#[derive(Default)]
pub(super) struct Elimination {
    efforts: [Effort; ELIMINATION.len()],
}

impl Elimination {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        persist_table(ELIMINATION, &mut self.efforts, fields, stats);
    }

    /// Elimination has `grant` for all its turns together.
    pub(super) fn run(
        &mut self,
        grant: u64,
        round: &mut Round,
        database: &mut Database<'_>,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        round.elimination_grant = Some(grant);
        for _ in 0..MAX_TURNS {
            let vars_before = database.active_vars();
            run_table(ELIMINATION, &mut self.efforts, round, database, control)?;
            if round.elimination_grant.is_none() || database.active_vars() == vars_before {
                break;
            }
        }
        Ok(())
    }
}

/// Subsumes and eliminates in a database that no schedule looks after, as a first round would.
/// `pass_ticks` is enough to read it several times.
pub(crate) fn run_alone(
    database: &mut Database<'_>,
    pass_ticks: u64,
    control: &mut Control,
) -> Result<(), Unsat> {
    let mut round = Round { is_fresh: true, pass_ticks, ..Round::default() };
    // Filling the database was not search.
    database.stats.simplify_ticks = database.stats.ticks;
    Elimination::default().run(pass_ticks, &mut round, database, control)
}
