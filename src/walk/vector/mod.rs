//! 512 walks at once, one in each bit plane.
//!
//! The blind walk flips a random variable in each plane and evaluates the formula. The focused
//! walk goes through the clauses, and where one is false it offers each of its variables for a
//! flip. Every clause that the flip would break vetoes it by chance, with a mask from a table. So
//! each plane runs a focused Metropolis search (Seitz, Alava and Orponen, 2005) with probSAT's
//! odds, and no plane needs a branch of its own. A plane that holds a model never changes again.

pub(crate) mod evaluator;
pub(crate) mod planes;

use rand::RngExt;

use super::formula::Formula;
use super::{Cost, Walk};
use crate::formats::lit::{Lit, Var};
use crate::search::Random;
use evaluator::{Assignments, Evaluator};
use planes::{Block, Job, Kernel, Planes, RandomPlanes};

/// Small enough to stay in the first-level cache; entries are renewed as the walk goes.
const MASKS: usize = 32;
const CLAUSES_PER_NEW_MASK: usize = 32;
const LITERALS_PER_TICK: u64 = 10;

pub(crate) struct VectorWalk {
    evaluator: Evaluator,
    assignments: Assignments,
    kernel: Kernel,
    is_blind: bool,
    random: Random,
    random_planes: RandomPlanes,
    /// For the focused walk, the planes that a broken clause lets pass. For the blind one, each
    /// run of eight masks has each plane exactly once.
    masks: [Planes; MASKS],
    next_clause: usize,
    /// The best plane at the last count, and its false clauses.
    best: (usize, usize),
}

impl VectorWalk {
    /// The first plane starts from `values`, and the others from ever more random changes to them.
    pub(crate) fn new(formula: &Formula, values: &[bool], seed: u64, is_blind: bool) -> VectorWalk {
        let mut random = Random::new(seed);
        let mut random_planes = RandomPlanes::new(&mut random.0);
        let assignments = Assignments::new(formula.vars(), |var| {
            let (coins, rare) = (random_planes.next().0, random_planes.next().0);
            let mut changes = [
                coins[0] & coins[1] & rare[0] & rare[1] & !1,
                coins[1] & rare[1],
                0,
                0,
                0,
                0,
                0,
                0,
            ];
            changes[2..].copy_from_slice(&coins[2..]);
            Planes(changes.map(|change| if values[var] { !change } else { change }))
        });
        let evaluator = Evaluator::new(formula.vars(), formula.clauses());
        let (kernel, masks) = (evaluator.fastest_kernel(&assignments), [Planes::all(false); MASKS]);
        let mut walk = VectorWalk {
            evaluator,
            assignments,
            kernel,
            is_blind,
            random,
            random_planes,
            masks,
            next_clause: 0,
            best: (0, usize::MAX),
        };
        kernel.run(Stretch { walk: &mut walk, formula, task: Task::FillMasks });
        walk.look_for_model();
        walk
    }

    #[cfg(test)]
    pub(super) fn set_kernel(&mut self, kernel: Kernel) {
        self.kernel = kernel;
    }

    fn look_for_model(&mut self) {
        if let Some(plane) = self.evaluator.evaluate(&self.assignments, self.kernel).ones().next() {
            self.best = (plane, 0);
        }
    }

    /// Finds the plane with the fewest false clauses now. Until this is called, the walk knows
    /// only whether it has a model.
    pub(crate) fn count_false(&mut self, formula: &Formula) {
        self.kernel.run(Stretch { walk: self, formula, task: Task::Count });
    }
}

impl Walk for VectorWalk {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let mut cost = Cost::default();
        while cost.ticks < ticks && self.best.1 > 0 {
            let task = if self.is_blind {
                Task::FlipBlindly
            } else {
                Task::Repair((ticks - cost.ticks).saturating_mul(LITERALS_PER_TICK))
            };
            cost.ticks +=
                1 + self.kernel.run(Stretch { walk: self, formula, task }) / LITERALS_PER_TICK;
            if self.next_clause == 0 {
                self.look_for_model();
                cost.ticks += formula.size() as u64 / LITERALS_PER_TICK / 2;
                cost.steps += 1;
            }
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.best.1
    }

    fn best(&self) -> Vec<bool> {
        self.assignments.plane(self.best.0)
    }
}

enum Task {
    FillMasks,
    FlipBlindly,
    /// To the last clause, or for this many literals.
    Repair(u64),
    Count,
}

