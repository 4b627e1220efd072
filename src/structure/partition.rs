//! Disjoint sets of small numbers, by union and find.

pub(super) struct Partition(Vec<u32>);

impl Partition {
    pub(super) fn new(len: usize) -> Partition {
        Partition((0..len as u32).collect())
    }

    /// The least member of an item's set.
    pub(super) fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    pub(super) fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }
}
