//! VSIDS scores (Moskewicz and others, 2001; Eén and Sörensson, 2003) in a four-way heap.
//!
//! A heap entry packs the top 32 bits of a score with its variable, so comparing reads no other
//! array and four children share half a cache line. A variable that was never bumped stays out of
//! the heap, which is therefore small even when the formula is huge.
//!
//! In stable mode, every bumped variable is either in the heap, or assigned and on the `outside`
//! stack. So backtracking reads only that stack, and not each variable that it unassigns.

use super::trail::Level;
use crate::formats::lit::Var;
use crate::store::memory::HugeVec;
use crate::store::values::Values;

/// The number of children of a heap node.
const WAYS: usize = 4;
/// The root's slot, chosen so that every group of children starts at a multiple of `WAYS`.
const ROOT: usize = WAYS - 1;
/// The slots before the root are unused, so these values of `slots` can mean "not in the heap".
const OUTSIDE: u32 = 0;
const NEVER_BUMPED: u32 = 1;
/// The bits of a heap entry that hold the score; the others hold the variable.
const SCORE_MASK: u64 = u64::MAX << u32::BITS;
/// All scores are divided by this once the increment exceeds it. Guessed.
const MAX_SCORE: f64 = 1e150;
/// A score up to this becomes zero in that division, where it might underflow. Guessed.
const MIN_SCORE: f64 = 1e-150;

/// An assigned variable that has a score but is not in the heap.
#[derive(Clone, Copy)]
struct Outside {
    var: Var,
    /// The variable is assigned at this level or below.
    level: Level,
}

pub(super) struct Scores {
    scores: HugeVec<f64>,
    /// Each variable's slot in the heap, or `OUTSIDE` or `NEVER_BUMPED`.
    slots: HugeVec<u32>,
    /// Entries from `ROOT` to `end`. Zeros follow, so that every group of children is complete.
    heap: HugeVec<u64>,
    end: usize,
    /// Sorted by level.
    outside: Vec<Outside>,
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

/// Whether a result of `Scores::rank` is that of a variable with a score.
#[inline(always)]
pub(super) fn has_score(rank: u64) -> bool {
    rank & SCORE_MASK != 0
}

impl Scores {
    pub(super) fn grow(&mut self, vars: usize) {
        self.scores.resize(vars, 0.0);
        self.slots.resize(vars, NEVER_BUMPED);
    }

    pub(super) fn renumber(&mut self, kept: &[Var]) {
        self.scores = kept.iter().map(|var| self.scores[var.index()]).collect();
        self.slots = HugeVec::filled(kept.len(), NEVER_BUMPED);
        self.rebuild_heap();
    }

    /// The heap entry of `var`; a higher one is decided earlier. The bits of non-negative floats
    /// compare as the floats do.
    #[inline(always)]
    pub(super) fn rank(&self, var: Var) -> u64 {
        self.scores[var.index()].to_bits() & SCORE_MASK | var.index() as u64
    }

    /// Puts the variables that backtracking to `level` has unassigned back into the heap.
    pub(super) fn note_backtrack(&mut self, values: &Values, level: Level) {
        let start = self.outside.partition_point(|outside| outside.level <= level);
        let mut kept = start;
        for index in start..self.outside.len() {
            let var = self.outside[index].var;
            if values.is_assigned(var) {
                self.outside[kept] = Outside { var, level };
                kept += 1;
            } else {
                self.insert(var);
            }
        }
        self.outside.truncate(kept);
    }

    fn push_outside(&mut self, var: Var, level: Level) {
        self.slots[var.index()] = OUTSIDE;
        self.outside.push(Outside { var, level });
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
            NEVER_BUMPED => self.push_outside(var, level),
            slot => self.sift_up(slot as usize, self.rank(var)),
        }
    }

    #[inline(always)]
    pub(super) fn score(&self, var: Var) -> f64 {
        self.scores[var.index()]
    }

