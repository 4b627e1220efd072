//! The class `linesat.Solver`: its state, its life, its options and its counters. The files beside this
//! one have its other methods.
//!
//! Its state is behind a mutex that is only ever tried, so that a second thread or a callback gets an
//! exception and never waits.

mod answers;
mod files;
mod formula;
mod queries;
mod search;

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use pyo3::exceptions::{PyRuntimeError, PyRuntimeWarning, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyInt, PyString, PyTuple};

use super::callbacks::StopRequests;
use super::file_error;
use crate::options::value_names;
use crate::{Answer, ProofFormat, Solver};

type Object<'py> = Bound<'py, PyAny>;

pub(super) struct State {
    pub(super) solver: Solver,
    /// `None` unless the last search was that of `solve`.
    answer: Option<Answer>,
    /// The highest variable at that time.
    answered_highest: i32,
    /// The negative and the positive literal of each variable from 1. Making integers would be most
    /// of what a model costs.
    integers: Vec<[Py<PyInt>; 2]>,
}

/// An incremental SAT solver. Literals are non-zero integers, as in DIMACS.
///
/// `clauses` is as for `add_clauses`. With `proof`, a proof is written to that file, as "drat",
/// "text-drat", "lrat", "text-lrat", "veripb" or "lidrup". Other keywords set options, such as
/// `threads=2`; `linesat --list-options` lists them.
#[pyclass(frozen, name = "Solver", module = "linesat")]
pub(super) struct PySolver {
    /// `None` once it is closed.
    state: Mutex<Option<State>>,
    requests: Arc<StopRequests>,
}

fn proof_format(name: &str) -> PyResult<ProofFormat> {
    Ok(match name {
        "drat" => ProofFormat::Binary,
        "text-drat" => ProofFormat::Text,
        "lrat" => ProofFormat::BinaryLrat,
        "text-lrat" => ProofFormat::TextLrat,
        "veripb" => ProofFormat::VeriPb,
        "lidrup" => ProofFormat::Lidrup,
        _ => {
            let known = "drat, text-drat, lrat, text-lrat, veripb and lidrup";
            return Err(PyValueError::new_err(format!("'{name}' is none of {known}")));
        }
    })
}

fn option_value(name: &str, value: &Object<'_>) -> PyResult<u64> {
    let names = value_names(name);
    if names.is_empty() || !value.is_instance_of::<PyString>() {
        return value.extract();
    }
    let word: String = value.extract()?;
    let index = names.iter().position(|&known| known == word).map(|index| index as u64);
    index.ok_or_else(|| {
        PyValueError::new_err(format!("{name} is one of {}, not '{word}'", names.join(", ")))
    })
}

fn warn_of_unfinished_proof(py: Python<'_>) -> PyResult<()> {
    let message = c"the proof refutes nothing, because the last call had assumptions; call \
                    finish_proof(), or use proof_format='lidrup'";
    PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), message, 1)
}

impl Drop for PySolver {
    fn drop(&mut self) {
        if let Ok(Some(state)) = self.state.get_mut()
            && state.solver.has_unfinished_proof()
        {
            Python::try_attach(|py| {
                // An object may be freed while an exception is on its way.
                let raised = PyErr::take(py);
                if let Err(error) = warn_of_unfinished_proof(py) {
                    error.write_unraisable(py, None);
                }
                if let Some(raised) = raised {
                    raised.restore(py);
                }
            });
        }
    }
}

impl PySolver {
    fn around(mut solver: Solver) -> PySolver {
        let requests = Arc::<StopRequests>::default();
        requests.set_terminate(&mut solver, None);
        let state = State { solver, answer: None, answered_highest: 0, integers: Vec::new() };
        PySolver { state: Mutex::new(Some(state)), requests }
    }

    #[inline]
    pub(super) fn lock(&self) -> PyResult<MutexGuard<'_, Option<State>>> {
        self.state.try_lock().map_err(|error| {
            PyRuntimeError::new_err(match error {
                TryLockError::WouldBlock => "the solver is in use, by another thread or a callback",
                TryLockError::Poisoned(_) => "the solver has failed with an internal error",
            })
        })
    }

    #[inline]
    pub(super) fn with<T, E: Into<PyErr>>(
        &self,
        call: impl FnOnce(&mut State) -> Result<T, E>,
    ) -> PyResult<T> {
        let mut state = self.lock()?;
        call(state.as_mut().ok_or_else(|| PyValueError::new_err("the solver is closed"))?)
            .map_err(Into::into)
    }
}

#[pymethods]
impl PySolver {
    #[new]
    #[pyo3(signature = (clauses=None, *, proof=None, proof_format="drat", **options))]
    fn new(
        clauses: Option<&Object<'_>>,
        proof: Option<PathBuf>,
        proof_format: &str,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PySolver> {
        let format = self::proof_format(proof_format)?;
        let this = PySolver::around(Solver::new());
        for (name, value) in options.into_iter().flatten() {
            this.set_option(&name.extract::<String>()?, &value)?;
        }
        if let Some(path) = proof {
            let file = File::create(&path).map_err(|error| file_error(error, &path))?;
            this.with(|state| state.solver.write_proof(file, format))?;
        }
        if let Some(clauses) = clauses {
            this.add_clauses(clauses)?;
        }
        Ok(this)
    }

    /// Frees the solver and completes its proof. Closing it again does nothing. It warns if the last
    /// answer was False and the proof does not show that; see `finish_proof`.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        let mut state = self.lock()?.take();
        let is_unfinished = state.as_mut().is_some_and(|state| state.solver.has_unfinished_proof());
        drop(state);
        if is_unfinished { warn_of_unfinished_proof(py) } else { Ok(()) }
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&self, _exception: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close(_exception.py())
    }

    /// Sets an option. In its name, "_" may stand for "-". A value that has a name may be given by
    /// that, as in `engine="cdcl"`.
    fn set_option(&self, name: &str, value: &Object<'_>) -> PyResult<()> {
        let value = option_value(name, value)?;
        self.with(|state| state.solver.set_option(&name.replace('_', "-"), value))
    }

    /// One of `stats()`, which is quicker to get.
    fn counter(&self, name: &str) -> PyResult<u64> {
        let unknown = || PyValueError::new_err(format!("there is no counter '{name}'"));
        self.with(|state| state.solver.stats().get(name).ok_or_else(unknown))
    }

    /// The counters, summed over all calls and threads.
    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.with(|state| PyResult::Ok(state.solver.stats().iter()))?.into_py_dict(py)
    }
}
