//! Lucky phases: many generated formulas are satisfied by giving all variables the same value, in
//! order or in reverse, with propagation in between (after CaDiCaL and Kissat).
//!
//! A complete trail that propagates without conflict is a model. Only units are learnt.

use super::budget::Budget;
use crate::context::Context;
use crate::formats::lit::{Lit, Var};
use crate::search::trail::Level;
use crate::search::{Search, Unsat};

/// Returns 1 and leaves a model on the trail, or returns 0 at the root. Requires a propagated trail
/// at the root.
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
            if decide_all(lits, search, context, budget)? {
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
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<bool, Unsat> {
    for lit in lits {
        if search.trail.values.is_assigned(lit.var()) {
            continue;
        }
        if budget.is_spent(context.stats.ticks) {
            return Ok(false);
        }
        if !try_decision(lit, search, context)?
            && !search.trail.values.is_false(lit)
            && !try_decision(!lit, search, context)?
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Decides and propagates `lit`. On a conflict it undoes the decision, or learns its negation if it
/// was the first, and returns false.
fn try_decision(lit: Lit, search: &mut Search, context: &mut Context) -> Result<bool, Unsat> {
    let level = search.trail.level();
    search.trail.decide(lit);
    let Some(conflict) = search.propagate(&mut context.stats) else { return Ok(true) };
    if level == Level::ROOT {
        search.hint_implications(&[!lit], conflict, &mut context.proof);
        context.stats.lucky_units += 1;
        search.learn_unit(!lit, context)?;
    } else {
        search.backtrack_without_phases(level);
    }
    Ok(false)
}
