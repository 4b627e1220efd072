//! When the searches run that structure detection has prepared on the user's formula.
//!
//! An exhaustive simulation knows its cost beforehand, and that is its price, so it and the search
//! together take about twice as long as the better one. Under a proof it is of use only if it finds
//! a model, so it runs in slices, on a small share. A finite-domain walk has a large share only while it
//! is close to a model.

use super::effort::{Effort, Terms};
use super::walking::{PATIENCE, charge_walk};
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, OuterLit, OuterVar};
use crate::simplify::budget::Outcome;
use crate::solver::control::Control;
use crate::solver::hooks::Hooks;
use crate::solver::walk_formula::SLICE_TICKS;
use crate::stats::Stats;
use crate::structure::simulation::{Simulated, Simulation};
use crate::walk::domain::DomainWalk;

/// The search spends about two thirds of all ticks, so with this share a side search gets as many as
/// everything else.
const EQUAL_PER_MILLE: u64 = 1500;
/// A simulation's share and patience under a proof. Guessed.
const PROOF_PER_MILLE: u64 = 250;
const PROOF_PATIENCE: u64 = 50_000_000;
/// Its first slice waits until the search has spent this part of the whole cost, so that a hopeless
/// one never starts. Guessed.
const PROOF_DELAY_DIVISOR: u64 = 4;
/// The walk is close to a model with at most this many false clauses. Guessed.
const CLOSE_FALSE_CLAUSES: usize = 2;
/// Its share otherwise. Guessed.
const FAR_PER_MILLE: u64 = 45;
/// It runs whenever the search's ticks have grown by this part. Guessed.
const WALK_INTERVAL_DIVISOR: u64 = 16;

pub(crate) enum SimulationResult {
    /// The value of each of the simulation's variables.
    Model(Vec<bool>),
    Refuted,
    Unfinished,
}

struct DomainWalking {
    walk: Box<DomainWalk>,
    /// The literals that are fixed, and so not in the walk's formula.
    units: Vec<Lit>,
}

#[derive(Default)]
pub(crate) struct SideSearches {
    /// The outer variable of each of theirs.
    pub(crate) outer_vars: Vec<OuterVar>,
    /// Whether their formula is all that will ever be asked, so that its models are answers.
    pub(crate) has_whole_problem: bool,
    simulation: Option<Box<Simulation>>,
    /// The ticks that are to be spent on other things before a whole simulation.
    simulation_delay: u64,
    /// A checkpoint does not hold a simulation's progress, so it does not hold this either.
    simulation_effort: Effort,
    walking: Option<DomainWalking>,
    walk_effort: Effort,
}

#[inline]
fn simulation_terms(simulation: &Simulation, delay: u64, context: &Context) -> Terms {
    let slice = SLICE_TICKS.min(simulation.max_ticks());
    if context.proof.is_on() {
        let per_mille = PROOF_PER_MILLE * 100 / context.options.simulate_delay.max(1);
        Terms::new(per_mille, 0).price(slice).patience(PROOF_PATIENCE)
    } else {
        Terms::new(EQUAL_PER_MILLE, 0).price(delay).patience(u64::MAX)
    }
}

#[inline]
fn walk_terms(walk: &DomainWalk, stats: &Stats) -> Terms {
    let is_close = walk.fewest_false() <= CLOSE_FALSE_CLAUSES;
    let per_mille = if is_close { EQUAL_PER_MILLE } else { FAR_PER_MILLE };
    let price = stats.search_ticks() / WALK_INTERVAL_DIVISOR * FAR_PER_MILLE / 1000;
    Terms::new(per_mille, 0).price(price.max(1)).patience(PATIENCE)
}

