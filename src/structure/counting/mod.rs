//! Refutes by counting: recovers cardinality constraints, and looks for a weighted sum of them
//! that no assignment satisfies (a Farkas certificate).
//!
//! The weights come from the linear relaxation, in which a variable lies anywhere between 0 and 1.
//! Coordinate descent minimises the sum of the squared shortfalls, where a constraint's shortfall
//! is its bound less the sum of its literals. If the minimum is positive, the shortfalls there are
//! a certificate. Rounding cannot make the answer wrong, because the sum is checked in integers.

mod clique;
mod conjunctions;
mod recover;

use super::clause_set::ClauseSet;
use super::finding::{Attempt, Finding};
use super::residual::Residual;
use crate::formats::lit::{Lit, Var};
use crate::proof::structure::{Cardinality, Conjunction, StructureStep};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;
use crate::store::formula::Formula;
use conjunctions::Rewritten;
use recover::Recovered;

/// The factor by which a step of the descent overshoots. Any below 2 converges. Guessed.
const OVER_RELAXATION: f64 = 1.7;
/// The passes over all variables between two tests for a certificate. Guessed.
const PASSES_BETWEEN_CHECKS: usize = 8;
/// With a total shortfall below this, the relaxation is taken to be feasible. Guessed.
const FEASIBILITY_TOLERANCE: f64 = 1e-4;
/// The integer weights add up to about this, so that each fits in 32 bits.
const WEIGHT_SUM: f64 = (1 << 30) as f64;
/// The descent gets the whole budget if the constraints stand for more than this many clauses each,
/// on average. Guessed.
const CLAUSES_PER_CONSTRAINT: usize = 2;

/// At-least-k constraints. A plain clause is one with a bound of 1.
struct Constraints {
    /// The literals of each constraint, stored as a clause for the sake of the occurrence lists.
    formula: Formula,
    /// By constraint, the least number of its literals that must be true.
    bounds: Vec<u32>,
}

