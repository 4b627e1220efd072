//! The arena as propagation sees it: without bounds checks, and with the search for a replacement
//! watch.
//!
//! The unsafe methods require a *live* clause: one that was added to this arena and not removed.

use std::sync::Arc;

use super::{
    Arena, CHUNK_LITS, ClauseRef, END, Lits, QUAD, SHARED, SHARED_OFFSET_WORD,
    SHARED_POSITION_WORD, is_lit, link_target, shared_offset,
};
use crate::formats::lit::Lit;
use crate::store::clause_list::ClauseList;
use crate::store::memory::prefetch;
use crate::store::watch::Watch;

pub(crate) struct RawArena<'a> {
    words: *mut Lit,
    len: usize,
    shared: &'a Option<Arc<ClauseList>>,
}

impl Arena {
    /// A view without bounds checks, for the propagation loop.
    #[inline(always)]
    pub(crate) fn raw(&mut self) -> RawArena<'_> {
        RawArena { len: self.words.len(), words: self.words.as_mut_ptr(), shared: &self.shared }
    }
}

impl RawArena<'_> {
    /// A second mutable view of the same arena.
    ///
    /// # Safety
    /// The caller must not use one clause through two views at once.
    pub(crate) unsafe fn alias(&self) -> RawArena<'_> {
        RawArena { ..*self }
    }

    /// Prefetches the head that `watch` refers to. For an inline clause it is useless but harmless.
    #[inline(always)]
    pub(crate) fn prefetch(&self, watch: Watch) {
        prefetch(self.words.wrapping_add(ClauseRef(watch.data()).offset()));
    }

    /// The address of a clause's head.
    #[inline(always)]
    pub(crate) fn head(&self, clause: ClauseRef) -> *mut Lit {
        debug_assert!(clause.offset() + QUAD <= self.len);
        self.words.wrapping_add(clause.offset())
    }

    #[inline(always)]
    pub(crate) fn has_shared_clauses(&self) -> bool {
        self.shared.is_some()
    }

    /// The two watched literals.
    ///
    /// # Safety
    /// Requires that `clause` is live.
    #[inline(always)]
    pub(crate) unsafe fn watched(&mut self, clause: ClauseRef) -> &mut [Lit; 2] {
        debug_assert!(clause.offset() + QUAD <= self.len);
        // SAFETY: a live head has at least four words.
        unsafe { &mut *self.words.add(clause.offset()).cast() }
    }

    /// Searches for a replacement watch: an unwatched literal that `wanted` accepts. Adds one to
    /// `ticks` for each chunk read, or one in all for a shared clause.
    ///
    /// Returns the literal and a slot. To move the watch, the caller must first write the literal
    /// that it stops watching to the slot, and then the new pair to `watched`. The order matters
    /// because a shared clause cannot be reordered: its slot is a dummy, the first watched word.
    ///
    /// # Safety
    /// Requires that `clause` is live.
    #[inline(always)]
    pub(crate) unsafe fn find_unwatched(
        &mut self,
        clause: ClauseRef,
        ticks: &mut u64,
        mut wanted: impl FnMut(Lit) -> bool,
    ) -> Option<(Lit, *mut Lit)> {
        debug_assert!(clause.offset() + QUAD <= self.len);
        // SAFETY: the scan stays within a live head. The word that ends it tells the head's kind.
        unsafe {
            let head = self.words.add(clause.offset());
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
            let word = *head.add(index);
            if word.code() >= SHARED {
                if word == END {
                    return None;
                }
                *ticks += 1;
                return Some((self.find_in_shared(head, wanted)?, head));
            }
            self.find_in_ring(head.add(index), ticks, wanted)
        }
    }

    /// Searches a shared clause cyclically from its saved position, and saves where that succeeds.
    ///
    /// # Safety
    /// Requires that `head` points to the head of a live shared clause.
    #[inline(always)]
    unsafe fn find_in_shared(
        &self,
        head: *mut Lit,
        mut wanted: impl FnMut(Lit) -> bool,
    ) -> Option<Lit> {
        // SAFETY: the head has four words, the list is set while a shared clause is live, and the
        // saved position is an index into the clause.
        unsafe {
            let list = self.shared.as_ref().unwrap_unchecked();
            let lits = list.at(shared_offset(*head.add(SHARED_OFFSET_WORD)));
            let saved_position = head.add(SHARED_POSITION_WORD);
            let start = ((*saved_position).code() - SHARED) as usize;
            let found = (start..lits.len()).chain(0..start).find(|&index| {
                let lit = *lits.get_unchecked(index);
                // The watched literals may be anywhere in the list's copy of the clause.
                wanted(lit) && lit != *head && lit != *head.add(1)
            })?;
            *saved_position = Lit::from_code(SHARED + found as u32);
            Some(lits[found])
        }
    }

    /// Searches once around a ring, and points `head_link` at the chunk in which that succeeds.
    /// Returns the literal and its address.
    ///
    /// # Safety
    /// Requires that `head_link` points to the link in the head of a live clause.
    #[inline(always)]
    unsafe fn find_in_ring(
        &self,
        head_link: *mut Lit,
        ticks: &mut u64,
        mut wanted: impl FnMut(Lit) -> bool,
    ) -> Option<(Lit, *mut Lit)> {
        let words = self.words;
        // SAFETY: a live clause's links lead to whole chunks, and a chunk ends in a link.
        unsafe {
            let first_link = *head_link;
            let mut link = first_link;
            loop {
                *ticks += 1;
                let chunk = words.add(link_target(link));
                let next_link = *chunk.add(CHUNK_LITS);
                prefetch(words.add(link_target(next_link)));
                let mut slot = chunk;
                while is_lit(*slot) {
                    if wanted(*slot) {
                        *head_link = link;
                        return Some((*slot, slot));
                    }
                    slot = slot.add(1);
                }
                if next_link == first_link {
                    return None;
                }
                link = next_link;
            }
        }
    }

    /// The same as `Arena::lits`.
    #[inline(always)]
    pub(crate) fn lits(&self, clause: ClauseRef) -> Lits<'_> {
        // SAFETY: these are the words of the arena, which stays borrowed while this view lives.
        let words = unsafe { std::slice::from_raw_parts(self.words, self.len) };
        Lits::new(words, self.shared, clause)
    }
}
