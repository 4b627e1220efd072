//! The search loop: a flat list of "if it is due, do it".
//!
//! Assumptions are the first decisions, one a level (Eén and Sörensson, 2003). The trail stays
//! between calls, so a call keeps the levels of the assumptions that it shares with the last.

use std::sync::OnceLock;

use super::compaction::Compaction;
use super::control::{Control, Stop};
use super::edition::{Lease, Publisher};
use super::effort::metered;
use super::numbering::Numbering;
use super::probing::Probing;
use super::specialists::Specialists;
use super::walking::{Phases, Walking, walk_alone};
use crate::formats::lit::Lit;
use crate::options::EngineChoice;
use crate::search::load::Batch;
use crate::search::propagate::Conflict;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::lucky;
use crate::store::clause_list::ClauseList;
use crate::store::values::Values;

/// Why a call ends without a model.
#[derive(Debug)]
pub(crate) enum Halt {
    Unsat,
    /// These assumptions, as outer literals, cannot all hold.
    Failed(Vec<Lit>),
    Stopped(Stop),
    /// The ticks of `run_for` are spent.
    Paused,
    /// Another thread has failed, for this reason.
    Broken(String),
}

impl From<Unsat> for Halt {
    fn from(Unsat: Unsat) -> Halt {
        Halt::Unsat
    }
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stopped(stop)
    }
}

#[derive(Default)]
pub(crate) struct Engine {
    pub(crate) search: Search,
    pub(crate) numbering: Numbering,
    pub(crate) control: Control,
    /// Outer variables that must stay in play.
    pub(crate) frozen: Vec<Lit>,
    pub(crate) publisher: Option<Publisher>,
    /// On the edition that this engine reads.
    pub(super) lease: Lease,
    pub(super) assumptions: Vec<Lit>,
    pause_at: Option<u64>,
    probing: Probing,
    compaction: Compaction,
    pub(super) specialists: Option<Box<Specialists>>,
    pub(super) walking: Walking,
    /// The last model with the removed variables too, in outer numbering, and how many variables
    /// it has; made when needed.
    full_model: OnceLock<(usize, Values)>,
}

impl Engine {
    /// Takes new clauses and the next call's assumptions, both in outer numbering. Returns what
    /// is to be loaded.
    pub(crate) fn import(&mut self, mut clauses: ClauseList, assumptions: &[Lit]) -> ClauseList {
        self.full_model.take();
        if !self.numbering.reconstruction.is_empty() {
            let (mut back, named) =
                (ClauseList::default(), clauses.iter().flatten().chain(assumptions));
            for var in self.numbering.reconstruction.restore(named.map(|lit| lit.var()), &mut back)
            {
                self.numbering.import(var.lit(true), &mut self.search.proof);
                self.search.stats.restored += 1;
            }
            back.iter().for_each(|clause| clauses.push(clause));
        }
        let mut import = |lit| self.numbering.import(lit, &mut self.search.proof);
        clauses.map_lits(&mut import);
        let assumptions: Vec<Lit> = assumptions.iter().copied().map(import).collect();
        let shared =
            assumptions.iter().zip(&self.assumptions).take_while(|(new, old)| new == old).count();
        self.search.backtrack(Level::new(shared));
        self.assumptions = assumptions;
        clauses
    }

    /// Whether it has never loaded a variable.
    pub(crate) fn is_empty(&self) -> bool {
        self.search.trail.vars() == 0 && self.search.stats.compactions == 0
    }

    /// With a publisher, the engine is empty.
    pub(crate) fn load(&mut self, clauses: ClauseList) -> Result<(), Unsat> {
        let edition = self.publish(Batch::new(clauses));
        if self.is_empty() {
            self.invite_specialists(&edition.batch);
        }
        self.search.grow(self.numbering.inner_count());
        if !edition.batch.clauses.is_empty() {
            self.search.load(&edition.batch)?;
            self.control.report(Some("load"), &self.search);
        }
        self.walking.begin_call(&self.search);
        Ok(())
    }

    /// Searches until the trail is a model.
    pub(crate) fn run(&mut self) -> Result<(), Halt> {
        self.run_with(|search| Ok(search.propagate()))
    }

    /// The same, but it pauses after about `ticks`, with the trail propagated.
    pub(crate) fn run_for(&mut self, ticks: u64) -> Result<(), Halt> {
        self.pause_at = Some(self.search.stats.ticks + ticks);
        let result = self.run();
        self.pause_at = None;
        result
    }

