//! Literals from Python objects: iterables of integers, and buffers of them.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyMemoryView, PyString};

use super::calls;

/// Replaces `literals` by those of `iterable`. Whether they are literals is for the solver to say.
#[inline]
pub(super) fn read_into(iterable: &Bound<'_, PyAny>, literals: &mut Vec<i32>) -> PyResult<()> {
    literals.clear();
    if let Ok(list) = iterable.cast_exact::<PyList>() {
        for item in list {
            literals.push(calls::to_integer(&item)?);
        }
        return Ok(());
    }
    reject_text(iterable)?;
    calls::for_each(iterable, |item| calls::to_integer(item).map(|literal| literals.push(literal)))
}

/// The literals of `iterable`, or an empty list for `None`.
pub(super) fn read(iterable: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<i32>> {
    let mut literals = Vec::new();
    if let Some(iterable) = iterable {
        read_into(iterable, &mut literals)?;
    }
    Ok(literals)
}

/// Bytes would pass as literals, and an empty string as the empty clause.
pub(super) fn reject_text(object: &Bound<'_, PyAny>) -> PyResult<()> {
    if object.is_instance_of::<PyString>() || object.is_instance_of::<PyBytes>() {
        return Err(PyTypeError::new_err("expected integers, not a string"));
    }
    Ok(())
}

/// A copy of a buffer of signed integers. The stable ABI of Python 3.9 cannot read one in place.
pub(super) struct Buffer<'py> {
    bytes: Bound<'py, PyBytes>,
    item_size: usize,
    /// `None` if it has one dimension, in which each clause ends in 0. A row may be padded with zeros.
    row_len: Option<usize>,
}

impl<'py> Buffer<'py> {
    /// `None` if `object` has no buffer, or one of Python objects.
    pub(super) fn of(object: &Bound<'py, PyAny>) -> PyResult<Option<Buffer<'py>>> {
        let Ok(view) = PyMemoryView::from(object) else { return Ok(None) };
        let format: String = view.getattr("format")?.extract()?;
        let native_order = if cfg!(target_endian = "little") { '<' } else { '>' };
        match format.trim_start_matches(['@', '=', native_order]) {
            "b" | "h" | "i" | "l" | "q" | "n" => {}
            "O" => return Ok(None),
            _ => {
                let message = format!("expected native signed integers, not the format '{format}'");
                return Err(PyTypeError::new_err(message));
            }
        }
        let row_len = match view.getattr("shape")?.extract::<Vec<usize>>()?[..] {
            [_] => None,
            [_, len] if len > 0 => Some(len),
            [_, _] => return Ok(None),
            _ => return Err(PyValueError::new_err("expected a buffer of one or two dimensions")),
        };
        let item_size = view.getattr("itemsize")?.extract()?;
        Ok(Some(Buffer { bytes: view.call_method0("tobytes")?.cast_into()?, item_size, row_len }))
    }

    pub(super) fn for_each_clause(
        &self,
        visit: impl FnMut(&[i32]) -> PyResult<()>,
    ) -> PyResult<()> {
        match self.item_size {
            1 => self.split(|bytes| i8::from_ne_bytes(bytes).into(), visit),
            2 => self.split(|bytes| i16::from_ne_bytes(bytes).into(), visit),
            4 => self.split(|bytes| i32::from_ne_bytes(bytes).into(), visit),
            _ => self.split(i64::from_ne_bytes, visit),
        }
    }

    fn split<const SIZE: usize>(
        &self,
        decode: impl Fn([u8; SIZE]) -> i64,
        mut visit: impl FnMut(&[i32]) -> PyResult<()>,
    ) -> PyResult<()> {
        let mut clause = Vec::new();
        for &bytes in self.bytes.as_bytes().as_chunks().0 {
            let number = decode(bytes);
            let too_big =
                |_| PyOverflowError::new_err(format!("{number} is too big for a literal"));
            let is_terminator = number == 0 && self.row_len.is_none();
            if !is_terminator {
                clause.push(i32::try_from(number).map_err(too_big)?);
            }
            if is_terminator || self.row_len == Some(clause.len()) {
                let padding = clause.iter().rev().take_while(|&&literal| literal == 0).count();
                if padding > 0 && padding == clause.len() {
                    return Err(PyValueError::new_err("a row has only zeros, and so no literal"));
                }
                visit(&clause[..clause.len() - padding])?;
                clause.clear();
            }
        }
        if clause.is_empty() {
            Ok(())
        } else {
            Err(PyValueError::new_err("the buffer's last clause does not end in 0"))
        }
    }
}
