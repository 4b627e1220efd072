//! The search loop: a flat list of "if it is due, do it".
//!
//! Assumptions are the first decisions, one a level (Eén and Sörensson, 2003). The trail stays
//! between calls, and `Engine::prepare_call` keeps the levels of the leading assumptions that a call
//! shares with the last.

use super::{Engine, Halt};
use crate::formats::lit::{Lit, OuterLit};
use crate::limits::Stop;
use crate::search::Unsat;
use crate::search::propagate::Conflict;
use crate::search::trail::Level;
use crate::solver::control::Size;
use crate::solver::hooks::Hooks;
use crate::solver::schedule::walking::{Turn, Walked};
use crate::solver::walk_engine::WalkTask;

/// Without a conflict, the search asks this often whether a step is due. Guessed.
const TICKS_BETWEEN_LOOKS: u64 = 2000;

/// What `run_due_step` has done.
pub(super) enum Step {
    NoneDue,
    Done,
    /// A side search has found a model of the final call. It is in `Model`, not on the trail.
    Model,
}

impl Engine {
    /// Searches until it has a model.
    pub(crate) fn run(&mut self, hooks: &mut dyn Hooks) -> Result<(), Halt> {
        self.run_for(u64::MAX, hooks)
    }

    /// Like `run`, but it pauses after about `ticks`, with the trail propagated.
    pub(crate) fn run_for(&mut self, ticks: u64, hooks: &mut dyn Hooks) -> Result<(), Halt> {
        let pause_ticks = self.context.stats.ticks.saturating_add(ticks);
        self.run_before_search()?;
        // Nearly all steps fall due by conflicts, so between two conflicts few looks are needed.
        let mut next_look_ticks = 0;
        loop {
            if let Some(conflict) = hooks.propagate(&mut self.search, &mut self.context)? {
                self.learn_from(conflict)?;
                next_look_ticks = 0;
                continue;
            }
            if let Some(lit) = self.next_assumption() {
                self.assume(lit)?;
                continue;
            }
            if self.steering.constraint.is_some() && !self.is_constraint_satisfied() {
                self.decide_constraint()?;
                continue;
            }
            if self.search.trail.is_complete() {
                return Ok(());
            }
            self.check_limits()?;
            if self.context.stats.ticks >= pause_ticks {
                return Err(Halt::Paused);
            }
            if self.context.stats.ticks < next_look_ticks {
                if self.decide_or_finish() {
                    return Ok(());
                }
                continue;
            }
            let has_model = match self.run_due_step(hooks)? {
                Step::NoneDue => {
                    next_look_ticks = self.context.stats.ticks + TICKS_BETWEEN_LOOKS;
                    self.decide_or_finish()
                }
                Step::Done => false,
                Step::Model => true,
            };
            if has_model {
                return Ok(());
            }
        }
    }

    /// Runs the first step that is due. Requires a propagated trail with an unassigned variable.
    #[inline(always)]
    pub(super) fn run_due_step(&mut self, hooks: &mut dyn Hooks) -> Result<Step, Halt> {
        // The searches that bring a model of their own know only the clauses and assumptions.
        let may_walk = !self.is_steered() && self.steering.constraint.is_none();
        if self.control.is_checkpoint_due {
            self.take_checkpoint();
        }
        let Engine { search, context, schedule, .. } = self;
        if context.options.is_walk_only() && may_walk {
            self.walk_to_a_model(hooks)?;
            self.report("walk");
        } else if schedule.walking.is_due(search, context) && may_walk {
            self.walk();
            self.report("walk");
        } else if search.reduce_due(context) {
            search.reduce(context);
            search.check_invariants();
            self.report("reduce");
        } else if search.mode_switch_due(context) {
            search.switch_mode(context);
            let mode = if search.mode.is_stable() { "stable" } else { "focused" };
            self.report(mode);
        } else if search.restart_due(&context.options) {
            search.restart(Level::new(self.assumptions.len()), context);
        } else if search.rephase_due(context) {
            self.rephase(may_walk);
            self.report("rephase");
        } else if search.reorder_due(context) {
            search.reorder(context);
            self.report("reorder");
        } else if schedule.inprocessing.is_due(search, context, hooks) {
            self.inprocess(hooks)?;
        } else if schedule.structure.as_ref().is_some_and(|next| next.is_due(&context.stats)) {
            self.detect_structure(hooks)?;
            self.report("structure");
        } else if schedule.side_searches.is_simulation_due(context) && may_walk {
            if self.simulate(hooks)? {
                return Ok(Step::Model);
            }
            self.report("simulate");
        } else if schedule.side_searches.is_walk_due(context) && may_walk {
            if self.walk_domains() {
                return Ok(Step::Model);
            }
        } else if schedule.probing.is_due(search, context) {
            self.probe()?;
        } else if search.remove_fixed_due(&context.stats) {
            search.remove_fixed(context)?;
            self.report("units");
        } else {
            return Ok(Step::NoneDue);
        }
        Ok(Step::Done)
    }

