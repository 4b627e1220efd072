//! The vector walk: 512 walks at once, one in each bit position, or *plane*, of a cache line.
//!
//! There are two variants, and neither needs a branch for a single plane.
//!
//! The *focused* walk passes over the clauses in order. In the planes where a clause is false, it
//! proposes to flip each of its variables in turn, until one flip is accepted. Every clause that
//! the flip would break rejects it with a fixed probability, by a random mask from a table. So each
//! plane runs a focused Metropolis search (Seitz, Alava and Orponen, 2005) with probSAT's
//! exponential distribution. A plane that holds a model has no false clause, and never changes.
//!
//! The *blind* walk flips a random variable in each plane, and then evaluates the formula.

pub(crate) mod evaluator;

use rand::RngExt;

use super::break_base::break_base;
use super::{Cost, Walk};
use crate::context::Random;
use crate::formats::lit::{Lit, Var};
use crate::store::assignments::Assignments;
use crate::store::formula::Formula;
use crate::store::planes::{Block, Job, Kernel, Planes, RandomPlanes};
use evaluator::Evaluator;

/// The size of the table of random masks: a power of two, small enough to stay in the first-level
/// cache. Guessed.
const MASKS: usize = 32;
const MASK_INDEX_BITS: u32 = MASKS.ilog2();
/// The focused walk replaces one mask of the table each time it has passed this many clauses.
/// Guessed.
const CLAUSES_PER_NEW_MASK: usize = 32;
/// The bits of a clause's random number from this one up pick the literal that is tried first.
const FIRST_LITERAL_SHIFT: u32 = 16;

/// A step of the blind walk partitions the planes by this many random bits for each. Guessed.
const PARTITION_BITS: usize = 3;
/// The masks in one partition. A blind step flips one variable for each.
const PARTITION_MASKS: usize = 1 << PARTITION_BITS;
/// One blind step in this many replaces the partition that it has used. Guessed.
const NEW_PARTITION_ONE_IN: u32 = 8;

/// The literals that the focused walk reads for one tick. Guessed.
const LITERALS_PER_TICK: u64 = 10;
/// The literals that the evaluator reads for one tick. Guessed.
const EVALUATED_LITERALS_PER_TICK: u64 = 20;

pub(crate) struct VectorWalk {
    evaluator: Evaluator,
    assignments: Assignments,
    kernel: Kernel,
    is_blind: bool,
    random: Random,
    random_planes: RandomPlanes,
    /// For the focused walk, a mask holds the planes in which a broken clause accepts the flip. For
    /// the blind walk, each group of `PARTITION_MASKS` masks holds each plane exactly once.
    masks: [Planes; MASKS],
    /// The clause at which the focused walk resumes. It is 0 between passes.
    next_clause: usize,
    /// The plane that holds a model, or else the best one at the last `count_false`.
    best_plane: usize,
    /// The number of false clauses in `best_plane` at that time, or `usize::MAX` before it.
    fewest_false: usize,
}

impl VectorWalk {
    /// Starts plane 0 from the assignment `values`, and the others from random changes to it.
    pub(crate) fn new(formula: &Formula, values: &[bool], seed: u64, is_blind: bool) -> VectorWalk {
        let mut random = Random::new(seed);
        let mut random_planes = RandomPlanes::new(&mut random);
        let assignments =
            Assignments::new(formula.vars(), |var| initial_planes(values[var], &mut random_planes));
        let evaluator = Evaluator::new(formula.vars(), formula.clauses());
        let kernel = evaluator.fastest_kernel(&assignments);
        let mut walk = VectorWalk {
            evaluator,
            assignments,
            kernel,
            is_blind,
            random,
            random_planes,
            masks: [Planes::all(false); MASKS],
            next_clause: 0,
            best_plane: 0,
            fewest_false: usize::MAX,
        };
        walk.run_task(formula, Task::FillMasks);
        walk.look_for_model();
        walk
    }

    #[cfg(test)]
    pub(super) fn set_kernel(&mut self, kernel: Kernel) {
        self.kernel = kernel;
    }

    /// Runs `task` with this walk's kernel. Returns the literals read by a focused pass, or 0.
    fn run_task(&mut self, formula: &Formula, task: Task) -> u64 {
        self.kernel.run(WalkJob { walk: self, formula, task })
    }

