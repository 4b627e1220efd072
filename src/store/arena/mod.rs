//! Clauses in fixed-size heads and chunks (Chu, Harwood and Stuckey, 2009, section 3.3).
//!
//! A head holds 4 or 16 words and never crosses a cache line. Its first two literals are the
//! watched ones, and spare words hold `END`. If a clause is longer, its head's last word links to
//! a ring of 64-byte chunks, each 15 words and a link. The head links to the chunk in which the
//! last search for a watch succeeded, so the link doubles as the saved search position (Gent,
//! 2013) and searches stay linear. Freed blocks go on stacks and are reused at once. What
//! propagation does not read lives in a separate array.
//!
//! A clause that threads share stays in their one list, which is never written. Each thread has
//! a 4-word head for it: its own two watched literals, its own search position, and the clause's
//! place (after Mate Soos's notes on CryptoMiniSat).

mod meta;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use meta::Meta;

use super::clause_list::ClauseList;
use super::layout::{LINE_BYTES, NARROW_HEADS, WIDE_HEAD};
use super::memory::{HugeVec, prefetch};
use crate::formats::lit::Lit;

/// Blocks are made of quads: four words.
const QUAD: usize = 4;
const LINE_WORDS: usize = LINE_BYTES / size_of::<Lit>();
const CHUNK_LITS: usize = LINE_WORDS - 1;

/// A word with this bit is no literal: it is `END`, or the rest of it is a chunk's first quad.
const LINK: u32 = 1 << 31;
const END: Lit = Lit::NONE;
/// In a head's third word, unless that is `END`: the clause is shared, and the rest of the word
/// is where the last search in it ended.
const SHARED: u32 = 3 << 30;

/// Longer clauses are worth sharing.
pub(crate) const MAX_PRIVATE_LEN: usize = QUAD;

#[inline(always)]
const fn is_lit(word: Lit) -> bool {
    word.code() & LINK == 0
}

const fn link_to(chunk: usize) -> Lit {
    Lit::from_code(LINK | (chunk / QUAD) as u32)
}

#[inline(always)]
const fn link_target(link: Lit) -> usize {
    (link.code() & !LINK) as usize * QUAD
}

/// The offset of a head's first word. That is a multiple of four, which frees two bits for tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct ClauseRef(u32);

impl ClauseRef {
    /// Always set, so that a watch can tell a reference from a short clause.
    const MARK: u32 = 2;
    const WIDE: u32 = 1;

    #[inline(always)]
    pub(super) const fn bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(super) const fn from_bits(bits: u32) -> Option<ClauseRef> {
        if bits & ClauseRef::MARK != 0 { Some(ClauseRef(bits)) } else { None }
    }

    #[inline(always)]
    pub(crate) const fn offset(self) -> usize {
        (self.0 & !3) as usize
    }

    /// How many words the head has at most. A contiguous clause ends at its `END`.
    #[inline(always)]
    const fn width(self) -> usize {
        match (self.0 & ClauseRef::WIDE != 0, WIDE_HEAD) {
            (false, _) => QUAD,
            (true, 0) => u32::MAX as usize,
            (true, width) => width,
        }
    }
}

#[derive(Default)]
pub(crate) struct Arena {
    words: HugeVec<Lit>,
    /// One for each quad; only those at heads mean anything.
    metas: HugeVec<Meta>,
    /// The offsets of free blocks, by their number of quads.
    free: Vec<Vec<u32>>,
    pub(crate) shared: Option<Arc<ClauseList>>,
}

impl Arena {
    /// Stores a clause of at least two literals.
    pub(crate) fn add(&mut self, lits: &[Lit], meta: Meta) -> ClauseRef {
        debug_assert!(lits.len() >= 2 && lits.iter().all(|&lit| is_lit(lit)));
        let narrow = NARROW_HEADS && lits.len() <= QUAD;
        let width = match WIDE_HEAD {
            _ if narrow => QUAD,
            0 => (lits.len() + 1).next_multiple_of(QUAD),
            width => width,
        };
        let head = self.allocate(width);
        let (front, tail) = lits.split_at(if lits.len() > width { width - 1 } else { lits.len() });
        self.fill(head, width, front);
        let mut last_link = head + width - 1;
        for part in tail.chunks(CHUNK_LITS) {
            let chunk = self.allocate(LINE_WORDS);
            self.fill(chunk, LINE_WORDS, part);
            self.words[last_link] = link_to(chunk);
            last_link = chunk + CHUNK_LITS;
        }
        self.words[last_link] = self.words[head + width - 1];
        self.metas[head / QUAD] = meta.with_len(lits.len());
        ClauseRef(head as u32 | ClauseRef::MARK | if narrow { 0 } else { ClauseRef::WIDE })
    }

