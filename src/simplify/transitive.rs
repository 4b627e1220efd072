//! Transitive reduction: a binary clause that a chain of others implies can go, and so can a
//! second copy of one (Heule, Järvisalo and Biere, 2010).

use super::budget::Budget;
use super::marks::Marks;
use super::probe::{Cursor, implied_by};
use crate::formats::lit::Lit;
use crate::search::Search;
use crate::store::watch::Watch;

/// How many literals the search from one literal may reach.
const MAX_REACHED: usize = 200;

pub(crate) fn run(round: &mut Cursor, search: &mut Search, budget: &Budget<'_>) {
    let mut reached = Marks::<Lit>::new(search.trail.vars());
    let (mut direct, mut queue) = (Vec::new(), Vec::new());
    for source in round.lits(search.trail.vars()) {
        if budget.is_spent(search.stats.ticks) {
            break;
        }
        search.stats.ticks += 1 + search.clauses.watches[!source].len() as u64 / 8;
        direct.clear();
        direct.extend(
            implied_by(search, source).filter(|lit| !search.trail.values.is_assigned(lit.var())),
        );
        if direct.len() < 2 || search.trail.values.is_assigned(source.var()) {
            continue;
        }
        // A path must avoid the source's variable, or it could use the very clause that goes.
        queue.extend([source, !source]);
        reached.insert_all(&queue);
        // An implication is spare if the ones kept before it reach its end. Taking turns at
        // which end to start finds the others in a later round.
        if search.stats.conflicts % 2 == 1 {
            direct.reverse();
        }
        for &target in &direct {
            if !reached.insert(target) {
                search.stats.ticks += (search.clauses.watches[!source].len()
                    + search.clauses.watches[target].len())
                    as u64
                    / 8;
                search.clauses.delete(!source, Watch::binary(target), &mut search.proof);
                search.stats.transitive_clauses += 1;
                continue;
            }
            let mut next = queue.len();
            queue.push(target);
            while let Some(&lit) = queue.get(next).filter(|_| queue.len() < MAX_REACHED) {
                next += 1;
                search.stats.ticks += 1 + search.clauses.watches[!lit].len() as u64 / 8;
                queue.extend(implied_by(search, lit).filter(|&implied| reached.insert(implied)));
            }
        }
        reached.remove_all(&queue);
        queue.clear();
    }
}
