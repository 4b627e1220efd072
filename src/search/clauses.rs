//! The clause database: the arena, the watch lists, and the lists of stored clauses.
//!
//! An *inline* clause exists only in the watch lists: a binary clause as two watches, and an inline
//! ternary clause as three. Inline clauses count as irredundant even if they were learnt, so
//! reduction never deletes them. Any other clause is *stored* in the arena, and watched by its
//! first two literals (Chu, Harwood and Stuckey, 2009).
//!
//! A watch leaves out the literal in whose list it is. So a clause of any kind is identified by a
//! literal together with a watch: the clause "as seen from" that literal.

use super::recent::RecentClauses;
use super::trail::Trail;
use crate::formats::lit::Lit;
use crate::proof::Proof;
use crate::store::arena::{Arena, ClauseRef, Meta};
use crate::store::layout::INLINE_BINARIES;
use crate::store::tried::Tried;
use crate::store::watch::{Watch, Watched};
use crate::store::watch_lists::WatchLists;

/// Inline ternary clauses are common if they exceed all clauses divided by this. Guessed.
const MANY_TERNARIES_DIVISOR: usize = 8;

#[derive(Default)]
pub(crate) struct Clauses {
    pub(crate) arena: Arena,
    pub(crate) watches: WatchLists,
    /// The irredundant clauses that are in the arena, which leaves out the inline ones.
    pub(crate) originals: Vec<ClauseRef>,
    /// Stored redundant clauses, oldest first.
    pub(crate) learnts: Vec<ClauseRef>,
    binaries: usize,
    inline_ternaries: usize,
    /// Deleted clauses that are not yet freed, and perhaps still watched.
    garbage: Vec<ClauseRef>,
    pub(super) recent: RecentClauses,
    pub(crate) tried: Tried,
}

/// Evaluates `$body` with `$lits` bound to an iterator over a reason's literals. The implied
/// literal is among them only for a stored clause.
///
/// It is a macro so that each kind of clause gets a loop of its own, with no dispatch inside.
macro_rules! with_reason_lits {
    ($arena:expr, $reason:expr, |$lits:ident| $body:expr) => {
        match $reason.kind() {
            $crate::store::watch::Watched::Binary(a) => {
                let $lits = [a].into_iter();
                $body
            }
            $crate::store::watch::Watched::Ternary(a, b) => {
                let $lits = [a, b].into_iter();
                $body
            }
            $crate::store::watch::Watched::Stored(clause) => {
                let $lits = $arena.lits(clause);
                $body
            }
        }
    };
}
pub(crate) use with_reason_lits;

impl Clauses {
    pub(crate) fn irredundant_count(&self) -> usize {
        self.binaries + self.inline_ternaries + self.originals.len()
    }

    pub(crate) fn binary_count(&self) -> usize {
        self.binaries
    }

    /// The number of clauses, irredundant and learnt.
    pub(super) fn count(&self) -> usize {
        self.irredundant_count() + self.learnts.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let listed = (self.originals.len() + self.learnts.len()) * size_of::<ClauseRef>();
        self.arena.bytes() + self.watches.bytes() + listed
    }

    pub(super) fn has_many_inline_ternaries(&self) -> bool {
        self.inline_ternaries * MANY_TERNARIES_DIVISOR > self.count()
    }

    /// The `Meta` of the clause that `watch` belongs to; an inline clause is irredundant.
    #[inline]
    pub(crate) fn meta_of(&self, watch: Watch) -> Meta {
        watch.clause().map_or(Meta::IRREDUNDANT, |clause| self.arena.meta(clause))
    }

    /// Propagation reads the values and the lists of a clause's literals without bounds checks, and
    /// its two watches must be in different lists.
    #[inline(always)]
    fn check_lits(&self, lits: &[Lit]) {
        let highest = lits.iter().fold(0, |highest, lit| lit.var().index().max(highest));
        assert!(highest < self.watches.vars() && lits[0].var() != lits[1].var());
    }

