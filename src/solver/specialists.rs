//! When counting and symmetry look at the formula as the user gave it.
//!
//! They wait until the search has spent some fifty times what a look costs, so an easy formula
//! never pays for one. One that has not finished tries again when the search has spent twice as
//! much. They get more than a trial_ticks only while they find their structure.

use std::sync::Arc;

use rand::RngExt;

use super::engine::Engine;
use crate::formats::lit::Var;
use crate::search::load::Batch;
use crate::search::{Search, Unsat};
use crate::simplify::budget::Budget;
use crate::store::clause_list::ClauseList;
use crate::structure::counting;
use crate::structure::residual::Residual;
use crate::structure::symmetry::{Breaker, Finding};

/// A bigger formula is not worth keeping a copy of.
const MAX_WORDS: usize = 4 << 20;
/// The parts of the ticks so far that one attempt gets, without and with signs of structure.
const GLANCE_DIVISOR: u64 = 200;
const BUDGET_DIVISOR: u64 = 3;
const GRANT: u64 = 20_000;

pub(super) struct Specialists {
    /// The first clauses that were loaded, and the outer variable of each of theirs.
    batch: Arc<Batch>,
    outer: Vec<Var>,
    breaker: Option<Breaker>,
    counts: bool,
    breaks_symmetry: bool,
    due_ticks: u64,
}

impl Specialists {
    #[inline]
    pub(super) fn is_due(&self, search: &Search) -> bool {
        search.stats.ticks >= self.due_ticks
    }
}

impl Engine {
    /// `batch` is all the clauses so far. Counting holds whatever comes later; symmetry does not.
    pub(super) fn invite_specialists(&mut self, batch: &Arc<Batch>) {
        let (options, words) = (&self.search.options, batch.clauses.end());
        let is_on = options.simplify && options.compact;
        let keeps_all_models = !self.numbering.is_final || !self.assumptions.is_empty();
        let (counts, breaks_symmetry) = (is_on && options.counting, is_on && options.symmetry);
        if self.search.proof.is_on() && (counts || breaks_symmetry) {
            self.control.remark(
                "counting and symmetry breaking are left out: they write no proof",
                &self.search,
            );
        } else if words <= MAX_WORDS && (counts || breaks_symmetry) {
            self.specialists = Some(Box::new(Specialists {
                batch: Arc::clone(batch),
                outer: self.numbering.outer_vars().to_vec(),
                breaker: None,
                counts,
                breaks_symmetry: breaks_symmetry && !keeps_all_models,
                due_ticks: options.structure_delay * words as u64,
            }));
        }
    }

    pub(super) fn consult_specialists(&mut self) -> Result<(), Unsat> {
        let Some(mut own) = self.specialists.take() else { return Ok(()) };
        // They may have been switched off since the first call.
        let options = &self.search.options;
        own.counts &= options.simplify && options.counting;
        own.breaks_symmetry &= options.simplify && options.symmetry;
        let (seed, stats) = (self.search.random.0.random(), &mut self.search.stats);
        let (start, must_stop) = (stats.ticks, || self.control.must_stop());
        let (trial_ticks, ticks) =
            (start / GLANCE_DIVISOR + GRANT, start / BUDGET_DIVISOR + 10 * GRANT);
        let mut breaker = match own.breaker.take() {
            Some(breaker) => breaker,
            None => Breaker {
                residual: Residual::new(own.outer.len(), &own.batch, stats)?,
                has_fixed: false,
            },
        };
        if own.counts {
            // With literals fixed it refutes only the residual, but that is as satisfiable.
            let budget = Budget::new(stats.ticks, ticks / 4, &must_stop);
            own.counts = !counting::run(&mut breaker.residual, stats, trial_ticks, &budget)?;
        }
        let counted = stats.ticks;
        let finding = match own.breaks_symmetry {
            true => {
                breaker.run(seed, stats, trial_ticks, &Budget::new(counted, ticks, &must_stop))?
            }
            false => Finding::Nothing,
        };
        stats.counting_ticks += counted - start;
        stats.symmetry_ticks += stats.ticks - counted;
        stats.simplify_ticks += stats.ticks - start;
        own.breaks_symmetry = matches!(finding, Finding::Unfinished);
        own.due_ticks = stats.ticks * if breaker.has_fixed { 3 } else { 6 } / 2;
        match finding {
            Finding::Nothing | Finding::Unfinished => {}
            Finding::Single(mirror) => self.walking.mirror = Some((mirror, own.outer.clone())),
            Finding::Broken(clauses, vars) => {
                self.start_afresh(own.outer.clone(), clauses, vars)?
            }
        }
        if own.counts || own.breaks_symmetry {
            own.breaker = Some(breaker);
            self.specialists = Some(own);
        }
        Ok(())
    }

    /// Replaces the simplified formula by `clauses`, which imply the user's. What was learnt
    /// follows from the user's too, and stays.
    fn start_afresh(
        &mut self,
        mut outer: Vec<Var>,
        clauses: ClauseList,
        vars: usize,
    ) -> Result<(), Unsat> {
        let added = (outer.len()..vars).map(|_| self.numbering.users.add(0));
        let Some(added) = added.collect::<Option<Vec<Var>>>() else { return Ok(()) };
        outer.extend(added);
        self.numbering.reconstruction = Default::default();
        self.replace_formula(outer, &[], &Batch::new(clauses))?;
        self.compact()
    }
}
