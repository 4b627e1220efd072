//! A hash table of gates, with linear probing.
//!
//! It stores hashes but no keys, and entries are never removed. So an entry may be stale, and the
//! caller must normalise the gate of a matching entry again to compare it.

use crate::store::memory::HugeVec;

/// The table starts with at least this many buckets for each hundred gates. Guessed.
const INITIAL_SIZE_PERCENT: usize = 150;
/// The table doubles when it is this full. Guessed.
const MAX_LOAD_PERCENT: usize = 75;

const EMPTY: Entry = Entry { hash: 0, gate: u32::MAX };

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) hash: u32,
    pub(super) gate: u32,
}

pub(super) struct GateTable {
    /// The length is a power of two, and at least one bucket is empty.
    buckets: HugeVec<Entry>,
    len: usize,
}

impl GateTable {
    pub(super) fn new(gates: usize) -> GateTable {
        let size = (gates * INITIAL_SIZE_PERCENT / 100 + 2).next_power_of_two();
        GateTable { buckets: HugeVec::filled(size, EMPTY), len: 0 }
    }

    /// Where probing for `hash` starts.
    #[inline]
    pub(super) fn first_bucket(&self, hash: u32) -> usize {
        self.next_bucket(hash as usize)
    }

    #[inline]
    pub(super) fn next_bucket(&self, bucket: usize) -> usize {
        (bucket + 1) & (self.buckets.len() - 1)
    }

    #[inline]
    pub(super) fn get(&self, bucket: usize) -> Option<Entry> {
        let entry = self.buckets[bucket];
        if entry.gate == EMPTY.gate { None } else { Some(entry) }
    }

    /// Requires that `bucket` is the first empty one that probing for the entry's hash reaches.
    #[inline]
    pub(super) fn insert(&mut self, bucket: usize, entry: Entry) {
        self.buckets[bucket] = entry;
        self.len += 1;
        if self.len * 100 >= self.buckets.len() * MAX_LOAD_PERCENT {
            self.double();
        }
    }

    fn double(&mut self) {
        let bigger = HugeVec::filled(2 * self.buckets.len(), EMPTY);
        let old = std::mem::replace(&mut self.buckets, bigger);
        for &entry in old.iter().filter(|entry| entry.gate != EMPTY.gate) {
            let mut bucket = self.first_bucket(entry.hash);
            while self.get(bucket).is_some() {
                bucket = self.next_bucket(bucket);
            }
            self.buckets[bucket] = entry;
        }
    }
}
