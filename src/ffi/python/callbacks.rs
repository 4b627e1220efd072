//! Calls from a running search into Python: signal handlers, callbacks and propagators.
//!
//! The first exception is kept, and stops the search. From then on no callback runs, and nothing is
//! added that the user did not give.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use super::calls::{self, call};
use super::literals;
use crate::{Propagator, Solver};

/// How often a search runs Python's signal handlers. That takes the GIL, which may mean waiting
/// for another thread, so it is done rarely. Guessed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// When Python's signal handlers last had their turn.
pub(super) struct SignalClock(Instant);

impl SignalClock {
    pub(super) fn new() -> SignalClock {
        SignalClock(Instant::now())
    }

    pub(super) fn check_signals(&mut self) -> PyResult<()> {
        if self.0.elapsed() < SIGNAL_INTERVAL {
            return Ok(());
        }
        self.0 = Instant::now();
        Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
    }
}

/// Calls `check_signals` for one in so many items of a loop.
#[derive(Default)]
pub(super) struct SignalCounter(u32);

impl SignalCounter {
    #[inline]
    pub(super) fn check_signals(&mut self) -> PyResult<()> {
        /// Some milliseconds' worth of clauses.
        const ITEMS: u32 = 1 << 16;
        self.0 = (self.0 + 1) % ITEMS;
        if self.0 > 0 {
            return Ok(());
        }
        Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
    }
}

/// The reasons to stop that a solver shares with its callbacks and with other threads.
#[derive(Default)]
pub(super) struct StopRequests {
    pub(super) is_interrupted: AtomicBool,
    has_exception: AtomicBool,
    exception: Mutex<Option<PyErr>>,
}

impl StopRequests {
    fn keep(&self, exception: PyErr) {
        *self.exception.lock().unwrap_or_else(PoisonError::into_inner) = Some(exception);
        self.has_exception.store(true, Ordering::Relaxed);
    }

    /// Fails with the exception that has stopped the last search, if one has.
    #[inline]
    pub(super) fn raise(&self) -> PyResult<()> {
        if !self.has_exception.load(Ordering::Relaxed) {
            return Ok(());
        }
        self.has_exception.store(false, Ordering::Relaxed);
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    /// `None` if there is no callback, or this one or an earlier one has raised.
    fn call<T>(
        &self,
        callback: Option<&Py<PyAny>>,
        call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let callback = callback.filter(|_| !self.has_exception.load(Ordering::Relaxed))?;
        Python::try_attach(|py| call(callback.bind(py)))?.map_err(|error| self.keep(error)).ok()
    }

    /// Makes `solver` stop on these requests, on a signal, and when `terminate` says so.
    pub(super) fn set_terminate(
        self: &Arc<Self>,
        solver: &mut Solver,
        terminate: Option<Py<PyAny>>,
    ) {
        let requests = Arc::clone(self);
        let mut clock = SignalClock::new();
        solver.set_terminate(move || {
            if !requests.has_exception.load(Ordering::Relaxed)
                && let Err(exception) = clock.check_signals()
            {
                requests.keep(exception);
            }
            requests.call(terminate.as_ref(), |it| calls::is_true(&call(it, ())?)) == Some(true)
                || requests.has_exception.load(Ordering::Relaxed)
                || requests.is_interrupted.load(Ordering::Relaxed)
        });
    }

    pub(super) fn set_learn(self: &Arc<Self>, solver: &mut Solver, learn: Py<PyAny>) {
        let requests = Arc::clone(self);
        solver.set_learn(usize::MAX, move |clause| {
            requests.call(Some(&learn), |it| call(it, (clause,)).map(drop));
        });
    }
}

/// A Python object as a `Propagator`. A method that the object lacks is `None`.
pub(super) struct PyPropagator<'a> {
    requests: &'a StopRequests,
    notify_assignment: Option<Py<PyAny>>,
    notify_decision: Option<Py<PyAny>>,
    notify_new_level: Option<Py<PyAny>>,
    notify_backtrack: Option<Py<PyAny>>,
    propagate: Option<Py<PyAny>>,
    reason: Option<Py<PyAny>>,
    next_clause: Option<Py<PyAny>>,
    decide: Option<Py<PyAny>>,
    check_model: Option<Py<PyAny>>,
}

