//! The solver's methods that read the last answer.

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};

use super::{PySolver, State};
use crate::formats::lit::is_literal;
use crate::{Answer, Error, Stop};

/// A whole model is refused if more variables than this are in no clause: it could fill the memory.
const MAX_UNNAMED_VARIABLES: usize = 1 << 24;

impl State {
    pub(super) fn variables_up_to(&self, highest: i32) -> PyResult<std::ops::RangeInclusive<i32>> {
        if highest as usize > self.solver.named_count() + MAX_UNNAMED_VARIABLES {
            let message =
                format!("most of the {highest} variables are unused; name those you want");
            return Err(PyValueError::new_err(message));
        }
        Ok(1..=highest)
    }

    fn require_model(&self) -> PyResult<()> {
        if self.answer == Some(Answer::Sat) && self.solver.has_last_model() {
            return Ok(());
        }
        Err(PyRuntimeError::new_err(
            "there is no model: the last call was not a solve that found one",
        ))
    }
}

#[pymethods]
impl PySolver {
    /// Why the last `solve` returned None: "time", "conflicts", "decisions", "propagations", "memory" or
    /// "interrupted". None if it did not.
    fn stop_reason(&self) -> PyResult<Option<&'static str>> {
        Ok(match self.with(|state| PyResult::Ok(state.answer))? {
            Some(Answer::Unknown(Stop::Time)) => Some("time"),
            Some(Answer::Unknown(Stop::Conflicts)) => Some("conflicts"),
            Some(Answer::Unknown(Stop::Decisions)) => Some("decisions"),
            Some(Answer::Unknown(Stop::Propagations)) => Some("propagations"),
            Some(Answer::Unknown(Stop::Memory)) => Some("memory"),
            Some(Answer::Unknown(Stop::Interrupted)) => Some("interrupted"),
            _ => None,
        })
    }

    /// After `solve` has returned True: the true literal of each variable from 1 to the highest that
    /// there was then.
    fn model<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        self.with(|state| {
            state.require_model()?;
            let new_variables =
                state.variables_up_to(state.answered_highest)?.skip(state.integers.len());
            let integers = |var: i32| [-var, var].map(|literal| PyInt::new(py, literal).unbind());
            state.integers.extend(new_variables.map(integers));
            let true_literals = state.integers.iter().enumerate().map(|(index, pair)| {
                &pair[usize::from(state.solver.is_true_in_last_model(index as i32 + 1))]
            });
            PyList::new(py, true_literals)
        })
    }

    /// After `solve` has returned True: whether `literal` is true in the model.
    fn value(&self, literal: i32) -> PyResult<bool> {
        if !is_literal(literal) {
            return Err(Error::InvalidLiteral(literal).into());
        }
        self.with(|state| {
            state.require_model().map(|()| state.solver.is_true_in_last_model(literal))
        })
    }

    /// After `solve` has returned False: assumptions that cannot all hold, in the order given.
    fn core(&self) -> PyResult<Vec<i32>> {
        self.with(|state| match state.answer {
            Some(Answer::Unsat) => Ok(state.solver.failed_assumptions().to_vec()),
            _ => Err(PyRuntimeError::new_err(
                "there is no core: the last call was not a failed solve",
            )),
        })
    }

    /// After `solve` has returned False: whether `core()` needs the constraint to fail.
    fn has_constraint_failed(&self) -> PyResult<bool> {
        self.with(|state| PyResult::Ok(state.solver.has_constraint_failed()))
    }
}
