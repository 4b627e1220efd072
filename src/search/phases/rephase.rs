//! When the phases are replaced, and by what (Biere and Fleury, 2020). Apart from phase saving,
//! nothing outside this file changes them.
//!
//! Stable mode goes through `CYCLE` at growing intervals. Whoever else has values to propose, such
//! as a model from elsewhere, calls `suggest_phases`. Either way the target phases start again from
//! the new saved ones.

use rand::RngExt;

use crate::context::{Context, Random};
use crate::formats::checkpoint::Fields;
use crate::formats::lit::Lit;
use crate::search::Search;
use crate::search::intervals::n_log_n;
use crate::search::trail::Level;
use crate::stats::Stats;

/// What a rephasing sets the saved phases to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rephasing {
    Best,
    /// The result of a walk from the best phases.
    Walked,
    Inverted,
    Initial,
}

/// The rephasings, which repeat in this order. As in Kissat 4.
const CYCLE: [Rephasing; 6] = {
    use Rephasing::*;
    [Best, Walked, Inverted, Best, Walked, Initial]
};
/// The nth interval grows with n times this power of its logarithm. As in Kissat 4.
const INTERVAL_LOG_POWER: i32 = 3;

#[derive(Default)]
pub(super) struct Rephaser {
    count: u64,
    /// The conflicts at the last rephasing, or at the start of the call.
    last_conflicts: u64,
    /// The current interval, in multiples of the option `rephase-interval`; 0 stands for 1.
    factor: f64,
}

impl Rephaser {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("count", &mut self.count);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        self.factor = n_log_n(self.count, INTERVAL_LOG_POWER);
    }

    /// Short calls keep the phases of the last model.
    pub(super) fn begin_call(&mut self, conflicts: u64) {
        self.last_conflicts = conflicts;
    }

    fn next(&self) -> Rephasing {
        CYCLE[self.count as usize % CYCLE.len()]
    }
}

impl Search {
    #[inline]
    pub(crate) fn rephase_due(&self, context: &Context) -> bool {
        let rephaser = &self.phases.rephaser;
        self.mode.is_stable()
            && context.options.rephase
            && (context.stats.conflicts - rephaser.last_conflicts) as f64
                >= context.options.rephase_interval as f64 * rephaser.factor.max(1.0)
    }

    /// Whether the caller should `warm_up` and walk before the next `rephase`.
    pub(crate) fn rephase_wants_walk(&self) -> bool {
        self.phases.rephaser.next() == Rephasing::Walked
    }

    /// Makes the saved phases agree with unit propagation as far as they can, because a walk cannot
    /// follow long chains of implications (Cai and Zhang, 2021). Requires a propagated trail, and
    /// leaves that as it is.
    pub(crate) fn warm_up(&mut self, context: &mut Context) {
        let level = self.trail.level();
        self.assign_all_ignoring_conflicts(context);
        self.backtrack(level);
        self.phases.restart_target();
    }

    /// Backtracks to the root, and replaces the saved phases by the next of `CYCLE`. `walked` is
    /// the walk's result if one was wanted and has improved on its start, and otherwise empty.
    pub(crate) fn rephase(&mut self, walked: &[Lit], context: &mut Context) {
        self.backtrack(Level::ROOT);
        let phases = &mut self.phases;
        match phases.rephaser.next() {
            Rephasing::Best => {
                for (saved, best) in phases.saved.iter_mut().zip(phases.best.phases.iter()) {
                    *saved = best.unwrap_or(*saved);
                }
                phases.best.len = 0;
            }
            Rephasing::Walked => walked.iter().for_each(|&lit| phases.save(lit)),
            Rephasing::Inverted => phases.saved.fill(!context.options.initial_phase),
            Rephasing::Initial => phases.saved.fill(context.options.initial_phase),
        }
        phases.restart_target();
        let rephaser = &mut phases.rephaser;
        rephaser.count += 1;
        rephaser.last_conflicts = context.stats.conflicts;
        rephaser.factor = n_log_n(rephaser.count, INTERVAL_LOG_POWER);
        context.stats.rephases += 1;
    }

    /// Makes the next decisions on the variables of `lits` choose these literals.
    pub(crate) fn suggest_phases(&mut self, lits: &[Lit]) {
        for &lit in lits {
            self.phases.save(lit);
        }
        self.phases.restart_target();
    }

    /// Backtracks to the root, and gives every variable a random phase.
    pub(crate) fn randomize_phases(&mut self, random: &mut Random) {
        self.backtrack(Level::ROOT);
        self.phases.saved.fill_with(|| random.random());
        self.phases.restart_target();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::lit::Var;
    use crate::search::rebuild::Renumbering;
    use crate::store::arena::Meta;

    fn stable_search(context: &mut Context) -> Search {
        let mut search = Search::default();
        search.grow(3, &context.options);
        search.switch_mode(context);
        search
    }

    fn phases(search: &Search, context: &Context) -> Vec<bool> {
        Var::all(search.trail.vars()).map(|var| search.phase(var, &context.options)).collect()
    }

    #[test]
    fn the_cycle_is_best_walked_inverted_best_walked_initial() {
        let context = &mut Context::default();
        let mut search = stable_search(context);
        search.phases.note_consistent(&[-1, 2].map(Lit::from_dimacs));
        let walked = [Lit::from_dimacs(-3)];
        let expected = [
            (false, [false, true, true]),
            (true, [false, true, false]),
            (false, [false, false, false]),
            (false, [false, true, false]),
            (true, [false, true, false]),
            (false, [true, true, true]),
        ];
        for (wants_walk, values) in expected {
            assert_eq!(search.rephase_wants_walk(), wants_walk);
            search.rephase(if wants_walk { &walked } else { &[] }, context);
            assert_eq!(phases(&search, context), values);
        }
    }

    #[test]
    fn phase_saving_does_not_move_the_target_after_a_rephasing() {
        let context = &mut Context::default();
        let mut search = stable_search(context);
        search.rephase(&[], context);
        search.trail.decide(Lit::from_dimacs(-1));
        search.backtrack(Level::ROOT);
        assert_eq!(phases(&search, context), [true; 3]);
    }

    #[test]
    fn a_warm_up_follows_propagation() {
        let context = &mut Context::default();
        let mut search = stable_search(context);
        search.clauses.attach(&[-3, -1].map(Lit::from_dimacs), Meta::IRREDUNDANT);
        search.warm_up(context);
        assert_eq!(phases(&search, context), [false, true, true]);
        assert!(search.trail.lits().is_empty());
    }

    #[test]
    fn a_shorter_trail_does_not_replace_the_best_one_after_a_compaction() {
        let context = &mut Context::default();
        let mut search = stable_search(context);
        search.phases.note_consistent(&[-1, -2, -3].map(Lit::from_dimacs));
        search.phases.renumber(&Renumbering::new([2, 0].map(Var::new).to_vec(), 3).kept);
        search.phases.note_consistent(&[Lit::from_dimacs(1)]);
        assert_eq!(search.phases.best.phases[..], [Some(false); 2]);
    }
}
