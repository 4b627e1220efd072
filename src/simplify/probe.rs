//! Failed-literal probing: if propagating a literal ends in a conflict, its negation is a unit
//! that follows by unit propagation (Freeman, 1995).
//!
//! Only literals that imply something by a binary clause are probed. A literal that an earlier
//! probe implied without failing is skipped, because it implies no more than that probe did.

use super::budget::{Budget, Outcome};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::tried::Flag;
use crate::store::watch::Watched;

/// Whether `lit` implies another literal by a binary clause.
fn implies_directly(lit: Lit, search: &Search) -> bool {
    search.clauses.watches[!lit].iter().any(|watch| matches!(watch.kind(), Watched::Binary(_)))
}

/// Probes the literals that this pass has not tried yet. Its finds are those that fail. Requires a
/// propagated trail at the root.
pub(crate) fn run(
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    let mut units = 0;
    for lit in Lit::all(search.trail.vars()) {
        if search.clauses.tried.has(lit.var(), Flag::PROBE.of(lit)) {
            continue;
        }
        context.stats.ticks += 1;
        if budget.is_spent(context.stats.ticks) {
            return Ok(Outcome::paused(units));
        }
        search.clauses.tried.set(lit.var(), Flag::PROBE.of(lit));
        if search.trail.values.is_assigned(lit.var()) || !implies_directly(lit, search) {
            continue;
        }
        search.trail.decide(lit);
        if let Some(conflict) = search.propagate(&mut context.stats) {
            search.hint_implications(&[!lit], conflict, &mut context.proof);
            units += 1;
            budget.earn(context.stats.ticks, 1);
            context.stats.failed_literals += 1;
            search.learn_unit(!lit, context)?;
        } else {
            for &implied in &search.trail.lits()[search.trail.len_at(Level::ROOT)..] {
                search.clauses.tried.set(implied.var(), Flag::PROBE.of(implied));
            }
            search.backtrack_without_phases(Level::ROOT);
        }
    }
    search.clauses.tried.clear_all(Flag::PROBE.of_both_lits());
    Ok(Outcome::exhausted(units))
}
