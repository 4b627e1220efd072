//! More than one core: searches that trade clauses, propagation that is shared out, and ranks.

#[cfg(any(test, feature = "mpi"))]
pub(crate) mod cluster;
pub(crate) mod post;
mod propagation;
mod team;
#[cfg(test)]
mod tests;
mod variety;

use std::sync::Arc;

use crate::formats::lit::Lit;
use crate::options::EngineChoice;
use crate::solver::engine::{Engine, Halt};
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use post::Post;

/// What a solver keeps about other threads and ranks between calls.
#[derive(Default)]
pub(crate) struct Company {
    /// The sum of the workers' counters.
    pub(crate) stats: Stats,
    /// This process's rank among several, and its post, whose last seat leads to the others.
    pub(crate) rank: Option<(usize, Arc<Post>)>,
}

impl Company {
    /// Gives the engine new clauses and assumptions, and searches on as many threads as it asks.
    pub(crate) fn solve(
        &mut self,
        engine: &mut Engine,
        clauses: ClauseList,
        assumptions: &[Lit],
    ) -> Result<(), Halt> {
        let options = &engine.search.options;
        let learns = matches!(options.engine(), EngineChoice::Auto | EngineChoice::Cdcl);
        let threads = if learns { options.thread_count() as usize } else { 1 };
        let shares_propagation = threads > 1 && options.parallel_propagation;
        let clauses = engine.import(clauses, assumptions);
        if shares_propagation {
            engine.load(clauses)?;
            propagation::solve(engine, threads)
        } else if threads > 1 || self.rank.is_some() {
            team::solve(engine, clauses, threads, self)
        } else {
            engine.load(clauses)?;
            engine.run()
        }
    }
}

/// Runs `work`, and turns a panic in it into a failure.
fn guarded<T>(work: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Halt::Broken(text.unwrap_or("it panicked").to_owned()))
    })
}

fn cannot_start(error: std::io::Error) -> Halt {
    Halt::Broken(format!("it could not be started ({error}); ask for fewer threads"))
}
