//! A set of the user's variables, over which models are printed or are to differ.

use std::ops::RangeInclusive;

#[derive(Clone)]
pub(crate) struct Projection {
    /// Ascending and disjoint.
    ranges: Vec<RangeInclusive<u32>>,
}

impl Projection {
    /// Requires numbers from 1 to `i32::MAX`. The ranges may overlap.
    pub(crate) fn new(ranges: impl IntoIterator<Item = RangeInclusive<u32>>) -> Projection {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        sorted.sort_unstable_by_key(|range| *range.start());
        let mut ranges: Vec<RangeInclusive<u32>> = Vec::new();
        for range in sorted {
            match ranges.last_mut() {
                Some(last) if *range.start() <= last.end() + 1 => {
                    *last = *last.start()..=*last.end().max(range.end());
                }
                _ => ranges.push(range),
            }
        }
        Projection { ranges }
    }

    /// In ascending order.
    pub(crate) fn variables(&self) -> impl Iterator<Item = i32> {
        self.ranges.iter().cloned().flatten().map(|var| var as i32)
    }

    /// 0 if it is empty.
    pub(crate) fn highest(&self) -> u32 {
        self.ranges.last().map_or(0, |range| *range.end())
    }

    pub(crate) fn contains(&self, var: u32) -> bool {
        let index = self.ranges.partition_point(|range| *range.end() < var);
        self.ranges.get(index).is_some_and(|range| range.contains(&var))
    }
}

#[test]
fn overlapping_ranges_list_each_variable_once() {
    let projection = Projection::new([7..=9, 2..=3, 8..=8, 4..=4, 3..=3, 11..=11]);
    assert!(projection.variables().eq([2, 3, 4, 7, 8, 9, 11]));
    assert!((0..13).filter(|&var| projection.contains(var)).eq([2, 3, 4, 7, 8, 9, 11]));
}
