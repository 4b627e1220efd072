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
    /// Returns an uninitialised buffer for at least this many watches.
    pub(super) fn allocate(&mut self, watches: usize) -> Buffer {
        let SizeClass { index, capacity } = SizeClass::holding(watches);
        if let Some(start) = self.free.get_mut(index).and_then(Vec::pop) {
            return Buffer { start, capacity };
        }
        let bytes = capacity * size_of::<Watch>();
        if self.slabs.last().is_none_or(|slab| slab.bytes() - self.used_bytes < bytes) {
            // Each slab adds at least a quarter to the total, so there are few of them.
            let slab = Block::new(bytes.max(self.total_bytes / 4).max(MIN_SLAB_BYTES));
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

    /// Frees a buffer for reuse. Requires that it came from `allocate` and is no longer used.
    pub(super) fn release(&mut self, buffer: Buffer) {
        let index = SizeClass::holding(buffer.capacity).index;
        if self.free.len() <= index {
            self.free.resize(index + 1, Vec::new());
        }
        self.free[index].push(buffer.start);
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
    }
}
