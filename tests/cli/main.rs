//! End-to-end tests of the binary. They need bash and signals.

#![cfg(unix)]

mod cardinality;
mod checking;
mod checkpoints;
mod commands;
mod dialects;
mod harness;
mod limits;
mod output;
mod proofs;
mod queries;
mod reading;
mod tutorial;
