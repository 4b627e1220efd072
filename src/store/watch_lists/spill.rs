//! The allocator for the lists that outgrow their headers.
//!
//! Buffers come in size classes, are cut from slabs, and are reused through a free list for each
//! class. A slab never moves, so one list can grow while propagation traverses another.

use std::ptr::NonNull;

use crate::store::block::Block;
use crate::store::layout::LINE_BYTES;
use crate::store::watch::Watch;

const LINE_WATCHES: usize = LINE_BYTES / size_of::<Watch>();
/// The least size of a slab. Guessed.
const MIN_SLAB_BYTES: usize = 1 << 14;

/// A tight buffer has room for this part more than was asked for. Guessed.
const TIGHT_SLACK_DIVISOR: usize = 32;

/// Room for `capacity` watches, in whole cache lines. It is valid while its `Spill` lives.
pub(super) struct Buffer {
    pub(super) start: NonNull<Watch>,
    pub(super) capacity: usize,
}

/// One of the buffer sizes, which are 1, 2, 3, 4, 6, 8, 12, 16, ... cache lines.
#[derive(Debug, PartialEq, Eq)]
struct SizeClass {
    /// The position in that sequence.
    index: usize,
    /// The size in watches.
    capacity: usize,
}

impl SizeClass {
    fn capacity_of(index: usize) -> usize {
        let shift = index.saturating_sub(2) / 2;
        ((index + 1 - 2 * shift) << shift) * LINE_WATCHES
    }

    /// The smallest class that holds this many watches.
    fn holding(watches: usize) -> SizeClass {
        // A class has `multiple << shift` lines. The multiple is 3 or 4, or less with no shift.
        let lines = watches.div_ceil(LINE_WATCHES).max(1);
        let shift = (lines - 1).max(2).ilog2() as usize - 1;
        let multiple = lines.div_ceil(1 << shift);
        SizeClass { index: 2 * shift + multiple - 1, capacity: (multiple << shift) * LINE_WATCHES }
    }
}

#[derive(Default)]
pub(super) struct Spill {
    slabs: Vec<Block>,
    /// How much of the last slab is allocated.
    used_bytes: usize,
    /// The size of all slabs together.
    total_bytes: usize,
    /// The free buffers of each size class.
    free: Vec<Vec<NonNull<Watch>>>,
}

impl Spill {
    /// Returns a buffer for at least this many watches. It holds zeros or stale entries.
    pub(super) fn allocate(&mut self, watches: usize) -> Buffer {
        let SizeClass { index, capacity } = SizeClass::holding(watches);
        if let Some(start) = self.free.get_mut(index).and_then(Vec::pop) {
            return Buffer { start, capacity };
        }
        let Some(larger) = (index + 1..self.free.len()).find(|&it| !self.free[it].is_empty())
        else {
            return self.cut(capacity);
        };
        // Lists that all grow would leave their old buffers unused for good, so one is split.
        let start = self.free[larger].pop().expect("it is not empty");
        // SAFETY: the buffer of the larger class has more than `capacity` watches.
        let rest = unsafe { start.add(capacity) };
        self.release(Buffer { start: rest, capacity: SizeClass::capacity_of(larger) - capacity });
        Buffer { start, capacity }
    }

    /// Like `allocate`, but the buffer need not have the size of a class.
    pub(super) fn allocate_tightly(&mut self, watches: usize) -> Buffer {
        let capacity = (watches + watches / TIGHT_SLACK_DIVISOR).next_multiple_of(LINE_WATCHES);
        if capacity < SizeClass::holding(watches).capacity {
            self.cut(capacity)
        } else {
            self.allocate(watches)
        }
    }

    /// The memory that has been given out, whether or not it was freed since.
    pub(super) fn bytes(&self) -> usize {
        self.total_bytes - self.slabs.last().map_or(0, |slab| slab.bytes() - self.used_bytes)
    }

    /// Cuts a new buffer from the last slab. Requires a capacity of whole cache lines.
    fn cut(&mut self, capacity: usize) -> Buffer {
        let bytes = capacity * size_of::<Watch>();
        if self.slabs.last().is_none_or(|slab| slab.bytes() - self.used_bytes < bytes) {
            // Each slab adds at least a quarter to the total, so there are few of them.
            let slab = Block::zeroed(bytes.max(self.total_bytes / 4).max(MIN_SLAB_BYTES));
            self.total_bytes += slab.bytes();
            self.used_bytes = 0;
            self.slabs.push(slab);
        }
        let slab = &self.slabs[self.slabs.len() - 1];
        debug_assert!(self.used_bytes + bytes <= slab.bytes());
        // SAFETY: the slab has room for `bytes` after `used_bytes`.
        let start = unsafe { slab.start().add(self.used_bytes) };
        self.used_bytes += bytes;
        Buffer { start: start.cast(), capacity }
    }

    /// Frees a buffer for reuse. Requires that it came from here and is no longer used.
    pub(super) fn release(&mut self, Buffer { mut start, mut capacity }: Buffer) {
        // One that has the size of no class is cut into pieces that have.
        while capacity > 0 {
            let class = SizeClass::holding(capacity);
            let index = class.index - usize::from(class.capacity > capacity);
            if self.free.len() <= index {
                self.free.resize(index + 1, Vec::new());
            }
            self.free[index].push(start);
            let piece = SizeClass::capacity_of(index);
            // SAFETY: the piece is within the buffer.
            start = unsafe { start.add(piece) };
            capacity -= piece;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_capacity() {
        let mut classes: Vec<_> = (1..=192).map(SizeClass::holding).collect();
        assert!(classes.iter().zip(1..).all(|(class, wanted)| class.capacity >= wanted));
        classes.dedup();
        let expected: Vec<_> = [8, 16, 24, 32, 48, 64, 96, 128, 192]
            .into_iter()
            .enumerate()
            .map(|(index, capacity)| SizeClass { index, capacity })
            .collect();
        assert_eq!(classes, expected);
        assert!(classes.iter().all(|class| SizeClass::capacity_of(class.index) == class.capacity));
    }

    #[test]
    fn a_freed_tight_buffer_serves_smaller_ones_without_overlap() {
        let mut spill = Spill::default();
        let tight = spill.allocate_tightly(1100);
        let (first, capacity) = (tight.start, tight.capacity);
        assert!((1100..1200).contains(&capacity));
        spill.release(tight);
        let mut starts: Vec<_> = (0..capacity / 8).map(|_| spill.allocate(8).start).collect();
        starts.sort();
        let offsets = starts.iter().map(|start| start.addr().get() - first.addr().get());
        assert!(offsets.eq((0..capacity / 8).map(|index| index * LINE_BYTES)));
    }
}
