//! Reads a solver's output: `s` and `v` lines as in the competitions, or MiniSat's result file.

use super::error::ReadError;
use super::scanner::{MAX_LIST_LEN, Scanner};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Solution {
    Model(Vec<i32>),
    /// Whatever follows is still to be read.
    Unsatisfiable,
    Unknown,
}

/// Whether a file whose first word starts with `byte` can be a solution.
pub(crate) fn may_start_with(byte: u8) -> bool {
    b"svSUI".contains(&byte)
}

pub(crate) fn read(scanner: &mut Scanner<'_>) -> Result<Solution, ReadError> {
    let (mut literals, mut closed, mut started) = (Vec::new(), false, false);
    while let Some(word) = scanner.next_word()? {
        match word.bytes() {
            b"s" | b"v" => {}
            b"SATISFIABLE" | b"SAT" => {}
            b"UNSATISFIABLE" | b"UNSAT" if !started => return Ok(Solution::Unsatisfiable),
            b"UNKNOWN" | b"INDET" | b"INDETERMINATE" if !started => return Ok(Solution::Unknown),
            _ => {
                match word.literal().transpose()? {
                    Some(_) if closed => {
                        return Err(
                            word.error("a second model starts here; give one at a time".into())
                        );
                    }
                    Some(0) => closed = true,
                    Some(_) if literals.len() == MAX_LIST_LEN => {
                        return Err(word.error(format!(
                            "the model has passed the limit of {MAX_LIST_LEN} literals"
                        )));
                    }
                    Some(literal) => literals.push(literal),
                    None => return Err(word.unexpected("an 's' line, a 'v' line or a comment")),
                }
                started = true;
                scanner.renew_stretch();
            }
        }
    }
    match (closed, started) {
        (true, _) => Ok(Solution::Model(literals)),
        (_, true) => Err(ReadError::new("the model lacks its closing 0; it may be cut off")),
        _ => Err(ReadError::new("there are no 'v' lines; let the solver print its model")),
    }
}
