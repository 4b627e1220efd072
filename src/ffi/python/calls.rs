//! The calls into the interpreter that may run the user's Python code.
//!
//! When Python exits, versions before 3.14 end a daemon thread with `pthread_exit` as soon as it
//! asks for the GIL. That unwinds its stack, and would drop our Python objects without the GIL. So
//! each of these calls stops such a thread for good in its own frame, as later versions do.

use std::ffi::c_int;

use pyo3::ffi::PyObject;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyTuple};

type Object<'py> = Bound<'py, PyAny>;

// PyO3 declares these as functions that never unwind.
unsafe extern "C-unwind" {
    fn PyObject_CallObject(callable: *mut PyObject, arguments: *mut PyObject) -> *mut PyObject;
    fn PyObject_GetIter(iterable: *mut PyObject) -> *mut PyObject;
    fn PyIter_Next(iterator: *mut PyObject) -> *mut PyObject;
    fn PyNumber_Index(number: *mut PyObject) -> *mut PyObject;
    fn PyObject_IsTrue(object: *mut PyObject) -> c_int;
}

struct ParkOnDrop;

impl Drop for ParkOnDrop {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// Runs `call`, which does not panic, and never returns if it unwinds.
#[inline(always)]
fn guarded<T>(call: impl FnOnce() -> T) -> T {
    let guard = ParkOnDrop;
    let result = call();
    std::mem::forget(guard);
    result
}

pub(super) fn call<'py>(
    callable: &Object<'py>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>,
) -> PyResult<Object<'py>> {
    let arguments = arguments.into_pyobject(callable.py()).map_err(Into::into)?;
    // SAFETY: the thread is attached, the objects are live, and the result is a new reference.
    unsafe {
        let result = guarded(|| PyObject_CallObject(callable.as_ptr(), arguments.as_ptr()));
        Bound::from_owned_ptr_or_err(callable.py(), result)
    }
}

/// Shows `visit` each item of `iterable`.
#[inline]
pub(super) fn for_each<'py>(
    iterable: &Object<'py>,
    mut visit: impl FnMut(&Object<'py>) -> PyResult<()>,
) -> PyResult<()> {
    let py = iterable.py();
    // SAFETY: as in `call`.
    let iterator = unsafe {
        Bound::from_owned_ptr_or_err(py, guarded(|| PyObject_GetIter(iterable.as_ptr())))
    }?;
    while let Some(item) =
        // SAFETY: as in `call`.
        unsafe {
            Bound::from_owned_ptr_or_opt(py, guarded(|| PyIter_Next(iterator.as_ptr())))
        }
    {
        visit(&item)?;
    }
    PyErr::take(py).map_or(Ok(()), Err)
}

#[inline]
pub(super) fn to_integer(number: &Object<'_>) -> PyResult<i32> {
    if number.is_exact_instance_of::<PyInt>() {
        return number.extract();
    }
    to_index(number)?.extract()
}

/// The `int` that `number` stands for.
pub(super) fn to_index<'py>(number: &Object<'py>) -> PyResult<Object<'py>> {
    // SAFETY: as in `call`.
    unsafe {
        Bound::from_owned_ptr_or_err(number.py(), guarded(|| PyNumber_Index(number.as_ptr())))
    }
}

pub(super) fn is_true(object: &Object<'_>) -> PyResult<bool> {
    // SAFETY: the thread is attached, and the object is live.
    match guarded(|| unsafe { PyObject_IsTrue(object.as_ptr()) }) {
        -1 => Err(PyErr::fetch(object.py())),
        truth => Ok(truth != 0),
    }
}
