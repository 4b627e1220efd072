//! Failed-literal probing: if propagating a literal ends in a conflict, its negation is a unit
//! (Freeman, 1995). Only literals that imply something by a binary clause are tried, and none
//! that an earlier probe has implied without failing.

use super::budget::Budget;
use super::marks::Marks;
use crate::formats::lit::Lit;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::store::watch::Watched;

/// Goes round the literals, and on in each run from where the last one stopped.
#[derive(Default)]
pub(crate) struct Cursor {
    next: usize,
}

impl Cursor {
    /// Each literal at most once.
    pub(crate) fn lits(&mut self, vars: usize) -> impl Iterator<Item = Lit> {
        (0..2 * vars).map(move |_| {
            self.next = (self.next + 1) % (2 * vars);
            Lit::from_code(self.next as u32)
        })
    }
}

/// What the binary clauses imply if `lit` is true.
pub(crate) fn implied_by(search: &Search, lit: Lit) -> impl Iterator<Item = Lit> {
    search.clauses.watches[!lit].iter().filter_map(|watch| match watch.kind() {
        Watched::Binary(implied) => Some(implied),
        _ => None,
    })
}

pub(crate) fn run(
    round: &mut Cursor,
    search: &mut Search,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    let mut harmless = Marks::<Lit>::new(search.trail.vars());
    for lit in round.lits(search.trail.vars()) {
        search.stats.ticks += 1;
        if budget.is_spent(search.stats.ticks) {
            break;
        }
        if harmless.has(lit)
            || search.trail.values.is_assigned(lit.var())
            || implied_by(search, lit).next().is_none()
        {
            continue;
        }
        search.trail.decide(lit);
        if search.propagate().is_some() {
            search.stats.failed_literals += 1;
            search.learn_unit(!lit)?;
        } else {
            harmless.insert_all(&search.trail.lits()[search.trail.len_at(Level::ROOT)..]);
            search.backtrack_without_phases(Level::ROOT);
        }
    }
    Ok(())
}
