//! Equivalent-literal substitution: literals on a cycle of binary implications are equal, so one
//! can stand for all (Aspvall, Plass and Tarjan, 1979). The cycles are found by Pearce's
//! one-array form of Tarjan's algorithm, without recursion.

use super::budget::Budget;
use super::database::{Database, Occurs};
use crate::formats::lit::Lit;
use crate::search::Unsat;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// A literal on the path of the depth-first search.
struct Step {
    lit: Lit,
    next_entry: u32,
    own_index: u32,
}

pub(crate) fn run(database: &mut Database<'_>, budget: &Budget<'_>) -> Result<(), Unsat> {
    let (mut lowest, mut count) = (vec![UNSEEN; 2 * database.vars()], 0);
    let (mut path, mut waiting, mut pairs) = (Vec::<Step>::new(), Vec::new(), Vec::new());
    for root in Lit::all(database.vars()) {
        if budget.is_spent(database.stats.ticks) {
            break;
        }
        let mut entering =
            (lowest[root.index()] == UNSEEN && database.is_active(root.var())).then_some(root);
        loop {
            if let Some(lit) = entering.take() {
                count += 1;
                lowest[lit.index()] = count;
                waiting.push(lit);
                path.push(Step { lit, next_entry: 0, own_index: count });
                database.stats.ticks += 1;
            }
            let Some(step) = path.last_mut() else { break };
            for occurrence in &database.occurrences(!step.lit)[step.next_entry as usize..] {
                if let Occurs::Binary(implied) = occurrence.kind()
                    && database.is_active(implied.var())
                {
                    if lowest[implied.index()] == UNSEEN {
                        entering = Some(implied);
                        break;
                    }
                    lowest[step.lit.index()] =
                        lowest[step.lit.index()].min(lowest[implied.index()]);
                }
                step.next_entry += 1;
            }
            if entering.is_some() {
                continue;
            }
            if lowest[step.lit.index()] == step.own_index {
                let start =
                    waiting.iter().rposition(|&lit| lit == step.lit).expect("it waits until now");
                waiting[start..].iter().for_each(|lit| lowest[lit.index()] = DONE);
                if waiting.len() - start > 1 {
                    note_cycle(database, &mut waiting[start..], &mut pairs)?;
                }
                waiting.truncate(start);
            }
            path.pop();
        }
    }
    database.stats.substituted += pairs.len() as u64;
    database.substitute(&pairs)
}

fn note_cycle(
    database: &mut Database<'_>,
    cycle: &mut [Lit],
    pairs: &mut Vec<(Lit, Lit)>,
) -> Result<(), Unsat> {
    cycle.sort_unstable_by_key(|&lit| (!database.is_frozen(lit.var()), lit));
    if let Some(clash) = cycle.windows(2).find(|pair| pair[0] == !pair[1]) {
        database.proof.add(&clash[..1]);
        return Err(Unsat);
    }
    // Each cycle has a mirror image over the negated literals; one of the two is enough.
    let new = cycle[0];
    for &old in cycle[1..].iter().filter(|_| !new.is_negative()) {
        if !database.is_frozen(old.var()) {
            pairs.push((old, new));
        }
    }
    Ok(())
}
