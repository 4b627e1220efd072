//! Binary backbones: failed-literal probing in the binary implication graph alone (Froleyks, Yu and
//! Biere, 2023).
//!
//! If binary clauses lead from a literal both to another and to its negation, then the last literal
//! that the two paths share implies both, and is false. The search for such paths reads no stored
//! clause and moves no watch, so it is much cheaper than a full probe.

use super::budget::Budget;
use super::cursor::Cursor;
use super::marks::Marks;
use super::probe::{implied_by, implied_by_ticks};
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::search::{Search, Unsat};
use crate::stats::Stats;

struct Node {
    lit: Lit,
    /// The index of the node that implies this one.
    parent: usize,
}

/// The literals that one root implies, in breadth-first order.
struct Tree {
    nodes: Vec<Node>,
    reached: Marks<Lit>,
}

/// Returns the number of units found. Requires a propagated trail at the root.
pub(crate) fn run(
    cursor: &mut Cursor,
    search: &mut Search,
    context: &mut Context,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let vars = search.trail.vars();
    let mut tree = Tree { nodes: Vec::new(), reached: Marks::new(vars) };
    // A literal that is implied by one that does not fail cannot fail either.
    let mut skipped = Marks::<Lit>::new(vars);
    let mut units = 0;
    for root in cursor.lits(vars) {
        if budget.is_spent(context.stats.ticks) {
            break;
        }
        if skipped.has(root) || search.trail.values.is_assigned(root.var()) {
            continue;
        }
        let failed = tree.find_failed_literal(root, search, &mut context.stats);
        if let Some(failed) = failed {
            units += 1;
            context.stats.backbone_units += 1;
            search.learn_unit(!failed, context)?;
        }
        for Node { lit, .. } in tree.nodes.drain(..) {
            tree.reached.remove(lit);
            if failed.is_none() {
                skipped.insert(lit);
            }
        }
    }
    Ok(units)
}

impl Tree {
    /// Grows the tree from `root` until it reaches a literal and its negation, and returns the
    /// deepest literal that implies both. Requires an empty tree.
    fn find_failed_literal(
        &mut self,
        root: Lit,
        search: &Search,
        stats: &mut Stats,
    ) -> Option<Lit> {
        self.nodes.push(Node { lit: root, parent: 0 });
        self.reached.insert(root);
        let mut next = 0;
        while let Some(&Node { lit, .. }) = self.nodes.get(next) {
            stats.ticks += implied_by_ticks(search, lit);
            for implied in implied_by(search, lit) {
                if search.trail.values.is_assigned(implied.var()) {
                    continue;
                }
                if self.reached.has(!implied) {
                    let negation = self.nodes.iter().position(|node| node.lit == !implied);
                    let negation = negation.expect("a reached literal has a node");
                    return Some(self.common_ancestor(next, negation));
                }
                if self.reached.insert(implied) {
                    self.nodes.push(Node { lit: implied, parent: next });
                }
            }
            next += 1;
        }
        None
    }

    /// The literal of the deepest node on the paths from the root to both `a` and `b`.
    fn common_ancestor(&self, mut a: usize, mut b: usize) -> Lit {
        // A parent comes before its children, so the later node cannot be the ancestor.
        while a != b {
            if a > b {
                a = self.nodes[a].parent;
            } else {
                b = self.nodes[b].parent;
            }
        }
        self.nodes[a].lit
    }
}
