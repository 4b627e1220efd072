//! The propagation loop for long watch lists, as in a long run on a formula that fits the cache.
//! The time then goes into mispredicted branches, two or three for each visited clause, so this
//! loop visits without any.
//!
//! It filters list after list, visits the due inline clauses at once, and collects the due stored
//! ones into a batch. A batch then goes through four passes:
//!
//! 1. The first eight words of each clause are scanned at once, and the next eight if the clause
//!    has them and no true literal so far.
//! 2. Each scan is turned into a choice: a true literal, or else an unassigned one to watch, or
//!    else a search through the rest of the clause, or else the other watched literal.
//! 3. The watches that need it are replaced, in the clauses and in the watch lists.
//! 4. The clauses that had nothing to offer are unit or false, and assign a literal or conflict.
//!
//! The first two passes change no clause and no value, so the processor can overlap their visits
//! freely. A clause with both watches in the batch therefore gets the same replacement twice. Pass
//! 3 notices that, and searches again.
//!
//! With no branch to wait for, the loop runs at the rate of its instructions. Each one in a pass
//! costs about half a percent of a long run.

use std::hint::select_unpredictable;

use super::kernel::{Kernel, SCANNED_WORDS, Scanned};
use super::{Conflict, Loop, WATCHES_PER_LINE};
use crate::formats::lit::Lit;
use crate::store::arena::{ClauseRef, QUAD, SHARED_POSITION_WORD, is_link, is_lit, is_shared_tag};
use crate::store::memory::prefetch;
use crate::store::watch::Watch;

/// Filtering stops for a batch at this many due stored clauses. With more, much is visited in vain
/// before a conflict. Measured.
const FULL_BATCH: usize = 48;
/// It also stops after this many lists, which bounds the buffers. Guessed.
const MAX_LISTS: usize = 128;
/// How many trail literals ahead watch lists are prefetched. Measured.
const LOOKAHEAD: usize = 4;
/// How many watches ahead a long list is prefetched. Measured.
const WATCHES_AHEAD: usize = 32;
/// A true literal usually just becomes the blocker, but in one batch of so many the watch moves to
/// it. So the watches drift to literals that are seldom false. Measured: moving every time halves
/// the watches read, and costs more than that in moves.
const MOVE_TO_TRUE_ONE_IN: u32 = 4;
/// No kernel has fewer lanes.
const MIN_LANES: usize = 8;
/// Stands for the words after a narrow head, so that all heads can be read alike.
static PADDING: [Lit; QUAD] = [Lit::NONE; QUAD];

/// What a clause offers, as a mask whose highest set bit is the best choice. From the lowest, its
/// bytes have the literals that are not false and the true ones among the first eight words, and
/// then the same for the next eight. Those are scanned only if the first have no true literal.
#[derive(Clone, Copy, Default)]
struct Choices(u32);

impl Choices {
    /// The choices that are an unwatched literal that is not false, and those that are a true one.
    const REPLACEMENTS: u32 = 0x00ff_00fc;
    const UNWATCHED_TRUE_LITS: u32 = 0xff00_fc00;
    /// Below this, the best choice is a watched literal that is not true, or there is none.
    const FIRST_UNWATCHED: u32 = 2;
    /// The word of the head that each bit stands for.
    const WORDS: [u8; 32] = {
        let mut words = [0; 32];
        let mut bit = 0;
        while bit < words.len() {
            words[bit] = (bit / 16 * SCANNED_WORDS + bit % SCANNED_WORDS) as u8;
            bit += 1;
        }
        words
    };

    /// The index of the best choice's bit; 0 for a clause that is all false.
    #[inline(always)]
    fn best(self) -> u32 {
        (self.0 | 1).ilog2()
    }

    /// If the head offers nothing and the clause `goes_on` elsewhere, chooses the word at `bit`.
    /// That is no literal, which makes pass 3 search the rest.
    #[inline(always)]
    fn or_search(self, goes_on: bool, bit: u32) -> Choices {
        let must_search = goes_on & (self.0 < 1 << Choices::FIRST_UNWATCHED);
        Choices(self.0 | u32::from(must_search) << bit)
    }
}

/// The watches of one list that were filtered together.
#[derive(Clone, Copy)]
struct Group {
    first: *mut Watch,
    /// The false literal in whose list they are.
    owner: Lit,
}

