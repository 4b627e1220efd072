//! Readers and writers of file formats, and the literals and plain formulas that they describe.
//!
//! The solver and the checkers both use this module, so it depends on neither.

pub(crate) mod certificate;
pub(crate) mod checkpoint;
mod containers;
pub(crate) mod decimal;
pub(crate) mod decompress;
pub mod dimacs;
pub(crate) mod drat;
mod encoding;
pub(crate) mod error;
pub(crate) mod lidrup;
pub(crate) mod lit;
pub(crate) mod lrat;
pub(crate) mod map;
pub(crate) mod packed;
pub(crate) mod proof_reader;
pub(crate) mod scanner;
mod sniff;
pub(crate) mod solution;
pub(crate) mod var_map;
pub(crate) mod varint;
mod word;
pub(crate) mod work;