    /// Adds a clause of two or more literals and watches the first two. Returns the first literal's
    /// watch, which can serve as its reason. The caller must add the clause to the proof.
    #[inline]
    pub(crate) fn attach(&mut self, lits: &[Lit], meta: Meta) -> Watch {
        let a = lits[0];
        let b = lits[1];
        self.check_lits(lits);
        if !meta.is_redundant() || lits.len() == 2 {
            lits.iter().for_each(|&lit| self.tried.note_added(lit));
        }
        let [from_a, from_b] = if INLINE_BINARIES && lits.len() == 2 {
            self.binaries += 1;
            [Watch::binary(b), Watch::binary(a)]
        } else {
            let meta = if lits.len() == 2 { Meta::IRREDUNDANT } else { meta };
            let clause = self.arena.add(lits, meta);
            if meta.is_redundant() {
                self.learnts.push(clause);
            } else {
                self.originals.push(clause);
            }
            [Watch::stored(b, clause), Watch::stored(a, clause)]
        };
        self.watches.push(a, from_a);
        self.watches.push(b, from_b);
        from_a
    }

    /// Attaches an irredundant clause that lies at `offset` in the arena's shared, read-only list.
    pub(super) fn attach_shared(&mut self, lits: &[Lit], offset: usize) {
        self.check_lits(lits);
        let clause = self.arena.add_shared(lits, offset);
        self.originals.push(clause);
        self.watches.push(lits[0], Watch::stored(lits[1], clause));
        self.watches.push(lits[1], Watch::stored(lits[0], clause));
    }

    #[inline]
    pub(crate) fn attach_inline_ternary(&mut self, [a, b, c]: [Lit; 3]) {
        self.check_lits(&[a, b, c]);
        self.inline_ternaries += 1;
        [a, b, c].into_iter().for_each(|lit| self.tried.note_added(lit));
        self.watches.push(a, Watch::ternary(b, c));
        self.watches.push(b, Watch::ternary(a, c));
        self.watches.push(c, Watch::ternary(a, b));
    }

    /// Visits each irredundant clause once, roughly in the order of their variables.
    pub(crate) fn for_each_irredundant(&self, vars: usize, mut visit: impl FnMut(&[Lit])) {
        for lit in Lit::all(vars) {
            for watch in &self.watches[lit] {
                match watch.kind() {
                    Watched::Binary(a) if lit > a => visit(&[lit, a]),
                    Watched::Ternary(a, b) if lit > a && lit > b => visit(&[lit, a, b]),
                    _ => {}
                }
            }
        }
        let mut lits = Vec::new();
        for &clause in &self.originals {
            if !self.arena.meta(clause).is_garbage() {
                self.arena.copy_lits(clause, &mut lits);
                visit(&lits);
            }
        }
    }

    /// Fills `into` with all literals of the clause `watch`, as seen from `lit`.
    pub(crate) fn copy_lits(&self, lit: Lit, watch: Watch, into: &mut Vec<Lit>) {
        into.clear();
        if watch.clause().is_none() {
            into.push(lit);
        }
        with_reason_lits!(self.arena, watch, |lits| into.extend(lits));
    }

    /// Names the clause `watch`, as seen from `lit`, as a hint for the proof's next step.
    #[inline]
    pub(crate) fn hint(&self, lit: Lit, watch: Watch, proof: &mut Proof) {
        if proof.wants_hints() {
            let inline_lit = watch.clause().is_none().then_some(lit);
            with_reason_lits!(self.arena, watch, |lits| proof.hint(lits.chain(inline_lit)));
        }
    }

    /// Deletes the clause `watch`, as seen from `lit`, and removes its watches at once. The clause
    /// must not be the reason of a literal that stays assigned above the root.
    pub(crate) fn delete(&mut self, lit: Lit, watch: Watch, proof: &mut Proof) {
        let lits: &[Lit] = match watch.kind() {
            Watched::Binary(a) => &[lit, a],
            Watched::Ternary(a, b) => &[lit, a, b],
            Watched::Stored(clause) => return self.delete_stored(clause, proof),
        };
        for &from in lits {
            let found = self.watches.remove(from, |watch| match watch.kind() {
                Watched::Binary(a) => lits.len() == 2 && lits.contains(&a),
                Watched::Ternary(a, b) => lits.contains(&a) && lits.contains(&b),
                Watched::Stored(_) => false,
            });
            debug_assert!(found);
        }
        self.note_inline_deleted(lits, proof);
    }

