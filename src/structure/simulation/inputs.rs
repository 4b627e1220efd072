//! Chooses few inputs that determine all other variables. Any choice is sound; a poor one only
//! makes the simulation too long to be run.
//!
//! It picks the likeliest input among the variables that are not yet determined, until none is
//! left, and then drops each pick that the others determine.

use std::cmp::Reverse;

use super::definitions::Definitions;
use crate::formats::lit::{Lit, Var};
use crate::options::Thresholds;
use crate::simplify::budget::Budget;
use crate::simplify::marks::Marks;
use crate::stats::Stats;
use crate::store::formula::Formula;

/// With more picks than this, dropping some is unlikely to leave few enough. Guessed.
const MAX_PICKS: usize = 100;

/// The budget has run out.
pub(super) struct Unfinished;

/// How strongly a variable's clauses suggest that it is a gate's output, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// Outside the AND gates that it feeds, it has one sign at most.
    NoGate,
    /// It may be the output of another kind of gate, such as an XOR.
    OtherClauses,
    AndGate,
}

/// Returns the inputs, or `None` if the formula needs many. `trial` bounds the search for a first
/// choice, and `budget` its improvement.
pub(super) fn choose(
    formula: &Formula,
    thresholds: &Thresholds,
    stats: &mut Stats,
    trial: &Budget<'_>,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Var>>, Unfinished> {
    let evidence = output_evidence(formula, stats);
    let count = |var: Var| formula.occurrence_count(var);
    let mut vars: Vec<Var> = Var::all(formula.vars()).filter(|&var| count(var) > 0).collect();
    let mut best: Option<Vec<Var>> = None;
    for guess in [Guess::NoOutput, Guess::ManyClauses, Guess::NumberedFirst, Guess::NumberedLast] {
        match guess {
            Guess::NoOutput => {
                vars.sort_by_cached_key(|&var| (evidence[var.index()], Reverse(count(var))));
            }
            Guess::ManyClauses => vars.sort_by_cached_key(|&var| Reverse(count(var))),
            Guess::NumberedFirst => vars.sort_unstable(),
            Guess::NumberedLast => vars.reverse(),
        }
        stats.ticks += vars.len() as u64;
        let budget_to_pick = if best.is_some() { budget } else { trial };
        let Some(mut inputs) = pick(formula, thresholds, &vars, stats, budget_to_pick)? else {
            continue;
        };
        if best.as_ref().is_some_and(|best| inputs.len() >= best.len()) {
            continue;
        }
        for var in inputs.clone() {
            if inputs.len() <= thresholds.few_inputs {
                return Ok(Some(inputs));
            }
            let others: Vec<Var> = inputs.iter().copied().filter(|&other| other != var).collect();
            let mut definitions = Definitions::new(formula);
            definitions.add_inputs(&others);
            stats.ticks += definitions.ticks;
            if budget.is_spent(stats.ticks) {
                return Err(Unfinished);
            }
            if definitions.list.len() == vars.len() {
                inputs = others;
            }
        }
        best = Some(inputs);
    }
    Ok(best)
}

/// What marks a variable as a likely input. Each is tried in turn.
enum Guess {
    NoOutput,
    ManyClauses,
    NumberedFirst,
    NumberedLast,
}

/// Goes through `vars`, and picks those that the earlier picks do not determine.
fn pick(
    formula: &Formula,
    thresholds: &Thresholds,
    vars: &[Var],
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Var>>, Unfinished> {
    let mut definitions = Definitions::new(formula);
    let mut picks = Vec::new();
    for &var in vars {
        if definitions.is_placed(var) {
            continue;
        }
        if picks.len() == MAX_PICKS.min(vars.len() / thresholds.min_vars_per_input) {
            return Ok(None);
        }
        if budget.is_spent(stats.ticks) {
            return Err(Unfinished);
        }
        picks.push(var);
        definitions.add_inputs(&[var]);
        stats.ticks += std::mem::take(&mut definitions.ticks);
    }
    Ok(Some(picks))
}

fn output_evidence(formula: &Formula, stats: &mut Stats) -> Vec<Evidence> {
    stats.ticks += formula.size() as u64 / 2;
    let mut evidence = vec![Evidence::NoGate; formula.vars()];
    let mut is_in_gate = vec![false; formula.len()];
    let mut implied = Marks::<Lit>::new(formula.vars());
    let mut binaries = Vec::new();
    for output in Lit::all(formula.vars()) {
        for &index in formula.occurrences(!output) {
            if let [a, b] = *formula.clause(index) {
                binaries.push((index, (!output).other(a, b)));
                implied.insert((!output).other(a, b));
            }
        }
        let is_base = |&&index: &&u32| {
            let clause = formula.clause(index);
            clause.len() > 2 && clause.iter().all(|&lit| lit == output || implied.has(!lit))
        };
        let base = formula.occurrences(output).iter().find(is_base);
        for (index, lit) in binaries.drain(..) {
            implied.remove(lit);
            is_in_gate[index as usize] |=
                base.is_some_and(|&base| formula.clause(base).contains(&!lit));
        }
        if let Some(&base) = base {
            is_in_gate[base as usize] = true;
            evidence[output.var().index()] = Evidence::AndGate;
        }
    }
    let has_other = |lit: Lit| formula.occurrences(lit).iter().any(|&at| !is_in_gate[at as usize]);
    for var in Var::all(formula.vars()) {
        if has_other(var.lit(true)) && has_other(var.lit(false)) {
            evidence[var.index()] = evidence[var.index()].max(Evidence::OtherClauses);
        }
    }
    evidence
}
