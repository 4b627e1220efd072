//! Tells a format by its first bytes, without using them up.
//!
//! It never waits for a byte that it does not need, so that a dialogue over a pipe does not block.

use std::io::{self, Cursor, Read};

pub(crate) type Input<'a> = Box<dyn Read + 'a>;

/// Reads byte by byte until it is clear which of the `prefixes` the input starts with, if any.
/// Returns that prefix's value, and the whole input with those bytes put back.
pub(super) fn sniff<'a, T: Copy>(
    mut input: Input<'a>,
    prefixes: &[(&[u8], T)],
) -> io::Result<(Option<T>, Input<'a>)> {
    let mut start = Vec::new();
    let found = loop {
        if let Some(&(_, kind)) = prefixes.iter().find(|(prefix, _)| *prefix == start) {
            break Some(kind);
        }
        if !prefixes.iter().any(|(prefix, _)| prefix.starts_with(&start)) {
            break None;
        }
        if input.by_ref().take(1).read_to_end(&mut start)? == 0 {
            // Drop `input`: a terminal that is read again after its end would wait for more.
            return Ok((None, Box::new(Cursor::new(start))));
        }
    };
    Ok((found, Box::new(Cursor::new(start).chain(input))))
}
