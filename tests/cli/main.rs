//! End-to-end tests of the binary.

mod harness;
mod limits;
mod output;
mod proofs;
mod reading;
