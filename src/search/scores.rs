//! VSIDS scores (Moskewicz and others, 2001; Eén and Sörensson, 2003) in a four-way heap.
//!
//! An entry packs the top half of a score with its variable, so comparing reads no other array
//! and four children share half a cache line. A variable that was never bumped stays out of the
//! heap, which is therefore small even when the formula is huge. While the heap is in use, every
//! other variable is in it or is assigned and on the `outside` stack, so backtracking need not
//! look at each variable that it unassigns.

use super::trail::Level;
use crate::formats::lit::Var;
use crate::store::memory::HugeVec;
use crate::store::values::Values;

const WAYS: usize = 4;
/// The root's slot; with it every group of children is aligned.
const ROOT: usize = WAYS - 1;
const OUTSIDE: u32 = 0;
const NEVER_BUMPED: u32 = 1;
const MAX_SCORE: f64 = 1e150;

pub(super) struct Scores {
    scores: HugeVec<f64>,
    /// Each variable's slot in the heap, or why it has none.
    slots: HugeVec<u32>,
    /// Entries from `ROOT` to `end`, and zeros around them.
    heap: HugeVec<u64>,
    end: usize,
    /// Each with a level at which it is assigned; the levels never fall.
    outside: Vec<(Var, Level)>,
    increment: f64,
}

impl Default for Scores {
    fn default() -> Scores {
        let heap = HugeVec::filled(2 * WAYS, 0);
        Scores {
            scores: HugeVec::default(),
            slots: HugeVec::default(),
            heap,
            end: ROOT,
            outside: Vec::new(),
            increment: 1.0,
        }
    }
}

fn var_of(entry: u64) -> Var {
    Var::new(entry as u32 as usize)
}

impl Scores {
    pub(super) fn grow(&mut self, vars: usize) {
        self.scores.resize(vars, 0.0);
        self.slots.resize(vars, NEVER_BUMPED);
    }

    pub(super) fn renumber(&mut self, kept: &[Var]) {
        self.scores = kept.iter().map(|var| self.scores[var.index()]).collect();
        self.slots = HugeVec::filled(kept.len(), NEVER_BUMPED);
        self.refill();
    }

    /// Higher is decided earlier.
    #[inline(always)]
    pub(super) fn rank(&self, var: Var) -> u64 {
        self.scores[var.index()].to_bits() >> 32 << 32 | var.index() as u64
    }

    pub(super) fn note_backtrack(&mut self, values: &Values, level: Level) {
        let start = self.outside.partition_point(|&(_, assigned)| assigned <= level);
        let mut kept = start;
        for index in start..self.outside.len() {
            let (var, _) = self.outside[index];
            if values.is_assigned(var) {
                self.outside[kept] = (var, level);
                kept += 1;
            } else {
                self.insert(var);
            }
        }
        self.outside.truncate(kept);
    }

    fn set_aside(&mut self, var: Var, level: Level) {
        self.slots[var.index()] = OUTSIDE;
        self.outside.push((var, level));
    }

    fn insert(&mut self, var: Var) {
        self.end += 1;
        if self.heap.len() < self.end + WAYS {
            self.heap.push(0);
        }
        self.sift_up(self.end - 1, self.rank(var));
    }

    /// Bumps an assigned variable; `level` is the current one.
    #[inline]
    pub(super) fn bump(&mut self, var: Var, level: Level) {
        self.scores[var.index()] += self.increment;
        match self.slots[var.index()] {
            OUTSIDE => {}
            NEVER_BUMPED => self.set_aside(var, level),
            slot => self.sift_up(slot as usize, self.rank(var)),
        }
    }

    pub(super) fn decay(&mut self, thousandths: u64) {
        self.increment /= 1.0 - thousandths as f64 / 1000.0;
        if self.increment > MAX_SCORE {
            // A score that would underflow leaves the heap's care, like one never bumped.
            let scale = |score: f64| if score > 1e-150 { score / MAX_SCORE } else { 0.0 };
            self.scores.iter_mut().for_each(|score| *score = scale(*score));
            self.increment /= MAX_SCORE;
            self.refill();
        }
    }

    /// Rebuilds the heap from all variables that have a score.
    pub(super) fn refill(&mut self) {
        self.heap.fill(0);
        self.outside.clear();
        self.end = ROOT;
        for var in Var::all(self.scores.len()) {
            if self.scores[var.index()] > 0.0 {
                self.insert(var);
            } else {
                self.slots[var.index()] = NEVER_BUMPED;
            }
        }
    }

    /// The unassigned variable with the highest score, if any has one.
    #[inline]
    pub(super) fn best(&mut self, values: &Values, level: Level) -> Option<Var> {
        while self.end > ROOT {
            let var = var_of(self.heap[ROOT]);
            if !values.is_assigned(var) {
                return Some(var);
            }
            self.pop();
            self.set_aside(var, level);
        }
        None
    }

    #[inline]
    fn sift_up(&mut self, mut slot: usize, entry: u64) {
        let (heap, slots) = (&mut *self.heap, &mut *self.slots);
        while slot > ROOT {
            let parent = slot / WAYS + ROOT - 1;
            if heap[parent] > entry {
                break;
            }
            heap[slot] = heap[parent];
            slots[var_of(heap[slot]).index()] = slot as u32;
            slot = parent;
        }
        heap[slot] = entry;
        slots[var_of(entry).index()] = slot as u32;
    }

    /// Moves the root's gap down to a leaf, then the last entry up from there.
    #[inline]
    fn pop(&mut self) {
        self.end -= 1;
        let (heap, slots) = (&mut *self.heap, &mut *self.slots);
        let last = std::mem::take(&mut heap[self.end]);
        if self.end == ROOT {
            return;
        }
        let mut slot = ROOT;
        loop {
            let first = (slot + 1 - ROOT) * WAYS;
            if first >= self.end {
                break;
            }
            let children = &heap[first..first + WAYS];
            let (left, right) = (
                usize::from(children[1] > children[0]),
                2 + usize::from(children[3] > children[2]),
            );
            let child = first
                + std::hint::select_unpredictable(children[right] > children[left], right, left);
            heap[slot] = heap[child];
            slots[var_of(heap[slot]).index()] = slot as u32;
            slot = child;
        }
        self.sift_up(slot, last);
    }
}
