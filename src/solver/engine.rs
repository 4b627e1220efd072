//! The search loop: a flat list of "if it is due, do it".
//!
//! Assumptions are the first decisions, one a level (Eén and Sörensson, 2003). The trail stays
//! between calls, so a call keeps the levels of the assumptions that it shares with the last.

use std::sync::OnceLock;

use super::compaction::Compaction;
use super::control::{Control, Stop};
use super::effort::metered;
use super::numbering::Numbering;
use super::probing::Probing;
use super::walking::{Phases, Walking, walk_alone};
use crate::formats::lit::Lit;
use crate::options::EngineChoice;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::lucky;
use crate::store::clause_list::ClauseList;
use crate::store::values::Values;

/// Why a call ends without a model.
#[derive(Debug)]
pub(super) enum Halt {
    Unsat,
    /// These assumptions, as inner literals, cannot all hold.
    Failed(Vec<Lit>),
    Stopped(Stop),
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
pub(super) struct Engine {
    pub(super) search: Search,
    pub(super) numbering: Numbering,
    pub(super) control: Control,
    /// Outer variables that must stay in play.
    pub(super) frozen: Vec<Lit>,
    assumptions: Vec<Lit>,
    probing: Probing,
    compaction: Compaction,
    walking: Walking,

    /// The last model with the removed variables too, in outer numbering; made when needed.
    full_model: OnceLock<Values>,
}

impl Engine {
    /// Takes new clauses and the next call's assumptions, both in outer numbering.
    pub(super) fn prepare(
        &mut self,
        mut clauses: ClauseList,
        assumptions: &[Lit],
    ) -> Result<(), Unsat> {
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
        self.search.grow(self.numbering.inner_count());
        let shared =
            assumptions.iter().zip(&self.assumptions).take_while(|(new, old)| new == old).count();
        self.search.backtrack(Level::new(shared));
        self.assumptions = assumptions;
        if !clauses.is_empty() {
            self.search.load(&clauses)?;
            self.control.report(Some("load"), &self.search);
        }
        self.walking.begin_call(&self.search);
        Ok(())
    }

    /// Searches until the trail is a model.
    pub(super) fn run(&mut self) -> Result<(), Halt> {
        self.try_luck()?;
        loop {
            if let Some(conflict) = self.search.propagate() {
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
                } else if self.probing.is_due(search) {
                    self.probing.run(search, &mut self.control)?;
                    continue;
                } else if search.clearing_due() {
                    search.clear_fixed()?;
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

    /// Decides as a model says. All clauses follow from those that it satisfies, or define
    /// variables that were added since, so there is no conflict.
    fn follow(&mut self, model: &Phases) {
        self.save_phases(model);
        for lit in model.iter().filter_map(|&outer| self.numbering.inner(outer)) {
            if !self.search.trail.values.is_assigned(lit.var()) {
                self.search.trail.decide(lit);
                assert!(self.search.propagate().is_none(), "a model falsifies no clause");
            }
        }
    }

    fn compact(&mut self) -> Result<(), Unsat> {
        let frozen = self.frozen.iter().filter_map(|&outer| self.numbering.inner(outer));
        let mut kept: Vec<Lit> = self.assumptions.iter().copied().chain(frozen).collect();
        self.compaction.run(&mut self.search, &mut self.numbering, &mut kept, &mut self.control)?;
        kept.truncate(self.assumptions.len());
        self.assumptions = kept;
        self.control.report(Some("compact"), &self.search);
        Ok(())
    }

    /// One round of every technique that is switched on, due or not.
    pub(super) fn simplify_now(&mut self) -> Result<(), Halt> {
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
            search.settle_at_root()?;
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
            return Err(Halt::Failed(failed));
        }
        search.assume(lit);
        Ok(())
    }

    /// An outer literal's value in the model, if the engine has seen its variable.
    pub(super) fn value(&self, outer: Lit) -> Option<bool> {
        match self.numbering.inner(outer) {
            None if !self.numbering.reconstruction.has_record(outer.var()) => None,
            Some(inner) => self.search.trail.values.get(inner),
            None => self.full_model.get_or_init(|| self.extended_model()).get(outer),
        }
    }

    fn extended_model(&self) -> Values {
        let mut model = Values::default();
        model.grow(self.numbering.users.len());
        self.search.trail.lits().iter().for_each(|&lit| model.set(self.numbering.outer(lit)));
        self.numbering.reconstruction.extend(&mut model);
        model
    }
}
