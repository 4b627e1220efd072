//! The `HintedWriter`'s copy of the live clauses, found by their hash.
//!
//! Equal clauses are stored once, with a count, and so have one id. The index is a table with
//! linear probing, written out here because a library's table cannot prefetch a slot.
//!
//! ```text
//! | id, low | id, high | copies | next watcher | next watcher | length | literal | literal | ...
//! ^ ClauseRef
//! ```

use crate::formats::lit::Lit;
use crate::proof::ClauseHash;
use crate::store::memory::HugeVec;

/// The offset of a clause in the arena. A later clause has a greater offset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ClauseRef(u32);

impl ClauseRef {
    pub(super) const FIRST: ClauseRef = ClauseRef(0);
    pub(super) const NONE: ClauseRef = ClauseRef(u32::MAX);
}

const ID_LOW: usize = 0;
const ID_HIGH: usize = 1;
const COPIES: usize = 2;
const NEXT_WATCHERS: usize = 3;
const LEN: usize = 5;
const HEADER_WORDS: usize = 6;

/// The number of slots in a new index. Guessed.
const INITIAL_SLOTS: usize = 1 << 6;
/// Deleted clauses are not collected while they take fewer words than this. Guessed.
const MIN_GARBAGE_WORDS: usize = 1 << 8;

#[derive(Clone, Copy)]
struct Slot {
    hash: ClauseHash,
    clause: ClauseRef,
}

const EMPTY: Slot = Slot { hash: 0, clause: ClauseRef::NONE };

pub(super) struct Clauses {
    /// Header words are plain numbers, stored as the codes of `Lit`s.
    words: HugeVec<Lit>,
    garbage_words: usize,
    /// A power of two of slots, of which at most half are used.
    slots: HugeVec<Slot>,
    count: usize,
}

impl Default for Clauses {
    fn default() -> Clauses {
        let slots = HugeVec::filled(INITIAL_SLOTS, EMPTY);
        Clauses { words: HugeVec::default(), garbage_words: 0, slots, count: 0 }
    }
}

/// Reading and changing one clause.
impl Clauses {
    #[inline(always)]
    fn header(&self, clause: ClauseRef, field: usize) -> u32 {
        self.words[clause.0 as usize + field].code()
    }

    #[inline(always)]
    fn set_header(&mut self, clause: ClauseRef, field: usize, value: u32) {
        self.words[clause.0 as usize + field] = Lit::from_code(value);
    }

    #[inline(always)]
    pub(super) fn id(&self, clause: ClauseRef) -> i64 {
        i64::from(self.header(clause, ID_HIGH)) << 32 | i64::from(self.header(clause, ID_LOW))
    }

    #[inline(always)]
    pub(super) fn is_live(&self, clause: ClauseRef) -> bool {
        self.header(clause, COPIES) > 0
    }

    #[inline(always)]
    pub(super) fn lits(&self, clause: ClauseRef) -> &[Lit] {
        &self.words[clause.0 as usize + HEADER_WORDS..][..self.header(clause, LEN) as usize]
    }

    #[inline(always)]
    pub(super) fn lits_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let len = self.header(clause, LEN) as usize;
        &mut self.words[clause.0 as usize + HEADER_WORDS..][..len]
    }

    /// The next clause that watches this clause's literal at `position`, which is 0 or 1.
    #[inline(always)]
    pub(super) fn next_watcher(&self, clause: ClauseRef, position: usize) -> ClauseRef {
        ClauseRef(self.header(clause, NEXT_WATCHERS + position))
    }

    #[inline(always)]
    pub(super) fn set_next_watcher(&mut self, clause: ClauseRef, position: usize, next: ClauseRef) {
        self.set_header(clause, NEXT_WATCHERS + position, next.0);
    }

    /// The clause after this one in the arena, live or not; or `end`.
    pub(super) fn after(&self, clause: ClauseRef) -> ClauseRef {
        ClauseRef(clause.0 + HEADER_WORDS as u32 + self.header(clause, LEN))
    }

    pub(super) fn end(&self) -> ClauseRef {
        ClauseRef(self.words.len() as u32)
    }

    /// The live clauses from `start` on, oldest first.
    pub(super) fn live_from(&self, start: ClauseRef) -> impl Iterator<Item = ClauseRef> {
        let within = |clause: ClauseRef| (clause < self.end()).then_some(clause);
        std::iter::successors(within(start), move |&clause| within(self.after(clause)))
            .filter(|&clause| self.is_live(clause))
    }

    pub(super) fn copies(&self, clause: ClauseRef) -> u32 {
        self.header(clause, COPIES)
    }

    /// Requires at least one.
    pub(super) fn set_copies(&mut self, clause: ClauseRef, copies: u32) {
        self.set_header(clause, COPIES, copies);
    }

    /// Counts one more copy. A count that overflows stays, so its clause is never deleted.
    pub(super) fn add_copy(&mut self, clause: ClauseRef) {
        self.set_header(clause, COPIES, self.header(clause, COPIES).saturating_add(1));
    }
}