struct Stretch<'a> {
    walk: &'a mut VectorWalk,
    formula: &'a Formula,
    task: Task,
}

impl Job for Stretch<'_> {
    /// The literals that it read.
    type Output = u64;

    #[inline(always)]
    fn run<B: Block>(mut self) -> u64 {
        match self.task {
            Task::FillMasks => {
                for first in (0..MASKS).step_by(8) {
                    self.renew_masks::<B>(first, 8);
                }
            }
            Task::FlipBlindly => self.flip_blindly::<B>(),
            Task::Repair(most) => return self.repair::<B>(most),
            Task::Count => self.count::<B>(),
        }
        0
    }
}

impl Stretch<'_> {
    /// The planes in which one of the clause's literals besides `except` is true.
    #[inline(always)]
    fn value<B: Block>(&self, clause: &[Lit], except: Lit) -> B {
        let mut value = B::load(&Planes::all(false));
        for &lit in clause {
            // Where it matters `except` is true, so its negation stands in without a branch.
            value = value | self.walk.assignments.get(lit ^ (lit == except));
        }
        value
    }

    #[inline(always)]
    fn renew_masks<B: Block>(&mut self, first: usize, count: usize) {
        let walk = &mut *self.walk;
        if walk.is_blind {
            let coins = [
                B::load(&walk.random_planes.next()),
                B::load(&walk.random_planes.next()),
                B::load(&walk.random_planes.next()),
            ];
            for (part, mask) in walk.masks[first..first + 8].iter_mut().enumerate() {
                let side = |bit: usize| B::load(&Planes::all(part >> bit & 1 == 1));
                *mask =
                    ((coins[0] ^ side(0)) & (coins[1] ^ side(1)) & (coins[2] ^ side(2))).store();
            }
            return;
        }
        for mask in &mut walk.masks[first..first + count] {
            *mask = walk
                .random_planes
                .with_odds::<B>((256.0 / self.formula.break_base()) as u8)
                .store();
        }
    }

    #[inline(always)]
    fn flip_blindly<B: Block>(&mut self) {
        let first = 8 * self.walk.random.0.random_range(0..MASKS / 8);
        for mask in first..first + 8 {
            let var = Var::new(self.walk.random.0.random_range(0..self.formula.vars()));
            self.walk.assignments.flip(var, B::load(&self.walk.masks[mask]));
        }
        if self.walk.random.0.random_ratio(1, 8) {
            self.renew_masks::<B>(first, 8);
        }
    }

    #[inline(always)]
    fn repair<B: Block>(&mut self, most: u64) -> u64 {
        let (formula, mut read) = (self.formula, 0);
        while self.walk.next_clause < formula.len() {
            if read >= most {
                return read;
            }
            let (clause, bits) = (
                formula.clause(self.walk.next_clause as u32),
                self.walk.random.0.random::<u64>() as usize,
            );
            self.walk.next_clause += 1;
            if self.walk.next_clause % CLAUSES_PER_NEW_MASK == 1 {
                self.renew_masks::<B>(bits % MASKS, 1);
            }
            read += clause.len() as u64;
            let mut open = !self.value::<B>(clause, Lit::NONE);
            let (before, after) = clause.split_at((bits >> 16) % clause.len());
            let (mut mask, stride) = (bits >> 5, bits >> 10 | 1);
            for &lit in after.iter().chain(before) {
                if open.is_zero() {
                    break;
                }
                let mut flips = open;
                for &other in formula.containing(!lit) {
                    let other = formula.clause(other);
                    mask = mask.wrapping_add(stride);
                    flips = flips
                        & (self.value::<B>(other, !lit) | B::load(&self.walk.masks[mask % MASKS]));
                    read += other.len() as u64;
                    if flips.is_zero() {
                        break;
                    }
                }
                self.walk.assignments.flip(lit.var(), flips);
                open = open ^ flips;
            }
        }
        self.walk.next_clause = 0;
        read
    }

    #[inline(always)]
    fn count<B: Block>(&mut self) {
        let mut counts = [0; Planes::COUNT];
        for clause in self.formula.clauses() {
            (!self.value::<B>(clause, Lit::NONE))
                .store()
                .ones()
                .for_each(|plane| counts[plane] += 1);
        }
        self.walk.best =
            counts.into_iter().enumerate().min_by_key(|&(_, count)| count).unwrap_or_default();
    }
}
