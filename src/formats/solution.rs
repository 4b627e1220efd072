//! Reads a solver's output: `s` and `v` lines as in the competitions, MiniSat's result file, or
//! the object of `linesat --json`.

use super::decompress::Input;
use super::error::ReadError;
use super::scanner::Scanner;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Solution {
    /// The literals of the model, without the closing 0.
    Model(Vec<i32>),
    /// The scanner stops right after this answer, because a proof may follow it.
    Unsatisfiable,
    Unknown,
}

/// Whether a file whose first word starts with `byte` can be a solution.
pub(super) fn may_start_with(byte: u8) -> bool {
    b"svSUI".contains(&byte)
}

/// Reads a model to the end of the input, and any other answer to the end of its keyword.
pub(crate) fn read(scanner: &mut Scanner<'_>) -> Result<Solution, ReadError> {
    let mut literals = Vec::new();
    let max_len = scanner.limits.list_len;
    let mut is_closed = false;
    while let Some(word) = scanner.next_word()? {
        let has_model = is_closed || !literals.is_empty();
        match word.bytes() {
            b"s" | b"v" | b"SATISFIABLE" | b"SAT" => continue,
            b"UNSATISFIABLE" | b"UNSAT" if !has_model => return Ok(Solution::Unsatisfiable),
            b"UNKNOWN" | b"INDET" | b"INDETERMINATE" if !has_model => return Ok(Solution::Unknown),
            _ => {}
        }
        let Some(literal) = word.literal()? else {
            return Err(word.unexpected("an 's' line, a 'v' line or a comment"));
        };
        if is_closed {
            return Err(word.error("a second model starts here; give one at a time"));
        } else if literal == 0 {
            is_closed = true;
        } else if literals.len() == max_len {
            let message = format!("the model has passed the limit of {max_len} literals");
            return Err(word.error(message));
        } else {
            literals.push(literal);
        }
        // A model has only one 0, and may be longer than the scanner's limit on text without one.
        scanner.note_progress();
    }
    if is_closed {
        Ok(Solution::Model(literals))
    } else if literals.is_empty() {
        Err(ReadError::new("there are no 'v' lines; let the solver print its model"))
    } else {
        Err(ReadError::new("the model lacks its closing 0; it may be cut off"))
    }
}

/// Reads the object that `linesat --json` prints for one answer.
#[cfg(feature = "cli")]
pub(crate) fn read_json(input: Input<'_>) -> Result<Solution, ReadError> {
    use serde_json::Value;

    // A literal of a model takes at most 12 bytes.
    let bounded =
        std::io::Read::take(input, 12 * super::scanner::InputLimits::default().list_len as u64);
    let answer: Value = serde_json::from_reader(std::io::BufReader::new(bounded))
        .map_err(|error| ReadError::new(format!("this is not one answer in JSON: {error}")))?;
    match answer["result"].as_str() {
        Some("SAT") => {}
        Some("UNSAT") => return Ok(Solution::Unsatisfiable),
        Some("UNKNOWN") => return Ok(Solution::Unknown),
        _ => return Err(ReadError::new("the JSON has no \"result\" of SAT, UNSAT or UNKNOWN")),
    }
    let model = match answer["models"].as_array().map(Vec::as_slice) {
        Some([only]) => only,
        Some([_, _, ..]) => {
            return Err(ReadError::new("there are several models; give one at a time"));
        }
        _ => &answer["model"],
    };
    let Some(values) = model.as_array() else {
        return Err(ReadError::new("the JSON has no \"model\"; let the solver print its model"));
    };
    let literal = |value: &Value| {
        let literal = value.as_i64().and_then(|number| i32::try_from(number).ok());
        literal.filter(|&literal| super::lit::is_literal(literal))
    };
    let literals = values.iter().map(literal).collect::<Option<_>>();
    literals
        .map(Solution::Model)
        .ok_or_else(|| ReadError::new("the model holds more than literals"))
}

#[cfg(not(feature = "cli"))]
pub(crate) fn read_json(_input: Input<'_>) -> Result<Solution, ReadError> {
    Err(ReadError::new("an answer in JSON needs the feature \"cli\""))
}
