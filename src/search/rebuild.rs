//! Takes the clauses out of the search, and builds it again over densely renumbered variables.
//!
//! Building afresh is also the compaction: lists and clauses lie in the order of their variables
//! again, with no gaps. Phases, scores and the queue's order carry over.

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

    /// The search is settled at the root, and is of no use until `rebuild`.
    pub(crate) fn dismantle(&mut self) -> Dismantled {
        let (trail, clauses) = (std::mem::take(&mut self.trail), std::mem::take(&mut self.clauses));
        debug_assert_eq!(trail.level(), Level::ROOT);
        let (mut originals, mut learnts, mut lits) =
            (ClauseList::default(), Learnts::default(), Vec::new());
        clauses.for_each_irredundant(trail.vars(), |clause| originals.push(clause));
        for &clause in
            clauses.learnts.iter().filter(|&&clause| !clauses.arena.meta(clause).is_garbage())
        {
            clauses.arena.copy_lits(clause, &mut lits);
            learnts.clauses.push(&lits);
            learnts.metas.push(clauses.arena.meta(clause));
        }
        Dismantled { vars: trail.vars(), units: trail.lits().to_vec(), originals, learnts }
    }

    /// The clauses are in the old numbering, over kept variables. A learnt one has at least two
    /// literals, none of which has a unit among the `originals`.
    pub(crate) fn rebuild(
        &mut self,
        renumbering: &Renumbering,
        mut originals: ClauseList,
        mut learnts: Learnts,
    ) -> Result<(), Unsat> {
        self.proof.renumber(&renumbering.kept);
        self.order.renumber(&renumbering.kept, &renumbering.new_lit);
        self.phases.grow(renumbering.new_lit.len(), self.options.initial_phase);
        self.phases.renumber(&renumbering.kept);
        self.grow(renumbering.kept.len());
        self.reset_root();
        originals.map_lits(|lit| renumbering.map(lit));
        learnts.clauses.map_lits(|lit| renumbering.map(lit));
        self.attach_batch(&originals)?;
        for (clause, &meta) in learnts.clauses.iter().zip(&learnts.metas) {
            self.clauses.attach(clause, meta);
        }
        self.propagate_root()?;
        self.check_invariants();
        Ok(())
    }
}
