//! The iterator that `Solver.models` returns. It holds the solver only while it looks for a model.

use pyo3::prelude::*;

use super::solver::PySolver;
use crate::api::models::ModelList;
use crate::{Limits, Solver};

#[pyclass(name = "Models", module = "linesat")]
pub(super) struct PyModels {
    pub(super) solver: Py<PySolver>,
    /// `None` once the list has ended.
    pub(super) list: Option<ModelList>,
    pub(super) limits: Limits,
}

impl PyModels {
    /// If the solver is in use, the list's clauses stay in it, which changes no answer.
    fn end(&mut self) {
        if let Some(list) = self.list.take()
            && let Ok(mut state) = self.solver.get().lock()
            && let Some(state) = &mut *state
        {
            state.solver.end_list(&list);
        }
    }
}

#[pymethods]
impl PyModels {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Vec<i32>>> {
        // A loop in C, such as that of `list`, would never run the handlers.
        py.check_signals()?;
        let Some(list) = &mut self.list else { return Ok(None) };
        let owner = self.solver.get();
        let next = |solver: &mut Solver| py.detach(|| solver.next_model(list));
        let model = owner.with(|state| owner.search(state, self.limits, next))?;
        if model.is_none() {
            self.end();
        }
        Ok(model)
    }
}

impl Drop for PyModels {
    fn drop(&mut self) {
        self.end();
    }
}
