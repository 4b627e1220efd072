//! Checks a DRAT proof backwards (Wetzler, Heule and Hunt, 2014).
//!
//! The forward pass applies the steps unchecked until unit propagation finds a conflict. As in
//! drat-trim, it ignores the deletion of a unit clause, or of the reason of a unit. The backward
//! pass then undoes the steps, and checks only the lemmas that the conflict turns out to need.

mod backward;
mod propagation;
mod store;

use super::derivation::Derivation;
use super::{Importer, Progress, Refusal, STEPS_BETWEEN_REPORTS, no_empty_clause};
use crate::formats::certificate::{Line, Steps};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use propagation::Propagator;
use store::{Clause, Index};

/// A step of the proof, as the backward pass needs it.
#[derive(Clone, Copy)]
enum Applied {
    Added { clause: Clause, first: Lit, trail_len: u32 },
    Deleted(Clause),
    Ignored,
}

pub(super) fn check(
    formula: &PackedFormula,
    mut steps: Steps<'_>,
    derive: bool,
    progress: Progress<'_>,
) -> Result<Derivation, Refusal> {
    let (mut importer, mut propagator, mut index) =
        (Importer::default(), Propagator::default(), Index::default());
    let (mut conflict, mut has_empty_clause) = (None, false);
    importer.import_all(formula, |lits, vars| {
        let clause = propagator.store.add(lits)?;
        propagator.grow(vars);
        index.insert(clause, lits);
        conflict = conflict.or_else(|| propagator.add(clause));
        has_empty_clause |= lits.is_empty();
        Ok(())
    })?;
    let (mut applied, mut line, mut lits, mut count) = (Vec::new(), Line::default(), Vec::new(), 0);
    while let Some(step) = steps.next(&mut line)? {
        count += 1;
        if count % STEPS_BETWEEN_REPORTS == 0 {
            progress(format_args!("reading step {count}"));
        }
        has_empty_clause |= step == Step::Add && line.literals.is_empty();
        if conflict.is_some() {
            continue;
        }
        if has_empty_clause {
            return Err(Refusal(format!(
                "step {count}: the empty clause does not follow by unit propagation"
            )));
        }
        importer.import(&line.literals, &mut lits)?;
        propagator.grow(importer.vars.len());
        applied.push(if step == Step::Add {
            let (clause, trail_len) = (propagator.store.add(&lits)?, propagator.trail.len() as u32);
            index.insert(clause, &lits);
            conflict = propagator.add(clause);
            Applied::Added { clause, first: lits[0], trail_len }
        } else {
            let may_go = |clause| lits.len() > 1 && !propagator.is_reason(clause);
            let found = index.take(&lits, &propagator.store, importer.vars.len(), may_go);
            found
                .inspect(|&clause| propagator.detach(clause))
                .map_or(Applied::Ignored, Applied::Deleted)
        });
    }
    drop(index);
    let conflict = conflict.filter(|_| has_empty_clause).ok_or_else(|| no_empty_clause(count))?;
    let derivation = derive.then(|| Derivation::new(formula.len()));
    backward::Backward::new(propagator, &importer, derivation).run(conflict, &applied, progress)
}
