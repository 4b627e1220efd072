//! Which variable to decide next. Focused mode takes the front of the move-to-front queue (VMTF).
//! Stable mode takes the highest score, by VSIDS or CHB, and falls back on the queue for the
//! variables that have no score (Biere and Fröhlich, 2015).

use super::chb::Chb;
use super::queue::Queue;
use super::scores::{Scores, has_score};
use super::trail::{Level, Trail};
use crate::formats::checkpoint::{Checkpoint, Damaged, Encoder, Fields};
use crate::formats::lit::{Lit, Var};
use crate::stats::Stats;
use crate::store::values::Values;

#[derive(Default)]
pub(crate) struct Order {
    queue: Queue,
    vsids: Scores,
    /// `None` until stable mode first restarts.
    chb: Option<Box<Chb>>,
}

impl Order {
    pub(super) fn grow(&mut self, vars: usize) {
        self.queue.grow(vars);
        self.vsids.grow(vars);
        if let Some(chb) = &mut self.chb {
            chb.grow(vars);
        }
    }

    /// `kept` lists the old variable of each new one, and `new_lit` is its inverse: `Lit::NONE` for
    /// a removed variable, and with entries for the variables that inprocessing has added.
    pub(super) fn renumber(&mut self, kept: &[Var], new_lit: &[Lit]) {
        self.vsids.grow(new_lit.len());
        self.queue = self.queue.renumbered(new_lit, kept.len());
        self.vsids.renumber(kept);
        if let Some(chb) = &mut self.chb {
            chb.grow(new_lit.len());
            chb.renumber(kept);
        }
    }

    pub(super) fn persist(&mut self, fields: &mut Fields) {
        if let Some(chb) = &mut self.chb {
            fields.scope("bandit", |fields| chb.persist(fields));
        }
    }

    /// Writes the sections `queue`, `vsids` and `chb`, which have a number for each variable.
    pub(super) fn save(&self, vars: usize, encoder: &mut Encoder<'_>) {
        encoder.section("queue");
        Var::all(vars).for_each(|var| encoder.number(self.queue.rank(var)));
        encoder.section("vsids");
        Var::all(vars).for_each(|var| encoder.number(self.vsids.encode(var)));
        if let Some(chb) = &self.chb {
            encoder.section("chb");
            Var::all(vars).for_each(|var| encoder.number(chb.scores.encode(var)));
        }
    }

    /// Requires a new order of `vars` variables.
    pub(super) fn restore(&mut self, vars: usize, checkpoint: &Checkpoint) -> Result<(), Damaged> {
        let ranks: Vec<u32> = checkpoint.section("queue").table(vars)?;
        self.queue.sort_by_key(|index| ranks.get(index).copied().unwrap_or(0));
        self.vsids.decode(&checkpoint.section("vsids").table(vars)?);
        let codes = checkpoint.section("chb").table(vars)?;
        if !codes.is_empty() {
            let chb = self.chb.get_or_insert_default();
            chb.grow(vars);
            chb.scores.decode(&codes);
        }
        Ok(())
    }

    /// The scores by which stable mode decides now.
    #[inline(always)]
    fn scores(&self) -> &Scores {
        match &self.chb {
            Some(chb) if chb.is_picked => &chb.scores,
            _ => &self.vsids,
        }
    }

    #[inline(always)]
    fn scores_mut(&mut self) -> &mut Scores {
        match &mut self.chb {
            Some(chb) if chb.is_picked => &mut chb.scores,
            _ => &mut self.vsids,
        }
    }

    #[inline(always)]
    fn picked_chb(&mut self) -> Option<&mut Chb> {
        self.chb.as_deref_mut().filter(|chb| chb.is_picked)
    }

    /// Puts every variable that has a score back into the heap, so that stable mode starts afresh.
    pub(super) fn enter_stable_mode(&mut self) {
        self.scores_mut().rebuild_heap();
    }

    /// Lets the bandit pick the scores until the next restart. Returns whether they are others.
    pub(super) fn pick_heuristic(
        &mut self,
        may_pick_chb: bool,
        vars: usize,
        stats: &mut Stats,
    ) -> bool {
        if !may_pick_chb && self.picked_chb().is_none() {
            return false;
        }
        let chb = self.chb.get_or_insert_default();
        chb.grow(vars);
        let was_picked = chb.is_picked;
        chb.pick();
        chb.is_picked &= may_pick_chb;
        stats.chb_restarts += u64::from(chb.is_picked);
        let has_changed = chb.is_picked != was_picked;
        if has_changed {
            chb.rewarded = 0;
            self.enter_stable_mode();
        }
        has_changed
    }

