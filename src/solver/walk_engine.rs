//! Local search as the whole solver, for the engines `walk` and `bitwalk`. It runs until it has a
//! model or reaches a limit, and never refutes a formula.

use rand::RngExt;

use super::control::{Control, Size};
use super::numbering::Numbering;
use super::schedule::effort::charge_since;
use super::schedule::walking::charge_walk;
use super::walk_formula::{SLICE_TICKS, WalkFormula};
use crate::context::Context;
use crate::formats::lit::OuterLit;
use crate::limits::Stop;
use crate::options::{EngineChoice, Options};
use crate::search::Search;
use crate::simplify::budget::Budget;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;
use crate::structure::symmetry::{self, SymmetricWalk};
use crate::walk::Walk;
use crate::walk::vector::{VectorWalk, evaluator};

/// The budget for finding a symmetry, for each literal of the formula. Guessed.
const SYMMETRY_TICKS_PER_LITERAL: u64 = 50;

/// All that is needed to start any number of walks on one formula.
pub(crate) struct WalkTask {
    copy: WalkFormula,
    options: Options,
    seed: u64,
    uses_vectors: bool,
    size: Size,
}

/// How a walk has ended.
pub(crate) struct WalkResult {
    pub(crate) model: Option<Vec<OuterLit>>,
    pub(crate) steps: u64,
}

impl WalkTask {
    /// Requires a propagated trail that holds just the assumptions and what they imply.
    pub(super) fn new(search: &Search, numbering: &Numbering, context: &mut Context) -> WalkTask {
        let copy = WalkFormula::copy(search, numbering, &context.options);
        let uses_vectors = context.options.engine() == EngineChoice::Bitwalk
            && copy.formula.vars() <= evaluator::MAX_VARS;
        WalkTask {
            copy,
            options: context.options.clone(),
            seed: context.random.random(),
            uses_vectors,
            size: Size::of_search(search),
        }
    }

    /// Starts the walk with this index. The index only changes the seed.
    fn start(&self, index: u64) -> Box<dyn Walk> {
        let seed = self.seed.wrapping_add(index);
        if self.uses_vectors {
            let WalkFormula { formula, start, .. } = &self.copy;
            Box::new(VectorWalk::new(formula, start, seed, self.options.walk_blind))
        } else {
            Box::new(self.copy.start_scalar_walks(seed, &self.options))
        }
    }

    fn model_of(&self, walk: &dyn Walk) -> Option<Vec<OuterLit>> {
        (walk.fewest_false() == 0).then(|| self.copy.outer_lits(walk.best()))
    }

    /// Adds steps to the counter for this task's kind of walk.
    pub(crate) fn count_steps(&self, steps: u64, stats: &mut Stats) {
        if self.uses_vectors {
            stats.vector_passes += steps;
        } else {
            stats.walk_steps += steps;
        }
    }

    /// Runs walk 0 under the call's limits, in turns with a walk over symmetric assignments if
    /// the formula has a symmetry. Returns a model, or `None` once `gives_up` says so.
    pub(crate) fn run(
        &self,
        context: &mut Context,
        control: &mut Control,
        gives_up: &dyn Fn() -> bool,
    ) -> Result<Option<Vec<OuterLit>>, Stop> {
        let mut walk = self.start(0);
        let mut symmetric_walk = self.find_symmetric_walk(&mut context.stats, control);
        while walk.fewest_false() > 0 && !gives_up() {
            let stats = &mut context.stats;
            let cost = walk.run(&self.copy.formula, SLICE_TICKS);
            charge_walk(stats, cost.ticks);
            self.count_steps(cost.steps, stats);
            // A walk has no conflicts or decisions of its own, so those limits count its steps.
            stats.conflicts += cost.steps;
            stats.decisions += cost.steps;
            if let Some(symmetric_walk) = &mut symmetric_walk {
                charge_walk(stats, symmetric_walk.run(SLICE_TICKS).ticks);
                if let Some(assignment) = symmetric_walk.model() {
                    stats.symmetric_walk_models += 1;
                    return Ok(Some(self.copy.outer_lits(assignment)));
                }
            }
            if walk.fewest_false() > 0 {
                control.check(context, || self.size)?;
            }
        }
        Ok(self.model_of(&*walk))
    }

    /// Runs a further walk, with no limits and no counters, until it has a model or `gives_up`.
    pub(crate) fn run_extra(&self, index: u64, gives_up: &dyn Fn() -> bool) -> WalkResult {
        let mut walk = self.start(index);
        let mut steps = 0;
        while walk.fewest_false() > 0 && !gives_up() {
            steps += walk.run(&self.copy.formula, SLICE_TICKS).steps;
        }
        WalkResult { model: self.model_of(&*walk), steps }
    }

    fn find_symmetric_walk(&self, stats: &mut Stats, control: &Control) -> Option<SymmetricWalk> {
        if self.uses_vectors || !self.options.symmetry {
            return None;
        }
        let formula = &self.copy.formula;
        let clauses = ClauseSet::new(formula.vars(), |add| formula.clauses().for_each(add));
        let start = stats.ticks;
        let must_stop = || control.must_stop();
        let ticks = SYMMETRY_TICKS_PER_LITERAL * formula.size() as u64;
        let budget = Budget::new(start, ticks, &must_stop);
        let walk = symmetry::find_symmetric_walk(&clauses, self.seed, stats, &budget);
        charge_since(start, |stats| &mut stats.symmetry_ticks, stats);
        walk
    }
}
