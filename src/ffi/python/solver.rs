//! The class `linesat.Solver`.
//!
//! Its state is behind a mutex that is only ever tried, so that a second thread or a callback gets an
//! exception and never waits.

use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyList, PyString, PyTuple};

use super::callbacks::{PyPropagator, SignalCounter, StopRequests};
use super::literals::{self, Buffer};
use super::models::PyModels;
use super::{calls, file_error};
use crate::formats::lit::is_literal;
use crate::options::value_names;
use crate::{Answer, Error, Limits, ProofFormat, Solver, Stop};

/// A whole model is refused if more variables than this are in no clause: it could fill the memory.
const MAX_UNNAMED_VARIABLES: usize = 1 << 24;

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
/// "text-drat", "lrat", "text-lrat" or "veripb". Other keywords set options, such as `threads=2`;
/// `linesat --list-options` lists them.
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
        _ => {
            let known = "drat, text-drat, lrat, text-lrat and veripb";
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

/// A time too long to represent is no limit.
fn time_limit(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    if seconds.is_some_and(|seconds| seconds < 0.0 || seconds.is_nan()) {
        return Err(PyValueError::new_err("a time must not be negative"));
    }
    Ok(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
}

impl State {
    fn variables_up_to(&self, highest: i32) -> PyResult<std::ops::RangeInclusive<i32>> {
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

    /// Runs `search` under `limits`, and raises what a callback or a signal handler has raised.
    #[inline]
    pub(super) fn search<T>(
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
        self.with(|State { solver, .. }| py.detach(|| solver.save_with(&[], &mut bytes)))?;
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

    /// Frees the solver and completes its proof. Closing it again does nothing.
    fn close(&self) -> PyResult<()> {
        *self.lock()? = None;
        Ok(())
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&self, _exception: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close()
    }

    /// Sets an option. In its name, "_" may stand for "-". A value that has a name may be given by
    /// that, as in `engine="cdcl"`.
    fn set_option(&self, name: &str, value: &Object<'_>) -> PyResult<()> {
        let value = option_value(name, value)?;
        self.with(|state| state.solver.set_option(&name.replace('_', "-"), value))
    }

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
    fn add_clauses(&self, clauses: &Object<'_>) -> PyResult<()> {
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

    /// Adds the constraint that at most `bound` of these literals are true. A repeated literal
    /// counts each time. The variables of its encoding stay hidden.
    fn add_at_most(&self, literals: &Object<'_>, bound: usize) -> PyResult<()> {
        let literals = literals::read(Some(literals))?;
        self.with(|state| state.solver.add_at_most(&literals, bound))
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

    /// Makes `literal` true whenever the search decides its variable.
    fn set_phase(&self, literal: i32) -> PyResult<()> {
        self.with(|state| state.solver.set_phase(literal))
    }

    /// Undoes `set_phase`.
    fn clear_phase(&self, variable: i32) -> PyResult<()> {
        self.with(|state| state.solver.clear_phase(variable))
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
