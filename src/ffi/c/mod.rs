//! The C interface: IPASIR, and linesat's own functions on the same solver. No panic crosses into C.
//!
//! # Safety
//! Each `solver` is null or came from `ipasir_init`, is not yet released, and is used by one
//! thread at a time, other than in `linesat_interrupt`. A callback may be called with its data
//! until it is replaced, and does not call back into its solver. Each string or list of literals is
//! null or ends in 0, and a list of weights is as long as its literals.

mod extensions;
mod ipasir;
mod propagator;

use std::ffi::{CString, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Answer, Error, Interrupter, Solver};

/// The error codes of `include/linesat.h`.
const INVALID_ARGUMENT: c_int = -1;
const TOO_MANY_VARIABLES: c_int = -2;
const WRONG_STATE: c_int = -3;
const FILE_ERROR: c_int = -4;
const PROPAGATOR_ERROR: c_int = -5;
const INTERNAL_ERROR: c_int = -6;
const STOPPED: c_int = -7;

/// What a `solver` pointer points to. The handle comes first, so the pointer is to that too.
#[repr(C)]
struct Instance {
    handle: Handle,
    /// That of the handle's solver. Any thread may use it while the handle is borrowed.
    interrupter: Interrupter,
}

impl Instance {
    fn new() -> Instance {
        let handle = Handle::default();
        Instance { interrupter: handle.solver.interrupter(), handle }
    }
}

/// The solver, and what the C interface keeps between calls.
#[derive(Default)]
struct Handle {
    solver: Solver,
    /// The literals added since the last 0.
    clause: Vec<i32>,
    /// The assumptions for the next call to solve.
    assumptions: Vec<i32>,
    /// The failed assumptions of the last call, sorted for binary search.
    failed: Vec<i32>,
    /// What `linesat_literals` shows, with its 0.
    literals: Vec<i32>,
    /// The code and the message of the last error.
    error: c_int,
    message: CString,
    /// Set by a panic, and by an error that IPASIR cannot report.
    is_broken: bool,
}

struct Failure {
    code: c_int,
    message: String,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        let code = match error {
            Error::InvalidLiteral(_) | Error::UnknownOption(_) | Error::OptionOutOfRange { .. } => {
                INVALID_ARGUMENT
            }
            Error::TooManyVariables => TOO_MANY_VARIABLES,
            Error::ProofTooLate
            | Error::NothingToProve(_)
            | Error::XorWithProof
            | Error::AtMostWithProof
            | Error::ModelsWithProof => WRONG_STATE,
            Error::Proof(_) | Error::Read { .. } | Error::Save(_) | Error::Restore(_) => FILE_ERROR,
            Error::Propagator(_) => PROPAGATOR_ERROR,
            Error::Stopped(_) => STOPPED,
            Error::Worker(_) | Error::Panicked => INTERNAL_ERROR,
        };
        Failure { code, message: error.to_string() }
    }
}

impl Handle {
    /// Runs a call that takes the assumptions, and returns its answer as IPASIR's code.
    fn solve(
        &mut self,
        call: impl FnOnce(&mut Solver, &[i32]) -> Result<Answer, Error>,
    ) -> Result<c_int, Failure> {
        let answer = call(&mut self.solver, &self.assumptions);
        self.assumptions.clear();
        self.solver.failed_assumptions().clone_into(&mut self.failed);
        self.failed.sort_unstable();
        Ok(match answer? {
            Answer::Sat => 10,
            Answer::Unsat => 20,
            Answer::Unknown(_) => 0,
        })
    }

    #[cold]
    fn note_failure(&mut self, Failure { code, message }: Failure) -> c_int {
        self.error = code;
        self.message = CString::new(message.replace('\0', " ")).unwrap_or_default();
        code
    }
}

/// Runs `call` on the handle behind `solver`, or fails with an error code. A panic breaks the
/// handle, and so does any error if `errors_break`.
///
/// # Safety
/// `solver` must meet the conditions in the module's documentation.
#[inline]
unsafe fn try_with_handle<T>(
    solver: *mut c_void,
    errors_break: bool,
    call: impl FnOnce(&mut Handle) -> Result<T, Failure>,
) -> Result<T, c_int> {
    // SAFETY: the pointer is null, or points to a live `Handle` that nothing else is using.
    let handle = unsafe { solver.cast::<Handle>().as_mut() }.ok_or(INVALID_ARGUMENT)?;
    if handle.is_broken {
        return Err(handle.error);
    }
    match catch_unwind(AssertUnwindSafe(|| call(handle))) {
        Ok(Ok(result)) => Ok(result),
        Ok(Err(failure)) => {
            if errors_break {
                handle.is_broken = true;
                // Not `eprintln`, which could panic.
                let line = format!("linesat: error: {}\n", failure.message);
                let _ = std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes());
            }
            Err(handle.note_failure(failure))
        }
        // The panic hook has printed the message.
        Err(_) => {
            handle.is_broken = true;
            let message = "internal error, please report it".into();
            Err(handle.note_failure(Failure { code: INTERNAL_ERROR, message }))
        }
    }
}

/// The literals of `list` before its 0; none if it is null.
///
/// # Safety
/// `list` must be null or end in 0, and stay unchanged while the slice is used.
unsafe fn literals<'a>(list: *const i32) -> &'a [i32] {
    if list.is_null() {
        return &[];
    }
    // SAFETY: nothing after the first 0 is read.
    unsafe {
        let len = (0..usize::MAX).take_while(|&index| *list.add(index) != 0).count();
        std::slice::from_raw_parts(list, len)
    }
}
