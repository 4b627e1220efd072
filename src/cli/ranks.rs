//! The solve command under `mpirun`. Rank 0 reads and prints; the others only search.

use super::args::SolveArgs;
use super::failure::{Failure, print_message};
use crate::api::ranks::{ClusterFailure, Ranks};
use crate::system::signals::{survive_stops, survive_warnings};
use crate::{Answer, Solver};

/// Rank 0. When it is dropped, as after a parse error, the other ranks exit.
pub(super) struct Root(Ranks);

/// Ends all ranks.
fn abort(ranks: &Ranks, ClusterFailure(reason): ClusterFailure) -> ! {
    print_message(format_args!("error: {reason}"));
    ranks.abort()
}

/// Returns `Some` on rank 0, and `None` if the process is not one of several ranks. On any other
/// rank it does not return: it searches, and exits.
pub(super) fn join(args: &SolveArgs) -> Result<Option<Root>, Failure> {
    let Some(ranks) = Ranks::join()? else { return Ok(None) };
    if ranks.is_leader() {
        return Ok(Some(Root(ranks)));
    }
    // Launchers signal every rank. Rank 0 stops the others, once it has no more need of them.
    survive_warnings().map_err(|error| error.to_string())?;
    if args.checkpoint.is_some() {
        survive_stops().map_err(|error| error.to_string())?;
    }
    if let Err(failure) = ranks.serve() {
        abort(&ranks, failure);
    }
    // `exit` runs no destructors, and this one finalizes MPI.
    drop(ranks);
    std::process::exit(0)
}

impl Root {
    /// Fails if the run asks for something that works only in a single process.
    pub(super) fn reject_single_process_features(
        args: &SolveArgs,
        is_icnf: bool,
    ) -> Result<(), Failure> {
        let reject = |feature: &str, reason: &str| {
            Err(Failure::Message(format!(
                "{feature} is not offered across ranks, because {reason}; use one process with \
                 --threads"
            )))
        };
        if args.models.is_some() {
            reject("--models", "the first answer ends all ranks")
        } else if args.tuning.solver()?.is_deterministic() {
            reject("--deterministic", "they exchange clauses by the clock")
        } else if args.minimal {
            reject("--minimal", "the first answer ends all ranks")
        } else if args.lidrup {
            reject("--lidrup", "their logs are joined only into a refutation")
        } else if is_icnf {
            reject("iCNF", "the first answer ends all ranks")
        } else {
            Ok(())
        }
    }

    /// Returns the first answer that any rank finds.
    pub(super) fn solve(
        self,
        solver: &mut Solver,
        assumptions: &[i32],
    ) -> Result<Answer, crate::Error> {
        self.0.lead(solver, assumptions).unwrap_or_else(|failure| abort(&self.0, failure))
    }
}
