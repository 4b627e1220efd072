//! Union-find with path halving. The representative of a set is always its least member, which
//! callers rely on.

/// A partition of `0..len` into disjoint sets.
pub(super) struct Partition {
    parents: Vec<u32>,
}

impl Partition {
    /// Puts each item in a set of its own.
    pub(super) fn new(len: usize) -> Partition {
        Partition { parents: (0..len as u32).collect() }
    }

    /// Returns the least member of the set that contains `item`.
    pub(super) fn find(&mut self, mut item: usize) -> usize {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    /// Unites the sets that contain `a` and `b`.
    pub(super) fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.parents[a.max(b)] = a.min(b) as u32;
    }
}
