//! The variable move-to-front queue (VMTF; Biere and Fröhlich, 2015). It is an array instead of a
//! linked list, so that looking for an unassigned variable reads consecutive memory.
//!
//! The front is the array's end. Moving a variable leaves a hole, and holes are closed once they
//! have cost as much as closing them does. Every variable at or after `cursor` is assigned.

use super::position_set::PositionSet;
use super::trail::Level;
use crate::formats::lit::{Lit, Var};
use crate::store::layout::LINE_BYTES;
use crate::store::memory::HugeVec;
use crate::store::values::Values;

const HOLE: u32 = u32::MAX;

/// Positions are sorted with a bit set if they span fewer slots than this for each. Guessed.
const MAX_SPAN_PER_POSITION: usize = 512;
/// All holes are closed once there are more slots than this for each variable. Guessed.
const MAX_SLOTS_PER_VAR: usize = 2;
/// The slots that are allowed on top of that, so that a small queue is rarely rewritten. Guessed.
const EXTRA_SLOTS: usize = 4096;
/// What closing holes costs for each slot that it reads, in holes skipped. Guessed.
const CLOSING_COST_PER_SLOT: usize = 2;
/// What closing holes costs at the least, in holes skipped. Guessed.
const CLOSING_BASE_COST: usize = 64;

const SLOTS_PER_LINE: usize = LINE_BYTES / size_of::<u32>();

/// Every variable at or after `cursor` is assigned at `level` or below.
struct Remembered {
    level: Level,
    cursor: u32,
}

#[derive(Default)]
pub(super) struct Queue {
    /// A variable's index or `HOLE`, from the back of the queue to its front.
    slots: HugeVec<u32>,
    /// Each variable's position in `slots`.
    positions: HugeVec<u32>,
    cursor: u32,
    /// By rising level. They are forgotten whenever a variable moves.
    remembered: Vec<Remembered>,
    /// The slots that `front` has read and `take_ticks` not yet counted.
    scanned: usize,
    /// How many holes `front` has passed since holes were last closed.
    holes_skipped: usize,
    /// Buffers of `move_to_front`.
    sorter: PositionSet,
    moving: Vec<u32>,
}

impl Queue {
    pub(super) fn grow(&mut self, vars: usize) {
        for index in self.positions.len()..vars {
            self.positions.push(self.slots.len() as u32);
            self.slots.push(index as u32);
            self.cursor = self.slots.len() as u32;
            self.remembered.clear();
        }
    }

    /// The queue over the variables that `new_lit` keeps. Variables that are new to the queue go to
    /// its back: inprocessing has added them, and their values follow from the others.
    pub(super) fn renumbered(&self, new_lit: &[Lit], vars: usize) -> Queue {
        let queued =
            self.slots.iter().filter(|&&index| index != HOLE).map(|&index| new_lit[index as usize]);
        let added = new_lit[self.positions.len()..].iter().copied();
        let slots: HugeVec<u32> = added
            .chain(queued)
            .filter(|&lit| lit != Lit::NONE)
            .map(|lit| lit.var().index() as u32)
            .collect();
        let mut positions = HugeVec::filled(vars, 0);
        for (&index, position) in slots.iter().zip(0..) {
            positions[index as usize] = position;
        }
        Queue { slots, positions, cursor: vars as u32, ..Queue::default() }
    }

    /// A variable of higher rank is nearer the front.
    #[inline(always)]
    pub(super) fn rank(&self, var: Var) -> u32 {
        self.positions[var.index()]
    }

    /// Moves the cursor back to where it was remembered at `level` or below, or else to the front.
    /// In focused mode a conflict unassigns a variable that has just moved to the front, so
    /// tracking the exact position would gain nothing.
    #[inline]
    pub(super) fn note_backtrack(&mut self, level: Level) {
        while self.remembered.pop_if(|last| last.level > level).is_some() {}
        self.cursor = self.remembered.last().map_or(self.slots.len() as u32, |last| last.cursor);
    }

