//! Failed-literal probing: if propagating a literal ends in a conflict, its negation is a unit
//! that follows by unit propagation (Freeman, 1995).
//!
//! Only literals that imply something by a binary clause are probed. A literal that an earlier
//! probe implied without failing is skipped, because it implies no more than that probe did.

use super::budget::Budget;
use super::cursor::Cursor;
use super::marks::Marks;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::watch::Watched;

/// Whether `lit` implies another literal by a binary clause.
fn implies_directly(lit: Lit, search: &Search) -> bool {
    search.clauses.watches[!lit].iter().any(|watch| matches!(watch.kind(), Watched::Binary(_)))
}

/// Returns the number of failed literals found. Requires a propagated trail at the root.
pub(crate) fn run(
    cursor: &mut Cursor,
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let mut skipped = Marks::<Lit>::new(search.trail.vars());
    let mut units = 0;
    for lit in cursor.lits(search.trail.vars()) {
        context.stats.ticks += 1;
        if budget.is_spent(context.stats.ticks) {
            break;
        }
        if skipped.has(lit)
            || search.trail.values.is_assigned(lit.var())
            || !implies_directly(lit, search)
        {
            continue;
        }
        search.trail.decide(lit);
        if let Some(conflict) = search.propagate(&mut context.stats) {
            search.hint_implications(&[!lit], conflict, &mut context.proof);
            units += 1;
            context.stats.failed_literals += 1;
            search.learn_unit(!lit, context)?;
        } else {
            skipped.insert_all(&search.trail.lits()[search.trail.len_at(Level::ROOT)..]);
            search.backtrack_without_phases(Level::ROOT);
        }
    }
    Ok(units)
}
