//! `struct linesat_propagator` as a `Propagator`. A null callback does what the default method does.
//!
//! Every call here is safe because the user lets the solver call the callbacks with their data, and
//! they return lists that are null or end in 0.

use std::ffi::{c_int, c_void};

use super::literals;
use crate::Propagator;

#[derive(Clone)]
#[repr(C)]
pub(super) struct CPropagator {
    data: *mut c_void,
    notify_assignment: Option<unsafe extern "C" fn(*mut c_void, i32)>,
    notify_new_level: Option<unsafe extern "C" fn(*mut c_void)>,
    notify_backtrack: Option<unsafe extern "C" fn(*mut c_void, usize)>,
    propagate: Option<unsafe extern "C" fn(*mut c_void) -> i32>,
    reason: Option<unsafe extern "C" fn(*mut c_void, i32) -> *const i32>,
    next_clause: Option<unsafe extern "C" fn(*mut c_void) -> *const i32>,
    decide: Option<unsafe extern "C" fn(*mut c_void) -> i32>,
    check_model: Option<unsafe extern "C" fn(*mut c_void, *const i32) -> c_int>,
}

impl Propagator for CPropagator {
    fn notify_assignment(&mut self, literal: i32) {
        if let Some(notify) = self.notify_assignment {
            // SAFETY: see above.
            unsafe { notify(self.data, literal) }
        }
    }

    fn notify_new_level(&mut self) {
        if let Some(notify) = self.notify_new_level {
            // SAFETY: see above.
            unsafe { notify(self.data) }
        }
    }

    fn notify_backtrack(&mut self, level: usize) {
        if let Some(notify) = self.notify_backtrack {
            // SAFETY: see above.
            unsafe { notify(self.data, level) }
        }
    }

    fn propagate(&mut self) -> Option<i32> {
        // SAFETY: see above.
        Some(unsafe { self.propagate?(self.data) }).filter(|&literal| literal != 0)
    }

    fn reason(&mut self, literal: i32) -> Vec<i32> {
        // SAFETY: see above.
        let copy = |reason: unsafe extern "C" fn(_, _) -> _| unsafe {
            literals(reason(self.data, literal)).to_vec()
        };
        self.reason.map(copy).unwrap_or_default()
    }

    fn next_clause(&mut self) -> Option<Vec<i32>> {
        // SAFETY: see above.
        unsafe {
            let clause = self.next_clause?(self.data);
            (!clause.is_null()).then(|| literals(clause).to_vec())
        }
    }

    fn decide(&mut self) -> Option<i32> {
        // SAFETY: see above.
        Some(unsafe { self.decide?(self.data) }).filter(|&literal| literal != 0)
    }

    fn check_model(&mut self, model: &[i32]) -> bool {
        let Some(check) = self.check_model else { return true };
        let model = [model, &[0]].concat();
        // SAFETY: see above; the model ends in 0.
        unsafe { check(self.data, model.as_ptr()) != 0 }
    }
}