/// Tries to refute the residual. Otherwise returns `Nothing`, or `Unfinished` if a larger budget
/// may succeed. It spends more than the trial ticks only while cardinality constraints seem to be
/// most of the formula.
pub(crate) fn run(
    residual: &mut Residual,
    attempt: &Attempt,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Result<Finding, Unsat> {
    let trial_ticks = attempt.trial_ticks;
    let set_of =
        |vars, clauses: &ClauseList| ClauseSet::new(vars, |add| clauses.iter().for_each(add));
    if let Some(clauses) = clique::find(residual, stats, &budget.within(stats.ticks, trial_ticks)) {
        stats.cliques += 1;
        count(set_of(residual.vars(), &clauses), Vec::new(), residual, trial_ticks, stats, budget)?;
    }
    if let Some(Rewritten { definitions, clauses }) =
        conjunctions::rewrite(residual, attempt.thresholds.min_pair_clauses, stats)
    {
        stats.conjunctions += definitions.len() as u64;
        let set = set_of(residual.vars() + definitions.len(), &clauses);
        if let Finding::Unfinished = count(set, definitions, residual, trial_ticks, stats, budget)?
        {
            return Ok(Finding::Unfinished);
        }
    }
    let set = recover::with_implied_binaries(residual, stats, trial_ticks, budget);
    count(set, Vec::new(), residual, trial_ticks, stats, budget)
}

/// Tries to refute `set`, whose clauses follow from the residual and `definitions` by unit
/// propagation.
fn count(
    set: ClauseSet,
    definitions: Vec<Conjunction>,
    residual: &mut Residual,
    trial_ticks: u64,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Result<Finding, Unsat> {
    let Some(Recovered { constraints, clauses }) = recover::run(set, stats, trial_ticks, budget)
    else {
        return Ok(Finding::Unfinished);
    };
    let cardinalities = constraints.bounds.iter().filter(|&&bound| bound > 1).count();
    stats.cardinalities += cardinalities as u64;
    if cardinalities == 0 {
        return Ok(Finding::Nothing);
    }
    let is_promising = CLAUSES_PER_CONSTRAINT * constraints.bounds.len() < clauses;
    let budget = budget.within(stats.ticks, if is_promising { u64::MAX } else { trial_ticks });
    match constraints.descend(stats, &budget) {
        Descent::Feasible => Ok(Finding::Nothing),
        Descent::Unfinished => Ok(Finding::Unfinished),
        Descent::Refuted { weights } => {
            stats.counting_refutations += 1;
            residual.prove(|| StructureStep::Conjunctions(definitions));
            residual.prove(|| constraints.weighted_sum(&weights));
            Err(Unsat)
        }
    }
}

enum Descent {
    Feasible,
    Refuted { weights: Vec<u32> },
    Unfinished,
}

impl Constraints {
    /// Descends until the relaxation is refuted or feasible, or the budget is spent.
    fn descend(&self, stats: &mut Stats, budget: &Budget<'_>) -> Descent {
        let formula = &self.formula;
        let mut values = vec![0.5; formula.vars()];
        let initial = |(lits, &bound): (&[Lit], &u32)| f64::from(bound) - lits.len() as f64 / 2.0;
        let mut shortfalls: Vec<f64> = formula.clauses().zip(&self.bounds).map(initial).collect();
        // A guessed estimate of the cache lines touched.
        let ticks_per_pass = formula.size() / 8 + formula.vars() / 3;
        while !budget.is_spent(stats.ticks) {
            for _ in 0..PASSES_BETWEEN_CHECKS {
                for var in Var::all(formula.vars()) {
                    self.step(var, &mut values[var.index()], &mut shortfalls);
                }
            }
            stats.ticks += (PASSES_BETWEEN_CHECKS * ticks_per_pass) as u64 + 1;
            let total: f64 = shortfalls.iter().map(|shortfall| shortfall.max(0.0)).sum();
            if total < FEASIBILITY_TOLERANCE {
                return Descent::Feasible;
            }
            let weight = |shortfall: &f64| (shortfall.max(0.0) / total * WEIGHT_SUM) as u32;
            let weights: Vec<u32> = shortfalls.iter().map(weight).collect();
            if self.is_refuted_by(&weights) {
                return Descent::Refuted { weights };
            }
        }
        Descent::Unfinished
    }

    /// Moves the value of `var` against the gradient, and updates the shortfalls. A negative
    /// shortfall is slack, and adds nothing to the gradient.
    #[inline]
    fn step(&self, var: Var, value: &mut f64, shortfalls: &mut [f64]) {
        let positive = self.formula.occurrences(var.lit(true));
        let negative = self.formula.occurrences(var.lit(false));
        let shortfall_of = |constraints: &[u32]| -> f64 {
            constraints.iter().map(|&index| shortfalls[index as usize].max(0.0)).sum()
        };
        let occurrences = (positive.len() + negative.len()).max(1) as f64;
        let wanted =
            OVER_RELAXATION * (shortfall_of(positive) - shortfall_of(negative)) / occurrences;
        let step = (*value + wanted).clamp(0.0, 1.0) - *value;
        *value += step;
        for &index in positive {
            shortfalls[index as usize] -= step;
        }
        for &index in negative {
            shortfalls[index as usize] += step;
        }
    }

    fn weighted_sum(&self, weights: &[u32]) -> StructureStep {
        let mut terms = Vec::new();
        for ((lits, &bound), &weight) in self.formula.clauses().zip(&self.bounds).zip(weights) {
            if weight > 0 {
                let clause_len = lits.len() + 1 - bound as usize;
                terms.push(Cardinality { lits: lits.to_vec(), clause_len, weight });
            }
        }
        StructureStep::Sum(terms)
    }

    /// Whether the weighted sum of the constraints is violated even if each variable takes the
    /// value that adds the most to it.
    fn is_refuted_by(&self, weights: &[u32]) -> bool {
        let coefficient = |lit: Lit| -> u128 {
            let constraints = self.formula.occurrences(lit);
            constraints.iter().map(|&index| u128::from(weights[index as usize])).sum()
        };
        let best = |var: Var| coefficient(var.lit(true)).max(coefficient(var.lit(false)));
        let reachable: u128 = Var::all(self.formula.vars()).map(best).sum();
        let weighted = |(&weight, &bound): (&u32, &u32)| u128::from(weight) * u128::from(bound);
        let required: u128 = weights.iter().zip(&self.bounds).map(weighted).sum();
        reachable < required
    }
}
