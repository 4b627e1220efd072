//! Equivalent-literal substitution. The literals of a strongly connected component of the binary
//! implication graph imply each other, so one of them can replace the rest (Aspvall, Plass and
//! Tarjan, 1979).
//!
//! The components are found by Pearce's one-array form of Tarjan's algorithm, without recursion.

use super::budget::Budget;
use super::database::{Database, OccurrenceKind};
use crate::formats::lit::Lit;
use crate::search::Unsat;

/// The lowlink of a literal that the search has not reached.
const UNVISITED: u32 = 0;
/// The lowlink of a literal whose component is complete. It never wins a minimum.
const COMPLETE: u32 = u32::MAX;

/// A literal on the path of the depth-first search.
struct Frame {
    lit: Lit,
    /// The next entry to read in the list of `!lit`, whose binary clauses are the edges from `lit`.
    next_entry: u32,
    /// The literal's number in the order of visits, from 1.
    index: u32,
}

#[derive(Default)]
struct Tarjan {
    /// For each literal, the lowest index that it is known to reach in an incomplete component.
    lowlinks: Vec<u32>,
    visited: u32,
    path: Vec<Frame>,
    /// The visited literals whose component is not yet complete.
    stack: Vec<Lit>,
    /// Each literal to replace, with its representative.
    substitutions: Vec<(Lit, Lit)>,
}

/// Substitutes the equivalent literals found within the budget. Returns the number of variables
/// replaced.
pub(crate) fn run(database: &mut Database<'_>, budget: &Budget<'_>) -> Result<u64, Unsat> {
    let mut tarjan = Tarjan { lowlinks: vec![UNVISITED; 2 * database.vars()], ..Tarjan::default() };
    for root in Lit::all(database.vars()) {
        if budget.is_spent(database.stats.ticks) {
            break;
        }
        if tarjan.lowlinks[root.index()] == UNVISITED && database.is_active(root.var()) {
            tarjan.search_from(root, database)?;
        }
    }
    let substituted = tarjan.substitutions.len() as u64;
    database.stats.substituted += substituted;
    database.substitute(&tarjan.substitutions)?;
    Ok(substituted)
}

impl Tarjan {
    fn search_from(&mut self, root: Lit, database: &mut Database<'_>) -> Result<(), Unsat> {
        self.enter(root, database);
        while let Some(frame) = self.path.last_mut() {
            if let Some(successor) = frame.next_unvisited(&mut self.lowlinks, database) {
                self.enter(successor, database);
                continue;
            }
            let lit = frame.lit;
            if self.lowlinks[lit.index()] == frame.index {
                self.complete_component(lit, database)?;
            }
            self.path.pop();
        }
        Ok(())
    }

    #[inline]
    fn enter(&mut self, lit: Lit, database: &mut Database<'_>) {
        self.visited += 1;
        self.lowlinks[lit.index()] = self.visited;
        self.stack.push(lit);
        self.path.push(Frame { lit, next_entry: 0, index: self.visited });
        database.stats.ticks += 1;
    }

    /// Pops the component whose first visited literal is `root`, and notes its substitutions.
    #[inline]
    fn complete_component(&mut self, root: Lit, database: &mut Database<'_>) -> Result<(), Unsat> {
        let start =
            self.stack.iter().rposition(|&lit| lit == root).expect("the root is on the stack");
        let component = &mut self.stack[start..];
        for lit in component.iter() {
            self.lowlinks[lit.index()] = COMPLETE;
        }
        if component.len() > 1 {
            add_substitutions(component, &mut self.substitutions, database)?;
        }
        self.stack.truncate(start);
        Ok(())
    }
}

impl Frame {
    /// Returns the next unvisited successor, and lowers the literal's lowlink by the visited ones
    /// on the way. It stays at the edge that it returns, so the next call reads that lowlink too.
    #[inline]
    fn next_unvisited(&mut self, lowlinks: &mut [u32], database: &Database<'_>) -> Option<Lit> {
        for occurrence in &database.occurrences(!self.lit)[self.next_entry as usize..] {
            if let OccurrenceKind::Binary(implied) = occurrence.kind()
                && database.is_active(implied.var())
            {
                let reached = lowlinks[implied.index()];
                if reached == UNVISITED {
                    return Some(implied);
                }
                lowlinks[self.lit.index()] = lowlinks[self.lit.index()].min(reached);
            }
            self.next_entry += 1;
        }
        None
    }
}

/// Pairs each literal of the component that is not frozen with the representative: the lowest
/// frozen literal, or else the lowest. Fails if the component has a literal and its negation.
fn add_substitutions(
    component: &mut [Lit],
    substitutions: &mut Vec<(Lit, Lit)>,
    database: &mut Database<'_>,
) -> Result<(), Unsat> {
    component.sort_unstable_by_key(|&lit| (!database.is_frozen(lit.var()), lit));
    if let Some(complementary) = component.windows(2).find(|pair| pair[0] == !pair[1]) {
        // Either literal is a unit by propagation, and then leads to a conflict.
        database.proof.add(&complementary[..1]);
        return Err(Unsat);
    }
    // The negated literals form a component too. Only one of the two is used.
    let representative = component[0];
    if representative.is_negative() {
        return Ok(());
    }
    for &lit in &component[1..] {
        if !database.is_frozen(lit.var()) {
            substitutions.push((lit, representative));
        }
    }
    // In a component of two, the implications are clauses already.
    if component.len() > 2 && database.proof.wants_hints() {
        for is_negated in [false, true] {
            let members = component.iter().map(|&lit| lit ^ is_negated).collect();
            prove_implications(representative ^ is_negated, members, database);
        }
    }
    Ok(())
}

/// Adds to the proof that `root` implies each literal of its component, `unreached`. Along a tree
/// from the root each follows from two clauses, where propagation would cross the whole formula.
fn prove_implications(
    root: Lit,
    mut unreached: foldhash::HashSet<Lit>,
    database: &mut Database<'_>,
) {
    unreached.remove(&root);
    let mut edges = Vec::new();
    let mut parent = root;
    for next in 0.. {
        for occurrence in database.occurrences(!parent) {
            if let OccurrenceKind::Binary(child) = occurrence.kind()
                && unreached.remove(&child)
            {
                edges.push((parent, child));
            }
        }
        let Some(&(_, child)) = edges.get(next).filter(|_| !unreached.is_empty()) else { break };
        parent = child;
    }
    for (parent, child) in edges.into_iter().filter(|&(parent, _)| parent != root) {
        database.proof.hint([!root, parent]);
        database.proof.hint([!parent, child]);
        database.proof.add(&[!root, child]);
    }
}
