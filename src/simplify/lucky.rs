//! Lucky phases: many generated formulas are satisfied by setting the variables all alike, in
//! order or in reverse, with propagation in between (after CaDiCaL and Kissat).

use super::budget::Budget;
use crate::formats::lit::Var;
use crate::search::Search;
use crate::search::trail::Level;

/// From the root, leaves a model on the trail or else nothing.
pub(crate) fn run(search: &mut Search, budget: &Budget<'_>) {
    let vars = search.trail.vars();
    for (forwards, value) in [(true, false), (true, true), (false, false), (false, true)] {
        let mut order =
            (0..vars).map(|index| Var::new(if forwards { index } else { vars - 1 - index }));
        let is_model = order.all(|var| {
            // If a value fails at once, the other may still do.
            search.trail.values.is_assigned(var)
                || !budget.is_spent(search.stats.ticks)
                    && [value, !value].into_iter().any(|value| {
                        search.trail.decide(var.lit(value));
                        let failed = search.propagate().is_some();
                        if failed {
                            search.backtrack_without_phases(search.trail.level().below());
                        }
                        !failed
                    })
        });
        if is_model {
            search.stats.lucky_models += 1;
            return;
        }
        search.backtrack_without_phases(Level::ROOT);
    }
}
