//! Model repair: a later call changes the last model only where it has to.
//!
//! Besides the trail there is a *candidate*, a value for every variable, which takes over whatever
//! the trail assigns. The search decides only literals of clauses that the candidate leaves false,
//! and has a model as soon as there is none, with most variables still unassigned. So a call costs
//! what it changes. The goal is that of GipSAT (Su and others, 2025), which needs to know the
//! circuit.
//!
//! This file has its own copy of the irredundant clauses and of the reconstruction stack. Each
//! clause is either in the list of one variable whose value satisfies it, or waits to be looked
//! at. Backtracking changes nothing here.

use std::collections::BinaryHeap;

use super::numbering::Numbering;
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar};
use crate::search::Search;
use crate::search::trail::Trail;
use crate::stats::Stats;
use crate::store::clause_runs::ClauseRuns;
use crate::store::values::Values;

/// A clause's offset in `Repair::words`.
type Offset = u32;
const END_OF_LIST: Offset = Offset::MAX;
/// A clause starts with the next one in its list, and with its length.
const HEADER_WORDS: usize = 2;
/// The copy keeps clauses that the search has dropped. It is given up once it has twice its first
/// size, and this many words more. Guessed.
const SPARE_WORDS: usize = 1 << 15;

/// What the search should do next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    /// The candidate satisfies the active clauses.
    Model,
    Decide(Lit),
    /// The search picks its own decision. `next` asks for that if the trail itself falsifies a
    /// clause of the copy, which the search has dropped as implied and so has not propagated.
    Any,
}

#[derive(Default)]
pub(super) struct Repair {
    /// The candidate, as the true literal of each outer variable.
    true_lits: Vec<OuterLit>,
    /// For each outer variable, the first of the clauses that rely on its value.
    lists: Vec<Offset>,
    /// The clauses of the removed variables in the order of removal, and then the active ones.
    words: Vec<u32>,
    /// Where the active clauses start in `words`. A restored clause is in both parts.
    first_active: Offset,
    /// The size of `words` beyond which the copy is given up.
    max_words: usize,
    /// The clauses that were false when they were last looked at.
    waiting_active: Vec<Offset>,
    waiting_removed: BinaryHeap<Offset>,
}

impl Repair {
    /// `model` must satisfy all clauses, and a variable without a value counts as false.
    pub(super) fn new(model: &Values<Outer>, search: &Search, numbering: &Numbering) -> Repair {
        let vars = OuterVar::all(numbering.users.len());
        let mut repair = Repair {
            true_lits: vars.map(|var| var.lit(model.is_true(var.lit(true)))).collect(),
            lists: vec![END_OF_LIST; numbering.users.len()],
            ..Repair::default()
        };
        for (_, clauses) in numbering.reconstruction.records().iter() {
            // The unit of a removed, fixed variable needs no copy: no other clause can flip it.
            for clause in clauses.filter(|clause| clause.len() > 1) {
                repair.push(clause.iter().copied());
            }
        }
        repair.first_active = repair.words.len() as Offset;
        search.clauses.for_each_irredundant(search.trail.vars(), |clause| {
            repair.push(clause.iter().map(|&lit| numbering.outer(lit)));
        });
        debug_assert!(repair.waiting_active.is_empty());
        let max_words = 2 * repair.words.len() + repair.lists.len() + SPARE_WORDS;
        repair.max_words = max_words.min(END_OF_LIST as usize);
        repair
    }

    /// Whether offsets can name all the words of a copy.
    pub(super) fn fits(search: &Search, numbering: &Numbering) -> bool {
        let mut words = HEADER_WORDS * numbering.reconstruction.records().size();
        let vars = search.trail.vars();
        search.clauses.for_each_irredundant(vars, |clause| words += HEADER_WORDS + clause.len());
        words < END_OF_LIST as usize
    }

    /// Adds clauses and any new variables. Returns false if the copy has grown too big to go on.
    pub(super) fn add(&mut self, clauses: &ClauseRuns, numbering: &Numbering) -> bool {
        if self.words.len() + clauses.size() + clauses.len() > self.max_words {
            return false;
        }
        let new_vars = (self.lists.len()..numbering.users.len()).map(OuterVar::new);
        self.true_lits.extend(new_vars.map(|var| var.lit(false)));
        self.lists.resize(self.true_lits.len(), END_OF_LIST);
        clauses.for_each(|clause| self.push(clause.iter().map(|&lit| numbering.outer(lit))));
        true
    }

