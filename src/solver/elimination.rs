//! The end of a compaction: subsumption and elimination each make work for the other, so they
//! take turns. The first time, that is most of the work, and threads share it.

use super::control::{Control, Interrupter};
use super::effort::{Effort, step};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::eliminate::Eliminator;
use crate::simplify::subsume::Subsumer;

const MAX_PASSES: usize = 4;

#[derive(Default)]
pub(super) struct Elimination {
    eliminator: Eliminator,
    effort: Effort,
}

impl Elimination {
    pub(super) fn bound(&self) -> usize {
        self.eliminator.bound()
    }

    pub(super) fn run(
        &mut self,
        database: &mut Database<'_>,
        grant: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        let (start, eliminated) = (database.stats.ticks, database.stats.eliminated);
        let ticks = self.effort.earned(database.stats, database.options.eliminate_effort, grant);
        if database.stats.compactions == 1 {
            share_out(database, ticks, grant, control)?;
        }
        take_turns(&mut self.eliminator, database, start + ticks, grant, control)?;
        self.effort.settle(
            database.stats.ticks - start,
            10_000 * (database.stats.eliminated - eliminated),
        );
        Ok(())
    }
}

fn share_out(
    database: &mut Database<'_>,
    ticks: u64,
    grant: u64,
    control: &mut Control,
) -> Result<(), Unsat> {
    let options = database.options;
    let most = options.thread_count().min(database.clause_count() as u64 / options.part_clauses);
    let Some(ranges) = database.cut(most as usize) else { return Ok(()) };
    let (count, interrupter, cores) =
        (ranges.len() as u64, Interrupter::default(), control.alert.borrow_cores());
    let poll = || {
        if control.must_stop() {
            interrupter.interrupt();
        }
    };
    database.in_parts(ranges, &poll, |part| {
        let mut control = Control::default();
        control.interrupter = interrupter.clone();
        take_turns(&mut Eliminator::default(), part, ticks / count, grant / count, &mut control)
    })?;
    drop(cores);
    control.report_database("parts", database);
    Ok(())
}

/// Until little goes, or the ticks reach `end`.
fn take_turns(
    eliminator: &mut Eliminator,
    database: &mut Database<'_>,
    end: u64,
    grant: u64,
    control: &mut Control,
) -> Result<(), Unsat> {
    let (options, mut subsumer) = (database.options, Subsumer::default());
    for _ in 0..MAX_PASSES {
        if options.subsume {
            let ticks = end.saturating_sub(database.stats.ticks).max(grant / 8) / 2;
            let run =
                |database: &mut Database<'_>, budget: &Budget<'_>| subsumer.run(database, budget);
            step("subsume", |it| &mut it.subsume_ticks, ticks, database, control, run).0?;
        }
        if !options.eliminate {
            break;
        }
        let (before, ticks) = (database.active_vars(), end.saturating_sub(database.stats.ticks));
        let run =
            |database: &mut Database<'_>, budget: &Budget<'_>| eliminator.run(database, budget);
        if !step("eliminate", |it| &mut it.eliminate_ticks, ticks, database, control, run).0? {
            break;
        } else if database.active_vars() * 100 >= before * 98 {
            eliminator.raise_bound(options.eliminate_bound);
            break;
        }
    }
    Ok(())
}
