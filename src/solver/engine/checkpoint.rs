//! An engine's part of a checkpoint, and saving one from within the search.
//!
//! A checkpoint holds what the engine knows, not how that lies in memory. Saving changes nothing in
//! the search, so a run that saves is as reproducible as one that does not.

use std::io::{self, Write};

use super::Engine;
use crate::context::Random;
use crate::formats::checkpoint::{Checkpoint, Damaged, Encoder, Fields};
use crate::proof::read_proof_numbers;
use crate::search::Unsat;
use crate::solver::control::{Event, Size};
use crate::solver::numbering::Numbering;
use crate::solver::schedule::structure::StructureDetection;

/// Takes the checkpoints of a final call.
pub(crate) trait Checkpointer: Send {
    /// Is asked about once a millisecond.
    fn is_due(&self) -> bool;

    /// The proof has just been flushed, and `write` writes the checkpoint that belongs to what it
    /// then held. It takes further fields, which are the checkpointer's own.
    fn save(&mut self, write: &mut dyn FnMut(&mut dyn Write, Fields) -> io::Result<()>);
}

impl Engine {
    fn persist(&mut self, fields: &mut Fields) {
        let Engine { context, search, schedule, numbering, .. } = self;
        fields.scope("counter", |fields| context.stats.persist(fields));
        fields.flag("numbering.final", &mut context.is_final_call);
        fields.scope("numbering", |fields| numbering.persist(fields));
        search.persist(fields, &context.stats);
        schedule.persist(fields, &context.stats);
        self.steering.persist(fields);
    }

    /// Writes all but the proof's state. Of a refuted engine, which may be in the middle of a
    /// rebuild, it writes only the variables. With a proof, the section `proof-numbers` has a number
    /// for each inner variable.
    pub(crate) fn save(
        &mut self,
        is_refuted: bool,
        encoder: &mut Encoder<'_>,
        fields: &mut Fields,
    ) {
        self.persist(fields);
        for (name, value) in self.context.options.changed() {
            fields.set(&format!("option.{name}"), value);
        }
        self.numbering.save_users(encoder);
        fields.set("refuted", is_refuted.into());
        if is_refuted {
            return;
        }
        self.numbering.save_active(encoder);
        self.search.save(encoder);
        if let Some(detection) = &self.schedule.structure {
            detection.save(&self.schedule.techniques_with_side_searches(), encoder, fields);
        }
        encoder.section("proof-numbers");
        self.context.proof.numbers().iter().for_each(|&number| encoder.number(number));
        self.steering.save(encoder);
    }

    /// Fills a new engine, which may have its options and a resumed proof already. `has_proof` says
    /// that it has a proof, or will get one. The inner result tells whether the clauses are refuted.
    pub(crate) fn restore(
        &mut self,
        checkpoint: &mut Checkpoint,
        has_proof: bool,
    ) -> Result<Result<(), Unsat>, Damaged> {
        self.numbering = Numbering::restore(checkpoint)?;
        let vars = self.numbering.inner_count();
        let outer_count = self.numbering.users.len();
        self.search.grow(vars, &self.context.options);
        let clauses = self.search.restore(checkpoint)?;
        self.schedule.structure =
            StructureDetection::restore(checkpoint, outer_count, has_proof)?.map(Box::new);
        self.persist(&mut checkpoint.fields);
        self.schedule.note_restored();
        self.steering.restore(checkpoint, outer_count)?;
        let context = &mut self.context;
        // With the same seed, every resumed run would draw the numbers of the first.
        context.random = Random::new(context.options.seed ^ context.stats.ticks);
        if has_proof {
            context
                .proof
                .set_numbers(read_proof_numbers(checkpoint.section("proof-numbers"), vars)?);
            if !context.proof.allows_structure() {
                self.end_structure_steps();
            }
        }
        self.control.other_bytes = self.numbering.reconstruction.bytes();
        if checkpoint.fields.get("refuted") == Some(1) {
            return Ok(Err(Unsat));
        }
        Ok(self.search.attach_saved(clauses, &mut self.context))
    }

    /// Has the checkpointer, if there is one, save the state of a final call. If the proof cannot be
    /// written, the last checkpoint stays, and the call reports the failure.
    pub(crate) fn take_checkpoint(&mut self) {
        self.control.is_checkpoint_due = false;
        if self.control.stops_for_checkpoint {
            return;
        }
        let Some(mut checkpointer) = self.control.checkpointer.take() else { return };
        // Each checkpoint would have to hold all steps that wait for the proof's preamble.
        if self.context.proof.holds_many_steps() {
            self.end_structure_steps();
            let remark = "counting and symmetry breaking end, so that the proof can be written";
            self.control.report(Event::Remark(remark), &self.context.stats, Size::default());
        }
        if let Ok(proof_state) = self.context.proof.save() {
            checkpointer.save(&mut |out, mut fields| {
                let mut encoder = Encoder::new(out);
                self.save(false, &mut encoder, &mut fields);
                encoder.encoded_section("proof", &proof_state);
                encoder.finish(&fields)
            });
        }
        self.control.checkpointer = Some(checkpointer);
    }
}
