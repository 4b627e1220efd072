//! Finds symmetries by individualization and refinement (McKay, 1981; Darga, Sakallah and Markov,
//! 2008).
//!
//! The first path individualizes literals until each has its own colour, which orders them: a leaf.
//! Then, from its deepest step up, each other choice is followed down a path with the same traces.
//! Matching the two leaves position by position gives a permutation. The search hardly backtracks,
//! so it may miss a symmetry. It never reports a false one, because each is checked.
//!
//! The tick weights in this file are a guessed estimate of the cache lines touched.

use super::colouring::Colouring;
use super::permutation::{Move, Symmetry};
use crate::formats::lit::Lit;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;
use crate::structure::partition::Partition;

/// How many vertices a path tries at one step before it is given up. Guessed.
const TRIES_PER_STEP: usize = 4;

/// One step of the first path.
struct Step {
    /// The target cell.
    colour: u32,
    /// The vertex of that cell that was individualized.
    vertex: u32,
    splits_before: usize,
    trace: u64,
}

struct FirstPath {
    steps: Vec<Step>,
    /// The literals' vertices, in their order at the end of the path.
    leaf: Vec<u32>,
}

/// Returns generators of a group of symmetries of `set`. Returns `None` if the budget runs out, or
/// if the search after the first path goes for `trial_ticks` without finding a generator.
pub(super) fn find(
    set: &ClauseSet,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> Option<Vec<Symmetry>> {
    let lits = 2 * set.formula.vars();
    let mut colouring = Colouring::new(&set.formula);
    let path = FirstPath::new(&mut colouring, lits, stats.ticks, budget);
    stats.ticks += std::mem::take(&mut colouring.ticks);
    let path = path?;
    let mut orbits = Partition::new(lits);
    let mut generators = Vec::new();
    let mut trial_end = stats.ticks + trial_ticks;
    for (depth, step) in path.steps.iter().enumerate().rev() {
        colouring.undo(step.splits_before);
        let cell = &path.leaf[step.colour as usize..colouring.ends[step.colour as usize] as usize];
        stats.ticks += cell.len() as u64 / 8;
        // One vertex of each orbit is enough.
        let mut tried = vec![step.vertex as usize];
        // Backwards, the vertices that the first path individualized next come first, which tends
        // to give swaps that move few literals.
        for &vertex in cell.iter().rev() {
            if tried.iter().any(|&other| orbits.find(other) == orbits.find(vertex as usize)) {
                continue;
            }
            if stats.ticks > trial_end || budget.is_spent(stats.ticks) {
                return None;
            }
            let moves = path.branch(depth, vertex, &mut colouring);
            let symmetry = moves.and_then(|moves| Symmetry::checked(moves, set, stats));
            colouring.undo(step.splits_before);
            stats.ticks += std::mem::take(&mut colouring.ticks) + (lits / 32 + tried.len()) as u64;
            if let Some(symmetry) = symmetry {
                for Move { from, to } in symmetry.moves() {
                    orbits.join(from.index(), to.index());
                }
                generators.push(symmetry);
                trial_end = stats.ticks + trial_ticks;
            } else {
                tried.push(vertex as usize);
            }
        }
    }
    Some(generators)
}

impl FirstPath {
    /// Individualizes the first vertex of the first cell that has several, until each of the `lits`
    /// literals has a colour of its own. Returns `None` if the colouring's ticks, on top of
    /// `start_ticks`, spend the budget first.
    fn new(
        colouring: &mut Colouring<'_>,
        lits: usize,
        start_ticks: u64,
        budget: &Budget<'_>,
    ) -> Option<FirstPath> {
        let mut steps = Vec::new();
        for colour in 0..lits as u32 {
            while colouring.ends[colour as usize] > colour + 1 {
                if budget.is_spent(start_ticks + colouring.ticks) {
                    return None;
                }
                let vertex = colouring.order[colour as usize];
                let splits_before = colouring.splits.len();
                let trace = colouring.individualize(vertex);
                steps.push(Step { colour, vertex, splits_before, trace });
            }
        }
        Some(FirstPath { steps, leaf: colouring.order[..lits].to_vec() })
    }

    /// Chooses `vertex` at step `depth`, and descends with the first path's traces. If that reaches
    /// a leaf, returns the map from the first leaf to it. Requires `colouring` to be as before that
    /// step; the caller must undo the new splits.
    fn branch(
        &self,
        depth: usize,
        vertex: u32,
        colouring: &mut Colouring<'_>,
    ) -> Option<Vec<Move>> {
        let reaches_leaf = colouring.individualize(vertex) == self.steps[depth].trace
            && self.steps[depth + 1..].iter().all(|step| self.follow(step, colouring));
        if !reaches_leaf {
            return None;
        }
        let moved = self.leaf.iter().zip(&colouring.order).filter(|(from, to)| from != to);
        let to_move = |(&from, &to)| Move { from: Lit::from_code(from), to: Lit::from_code(to) };
        Some(moved.map(to_move).collect())
    }

    /// Individualizes a vertex that gives the same trace as `step`, and returns whether it found
    /// one. To move as few literals as it can, it first tries the vertex of `step` itself, or else
    /// the one that closes that vertex's cycle in the permutation so far.
    fn follow(&self, step: &Step, colouring: &mut Colouring<'_>) -> bool {
        let start = step.colour as usize;
        let splits = colouring.splits.len();
        let has_cell = colouring.colours[colouring.order[start] as usize] == step.colour;
        if splits != step.splits_before || !has_cell {
            return false;
        }
        let preimage =
            |&vertex: &u32| Some(self.leaf[colouring.positions[vertex as usize] as usize]);
        let preferred = std::iter::successors(Some(step.vertex), preimage)
            .take(TRIES_PER_STEP)
            .find(|&vertex| colouring.colours[vertex as usize] == step.colour);
        let cell = colouring.order[start..colouring.ends[start] as usize].iter().copied();
        let candidates: Vec<u32> = preferred.into_iter().chain(cell).take(TRIES_PER_STEP).collect();
        candidates.into_iter().any(|vertex| {
            colouring.undo(splits);
            colouring.individualize(vertex) == step.trace
        })
    }
}
