//! The solver's methods that add to the formula and give it back.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::{Object, PySolver};
use crate::ffi::python::callbacks::SignalCounter;
use crate::ffi::python::calls;
use crate::ffi::python::literals::{self, Buffer};

fn read_weights(iterable: &Object<'_>) -> PyResult<Vec<u64>> {
    literals::reject_text(iterable)?;
    if iterable.is_instance_of::<PyDict>() {
        return Err(PyTypeError::new_err(
            "weights is a list with one for each literal, not a dict",
        ));
    }
    let mut weights = Vec::new();
    calls::for_each(iterable, |item| {
        let weight = calls::to_index(item)?;
        if weight.lt(0)? {
            return Err(PyValueError::new_err(format!("the weight {weight} is negative")));
        }
        let too_big = |_| PyOverflowError::new_err(format!("the weight {weight} has over 64 bits"));
        weights.push(weight.extract().map_err(too_big)?);
        Ok(())
    })?;
    Ok(weights)
}

#[pymethods]
impl PySolver {
    /// Adds a clause: at least one of these literals is true.
    fn add_clause(&self, clause: &Object<'_>) -> PyResult<()> {
        let clause = literals::read(Some(clause))?;
        self.with(|state| state.solver.add_clause(&clause))
    }

    /// Adds clauses from any iterable. A NumPy array or another buffer of signed integers is read
    /// directly: with one dimension each clause ends in 0, and with two each row is a clause, which
    /// may be padded with zeros.
    ///
    /// After an exception, the clauses before the faulty one stay added.
    pub(super) fn add_clauses(&self, clauses: &Object<'_>) -> PyResult<()> {
        literals::reject_text(clauses)?;
        let mut counter = SignalCounter::default();
        if let Some(buffer) = Buffer::of(clauses)? {
            return self.with(|state| {
                buffer.for_each_clause(|clause| {
                    counter.check_signals()?;
                    Ok(state.solver.add_clause(clause)?)
                })
            });
        }
        let mut literals = Vec::new();
        // The solver is free between clauses, so that a generator can reserve variables.
        calls::for_each(clauses, |clause| {
            counter.check_signals()?;
            literals::read_into(clause, &mut literals)?;
            self.with(|state| state.solver.add_clause(&literals))
        })
    }

    /// Adds the constraint that an odd number of these literals is true.
    fn add_xor(&self, literals: &Object<'_>) -> PyResult<()> {
        let literals = literals::read(Some(literals))?;
        self.with(|state| state.solver.add_xor(&literals))
    }

    /// Adds the constraint that at most `bound` of these literals are true. With `weights`, which has
    /// one for each literal, the weights of the true literals add up to at most `bound`. A repeated
    /// literal counts each time. The variables of its encoding stay hidden.
    #[pyo3(signature = (literals, bound, *, weights=None))]
    fn add_at_most(
        &self,
        literals: &Object<'_>,
        bound: u64,
        weights: Option<&Object<'_>>,
    ) -> PyResult<()> {
        let literals = literals::read(Some(literals))?;
        let weights = weights.map_or_else(|| Ok(vec![1; literals.len()]), read_weights)?;
        if weights.len() != literals.len() {
            let message =
                format!("there are {} literals but {} weights", literals.len(), weights.len());
            return Err(PyValueError::new_err(message));
        }
        let terms: Vec<(i32, u64)> = literals.into_iter().zip(weights).collect();
        self.with(|state| state.solver.add_weighted_at_most(&terms, bound))
    }

    /// The formula as it is now, partly simplified. It has the same models as what was added. The
    /// solver's own variables get the numbers after `highest_variable`.
    fn clauses(&self) -> PyResult<Vec<Vec<i32>>> {
        self.with(|state| state.solver.clauses())
    }

    /// How many `clauses()` there are.
    #[getter]
    fn clause_count(&self) -> PyResult<usize> {
        self.with(|state| PyResult::Ok(state.solver.clause_count()))
    }

    /// The highest variable that has been used, reserved, or declared by a file.
    #[getter]
    fn highest_variable(&self) -> PyResult<i32> {
        self.with(|state| PyResult::Ok(state.solver.highest_variable()))
    }

    /// A range of `count` variables that nothing has used.
    fn reserve_variables<'py>(&self, py: Python<'py>, count: u32) -> PyResult<Object<'py>> {
        let first = i64::from(self.with(|state| state.solver.reserve_variables(count))?);
        py.import("builtins")?.getattr("range")?.call1((first, first + i64::from(count)))
    }
}
