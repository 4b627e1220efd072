//! What a call to the solver can refuse or fail with.

use std::path::PathBuf;

use crate::formats::error::ReadError;
use crate::formats::lit::MAX_VARS;
use crate::limits::Stop;

/// Why a call was refused, in which case it changed nothing, or why it could not be completed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// 0 and `i32::MIN` are not literals.
    #[error("{0} is not a literal")]
    InvalidLiteral(i32),
    /// One solver holds at most 2^28 distinct variables.
    #[error("the formula is above the limit of {MAX_VARS} distinct variables")]
    TooManyVariables,
    /// The name is not in [`OPTIONS`](crate::OPTIONS).
    #[error("there is no option '{}'", .0.escape_debug())]
    UnknownOption(String),
    /// The value is outside the option's range.
    #[error("option '{name}' takes a value from {min} to {max}, not {value}")]
    #[non_exhaustive]
    OptionOutOfRange {
        /// The option.
        name: &'static str,
        /// The refused value.
        value: u64,
        /// The least value.
        min: u64,
        /// The greatest value.
        max: u64,
    },
    /// A proof must be asked for before any clause is added or variable named.
    #[error("a proof must be asked for before the first clause is added")]
    ProofTooLate,
    /// Proof checkers read the formula as clauses only.
    #[error(
        "a proof cannot start from parity constraints (in a file, 'x' lines), because checkers know only clauses; spell them out as clauses"
    )]
    XorWithProof,
    /// The same for at-most-k constraints.
    #[error(
        "a proof cannot start from at-most-k constraints, because checkers know only clauses; spell them out as clauses"
    )]
    AtMostWithProof,
    /// A thread failed or could not be started. Every later call to solve fails too.
    #[error("a worker thread failed: {0}")]
    Worker(String),
    /// An earlier call has panicked, perhaps in a callback. Every later call to solve fails too.
    #[error("an earlier call has panicked, so the solver cannot be used any more")]
    Panicked,
    /// The proof has nothing to conclude, for this reason. It stays open.
    #[error("the proof cannot be finished: {0}")]
    NothingToProve(&'static str),
    /// Writing the proof failed.
    #[error("cannot write the proof: {0}")]
    Proof(#[source] std::io::Error),
    /// A file cannot be opened or read, or is not well formed.
    #[error("{}:{}{source}", path.display(), if source.position().is_some() { "" } else { " " })]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What is wrong, and where.
        source: ReadError,
    },
    /// Writing a checkpoint failed.
    #[error("cannot save the checkpoint: {0}")]
    Save(#[source] std::io::Error),
    /// A checkpoint cannot be read, or is damaged, or its proof cannot go on.
    #[error("cannot restore the solver: {0}")]
    Restore(#[source] ReadError),
    /// A [`Propagator`](crate::Propagator) has broken its contract. The call has no answer.
    #[error("the propagator is at fault: {0}")]
    Propagator(String),
    /// The clauses that rule out the models found do not follow from the formula.
    #[error("models cannot be listed while a proof is written")]
    ModelsWithProof,
    /// A list is incomplete, for this reason.
    #[error("the list is incomplete: a limit was reached, or it was interrupted")]
    Stopped(Stop),
}
