//! The search loop of a call with a user propagator (IPASIR-UP; Fazekas and others, 2023). It is a
//! loop of its own, so that other calls pay nothing for it.
//!
//! Whatever the propagator returns is checked before the search relies on it. Its clauses count as
//! part of the formula in a proof, in the order in which it gives them.

use super::search_loop::Step;
use super::{Engine, Halt};
use crate::context::Context;
use crate::formats::lit::{Lit, OuterLit, is_literal};
use crate::search::load::Batch;
use crate::search::propagate::Conflict;
use crate::search::trail::{Level, Trail};
use crate::solver::hooks::NoHooks;
use crate::solver::numbering::Numbering;
use crate::solver::propagator::Propagator;
use crate::store::arena::Meta;
use crate::store::clause_runs::ClauseRuns;

/// What an exchange with the propagator counts as, so that the clock is read in time. Guessed.
const TICKS_PER_CALLBACK: u64 = 10;

impl Engine {
    /// Like `run`. The propagator begins and ends at level 0.
    pub(crate) fn run_with(&mut self, propagator: &mut dyn Propagator) -> Result<(), Halt> {
        self.search.backtrack(Level::ROOT);
        self.search.trail.forget_unchanged();
        let result = self.search_with(propagator);
        self.steering.observed.tell_backtrack(Level::ROOT, propagator);
        // After a model the trail stays, with lazy reasons that no later call could explain. With
        // no assumptions to share, the next `prepare_call` backtracks to the root.
        self.assumptions.clear();
        if result.is_err() {
            self.search.backtrack(Level::ROOT);
        }
        result
    }

    /// Like `propagate_assumptions`, with the propagator's implications and clauses.
    pub(crate) fn propagate_with(
        &mut self,
        propagator: &mut dyn Propagator,
        implied: &mut Vec<OuterLit>,
    ) -> Result<bool, Halt> {
        self.search.backtrack(Level::ROOT);
        self.search.trail.forget_unchanged();
        let result = self.assume_all_with(propagator);
        self.steering.observed.tell_backtrack(Level::ROOT, propagator);
        self.take_implied(implied);
        result
    }

    /// Returns false at a conflict above the root.
    fn assume_all_with(&mut self, propagator: &mut dyn Propagator) -> Result<bool, Halt> {
        loop {
            if self.search.trail.level() == Level::ROOT {
                self.search.return_to_root(&mut self.context)?;
            } else if self.search.propagate(&mut self.context.stats).is_some() {
                return Ok(false);
            }
            self.steering.observed.tell(&mut self.search.trail, &self.numbering, propagator);
            let trail = &self.search.trail;
            if let Some(literal) = propagator.propagate() {
                if trail.level() > Level::ROOT && trail.values.is_false(self.observed_lit(literal)?)
                {
                    return Ok(false);
                }
                self.imply(literal, propagator)?;
            } else if let Some(clause) = propagator.next_clause() {
                self.add_users_clause(&clause, propagator)?;
            } else {
                match self.next_assumption() {
                    None => return Ok(true),
                    Some(lit) if trail.values.is_false(lit) => return Ok(false),
                    Some(lit) => self.search.assume(lit, &mut self.context.stats),
                }
            }
        }
    }

    fn search_with(&mut self, propagator: &mut dyn Propagator) -> Result<(), Halt> {
        loop {
            if let Some(conflict) = self.search.propagate(&mut self.context.stats) {
                self.resolve(conflict, propagator)?;
                continue;
            }
            self.context.stats.ticks += TICKS_PER_CALLBACK;
            self.check_limits()?;
            self.steering.observed.tell(&mut self.search.trail, &self.numbering, propagator);
            if let Some(literal) = propagator.propagate() {
                self.imply(literal, propagator)?;
            } else if let Some(clause) = propagator.next_clause() {
                self.add_users_clause(&clause, propagator)?;
            } else if let Some(lit) = self.next_assumption() {
                let is_false = self.search.trail.values.is_false(lit);
                if !is_false || self.explain_behind(&[lit], propagator)? {
                    self.assume(lit)?;
                }
            } else if !self.is_constraint_satisfied() {
                let lits = self.steering.constraint_lits(&self.numbering);
                let is_false = lits.iter().all(|&lit| self.search.trail.values.is_false(lit));
                if !is_false || self.explain_behind(&lits, propagator)? {
                    self.decide_constraint()?;
                }
            } else if self.search.trail.is_complete() {
                if self.offer_model(propagator)? {
                    return Ok(());
                }
            } else if let Step::NoneDue = self.run_due_step(&mut NoHooks)? {
                let choice = propagator.decide().map(|it| self.observed_lit(it)).transpose()?;
                let choice = choice.filter(|lit| !self.search.trail.values.is_assigned(lit.var()));
                match choice.or(self.next_in_order()) {
                    Some(lit) => self.search.assume(lit, &mut self.context.stats),
                    None => self.search.decide(&mut self.context),
                }
            }
        }
    }

    /// Learns from `conflict`, unless explaining its lazy reasons backtracks and so undoes it.
    fn resolve(&mut self, conflict: Conflict, propagator: &mut dyn Propagator) -> Result<(), Halt> {
        if self.explain_behind(&self.search.conflict_lits(conflict), propagator)? {
            self.learn_from(conflict)?;
        }
        Ok(())
    }