impl SideSearches {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.flag("has-whole-problem", &mut self.has_whole_problem);
        fields.scope("domain-walk", |fields| self.walk_effort.persist(fields, stats));
    }

    pub(super) fn has_simulation(&self) -> bool {
        self.simulation.is_some()
    }

    pub(super) fn has_walk(&self) -> bool {
        self.walking.is_some()
    }

    pub(crate) fn add_simulation(&mut self, simulation: Box<Simulation>, context: &Context) {
        let ticks = simulation.max_ticks() / context.options.thread_count();
        log::debug!("an exhaustive simulation would take {ticks} ticks");
        self.simulation_delay = ticks.saturating_mul(context.options.simulate_delay) / 100;
        self.simulation = Some(simulation);
    }

    pub(crate) fn add_walk(&mut self, walk: Box<DomainWalk>, units: Vec<Lit>) {
        self.walking = Some(DomainWalking { walk, units });
    }

    #[inline]
    pub(crate) fn is_simulation_due(&self, context: &Context) -> bool {
        self.simulation.as_ref().is_some_and(|simulation| {
            let delay = self.simulation_delay;
            context.options.simulate
                && context.stats.ticks >= delay / PROOF_DELAY_DIVISOR
                && self
                    .simulation_effort
                    .is_due(&simulation_terms(simulation, delay, context), &context.stats)
        })
    }

    /// Runs the simulation: under a proof for a slice, and otherwise to its end. Once it has
    /// returned anything but `Unfinished`, it is over.
    pub(crate) fn simulate(
        &mut self,
        context: &mut Context,
        control: &Control,
        hooks: &mut dyn Hooks,
    ) -> SimulationResult {
        let Some(mut simulation) = self.simulation.take() else {
            return SimulationResult::Unfinished;
        };
        let terms = simulation_terms(&simulation, self.simulation_delay, context);
        let mut run = self.simulation_effort.begin(terms, &context.stats);
        simulation.allow(if context.proof.is_on() { run.ticks } else { u64::MAX });
        let Simulated { model, ticks, .. } = hooks.simulate(&simulation, context, control);
        let stats = &mut context.stats;
        stats.ticks += ticks;
        run.charge(|stats| &mut stats.simulation_ticks, stats);
        if !context.proof.is_on() {
            run.count_as(ticks, stats);
        }
        self.simulation_effort.end(run, Outcome::paused(0), stats);
        if let Some(values) = model {
            SimulationResult::Model(values)
        } else if simulation.is_refuted() {
            SimulationResult::Refuted
        } else {
            // If it was interrupted, it waits only until the search has seen the reason.
            self.simulation_delay = SLICE_TICKS;
            self.simulation = Some(simulation);
            SimulationResult::Unfinished
        }
    }

    #[inline]
    pub(crate) fn is_walk_due(&self, context: &Context) -> bool {
        self.walking.as_ref().is_some_and(|DomainWalking { walk, .. }| {
            self.walk_effort.is_due(&walk_terms(walk, &context.stats), &context.stats)
                && context.options.walks_domains()
        })
    }

    /// Gives the walk its turn. Once it has returned a model, it is over.
    pub(crate) fn walk(&mut self, context: &mut Context, control: &Control) -> Option<Vec<bool>> {
        let DomainWalking { walk, units } = self.walking.as_mut()?;
        let stats = &mut context.stats;
        let fewest_before = walk.fewest_false();
        let mut run = self.walk_effort.begin(walk_terms(walk, stats), stats);
        while run.spent(stats) < run.ticks && walk.model().is_none() && !control.must_stop() {
            let cost = walk.run(SLICE_TICKS.min(run.ticks - run.spent(stats)));
            charge_walk(stats, cost.ticks);
            stats.walk_steps += cost.steps;
            // It may have come close, which raises its share at once.
            run.ticks = self.walk_effort.earned(&walk_terms(walk, stats), stats);
        }
        log::debug!("the finite-domain walk has left {} clauses false", walk.fewest_false());
        let has_come_closer = walk.fewest_false() < fewest_before;
        self.walk_effort.end(run, Outcome::paused(has_come_closer.into()), stats);
        let mut values = walk.model()?;
        for unit in units {
            values[unit.var().index()] = !unit.is_negative();
        }
        stats.domain_models += 1;
        stats.settled_by = Some("domains");
        self.walking = None;
        Some(values)
    }

    pub(crate) fn outer_lits(&self, values: &[bool]) -> Vec<OuterLit> {
        self.outer_vars.iter().zip(values).map(|(var, &value)| var.lit(value)).collect()
    }
}
