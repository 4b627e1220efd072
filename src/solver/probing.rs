//! The round of techniques that work on the watch lists: when it is due, and what each gets.

use super::control::Control;
use super::effort::{Effort, metered};
use crate::search::{Search, Unsat};
use crate::simplify::budget::Budget;
use crate::simplify::probe::Cursor;
use crate::simplify::{backbone, probe, transitive, vivify};
use crate::stats::Stats;

/// So that a technique gets somewhere even after a very short search.
const GRANT: u64 = 2_000;

struct Technique {
    name: &'static str,
    /// Its share of the ticks, if it is switched on.
    share: fn(&Search) -> Option<u64>,
    run: fn(&mut Cursor, &mut Search, &Budget<'_>) -> Result<(), Unsat>,
    account: fn(&mut Stats) -> &mut u64,
    /// All that it has achieved, in ticks that it is worth.
    worth: fn(&Stats) -> u64,
}

const TECHNIQUES: [Technique; 5] = [
    Technique {
        name: "backbone",
        share: |search| search.options.backbone.then_some(search.options.backbone_effort),
        run: backbone::run,
        account: |stats| &mut stats.backbone_ticks,
        worth: |stats| 50_000 * stats.backbone_units,
    },
    Technique {
        name: "probe",
        share: |search| search.options.probe.then_some(search.options.probe_effort),
        run: probe::run,
        account: |stats| &mut stats.probe_ticks,
        worth: |stats| 50_000 * stats.failed_literals,
    },
    Technique {
        name: "vivify",
        share: |search| search.options.vivify.then_some(search.options.vivify_effort),
        run: |_, search, budget| vivify::run_on_learnts(search, budget),
        account: |stats| &mut stats.vivify_ticks,
        worth: |stats| 5_000 * stats.vivified_learnts,
    },
    Technique {
        name: "vivify-orig",
        share: |search| {
            search.options.vivify_originals.then_some(search.options.vivify_originals_effort)
        },
        run: vivify::run_on_originals,
        account: |stats| &mut stats.vivify_ticks,
        worth: |stats| 5_000 * stats.vivified_originals,
    },
    Technique {
        name: "transitive",
        // It would drop clauses of gates that the first compaction is still to recognise.
        share: |search| {
            let options = &search.options;
            let is_safe = search.stats.compactions > 0 || !options.compact;
            (options.transitive && is_safe).then_some(options.transitive_effort)
        },
        run: |round, search, budget| {
            transitive::run(round, search, budget);
            Ok(())
        },
        account: |stats| &mut stats.transitive_ticks,
        worth: |stats| 1_000 * stats.transitive_clauses,
    },
];

#[derive(Default)]
pub(super) struct Probing {
    states: [(Effort, Cursor); TECHNIQUES.len()],
    rounds: u64,
    last_conflicts: u64,
}

impl Probing {
    #[inline]
    pub(super) fn is_due(&self, search: &Search) -> bool {
        let conflicts = (search.stats.conflicts - self.last_conflicts) as f64
            / search.options.probe_interval as f64;
        search.options.simplify && conflicts * conflicts >= (self.rounds + 1) as f64
    }

    pub(super) fn run(&mut self, search: &mut Search, control: &mut Control) -> Result<(), Unsat> {
        self.rounds += 1;
        self.last_conflicts = search.stats.conflicts;
        search.return_to_root()?;
        for (technique, (effort, round)) in TECHNIQUES.iter().zip(&mut self.states) {
            let Some(share) = (technique.share)(search) else { continue };
            let (ticks, before) =
                (effort.earned(&search.stats, share, GRANT), (technique.worth)(&search.stats));
            let run =
                |search: &mut Search, budget: &Budget<'_>| (technique.run)(round, search, budget);
            let (result, spent) =
                metered(search, technique.account, ticks, &|| control.must_stop(), run);
            result?;
            effort.settle(spent, (technique.worth)(&search.stats) - before);
            control.report(Some(technique.name), search);
        }
        search.check_invariants();
        Ok(())
    }
}
