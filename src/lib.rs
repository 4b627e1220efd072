//! linesat is a SAT solver that lays its data out by cache line.
//!
//! Literals are non-zero `i32`s as in DIMACS: `3` is variable 3, `-3` its negation.
//!
//! ```
//! use linesat::{Answer, Solver};
//!
//! let mut solver = Solver::new();
//! solver.add_clause(&[1, 2])?;
//! solver.add_clause(&[-1, 2])?;
//! assert_eq!(solver.solve()?, Answer::Sat);
//! assert_eq!(solver.value(2), Some(true));
//!
//! assert_eq!(solver.solve_assuming(&[1, -2])?, Answer::Unsat);
//! assert!(solver.failed_assumptions().contains(&-2));
//! # Ok::<(), linesat::Error>(())
//! ```

// Some parts serve only the command line and the C interface.
#![cfg_attr(not(all(feature = "cli", feature = "ipasir")), allow(dead_code, unused_imports))]

mod api;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod context;
mod error;
mod ffi;
mod formats;
mod limits;
mod options;
mod parallel;
mod proof;
mod search;
mod simplify;
mod solver;
mod stats;
mod store;
mod structure;
mod system;
#[cfg(any(test, fuzzing))]
#[cfg_attr(fuzzing, allow(dead_code))]
mod testing;
mod walk;

/// For the benchmarks only: no part of the API, and free to change.
#[doc(hidden)]
pub mod unstable {
    pub use crate::api::trace::decided_variables;
    pub use crate::store::assignments::Assignments;
    pub use crate::store::planes::{Kernel, Planes};
    pub use crate::walk::vector::evaluator::Evaluator;
}

pub use api::files::{Verdict, check, check_assuming, check_calls};
pub use api::models::Models;
pub use api::queries::{Backbone, Propagation};
pub use api::{Answer, Solver};
pub use error::Error;
#[cfg(feature = "rustsat")]
pub use ffi::rustsat;
pub use formats::dimacs;
pub use formats::error::ReadError;
pub use limits::{Interrupter, Limits, Stop};
pub use options::{OPTIONS, OptionInfo, Preset};
pub use proof::ProofFormat;
pub use solver::propagator::Propagator;
pub use stats::Stats;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use testing::fuzzing;