/// Room for a batch. A watch's *id* is its group's index times the kernel's lanes, plus its lane.
/// There is room for all groups, and elsewhere for an entry for each id.
#[derive(Default)]
pub(super) struct Buffers {
    groups: Vec<Group>,
    /// The ids of the due watches, in rising order.
    inline: Vec<u32>,
    stored: Vec<u32>,
    /// One for each of `stored`.
    visits: Vec<Visit>,
    /// Indices into `stored`: for the second scan, and for passes 3 and 4.
    long: Vec<u32>,
    moving: Vec<u32>,
    unit: Vec<u32>,
    batches: u32,
}

/// A due watch of a stored clause.
#[derive(Clone, Copy)]
struct Visit {
    /// Valid until pass 3 moves watches.
    entry: *mut Watch,
    clause: ClauseRef,
    /// The false watched literal.
    lit: Lit,
    choices: Choices,
    /// The index of the chosen word in the head, from pass 2 on.
    word: u32,
}

/// An array that is filled without a branch: every candidate is written, and only a wanted one is
/// counted.
struct Collected<T> {
    items: *mut T,
    len: usize,
}

impl<T: Copy> Collected<T> {
    #[inline(always)]
    fn new(room: &mut [T]) -> Collected<T> {
        Collected { items: room.as_mut_ptr(), len: 0 }
    }

    /// Requires room for one more.
    #[inline(always)]
    unsafe fn push_if(&mut self, item: T, is_wanted: bool) {
        // SAFETY: there is room.
        unsafe { self.items.add(self.len).write(item) };
        self.len += usize::from(is_wanted);
    }

    /// Requires an index below `len`.
    #[inline(always)]
    unsafe fn get(&self, index: usize) -> T {
        debug_assert!(index < self.len);
        // SAFETY: the item has been written.
        unsafe { *self.items.add(index) }
    }
}

impl Buffers {
    #[cold]
    fn grow(&mut self, ids: usize) {
        let ids = ids.next_power_of_two();
        self.groups
            .resize(ids / MIN_LANES, Group { first: std::ptr::null_mut(), owner: Lit::NONE });
        let unused = Visit {
            entry: std::ptr::null_mut(),
            clause: ClauseRef::INVALID,
            lit: Lit::NONE,
            choices: Choices::default(),
            word: 0,
        };
        self.visits.resize(ids, unused);
        for array in
            [&mut self.inline, &mut self.stored, &mut self.long, &mut self.moving, &mut self.unit]
        {
            array.resize(ids, 0);
        }
    }
}

/// A due watch.
#[derive(Clone, Copy)]
struct Due {
    entry: *mut Watch,
    /// The false literal in whose list it is.
    lit: Lit,
}

impl Due {
    /// Requires that `id` is in one of the `groups`.
    #[inline(always)]
    unsafe fn new<K: Kernel>(id: u32, groups: *const Group) -> Due {
        // SAFETY: the id's lane is a watch of its group.
        unsafe {
            let Group { first, owner } = *groups.add(id as usize / K::LANES);
            Due { entry: first.add(id as usize % K::LANES), lit: owner }
        }
    }
}

/// What has been filtered since the last batch.
#[derive(Default)]
struct Filled {
    lists: usize,
    groups: usize,
    inline: usize,
    stored: usize,
}

impl Filled {
    #[inline(always)]
    fn is_full(&self) -> bool {
        (self.stored >= FULL_BATCH) | (self.lists >= MAX_LISTS)
    }
}

