//! The error type of all file readers, with the position at fault.

use std::{fmt, io};

/// A position in a text file. Both numbers count from 1; columns count bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) line: u64,
    pub(crate) column: u64,
}

/// The input could not be read, or is not well formed.
///
/// It displays as `line:column: message`, or as the message alone where no one place is at fault.
#[derive(Debug, thiserror::Error)]
pub struct ReadError {
    position: Option<Position>,
    message: String,
    #[source]
    source: Option<io::Error>,
}

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> ReadError {
        ReadError { position: None, message: message.into(), source: None }
    }

    pub(crate) fn at(position: Position, message: impl Into<String>) -> ReadError {
        ReadError { position: Some(position), ..ReadError::new(message) }
    }

    /// The line and column at fault, both counted from 1.
    pub fn position(&self) -> Option<(u64, u64)> {
        self.position.map(|position| (position.line, position.column))
    }

    /// `None` unless the operating system has refused something.
    #[cfg(feature = "python")]
    pub(crate) fn raw_os_error(&self) -> Option<i32> {
        self.source.as_ref()?.raw_os_error()
    }

    /// What is wrong and what to do about it, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(position) = self.position {
            write!(f, "{}:{}: ", position.line, position.column)?;
        }
        f.write_str(&self.message)
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> ReadError {
        ReadError { position: None, message: error.to_string(), source: Some(error) }
    }
}