    /// Watches the shared clause at `place`, whose literals are `lits`.
    pub(crate) fn add_shared(&mut self, lits: &[Lit], place: usize) -> ClauseRef {
        debug_assert!(self.shared.as_ref().is_some_and(|shared| shared.at(place) == lits));
        if place >= LINK as usize {
            super::block::exhausted();
        }
        let (head, [start, place]) =
            (self.allocate(QUAD), [SHARED, place as u32].map(Lit::from_code));
        self.fill(head, QUAD, &[lits[0], lits[1], start, place]);
        self.metas[head / QUAD] = Meta::IRREDUNDANT.with_len(lits.len());
        ClauseRef(head as u32 | ClauseRef::MARK)
    }

    #[inline(always)]
    fn fill(&mut self, block: usize, width: usize, lits: &[Lit]) {
        for (index, word) in self.words[block..block + width].iter_mut().enumerate() {
            *word = lits.get(index).copied().unwrap_or(END);
        }
    }

    #[inline]
    fn allocate(&mut self, width: usize) -> usize {
        if let Some(block) = self.free.get_mut(width / QUAD).and_then(Vec::pop) {
            return block as usize;
        }
        let start = self.words.len();
        let end = start + if WIDE_HEAD == 0 { width } else { LINE_WORDS };
        if u32::try_from(end).is_err() {
            // References are 32 bits, so 16 GiB is all the memory that an arena can have.
            super::block::exhausted();
        }
        self.words.resize(end, END);
        self.metas.resize(end / QUAD, Meta::IRREDUNDANT);
        for spare in (start + width..end).step_by(width).rev() {
            self.release(spare, width);
        }
        start
    }

    fn release(&mut self, block: usize, width: usize) {
        if self.free.len() <= width / QUAD {
            self.free.resize(width / QUAD + 1, Vec::new());
        }
        self.free[width / QUAD].push(block as u32);
    }

    /// Frees a clause that no watch and no reason refers to.
    pub(crate) fn remove(&mut self, clause: ClauseRef) {
        let width = match WIDE_HEAD {
            0 if clause.width() > QUAD => (self.len(clause) + 1).next_multiple_of(QUAD),
            _ => clause.width(),
        };
        let first = self.words[clause.offset() + width - 1];
        if !is_lit(first) && first != END {
            let mut link = first;
            loop {
                self.release(link_target(link), LINE_WORDS);
                link = self.words[link_target(link) + CHUNK_LITS];
                if link == first {
                    break;
                }
            }
        }
        self.release(clause.offset(), width);
    }

    /// The two watched literals.
    #[inline(always)]
    pub(crate) fn watched(&self, clause: ClauseRef) -> [Lit; 2] {
        [self.words[clause.offset()], self.words[clause.offset() + 1]]
    }

    #[inline(always)]
    pub(crate) fn lits(&self, clause: ClauseRef) -> Lits<'_> {
        Lits::new(&self.words, &self.shared, clause)
    }

    #[inline(always)]
    pub(crate) fn len(&self, clause: ClauseRef) -> usize {
        match self.meta(clause).len() {
            Meta::MAX_LEN => self.lits(clause).count(),
            len => len,
        }
    }

    pub(crate) fn copy_lits(&self, clause: ClauseRef, into: &mut Vec<Lit>) {
        into.clear();
        into.extend(self.lits(clause));
    }

    #[inline(always)]
    pub(crate) fn meta(&self, clause: ClauseRef) -> Meta {
        self.metas[clause.offset() / QUAD]
    }

    #[inline(always)]
    pub(crate) fn meta_mut(&mut self, clause: ClauseRef) -> &mut Meta {
        &mut self.metas[clause.offset() / QUAD]
    }

    /// For the propagation loop.
    #[inline(always)]
    pub(crate) fn raw(&mut self) -> RawArena<'_> {
        RawArena { len: self.words.len(), words: self.words.as_mut_ptr(), shared: &self.shared }
    }
}

#[derive(Clone)]
pub(crate) struct Lits<'a> {
    words: &'a [Lit],
    block: std::slice::Iter<'a, Lit>,
    /// Where the ring was entered; `END` while still in the head.
    first_link: Lit,
}

