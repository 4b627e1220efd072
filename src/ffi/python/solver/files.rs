//! The solver's methods that make it from a file, end its proof, save it and restore it.

use std::fs::File;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use super::{PySolver, State};
use crate::ffi::python::callbacks::SignalCounter;
use crate::ffi::python::file_error;
use crate::{Error, Solver};

#[pymethods]
impl PySolver {
    /// A solver with the formula of a DIMACS file, which may be packed.
    #[staticmethod]
    #[pyo3(signature = (path, *, proof=None, proof_format="drat", **options))]
    fn from_file(
        py: Python<'_>,
        path: PathBuf,
        proof: Option<PathBuf>,
        proof_format: &str,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<PySolver> {
        if let (Ok(formula), Some(Ok(proof))) =
            (path.canonicalize(), proof.as_ref().map(|it| it.canonicalize()))
            && formula == proof
        {
            return Err(PyValueError::new_err("the proof would overwrite the formula"));
        }
        // With the two paths swapped, this keeps the formula from being emptied as the proof.
        if let Err(error) = std::fs::metadata(&path) {
            return Err(Error::Read { path, source: error.into() }.into());
        }
        let this = PySolver::new(None, proof, proof_format, options)?;
        let mut counter = SignalCounter::default();
        let mut signals = Ok(());
        let goes_on = || {
            signals = counter.check_signals();
            signals.is_ok()
        };
        let loaded =
            this.with(|State { solver, .. }| py.detach(|| solver.load_while(&path, goes_on)));
        signals.and(loaded)?;
        Ok(this)
    }

    /// Ends the proof and closes its file. The solver goes on without a proof.
    ///
    /// Unless the format is "lidrup", `solve` must just have returned False. The proof then refutes the
    /// clauses under the assumptions of `core()`, which `linesat.check` must be given.
    fn finish_proof(&self, py: Python<'_>) -> PyResult<()> {
        self.with(|State { solver, .. }| py.detach(|| solver.finish_proof()))
    }

    /// Saves a checkpoint: the formula, the options, the counters and what the search has learnt, but
    /// not the last answer. The file is replaced only once the new one is complete.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.with(|State { solver, .. }| match py.detach(|| solver.save_to(&path)) {
            Err(Error::Save(error)) => Err(file_error(error, &path)),
            result => Ok(result?),
        })
    }

    /// The solver that `save` has written. `proof` is the file that it was writing its proof to,
    /// which is cut back to the checkpoint and goes on.
    #[staticmethod]
    #[pyo3(signature = (path, *, proof=None))]
    fn restore(py: Python<'_>, path: PathBuf, proof: Option<PathBuf>) -> PyResult<PySolver> {
        let file = File::open(&path).map_err(|error| file_error(error, &path))?;
        if let Some(proof) = &proof {
            std::fs::metadata(proof).map_err(|error| file_error(error, proof))?;
        }
        let solver = py.detach(|| match proof {
            Some(proof) => Solver::restore_with_proof(file, proof),
            None => Solver::restore(file),
        });
        Ok(PySolver::around(solver?))
    }

    /// For `pickle` and `copy`. The copy writes no proof.
    fn __getstate__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut bytes = Vec::new();
        self.with(|State { solver, .. }| {
            py.detach(|| solver.save_with(&[], Default::default(), &mut bytes))
        })?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn __setstate__(&self, py: Python<'_>, state: &[u8]) -> PyResult<()> {
        let mut solver = py.detach(|| Solver::restore(state))?;
        self.requests.set_terminate(&mut solver, None);
        self.with(|state| {
            state.solver = solver;
            state.answer = None;
            state.integers.clear();
            PyResult::Ok(())
        })
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        let py = this.py();
        (this.get_type(), (), this.get().__getstate__(py)?).into_pyobject(py)
    }
}
