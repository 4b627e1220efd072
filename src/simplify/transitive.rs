//! Transitive reduction of the binary implication graph (Heule, Järvisalo and Biere, 2010): deletes
//! a binary clause that a chain of others implies, and a second copy of one.
//!
//! The chain consists of clauses that stay, so the formula keeps its models, and propagation finds
//! the same literals.

use super::budget::Budget;
use super::cursor::Cursor;
use super::marks::Marks;
use super::probe::{WATCHES_PER_TICK, implied_by, implied_by_ticks};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::{Search, Unsat};
use crate::stats::Stats;
use crate::store::watch::Watch;

/// The breadth-first search from one source stops once it has reached this many literals. Guessed.
const MAX_REACHED: usize = 200;

/// The literals that one source reaches by the clauses that stay, as a list and as a set.
struct Reached {
    queue: Vec<Lit>,
    marks: Marks<Lit>,
}

/// Returns the number of binary clauses deleted, and never fails. Requires a propagated trail at
/// the root.
pub(crate) fn run(
    cursor: &mut Cursor,
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let mut reached = Reached { queue: Vec::new(), marks: Marks::new(search.trail.vars()) };
    let mut targets = Vec::new();
    let mut deleted = 0;
    for source in cursor.lits(search.trail.vars()) {
        if budget.is_spent(context.stats.ticks) {
            break;
        }
        context.stats.ticks += implied_by_ticks(search, source);
        let values = &search.trail.values;
        targets.clear();
        targets.extend(implied_by(search, source).filter(|lit| !values.is_assigned(lit.var())));
        if targets.len() < 2 || values.is_assigned(source.var()) {
            continue;
        }
        // An implication is found redundant only if one before it leads to its target. The parity
        // of the conflicts picks the direction, so that a later run can find the others.
        if context.stats.conflicts % 2 == 1 {
            targets.reverse();
        }
        reached.reset(source);
        for &target in &targets {
            if reached.marks.has(target) {
                delete_implication(source, target, search, context);
                deleted += 1;
            } else {
                reached.extend_from(target, search, &mut context.stats);
            }
        }
    }
    Ok(deleted)
}

fn delete_implication(source: Lit, target: Lit, search: &mut Search, context: &mut Context) {
    let watches = search.clauses.watches[!source].len() + search.clauses.watches[target].len();
    context.stats.ticks += watches as u64 / WATCHES_PER_TICK;
    search.clauses.delete(!source, Watch::binary(target), &mut context.proof);
    context.stats.transitive_clauses += 1;
}

impl Reached {
    /// Starts afresh for `source`. Both its literals count as reached, because a path through them
    /// could use the very clause that is to be deleted.
    fn reset(&mut self, source: Lit) {
        self.marks.remove_all(&self.queue);
        self.queue.clear();
        self.queue.extend([source, !source]);
        self.marks.insert_all(&self.queue);
    }

    /// Adds `start`, which must be new, and what it implies by binary clauses.
    fn extend_from(&mut self, start: Lit, search: &Search, stats: &mut Stats) {
        let mut next = self.queue.len();
        self.marks.insert(start);
        self.queue.push(start);
        while next < self.queue.len() && self.queue.len() < MAX_REACHED {
            let lit = self.queue[next];
            next += 1;
            stats.ticks += implied_by_ticks(search, lit);
            for implied in implied_by(search, lit) {
                if self.marks.insert(implied) {
                    self.queue.push(implied);
                }
            }
        }
    }
}
