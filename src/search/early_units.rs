//! Finds the units of a big batch before its clauses are attached, so that those which they satisfy
//! never take memory. An encoder often states a problem in general, and its instance by units.
//!
//! This need not find all that propagation would: the search propagates again after attaching.

use super::Search;
use super::trail::Level;
use crate::formats::lit::Lit;
use crate::proof::Proof;
use crate::store::clause_runs::ClauseRuns;
use crate::store::memory::HugeVec;
use crate::store::watch::Watch;

/// Chains of binary clauses are followed to their ends only if those are at most this part of the
/// clauses, so that their implication graph costs little beside the rest. Guessed.
const FEW_BINARIES_DIVISOR: usize = 4;

impl Search {
    /// Assigns units of `clauses` at the root, and leaves them unpropagated. A false clause is left
    /// for attaching to find.
    pub(super) fn assign_early_units(&mut self, clauses: &ClauseRuns, proof: &mut Proof) {
        let counts = clauses.counts();
        if counts.units == 0 {
            return;
        }
        clauses.for_each_of_len(|len| len == 1, |unit| self.assign_if_unit(unit, proof));
        if counts.binaries * FEW_BINARIES_DIVISOR <= counts.clauses {
            self.follow_binaries(clauses, proof);
        }
        clauses.for_each_of_len(|len| len > 1, |clause| self.assign_if_unit(clause, proof));
    }

    #[inline(always)]
    fn assign_if_unit(&mut self, clause: &[Lit], proof: &mut Proof) {
        let values = &self.trail.values;
        let mut not_false = clause.iter().filter(|&&lit| !values.is_false(lit));
        if let Some(&lit) = not_false.next()
            && !values.is_true(lit)
            && not_false.next().is_none()
        {
            if clause.len() > 1 {
                proof.hint(clause.iter().copied());
                proof.add(&[lit]);
            }
            self.trail.assign(lit, Level::ROOT, Watch::NO_REASON);
        }
    }

    /// Propagates the waiting literals through the binary clauses.
    fn follow_binaries(&mut self, clauses: &ClauseRuns, proof: &mut Proof) {
        // The partners of a literal end up between its entry and the next one.
        let mut starts = HugeVec::filled(2 * self.trail.vars() + 1, 0_usize);
        let is_binary = |len| len == 2;
        clauses.for_each_of_len(is_binary, |pair| {
            pair.iter().for_each(|lit| starts[lit.index()] += 1);
        });
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        let mut partners = HugeVec::filled(total, Lit::NONE);
        clauses.for_each_of_len(is_binary, |pair| {
            for (lit, partner) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                starts[lit.index()] -= 1;
                partners[starts[lit.index()]] = partner;
            }
        });
        let mut next = self.trail.propagated;
        while let Some(&lit) = self.trail.lits().get(next) {
            next += 1;
            let index = (!lit).index();
            for &partner in &partners[starts[index]..starts[index + 1]] {
                self.assign_if_unit(&[!lit, partner], proof);
            }
        }
    }
}

#[test]
fn clauses_that_a_chain_of_implications_satisfies_are_never_attached() {
    use super::load::Batch;
    use crate::context::Context;

    let mut clauses = ClauseRuns::default();
    let mut push = |clause: &[i32]| clauses.push_mapped(clause, Lit::from_dimacs);
    for var in 1..50 {
        (51..60).for_each(|other| push(&[var, other, other + 1, other + 2]));
        push(&[var, -(var + 1)]);
    }
    push(&[50]);
    let context = &mut Context::default();
    let mut search = Search::default();
    search.grow(61, &context.options);
    search.load(&Batch::new(clauses), context).unwrap();
    assert_eq!((search.free_vars(), search.clauses.irredundant_count()), (11, 0));
}
