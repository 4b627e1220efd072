//! The LRAT checker's live clauses, by id, in one array.
//!
//! Ids are usually consecutive, and then a table finds a clause. A hash map serves those that lie
//! far beyond the number of clauses, so that memory does not depend on the ids.
//!
//! ```text
//! | id, low | id, high | length | literal | literal | ...      the id is 0 once it is deleted
//! ```

use std::collections::HashMap;

use crate::check::Rejection;
use crate::formats::lit::Lit;

const HEADER_WORDS: usize = 3;
const LEN: usize = 2;
const ABSENT: u32 = u32::MAX;
/// The table reaches this many ids for each clause so far, and so many more. Guessed.
const TABLE_IDS_PER_CLAUSE: usize = 8;
const MIN_TABLE_IDS: usize = 1 << 10;
/// Deleted clauses are not collected while they take fewer words than this. Guessed.
const MIN_GARBAGE_WORDS: usize = 1 << 8;

#[derive(Default)]
pub(super) struct Store {
    /// Header words are plain numbers, stored as the codes of `Lit`s.
    words: Vec<Lit>,
    garbage_words: usize,
    /// How many clauses have ever been added.
    added: usize,
    /// The offset of each live clause is in one of these two.
    table: Vec<u32>,
    sparse: HashMap<i64, u32, foldhash::fast::RandomState>,
}

impl Store {
    #[inline(always)]
    fn offset(&self, id: i64) -> Option<usize> {
        match self.table.get(id as usize) {
            Some(&offset) if offset != ABSENT => Some(offset as usize),
            _ => self.sparse.get(&id).map(|&offset| offset as usize),
        }
    }

    #[inline(always)]
    fn lits_at(&self, offset: usize) -> &[Lit] {
        &self.words[offset + HEADER_WORDS..][..self.words[offset + LEN].index()]
    }

    #[inline(always)]
    pub(super) fn get(&self, id: i64) -> Option<&[Lit]> {
        Some(self.lits_at(self.offset(id)?))
    }

    /// Requires that `id` is positive and not in use.
    pub(super) fn add(&mut self, id: i64, lits: &[Lit]) -> Result<(), Rejection> {
        let offset = self.words.len();
        if offset + HEADER_WORDS + lits.len() >= ABSENT as usize {
            return Err(Rejection("the live clauses are above the limit of 2^32 literals".into()));
        }
        self.words.extend([id as u32, (id >> 32) as u32, lits.len() as u32].map(Lit::from_code));
        self.words.extend_from_slice(lits);
        self.added += 1;
        if id as usize <= MIN_TABLE_IDS + TABLE_IDS_PER_CLAUSE * self.added {
            self.table.resize(self.table.len().max(id as usize + 1), ABSENT);
            self.table[id as usize] = offset as u32;
        } else {
            self.sparse.insert(id, offset as u32);
        }
        Ok(())
    }

    /// Requires that `id` names a live clause.
    pub(super) fn delete(&mut self, id: i64) {
        let offset = self.offset(id).expect("the clause is live");
        self.garbage_words += HEADER_WORDS + self.lits_at(offset).len();
        self.words[offset..offset + LEN].fill(Lit::from_code(0));
        if self.sparse.remove(&id).is_none() {
            self.table[id as usize] = ABSENT;
        }
        if self.garbage_words > MIN_GARBAGE_WORDS + self.words.len() / 2 {
            self.collect_garbage();
        }
    }

    fn id_at(&self, offset: usize) -> i64 {
        i64::from(self.words[offset + 1].code()) << 32 | i64::from(self.words[offset].code())
    }

    /// The live clauses with their ids.
    pub(super) fn iter(&self) -> impl Iterator<Item = (i64, &[Lit])> {
        let mut offset = 0;
        let all = std::iter::from_fn(move || {
            self.words.get(offset)?;
            let clause = (self.id_at(offset), self.lits_at(offset));
            offset += HEADER_WORDS + clause.1.len();
            Some(clause)
        });
        all.filter(|&(id, _)| id != 0)
    }

    fn collect_garbage(&mut self) {
        let mut kept = 0;
        let mut offset = 0;
        while offset < self.words.len() {
            let id = self.id_at(offset);
            let end = offset + HEADER_WORDS + self.lits_at(offset).len();
            if id != 0 {
                match self.sparse.get_mut(&id) {
                    Some(place) => *place = kept as u32,
                    None => self.table[id as usize] = kept as u32,
                }
                self.words.copy_within(offset..end, kept);
                kept += end - offset;
            }
            offset = end;
        }
        self.words.truncate(kept);
        self.garbage_words = 0;
    }
}