    fn look_for_model(&mut self) {
        if let Some(plane) = self.evaluator.evaluate(&self.assignments, self.kernel).ones().next() {
            self.best_plane = plane;
            self.fewest_false = 0;
        }
    }

    /// Finds the plane that has the fewest false clauses now, for `fewest_false` and `best` to
    /// report. Until this is called, the walk knows only whether it has a model.
    pub(crate) fn count_false(&mut self, formula: &Formula) {
        self.run_task(formula, Task::CountFalse);
    }
}

/// The initial values of one variable. They differ from `value` with probability 0 in plane 0, 1/16
/// in the rest of the first word of 64 planes, 1/4 in the second word, and 1/2 in the others. These
/// probabilities are guessed.
fn initial_planes(value: bool, random_planes: &mut RandomPlanes) -> Planes {
    let Planes(mut flips) = random_planes.next();
    let Planes(extra) = random_planes.next();
    flips[0] &= flips[1] & extra[0] & extra[1] & !1;
    flips[1] &= extra[1];
    Planes(flips.map(|flip| if value { !flip } else { flip }))
}

impl Walk for VectorWalk {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let mut cost = Cost::default();
        while cost.ticks < ticks && self.fewest_false > 0 {
            let task = if self.is_blind {
                Task::BlindStep
            } else {
                let max_literals = (ticks - cost.ticks).saturating_mul(LITERALS_PER_TICK);
                Task::FocusedPass { max_literals }
            };
            cost.ticks += 1 + self.run_task(formula, task) / LITERALS_PER_TICK;
            // This holds after each complete focused pass, and after every blind step.
            if self.next_clause == 0 {
                self.look_for_model();
                cost.ticks += formula.size() as u64 / EVALUATED_LITERALS_PER_TICK;
                cost.steps += 1;
            }
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.fewest_false
    }

    fn best(&self) -> Vec<bool> {
        self.assignments.plane(self.best_plane)
    }
}

enum Task {
    FillMasks,
    BlindStep,
    FocusedPass { max_literals: u64 },
    CountFalse,
}

/// The parts of the walk that use vector instructions, in the form that a `Kernel` runs.
struct WalkJob<'a> {
    walk: &'a mut VectorWalk,
    formula: &'a Formula,
    task: Task,
}

impl Job for WalkJob<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<B: Block>(mut self) -> u64 {
        match self.task {
            Task::FillMasks => self.fill_masks::<B>(),
            Task::BlindStep => self.blind_step::<B>(),
            Task::FocusedPass { max_literals } => return self.focused_pass::<B>(max_literals),
            Task::CountFalse => self.count_false::<B>(),
        }
        0
    }
}

