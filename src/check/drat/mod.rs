//! Checks a DRAT proof backwards (Wetzler, Heule and Hunt, 2014).
//!
//! The forward pass applies the steps unchecked until unit propagation finds a conflict. The
//! backward pass then undoes them, and checks only the *core*: the clauses that the conflict turns
//! out to depend on. `every_step` is the alternative that checks all steps, forwards.

mod backward;
mod every_step;
mod forward;
mod index;
mod propagation;
mod store;

use super::derivation::Derivation;
use super::importer::Importer;
use super::{Rejection, Steps};
use crate::formats::packed::PackedFormula;
use backward::BackwardPass;
pub(super) use every_step::check_every_step;

pub(super) fn check(
    formula: &PackedFormula,
    steps: &mut Steps<'_>,
    keep_derivation: bool,
) -> Result<Derivation, Rejection> {
    let mut importer = Importer::default();
    let applied = forward::apply_proof(formula, steps, &mut importer)?;
    let derivation = if keep_derivation { Some(Derivation::new(formula.len())) } else { None };
    let backward = BackwardPass::new(applied.propagator, &importer, derivation);
    backward.run(applied.conflict, &applied.steps, steps.progress)
}
