//! The clause arena: clauses in fixed-size heads and chunks (Chu, Harwood and Stuckey, 2009,
//! section 3.3).
//!
//! The arena is one array of 32-bit words, cut into blocks. A clause starts in a *head*: a block
//! of 4 words (narrow) or 16 (wide) that never crosses a cache line. The first two words are the
//! watched literals, and unused words hold `END`. If the clause is longer than its head, the head's
//! last word links to a ring of *chunks*, each a cache line with 15 literals and a link. Nothing reads
//! past an `END`, so a wide head that has one in its first half gives up the second to another clause.
//!
//! ```text
//! narrow head   | w0 w1 lit END |
//! wide head     | w0 w1 lit ... lit link |
//!                                    '-> | lit ... lit link | -> | lit ... END link | -> (first)
//! shared head   | w0 w1 SHARED+position LINK+offset |
//! ```
//!
//! The head links to the chunk in which the last search for a replacement watch succeeded. So the
//! link is also the saved search position (Gent, 2013), and falsifying a clause takes linear time.
//!
//! The literals of a *shared* clause lie in a read-only list outside the arena, so that several
//! threads can use one copy. Its narrow head holds all that changes: copies of the two watched
//! literals and the saved search position. The last word is the clause's offset in the list (after
//! Mate Soos's notes on CryptoMiniSat).
//!
//! Freed blocks go on free lists and are reused at once, so a clause never moves. What propagation
//! does not read, such as the glue, is in a separate array of `Meta`.

mod lits;
mod meta;
mod raw;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use lits::Lits;
pub(crate) use meta::Meta;
pub(crate) use raw::RawArena;

use super::block::exhausted;
use super::clause_list::ClauseList;
use super::layout::{LINE_BYTES, NARROW_HEADS, WIDE_HEAD};
use super::memory::HugeVec;
use crate::formats::lit::Lit;

/// The words in a *quad*, the unit of allocation. A narrow head is one quad.
pub(crate) const QUAD: usize = 4;
const LINE_WORDS: usize = LINE_BYTES / size_of::<Lit>();
/// The literals in a full chunk, and so also the index of a chunk's link.
const CHUNK_LITS: usize = LINE_WORDS - 1;

/// Set in every word that is not a literal. In a link, the other bits are the offset of a chunk,
/// in quads. That is below 2^30, so links < `SHARED` words < `END`.
const LINK: u32 = 1 << 31;
/// Pads a block after its last literal.
const END: Lit = Lit::NONE;
/// Tags the head of a shared clause. The low bits of the tagged word are the saved search position.
const SHARED: u32 = 3 << 30;
/// The index of the word in a shared clause's head that has the `SHARED` tag.
pub(crate) const SHARED_POSITION_WORD: usize = 2;
/// The index of the word in a shared clause's head that holds its offset in `Arena::shared`.
const SHARED_OFFSET_WORD: usize = 3;

/// Sharing a clause of up to this length saves nothing: it fits in the head that it needs anyway.
pub(crate) const MAX_PRIVATE_LEN: usize = QUAD;

#[inline(always)]
pub(crate) const fn is_lit(word: Lit) -> bool {
    word.code() & LINK == 0
}

/// Whether the last word of a wide head links to a chunk.
#[inline(always)]
pub(crate) fn is_link(word: Lit) -> bool {
    (LINK..SHARED).contains(&word.code())
}

/// Whether a head with this third word is that of a shared clause.
#[inline(always)]
pub(crate) fn is_shared_tag(word: Lit) -> bool {
    (SHARED..END.code()).contains(&word.code())
}

/// The offset in `Arena::shared` that a shared clause's last word holds. That word has the `LINK`
/// bit only so that it is no literal.
#[inline(always)]
const fn shared_offset(word: Lit) -> usize {
    (word.code() & !LINK) as usize
}

/// The link to the chunk at offset `chunk`.
const fn link_to(chunk: usize) -> Lit {
    Lit::from_code(LINK | (chunk / QUAD) as u32)
}

/// The offset of the chunk that `link` points to.
#[inline(always)]
const fn link_target(link: Lit) -> usize {
    (link.code() & !LINK) as usize * QUAD
}

