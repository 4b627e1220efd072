//! Output files, compressed as their suffix says. The solver's proof and the solution file are
//! streams that grow during the run. Every other output appears complete or not at all.

mod atomic;
mod compress;
mod overwrite;
mod stream;

pub(super) use atomic::{Output, check_destinations, is_special, write_atomically};
pub(super) use overwrite::{check_proof_name, is_named_like, protect_formulas, protect_inputs};
pub(super) use stream::OutputStream;
