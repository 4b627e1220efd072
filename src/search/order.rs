//! Which variable to decide next: the queue's front in focused mode, the best score in stable
//! mode, and the queue again for the variables that have no score.

use super::queue::Queue;
use super::scores::Scores;
use super::trail::Level;
use crate::formats::lit::{Lit, Var};
use crate::store::values::Values;

#[derive(Default)]
pub(crate) struct Order {
    queue: Queue,
    scores: Scores,
}

impl Order {
    pub(super) fn grow(&mut self, vars: usize) {
        self.queue.grow(vars);
        self.scores.grow(vars);
    }

    /// `kept` lists the old variable of each new one, and `new_lit` is its inverse.
    pub(super) fn renumber(&mut self, kept: &[Var], new_lit: &[Lit]) {
        self.scores.grow(new_lit.len());
        self.queue = self.queue.renumbered(new_lit, kept.len());
        self.scores.renumber(kept);
    }

    /// The heap is not kept up in focused mode.
    pub(super) fn enter_stable_mode(&mut self) {
        self.scores.refill();
    }

    pub(super) fn bump(&mut self, assigned: &[Lit], level: Level, stable: bool, decay: u64) {
        if stable {
            assigned.iter().for_each(|lit| self.scores.bump(lit.var(), level));
            self.scores.decay(decay);
        } else {
            self.queue.move_to_front(assigned);
        }
    }

    pub(super) fn note_backtrack(&mut self, values: &Values, level: Level) {
        self.queue.note_backtrack();
        self.scores.note_backtrack(values, level);
    }

    /// Some variable is unassigned.
    #[inline]
    pub(super) fn next(&mut self, values: &Values, level: Level, stable: bool) -> Var {
        stable
            .then(|| self.scores.best(values, level))
            .flatten()
            .unwrap_or_else(|| self.queue.front(values))
    }

    /// Higher is decided earlier.
    pub(crate) fn rank(&self, var: Var, stable: bool) -> u64 {
        let scored = if stable { self.scores.rank(var) } else { 0 };
        if scored >> 32 != 0 { scored } else { self.queue.rank(var).into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::rng;
    use rand::RngExt;

    #[test]
    fn added_variables_are_decided_last() {
        let mut order = Order::default();
        order.grow(2);
        let kept = [2, 0, 1].map(Var::new);
        order.renumber(&kept, &[1, 2, 0].map(|index| Var::new(index).lit(true)));
        assert!(Var::all(3).map(|var| order.rank(var, false)).eq([0, 1, 2]));
    }

    #[test]
    fn the_next_variable_is_the_unassigned_one_of_highest_rank() {
        const VARS: usize = 300;
        for stable in [false, true] {
            let (mut rng, mut order, mut values) = (rng(3), Order::default(), Values::default());
            order.grow(VARS);
            values.grow(VARS);
            let mut trail: Vec<Lit> = Vec::new();
            for _ in 0..3000 {
                for _ in 0..rng.random_range(1..60).min(VARS - trail.len()) {
                    let free = Var::all(VARS).filter(|&var| !values.is_assigned(var));
                    let expected = free.clone().max_by_key(|&var| order.rank(var, stable));
                    assert_eq!(
                        Some(order.next(&values, Level::new(trail.len()), stable)),
                        expected
                    );
                    let random = free.clone().nth(rng.random_range(0..free.count()));
                    trail.push(
                        if rng.random_ratio(1, 2) { expected } else { random }.unwrap().lit(true),
                    );
                    values.set(trail[trail.len() - 1]);
                }
                let mut bumped: Vec<Lit> =
                    trail.iter().copied().filter(|_| rng.random_ratio(1, 4)).collect();
                bumped.sort_by_key(|lit| order.rank(lit.var(), false));
                order.bump(&bumped, Level::new(trail.len()), stable, 400);
                assert!(bumped.is_sorted_by_key(|lit| order.rank(lit.var(), false)));
                values.unset_all(trail.drain(rng.random_range(0..trail.len())..));
                order.note_backtrack(&values, Level::new(trail.len()));
            }
        }
    }
}
