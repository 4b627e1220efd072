//! What a call to the solver can refuse or fail with.

use crate::formats::lit::MAX_VARS;

/// A call was refused, and changed nothing; or the proof could not be written, or a thread failed.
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
    /// A proof must be asked for before the first clause is added.
    #[error("a proof must be asked for before the first clause is added")]
    ProofTooLate,
    /// Proof checkers read the formula as clauses only.
    #[error(
        "a proof cannot start from parity constraints ('x' lines), because checkers know only clauses; spell them out as clauses"
    )]
    XorWithProof,
    /// A thread failed or could not be started. Every later call to solve fails too.
    #[error("a worker thread failed: {0}")]
    Worker(String),
    /// Writing the proof failed.
    #[error("cannot write the proof: {0}")]
    Proof(#[source] std::io::Error),
}
