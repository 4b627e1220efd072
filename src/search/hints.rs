//! Tells the proof which clauses a lemma follows from, by a walk over the implication graph.
//!
//! Conflict analysis and minimization visit the same reasons, but in another order. Walking them
//! again here keeps those loops free of the proof, so a run without one pays nothing.

use super::Search;
use super::analyze::{Analyzer, Mark, Visit};
use super::clauses::with_reason_lits;
use super::propagate::Conflict;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::proof::Proof;
use crate::store::arena::Arena;
use crate::store::watch::Watch;

impl Search {
    /// Hints the clauses that lead from the negation of `lemma` to `conflict`. That may also be a
    /// reason, seen from its implied literal, if `lemma` has that literal. Requires that no
    /// variable is marked.
    pub(crate) fn hint_implications(
        &mut self,
        lemma: &[Lit],
        conflict: Conflict,
        proof: &mut Proof,
    ) {
        if proof.wants_hints() {
            self.analyzer.walk_reasons(lemma, conflict, &self.trail, &self.clauses.arena, proof);
        }
    }

    /// Adds to the proof that the `decisions` make each of `false_lits` false, in place of the lemmas
    /// of the last such call. Requires that they are all the decisions behind those literals.
    pub(crate) fn prove_failure(
        &mut self,
        false_lits: &[Lit],
        decisions: &[Lit],
        proof: &mut Proof,
    ) {
        if !proof.is_on() {
            return;
        }
        proof.delete_cores();
        let mut lemma: Vec<Lit> = decisions.iter().map(|&lit| !lit).collect();
        for &lit in false_lits {
            let &Assigned { level, reason, .. } = self.trail.of(lit);
            // If the literal is the negation of a decision, the lemma is a tautology.
            if level > Level::ROOT && reason.is_no_reason() {
                continue;
            }
            lemma.push(!lit);
            if level > Level::ROOT {
                self.hint_implications(&lemma, Conflict { lit: !lit, watch: reason }, proof);
            }
            proof.add_core(&lemma);
            lemma.pop();
        }
    }
}

impl Analyzer {
    fn walk_reasons(
        &mut self,
        lemma: &[Lit],
        conflict: Conflict,
        trail: &Trail,
        arena: &Arena,
        proof: &mut Proof,
    ) {
        for &lit in lemma {
            self.marks[lit.var().index()] = Mark::Covered;
        }
        self.marked.extend_from_slice(lemma);
        self.open_clause(conflict.lit, conflict.watch, arena, proof);
        while let Some(visit) = self.visits.pop() {
            match visit {
                Visit::Reason(hash) => proof.hint_by_hash(hash),
                Visit::Lit(lit) if self.marks[lit.var().index()] == Mark::None => {
                    self.marks[lit.var().index()] = Mark::Covered;
                    self.marked.push(lit);
                    let &Assigned { level, reason, .. } = trail.of(lit);
                    if level > Level::ROOT && !reason.is_no_reason() {
                        self.open_clause(!lit, reason, arena, proof);
                    }
                }
                Visit::Lit(_) => {}
            }
        }
        self.unmark();
    }

    /// Puts the clause `watch`, as seen from `owner`, on the stack, and above it its unmarked
    /// literals.
    #[inline(always)]
    fn open_clause(&mut self, owner: Lit, watch: Watch, arena: &Arena, proof: &Proof) {
        let start = self.visits.len();
        let max_len = watch.clause().map_or(3, |clause| arena.len(clause));
        self.visits.resize(start + 1 + max_len, Visit::Lit(owner));
        let mut end = start + 1;
        // Whether a literal is marked cannot be predicted, so each is written without a branch.
        let visit = |&lit: &Lit| {
            self.visits[end] = Visit::Lit(lit);
            end += usize::from(self.marks[lit.var().index()] == Mark::None);
        };
        let inline_owner = watch.clause().is_none().then_some(owner);
        let hash = with_reason_lits!(arena, watch, |lits| {
            proof.hash(lits.chain(inline_owner).inspect(visit))
        });
        self.visits[start] = Visit::Reason(hash);
        self.visits.truncate(end);
    }
}
