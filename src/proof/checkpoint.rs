//! A proof's part of a checkpoint: where it stands, and what its writer needs to go on from there.
//!
//! The section `proof` is empty without a proof. Otherwise it has the format's code, whether clauses
//! of the formula are kept, the proof's length in bytes, and then what each writer's `save` adds.

use std::io::{self, Write};

use super::background::Background;
use super::deferred::Deferred;
use super::drat::DratWriter;
use super::hinted::HintedWriter;
use super::lidrup::Lidrup;
use super::lrat::Lrat;
use super::output::Output;
use super::veripb::VeriPbWriter;
use super::{Proof, ProofFormat};
use crate::formats::checkpoint::{Checkpoint, Damaged, Section};
use crate::formats::error::ReadError;
use crate::formats::varint;

/// The code of a VeriPB proof whose writer has saved its clauses. Under the format's own code, a
/// checkpoint has the older layout, without them.
const VERIPB_WITH_IDS: usize = 64;

/// The proof that a checkpoint belongs to.
pub(crate) struct SavedProof<'a> {
    pub(crate) format: ProofFormat,
    /// In bytes, before any compression.
    pub(crate) length: u64,
    keeps_irredundant: bool,
    code: usize,
    state: Section<'a>,
}

pub(crate) fn saved_proof(checkpoint: &Checkpoint) -> Result<Option<SavedProof<'_>>, Damaged> {
    let mut state = checkpoint.section("proof");
    if state.is_empty() {
        return Ok(None);
    }
    let code = state.number()?;
    let format = match code {
        VERIPB_WITH_IDS => ProofFormat::VeriPb,
        _ => *ProofFormat::ALL.get(code).ok_or(Damaged)?,
    };
    let keeps_irredundant = state.number::<u8>()? != 0;
    Ok(Some(SavedProof { format, length: state.number()?, keeps_irredundant, code, state }))
}

/// Reads the numbers that `vars` variables have in the proof.
pub(crate) fn read_proof_numbers(section: Section<'_>, vars: usize) -> Result<Vec<i32>, Damaged> {
    let numbers: Vec<i32> = section.table(vars)?;
    Damaged::unless(numbers.len() == vars && numbers.iter().all(|&it| it > 0)).map(|()| numbers)
}

impl SavedProof<'_> {
    /// The proof, going on in `sink`. That must continue right after its first `length` bytes.
    pub(crate) fn resume(mut self, sink: Box<dyn Write + Send>) -> Result<Proof, ReadError> {
        let mut output = Output::new(sink);
        output.written = self.length;
        let format = self.format;
        let encoding = format.encoding();
        let state = &mut self.state;
        let mut proof = match format {
            ProofFormat::Binary | ProofFormat::Text => {
                Proof::with_format(DratWriter { output, encoding }, format)
            }
            ProofFormat::BinaryLrat | ProofFormat::TextLrat => {
                let writer = HintedWriter::restore(output, Lrat(encoding), state)?;
                Proof::with_format(Deferred::restore(Background::start(writer)?, state)?, format)
            }
            ProofFormat::VeriPb => {
                let writer = if self.code == VERIPB_WITH_IDS {
                    VeriPbWriter::restore(output, state)?
                } else {
                    VeriPbWriter::restore_without_ids(output, state)?
                };
                Proof::with_format(Deferred::restore(Background::start(writer)?, state)?, format)
            }
            ProofFormat::Lidrup => {
                let writer = HintedWriter::restore(output, Lidrup, state)?;
                Proof::with_format(Background::start(writer)?, format)
            }
        };
        proof.keeps_irredundant = self.keeps_irredundant;
        Ok(proof)
    }
}

impl Proof {
    /// Flushes the proof, and returns its section of a checkpoint.
    pub(crate) fn save(&mut self) -> io::Result<Vec<u8>> {
        let mut state = Vec::new();
        if let Some(writer) = &mut self.writer {
            let is_veripb = self.format == ProofFormat::VeriPb;
            let code = if is_veripb { VERIPB_WITH_IDS } else { self.format as usize };
            varint::push(&mut state, code as u8);
            varint::push(&mut state, self.keeps_irredundant);
            writer.save(&mut state)?;
        }
        self.has_been_saved = true;
        Ok(state)
    }

    /// See `Writer::holds_many_steps`.
    pub(crate) fn holds_many_steps(&self) -> bool {
        self.writer.as_ref().is_some_and(|writer| writer.holds_many_steps())
    }
}
