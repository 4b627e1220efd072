//! Variables in move-to-front order (Biere and Fröhlich, 2015), as an array instead of a linked
//! list, so that looking for an unassigned one reads consecutive memory.
//!
//! The front is the array's end. Moving a variable leaves a hole, and holes are closed once they
//! have cost as much as closing them does. No variable at or after `cursor` is unassigned.

use super::position_set::PositionSet;
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;
use crate::store::values::Values;

const HOLE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Queue {
    slots: HugeVec<u32>,
    /// Each variable's slot.
    places: HugeVec<u32>,
    cursor: u32,
    holes_skipped: usize,
    moving: PositionSet,
    moving_places: Vec<u32>,
}

impl Queue {
    pub(super) fn grow(&mut self, vars: usize) {
        for index in self.places.len()..vars {
            self.places.push(self.slots.len() as u32);
            self.slots.push(index as u32);
            self.cursor = self.slots.len() as u32;
        }
    }

    /// The queue over the variables that `new_lit` keeps. Those that it has not seen go to the
    /// back: simplification has added them, and they follow from the others.
    pub(super) fn renumbered(&self, new_lit: &[Lit], vars: usize) -> Queue {
        let seen =
            self.slots.iter().filter(|&&index| index != HOLE).map(|&index| new_lit[index as usize]);
        let old = new_lit[self.places.len()..].iter().copied().chain(seen);
        let slots: HugeVec<u32> =
            old.filter(|&lit| lit != Lit::NONE).map(|lit| lit.var().index() as u32).collect();
        let mut places = HugeVec::filled(vars, 0);
        slots.iter().zip(0..).for_each(|(&index, place)| places[index as usize] = place);
        Queue { slots, places, cursor: vars as u32, ..Queue::default() }
    }

    /// Higher is nearer the front.
    #[inline(always)]
    pub(super) fn rank(&self, var: Var) -> u32 {
        self.places[var.index()]
    }

    /// A conflict unassigns a variable that has just moved to the front, so there is no point
    /// in finding out how far back the cursor must go.
    pub(super) fn note_backtrack(&mut self) {
        self.cursor = self.slots.len() as u32;
    }

    /// Moves assigned variables to the front, keeping their order.
    pub(super) fn move_to_front(&mut self, lits: &[Lit]) {
        let mut places = std::mem::take(&mut self.moving_places);
        places.clear();
        places.extend(lits.iter().map(|lit| self.rank(lit.var())));
        let (len, lowest) = (self.slots.len() as u32, places.iter().copied().min().unwrap_or(0));
        if (len - lowest) as usize / 512 < places.len() {
            self.moving.grow(len as usize);
            places.iter().for_each(|&place| self.moving.insert_if(place, true));
            let mut place = len;
            for slot in places.iter_mut().rev() {
                place = self.moving.pop_highest(place);
                *slot = place;
            }
        } else {
            places.sort_unstable();
        }
        for &place in &places {
            let index = std::mem::replace(&mut self.slots[place as usize], HOLE);
            self.places[index as usize] = self.slots.len() as u32;
            self.slots.push(index);
        }
        self.moving_places = places;
        if self.slots.len() > 2 * self.places.len() + 4096 {
            self.close_holes(0);
        }
    }

    /// The unassigned variable nearest the front. There is one.
    #[inline]
    pub(super) fn front(&mut self, values: &Values) -> Var {
        let (slots, mut place) = (&*self.slots, self.cursor as usize - 1);
        while slots[place] == HOLE || values.is_assigned(Var::new(slots[place] as usize)) {
            self.holes_skipped += usize::from(slots[place] == HOLE);
            place -= 1;
        }
        let var = Var::new(slots[place] as usize);
        self.cursor = place as u32 + 1;
        if self.holes_skipped > 2 * (slots.len() - place) + 64 {
            self.close_holes(place);
        }
        var
    }

    fn close_holes(&mut self, from: usize) {
        let (mut kept, cursor) = (from, self.cursor as usize);
        for place in from..self.slots.len() {
            let index = self.slots[place];
            if index != HOLE {
                self.slots[kept] = index;
                self.places[index as usize] = kept as u32;
                kept += 1;
            }
            if place + 1 == cursor {
                self.cursor = kept as u32;
            }
        }
        self.slots.truncate(kept);
        self.holes_skipped = 0;
    }
}
