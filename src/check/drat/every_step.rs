//! Checks a derivation: every step of a DRAT proof, forwards, with or without an empty clause.
//!
//! Here the live clauses are the core, so that all of them propagate alike. Deletions are applied
//! as in the forward pass.

use super::forward::{AppliedStep, ForwardPass};
use super::propagation::Value;
use super::store::ClauseRef;
use crate::check::importer::Importer;
use crate::check::{Rejection, Steps, excerpt};
use crate::formats::drat::Step;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::proof_reader::ProofLine;

pub(in crate::check) fn check_every_step(
    formula: &PackedFormula,
    steps: &mut Steps<'_>,
) -> Result<(), Rejection> {
    let mut importer = Importer::default();
    let mut checker = Checker::default();
    checker.pass.propagator.max_searched_watches = steps.request.max_searched_watches;
    importer.import_formula(formula, |lits, importer| {
        checker.pass.propagator.grow(importer.vars());
        checker.add(lits)
    })?;
    let mut line = ProofLine::default();
    let mut lits = Vec::new();
    while let Some(step) = steps.next(&mut line)? {
        // Everything follows from a conflict.
        if checker.pass.conflict.is_some() {
            continue;
        }
        importer.import(&line.literals, &mut lits)?;
        checker.pass.propagator.grow(importer.vars());
        if step == Step::Delete {
            if let AppliedStep::Deleted(clause) = checker.pass.delete(&lits, importer.vars()) {
                checker.pass.propagator.store.set_core(clause, false);
            }
        } else if checker.is_redundant(&lits, importer.vars()) {
            checker.add(&lits)?;
        } else {
            return Err(Rejection(format!(
                "step {} ({}) follows neither by unit propagation nor as RAT",
                steps.size.steps(),
                excerpt(&line.literals)
            )));
        }
    }
    Ok(())
}

#[derive(Default)]
struct Checker {
    pass: ForwardPass,
    /// By literal: the clauses that contain it, but for `unindexed`. Only RAT checks update this.
    occurrences: Vec<Vec<ClauseRef>>,
    unindexed: Vec<ClauseRef>,
}

impl Checker {
    fn add(&mut self, lits: &[Lit]) -> Result<(), Rejection> {
        self.unindexed.push(self.pass.add(lits, true)?);
        Ok(())
    }

    /// As in the backward pass, any literal may be the pivot.
    fn is_redundant(&mut self, lits: &[Lit], vars: usize) -> bool {
        self.is_rup(lits) || lits.iter().any(|&pivot| self.is_rat(lits, pivot, vars))
    }

    fn is_rup(&mut self, lits: &[Lit]) -> bool {
        let propagator = &mut self.pass.propagator;
        let root_units = propagator.trail.len();
        let is_satisfied = lits.iter().any(|&lit| {
            if propagator.value(lit) == Value::Unassigned {
                propagator.assign(!lit, None);
            }
            propagator.value(lit) == Value::True
        });
        let is_rup = is_satisfied || propagator.propagate(root_units).is_some();
        propagator.backtrack(root_units);
        is_rup
    }

    fn is_rat(&mut self, lits: &[Lit], pivot: Lit, vars: usize) -> bool {
        let store = &self.pass.propagator.store;
        self.occurrences.resize(2 * vars, Vec::new());
        for clause in self.unindexed.drain(..).filter(|&clause| store.is_core(clause)) {
            for lit in store.lits(clause) {
                self.occurrences[lit.index()].push(clause);
            }
        }
        let candidates = &mut self.occurrences[(!pivot).index()];
        candidates.retain(|&clause| store.is_core(clause));
        candidates.clone().into_iter().all(|candidate| {
            let others = self.pass.propagator.store.lits(candidate).iter();
            let resolvent: Vec<Lit> =
                others.filter(|&&lit| lit != !pivot).chain(lits).copied().collect();
            self.is_rup(&resolvent)
        })
    }
}