/// The index.
impl Clauses {
    #[inline(always)]
    fn home_slot(&self, hash: ClauseHash) -> usize {
        hash as u32 as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    fn next_slot(&self, slot: usize) -> usize {
        (slot + 1) & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub(super) fn prefetch_slot(&self, hash: ClauseHash) {
        self.slots.prefetch(self.home_slot(hash));
    }

    #[inline(always)]
    pub(super) fn prefetch_clause(&self, hash: ClauseHash) {
        if let Some(clause) = self.find(hash, |_| true) {
            self.words.prefetch(clause.0 as usize);
            self.words.prefetch(clause.0 as usize + HEADER_WORDS + 2);
        }
    }

    /// The first clause with this hash that `is_wanted` accepts.
    #[inline(always)]
    pub(super) fn find(
        &self,
        hash: ClauseHash,
        mut is_wanted: impl FnMut(ClauseRef) -> bool,
    ) -> Option<ClauseRef> {
        let mut index = self.home_slot(hash);
        loop {
            let slot = self.slots[index];
            if slot.clause == ClauseRef::NONE {
                return None;
            }
            if slot.hash == hash && is_wanted(slot.clause) {
                return Some(slot.clause);
            }
            index = self.next_slot(index);
        }
    }

    #[inline]
    fn enter(&mut self, slot: Slot) {
        let mut index = self.home_slot(slot.hash);
        while self.slots[index].clause != ClauseRef::NONE {
            index = self.next_slot(index);
        }
        self.slots[index] = slot;
    }

    /// Stores a clause that is not there yet. Returns `None` if the arena is full.
    #[inline]
    pub(super) fn add(&mut self, hash: ClauseHash, id: i64, lits: &[Lit]) -> Option<ClauseRef> {
        u32::try_from(self.words.len() + HEADER_WORDS + lits.len() + 1).ok()?;
        let clause = self.end();
        let header = [id as u32, (id >> 32) as u32, 1, 0, 0, lits.len() as u32];
        self.words.extend_from_slice(&header.map(Lit::from_code));
        self.words.extend_from_slice(lits);
        self.count += 1;
        if 2 * self.count > self.slots.len() {
            self.rebuild_index(2 * self.slots.len(), |clause| clause);
        }
        self.enter(Slot { hash, clause });
        Some(clause)
    }

    fn rebuild_index(&mut self, slots: usize, new_ref: impl Fn(ClauseRef) -> ClauseRef) {
        let old = std::mem::replace(&mut self.slots, HugeVec::filled(slots, EMPTY));
        for slot in old.iter().filter(|slot| slot.clause != ClauseRef::NONE) {
            self.enter(Slot { hash: slot.hash, clause: new_ref(slot.clause) });
        }
    }

    /// Deletes one copy of `clause`, which has this hash, and returns whether that was the last.
    #[inline]
    pub(super) fn remove_copy(&mut self, hash: ClauseHash, clause: ClauseRef) -> bool {
        let copies = self.header(clause, COPIES);
        self.set_header(clause, COPIES, copies - u32::from(copies < u32::MAX));
        if copies > 1 {
            return false;
        }
        self.count -= 1;
        self.garbage_words += HEADER_WORDS + self.lits(clause).len();
        let mut hole = self.home_slot(hash);
        while self.slots[hole].clause != clause {
            hole = self.next_slot(hole);
        }
        // A later entry moves into the hole if that lies between its home and itself.
        let mut index = self.next_slot(hole);
        while self.slots[index].clause != ClauseRef::NONE {
            let distance_from = |start: usize| index.wrapping_sub(start) & (self.slots.len() - 1);
            if distance_from(self.home_slot(self.slots[index].hash)) >= distance_from(hole) {
                self.slots[hole] = self.slots[index];
                hole = index;
            }
            index = self.next_slot(index);
        }
        self.slots[hole] = EMPTY;
        true
    }

    /// Whether the deleted clauses take much more room than the live ones and the watch lists of
    /// so many variables, which a collection has to rebuild.
    pub(super) fn has_much_garbage(&self, vars: usize) -> bool {
        let live_words = self.words.len() - self.garbage_words;
        self.garbage_words > MIN_GARBAGE_WORDS + 2 * live_words + vars
    }

    /// Frees the deleted clauses. Every `ClauseRef` from before becomes invalid.
    pub(super) fn collect_garbage(&mut self) {
        let mut live = HugeVec::default();
        let mut clause = ClauseRef::FIRST;
        while clause < self.end() {
            let next = self.after(clause);
            if self.is_live(clause) {
                let new_offset = live.len() as u32;
                live.extend_from_slice(&self.words[clause.0 as usize..next.0 as usize]);
                self.set_header(clause, ID_LOW, new_offset);
            }
            clause = next;
        }
        let old = std::mem::replace(&mut self.words, live);
        self.garbage_words = 0;
        let slots = (3 * self.count).next_power_of_two().max(INITIAL_SLOTS);
        self.rebuild_index(slots, |clause| ClauseRef(old[clause.0 as usize + ID_LOW].code()));
    }
}