    fn push(&mut self, lits: impl ExactSizeIterator<Item = OuterLit>) {
        let clause = self.words.len() as Offset;
        self.words.extend([END_OF_LIST, lits.len() as u32]);
        self.words.extend(lits.map(|lit| lit.code()));
        if !self.link(clause) {
            self.waiting_active.push(clause);
        }
    }

    /// `None` for a variable that came after the last call.
    #[inline]
    pub(super) fn value(&self, lit: OuterLit) -> Option<bool> {
        self.true_lits.get(lit.var().index()).map(|&true_lit| true_lit == lit)
    }

    #[inline(always)]
    fn is_true(&self, lit: OuterLit) -> bool {
        self.true_lits[lit.var().index()] == lit
    }

    #[inline(always)]
    fn lits(&self, clause: Offset) -> impl Iterator<Item = OuterLit> {
        let (header, rest) = self.words[clause as usize..].split_at(HEADER_WORDS);
        rest[..header[1] as usize].iter().map(|&code| OuterLit::from_code(code))
    }

    /// Puts `clause` into the list of a variable that satisfies it. Returns false if there is none.
    #[inline(always)]
    fn link(&mut self, clause: Offset) -> bool {
        let Some(lit) = self.lits(clause).find(|&lit| self.is_true(lit)) else { return false };
        self.words[clause as usize] = std::mem::replace(&mut self.lists[lit.var().index()], clause);
        true
    }

    /// Makes the false literal `lit` true.
    #[inline]
    fn flip(&mut self, lit: OuterLit, stats: &mut Stats) {
        stats.repair_flips += 1;
        self.true_lits[lit.var().index()] = lit;
        let mut clause = std::mem::replace(&mut self.lists[lit.var().index()], END_OF_LIST);
        while clause != END_OF_LIST {
            stats.ticks += 1;
            let next = self.words[clause as usize];
            if !self.link(clause) {
                if clause < self.first_active {
                    self.waiting_removed.push(clause);
                } else {
                    self.waiting_active.push(clause);
                }
            }
            clause = next;
        }
    }

    /// Makes the candidate agree with the trail.
    fn follow(&mut self, trail: &mut Trail, numbering: &Numbering, stats: &mut Stats) {
        let start = trail.take_unchanged().len;
        for &inner in &trail.lits()[start..] {
            let lit = numbering.outer(inner);
            if !self.is_true(lit) {
                self.flip(lit, stats);
            }
        }
    }

    /// Follows the trail, and picks a literal of an active clause that the candidate leaves false.
    /// Requires a propagated trail.
    pub(super) fn next(
        &mut self,
        search: &mut Search,
        numbering: &Numbering,
        stats: &mut Stats,
    ) -> Next {
        self.follow(&mut search.trail, numbering, stats);
        while let Some(&clause) = self.waiting_active.last() {
            if !self.link(clause) {
                let lits = self.lits(clause).filter_map(|lit| numbering.inner(lit));
                let free = lits.filter(|lit| !search.trail.values.is_assigned(lit.var()));
                // Short watch lists suggest that a flip breaks little.
                let best = free.min_by_key(|&lit| search.clauses.watches[!lit].len());
                return best.map_or(Next::Any, Next::Decide);
            }
            self.waiting_active.pop();
        }
        Next::Model
    }

    /// Makes the candidate a model of all clauses. Requires that `next` has found a model, or that
    /// the trail is one.
    ///
    /// The variable that was removed last is mended first. The resolvents of its clauses then hold,
    /// so flipping it can only break clauses of variables that were removed before it.
    pub(super) fn complete(&mut self, trail: &mut Trail, numbering: &Numbering, stats: &mut Stats) {
        self.follow(trail, numbering, stats);
        while let Some(clause) = self.waiting_active.pop() {
            assert!(self.link(clause), "a model satisfies the active clauses");
        }
        while let Some(clause) = self.waiting_removed.pop() {
            if !self.link(clause) {
                let pivot = self.lits(clause).next().expect("it has the removed variable");
                debug_assert!(numbering.inner(pivot).is_none());
                self.flip(pivot, stats);
                self.link(clause);
            }
        }
    }
}
