//! The failures that end a command early, and messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use super::spelling::most_similar;
use crate::OPTIONS;
use crate::error::Error;
use crate::formats::error::ReadError;

/// The exit code after an error, and for a certificate that is not verified.
pub(super) const EXIT_ERROR: i32 = 1;

pub(super) enum Failure {
    /// An error. The text says what is wrong, where, and what to do about it.
    Message(String),
    /// The reader of standard output has closed it, as `head` does. This is not an error.
    ClosedPipe,
}

/// Treats a closed standard output as success, for a caller that has its own exit code to return.
pub(super) fn ignore_closed_pipe(result: Result<(), Failure>) -> Result<(), Failure> {
    match result {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

/// Writes one line to standard error. A failed write is ignored, as it could not be reported.
pub(super) fn print_message(message: impl Display) {
    let _ = io::stderr().write_all(format!("linesat: {message}\n").as_bytes());
}

impl Failure {
    /// Describes a failed write to standard output.
    pub(super) fn of_stdout(error: io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Message(format!("cannot write to standard output: {error}")),
        }
    }

    /// Describes a read error as `name:line:column: text`, or as `name: text` without a position.
    pub(super) fn in_file(name: &str, error: &ReadError) -> Failure {
        let gap = if error.position().is_some() { "" } else { " " };
        Failure::Message(format!("{name}:{gap}{error}"))
    }

    /// Prints the message, if there is one, and returns the exit code.
    pub(super) fn report(self) -> i32 {
        match self {
            Failure::Message(message) => {
                print_message(format_args!("error: {message}"));
                EXIT_ERROR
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

impl From<&str> for Failure {
    fn from(message: &str) -> Failure {
        Failure::Message(message.to_owned())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Message(match error {
            Error::UnknownOption(ref name) => {
                let similar = most_similar(name, OPTIONS.iter().map(|option| option.name));
                let tip =
                    similar.map(|name| format!("did you mean '{name}'? ")).unwrap_or_default();
                format!("{error}; {tip}--list-options shows them all")
            }
            _ => error.to_string(),
        })
    }
}