    pub(crate) fn run_with(
        &mut self,
        mut propagate: impl FnMut(&mut Search) -> Result<Option<Conflict>, Halt>,
    ) -> Result<(), Halt> {
        self.try_luck()?;
        loop {
            if let Some(conflict) = propagate(&mut self.search)? {
                if self.search.learn_from(conflict)? {
                    self.tell_learner();
                }
                self.control.check(&self.search)?;
                continue;
            }
            let search = &mut self.search;
            let next_assumption = self.assumptions.get(search.trail.level().index()).copied();
            if let Some(lit) = next_assumption {
                self.assume(lit)?;
                continue;
            }
            if search.trail.is_complete() {
                return Ok(());
            }
            self.control.check(search)?;
            if self.pause_at.is_some_and(|ticks| search.stats.ticks >= ticks) {
                return Err(Halt::Paused);
            }
            let step =
                if matches!(search.options.engine(), EngineChoice::Walk | EngineChoice::Bitwalk) {
                    self.walk_alone()?;
                    "walk"
                } else if self.walking.is_due(search) {
                    self.walk();
                    "walk"
                } else if search.reduce_due() {
                    search.reduce();
                    search.check_invariants();
                    "reduce"
                } else if search.mode_switch_due() {
                    search.switch_mode();
                    if search.mode.is_stable() { "stable" } else { "focused" }
                } else if search.restart_due() {
                    search.restart(Level::new(self.assumptions.len()));
                    continue;
                } else if search.rephase_due() {
                    search.rephase();
                    "rephase"
                } else if self.compaction.is_due(search) {
                    self.compact()?;
                    continue;
                } else if self.specialists.as_ref().is_some_and(|it| it.is_due(search)) {
                    self.consult_specialists()?;
                    "structure"
                } else if self.probing.is_due(search) {
                    self.probing.run(search, &mut self.control)?;
                    continue;
                } else if search.remove_fixed_due() {
                    search.remove_fixed()?;
                    "units"
                } else {
                    search.decide();
                    continue;
                };
            self.control.report(Some(step), &self.search);
        }
    }

    /// Backtracks to the assumptions. False if there is then something left to propagate, and the
    /// search loop must see to that first.
    fn keep_only_assumptions(&mut self) -> bool {
        self.search.backtrack(Level::new(self.assumptions.len()));
        self.search.trail.is_propagated()
    }

    fn walk(&mut self) {
        if self.keep_only_assumptions() {
            match self.walking.run(&mut self.search, &self.numbering, &self.control) {
                Some((model, true)) => self.follow(&model),
                Some((phases, false)) if self.search.mode.is_stable() => self.save_phases(&phases),
                _ => {}
            }
        }
    }

    fn walk_alone(&mut self) -> Result<(), Stop> {
        if self.keep_only_assumptions() {
            let model = walk_alone(&mut self.search, &self.numbering, &mut self.control)?;
            self.follow(&model);
        }
        Ok(())
    }

    fn save_phases(&mut self, phases: &Phases) {
        for lit in phases.iter().filter_map(|&outer| self.numbering.inner(outer)) {
            self.search.phases.saved[lit.var().index()] = !lit.is_negative();
        }
        self.search.phases.forget_target();
    }

    /// Decides as a model of an earlier form of the formula says. There is no conflict unless
    /// symmetries were broken since, and then the search goes on from there.
    fn follow(&mut self, model: &Phases) {
        self.save_phases(model);
        for lit in model.iter().filter_map(|&outer| self.numbering.inner(outer)) {
            if !self.search.trail.values.is_assigned(lit.var()) {
                self.search.trail.decide(lit);
                if self.search.propagate().is_some() {
                    return self.search.backtrack(self.search.trail.level().below());
                }
            }
        }
    }

    /// Follows another thread's model, in outer literals.
    pub(crate) fn take_model(&mut self, model: &Phases) -> Result<(), Halt> {
        self.search.return_to_root()?;
        for index in 0..self.assumptions.len() {
            self.assume(self.assumptions[index])?;
            if self.search.propagate().is_some() {
                self.search.backtrack(Level::ROOT);
                return Ok(());
            }
        }
        self.follow(model);
        Ok(())
    }

