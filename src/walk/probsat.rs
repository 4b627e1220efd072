//! probSAT (Balint and Schöning, 2012): pick a false clause at random, and flip one of its
//! variables, with a probability that falls with the variable's break count.
//!
//! The *break count* of a variable is the number of clauses that flipping it would make false. The
//! counts are cached, and updated at each flip.

use rand::RngExt;

use super::break_base::break_base;
use super::state::{FlipListener, State};
use super::{Cost, Walk};
use crate::context::Random;
use crate::formats::lit::{Lit, Var};
use crate::store::formula::Formula;

/// Higher break counts are treated as this one. Guessed.
const MAX_BREAK_COUNT: usize = 31;

/// A formula counts as 3-SAT if its mean clause length is less than one over this away from three.
/// Guessed.
const TERNARY_TOLERANCE_DIVISOR: usize = 5;
/// `eps` in the polynomial distribution `(eps + breaks)^-cb`, which does better on 3-SAT than the
/// exponential one. From Balint and Schöning's probSAT solver (2013).
const POLYNOMIAL_OFFSET: f64 = 0.9;
/// `cb` in the polynomial distribution. From Balint and Schöning's probSAT solver (2013).
const POLYNOMIAL_EXPONENT: f64 = 2.06;

/// The fixed ticks of a flip, as an estimate of the cache lines that it touches. Guessed.
const FLIP_TICKS: u64 = 4;
/// The occurrences and literals that a flip reads for one more tick. Guessed.
const READS_PER_TICK: u64 = 6;

/// The break count of each variable.
struct BreakCounts {
    counts: Vec<i32>,
}

impl FlipListener for BreakCounts {
    #[inline(always)]
    fn satisfied(&mut self, _: u32, var: Var) {
        self.counts[var.index()] += 1;
    }

    #[inline(always)]
    fn falsified(&mut self, _: u32, var: Var) {
        self.counts[var.index()] -= 1;
    }

    #[inline(always)]
    fn became_critical(&mut self, _: u32, var: Var) {
        self.counts[var.index()] += 1;
    }

    #[inline(always)]
    fn no_longer_critical(&mut self, _: u32, var: Var) {
        self.counts[var.index()] -= 1;
    }
}

pub(crate) struct ProbSat {
    state: State,
    breaks: BreakCounts,
    /// For each break count, the relative probability of flipping a variable that has it.
    probabilities: [f32; MAX_BREAK_COUNT + 1],
    /// The buffer of `pick_var`.
    prefix_sums: Vec<f32>,
    random: Random,
}

impl ProbSat {
    /// Starts a walk from the assignment `values`.
    pub(crate) fn new(formula: &Formula, values: Vec<bool>, seed: u64) -> ProbSat {
        let mut breaks = BreakCounts { counts: vec![0; formula.vars()] };
        let state = State::new(formula, values, &mut breaks);
        let is_ternary =
            formula.size().abs_diff(3 * formula.len()) * TERNARY_TOLERANCE_DIVISOR < formula.len();
        let probability = |break_count: f64| {
            if is_ternary {
                (POLYNOMIAL_OFFSET + break_count).powf(-POLYNOMIAL_EXPONENT)
            } else {
                break_base(formula).powf(-break_count)
            }
        };
        ProbSat {
            state,
            breaks,
            probabilities: std::array::from_fn(|count| probability(count as f64) as f32),
            prefix_sums: Vec::new(),
            random: Random::new(seed),
        }
    }

    /// Picks a false clause uniformly, by scaling `random_bits` to the number of them.
    #[inline(always)]
    fn pick_false_clause(&self, random_bits: u32) -> u32 {
        let false_clauses = &self.state.false_clauses;
        let index = (u64::from(random_bits) * false_clauses.len() as u64) >> u32::BITS;
        false_clauses[index as usize]
    }

    /// Picks a variable of `clause` by roulette-wheel selection.
    #[inline(always)]
    fn pick_var(&mut self, clause: &[Lit], random_bits: u32) -> Var {
        let mut total = 0.0;
        self.prefix_sums.clear();
        self.prefix_sums.extend(clause.iter().map(|lit| {
            let break_count = self.breaks.counts[lit.var().index()] as usize;
            total += self.probabilities[break_count.min(MAX_BREAK_COUNT)];
            total
        }));
        let target = total * (random_bits as f32 / u32::MAX as f32);
        // Counting takes no branch, unlike a search. The last sum is left out, so that the index
        // is in range even if `target` equals `total`.
        let sums = &self.prefix_sums[..clause.len() - 1];
        let index = sums.iter().filter(|&&sum| sum <= target).count();
        clause[index].var()
    }
}

impl Walk for ProbSat {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let mut cost = Cost::default();
        while cost.ticks < ticks && !self.state.false_clauses.is_empty() {
            // One draw serves both choices: its high half the clause, its low half the variable.
            let random_bits: u64 = self.random.random();
            let clause = formula.clause(self.pick_false_clause((random_bits >> u32::BITS) as u32));
            let var = self.pick_var(clause, random_bits as u32);
            let occurrences = self.state.flip(var, formula, &mut self.breaks);
            cost.ticks += FLIP_TICKS + (occurrences + clause.len()) as u64 / READS_PER_TICK;
            cost.steps += 1;
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.state.fewest_false
    }

    fn best(&self) -> Vec<bool> {
        self.state.best.clone()
    }
}
