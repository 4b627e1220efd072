//! Finds the records of a complete log that the joined proof needs, and gives them out as steps.
//!
//! A needed record needs its hints, and a needed import needs an export of another rank's log. The
//! log stays on disk; memory holds twenty bytes for each record.

use std::collections::{BinaryHeap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::sync::Arc;

use super::{Log, Origin};
use crate::formats::varint;
use crate::proof::{ClauseHash, Entry, Step, Steps, Writer, hash_clause};

/// The log is read in windows of this size, since neighbours are often needed together. Guessed.
const WINDOW_BYTES: u64 = 1 << 16;
/// In `last_uses`. No record is the last use of an export, since other ranks use it.
const UNUSED: usize = 0;
const KEPT: usize = usize::MAX;

#[derive(Default)]
struct Record {
    clause: Vec<i32>,
    /// Without the signs that mark RAT candidates.
    hints: Vec<usize>,
    origin: Origin,
}

pub(crate) struct Pruning {
    file: Arc<File>,
    /// By id, with one more entry for the end: where the record starts.
    offsets: Vec<u64>,
    /// By id.
    hashes: Vec<ClauseHash>,
    /// By id: the last needed record that has it as a hint, or `UNUSED` or `KEPT`.
    last_uses: Vec<usize>,
    /// The id of each export.
    exports: Vec<usize>,
    /// For each export that other ranks need: how many do.
    importers: HashMap<usize, i32>,
    refutation: Option<usize>,
    /// Needed records whose hints are still to be followed.
    waiting: BinaryHeap<usize>,
    window: Vec<u8>,
    window_start: u64,
    /// The next record to give out, and the clauses of those given out that are still to be deleted.
    next: usize,
    live: foldhash::HashMap<usize, Vec<i32>>,
}

fn damaged() -> io::Error {
    io::Error::other("a rank's log is damaged")
}

fn read_list<T>(
    bytes: &mut impl Iterator<Item = u8>,
    list: &mut Vec<T>,
    map: impl Fn(i64) -> T,
) -> io::Result<()> {
    list.clear();
    loop {
        match varint::read(bytes).map_err(|_| damaged())? {
            0 => return Ok(()),
            number => list.push(map(number)),
        }
    }
}

impl Pruning {
    /// Reads the log once, to learn where its records are.
    pub(crate) fn new(mut log: Log) -> io::Result<Pruning> {
        log.flush()?;
        let mut pruning = Pruning {
            file: Arc::clone(&log.file),
            offsets: vec![0, 0],
            hashes: vec![0],
            last_uses: Vec::new(),
            exports: Vec::new(),
            importers: HashMap::new(),
            refutation: None,
            waiting: BinaryHeap::new(),
            window: Vec::new(),
            window_start: 0,
            next: 1,
            live: foldhash::HashMap::default(),
        };
        let mut reader = BufReader::with_capacity(WINDOW_BYTES as usize, &*log.file);
        reader.rewind()?;
        let mut bytes = Vec::new();
        let mut clause = Vec::new();
        let mut offset = 0;
        while let Some(&code) = reader.fill_buf()?.first() {
            reader.consume(1);
            let id = pruning.hashes.len();
            let step = Step::from_code(code).ok_or_else(damaged)?;
            bytes.clear();
            offset += 1 + reader.read_until(0, &mut bytes)? + reader.skip_until(0)?;
            if matches!(step, Step::Import | Step::Export) {
                offset += reader.skip_until(0)?;
            }
            read_list(&mut bytes.iter().copied(), &mut clause, |literal| literal as i32)?;
            match step {
                Step::Export => pruning.exports.push(id),
                Step::Derive if clause.is_empty() => pruning.refutation = Some(id),
                _ => {}
            }
            pruning.hashes.push(hash_clause(clause.iter().copied()));
            pruning.offsets.push(offset as u64);
        }
        pruning.last_uses = vec![UNUSED; pruning.hashes.len()];
        Ok(pruning)
    }

    fn read(&mut self, id: usize, record: &mut Record) -> io::Result<Step> {
        let start = self.offsets[id];
        let end = self.offsets[id + 1];
        if start < self.window_start || end > self.window_start + self.window.len() as u64 {
            let log_end = self.offsets[self.offsets.len() - 1];
            self.window_start = start - start % WINDOW_BYTES;
            let window_end = end.next_multiple_of(WINDOW_BYTES).min(log_end);
            self.window.resize((window_end - self.window_start) as usize, 0);
            crate::system::files::read_exact_at(&self.file, &mut self.window, self.window_start)?;
        }
        let bytes = &mut self.window[(start - self.window_start) as usize..].iter().copied();
        let step = bytes.next().and_then(Step::from_code).ok_or_else(damaged)?;
        read_list(bytes, &mut record.clause, |literal| literal as i32)?;
        read_list(bytes, &mut record.hints, |hint| hint.unsigned_abs() as usize)?;
        if matches!(step, Step::Import | Step::Export) {
            let mut numbers = Vec::new();
            read_list(bytes, &mut numbers, |number| number as u64 - 1)?;
            let [rank, index] = numbers[..] else { return Err(damaged()) };
            record.origin = Origin { rank: rank as usize, index };
        }
        Ok(step)
    }

    fn note_use(&mut self, id: usize, user: usize) {
        if self.last_uses[id] == UNUSED {
            self.waiting.push(id);
        }
        self.last_uses[id] = self.last_uses[id].max(user);
    }

    pub(crate) fn has_refutation(&self) -> bool {
        self.refutation.is_some()
    }

    pub(crate) fn need_refutation(&mut self) {
        if let Some(id) = self.refutation {
            self.note_use(id, KEPT);
        }
    }

    /// Needs the exports from `first` on, which then stay in the proof for good.
    pub(crate) fn keep_exports_from(&mut self, first: u64) {
        for index in first as usize..self.exports.len() {
            self.note_use(self.exports[index], KEPT);
        }
    }

    /// Notes that one more rank needs this rank's export `index`.
    pub(crate) fn need_export(&mut self, index: u64) -> io::Result<()> {
        let &id = self.exports.get(index as usize).ok_or_else(damaged)?;
        *self.importers.entry(id).or_default() += 1;
        self.note_use(id, KEPT);
        Ok(())
    }

    /// Follows the hints of what is newly needed, and returns the imports that it comes to.
    pub(crate) fn follow_hints(&mut self) -> io::Result<Vec<Origin>> {
        let mut imports = Vec::new();
        let mut record = Record::default();
        while let Some(id) = self.waiting.pop() {
            if self.read(id, &mut record)? == Step::Import {
                imports.push(record.origin);
            }
            for &hint in &record.hints {
                self.note_use(hint, id);
            }
        }
        Ok(imports)
    }

    /// The next needed steps, of about `words` words, or none at the end. Each lemma is deleted
    /// after its last use. The hints of an import are its origin, and those of an export start with
    /// its origin and the number of its importers.
    pub(crate) fn next_steps(&mut self, words: usize) -> io::Result<Steps> {
        let mut steps = Steps::default();
        let mut record = Record::default();
        let mut hints = Vec::new();
        while steps.size() < words && self.next < self.last_uses.len() {
            let id = self.next;
            self.next += 1;
            if self.last_uses[id] == UNUSED {
                continue;
            }
            let step = self.read(id, &mut record)?;
            hints.clear();
            match step {
                Step::Input => continue,
                Step::Import | Step::Export => hints.extend(record.origin.to_words()),
                _ => {}
            }
            if step == Step::Export {
                hints.push(self.importers.get(&id).copied().unwrap_or(0));
            }
            hints.extend(record.hints.iter().map(|&hint| self.hashes[hint]));
            steps.push(Entry { step, clause: &record.clause, hints: &hints });
            if record.clause.len() > 1 && self.last_uses[id] != KEPT {
                self.live.insert(id, record.clause.clone());
            }
            for hint in record.hints.iter().filter(|&&hint| self.last_uses[hint] == id) {
                if let Some(clause) = self.live.remove(hint) {
                    steps.push(Entry { step: Step::DeleteRedundant, clause: &clause, hints: &[] });
                }
            }
        }
        Ok(steps)
    }
}