/// Every method requires the invariant of `propagate`.
impl<K: Kernel> Loop<'_, K> {
    /// Propagates the waiting literals, and all that they imply.
    #[inline(always)]
    pub(super) unsafe fn propagate_long_lists(
        &mut self,
        buffers: &mut Buffers,
    ) -> Option<Conflict> {
        let mut filled = Filled::default();
        // SAFETY: the ids in `buffers` are those of `filled`.
        unsafe {
            while self.next < self.len {
                for ahead in 0..LOOKAHEAD {
                    self.prefetch_list(self.next + ahead);
                }
                while self.next < self.len && !filled.is_full() {
                    self.filter_next_list(buffers, &mut filled);
                }
                for &id in buffers.inline.get_unchecked(..filled.inline) {
                    let Due { entry, lit } = Due::new::<K>(id, buffers.groups.as_ptr());
                    if self.visit_inline(lit, *entry) {
                        // The stored clauses need no visit. The backtrack that follows unassigns
                        // their false watches, or has them propagated again.
                        return Some(Conflict { lit, watch: *entry });
                    }
                }
                filled.inline = 0;
                if self.next == self.len || filled.is_full() {
                    let conflict = self.visit_batch(buffers, filled.stored);
                    if conflict.is_some() {
                        return conflict;
                    }
                    filled = Filled::default();
                }
            }
        }
        None
    }

    /// Prefetches the start of the list of the trail literal at `position`, or of the last one.
    #[inline(always)]
    unsafe fn prefetch_list(&self, position: usize) {
        // SAFETY: the trail is not empty while literals wait.
        let (list, _) = unsafe { self.lists.list(!*self.lits.add(position.min(self.len - 1))) };
        prefetch(list);
        prefetch(list.wrapping_add(WATCHES_PER_LINE));
    }

    /// Filters the list of the next trail literal, and appends the ids of its due watches.
    #[inline(always)]
    unsafe fn filter_next_list(&mut self, buffers: &mut Buffers, filled: &mut Filled) {
        const { assert!(K::LANES >= MIN_LANES) };
        // SAFETY: the buffers grow to hold every id, and what `write_indices` may overwrite.
        unsafe {
            let owner = !*self.lits.add(self.next);
            let (mut first, mut left) = self.lists.list(owner);
            self.prefetch_list(self.next + LOOKAHEAD);
            self.next += 1;
            filled.lists += 1;
            self.watches += left as u64;
            let ids = (filled.groups + 1) * K::LANES + left;
            if ids > buffers.visits.len() {
                buffers.grow(ids);
            }
            loop {
                let filtered = if self.filter_ternaries {
                    K::filter::<true>(first, left, &self.values)
                } else {
                    K::filter::<false>(first, left, &self.values)
                };
                let inline = filtered.due & !filtered.stored;
                let stored = filtered.due & filtered.stored;
                let first_id = (filled.groups * K::LANES) as u32;
                *buffers.groups.get_unchecked_mut(filled.groups) = Group { first, owner };
                K::write_indices(inline, first_id, buffers.inline.as_mut_ptr().add(filled.inline));
                K::write_indices(stored, first_id, buffers.stored.as_mut_ptr().add(filled.stored));
                filled.groups += 1;
                filled.inline += K::count(inline);
                filled.stored += K::count(stored);
                if left <= K::LANES {
                    return;
                }
                for line in (0..K::LANES).step_by(WATCHES_PER_LINE) {
                    prefetch(first.wrapping_add(WATCHES_AHEAD + line));
                }
                first = first.add(K::LANES);
                left -= K::LANES;
            }
        }
    }

    /// Takes the first `count` watches of `buffers.stored` through the four passes.
    #[inline(always)]
    unsafe fn visit_batch(&mut self, buffers: &mut Buffers, count: usize) -> Option<Conflict> {
        buffers.batches = buffers.batches.wrapping_add(1);
        let mut moving_choices = Choices::REPLACEMENTS;
        if buffers.batches.is_multiple_of(MOVE_TO_TRUE_ONE_IN) {
            moving_choices |= Choices::UNWATCHED_TRUE_LITS;
        }
        let mut moving = Collected::new(&mut buffers.moving);
        let mut unit = Collected::new(&mut buffers.unit);
        // SAFETY: each array has room for all visits, and each id is of a live stored clause.
        unsafe {
            let visits = buffers.visits.get_unchecked_mut(..count);
            let groups = buffers.groups.as_ptr();
            for (visit, &id) in visits.iter_mut().zip(buffers.stored.get_unchecked(..count)) {
                let Due { entry, lit } = Due::new::<K>(id, groups);
                visit.entry = entry;
                visit.lit = lit;
                visit.clause = (*entry).clause().unwrap_unchecked();
                prefetch(self.arena.head(visit.clause));
            }
            self.scan_all(visits, &mut buffers.long);
            for (index, visit) in (0..).zip(visits.iter_mut()) {
                let best = visit.choices.best();
                visit.word = Choices::WORDS[best as usize].into();
                // Whatever else happens, this is the literal most likely to satisfy the clause. If it
                // is no literal, pass 3 replaces it.
                let blocker = *self.arena.head(visit.clause).add(visit.word as usize);
                (*visit.entry).set_blocker(blocker);
                // Pass 3 may move the watch to its list.
                self.lists.prefetch_header(blocker);
                moving.push_if(index, moving_choices >> best & 1 != 0);
                unit.push_if(index, best < Choices::FIRST_UNWATCHED);
            }
            // Last first, so that each gap in a list is filled by a watch that stays.
            for position in (0..moving.len).rev() {
                let index = moving.get(position);
                if !self.replace_watch(*visits.get_unchecked(index as usize)) {
                    unit.push_if(index, true);
                }
            }
            self.ticks += (count + moving.len) as u64;
            for position in 0..unit.len {
                let Visit { clause, lit, .. } = *visits.get_unchecked(unit.get(position) as usize);
                let [a, b] = *self.arena.watched(clause);
                let other = lit.other(a, b);
                if !self.values.is_true(other) && self.imply(lit, other, Watch::stored(lit, clause))
                {
                    return Some(Conflict { lit, watch: Watch::stored(other, clause) });
                }
            }
        }
        None
    }

    /// Pass 1. `room` has an entry for each visit.
    #[inline(always)]
    unsafe fn scan_all(&self, visits: &mut [Visit], room: &mut [u32]) {
        let mut long = Collected::new(room);
        // SAFETY: each clause is live. A wide head has 8 words, and 16 if the eighth is a literal.
        unsafe {
            for (index, visit) in (0..).zip(visits.iter_mut()) {
                let head = self.arena.head(visit.clause).cast_const();
                let rest =
                    select_unpredictable(visit.clause.is_wide(), head.add(QUAD), PADDING.as_ptr());
                let Scanned(bits) = K::scan(head, rest, &self.values);
                visit.choices = Choices(bits);
                let ends = u32::from(!is_lit(*rest.add(QUAD - 1))).wrapping_neg();
                long.push_if(index, bits | ends < Scanned::FIRST_TRUE);
            }
            for position in 0..long.len {
                let visit = visits.get_unchecked_mut(long.get(position) as usize);
                let half = self.arena.head(visit.clause).cast_const().add(SCANNED_WORDS);
                let Scanned(bits) = K::scan(half, half.add(QUAD), &self.values);
                let last = SCANNED_WORDS - 1;
                visit.choices = Choices(visit.choices.0 | bits << u16::BITS)
                    .or_search(is_link(*half.add(last)), u16::BITS + last as u32);
            }
            if self.arena.has_shared_clauses() {
                for visit in visits {
                    let tag = *self.arena.head(visit.clause).add(SHARED_POSITION_WORD);
                    visit.choices =
                        visit.choices.or_search(is_shared_tag(tag), SHARED_POSITION_WORD as u32);
                }
            }
        }
    }

    /// Pass 3 for one visit. Returns false if the clause turns out to have no replacement.
    #[inline(always)]
    unsafe fn replace_watch(&mut self, Visit { entry, clause, lit, word, .. }: Visit) -> bool {
        // SAFETY: the clause is live, and `entry` is still in the list of `lit`. The replacement
        // was not false when the lists were filtered, so its list has no watch of this batch.
        unsafe {
            let [a, b] = *self.arena.watched(clause);
            let other = lit.other(a, b);
            let mut slot = self.arena.head(clause).add(word as usize);
            let mut replacement = *slot;
            // The word has changed since pass 2 if the clause's other watch has taken it.
            if !is_lit(replacement) || replacement != (*entry).blocker() {
                let values = &self.values;
                let is_not_false = |lit: Lit| !values.is_true(!lit);
                let found = self.arena.find_unwatched(clause, &mut self.ticks, is_not_false);
                let Some(found) = found else {
                    (*entry).set_blocker(other);
                    return false;
                };
                (replacement, slot) = found;
                if self.values.is_true(replacement) {
                    (*entry).set_blocker(replacement);
                    return true;
                }
            }
            *slot = lit;
            *self.arena.watched(clause) = [other, replacement];
            self.lists.swap_remove(lit, entry);
            self.lists.push(replacement, Watch::stored(other, clause));
        }
        true
    }
}
