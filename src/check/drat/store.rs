//! The DRAT checker's clause arena: every clause of the formula and of the proof, in one array.
//!
//! Nothing is ever freed, because the backward pass brings deleted clauses back. Each clause is
//! three header words and then its literals:
//!
//! ```text
//! | key << 1, core bit | search position | length | literal | literal | ...
//!                                                   ^ ClauseRef
//! ```

use crate::check::Rejection;
use crate::formats::lit::Lit;
use crate::formats::work::count_work;

/// The offset of a clause's first literal in the arena. A later clause has a greater offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(super) struct ClauseRef(u32);

// How many words before the first literal each header word is.
const LEN_OFFSET: usize = 1;
const SEARCH_POSITION_OFFSET: usize = 2;
const KEY_OFFSET: usize = 3;
const HEADER_WORDS: usize = 3;

const CORE_BIT: u32 = 1;
/// The position of a clause's first literal that is not watched.
pub(super) const FIRST_UNWATCHED: usize = 2;

#[derive(Default)]
pub(super) struct ClauseStore {
    /// Header words are plain numbers, stored as the codes of `Lit`s.
    words: Vec<Lit>,
    count: u32,
}

/// The parts of a clause that propagation changes.
pub(super) struct ClauseMut<'a> {
    pub(super) lits: &'a mut [Lit],
    search_position: &'a mut Lit,
}

impl ClauseMut<'_> {
    /// The position of an unwatched literal that `is_wanted`, if there is one. The search is
    /// circular, and starts where the last successful one ended.
    #[inline(always)]
    pub(super) fn find_unwatched(&mut self, is_wanted: impl Fn(&Lit) -> bool) -> Option<usize> {
        let is_wanted = |lit: &Lit| {
            count_work(1);
            is_wanted(lit)
        };
        let start = self.search_position.index();
        let found = match self.lits[start..].iter().position(is_wanted) {
            Some(offset) => start + offset,
            None => {
                FIRST_UNWATCHED + self.lits[FIRST_UNWATCHED..start].iter().position(is_wanted)?
            }
        };
        *self.search_position = Lit::from_code(found as u32);
        Some(found)
    }
}

impl ClauseStore {
    pub(super) fn add(&mut self, lits: &[Lit]) -> Result<ClauseRef, Rejection> {
        if self.words.len() + HEADER_WORDS + lits.len() > u32::MAX as usize {
            return Err(Rejection(
                "the proof is above the checker's limit of 2^32 literals".into(),
            ));
        }
        self.count += 1;
        let header = [self.count << 1, FIRST_UNWATCHED as u32, lits.len() as u32];
        self.words.extend(header.map(Lit::from_code));
        let clause = ClauseRef(self.words.len() as u32);
        self.words.extend_from_slice(lits);
        Ok(clause)
    }

    /// The number of clauses, which is also the highest key.
    pub(super) fn count(&self) -> u64 {
        self.count.into()
    }

    #[inline(always)]
    fn header_word(&self, clause: ClauseRef, offset: usize) -> u32 {
        self.words[clause.0 as usize - offset].code()
    }

    #[inline(always)]
    pub(super) fn lits(&self, clause: ClauseRef) -> &[Lit] {
        &self.words[clause.0 as usize..][..self.header_word(clause, LEN_OFFSET) as usize]
    }

    #[inline(always)]
    pub(super) fn clause_mut(&mut self, clause: ClauseRef) -> ClauseMut<'_> {
        let len = self.header_word(clause, LEN_OFFSET) as usize;
        let start = clause.0 as usize - SEARCH_POSITION_OFFSET;
        let words = &mut self.words[start..][..SEARCH_POSITION_OFFSET + len];
        let (header, lits) = words.split_at_mut(SEARCH_POSITION_OFFSET);
        ClauseMut { lits, search_position: &mut header[0] }
    }

    /// The clause's name in the `Derivation`: clauses count from 1 in the order of `add`.
    pub(super) fn key(&self, clause: ClauseRef) -> u64 {
        (self.header_word(clause, KEY_OFFSET) >> 1).into()
    }

    pub(super) fn is_core(&self, clause: ClauseRef) -> bool {
        self.header_word(clause, KEY_OFFSET) & CORE_BIT != 0
    }

    /// Requires that the clause is detached, because core clauses have watch lists of their own.
    pub(super) fn set_core(&mut self, clause: ClauseRef, is_core: bool) {
        let word = self.header_word(clause, KEY_OFFSET) & !CORE_BIT | u32::from(is_core);
        self.words[clause.0 as usize - KEY_OFFSET] = Lit::from_code(word);
    }
}
