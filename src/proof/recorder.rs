//! Lemmas that enter the proof only if they turn out to be needed, as those of an embedded solver.

use std::any::Any;
use std::io;

use super::{Entry, Proof, Step, Steps, Writer};

/// A writer that keeps the additions. It drops the deletions, since the clauses are not its own.
#[derive(Default)]
struct Recorder {
    new: Steps,
    /// Those that are in the real proof.
    written: Steps,
}

impl Writer for Recorder {
    fn write(&mut self, entry: Entry<'_>) {
        if entry.step == Step::Derive {
            self.new.push(entry);
        }
    }

    fn has_failed(&self) -> bool {
        false
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Proof {
    /// A proof that records lemmas for this one, if this one is on.
    pub(crate) fn recorder(&self) -> Proof {
        if self.is_on() { self.with_writer(Box::<Recorder>::default()) } else { Proof::default() }
    }

    fn as_recorder(&mut self) -> Option<&mut Recorder> {
        let writer: &mut dyn Any = self.writer.as_deref_mut()?;
        writer.downcast_mut()
    }

    /// Adds the lemmas that `recorder` has got since the last call.
    pub(crate) fn add_recorded(&mut self, recorder: &mut Proof) {
        if let (Some(writer), Some(recorder)) = (&mut self.writer, recorder.as_recorder()) {
            writer.write_all(&recorder.new);
            recorder.written.words.append(&mut recorder.new.words);
        }
    }

    /// Deletes the lemmas that `add_recorded` has added, but for units, which stay for good.
    pub(crate) fn delete_recorded(&mut self, mut recorder: Proof) {
        if let (Some(writer), Some(recorder)) = (&mut self.writer, recorder.as_recorder()) {
            for Entry { clause, .. } in recorder.written.iter().filter(|e| e.clause.len() > 1) {
                writer.write(Entry { step: Step::DeleteRedundant, clause, hints: &[] });
            }
        }
    }
}
