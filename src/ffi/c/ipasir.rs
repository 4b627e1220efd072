//! IPASIR, the C interface of the SAT Races (Balyo, Biere, Iser and Sinz, 2016). The header,
//! `include/ipasir.h`, documents the functions.
//!
//! IPASIR cannot report an error, so after one, such as `INT_MIN` as a literal, the solver prints the
//! reason on standard error, and all later calls on it return 0.

use std::ffi::{c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Failure, Handle, Instance, try_with_handle};
use crate::Solver;
use crate::solver::control::Learner;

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

/// Like `try_with_handle`, but returns the default value (0, or nothing) in place of an error.
///
/// # Safety
/// `solver` must meet the conditions in the documentation of `ffi::c`.
#[inline]
unsafe fn with_handle<T: Default>(
    solver: *mut c_void,
    call: impl FnOnce(&mut Handle) -> Result<T, Failure>,
) -> T {
    // SAFETY: the caller meets those conditions.
    unsafe { try_with_handle(solver, true, call) }.unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C" fn ipasir_signature() -> *const c_char {
    concat!("linesat-", env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn ipasir_init() -> *mut c_void {
    catch_unwind(|| Box::into_raw(Box::new(Instance::new())).cast()).unwrap_or(std::ptr::null_mut())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_release(solver: *mut c_void) {
    if !solver.is_null() {
        // SAFETY: the pointer came from `ipasir_init`, and is not used again.
        let instance = unsafe { Box::from_raw(solver.cast::<Instance>()) };
        let _ = catch_unwind(AssertUnwindSafe(|| drop(instance)));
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
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
    unsafe { with_handle(solver, add) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_assume(solver: *mut c_void, literal: i32) {
    let assume = |handle: &mut Handle| {
        handle.assumptions.push(literal);
        Ok(())
    };
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
    unsafe { with_handle(solver, assume) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_solve(solver: *mut c_void) -> c_int {
    let solve = |handle: &mut Handle| handle.solve(Solver::solve_assuming);
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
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
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
    unsafe { with_handle(solver, value) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_failed(solver: *mut c_void, literal: i32) -> c_int {
    let has_failed = |handle: &mut Handle| Ok(handle.failed.binary_search(&literal).is_ok().into());
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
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
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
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
    // SAFETY: the caller meets the conditions in the documentation of `ffi::c`.
    unsafe { with_handle(solver, set) }
}