    pub(crate) fn compact(&mut self) -> Result<(), Unsat> {
        let frozen = self.frozen.iter().filter_map(|&outer| self.numbering.inner(outer));
        let mut kept: Vec<Lit> = self.assumptions.iter().copied().chain(frozen).collect();
        let (renumbering, originals, learnts) = self.compaction.run(
            &mut self.search,
            &mut self.numbering,
            &mut kept,
            &mut self.control,
        )?;
        kept.truncate(self.assumptions.len());
        self.assumptions = kept;
        let edition = self.publish(Batch::new(originals));
        self.search.rebuild(&renumbering, &edition.batch, learnts)?;
        self.control.report(Some("compact"), &self.search);
        if let Some(solution) = self.compaction.solution.take() {
            self.save_phases(&solution);
        }
        Ok(())
    }

    /// One round of every technique that is switched on, due or not.
    pub(crate) fn simplify_now(&mut self) -> Result<(), Halt> {
        if self.search.options.simplify {
            self.probing.run(&mut self.search, &mut self.control)?;
            if self.search.options.compact {
                self.compact()?;
            }
        }
        Ok(self.control.poll(&self.search)?)
    }

    fn tell_learner(&mut self) {
        let learnt = &self.search.analyzer.learnt;
        if let Some((_, learner)) =
            self.control.learner.as_mut().filter(|(longest, _)| learnt.len() <= *longest)
        {
            let clause: Vec<i32> = learnt.iter().map(|&lit| self.numbering.user(lit)).collect();
            // An added variable has no number, and means nothing to the user.
            if !clause.contains(&0) {
                learner(clause);
            }
        }
    }

    /// Once, before the first decision.
    fn try_luck(&mut self) -> Result<(), Halt> {
        let search = &mut self.search;
        if search.options.simplify
            && search.options.lucky
            && matches!(search.options.engine(), EngineChoice::Auto | EngineChoice::Cdcl)
            && search.stats.decisions + search.stats.lucky_ticks == 0
            && self.assumptions.is_empty()
        {
            search.return_to_root()?;
            if !search.trail.is_complete() {
                self.control.check(search)?;
                let ticks = search.clauses.irredundant_count() as u64 + 100_000;
                metered(
                    search,
                    |stats| &mut stats.lucky_ticks,
                    ticks,
                    &|| self.control.must_stop(),
                    lucky::run,
                );
                self.control.report(Some("lucky"), search);
            }
        }
        Ok(())
    }

    fn assume(&mut self, lit: Lit) -> Result<(), Halt> {
        let search = &mut self.search;
        if search.trail.values.is_false(lit) {
            let mut failed = Vec::new();
            search.analyzer.decisions_behind(
                [lit],
                &search.trail,
                &search.clauses.arena,
                &mut failed,
            );
            failed.push(lit);
            failed.iter_mut().for_each(|lit| *lit = self.numbering.outer(*lit));
            return Err(Halt::Failed(failed));
        }
        search.assume(lit);
        Ok(())
    }

    /// An outer literal's value in the model, if the engine has seen its variable.
    pub(crate) fn value(&self, outer: Lit) -> Option<bool> {
        if let Some(model) = self.full_model.get() {
            return (outer.var().index() < model.0).then(|| model.1.get(outer)).flatten();
        }
        match self.numbering.inner(outer) {
            None if !self.numbering.reconstruction.has_record(outer.var()) => None,
            Some(inner) => self.search.trail.values.get(inner),
            None => self.full_model.get_or_init(|| self.extended_model()).1.get(outer),
        }
    }

    pub(crate) fn outer_trail(&self) -> impl Iterator<Item = Lit> {
        self.search.trail.lits().iter().map(|&lit| self.numbering.outer(lit))
    }

    fn model_of(&self, lits: impl IntoIterator<Item = Lit>) -> (usize, Values) {
        let (vars, mut model) = (self.numbering.users.len(), Values::default());
        model.grow(vars);
        lits.into_iter().for_each(|lit| model.set(lit));
        (vars, model)
    }

    fn extended_model(&self) -> (usize, Values) {
        let mut model = self.model_of(self.outer_trail());
        self.numbering.reconstruction.extend(&mut model.1);
        model
    }

    /// Shows a whole model from elsewhere, in outer literals, after the final call.
    #[cfg(any(test, feature = "mpi"))]
    pub(crate) fn accept_model(&mut self, lits: Vec<Lit>) {
        self.full_model = OnceLock::from(self.model_of(lits));
    }
}
