//! All that exists only because there are threads or ranks.
//!
//! The sequential solver knows nothing of them: this module drives it through `solver::hooks`.

#[cfg(any(test, feature = "mpi"))]
pub(crate) mod cluster;
pub(crate) mod exchange;
mod parts;
mod portfolio;
mod proof;
mod propagation;
mod simulation;
mod snapshot;
mod team;
#[cfg(test)]
mod tests;
mod walks;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::context::Context;
use crate::formats::lit::{Outer, OuterLit};
use crate::limits::Stop;
use crate::search::Unsat;
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::solver::engine::{Engine, Halt};
use crate::solver::hooks::Hooks;
use crate::solver::walk_engine::WalkTask;
use crate::stats::Stats;
use crate::store::clause_runs::ClauseRuns;
use exchange::ClauseExchange;

/// This process as one of several.
#[derive(Clone)]
pub(crate) struct Rank {
    index: usize,
    /// The exchange of this rank's threads. Its last inbox leads to the other ranks.
    exchange: Arc<ClauseExchange>,
}

/// What a solver keeps about threads and ranks between calls.
#[derive(Default)]
pub(crate) struct Parallel {
    /// The sum of the workers' counters.
    pub(crate) worker_stats: Stats,
    pub(crate) rank: Option<Rank>,
}

impl Parallel {
    /// Gives the engine new clauses and assumptions, and solves on as many threads as its options
    /// ask for.
    pub(crate) fn solve(
        &mut self,
        engine: &mut Engine,
        clauses: ClauseRuns<Outer>,
        assumptions: &[OuterLit],
    ) -> Result<(), Halt> {
        let options = engine.options();
        let threads = if options.is_walk_only() { 1 } else { options.thread_count() as usize };
        let shares_propagation =
            threads > 1 && options.parallel_propagation && !options.deterministic;
        let clauses = engine.prepare_call(clauses, assumptions);
        if shares_propagation {
            engine.load(clauses, &mut ParallelStepHooks)?;
            propagation::solve(engine, threads)
        } else if threads > 1 || self.rank.is_some() {
            team::solve(engine, clauses, threads, self)
        } else {
            engine.load(clauses, &mut ParallelStepHooks)?;
            engine.run(&mut ParallelStepHooks)
        }
    }
}

/// The hooks of a single search that splits two steps among threads: the first elimination, and
/// the walk engines. With one thread they do what the default hooks do.
pub(crate) struct ParallelStepHooks;

impl Hooks for ParallelStepHooks {
    fn before_first_elimination(
        &mut self,
        database: &mut Database<'_>,
        pass_ticks: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        match parts::plan(database) {
            Some(ranges) => parts::eliminate(database, ranges, pass_ticks, control),
            None => Ok(()),
        }
    }

    fn walk(
        &mut self,
        task: &WalkTask,
        context: &mut Context,
        control: &mut Control,
    ) -> Result<Vec<OuterLit>, Stop> {
        walks::run(task, context, control)
    }
}

/// Sets a flag when it is dropped, so that even a panic in a user's callback ends the other threads.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// Runs `work`, and turns a panic in it into `Halt::Aborted`.
fn catch_panic<T>(work: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Halt::Aborted(text.unwrap_or("it panicked").to_owned()))
    })
}

fn cannot_start(error: std::io::Error) -> Halt {
    Halt::Aborted(format!("it could not be started ({error}); ask for fewer threads"))
}
