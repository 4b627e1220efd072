//! probSAT (Balint and Schöning, 2012): take a false clause, and flip one of its variables, the
//! less likely the more clauses that would break. The break counts are cached.

use rand::RngExt;

use super::formula::Formula;
use super::state::{Effects, State};
use super::{Cost, Walk};
use crate::formats::lit::Var;
use crate::search::Random;

const MOST_BREAKS: usize = 31;

/// For each variable, how many clauses depend on it alone.
struct Breaks(Vec<i32>);

impl Effects for Breaks {
    #[inline(always)]
    fn satisfied(&mut self, _: u32, var: Var) {
        self.0[var.index()] += 1;
    }

    #[inline(always)]
    fn falsified(&mut self, _: u32, var: Var) {
        self.0[var.index()] -= 1;
    }

    #[inline(always)]
    fn depends(&mut self, _: u32, var: Var, change: i32) {
        self.0[var.index()] += change;
    }
}

pub(crate) struct ProbSat {
    state: State,
    breaks: Breaks,
    odds: [f32; MOST_BREAKS + 1],
    sums: Vec<f32>,
    random: Random,
}

impl ProbSat {
    pub(crate) fn new(formula: &Formula, values: Vec<bool>, seed: u64) -> ProbSat {
        let mut breaks = Breaks(vec![0; formula.vars()]);
        let state = State::new(formula, values, &mut breaks);
        // On ternary clauses a polynomial does better than a power.
        let is_ternary = formula.size().abs_diff(3 * formula.len()) * 5 < formula.len();
        let odds = |breaks: f64| {
            if is_ternary { (0.9 + breaks).powf(-2.06) } else { formula.break_base().powf(-breaks) }
        };
        ProbSat {
            state,
            breaks,
            odds: std::array::from_fn(|breaks| odds(breaks as f64) as f32),
            sums: Vec::new(),
            random: Random::new(seed),
        }
    }
}

impl Walk for ProbSat {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let mut cost = Cost::default();
        while cost.ticks < ticks && !self.state.false_clauses.is_empty() {
            let bits: u64 = self.random.0.random();
            let place = ((bits >> 32) * self.state.false_clauses.len() as u64) >> 32;
            let (clause, mut total) =
                (formula.clause(self.state.false_clauses[place as usize]), 0.0);
            self.sums.clear();
            self.sums.extend(clause.iter().map(|lit| {
                total += self.odds[(self.breaks.0[lit.var().index()] as usize).min(MOST_BREAKS)];
                total
            }));
            let target = total * (bits as u32 as f32 / u32::MAX as f32);
            let chosen = self.sums[..clause.len() - 1].iter().filter(|&&sum| sum <= target).count();
            let touched = self.state.flip(clause[chosen].var(), formula, &mut self.breaks);
            cost.ticks += 4 + (touched + clause.len()) as u64 / 6;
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