impl<'a> PyPropagator<'a> {
    pub(super) fn new(object: &Bound<'_, PyAny>, requests: &'a StopRequests) -> PyResult<Self> {
        let check = object.py().import("linesat._checks")?.getattr("check_propagator")?;
        call(&check, (object,))?;
        let method = |name: &str| PyResult::Ok(object.getattr_opt(name)?.map(Bound::unbind));
        Ok(PyPropagator {
            requests,
            notify_assignment: method("notify_assignment")?,
            notify_decision: method("notify_decision")?.or(method("notify_assignment")?),
            notify_new_level: method("notify_new_level")?,
            notify_backtrack: method("notify_backtrack")?,
            propagate: method("propagate")?,
            reason: method("reason")?,
            next_clause: method("next_clause")?,
            decide: method("decide")?,
            check_model: method("check_model")?,
        })
    }

    /// Whether Python code runs at every step. That code then lets other threads in, and taking the
    /// GIL each time would be slow.
    pub(super) fn is_called_often(&self) -> bool {
        self.propagate.is_some() || self.next_clause.is_some()
    }

    fn optional_literal(&self, method: Option<&Py<PyAny>>) -> Option<i32> {
        self.requests
            .call(method, |it| {
                let literal = call(it, ())?;
                (!literal.is_none()).then(|| calls::to_integer(&literal)).transpose()
            })
            .flatten()
    }
}

impl Propagator for PyPropagator<'_> {
    fn notify_assignment(&mut self, literal: i32) {
        self.requests.call(self.notify_assignment.as_ref(), |it| call(it, (literal,)).map(drop));
    }

    fn notify_decision(&mut self, literal: i32) {
        self.requests.call(self.notify_decision.as_ref(), |it| call(it, (literal,)).map(drop));
    }

    fn notify_new_level(&mut self) {
        self.requests.call(self.notify_new_level.as_ref(), |it| call(it, ()).map(drop));
    }

    /// This one runs even after an exception, so that a propagator ends at level 0 after Ctrl-C.
    fn notify_backtrack(&mut self, level: usize) {
        let earlier = self.requests.raise();
        self.requests.call(self.notify_backtrack.as_ref(), |it| call(it, (level,)).map(drop));
        if let Err(exception) = earlier {
            self.requests.keep(exception);
        }
    }

    fn propagate(&mut self) -> Option<i32> {
        self.optional_literal(self.propagate.as_ref())
    }

    /// After an exception the reason is empty, which the solver rejects, ending the search.
    fn reason(&mut self, literal: i32) -> Vec<i32> {
        let ask = |it: &Bound<'_, PyAny>| literals::read(Some(&call(it, (literal,))?));
        self.requests.call(self.reason.as_ref(), ask).unwrap_or_default()
    }

    fn next_clause(&mut self) -> Option<Vec<i32>> {
        let ask = |it: &Bound<'_, PyAny>| {
            let clause = call(it, ())?;
            (!clause.is_none()).then(|| literals::read(Some(&clause))).transpose()
        };
        let clause = self.requests.call(self.next_clause.as_ref(), ask).flatten();
        // After an exception, the invalid clause `[0]` ends the search at once. `None` after a veto
        // would instead make the solver forbid the model for good.
        clause.or_else(|| self.requests.has_exception.load(Ordering::Relaxed).then(|| vec![0]))
    }

    fn decide(&mut self) -> Option<i32> {
        self.optional_literal(self.decide.as_ref())
    }

    fn check_model(&mut self, model: &[i32]) -> bool {
        let ask = |it: &Bound<'_, PyAny>| call(it, (model,))?.extract::<bool>();
        self.requests.call(self.check_model.as_ref(), ask).unwrap_or(true)
    }
}
