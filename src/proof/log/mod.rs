//! A rank's log: its own steps with their hints, in a temporary file, from which the ranks' one proof
//! is joined (Michaelson, Schreiber, Heule, Kiesl-Reiter and Whalen, 2023).
//!
//! The `HintedWriter` writes it. Each record has the next id, from 1, and is the step's code, a list of
//! literals and a list of hints, as in binary LRAT. An import or export has its origin as a third
//! list. Inputs and imports have no hints, and there are no deletions.

#![cfg_attr(not(any(test, feature = "mpi")), allow(dead_code))]

mod pruning;

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[cfg(any(test, feature = "mpi"))]
pub(crate) use pruning::Pruning;

use super::background::Background;
use super::hinted::{HintedWriter, Syntax};
use super::output::Output;
use super::{Entry, Proof, ProofFormat, Step, Steps, Writer};
use crate::formats::varint;

/// Names an exported clause on all ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub(crate) rank: usize,
    /// How many clauses that rank had exported before.
    pub(crate) index: u64,
}

impl Origin {
    const INDEX_BITS: u32 = 40;

    pub(crate) fn to_words(self) -> [i32; 2] {
        let bits = (self.rank as u64) << Origin::INDEX_BITS | self.index;
        [(bits >> u32::BITS) as i32, bits as i32]
    }

    /// Reads the first two of `words`.
    pub(crate) fn from_words(words: &[i32]) -> Origin {
        let bits = u64::from(words[0] as u32) << u32::BITS | u64::from(words[1] as u32);
        Origin {
            rank: (bits >> Origin::INDEX_BITS) as usize,
            index: bits % (1 << Origin::INDEX_BITS),
        }
    }
}

struct Records;

impl Syntax for Records {
    fn given(&self, id: i64, entry: Entry<'_>, bytes: &mut Vec<u8>) {
        self.addition(id, entry, &[], bytes);
    }

    fn addition(&self, _id: i64, entry: Entry<'_>, hints: &[i64], bytes: &mut Vec<u8>) {
        bytes.push(entry.step as u8);
        varint::push_list(bytes, entry.clause);
        varint::push_list(bytes, hints);
        if matches!(entry.step, Step::Import | Step::Export) {
            let Origin { rank, index } = Origin::from_words(entry.hints);
            varint::push_list(bytes, &[rank as i64 + 1, index as i64 + 1]);
        }
    }

    fn deletion(&self, _last_id: i64, _ids: &[i64], _bytes: &mut Vec<u8>) {}
}

/// A handle on a log. The steps of all its clones are in the order in which they were written.
#[derive(Clone)]
pub(crate) struct Log {
    writer: Arc<Mutex<Background>>,
    file: Arc<File>,
}

impl Log {
    pub(crate) fn new() -> io::Result<Log> {
        let file = Arc::new(tempfile::tempfile()?);
        let writer = HintedWriter::new(Output::new(Box::new(Arc::clone(&file))), Records);
        Ok(Log { writer: Arc::new(Mutex::new(Background::start(writer)?)), file })
    }

    /// A proof whose steps go to this log. It has no variable numbers yet.
    pub(crate) fn as_proof(&self) -> Proof {
        Proof::with_format(self.clone(), ProofFormat::BinaryLrat)
    }

    fn lock(&self) -> MutexGuard<'_, Background> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Writer for Log {
    fn write(&mut self, entry: Entry<'_>) {
        self.lock().write(entry);
    }

    fn write_all(&mut self, steps: &Steps) {
        self.lock().write_all(steps);
    }

    fn has_failed(&self) -> bool {
        self.lock().has_failed()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}
