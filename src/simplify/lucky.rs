//! Lucky phases: many generated formulas are satisfied by giving all variables the same value, in
//! order or in reverse, with propagation in between (after CaDiCaL and Kissat).
//!
//! Nothing is learnt, and a complete trail that propagates without conflict is a model.

use super::budget::Budget;
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::stats::Stats;

/// Returns 1 and leaves a model on the trail, or returns 0 at the root. It never returns `Unsat`.
/// Requires a propagated trail at the root.
pub(crate) fn run(
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let vars = search.trail.vars();
    for forwards in [true, false] {
        for value in [false, true] {
            let lits = (0..vars)
                .map(|index| Var::new(if forwards { index } else { vars - 1 - index }).lit(value));
            if decide_all(lits, search, &mut context.stats, budget) {
                context.stats.lucky_models += 1;
                context.stats.settled_by = Some("lucky");
                return Ok(1);
            }
            search.backtrack_without_phases(Level::ROOT);
        }
    }
    Ok(0)
}

/// Decides each unassigned one of `lits`, or its negation if it fails at once. Returns false if
/// both fail, or the budget is spent.
fn decide_all(
    lits: impl Iterator<Item = Lit>,
    search: &mut Search,
    stats: &mut Stats,
    budget: &Budget<'_>,
) -> bool {
    for lit in lits {
        if search.trail.values.is_assigned(lit.var()) {
            continue;
        }
        if budget.is_spent(stats.ticks) {
            return false;
        }
        if !try_decision(lit, search, stats) && !try_decision(!lit, search, stats) {
            return false;
        }
    }
    true
}

/// Decides and propagates `lit`. On a conflict it undoes the decision and returns false.
fn try_decision(lit: Lit, search: &mut Search, stats: &mut Stats) -> bool {
    search.trail.decide(lit);
    let failed = search.propagate(stats).is_some();
    if failed {
        search.backtrack_without_phases(search.trail.level().below());
    }
    !failed
}