impl<'a> Lits<'a> {
    #[inline(always)]
    fn new(words: &'a [Lit], shared: &'a Option<Arc<ClauseList>>, clause: ClauseRef) -> Lits<'a> {
        let rest = &words[clause.offset()..];
        if let Some(shared) = shared
            && (SHARED..END.code()).contains(&rest[2].code())
        {
            return Lits { words, block: shared.at(rest[3].index()).iter(), first_link: END };
        }
        Lits { words, block: rest[..rest.len().min(clause.width())].iter(), first_link: END }
    }
}

impl Iterator for Lits<'_> {
    type Item = Lit;

    #[inline(always)]
    fn next(&mut self) -> Option<Lit> {
        let word = *self.block.next()?;
        if is_lit(word) {
            return Some(word);
        }
        // A chunk that is not full has its link after the padding.
        let in_ring = self.first_link != END;
        let link = if in_ring { self.block.next_back().copied().unwrap_or(word) } else { word };
        if link == self.first_link {
            self.block = [].iter();
            return None;
        }
        if !in_ring {
            self.first_link = link;
        }
        self.block = self.words[link_target(link)..][..LINE_WORDS].iter();
        self.block.next().copied()
    }
}

/// The arena without bounds checks. Every unsafe method needs a clause that is in the arena.
pub(crate) struct RawArena<'a> {
    words: *mut Lit,
    len: usize,
    shared: &'a Option<Arc<ClauseList>>,
}

impl RawArena<'_> {
    /// # Safety
    /// No clause is used through two of them at once.
    pub(crate) unsafe fn alias(&self) -> RawArena<'_> {
        RawArena { ..*self }
    }

    /// Asks for the head that a watch of a stored clause refers to.
    #[inline(always)]
    pub(crate) fn prefetch(&self, watch: super::watch::Watch) {
        prefetch(self.words.wrapping_add(ClauseRef(watch.data()).offset()));
    }

    /// # Safety
    /// `clause` is live.
    #[inline(always)]
    pub(crate) unsafe fn watched(&mut self, clause: ClauseRef) -> &mut [Lit; 2] {
        debug_assert!(clause.offset() + QUAD <= self.len);
        // SAFETY: a live head has at least four words.
        unsafe { &mut *self.words.add(clause.offset()).cast() }
    }

    /// An unwatched literal that `wanted` accepts, and the slot for the watched literal that it
    /// replaces, to be written before the new watches. Adds the chunks read to `ticks`.
    ///
    /// # Safety
    /// `clause` is live.
    #[inline(always)]
    pub(crate) unsafe fn find_unwatched(
        &mut self,
        clause: ClauseRef,
        ticks: &mut u64,
        mut wanted: impl FnMut(Lit) -> bool,
    ) -> Option<(Lit, *mut Lit)> {
        debug_assert!(clause.offset() + QUAD <= self.len);
        // SAFETY: the scan stays within a live head, and a live head's links lead to whole chunks.
        unsafe {
            let words = self.words;
            let head = words.add(clause.offset());
            let mut index = 2;
            while is_lit(*head.add(index)) {
                if wanted(*head.add(index)) {
                    return Some((*head.add(index), head.add(index)));
                }
                index += 1;
                if index == clause.width() {
                    return None;
                }
            }
            let first = *head.add(index);
            if first.code() >= SHARED {
                if first == END {
                    return None;
                }
                *ticks += 1;
                let lits = self.shared.as_ref().unwrap_unchecked().at((*head.add(3)).index());
                let start = (first.code() - SHARED) as usize;
                let found = (start..lits.len()).chain(0..start).find(|&place| {
                    let lit = *lits.get_unchecked(place);
                    wanted(lit) && lit != *head && lit != *head.add(1)
                })?;
                *head.add(2) = Lit::from_code(SHARED + found as u32);
                return Some((lits[found], head));
            }
            let mut link = first;
            loop {
                *ticks += 1;
                let chunk = words.add(link_target(link));
                let next = *chunk.add(CHUNK_LITS);
                prefetch(words.add(link_target(next)));
                let mut slot = chunk;
                while is_lit(*slot) {
                    if wanted(*slot) {
                        *head.add(index) = link;
                        return Some((*slot, slot));
                    }
                    slot = slot.add(1);
                }
                if next == first {
                    return None;
                }
                link = next;
            }
        }
    }

    #[inline(always)]
    pub(crate) fn lits(&self, clause: ClauseRef) -> Lits<'_> {
        // SAFETY: the words are the arena's, which is borrowed for as long.
        Lits::new(unsafe { std::slice::from_raw_parts(self.words, self.len) }, self.shared, clause)
    }
}