    /// Must be called before each decision and each analysis, when propagation has ended.
    #[inline(always)]
    pub(super) fn note_propagated(&mut self, trail: &Trail, stable: bool, has_conflict: bool) {
        if stable && let Some(chb) = self.picked_chb() {
            chb.reward(trail, has_conflict);
        }
    }

    #[inline(always)]
    pub(super) fn note_glue(&mut self, glue: usize, stable: bool) {
        if stable && let Some(chb) = &mut self.chb {
            chb.note_glue(glue);
        }
    }

    /// Bumps the variables of `assigned`. `level` is the current one, and `decay` in thousandths.
    pub(super) fn bump(&mut self, assigned: &[Lit], level: Level, stable: bool, decay: u64) {
        if !stable {
            self.queue.move_to_front(assigned);
        } else if let Some(chb) = self.picked_chb() {
            chb.note_conflict(assigned);
        } else {
            for lit in assigned {
                self.vsids.bump(lit.var(), level);
            }
            self.vsids.decay(decay);
        }
    }

    /// Ranks the variables by their `weights`, for the given mode.
    pub(super) fn reorder(&mut self, weights: &[f32], stable: bool) {
        if stable {
            self.vsids.add_weights(weights);
        } else {
            // The bits of floats that are not negative compare as the floats do.
            self.queue.sort_by_key(|index| weights[index].to_bits());
        }
    }

    /// Must be called after each backtrack, with the level that it has reached and the length of
    /// the trail that it has left untouched.
    pub(super) fn note_backtrack(&mut self, values: &Values, level: Level, kept: usize) {
        self.queue.note_backtrack(level);
        self.scores_mut().note_backtrack(values, level);
        if let Some(chb) = &mut self.chb {
            chb.rewarded = chb.rewarded.min(kept);
        }
    }

    /// The unassigned variable of highest rank. Requires that there is one.
    #[inline]
    pub(super) fn next(&mut self, values: &Values, level: Level, stable: bool) -> Var {
        if !stable {
            return self.queue.front(values);
        }
        let best = self.scores_mut().best(values, level);
        best.unwrap_or_else(|| self.queue.front_and_remember(values, level))
    }

    /// What looking for unassigned variables has cost since the last call.
    #[inline(always)]
    pub(super) fn take_ticks(&mut self) -> u64 {
        self.queue.take_ticks()
    }

    /// A variable of higher rank is decided earlier.
    pub(crate) fn rank(&self, var: Var, stable: bool) -> u64 {
        let by_score = if stable { self.scores().rank(var) } else { 0 };
        // A rank with a score is at least 2^32, and so above every position in the queue.
        if has_score(by_score) { by_score } else { self.queue.rank(var).into() }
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
            let mut rng = rng(3);
            let mut order = Order::default();
            let mut values = Values::default();
            order.grow(VARS);
            values.grow(VARS);
            // Each literal has a level of its own.
            let mut trail: Vec<Lit> = Vec::new();
            for _ in 0..3000 {
                for _ in 0..rng.random_range(1..60).min(VARS - trail.len()) {
                    let free = Var::all(VARS).filter(|&var| !values.is_assigned(var));
                    let expected = free.clone().max_by_key(|&var| order.rank(var, stable));
                    let next = order.next(&values, Level::new(trail.len()), stable);
                    assert_eq!(Some(next), expected);
                    let random = free.clone().nth(rng.random_range(0..free.count())).unwrap();
                    let var = if rng.random_ratio(1, 2) { next } else { random };
                    trail.push(var.lit(true));
                    values.set(var.lit(true));
                }
                let mut bumped = trail.clone();
                bumped.retain(|_| rng.random_ratio(1, 4));
                bumped.sort_by_key(|lit| order.rank(lit.var(), false));
                order.bump(&bumped, Level::new(trail.len()), stable, 400);
                assert!(bumped.is_sorted_by_key(|lit| order.rank(lit.var(), false)));
                values.unset_all(trail.drain(rng.random_range(0..trail.len())..));
                order.note_backtrack(&values, Level::new(trail.len()), trail.len());
            }
        }
    }
}
