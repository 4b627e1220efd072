//! The clauses of one round: sorted shortest first, without duplicates, and cut to a size that
//! grows only with the square root of the ranks that gave them.
//!
//! In a message, a clause is a record: its length, its glue, two words for its origin, and its
//! literal codes in rising order.

use std::collections::HashSet;
use std::hash::BuildHasher;

use super::rank_log::RankLog;
use crate::formats::lit::OuterLit;
use crate::parallel::exchange::Message;
use crate::proof::log::Origin;

/// The size of one rank's digest. Guessed.
const WORDS_FOR_ONE_RANK: f64 = 2560.0;
/// The filter is cleared when it holds so many hashes. Guessed.
const MAX_REMEMBERED: usize = 1 << 20;

// Indices in a record.
const LEN: usize = 0;
const GLUE: usize = 1;
const ORIGIN: usize = 2;
const LITS: usize = 4;

fn records(mut words: &[i32]) -> impl Iterator<Item = &[i32]> {
    std::iter::from_fn(move || {
        let (record, rest) = words.split_at_checked(*words.first()? as usize + LITS)?;
        words = rest;
        Some(record)
    })
}

/// Remembers the clauses that this rank has seen lately, by their hashes.
#[derive(Default)]
pub(super) struct Filter {
    hashes: HashSet<u64, foldhash::fast::FixedState>,
}

impl Filter {
    /// Remembers the record's clause, and returns whether it is new.
    fn insert(&mut self, record: &[i32]) -> bool {
        if self.hashes.len() == MAX_REMEMBERED {
            self.hashes.clear();
        }
        self.hashes.insert(self.hashes.hasher().hash_one(&record[LITS..]))
    }

    /// The new clauses among the records in `words`, for this rank's threads.
    pub(super) fn decode_new(&mut self, words: &[i32], rank_log: &mut RankLog) -> Message {
        let mut message = Message::default();
        for record in records(words).filter(|record| self.insert(record)) {
            let offset = message.clauses.end();
            message.clauses.push_mapped(&record[LITS..], |code| OuterLit::from_code(code as u32));
            let origin = Origin::from_words(&record[ORIGIN..]);
            rank_log.note_import(message.clauses.at(offset), origin, &mut message.deletions);
            message.glues.push(record[GLUE] as u8);
        }
        message
    }
}

#[derive(Default)]
pub(super) struct Digest {
    records: Vec<Vec<i32>>,
}

impl Digest {
    /// Adds the new clauses of this rank's threads that other ranks can read.
    pub(super) fn add_own(
        &mut self,
        message: &Message,
        rank_log: &mut RankLog,
        filter: &mut Filter,
    ) {
        for (clause, &glue) in message.clauses.iter().zip(&message.glues) {
            let mut record = vec![clause.len() as i32, glue.into(), 0, 0];
            record.extend(clause.iter().map(|lit| lit.code() as i32));
            record[LITS..].sort_unstable();
            if rank_log.are_common(clause) && filter.insert(&record) {
                record[ORIGIN..LITS].copy_from_slice(&rank_log.note_export(clause).to_words());
                self.records.push(record);
            }
        }
    }

    /// Adds another rank's digest.
    pub(super) fn add_encoded(&mut self, words: &[i32]) {
        self.records.extend(records(words).map(<[i32]>::to_vec));
    }

    /// The best records, as many as `ranks` ranks may send together.
    pub(super) fn encode(self, ranks: usize) -> Vec<i32> {
        let mut records = self.records;
        records.sort_unstable_by(|a, b| (&a[LITS..], a[GLUE]).cmp(&(&b[LITS..], b[GLUE])));
        records.dedup_by(|a, b| a[LITS..] == b[LITS..]);
        records.sort_by_key(|record| (record[LEN], record[GLUE]));
        let max_words = (WORDS_FOR_ONE_RANK * (ranks as f64).sqrt()) as usize;
        let mut words = Vec::new();
        for record in &records {
            if words.len() + record.len() > max_words {
                break;
            }
            words.extend(record);
        }
        words
    }
}

#[test]
fn a_digest_is_sorted_bounded_and_free_of_duplicates() {
    let mut digest = Digest::default();
    digest.add_encoded(&[3, 2, 0, 1, 4, 6, 8, 1, 0, 0, 2, 9]);
    digest.add_encoded(&[3, 1, 0, 3, 4, 6, 8, 2, 1, 0, 4, 2, 5]);
    for lit in 0..2000 {
        digest.add_encoded(&[4, 3, 0, 5, lit, 5000, 5002, 5004]);
    }
    let words = digest.encode(4);
    assert_eq!(words[..19], [1, 0, 0, 2, 9, 2, 1, 0, 4, 2, 5, 3, 1, 0, 3, 4, 6, 8, 4]);
    assert!((5112..=5120).contains(&words.len()));
    let mut filter = Filter::default();
    let rank_log = &mut RankLog::new(0, vec![1; 5], None);
    assert_eq!(filter.decode_new(&words[..18], rank_log).clauses.len(), 3);
    assert_eq!(filter.decode_new(&words[..18], rank_log).clauses.len(), 0);
}
