//! The iterator over a clause's literals: first its head, then once around its ring of chunks.
//! For a shared clause it reads the read-only list instead.

use std::sync::Arc;

use super::{
    ClauseRef, END, LINE_WORDS, SHARED_OFFSET_WORD, SHARED_POSITION_WORD, is_lit, is_shared_tag,
    link_target, shared_offset,
};
use crate::formats::lit::Lit;
use crate::store::clause_list::ClauseList;

#[derive(Clone)]
pub(crate) struct Lits<'a> {
    /// The whole arena.
    words: &'a [Lit],
    /// The unread words of the current head, chunk or shared clause.
    block: std::slice::Iter<'a, Lit>,
    /// The link by which the ring was entered, or `END` while still in the head. Meeting this word
    /// again ends the clause, so a head's `END` padding needs no test of its own.
    first_link: Lit,
}

impl<'a> Lits<'a> {
    #[inline(always)]
    pub(super) fn new(
        words: &'a [Lit],
        shared: &'a Option<Arc<ClauseList>>,
        clause: ClauseRef,
    ) -> Lits<'a> {
        let from_head = &words[clause.offset()..];
        if let Some(shared) = shared
            && is_shared_tag(from_head[SHARED_POSITION_WORD])
        {
            let lits = shared.at(shared_offset(from_head[SHARED_OFFSET_WORD]));
            return Lits { words, block: lits.iter(), first_link: END };
        }
        let head = &from_head[..from_head.len().min(clause.width())];
        Lits { words, block: head.iter(), first_link: END }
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
        // A chunk's link is its last word. That is `word` itself only if the chunk is full.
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
