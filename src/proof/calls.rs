//! A proof's steps about whole calls: the lemmas that show why assumptions fail, and in LIDRUP each
//! query with its answer.

use super::{Entry, Proof, ProofFormat, Step};
use crate::formats::lit::Lit;

impl Proof {
    /// Whether the format has `record_call`, and so needs no empty clause to show anything.
    pub(crate) fn records_calls(&self) -> bool {
        self.format == ProofFormat::Lidrup
    }

    /// Records a query and its answer, which is `Model`, `Core` or `Unknown`, with those `literals`.
    /// The negation of a core must follow by unit propagation.
    pub(crate) fn record_call(&mut self, assumptions: &[i32], answer: Step, literals: &[i32]) {
        self.write_entry(Entry { step: Step::Query, clause: assumptions, hints: &[] });
        self.write_entry(Entry { step: answer, clause: literals, hints: &[] });
    }

    /// Adds a lemma that rules out a call's failed assumptions. It stays until `delete_cores`, so
    /// that the proof can end with it whatever is deleted meanwhile.
    pub(crate) fn add_core(&mut self, lemma: &[Lit]) {
        self.add(lemma);
        // A unit stays for good.
        if lemma.len() > 1 {
            let deletion = Entry { step: Step::DeleteRedundant, clause: &self.buffer, hints: &[] };
            self.core_deletions.push(deletion);
        }
    }

    pub(crate) fn delete_cores(&mut self) {
        if let Some(writer) = &mut self.writer {
            writer.write_all(&self.core_deletions);
        }
        self.core_deletions.clear();
    }

    /// Writes the lemmas that wait for the last input, when the solver is dropped. After a
    /// checkpoint they stay unwritten, because another solver may be going on with the file.
    pub(crate) fn write_waiting_lemmas(&mut self) -> std::io::Result<()> {
        if !self.has_been_saved {
            self.end_input();
        }
        self.flush()
    }
}
