//! What a path on the command line means, and how messages show it.

use std::io;
use std::path::Path;

use crate::system::files::{is_null_device, is_same_file, stream_as_file};

/// Whether `path` is `-`, which stands for standard input or standard output.
pub(super) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether writing to `path` goes where standard output does, as for `-` and `/dev/stdout`.
pub(super) fn is_stdout(path: &Path) -> bool {
    let is_same = || stream_as_file(io::stdout()).is_ok_and(|stdout| is_same_file(&stdout, path));
    is_standard_stream(path) || (!is_null_device(path) && is_same())
}

/// Returns `path` with unprintable characters escaped, so that it cannot control a terminal.
pub(super) fn display_name(path: &Path) -> String {
    let mut name = String::new();
    for character in path.to_string_lossy().chars() {
        match character {
            '\\' | '\'' | '"' => name.push(character),
            _ => name.extend(character.escape_debug()),
        }
    }
    name
}

/// Whether the last extension of `path` is one of `suffixes`, in upper or lower case.
pub(super) fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    path.extension()
        .is_some_and(|suffix| suffixes.iter().any(|known| suffix.eq_ignore_ascii_case(known)))
}
