//! Binary backbones: if binary clauses alone lead from a literal to another and to its negation,
//! the point where the two paths part is false (Froleyks, Yu and Biere, 2023). This reads no
//! stored clause and moves no watch, so it is much cheaper than a full probe.

use super::budget::Budget;
use super::marks::Marks;
use super::probe::{Cursor, implied_by};
use crate::formats::lit::Lit;
use crate::search::{Search, Unsat};

pub(crate) fn run(
    round: &mut Cursor,
    search: &mut Search,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    let vars = search.trail.vars();
    let (mut reached, mut harmless) = (Marks::<Lit>::new(vars), Marks::<Lit>::new(vars));
    // Breadth first: each literal with the place of the one that implied it.
    let mut tree: Vec<(Lit, usize)> = Vec::new();
    for root in round.lits(vars) {
        if budget.is_spent(search.stats.ticks) {
            break;
        }
        if harmless.has(root) || search.trail.values.is_assigned(root.var()) {
            continue;
        }
        tree.push((root, 0));
        reached.insert(root);
        let (mut next, mut clash) = (0, None);
        while clash.is_none() && next < tree.len() {
            let lit = tree[next].0;
            search.stats.ticks += 1 + search.clauses.watches[!lit].len() as u64 / 8;
            for implied in
                implied_by(search, lit).filter(|lit| !search.trail.values.is_assigned(lit.var()))
            {
                if reached.has(!implied) {
                    clash =
                        tree.iter().position(|node| node.0 == !implied).map(|other| (next, other));
                    break;
                } else if reached.insert(implied) {
                    tree.push((implied, next));
                }
            }
            next += 1;
        }
        if let Some((mut a, mut b)) = clash {
            while a != b {
                (a, b) = (a.min(b), tree[a.max(b)].1);
            }
            search.stats.backbone_units += 1;
            search.learn_unit(!tree[a].0)?;
        }
        for (lit, _) in tree.drain(..) {
            reached.remove(lit);
            if clash.is_none() {
                harmless.insert(lit);
            }
        }
    }
    Ok(())
}