/// The words that a clause and its `END` take in the contiguous layout (`WIDE_HEAD` is 0).
#[inline(always)]
const fn contiguous_width(len: usize) -> usize {
    (len + 1).next_multiple_of(QUAD)
}

/// The words in the head of a clause of `len` literals.
#[inline(always)]
const fn head_width(len: usize) -> usize {
    if NARROW_HEADS && len <= QUAD {
        QUAD
    } else if WIDE_HEAD == 0 {
        contiguous_width(len)
    } else if NARROW_HEADS && len < WIDE_HEAD / 2 {
        WIDE_HEAD / 2
    } else {
        WIDE_HEAD
    }
}

/// Names a clause by the offset of its head. That is a multiple of four, so the two low bits are
/// free for tags.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct ClauseRef(u32);

impl ClauseRef {
    /// Always set, so that a watch can tell a reference from an inline binary or ternary clause.
    const MARK: u32 = 2;
    /// Set if the head is wide.
    const WIDE: u32 = 1;
    /// Fills unused entries of an array.
    pub(crate) const INVALID: ClauseRef = ClauseRef(u32::MAX);
    const TAGS: u32 = ClauseRef::MARK | ClauseRef::WIDE;

    #[inline(always)]
    pub(super) const fn bits(self) -> u32 {
        self.0
    }

    /// The reference in a watch's data word, or `None` if that word encodes an inline clause.
    #[inline(always)]
    pub(super) const fn from_bits(bits: u32) -> Option<ClauseRef> {
        if bits & ClauseRef::MARK != 0 { Some(ClauseRef(bits)) } else { None }
    }

    /// The offset of the head, in words.
    #[inline(always)]
    pub(crate) const fn offset(self) -> usize {
        (self.0 & !ClauseRef::TAGS) as usize
    }

    #[inline(always)]
    pub(crate) const fn is_wide(self) -> bool {
        self.0 & ClauseRef::WIDE != 0
    }

    /// The most words in the head. A contiguous clause has no such bound: it ends at `END`.
    #[inline(always)]
    const fn width(self) -> usize {
        if !self.is_wide() {
            QUAD
        } else if WIDE_HEAD == 0 {
            u32::MAX as usize
        } else {
            WIDE_HEAD
        }
    }
}

#[derive(Default)]
pub(crate) struct Arena {
    words: HugeVec<Lit>,
    /// One for each quad of `words`. Only the one for the first quad of a head is used.
    metas: HugeVec<Meta>,
    /// `free[n]` holds the offsets of the free blocks of `n` quads.
    free: Vec<Vec<u32>>,
    /// The read-only list that holds the literals of the shared clauses.
    pub(crate) shared: Option<Arc<ClauseList>>,
}

impl Arena {
    /// Stores a clause whose first two literals are the watched ones. Requires at least two.
    pub(crate) fn add(&mut self, lits: &[Lit], meta: Meta) -> ClauseRef {
        debug_assert!(lits.len() >= 2 && lits.iter().all(|&lit| is_lit(lit)));
        let is_narrow = NARROW_HEADS && lits.len() <= QUAD;
        let width = head_width(lits.len());
        let head = self.allocate(width);
        let head_len = if lits.len() > width { width - 1 } else { lits.len() };
        let (head_lits, ring_lits) = lits.split_at(head_len);
        self.fill(head, width, head_lits);

        let head_link = head + width - 1;
        let mut last_link = head_link;
        for chunk_lits in ring_lits.chunks(CHUNK_LITS) {
            let chunk = self.allocate(LINE_WORDS);
            self.fill(chunk, LINE_WORDS, chunk_lits);
            self.words[last_link] = link_to(chunk);
            last_link = chunk + CHUNK_LITS;
        }
        // Close the ring. Without chunks, this copies a word onto itself.
        self.words[last_link] = self.words[head_link];

        self.metas[head / QUAD] = meta.with_len(lits.len());
        ClauseRef(head as u32 | ClauseRef::MARK | if is_narrow { 0 } else { ClauseRef::WIDE })
    }

