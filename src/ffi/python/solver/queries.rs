//! The solver's methods that ask something other than whether there is a model.

use pyo3::prelude::*;

use super::search::time_limit;
use super::{Object, PySolver};
use crate::ffi::python::callbacks::PyPropagator;
use crate::ffi::python::literals;
use crate::ffi::python::models::PyModels;
use crate::{Answer, Error, Limits, Solver};

impl PySolver {
    fn variables_or_all(&self, variables: Option<&Object<'_>>) -> PyResult<Vec<i32>> {
        match variables {
            Some(_) => literals::read(variables),
            None => self.with(|state| {
                state.variables_up_to(state.solver.highest_variable()).map(Iterator::collect)
            }),
        }
    }
}

#[pymethods]
impl PySolver {
    /// Unit propagation alone. Returns False at a conflict and True otherwise, and the literals that
    /// have become true and are not fixed. The last model or core is forgotten. A `propagator` takes
    /// part as in `solve`, but decides nothing.
    #[pyo3(signature = (assumptions=None, *, propagator=None))]
    fn propagate(
        &self,
        py: Python<'_>,
        assumptions: Option<&Object<'_>>,
        propagator: Option<&Object<'_>>,
    ) -> PyResult<(bool, Vec<i32>)> {
        let assumptions = literals::read(assumptions)?;
        let propagator = propagator.map(|it| PyPropagator::new(it, &self.requests)).transpose()?;
        let propagate = |solver: &mut Solver| match propagator {
            Some(mut it) => solver.propagate_with(&assumptions, Some(&mut it)),
            None => py.detach(|| solver.propagate(&assumptions)),
        };
        let found = self.with(|state| self.search(state, Limits::default(), propagate))?;
        Ok((!found.has_conflict, found.literals))
    }

    /// The value that `literal` is known to have in every model, or None. If clauses were added since
    /// the last model or core, that is forgotten.
    fn fixed(&self, literal: i32) -> PyResult<Option<bool>> {
        self.with(|state| {
            let core_len = state.solver.failed_assumptions().len();
            let value = state.solver.fixed(literal);
            if state.solver.failed_assumptions().len() != core_len {
                state.answer = None;
            }
            self.requests.raise().and(Ok(value?))
        })
    }

    /// The literals that are true in every model in which `assumptions` hold, among `variables` or
    /// all. None if there is no model. At the limit it raises TimeoutError.
    #[pyo3(signature = (variables=None, *, assumptions=None, time=None))]
    fn backbone(
        &self,
        py: Python<'_>,
        variables: Option<&Object<'_>>,
        assumptions: Option<&Object<'_>>,
        time: Option<f64>,
    ) -> PyResult<Option<Vec<i32>>> {
        let limits = Limits { time: time_limit(time)?, ..Limits::default() };
        let assumptions = literals::read(assumptions)?;
        let has_variables = variables.is_some();
        let mut variables = literals::read(variables)?;
        let find = |solver: &mut Solver| {
            if !has_variables {
                variables = solver.named_variables_with(&assumptions);
            }
            let backbone = py.detach(|| solver.backbone(&variables, &assumptions))?;
            match backbone.answer {
                Answer::Unknown(stop) => Err(Error::Stopped(stop)),
                answer => Ok((answer == Answer::Sat).then_some(backbone.literals)),
            }
        };
        self.with(|state| self.search(state, limits, find))
    }

    /// Iterates over the models in which `assumptions` hold, each once, as the true literals of
    /// `project` or of all variables. Later calls find all models again. If one takes more than `time`
    /// seconds, it raises TimeoutError.
    #[pyo3(signature = (project=None, *, assumptions=None, time=None))]
    fn models(
        this: &Bound<'_, Self>,
        project: Option<&Object<'_>>,
        assumptions: Option<&Object<'_>>,
        time: Option<f64>,
    ) -> PyResult<PyModels> {
        let limits = Limits { time: time_limit(time)?, ..Limits::default() };
        let variables = this.get().variables_or_all(project)?;
        let assumptions = literals::read(assumptions)?;
        let list = this.get().with(|state| state.solver.begin_list(&variables, &assumptions))?;
        Ok(PyModels { solver: this.clone().unbind(), list: Some(list), limits })
    }

    /// Simplifies the formula, and returns clauses in which the variables `keep` can take exactly the
    /// values that they can take in the formula. Other variables may be gone. The solver itself keeps
    /// all its models, but forgets the last model or core.
    fn simplified(&self, py: Python<'_>, keep: &Object<'_>) -> PyResult<Vec<Vec<i32>>> {
        let keep = literals::read(Some(keep))?;
        let simplify = |solver: &mut Solver| py.detach(|| solver.simplified(&keep));
        self.with(|state| self.search(state, Limits::default(), simplify))
    }
}
