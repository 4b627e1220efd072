//! IPASIR, the C interface of the SAT Races (Balyo, Biere, Iser and Sinz, 2016). The header,
//! `include/ipasir.h`, documents the functions.
//!
//! No panic crosses into C. IPASIR cannot report an error, so after one, such as `INT_MIN` as a
//! literal, the solver prints the reason on standard error, and all later calls on it return 0.
//!
//! # Safety
//! Each `solver` is null or came from `ipasir_init`, is not yet released, and is used by one
//! thread at a time. A callback may be called with its data until it is replaced, and does not
//! call back into its solver.

use std::ffi::{c_char, c_int, c_void};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::solver::control::Learner;
use crate::{Answer, Error, Solver};

/// What a `solver` pointer points to.
#[derive(Default)]
struct Handle {
    solver: Solver,
    /// The literals added since the last 0.
    clause: Vec<i32>,
    /// The assumptions for the next `ipasir_solve`.
    assumptions: Vec<i32>,
    /// The failed assumptions of the last `ipasir_solve`, sorted for binary search.
    failed: Vec<i32>,
    /// Set by the first error or panic.
    is_broken: bool,
}

/// The pointer that the user wants passed to a callback.
#[derive(Clone, Copy)]
struct CallbackData(*mut c_void);

// SAFETY: a solver of the C interface calls back only on the thread that called it.
unsafe impl Send for CallbackData {}

impl CallbackData {
    /// A closure that read the field directly would capture only the pointer, which is not `Send`.
    fn get(self) -> *mut c_void {
        self.0
    }
}

/// Runs `call` on the handle behind `solver`. Returns the default value (0, or nothing) if the
/// pointer is null or the handle is broken, and if `call` fails or panics, which breaks the handle.
///
/// # Safety
/// `solver` must meet the conditions in the module's documentation.
unsafe fn with_handle<T: Default>(
    solver: *mut c_void,
    call: impl FnOnce(&mut Handle) -> Result<T, Error>,
) -> T {
    // SAFETY: the pointer is null, or points to a live `Handle` that nothing else is using.
    let handle = match unsafe { solver.cast::<Handle>().as_mut() } {
        Some(handle) if !handle.is_broken => handle,
        _ => return T::default(),
    };
    match catch_unwind(AssertUnwindSafe(|| call(handle))) {
        Ok(Ok(result)) => return result,
        Ok(Err(error)) => _ = writeln!(std::io::stderr(), "linesat: error: {error}"),
        // The panic hook has printed the message.
        Err(_) => {}
    }
    handle.is_broken = true;
    T::default()
}

#[unsafe(no_mangle)]
extern "C" fn ipasir_signature() -> *const c_char {
    concat!("linesat-", env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn ipasir_init() -> *mut c_void {
    catch_unwind(|| Box::into_raw(Box::<Handle>::default()).cast()).unwrap_or(std::ptr::null_mut())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_release(solver: *mut c_void) {
    if !solver.is_null() {
        // SAFETY: the pointer came from `ipasir_init`, and is not used again.
        let handle = unsafe { Box::from_raw(solver.cast::<Handle>()) };
        let _ = catch_unwind(AssertUnwindSafe(|| drop(handle)));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_add(solver: *mut c_void, literal: i32) {
    let add = |handle: &mut Handle| {
        if literal == 0 {
            handle.solver.add_clause(&handle.clause)?;
            handle.clause.clear();
        } else {
            handle.clause.push(literal);
        }
        Ok(())
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, add) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_assume(solver: *mut c_void, literal: i32) {
    let assume = |handle: &mut Handle| {
        handle.assumptions.push(literal);
        Ok(())
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, assume) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_solve(solver: *mut c_void) -> c_int {
    let solve = |handle: &mut Handle| {
        let answer = handle.solver.solve_assuming(&handle.assumptions)?;
        handle.assumptions.clear();
        handle.failed = handle.solver.failed_assumptions().to_vec();
        handle.failed.sort_unstable();
        Ok(match answer {
            Answer::Sat => 10,
            Answer::Unsat => 20,
            Answer::Unknown(_) => 0,
        })
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, solve) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_val(solver: *mut c_void, literal: i32) -> i32 {
    let value = |handle: &mut Handle| {
        Ok(match handle.solver.value(literal) {
            Some(true) => literal,
            Some(false) => -literal,
            None => 0,
        })
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, value) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_failed(solver: *mut c_void, literal: i32) -> c_int {
    let has_failed = |handle: &mut Handle| Ok(handle.failed.binary_search(&literal).is_ok().into());
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, has_failed) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_set_terminate(
    solver: *mut c_void,
    data: *mut c_void,
    terminate: Option<unsafe extern "C" fn(*mut c_void) -> c_int>,
) {
    let data = CallbackData(data);
    let set = |handle: &mut Handle| {
        // SAFETY: the caller lets us call the function with its data.
        handle.solver.control().terminate =
            terminate.map(|terminate| Box::new(move || unsafe { terminate(data.get()) } != 0) as _);
        Ok(())
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, set) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_set_learn(
    solver: *mut c_void,
    data: *mut c_void,
    max_length: c_int,
    learn: Option<unsafe extern "C" fn(*mut c_void, *mut i32)>,
) {
    let data = CallbackData(data);
    let set = |handle: &mut Handle| {
        handle.solver.control().learner = learn.map(|learn| {
            let callback = move |mut clause: Vec<i32>| {
                clause.push(0);
                // SAFETY: the caller lets us call the function with its data, and the clause ends
                // in 0.
                unsafe { learn(data.get(), clause.as_mut_ptr()) }
            };
            Learner { max_len: max_length.max(0) as usize, learn: Box::new(callback) }
        });
        Ok(())
    };
    // SAFETY: the caller meets the conditions in the module's documentation.
    unsafe { with_handle(solver, set) }
}
