//! Applies equivalences to the database, by replacing one literal with the other in all clauses.
//!
//! A rewritten clause follows by unit propagation from the original and the two binary clauses of
//! each equivalence. Those stay in the proof, because the learnt clauses are rewritten later, and
//! because the replaced variable may be restored.

use super::removal::InProof;
use super::{Database, GatheredClauses};
use crate::formats::lit::Lit;
use crate::search::Unsat;

impl Database<'_> {
    /// The literal that stands for `lit` after all substitutions so far.
    #[inline]
    pub(crate) fn replacement(&self, mut lit: Lit) -> Lit {
        loop {
            let next = self.replacements[lit.var().index()] ^ lit.is_negative();
            if next == lit {
                return lit;
            }
            lit = next;
        }
    }

    /// Replaces `old` by `new` for each pair `(old, new)`, and propagates.
    ///
    /// Requires that both binary clauses of each pair are RUP, that all the variables are active,
    /// that no `old` variable is frozen or in another pair, and that no unit awaits propagation.
    pub(crate) fn substitute(&mut self, pairs: &[(Lit, Lit)]) -> Result<(), Unsat> {
        for &(old, new) in pairs {
            self.record_substitution(old, new);
        }
        let mut sides = <[GatheredClauses; 2]>::default();
        let mut rewritten = Vec::new();
        for &(old, _) in pairs {
            self.gather_both(old.var(), &mut sides);
            for clause in sides.iter().flat_map(GatheredClauses::iter) {
                if self.rewrite_clause(clause, &mut rewritten) {
                    self.hint_rewriting(clause);
                    self.add(&rewritten)?;
                }
            }
            self.remove(old.var(), &sides, InProof::Delete);
        }
        self.propagate()
    }

    /// Enters `old = new` in the replacements, the proof and the reconstruction stack.
    fn record_substitution(&mut self, old: Lit, new: Lit) {
        debug_assert!(
            self.is_active(old.var()) && self.is_active(new.var()) && self.units.is_empty()
        );
        self.replacements[old.var().index()] = new ^ old.is_negative();
        self.proof.add(&[old, !new]);
        self.proof.add(&[!old, new]);
        self.stack.begin(old);
        self.stack.record(&[old, !new]);
        if self.may_restore() {
            self.stack.record(&[!old, new]);
        }
    }

    /// Like `substitute`, but also adds `units`, which must be RUP, and allows an `old` variable to
    /// be frozen. Such a variable stays, and its equivalence is added as two binary clauses.
    pub(crate) fn merge(&mut self, mut pairs: Vec<(Lit, Lit)>, units: &[Lit]) -> Result<(), Unsat> {
        let frozen: Vec<_> = pairs.extract_if(.., |(old, _)| self.is_frozen(old.var())).collect();
        self.substitute(&pairs)?;
        for (old, new) in frozen {
            self.add(&[!old, new])?;
            self.add(&[old, !new])?;
        }
        for &unit in units {
            self.add(&[unit])?;
        }
        self.propagate()
    }

    /// Applies the equivalence `a = b`, and returns whether it substituted a variable. If both are
    /// frozen or one is assigned, it adds the two binary clauses instead.
    ///
    /// Requires that the proof has those two clauses, and that neither variable is eliminated.
    /// Either may have been substituted or fixed.
    pub(crate) fn equate(&mut self, a: Lit, b: Lit) -> Result<bool, Unsat> {
        let a = self.replacement(a);
        let b = self.replacement(b);
        if a == b {
            return Ok(false);
        }
        if a == !b {
            // The unit lets a proof checker reach the conflict by propagation.
            self.add(&[a])?;
            return Err(Unsat);
        }
        // Keep a frozen variable, or else the one with more clauses to rewrite.
        let weight = |lit: Lit| (self.is_frozen(lit.var()), self.count(lit) + self.count(!lit));
        let old = if weight(a) <= weight(b) { a } else { b };
        let new = old.other(a, b);
        if self.is_frozen(old.var()) || self.value(a).is_some() || self.value(b).is_some() {
            self.add(&[a, !b])?;
            self.add(&[!a, b])?;
            self.propagate()?;
            return Ok(false);
        }
        self.substitute(&[(old, new)])?;
        Ok(true)
    }

    /// Hints the clauses from which the result of `rewrite_clause` follows.
    #[inline]
    pub(super) fn hint_rewriting(&mut self, clause: &[Lit]) {
        if !self.proof.wants_hints() {
            return;
        }
        let mut implications = Vec::new();
        for mut lit in clause.iter().copied() {
            loop {
                let next = self.replacements[lit.var().index()] ^ lit.is_negative();
                if next == lit {
                    break;
                }
                implications.push([!lit, next]);
                lit = next;
            }
        }
        // A chain of replacements becomes false from its end.
        for implication in implications.into_iter().rev() {
            self.proof.hint(implication);
        }
        self.proof.hint(clause.iter().copied());
    }

    /// Sets `rewritten` to `clause` after all substitutions, sorted and without repeated literals.
    /// Returns false if that is a tautology.
    pub(super) fn rewrite_clause(&self, clause: &[Lit], rewritten: &mut Vec<Lit>) -> bool {
        rewritten.clear();
        rewritten.extend(clause.iter().map(|&lit| self.replacement(lit)));
        rewritten.sort_unstable();
        rewritten.dedup();
        rewritten.windows(2).all(|pair| pair[0].var() != pair[1].var())
    }
}
