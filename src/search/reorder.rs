//! Reordering: from time to time the variables of many short clauses get the highest ranks,
//! whatever the conflicts have bumped (after Kissat 4, with the weights of Jeroslow and Wang, 1990).

use super::Search;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::stats::Stats;

/// A longer clause weighs as much as one of this length, which is next to nothing.
const MAX_WEIGHED_LEN: usize = 100;
/// The lighter literal of a variable counts this many times, because a good decision shortens
/// clauses with either value. As in Kissat 4.
const LIGHTER_FACTOR: f32 = 2.0;

#[derive(Default)]
pub(super) struct Reorderer {
    count: u64,
    /// The conflicts at the last reordering, or at the start of the call.
    last_conflicts: u64,
}

impl Reorderer {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("count", &mut self.count);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
    }

    /// Short calls keep the order that their conflicts have made.
    pub(super) fn begin_call(&mut self, conflicts: u64) {
        self.last_conflicts = conflicts;
    }
}

impl Search {
    /// The intervals grow linearly. A reordering waits for a restart that reuses no decision.
    #[inline]
    pub(crate) fn reorder_due(&self, context: &Context) -> bool {
        self.trail.level() <= self.analyzer.assumption_level
            && context.options.reorder
            && !self.mode.skips_diversification()
            && context.stats.conflicts - self.reorderer.last_conflicts
                >= context.options.reorder_interval * self.reorderer.count.max(1)
    }

    pub(crate) fn reorder(&mut self, context: &mut Context) {
        let mut lit_weights = vec![0.0_f32; 2 * self.trail.vars()];
        self.for_each_open_clause(&mut |clause| {
            let weight = 4.0 * 0.5_f32.powi(clause.len().min(MAX_WEIGHED_LEN) as i32);
            for lit in clause {
                lit_weights[lit.index()] += weight;
            }
        });
        let var_weight =
            |pair: &[f32]| pair[0].max(pair[1]) + LIGHTER_FACTOR * pair[0].min(pair[1]);
        let weights: Vec<f32> = lit_weights.chunks(2).map(var_weight).collect();
        self.order.reorder(&weights, self.mode.is_stable());
        self.reorderer.count += 1;
        self.reorderer.last_conflicts = context.stats.conflicts;
        context.stats.reorderings += 1;
        context.stats.ticks += (self.clauses.irredundant_count() + self.trail.vars()) as u64;
    }
}

#[test]
fn the_variable_of_the_most_short_clauses_is_decided_first() {
    use crate::formats::lit::Lit;
    use crate::store::arena::Meta;

    for stable in [false, true] {
        let context = &mut Context::default();
        let mut search = Search::default();
        search.grow(5, &context.options);
        for clause in [&[2, 1][..], &[-2, 3], &[5, 4, 3], &[5, -4, 1], &[5, 4, -1]] {
            let lits: Vec<Lit> = clause.iter().copied().map(Lit::from_dimacs).collect();
            search.clauses.attach(&lits, Meta::IRREDUNDANT);
        }
        if stable {
            search.switch_mode(context);
        }
        search.reorder(context);
        assert_eq!(search.next_var(), Lit::from_dimacs(2).var());
    }
}
