//! Storage for the watch lists that outgrow their heads.
//!
//! Buffers come in a few sizes, are cut from slabs that never move, and are reused through a
//! free stack for each size. So a list can grow while propagation walks another.

use std::ptr::NonNull;

use super::block::Block;
use super::layout::LINE_BYTES;
use super::watch::Watch;

const LINE_WATCHES: usize = LINE_BYTES / size_of::<Watch>();
const MIN_SLAB_BYTES: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Spill {
    slabs: Vec<Block>,
    /// How much of the last slab is given out.
    used_bytes: usize,
    total_bytes: usize,
    free: Vec<Vec<NonNull<Watch>>>,
}

/// Sizes go 1, 2, 3, 4, 6, 8, 12, 16, ... lines: the index of the least that holds `watches`,
/// and its capacity.
fn size_class(watches: usize) -> (usize, usize) {
    let lines = watches.div_ceil(LINE_WATCHES).max(1);
    let shift = (lines - 1).max(2).ilog2() as usize - 1;
    let steps = lines.div_ceil(1 << shift);
    (2 * shift + steps - 1, (steps << shift) * LINE_WATCHES)
}

impl Spill {
    /// A buffer for at least `watches`, and its capacity. It lives as long as `self`.
    pub(super) fn take(&mut self, watches: usize) -> (NonNull<Watch>, usize) {
        let (class, capacity) = size_class(watches);
        if let Some(buffer) = self.free.get_mut(class).and_then(Vec::pop) {
            return (buffer, capacity);
        }
        let bytes = capacity * size_of::<Watch>();
        if self.slabs.last().is_none_or(|slab| slab.bytes() - self.used_bytes < bytes) {
            self.slabs.push(Block::new(bytes.max(self.total_bytes).max(MIN_SLAB_BYTES)));
            self.total_bytes += self.slabs[self.slabs.len() - 1].bytes();
            self.used_bytes = 0;
        }
        let slab = &self.slabs[self.slabs.len() - 1];
        debug_assert!(self.used_bytes + bytes <= slab.bytes());
        // SAFETY: the slab has room for `bytes` after `used_bytes`.
        let buffer = unsafe { slab.start().add(self.used_bytes) };
        self.used_bytes += bytes;
        (buffer.cast(), capacity)
    }

    /// Takes back a buffer from `take`, which nothing uses any more.
    pub(super) fn give_back(&mut self, buffer: NonNull<Watch>, capacity: usize) {
        let (class, _) = size_class(capacity);
        if self.free.len() <= class {
            self.free.resize(class + 1, Vec::new());
        }
        self.free[class].push(buffer);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_capacity() {
        let mut classes: Vec<_> = (1..=192).map(size_class).collect();
        assert!(classes.iter().zip(1..).all(|(&(_, capacity), wanted)| capacity >= wanted));
        classes.dedup();
        let expected = [8, 16, 24, 32, 48, 64, 96, 128, 192].into_iter().enumerate();
        assert_eq!(classes, expected.collect::<Vec<_>>());
    }
}
