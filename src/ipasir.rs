//! IPASIR, the C interface of the SAT Races (Balyo, Biere, Iser and Sinz, 2016). The header,
//! `include/ipasir.h`, documents the functions.
//!
//! No panic crosses into C. IPASIR cannot report an error, so after one, such as `INT_MIN` as a
//! literal, that solver says why on standard error and answers 0 for good.
//!
//! # Safety
//! Each `solver` is null or came from `ipasir_init`, is not yet released, and is used by one
//! thread at a time. A callback may be called with its data until it is replaced, and does not
//! call back into its solver.

use std::ffi::{c_char, c_int, c_void};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Answer, Error, Solver};

#[derive(Default)]
struct Handle {
    solver: Solver,
    clause: Vec<i32>,
    assumptions: Vec<i32>,
    /// Sorted.
    failed: Vec<i32>,
    is_broken: bool,
}

/// A callback's data.
#[derive(Clone, Copy)]
struct Data(*mut c_void);

// SAFETY: a solver of the C interface calls back only on the thread that called it.
unsafe impl Send for Data {}

impl Data {
    fn get(self) -> *mut c_void {
        self.0
    }
}

unsafe fn with<T: Default>(
    solver: *mut c_void,
    call: impl FnOnce(&mut Handle) -> Result<T, Error>,
) -> T {
    // SAFETY: see the head of this file.
    let Some(handle) =
        unsafe { solver.cast::<Handle>().as_mut() }.filter(|handle| !handle.is_broken)
    else {
        return T::default();
    };
    match catch_unwind(AssertUnwindSafe(|| call(handle))) {
        Ok(Ok(result)) => return result,
        Ok(Err(error)) => _ = writeln!(std::io::stderr(), "linesat: error: {error}"),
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
    // SAFETY: see the head of this file.
    unsafe { with(solver, add) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_assume(solver: *mut c_void, literal: i32) {
    let assume = |handle: &mut Handle| {
        handle.assumptions.push(literal);
        Ok(())
    };
    // SAFETY: see the head of this file.
    unsafe { with(solver, assume) }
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
    // SAFETY: see the head of this file.
    unsafe { with(solver, solve) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_val(solver: *mut c_void, literal: i32) -> i32 {
    // SAFETY: see the head of this file.
    unsafe {
        with(solver, |handle| {
            Ok(handle
                .solver
                .value(literal)
                .map_or(0, |value| if value { literal } else { -literal }))
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_failed(solver: *mut c_void, literal: i32) -> c_int {
    // SAFETY: see the head of this file.
    unsafe { with(solver, |handle| Ok(handle.failed.binary_search(&literal).is_ok().into())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_set_terminate(
    solver: *mut c_void,
    data: *mut c_void,
    terminate: Option<unsafe extern "C" fn(*mut c_void) -> c_int>,
) {
    let data = Data(data);
    let set = |handle: &mut Handle| {
        // SAFETY: the caller lets us call the function with its data.
        handle.solver.control().terminate =
            terminate.map(|terminate| Box::new(move || unsafe { terminate(data.get()) } != 0) as _);
        Ok(())
    };
    // SAFETY: see the head of this file.
    unsafe { with(solver, set) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ipasir_set_learn(
    solver: *mut c_void,
    data: *mut c_void,
    max_length: c_int,
    learn: Option<unsafe extern "C" fn(*mut c_void, *mut i32)>,
) {
    let data = Data(data);
    let set = |handle: &mut Handle| {
        handle.solver.control().learner = learn.map(|learn| {
            let tell = move |mut clause: Vec<i32>| {
                clause.push(0);
                // SAFETY: the caller lets us call the function with its data, and the clause ends
                // in 0.
                unsafe { learn(data.get(), clause.as_mut_ptr()) }
            };
            (max_length.max(0) as usize, Box::new(tell) as _)
        });
        Ok(())
    };
    // SAFETY: see the head of this file.
    unsafe { with(solver, set) }
}
