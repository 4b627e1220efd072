//! Refutes by counting: recovers cardinality constraints, and looks for a weighted sum of them
//! that no assignment can meet (a Farkas certificate).
//!
//! The weights come from floating-point descent on the squared shortfalls, with the variables
//! anywhere between 0 and 1. They are only a guess: the sum is then checked in whole numbers.

mod recover;

use super::residual::Residual;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::walk::formula::Formula;

/// Steps overshoot by this factor; any below 2 converges.
const OVERSHOOT: f64 = 1.7;
const SWEEPS_BETWEEN_CHECKS: usize = 8;
/// Below this total shortfall the constraints can be met, at least with fractions.
const NEGLIGIBLE: f64 = 1e-4;

/// Each "clause" of `formula` needs at least so many true literals.
struct Constraints {
    formula: Formula,
    least: Vec<u32>,
}

/// Says whether it is done; if not, a larger budget may do more. It spends more than a `trial_ticks`
/// only if cardinality constraints are most of the formula.
pub(crate) fn run(
    residual: &mut Residual,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> Result<bool, Unsat> {
    let Some((constraints, clauses)) = recover::run(residual, stats, trial_ticks, budget) else {
        return Ok(false);
    };
    let recovered = constraints.least.iter().filter(|&&least| least > 1).count();
    stats.cardinalities += recovered as u64;
    if recovered == 0 {
        return Ok(true);
    }
    let trial_ticks = budget.within(stats.ticks, trial_ticks);
    constraints
        .descend(stats, if 2 * constraints.least.len() < clauses { budget } else { &trial_ticks })
}

impl Constraints {
    fn descend(&self, stats: &mut Stats, budget: &Budget<'_>) -> Result<bool, Unsat> {
        let (formula, mut values) = (&self.formula, vec![0.5; self.formula.vars()]);
        let start = |(lits, &least): (&[Lit], &u32)| f64::from(least) - lits.len() as f64 / 2.0;
        let mut shortfalls: Vec<f64> = formula.clauses().zip(&self.least).map(start).collect();
        while !budget.is_spent(stats.ticks) {
            for var in (0..SWEEPS_BETWEEN_CHECKS).flat_map(|_| Var::all(formula.vars())) {
                let [up, down] = [true, false].map(|value| formula.containing(var.lit(value)));
                let pull = |rows: &[u32]| -> f64 {
                    rows.iter().map(|&row| shortfalls[row as usize].max(0.0)).sum()
                };
                let step =
                    OVERSHOOT * (pull(up) - pull(down)) / (up.len() + down.len()).max(1) as f64;
                let value: &mut f64 = &mut values[var.index()];
                let step = (*value + step).clamp(0.0, 1.0) - *value;
                *value += step;
                up.iter().for_each(|&row| shortfalls[row as usize] -= step);
                down.iter().for_each(|&row| shortfalls[row as usize] += step);
            }
            stats.ticks +=
                (SWEEPS_BETWEEN_CHECKS * (formula.size() / 8 + formula.vars() / 3)) as u64 + 1;
            let total: f64 = shortfalls.iter().map(|shortfall| shortfall.max(0.0)).sum();
            if total < NEGLIGIBLE {
                return Ok(true);
            }
            let weight = |shortfall: &f64| (shortfall.max(0.0) / total * f64::from(1 << 30)) as u32;
            if self.is_refuted_by(&shortfalls.iter().map(weight).collect::<Vec<_>>()) {
                stats.counting_refutations += 1;
                return Err(Unsat);
            }
        }
        Ok(false)
    }

    /// Whether the weighted sum falls short even if each variable takes its better value.
    fn is_refuted_by(&self, weights: &[u32]) -> bool {
        let gain = |lit: Lit| -> u128 {
            self.formula.containing(lit).iter().map(|&row| u128::from(weights[row as usize])).sum()
        };
        let best = |var: Var| gain(var.lit(true)).max(gain(var.lit(false)));
        let need = |(&weight, &least): (&u32, &u32)| u128::from(weight) * u128::from(least);
        Var::all(self.formula.vars()).map(best).sum::<u128>()
            < weights.iter().zip(&self.least).map(need).sum()
    }
}
