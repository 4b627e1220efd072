//! Takes the clauses out of the search, and builds it again over densely renumbered variables.
//!
//! Building afresh is also the compaction: lists and clauses lie in the order of their variables
//! again, with no gaps. Phases, scores and the queue's order carry over.

use super::load::Batch;
use super::trail::Level;
use super::{Search, Unsat};
use crate::formats::lit::{Lit, Var};
use crate::store::arena::Meta;
use crate::store::clause_list::ClauseList;

#[derive(Default)]
pub(crate) struct Learnts {
    pub(crate) clauses: ClauseList,
    pub(crate) metas: Vec<Meta>,
}

pub(crate) struct Dismantled {
    pub(crate) vars: usize,
    /// They are in the proof, and may still occur in the clauses.
    pub(crate) units: Vec<Lit>,
    pub(crate) originals: ClauseList,
    pub(crate) learnts: Learnts,
}

/// A one-to-one map between some old variables and the new ones.
pub(crate) struct Renumbering {
    /// The old variable of each new one.
    pub(crate) kept: Vec<Var>,
    /// The new positive literal of each old variable, or `Lit::NONE`.
    new_lit: Vec<Lit>,
}

impl Renumbering {
    pub(crate) fn new(kept: Vec<Var>, old_vars: usize) -> Renumbering {
        let mut new_lit = vec![Lit::NONE; old_vars];
        kept.iter()
            .enumerate()
            .for_each(|(index, old)| new_lit[old.index()] = Var::new(index).lit(true));
        Renumbering { kept, new_lit }
    }

    pub(crate) fn keeps(&self, old: Var) -> bool {
        self.new_lit[old.index()] != Lit::NONE
    }

    /// The new name of a kept literal.
    #[inline]
    pub(crate) fn map(&self, old: Lit) -> Lit {
        debug_assert!(self.new_lit[old.var().index()] != Lit::NONE);
        self.new_lit[old.var().index()] ^ old.is_negative()
    }
}

impl Search {
    /// Decides and propagates every variable from the root, passing over conflicts. The trail is
    /// then of no use for analysis; it shows the order in which propagation goes.
    pub(crate) fn descend(&mut self) {
        debug_assert_eq!(self.trail.level(), Level::ROOT);
        while !self.trail.is_complete() {
            let var =
                self.order.next(&self.trail.values, self.trail.level(), self.mode.is_stable());
            self.trail.decide(var.lit(self.phase(var)));
            while self.propagate().is_some() {}
        }
    }

    /// A copy of the live learnt clauses.
    pub(crate) fn learnts(&self) -> Learnts {
        let (mut learnts, mut lits, arena) = (Learnts::default(), Vec::new(), &self.clauses.arena);
        for &clause in self.clauses.learnts.iter().filter(|&&it| !arena.meta(it).is_garbage()) {
            arena.copy_lits(clause, &mut lits);
            learnts.clauses.push(&lits);
            learnts.metas.push(arena.meta(clause));
        }
        learnts
    }

    /// The search is settled at the root, and is of no use until `rebuild`.
    pub(crate) fn forget_clauses(&mut self) {
        debug_assert_eq!(self.trail.level(), Level::ROOT);
        (self.trail, self.clauses) = Default::default();
    }

    /// The same, but it returns what it forgets.
    pub(crate) fn dismantle(&mut self) -> Dismantled {
        let (vars, mut originals) = (self.trail.vars(), ClauseList::default());
        self.clauses.for_each_irredundant(vars, |clause| originals.push(clause));
        let (units, learnts) = (self.trail.lits().to_vec(), self.learnts());
        self.forget_clauses();
        Dismantled { vars, units, originals, learnts }
    }

    /// The proof and the `originals` have the new numbering. The `learnts` have the old one, and
    /// each has at least two literals, all of kept variables.
    pub(crate) fn rebuild(
        &mut self,
        renumbering: &Renumbering,
        originals: &Batch,
        mut learnts: Learnts,
    ) -> Result<(), Unsat> {
        self.order.renumber(&renumbering.kept, &renumbering.new_lit);
        self.phases.grow(renumbering.new_lit.len(), self.options.initial_phase);
        self.phases.renumber(&renumbering.kept);
        self.grow(renumbering.kept.len());
        self.reset_root();
        learnts.clauses.map_lits(|lit| renumbering.map(lit));
        self.attach_batch(originals)?;
        for (clause, &meta) in learnts.clauses.iter().zip(&learnts.metas) {
            self.clauses.attach(clause, meta);
        }
        self.propagate_root()?;
        self.outbox.restart(self.trail.lits().len());
        self.check_invariants();
        Ok(())
    }
}