impl WalkJob<'_> {
    /// The planes in which `clause` would be true if its literal `flipped` changed value. With
    /// `Lit::NONE` for `flipped`, the planes in which it is true now.
    #[inline(always)]
    fn value_after_flip<B: Block>(&self, clause: &[Lit], flipped: Lit) -> B {
        let mut value = B::load(&Planes::all(false));
        for &lit in clause {
            // The XOR negates `flipped` without a branch.
            value = value | self.walk.assignments.get(lit ^ (lit == flipped));
        }
        value
    }

    /// The planes in which `clause` is false.
    #[inline(always)]
    fn false_planes<B: Block>(&self, clause: &[Lit]) -> B {
        !self.value_after_flip::<B>(clause, Lit::NONE)
    }

    #[inline(always)]
    fn fill_masks<B: Block>(&mut self) {
        if self.walk.is_blind {
            for first in (0..MASKS).step_by(PARTITION_MASKS) {
                self.draw_partition::<B>(first);
            }
        } else {
            for index in 0..MASKS {
                self.draw_acceptance_mask::<B>(index);
            }
        }
    }

    /// Replaces the mask at `index` by one that has each plane with probability `1 / break_base`.
    #[inline(always)]
    fn draw_acceptance_mask<B: Block>(&mut self, index: usize) {
        let chances_in_256 = (256.0 / break_base(self.formula)) as u8;
        self.walk.masks[index] = self.walk.random_planes.with_odds::<B>(chances_in_256).store();
    }

    /// Replaces the `PARTITION_MASKS` masks from index `first` by a random partition of the planes.
    #[inline(always)]
    fn draw_partition<B: Block>(&mut self, first: usize) {
        let walk = &mut *self.walk;
        let coins: [B; PARTITION_BITS] = [
            B::load(&walk.random_planes.next()),
            B::load(&walk.random_planes.next()),
            B::load(&walk.random_planes.next()),
        ];
        // A plane goes to the part whose number is the complement of its three random bits.
        for (part, mask) in walk.masks[first..first + PARTITION_MASKS].iter_mut().enumerate() {
            let part_bit = |bit: usize| B::load(&Planes::all(part >> bit & 1 == 1));
            let planes =
                (coins[0] ^ part_bit(0)) & (coins[1] ^ part_bit(1)) & (coins[2] ^ part_bit(2));
            *mask = planes.store();
        }
    }

    /// Flips one random variable in each part of a partition, and so one in each plane.
    #[inline(always)]
    fn blind_step<B: Block>(&mut self) {
        let first = PARTITION_MASKS * self.walk.random.random_range(0..MASKS / PARTITION_MASKS);
        for index in first..first + PARTITION_MASKS {
            let var = Var::new(self.walk.random.random_range(0..self.formula.vars()));
            self.walk.assignments.flip(var, B::load(&self.walk.masks[index]));
        }
        if self.walk.random.random_ratio(1, NEW_PARTITION_ONE_IN) {
            self.draw_partition::<B>(first);
        }
    }

    /// Continues the pass over the clauses to its end, or until it has read about `max_literals`.
    /// Returns the number of literals read.
    #[inline(always)]
    fn focused_pass<B: Block>(&mut self, max_literals: u64) -> u64 {
        let formula = self.formula;
        let mut literals_read = 0;
        while self.walk.next_clause < formula.len() {
            if literals_read >= max_literals {
                return literals_read;
            }
            let clause = formula.clause(self.walk.next_clause as u32);
            // One draw serves all the choices for a clause, each from different bits.
            let random_bits = self.walk.random.random::<u64>() as usize;
            self.walk.next_clause += 1;
            if self.walk.next_clause % CLAUSES_PER_NEW_MASK == 1 {
                self.draw_acceptance_mask::<B>(random_bits % MASKS);
            }
            literals_read += self.try_to_satisfy::<B>(clause, random_bits);
        }
        self.walk.next_clause = 0;
        literals_read
    }

    /// In each plane where `clause` is false, proposes its variables for a flip until one is
    /// accepted. Returns the number of literals read.
    #[inline(always)]
    fn try_to_satisfy<B: Block>(&mut self, clause: &[Lit], random_bits: usize) -> u64 {
        let formula = self.formula;
        let mut literals_read = clause.len() as u64;
        let mut still_false = self.false_planes::<B>(clause);
        let (before, after) = clause.split_at((random_bits >> FIRST_LITERAL_SHIFT) % clause.len());
        // An odd stride visits every mask of the table before it repeats one.
        let mut mask_index = random_bits >> MASK_INDEX_BITS;
        let stride = random_bits >> (2 * MASK_INDEX_BITS) | 1;
        for &lit in after.iter().chain(before) {
            if still_false.is_zero() {
                break;
            }
            let mut accepted = still_false;
            for &other in formula.occurrences(!lit) {
                let other = formula.clause(other);
                mask_index = mask_index.wrapping_add(stride);
                let stays_true = self.value_after_flip::<B>(other, !lit);
                accepted = accepted & (stays_true | B::load(&self.walk.masks[mask_index % MASKS]));
                literals_read += other.len() as u64;
                if accepted.is_zero() {
                    break;
                }
            }
            self.walk.assignments.flip(lit.var(), accepted);
            still_false = still_false ^ accepted;
        }
        literals_read
    }

    /// Counts the false clauses of each plane, and records the first plane with the fewest.
    #[inline(always)]
    fn count_false<B: Block>(&mut self) {
        let mut counts = [0; Planes::COUNT];
        for clause in self.formula.clauses() {
            self.false_planes::<B>(clause).store().ones().for_each(|plane| counts[plane] += 1);
        }
        let (plane, count) =
            counts.into_iter().enumerate().min_by_key(|&(_, count)| count).unwrap_or_default();
        self.walk.best_plane = plane;
        self.walk.fewest_false = count;
    }
}
