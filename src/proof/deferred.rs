//! An adapter that holds the search's steps back until the proof's preamble is complete.
//!
//! The preamble is what must come first although the solver learns of it late: for LRAT the user's
//! clauses, which take the first ids, and for VeriPB the steps of structure detection, which need
//! those clauses and no others. A step that follows by unit propagation still does with more
//! clauses before it, so the held steps stay valid.
//!
//! The empty clause ends the preamble too. If the proof ends in any other way, nothing needs the
//! held steps, and they are never written.

use std::io::{self, Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::output::copy_of;
use super::{Entry, Notice, Step, Steps, Writer};
use crate::formats::checkpoint::{Damaged, Section};
use crate::formats::varint;

/// Held steps beyond this many bytes go to a temporary file. Guessed.
const MAX_BYTES_IN_MEMORY: usize = 16 << 20;
/// Steps are stored in blocks of at least this many words. Guessed.
const BLOCK_WORDS: usize = 1 << 14;

pub(super) struct Deferred<W> {
    writer: W,
    /// `None` once the preamble is complete.
    held: Option<HeldSteps>,
    failure: Option<io::Error>,
}

struct HeldSteps {
    file: SpooledTempFile,
    /// The size in words of each block in `file`.
    block_sizes: Vec<usize>,
    /// The steps after those blocks.
    newest: Steps,
}

impl HeldSteps {
    fn push(&mut self, entry: Entry<'_>) -> io::Result<()> {
        self.newest.push(entry);
        if self.newest.size() >= BLOCK_WORDS {
            let bytes: Vec<[u8; 4]> = self.newest.words.iter().map(|w| w.to_ne_bytes()).collect();
            self.block_sizes.push(self.newest.size());
            self.newest.clear();
            self.file.write_all(bytes.as_flattened())?;
        }
        Ok(())
    }

    /// Shows `visit` all steps, in blocks. They stay held.
    fn for_each_block(&mut self, mut visit: impl FnMut(&Steps)) -> io::Result<()> {
        self.file.rewind()?;
        for &size in &self.block_sizes {
            let mut bytes = vec![[0; 4]; size];
            self.file.read_exact(bytes.as_flattened_mut())?;
            visit(&Steps { words: bytes.into_iter().map(i32::from_ne_bytes).collect() });
        }
        visit(&self.newest);
        Ok(())
    }
}

impl<W: Writer> Deferred<W> {
    pub(super) fn new(writer: W) -> Deferred<W> {
        let file = SpooledTempFile::new(MAX_BYTES_IN_MEMORY);
        let held = HeldSteps { file, block_sizes: Vec::new(), newest: Steps::default() };
        Deferred { writer, held: Some(held), failure: None }
    }

    /// Reads what `save` has written after the state of `writer`.
    pub(super) fn restore(writer: W, state: &mut Section<'_>) -> Result<Deferred<W>, Damaged> {
        let mut deferred = Deferred::new(writer);
        if state.number::<u8>()? == 0 {
            deferred.held = None;
        }
        while !state.is_empty() {
            let step = Step::from_code(state.number()?).ok_or(Damaged)?;
            let clause = state.literals()?;
            Damaged::unless(!step.is_of_call())?;
            Damaged::unless(step != Step::Define || !clause.is_empty())?;
            deferred.write(Entry { step, clause: &clause, hints: &state.list()? });
        }
        Ok(deferred)
    }

    fn release(&mut self) {
        if let Some(mut held) = self.held.take()
            && let Err(error) = held.for_each_block(|steps| self.writer.write_all(steps))
        {
            self.fail(&error);
        }
    }

    #[cold]
    fn fail(&mut self, error: &io::Error) {
        let reason = format!("its steps cannot wait in a temporary file (see TMPDIR): {error}");
        self.failure = Some(io::Error::new(error.kind(), reason));
        self.held = None;
    }
}

impl<W: Writer> Writer for Deferred<W> {
    fn write(&mut self, entry: Entry<'_>) {
        if entry.step == Step::Derive && entry.clause.is_empty() {
            self.release();
        }
        match &mut self.held {
            Some(held) if entry.step != Step::Input => {
                if let Err(error) = held.push(entry) {
                    self.fail(&error);
                }
            }
            _ if self.failure.is_none() => self.writer.write(entry),
            _ => {}
        }
    }

    fn notify(&mut self, notice: Notice<'_>) {
        match notice {
            Notice::PreambleEnds => return self.release(),
            Notice::PreambleRefutes | Notice::Ends { .. } => self.held = None,
            Notice::Structure { .. } => debug_assert!(self.held.is_some() || self.has_failed()),
        }
        self.writer.notify(notice);
    }

    /// After the inner writer's state comes whether steps are held, and for each its kind, its
    /// literals and its hints.
    fn save(&mut self, state: &mut Vec<u8>) -> io::Result<()> {
        self.flush()?;
        self.writer.save(state)?;
        varint::push(state, self.held.is_some());
        let Some(held) = &mut self.held else { return Ok(()) };
        held.for_each_block(|steps| {
            for Entry { step, clause, hints } in steps.iter() {
                varint::push(state, step as u8);
                varint::push_list(state, clause);
                hints.iter().filter(|&&hint| hint != 0).for_each(|&hint| varint::push(state, hint));
                state.push(0);
            }
        })
    }

    fn holds_many_steps(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.file.is_rolled())
    }

    fn has_failed(&self) -> bool {
        self.failure.is_some() || self.writer.has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        self.failure.as_ref().map_or(Ok(()), |error| Err(copy_of(error)))
    }
}

#[test]
fn steps_that_outgrow_memory_come_back_in_order() {
    use super::drat::DratWriter;
    use super::output::Output;
    use crate::formats::drat::Encoding;

    let bytes = crate::testing::SharedBytes::default();
    let output = Output::new(Box::new(bytes.clone()));
    let mut writer = Deferred::new(DratWriter { output, encoding: Encoding::Text });
    let mut expected = String::new();
    for literal in 1..=MAX_BYTES_IN_MEMORY as i32 / 4000 + 100 {
        writer.write(Entry { step: Step::Derive, clause: &[literal], hints: &[0; 1000] });
        expected += &format!("{literal} 0\n");
    }
    writer.flush().unwrap();
    assert!(bytes.contents().is_empty() && writer.held.as_ref().unwrap().file.is_rolled());
    writer.write(Entry { step: Step::Derive, clause: &[], hints: &[] });
    writer.flush().unwrap();
    assert_eq!(bytes.contents(), (expected + "0\n").as_bytes());
}
