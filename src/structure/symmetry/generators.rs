//! Finds symmetries by singling out literals and refining (McKay, 1981; Darga, Sakallah and
//! Markov, 2008).
//!
//! One path singles out literals until each has its own colour. Then, from its deepest step up,
//! each other choice is followed down a path with the same trace, and the two ends give a
//! permutation. The search does not backtrack far, so it may miss a symmetry; it never makes one
//! up, because a `Symmetry` exists only once it has been checked against the clauses.

use super::colouring::Colouring;
use crate::formats::lit::Lit;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;
use crate::structure::partition::Partition;

/// How many vertices a path tries at one step before it is given up.
const TRIES: usize = 4;

/// A permutation of the literals that maps the clauses onto themselves: those that move, in
/// order, each with its image.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Symmetry(Vec<(Lit, Lit)>);

impl Symmetry {
    pub(super) fn checked(
        mut moves: Vec<(Lit, Lit)>,
        set: &ClauseSet,
        stats: &mut Stats,
    ) -> Option<Symmetry> {
        moves.sort_unstable();
        let (candidate, mut image) = (Symmetry(moves), Vec::new());
        image.extend(candidate.0.iter().map(|&(_, to)| to));
        image.sort_unstable();
        let is_permutation = candidate.0.iter().map(|&(from, _)| from).eq(image.iter().copied())
            && image.windows(2).all(|pair| pair[0] != pair[1]);
        let keeps_clauses = |&(from, to): &(Lit, Lit)| {
            candidate.image(!from) == !to
                && set.formula.containing(from).iter().all(|&clause| {
                    image.clear();
                    image
                        .extend(set.formula.clause(clause).iter().map(|&lit| candidate.image(lit)));
                    stats.ticks += image.len() as u64;
                    set.find(&mut image).is_some()
                })
        };
        (is_permutation && candidate.0.iter().all(keeps_clauses)).then_some(candidate)
    }

    pub(super) fn moves(&self) -> &[(Lit, Lit)] {
        &self.0
    }

    pub(super) fn image(&self, lit: Lit) -> Lit {
        self.0.binary_search_by_key(&lit, |&(from, _)| from).map_or(lit, |place| self.0[place].1)
    }
}

/// One step of the first path.
#[derive(Clone, Copy)]
struct Step {
    colour: u32,
    vertex: u32,
    splits_before: usize,
    trace: u64,
}

/// Generators of the symmetries. It spends at most a `trial_ticks` on failures between two finds.
/// `None` if it runs out of either.
pub(super) fn find(
    set: &ClauseSet,
    stats: &mut Stats,
    trial_ticks: u64,
    budget: &Budget<'_>,
) -> Option<Vec<Symmetry>> {
    let (mut colouring, lits) = (Colouring::new(&set.formula), 2 * set.formula.vars());
    let mut path = Vec::new();
    for colour in 0..lits as u32 {
        while colouring.ends[colour as usize] > colour + 1 {
            let (vertex, splits_before) =
                (colouring.order[colour as usize], colouring.splits.len());
            path.push(Step { colour, vertex, splits_before, trace: colouring.single_out(vertex) });
        }
    }
    stats.ticks += std::mem::take(&mut colouring.ticks);
    let (leaf, mut orbits, mut found) =
        (colouring.order[..lits].to_vec(), Partition::new(lits), vec![]);
    let mut last_tick = stats.ticks + trial_ticks;
    for (depth, step) in path.iter().enumerate().rev() {
        colouring.undo(step.splits_before);
        let (start, end) = (step.colour as usize, colouring.ends[step.colour as usize] as usize);
        let mut tried = vec![step.vertex as usize];
        stats.ticks += (end - start) as u64 / 8;
        // Those that the first path singled out next come first, which gives small swaps.
        for &other in leaf[start..end].iter().rev() {
            if tried.iter().any(|&it| orbits.find(it) == orbits.find(other as usize)) {
                continue;
            } else if stats.ticks > last_tick || budget.is_spent(stats.ticks) {
                return None;
            }
            let arrives = colouring.single_out(other) == step.trace
                && path[depth + 1..].iter().all(|step| follow(step, &leaf, &mut colouring));
            let pairs = leaf.iter().zip(&colouring.order).filter(|(from, to)| from != to);
            let moves = pairs.map(|(&from, &to)| (Lit::from_code(from), Lit::from_code(to)));
            let symmetry =
                arrives.then(|| Symmetry::checked(moves.collect(), set, stats)).flatten();
            colouring.undo(step.splits_before);
            stats.ticks += std::mem::take(&mut colouring.ticks) + (lits / 32 + tried.len()) as u64;
            match symmetry {
                Some(symmetry) => {
                    symmetry.0.iter().for_each(|(from, to)| orbits.join(from.index(), to.index()));
                    found.push(symmetry);
                    last_tick = stats.ticks + trial_ticks;
                }
                None => tried.push(other as usize),
            }
        }
    }
    Some(found)
}

/// Takes a step like the first path's. It tries first to move as little as it can: by the same
/// vertex, or else by the one that closes that vertex's cycle.
fn follow(step: &Step, leaf: &[u32], colouring: &mut Colouring<'_>) -> bool {
    let (start, splits) = (step.colour as usize, colouring.splits.len());
    if splits != step.splits_before
        || colouring.colours[colouring.order[start] as usize] != step.colour
    {
        return false;
    }
    let before = |&vertex: &u32| Some(leaf[colouring.positions[vertex as usize] as usize]);
    let cycle = std::iter::successors(Some(step.vertex), before).take(TRIES);
    let closing = cycle.filter(|&vertex| colouring.colours[vertex as usize] == step.colour).take(1);
    let members = colouring.order[start..colouring.ends[start] as usize].iter().copied();
    let candidates: Vec<u32> = closing.chain(members).take(TRIES).collect();
    candidates.into_iter().any(|vertex| {
        colouring.undo(splits);
        colouring.single_out(vertex) == step.trace
    })
}
