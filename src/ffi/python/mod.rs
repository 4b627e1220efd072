//! The extension module `linesat._native`. `python/linesat` has the rest of the package, and the doc
//! comments on Python items here are their docstrings.
//!
//! No Python object outlives the call that it was given to, so the garbage collector needs no help.

mod callbacks;
mod calls;
mod literals;
mod models;
mod solver;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};

use pyo3::exceptions::{PyOSError, PyOverflowError, PyRuntimeError, PyTimeoutError, PyValueError};
use pyo3::prelude::*;

use crate::api::files::check_files;
use crate::{Error, Verdict};
use callbacks::SignalClock;

/// The `linesat` command runs inside this module, and needs this allocator to print an answer
/// when memory runs out.
#[global_allocator]
static ALLOCATOR: crate::cli::Allocator = crate::cli::Allocator;

/// The subclass of `OSError` for an `errno`, with that and the file's name set.
fn os_error(errno: i32, path: Option<&Path>) -> PyErr {
    let text = std::io::Error::from_raw_os_error(errno).to_string();
    let text = text.split(" (os error").next().unwrap_or_default().to_owned();
    PyOSError::new_err((errno, text, path.map(|path| path.as_os_str().to_owned())))
}

/// The error for a file that cannot be created.
fn file_error(error: std::io::Error, path: &Path) -> PyErr {
    error.raw_os_error().map_or_else(|| error.into(), |errno| os_error(errno, Some(path)))
}

impl From<Error> for PyErr {
    fn from(error: Error) -> PyErr {
        let message = error.to_string();
        match &error {
            Error::InvalidLiteral(i32::MIN) | Error::TooManyVariables => {
                PyOverflowError::new_err(message)
            }
            Error::Proof(source) => match source.raw_os_error() {
                Some(errno) => os_error(errno, None),
                None => std::io::Error::new(source.kind(), message).into(),
            },
            Error::Read { source, path } => match source.raw_os_error() {
                Some(errno) => os_error(errno, Some(path)),
                None => PyValueError::new_err(message),
            },
            Error::Stopped(_) => PyTimeoutError::new_err(message),
            Error::Worker(_) | Error::Panicked => PyRuntimeError::new_err(message),
            _ => PyValueError::new_err(message),
        }
    }
}

/// Returns the certificate's kind, or None and the reason.
#[pyfunction]
fn check(
    py: Python<'_>,
    formula: Option<PathBuf>,
    certificate: PathBuf,
    assumptions: &Bound<'_, PyAny>,
) -> PyResult<(Option<&'static str>, Option<String>)> {
    let assumptions = literals::read(Some(assumptions))?;
    let verdict = py.detach(|| {
        let clock = std::cell::RefCell::new(SignalClock::new());
        // A progress callback cannot fail, so an exception leaves the checker by unwinding.
        let progress = |_: std::fmt::Arguments<'_>| {
            if let Err(exception) = clock.borrow_mut().check_signals() {
                resume_unwind(Box::new(exception));
            }
        };
        catch_unwind(AssertUnwindSafe(|| {
            check_files(formula.as_deref(), &certificate, &assumptions, &progress)
        }))
        .map_err(|payload| *payload.downcast::<PyErr>().unwrap_or_else(|it| resume_unwind(it)))
    })??;
    Ok(match verdict {
        Verdict::Model => (Some("model"), None),
        Verdict::Refutation => (Some("refutation"), None),
        Verdict::Rejected(reason) => (None, Some(reason)),
        Verdict::Calls { .. } => (Some("calls"), None),
    })
}

/// Runs the command line, and ends the process.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) {
    py.detach(|| crate::cli::main(arguments));
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<solver::PySolver>()?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