    /// Makes the reasons behind `lits` known. Returns false if it had to backtrack for that.
    fn explain_behind(
        &mut self,
        lits: &[Lit],
        propagator: &mut dyn Propagator,
    ) -> Result<bool, Halt> {
        let Engine { search, numbering, context, .. } = self;
        let late = search.explain_behind(lits, |lit, trail| {
            ask_reason(lit, propagator, trail, numbering, context)
        })?;
        let Some(clause) = late else { return Ok(true) };
        self.insert(Meta::learnt(clause.len() - 1), clause, propagator)?;
        Ok(false)
    }

    fn insert(
        &mut self,
        meta: Meta,
        mut clause: Vec<Lit>,
        propagator: &mut dyn Propagator,
    ) -> Result<(), Halt> {
        match self.search.insert(&mut clause, meta, &mut self.context)? {
            Some(conflict) => self.resolve(conflict, propagator),
            None => Ok(()),
        }
    }

    /// Assigns a literal that the propagator implies. Its reason is asked for at once only at the
    /// root, or if the literal is false.
    fn imply(&mut self, literal: i32, propagator: &mut dyn Propagator) -> Result<(), Halt> {
        let lit = self.observed_lit(literal)?;
        let trail = &self.search.trail;
        if trail.values.is_true(lit) {
            return Ok(());
        }
        self.context.stats.propagator_implications += 1;
        if trail.level() > Level::ROOT && !trail.values.is_false(lit) {
            self.search.imply_lazily(lit);
            return Ok(());
        }
        let clause = ask_reason(lit, propagator, trail, &self.numbering, &mut self.context)?;
        self.insert(Meta::learnt(clause.len() - 1), clause, propagator)
    }

    fn observed_lit(&self, literal: i32) -> Result<Lit, Halt> {
        let outer =
            self.numbering.users.get(literal).filter(|lit| self.steering.observed.has(lit.var()));
        let inner = outer.and_then(|lit| self.numbering.inner(lit));
        inner.ok_or_else(|| Halt::Misuse(format!("{literal} is not of an observed variable")))
    }

    fn add_users_clause(
        &mut self,
        literals: &[i32],
        propagator: &mut dyn Propagator,
    ) -> Result<(), Halt> {
        let to_outer = |&literal: &i32| {
            let lit =
                is_literal(literal).then(|| self.numbering.users.get_or_add(literal)).flatten();
            lit.ok_or_else(|| Halt::Misuse(format!("{literal} cannot be a literal of a clause")))
        };
        let outer: Vec<OuterLit> = literals.iter().map(to_outer).collect::<Result<_, _>>()?;
        self.context.stats.propagator_clauses += 1;
        self.context.proof.note_input(literals);
        self.observe_during_search(&outer)?;
        let mut clause: Vec<Lit> =
            outer.iter().filter_map(|&lit| self.numbering.inner(lit)).collect();
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Ok(());
        }
        self.insert(Meta::IRREDUNDANT, clause, propagator)
    }

    /// Observes the variables of a propagator's clause, and brings in the new and removed ones.
    fn observe_during_search(&mut self, lits: &[OuterLit]) -> Result<(), Halt> {
        let mut was_known = false;
        for &lit in lits {
            if self.steering.observe(lit.var()) {
                was_known |= self.numbering.inner(lit).is_some()
                    || self.numbering.reconstruction.has_record(lit.var());
            }
        }
        if was_known {
            // A newly observed variable may have a value already, so the trail is told afresh.
            self.search.backtrack(Level::ROOT);
            self.search.trail.forget_unchanged();
        }
        if !self.steering.wanted.is_empty() {
            let restored = self.activate(ClauseRuns::default(), &[]);
            self.attach(&Batch::new(restored))?;
        }
        Ok(())
    }

    /// Returns whether the propagator accepts the complete trail. If not, adds its clause.
    fn offer_model(&mut self, propagator: &mut dyn Propagator) -> Result<bool, Halt> {
        let true_literal =
            |&lit: &OuterLit| self.numbering.user(lit ^ (self.value(lit) != Some(true)));
        let model: Vec<i32> = self.steering.observed.lits().iter().map(true_literal).collect();
        if propagator.check_model(&model) {
            return Ok(true);
        }
        let forbid_model = || model.iter().map(|literal| -literal).collect();
        let clause = propagator.next_clause().unwrap_or_else(forbid_model);
        self.add_users_clause(&clause, propagator)?;
        Ok(false)
    }
}

/// Asks the propagator for the reason of `lit`, checks it, and notes it in the proof.
fn ask_reason(
    lit: Lit,
    propagator: &mut dyn Propagator,
    trail: &Trail,
    numbering: &Numbering,
    context: &mut Context,
) -> Result<Vec<Lit>, Halt> {
    context.stats.propagator_reasons += 1;
    let literal = numbering.user(numbering.outer(lit));
    let literals = propagator.reason(literal);
    let position = if trail.values.is_true(lit) { trail.of(lit).position } else { u32::MAX };
    let belongs = |&other: &Lit| {
        other == lit
            || other != !lit && trail.values.is_false(other) && trail.of(other).position < position
    };
    let to_inner = |&literal: &i32| numbering.inner(numbering.users.get(literal)?).filter(belongs);
    let clause: Option<Vec<Lit>> = literals.iter().map(to_inner).collect();
    let mut clause = clause.filter(|clause| clause.contains(&lit)).ok_or_else(|| {
        Halt::Misuse(format!(
            "the reason of {literal} must have it and only literals that were false before it, but \
             is {literals:?}"
        ))
    })?;
    context.proof.note_input(&literals);
    clause.sort_unstable();
    clause.dedup();
    Ok(clause)
}