    /// Gives an assigned variable a positive score; `level` is the current one. If that is lower
    /// than before, its heap entry is corrected only once it reaches the root.
    #[inline(always)]
    pub(super) fn set(&mut self, var: Var, score: f64, level: Level) {
        self.scores[var.index()] = score;
        match self.slots[var.index()] {
            OUTSIDE => {}
            NEVER_BUMPED => self.push_outside(var, level),
            slot if self.rank(var) > self.heap[slot as usize] => {
                self.sift_up(slot as usize, self.rank(var));
            }
            _ => {}
        }
    }

    /// Scales the scores and the increment down to at most 1, and adds `weights`.
    pub(super) fn add_weights(&mut self, weights: &[f32]) {
        let highest = self.scores.iter().copied().fold(self.increment, f64::max);
        for (score, &weight) in self.scores.iter_mut().zip(weights) {
            let scaled = *score / highest;
            *score = f64::from(weight) + if scaled > MIN_SCORE { scaled } else { 0.0 };
        }
        self.increment = (self.increment / highest).max(MIN_SCORE);
        self.rebuild_heap();
    }

    /// The score in units of the next bump, as the high half of its IEEE 754 bits.
    pub(super) fn encode(&self, var: Var) -> u32 {
        ((self.scores[var.index()] / self.increment).to_bits() >> u32::BITS) as u32
    }

    /// Sets the scores of a new `Scores` from what `encode` gave.
    pub(super) fn decode(&mut self, codes: &[u32]) {
        for (score, &code) in self.scores.iter_mut().zip(codes) {
            let decoded = f64::from_bits(u64::from(code) << u32::BITS);
            *score = if decoded > MIN_SCORE { decoded.min(MAX_SCORE) } else { 0.0 };
        }
        self.rebuild_heap();
    }

    /// Decays all scores, by raising the increment of later bumps instead.
    pub(super) fn decay(&mut self, thousandths: u64) {
        self.increment /= 1.0 - thousandths as f64 / 1000.0;
        if self.increment > MAX_SCORE {
            // A variable whose score becomes zero counts as never bumped.
            for score in self.scores.iter_mut() {
                *score = if *score > MIN_SCORE { *score / MAX_SCORE } else { 0.0 };
            }
            self.increment /= MAX_SCORE;
            self.rebuild_heap();
        }
    }

    /// Rebuilds the heap from all variables that have a score.
    pub(super) fn rebuild_heap(&mut self) {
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

    /// The unassigned variable with the highest score, if any has one. `level` is the current one.
    #[inline]
    pub(super) fn best(&mut self, values: &Values, level: Level) -> Option<Var> {
        while self.end > ROOT {
            let var = var_of(self.heap[ROOT]);
            if values.is_assigned(var) {
                self.pop();
                self.push_outside(var, level);
            } else if self.heap[ROOT] == self.rank(var) {
                return Some(var);
            } else {
                self.pop();
                self.insert(var);
            }
        }
        None
    }

    /// Writes `entry` at `slot`, or as far above it as the heap order demands.
    #[inline]
    fn sift_up(&mut self, mut slot: usize, entry: u64) {
        let heap = &mut *self.heap;
        let slots = &mut *self.slots;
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

    /// Removes the root. Its gap moves down to a leaf, and the last entry sifts up from there,
    /// which takes fewer comparisons than sifting that entry down.
    #[inline]
    fn pop(&mut self) {
        self.end -= 1;
        let heap = &mut *self.heap;
        let slots = &mut *self.slots;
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
            // The greatest child cannot be predicted, so it is found without a branch.
            let left = usize::from(children[1] > children[0]);
            let right = 2 + usize::from(children[3] > children[2]);
            let child = first
                + std::hint::select_unpredictable(children[right] > children[left], right, left);
            heap[slot] = heap[child];
            slots[var_of(heap[slot]).index()] = slot as u32;
            slot = child;
        }
        self.sift_up(slot, last);
    }
}