    /// Like `delete`, for a stored clause.
    pub(super) fn delete_stored(&mut self, clause: ClauseRef, proof: &mut Proof) {
        self.unwatch(clause);
        self.discard(clause, proof);
    }

    /// Hides a stored clause from propagation.
    pub(crate) fn unwatch(&mut self, clause: ClauseRef) {
        for watched in self.arena.watched(clause) {
            self.watches.remove(watched, |watch| watch.clause() == Some(clause));
        }
    }

    /// Undoes `unwatch`. Before the next propagation, the caller must delete the clause or undo the
    /// assignments since.
    pub(crate) fn rewatch(&mut self, clause: ClauseRef) {
        let [a, b] = self.arena.watched(clause);
        self.watches.push(a, Watch::stored(b, clause));
        self.watches.push(b, Watch::stored(a, clause));
    }

    /// Deletes an inline clause from the counts and the proof. The caller must remove its watches.
    pub(super) fn note_inline_deleted(&mut self, lits: &[Lit], proof: &mut Proof) {
        if lits.len() == 2 {
            self.binaries -= 1;
        } else {
            self.inline_ternaries -= 1;
        }
        lits.iter().for_each(|&lit| self.tried.note_deleted(lit));
        proof.delete_irredundant(lits.iter().copied());
    }

    /// Deletes a stored clause but leaves its watches: `collect_garbage` must run before the
    /// next propagation.
    pub(crate) fn discard(&mut self, clause: ClauseRef, proof: &mut Proof) {
        debug_assert!(!self.arena.meta(clause).is_garbage());
        if self.arena.meta(clause).is_redundant() {
            proof.delete_redundant(self.arena.lits(clause));
        } else {
            self.arena.lits(clause).for_each(|lit| self.tried.note_deleted(lit));
            proof.delete_irredundant(self.arena.lits(clause));
        }
        self.arena.meta_mut(clause).mark_garbage();
        self.garbage.push(clause);
    }

    /// Frees the deleted clauses. Only the lists that watch one of them are read.
    pub(crate) fn collect_garbage(&mut self) {
        self.recent = RecentClauses::default();
        let arena = &mut self.arena;
        let mut dirty: Vec<Lit> =
            self.garbage.iter().flat_map(|&clause| arena.watched(clause)).collect();
        dirty.sort_unstable();
        dirty.dedup();
        let is_live = |clause: &ClauseRef| !arena.meta(*clause).is_garbage();
        for lit in dirty {
            self.watches.retain(lit, |watch| watch.clause().as_ref().is_none_or(is_live));
        }
        self.learnts.retain(is_live);
        if self.garbage.iter().any(|&clause| !arena.meta(clause).is_redundant()) {
            self.originals.retain(is_live);
        }
        // The lowest blocks are freed last and so reused first, which keeps the live ones close.
        self.garbage.sort_unstable();
        for clause in self.garbage.drain(..).rev() {
            arena.remove(clause);
        }
    }

    pub(crate) fn is_reason(&self, clause: ClauseRef, trail: &Trail) -> bool {
        let implies =
            |lit| trail.values.is_true(lit) && trail.of(lit).reason.clause() == Some(clause);
        self.arena.watched(clause).into_iter().any(implies)
    }
}

#[test]
#[should_panic(expected = "highest < self.watches.vars()")]
fn a_clause_with_an_unknown_variable_is_not_attached() {
    let mut clauses = Clauses::default();
    clauses.watches.grow(3);
    clauses.attach(&[1, 2, 4].map(Lit::from_dimacs), Meta::IRREDUNDANT);
}
