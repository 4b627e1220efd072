//! The search's part of a checkpoint: its clauses, phases and scores, and how far its recurring steps
//! have come. Saving changes nothing, and a restored search starts as after a restart.
//!
//! Every saved clause is in the proof, so restoring one needs no step.

use super::load::Batch;
use super::rebuild::Learnts;
use super::trail::Level;
use super::{Search, Unsat};
use crate::context::Context;
use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder, Fields};
use crate::formats::lit::{Lit, Var};
use crate::stats::Stats;
use crate::store::arena::Meta;
use crate::store::tried::Tried;

/// The clauses of a checkpoint, read and not yet attached.
#[derive(Default)]
pub(crate) struct SavedClauses {
    irredundant: Batch,
    learnts: Learnts,
    tried: Tried,
}

impl Search {
    pub(crate) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.scope("mode", |fields| self.mode.persist(fields, stats));
        fields.scope("restart", |fields| self.restarter.persist(fields, stats));
        fields.scope("reduce", |fields| self.reducer.persist(fields, stats));
        fields.scope("rephase", |fields| self.phases.persist(fields, stats));
        fields.scope("reorder", |fields| self.reorderer.persist(fields, stats));
        fields.scope("random", |fields| self.decider.persist(fields, stats));
        fields.scope("tiers", |fields| self.tiers.persist(fields));
        self.order.persist(fields);
    }

    /// Visits the irredundant clauses and the units. A fixed literal that has a reason is left out:
    /// it follows from those, and may not be in the proof yet.
    pub(crate) fn for_each_premise(&self, mut visit: impl FnMut(&[Lit])) {
        for &lit in self.trail.lits() {
            let assigned = self.trail.of(lit);
            if assigned.level == Level::ROOT && assigned.reason.is_no_reason() {
                visit(&[lit]);
            }
        }
        self.clauses.for_each_irredundant(self.trail.vars(), visit);
    }

    /// Visits the live learnt clauses, oldest first.
    pub(crate) fn for_each_learnt(&self, mut visit: impl FnMut(&[Lit], Meta)) {
        let arena = &self.clauses.arena;
        let mut lits = Vec::new();
        for &clause in &self.clauses.learnts {
            if !arena.meta(clause).is_garbage() {
                arena.copy_lits(clause, &mut lits);
                visit(&lits, arena.meta(clause));
            }
        }
    }

    /// Writes these sections, over the inner variables:
    ///
    /// - `clauses`: a list for each unit and irredundant clause.
    /// - `learnts`: for each, its glue, the reductions since its last use, whether it is vivified,
    ///   and its list.
    /// - `phases`: a number for each variable; see `Phases::encode`.
    /// - `tried`: a number for each variable; see `Flag`.
    pub(crate) fn save(&self, encoder: &mut Encoder<'_>) {
        encoder.section("clauses");
        self.for_each_premise(|clause| encoder.lits(clause));
        encoder.section("learnts");
        self.for_each_learnt(|clause, meta| {
            encoder.number(meta.glue() as u8);
            encoder.number(meta.idle);
            encoder.number(meta.is_vivified());
            encoder.lits(clause);
        });
        encoder.section("phases");
        Var::all(self.trail.vars()).for_each(|var| encoder.number(self.phases.encode(var)));
        encoder.section("tried");
        Var::all(self.trail.vars()).for_each(|var| encoder.number(self.clauses.tried.bits(var)));
        self.order.save(self.trail.vars(), encoder);
    }

    /// Requires a new search that has grown to its variables. `attach_saved` must follow.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) -> Result<SavedClauses, Damaged> {
        let vars = self.trail.vars();
        let mut saved = SavedClauses::default();
        let mut reader = ClauseReader::new(vars);
        reader.for_each(checkpoint.section("clauses"), |it| saved.irredundant.clauses.push(it))?;
        let mut section = checkpoint.section("learnts");
        while !section.is_empty() {
            let mut meta = Meta::learnt(section.number()?);
            meta.idle = section.number()?;
            meta.set_vivified(section.number::<u8>()? != 0);
            saved.learnts.clauses.push(reader.next(&mut section)?);
            saved.learnts.metas.push(meta);
        }
        for (var, code) in Var::all(vars).zip(checkpoint.section("phases").table(vars)?) {
            self.phases.decode(var, code);
        }
        saved.tried = Tried::from_bits(checkpoint.section("tried").table(vars)?);
        self.order.restore(vars, checkpoint)?;
        Ok(saved)
    }

    pub(crate) fn attach_saved(
        &mut self,
        saved: SavedClauses,
        context: &mut Context,
    ) -> Result<(), Unsat> {
        self.reset_root(&context.stats);
        self.attach_batch(&saved.irredundant, context)?;
        let mut lits = Vec::new();
        for (clause, meta) in saved.learnts.clauses.iter().zip(saved.learnts.metas) {
            clause.clone_into(&mut lits);
            self.insert(&mut lits, meta, context)?;
        }
        self.clauses.tried = saved.tried;
        self.propagate_root(context)?;
        self.exporter.reset(self.trail.lits().len());
        self.check_invariants();
        Ok(())
    }
}
