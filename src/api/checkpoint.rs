//! Saving a solver between calls, and getting it back.
//!
//! Besides the engine's and the proof's parts, a checkpoint has the sections `pending`, with a list
//! of outer literals for each clause that waits for the next call, and `constraint`, with a list of
//! one literal for each of that clause.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::proof_sink::ProofSink;
use super::{Solver, Status};
use crate::error::Error;
use crate::formats::checkpoint::mark::Mark;
use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder, Fields};
use crate::formats::error::ReadError;
use crate::formats::lit::Outer;
use crate::options::OPTIONS;
use crate::proof::{Proof, saved_proof};
use crate::system::replacement::Replacement;

/// The field with the checksum of the proof's `Mark`.
const PROOF_CHECKSUM: &str = "library.proof-tail";

impl Solver {
    /// Writes a checkpoint: the formula, the options, the counters and what the search has learnt.
    /// Every later version can [`restore`](Self::restore) it. The last answer, the limits and the
    /// callbacks are not part of it. A proof is flushed first, and synced to disk if it was given as
    /// a `File` or a `BufWriter<File>`.
    ///
    /// ```
    /// use linesat::{Answer, Solver};
    ///
    /// let mut solver = Solver::new();
    /// solver.add_clause(&[1, 2])?;
    /// let mut bytes = Vec::new();
    /// solver.save(&mut bytes)?;
    /// let mut copy = Solver::restore(&bytes[..])?;
    /// assert_eq!(copy.solve_assuming(&[-1, -2])?, Answer::Unsat);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn save(&mut self, mut output: impl Write) -> Result<(), Error> {
        let proof_state =
            self.marking_panics(|solver| solver.engine.proof_mut().save()).map_err(Error::Proof)?;
        let mut fields = Fields::default();
        if let Some(sink) = &self.proof_sink {
            fields.set(PROOF_CHECKSUM, sink.sync().map_err(Error::Proof)?.into());
        }
        self.save_with(&proof_state, fields, &mut output)
    }

    /// Like `save`, to a file that is replaced only once the new one is complete. A symbolic link
    /// is followed, and the file keeps its permissions.
    pub fn save_to(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = Replacement::begin(path.as_ref()).map_err(Error::Save)?;
        self.save(file.file())?;
        file.prepare().and_then(|prepared| prepared.commit()).map_err(Error::Save)
    }

    /// `proof_state` is empty, or from `Proof::save`.
    pub(crate) fn save_with(
        &mut self,
        proof_state: &[u8],
        mut fields: Fields,
        output: &mut dyn Write,
    ) -> Result<(), Error> {
        self.check_usable()?;
        let mut encoder = Encoder::new(output);
        self.persist(&mut fields);
        self.engine.save(self.status == Status::Refuted, &mut encoder, &mut fields);
        encoder.encoded_section("proof", proof_state);
        encoder.section("pending");
        self.pending.for_each(|clause| encoder.lits(clause));
        encoder.section("constraint");
        self.constraint.iter().flatten().for_each(|&lit| encoder.lits(&[lit]));
        fields.set("has-constraint", self.constraint.is_some().into());
        encoder.finish(&fields).map_err(Error::Save)
    }

    fn persist(&mut self, fields: &mut Fields) {
        fields.number("reserved", &mut self.reserved, i32::MAX as u64);
        fields.flag("has-proved-refutation", &mut self.has_proved_refutation);
    }

    /// The solver that [`save`](Self::save) has written. It writes no proof.
    pub fn restore(input: impl Read) -> Result<Solver, Error> {
        Solver::restore_from(input, None).map_err(Error::Restore)
    }

    /// Like `restore`, for a solver that was writing a proof to the file `proof`. That is cut back
    /// to where it stood when the checkpoint was saved, and goes on from there. Any other file is
    /// refused, and stays as it is.
    pub fn restore_with_proof(input: impl Read, proof: impl AsRef<Path>) -> Result<Solver, Error> {
        Solver::restore_from(input, Some(proof.as_ref())).map_err(Error::Restore)
    }

    fn restore_from(input: impl Read, proof_path: Option<&Path>) -> Result<Solver, ReadError> {
        let mut checkpoint = Checkpoint::read(input)?;
        if checkpoint.fields.get("numbering.final") == Some(1) {
            return Err(ReadError::new(
                "the checkpoint is the command line's, and holds too little for further calls",
            ));
        }
        let mut solver = Solver::new();
        solver.restore_options(&checkpoint);
        if let Some(path) = proof_path {
            let saved = saved_proof(&checkpoint)?
                .ok_or_else(|| ReadError::new("the checkpoint was saved without a proof"))?;
            let checksum = checkpoint.fields.get(PROOF_CHECKSUM).map(|field| field as u32);
            let file = File::options().read(true).write(true).open(path)?;
            let tail =
                Mark { length: saved.length, checksum }.cut_back(&file).map_err(|error| {
                    ReadError::from(io::Error::new(
                        error.kind(),
                        format!("its proof cannot go on: {error}"),
                    ))
                })?;
            let (sink, output) = ProofSink::follow(file, tail);
            *solver.engine.proof_mut() = saved.resume(output)?;
            solver.proof_sink = Some(sink);
        }
        solver.restore_state(&mut checkpoint, proof_path.is_some())?;
        Ok(solver)
    }

    /// An option that this version lacks, or whose range has changed, keeps its default.
    pub(super) fn restore_options(&mut self, checkpoint: &Checkpoint) {
        for option in OPTIONS {
            if let Some(value) = checkpoint.fields.get(&format!("option.{}", option.name)) {
                let _ = self.set_option(option.name, value);
            }
        }
    }

    /// Fills a solver that has no variables yet. See `Engine::restore` for `has_proof`.
    pub(super) fn restore_state(
        &mut self,
        checkpoint: &mut Checkpoint,
        has_proof: bool,
    ) -> Result<(), Damaged> {
        if self.engine.restore(checkpoint, has_proof)?.is_err() {
            self.note_refutation();
        }
        self.persist(&mut checkpoint.fields);
        let mut reader = ClauseReader::<Outer>::new(self.named_count());
        reader.for_each(checkpoint.section("pending"), |clause| self.pending.add_outer(clause))?;
        let mut constraint = Vec::new();
        reader.for_each(checkpoint.section("constraint"), |lits| constraint.extend(lits))?;
        self.constraint =
            (checkpoint.fields.get("has-constraint") == Some(1)).then_some(constraint);
        self.stats.clone_from(self.engine.stats());
        Ok(())
    }

    /// Goes on with the final call that `checkpoint` was taken in, under this solver's options. The
    /// solver must have no variables, and the next call the same assumptions as that one.
    pub(crate) fn resume(
        &mut self,
        mut checkpoint: Checkpoint,
        proof: Proof,
    ) -> Result<(), Damaged> {
        let has_proof = proof.is_on();
        *self.engine.proof_mut() = proof;
        self.has_ended_input = true;
        self.restore_state(&mut checkpoint, has_proof)
    }
}