    #[inline(always)]
    pub(super) fn learn_from(&mut self, conflict: Conflict) -> Result<(), Halt> {
        if self.search.learn_from(conflict, &mut self.context)? {
            self.call_learn_callback();
        }
        Ok(self.check_limits()?)
    }

    #[inline(always)]
    pub(super) fn next_assumption(&self) -> Option<Lit> {
        self.assumptions.get(self.search.trail.level().index()).copied()
    }

    #[inline]
    pub(super) fn check_limits(&mut self) -> Result<(), Stop> {
        self.control.check(&self.context, || Size::of_search(&self.search))
    }

    fn run_before_search(&mut self) -> Result<(), Halt> {
        let is_plain = self.assumptions.is_empty() && !self.is_steered();
        if is_plain && self.schedule.before_search.is_due(&self.context) {
            self.search.return_to_root(&mut self.context)?;
            if !self.search.trail.is_complete() {
                self.check_limits()?;
                let Engine { search, context, control, .. } = self;
                self.schedule.before_search.run(search, context, control)?;
            }
        }
        Ok(())
    }

    pub(super) fn probe(&mut self) -> Result<(), Unsat> {
        let Engine { search, context, control, schedule, .. } = self;
        schedule.probing.run(search, context, control)
    }

    /// Opens the level of an assumption. If that is false, it fails with the assumptions to blame.
    pub(super) fn assume(&mut self, lit: Lit) -> Result<(), Halt> {
        if self.search.trail.values.is_false(lit) {
            let mut failed = self.decisions_behind(&[lit]);
            self.search.prove_failure(&[lit], &failed, &mut self.context.proof);
            failed.push(lit);
            let failed = failed.into_iter().map(|lit| self.numbering.outer(lit)).collect();
            return Err(Halt::FailedAssumptions(failed));
        }
        self.search.assume(lit, &mut self.context.stats);
        Ok(())
    }

    /// The decisions from which the values of `lits` follow.
    pub(super) fn decisions_behind(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let search = &mut self.search;
        let mut decisions = Vec::new();
        let arena = &search.clauses.arena;
        search.analyzer.decisions_behind(
            lits.iter().copied(),
            &search.trail,
            arena,
            &mut decisions,
        );
        decisions
    }

    /// Backtracks to the assumptions, and returns whether the trail is then propagated. If it is
    /// not, the walk stays due, and the search loop tries it again after propagating.
    pub(super) fn backtrack_to_assumptions(&mut self) -> bool {
        self.search.backtrack(Level::new(self.assumptions.len()));
        self.search.trail.is_propagated()
    }

    /// Gives the walks a turn of their own, which leaves the phases alone.
    fn walk(&mut self) {
        if self.backtrack_to_assumptions() {
            let Engine { search, numbering, context, control, .. } = self;
            if let Walked::Model(model) =
                self.schedule.walking.run(Turn::Own, search, numbering, context, control)
            {
                self.follow_walk(&model);
            }
        }
    }

    fn rephase(&mut self, may_walk: bool) {
        let mut walked = Vec::new();
        if may_walk && self.search.rephase_wants_walk() && self.context.options.walks() {
            if !self.backtrack_to_assumptions() {
                return;
            }
            let Engine { search, numbering, context, control, .. } = self;
            match self.schedule.walking.run(Turn::Rephasing, search, numbering, context, control) {
                Walked::Model(model) => return self.follow_walk(&model),
                Walked::Improved(lits) => walked = self.inner_lits(&lits),
                Walked::Nothing => {}
            }
        }
        self.search.rephase(&walked, &mut self.context);
    }

    fn follow_walk(&mut self, model: &[OuterLit]) {
        self.context.stats.settled_by = Some("walk");
        self.decide_as(model);
    }

    fn walk_to_a_model(&mut self, hooks: &mut dyn Hooks) -> Result<(), Stop> {
        if self.backtrack_to_assumptions() {
            let task = WalkTask::new(&self.search, &self.numbering, &mut self.context);
            let model = hooks.walk(&task, &mut self.context, &mut self.control)?;
            self.context.stats.walk_models += 1;
            self.follow_walk(&model);
        }
        Ok(())
    }
}