    /// Sorts the queue so that the variable of the greatest key is at the front. Equals keep their
    /// order.
    pub(super) fn sort_by_key(&mut self, key: impl Fn(usize) -> u32) {
        self.close_holes(0);
        self.slots.sort_by_key(|&index| key(index as usize));
        for (&index, position) in self.slots.iter().zip(0..) {
            self.positions[index as usize] = position;
        }
        self.cursor = self.slots.len() as u32;
    }

    /// The cache lines that `front` has read since the last call.
    #[inline(always)]
    pub(super) fn take_ticks(&mut self) -> u64 {
        let lines = self.scanned / SLOTS_PER_LINE;
        self.scanned %= SLOTS_PER_LINE;
        lines as u64
    }

    /// Like `front`, for stable mode. No variable moves there, so the cursor need not pass the
    /// variables of `level` and below again after a backtrack.
    #[inline]
    pub(super) fn front_and_remember(&mut self, values: &Values, level: Level) -> Var {
        let var = self.front(values);
        self.remembered.pop_if(|last| last.level == level);
        self.remembered.push(Remembered { level, cursor: self.cursor });
        var
    }

    /// Moves assigned variables to the front, keeping their order.
    pub(super) fn move_to_front(&mut self, lits: &[Lit]) {
        self.remembered.clear();
        let mut positions = std::mem::take(&mut self.moving);
        positions.clear();
        positions.extend(lits.iter().map(|lit| self.rank(lit.var())));
        self.sort_positions(&mut positions);
        for &position in &positions {
            let index = std::mem::replace(&mut self.slots[position as usize], HOLE);
            self.positions[index as usize] = self.slots.len() as u32;
            self.slots.push(index);
        }
        self.moving = positions;
        if self.slots.len() > MAX_SLOTS_PER_VAR * self.positions.len() + EXTRA_SLOTS {
            self.close_holes(0);
        }
    }

    /// Sorts distinct positions, with a bit set where they lie close enough for that to be faster.
    #[inline]
    fn sort_positions(&mut self, positions: &mut [u32]) {
        let len = self.slots.len() as u32;
        let lowest = positions.iter().copied().min().unwrap_or(0);
        if (len - lowest) as usize / MAX_SPAN_PER_POSITION >= positions.len() {
            positions.sort_unstable();
            return;
        }
        self.sorter.grow(len as usize);
        for &position in positions.iter() {
            self.sorter.insert_if(position, true);
        }
        let mut highest = len;
        for position in positions.iter_mut().rev() {
            highest = self.sorter.pop_highest(highest);
            *position = highest;
        }
    }

    /// The unassigned variable nearest the front. Requires that there is one.
    #[inline]
    pub(super) fn front(&mut self, values: &Values) -> Var {
        let slots = &*self.slots;
        let mut position = self.cursor as usize - 1;
        while slots[position] == HOLE || values.is_assigned(Var::new(slots[position] as usize)) {
            self.holes_skipped += usize::from(slots[position] == HOLE);
            position -= 1;
        }
        let var = Var::new(slots[position] as usize);
        self.scanned += self.cursor as usize - position;
        self.cursor = position as u32 + 1;
        if self.holes_skipped > CLOSING_COST_PER_SLOT * (slots.len() - position) + CLOSING_BASE_COST
        {
            self.close_holes(position);
        }
        var
    }

    /// Closes the holes between position `from` and the front.
    fn close_holes(&mut self, from: usize) {
        self.remembered.clear();
        let cursor = self.cursor as usize;
        let mut kept = from;
        for position in from..self.slots.len() {
            let index = self.slots[position];
            if index != HOLE {
                self.slots[kept] = index;
                self.positions[index as usize] = kept as u32;
                kept += 1;
            }
            if position + 1 == cursor {
                self.cursor = kept as u32;
            }
        }
        self.slots.truncate(kept);
        self.holes_skipped = 0;
    }
}
