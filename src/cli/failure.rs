//! How a run ends badly, and messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::error::Error;
use crate::formats::error::ReadError;

pub(super) enum Failure {
    /// What is wrong, where, and what to do.
    Message(String),
    /// The reader of our output has seen enough, which is no error.
    ClosedPipe,
}

/// Writes one line to standard error; if that fails there is no one left to tell.
pub(super) fn tell(message: impl Display) {
    let _ = io::stderr().write_all(format!("linesat: {message}\n").as_bytes());
}

impl Failure {
    pub(super) fn of_stdout(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Message(format!("cannot write to standard output: {error}")),
        }
    }

    pub(super) fn in_file(name: &str, error: &ReadError) -> Failure {
        let gap = if error.position().is_some() { "" } else { " " };
        Failure::Message(format!("{name}:{gap}{error}"))
    }

    /// Tells the user, and returns the exit code.
    pub(super) fn report(self) -> i32 {
        match self {
            Failure::Message(message) => {
                tell(format_args!("error: {message}"));
                1
            }
            Failure::ClosedPipe => 0,
        }
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Message(message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Message(match error {
            Error::UnknownOption(_) => format!("{error}; --list-options shows them all"),
            _ => error.to_string(),
        })
    }
}