    /// Adds a head for the irredundant clause at `offset` in `self.shared`, with its first two
    /// literals as the watched ones. Requires that `lits` is that clause.
    pub(crate) fn add_shared(&mut self, lits: &[Lit], offset: usize) -> ClauseRef {
        debug_assert!(self.shared.as_ref().is_some_and(|shared| shared.at(offset) == lits));
        if offset >= LINK as usize {
            exhausted();
        }
        let head = self.allocate(QUAD);
        let words =
            [lits[0], lits[1], Lit::from_code(SHARED), Lit::from_code(LINK | offset as u32)];
        self.fill(head, QUAD, &words);
        self.metas[head / QUAD] = Meta::IRREDUNDANT.with_len(lits.len());
        ClauseRef(head as u32 | ClauseRef::MARK)
    }

    /// Writes `lits` to the block of `width` words at offset `block`, padded with `END`.
    #[inline(always)]
    fn fill(&mut self, block: usize, width: usize, lits: &[Lit]) {
        for (index, word) in self.words[block..block + width].iter_mut().enumerate() {
            *word = lits.get(index).copied().unwrap_or(END);
        }
    }

    /// Returns the offset of an unused block of `width` words.
    #[inline]
    fn allocate(&mut self, width: usize) -> usize {
        if let Some(block) = self.free.get_mut(width / QUAD).and_then(Vec::pop) {
            return block as usize;
        }
        // Growing by a whole cache line, cut into equal blocks, keeps each block within one line.
        let start = self.words.len();
        let end = start + if WIDE_HEAD == 0 { width } else { LINE_WORDS };
        if u32::try_from(end).is_err() {
            // References are 32 bits, so an arena holds at most 16 GiB.
            exhausted();
        }
        self.words.resize(end, END);
        self.metas.resize(end / QUAD, Meta::IRREDUNDANT);
        for unused in (start + width..end).step_by(width).rev() {
            self.release(unused, width);
        }
        start
    }

    /// Puts the block of `width` words at offset `block` on its free list.
    fn release(&mut self, block: usize, width: usize) {
        let quads = width / QUAD;
        if self.free.len() <= quads {
            self.free.resize(quads + 1, Vec::new());
        }
        self.free[quads].push(block as u32);
    }

    /// Releases every chunk of the ring that `first_link` points into.
    fn release_ring(&mut self, first_link: Lit) {
        let mut link = first_link;
        loop {
            let chunk = link_target(link);
            self.release(chunk, LINE_WORDS);
            link = self.words[chunk + CHUNK_LITS];
            if link == first_link {
                break;
            }
        }
    }

    /// The words that the head of `clause` takes.
    fn block_width(&self, clause: ClauseRef) -> usize {
        if clause.is_wide() { head_width(self.len(clause)) } else { QUAD }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.metas[..])
    }

    /// Frees a clause. Requires that no watch and no reason refers to it.
    pub(crate) fn remove(&mut self, clause: ClauseRef) {
        let width = self.block_width(clause);
        let last_word = self.words[clause.offset() + width - 1];
        let is_shared = is_shared_tag(self.words[clause.offset() + SHARED_POSITION_WORD]);
        if !is_lit(last_word) && last_word != END && !is_shared {
            self.release_ring(last_word);
        }
        self.release(clause.offset(), width);
    }

    /// The two watched literals.
    #[inline(always)]
    pub(crate) fn watched(&self, clause: ClauseRef) -> [Lit; 2] {
        [self.words[clause.offset()], self.words[clause.offset() + 1]]
    }

    /// The literals of a clause. The watched ones come first, unless the clause is shared.
    #[inline(always)]
    pub(crate) fn lits(&self, clause: ClauseRef) -> Lits<'_> {
        Lits::new(&self.words, &self.shared, clause)
    }

    /// The exact number of literals, which `Meta::len` is not for a very long clause.
    #[inline(always)]
    pub(crate) fn len(&self, clause: ClauseRef) -> usize {
        match self.meta(clause).len() {
            Meta::MAX_LEN => self.lits(clause).count(),
            len => len,
        }
    }

    /// Replaces the contents of `into` with the literals of a clause.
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
}
