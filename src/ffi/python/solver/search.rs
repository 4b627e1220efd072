//! The solver's methods that steer a search, run it and stop it.

use std::sync::atomic::Ordering;
use std::time::Duration;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::{Object, PySolver, State};
use crate::ffi::python::callbacks::PyPropagator;
use crate::ffi::python::literals;
use crate::{Answer, Error, Limits, Solver, Stop};

/// A time too long to represent is no limit.
pub(super) fn time_limit(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    if seconds.is_some_and(|seconds| seconds < 0.0 || seconds.is_nan()) {
        return Err(PyValueError::new_err("a time must not be negative"));
    }
    Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
}

impl PySolver {
    /// Runs `search` under `limits`, and raises what a callback or a signal handler has raised.
    #[inline]
    pub(in crate::ffi::python) fn search<T>(
        &self,
        state: &mut State,
        limits: Limits,
        search: impl FnOnce(&mut Solver) -> Result<T, Error>,
    ) -> PyResult<T> {
        state.answer = None;
        state.solver.set_limits(limits);
        let result = search(&mut state.solver);
        self.requests.raise()?;
        if let Err(Error::Stopped(stop)) = result {
            self.note_stop(stop);
        }
        Ok(result?)
    }

    /// An interrupt holds until it has stopped a search.
    fn note_stop(&self, stop: Stop) {
        if stop == Stop::Interrupted {
            self.requests.is_interrupted.store(false, Ordering::Relaxed);
        }
    }
}

#[pymethods]
impl PySolver {
    /// Makes `literal` true whenever the search decides its variable.
    fn set_phase(&self, literal: i32) -> PyResult<()> {
        self.with(|state| state.solver.set_phase(literal))
    }

    /// Undoes `set_phase`.
    fn clear_phase(&self, variable: i32) -> PyResult<()> {
        self.with(|state| state.solver.clear_phase(variable))
    }

    /// Has the search decide `variables` before any other, in this order. Signs are ignored. The list
    /// replaces any earlier one, so an empty list gives the choice back to the solver.
    fn set_decision_order(&self, variables: &Object<'_>) -> PyResult<()> {
        let variables = literals::read(Some(variables))?;
        self.with(|state| state.solver.set_decision_order(&variables))
    }

    /// Has `solve` tell its propagator the values of `variable`.
    fn observe(&self, variable: i32) -> PyResult<()> {
        self.with(|state| state.solver.observe(variable))
    }

    /// Observes nothing any more, so that another propagator can start.
    fn clear_observed(&self) -> PyResult<()> {
        self.with(|state| {
            state.solver.clear_observed();
            PyResult::Ok(())
        })
    }

    /// Returns True if there is a model in which `assumptions` hold, False if there is none, and None
    /// at a limit (`time` is in seconds, `memory` in bytes) or after `interrupt`.
    ///
    /// `constraint` is a clause for this call only. With `minimal`, no literal of `core()` can be left
    /// out. `propagator` is a `linesat.Propagator`. `terminate()` is asked often whether to stop, and
    /// `learn(clause)` sees each learnt clause.
    #[pyo3(signature = (
        assumptions=None, *, constraint=None, minimal=false, propagator=None, time=None,
        conflicts=None, decisions=None, propagations=None, memory=None, terminate=None, learn=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn solve(
        &self,
        py: Python<'_>,
        assumptions: Option<&Object<'_>>,
        constraint: Option<&Object<'_>>,
        minimal: bool,
        propagator: Option<&Object<'_>>,
        time: Option<f64>,
        conflicts: Option<u64>,
        decisions: Option<u64>,
        propagations: Option<u64>,
        memory: Option<u64>,
        terminate: Option<Py<PyAny>>,
        learn: Option<Py<PyAny>>,
    ) -> PyResult<Option<bool>> {
        if minimal && propagator.is_some() {
            return Err(PyValueError::new_err("minimal does not go with a propagator"));
        }
        if !terminate.iter().chain(&learn).all(|callback| callback.bind(py).is_callable()) {
            return Err(PyTypeError::new_err("terminate and learn must be callable"));
        }
        let limits = Limits { conflicts, decisions, propagations, memory, time: time_limit(time)? };
        let assumptions = literals::read(assumptions)?;
        let constraint = constraint.map(|clause| literals::read(Some(clause))).transpose()?;
        let propagator = propagator.map(|it| PyPropagator::new(it, &self.requests)).transpose()?;
        let has_callbacks = terminate.is_some() || learn.is_some();
        let solve = |solver: &mut Solver| match propagator {
            Some(mut it) if it.is_called_often() => solver.solve_with(&assumptions, &mut it),
            Some(mut it) => py.detach(|| solver.solve_with(&assumptions, &mut it)),
            None if minimal => py.detach(|| solver.solve_minimal(&assumptions)),
            None => py.detach(|| solver.solve_assuming(&assumptions)),
        };
        self.with(|state| {
            if let Some(clause) = &constraint {
                state.solver.constrain(clause)?;
            }
            if terminate.is_some() {
                self.requests.set_terminate(&mut state.solver, terminate);
            }
            if let Some(learn) = learn {
                self.requests.set_learn(&mut state.solver, learn);
            }
            let answer = self.search(state, limits, solve);
            if has_callbacks {
                self.requests.set_terminate(&mut state.solver, None);
                state.solver.clear_learn();
            }
            let answer = answer?;
            state.answer = Some(answer);
            state.answered_highest = state.solver.highest_variable();
            if let Answer::Unknown(stop) = answer {
                self.note_stop(stop);
                return Ok(None);
            }
            PyResult::Ok(Some(answer == Answer::Sat))
        })
    }

    /// From any thread: makes the running search give up soon, or else the next one.
    fn interrupt(&self) {
        self.requests.is_interrupted.store(true, Ordering::Relaxed);
    }
}
