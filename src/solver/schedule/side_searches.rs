//! When the searches run that structure detection has prepared on the user's formula.
//!
//! An exhaustive simulation knows its cost beforehand, and runs once the search has spent as much,
//! so the two together take at most twice as long as the better one. A finite-domain walk takes
//! turns with the search, and its share shrinks while it gets no closer to a model.

use crate::context::Context;
use crate::formats::lit::{Lit, OuterLit, OuterVar};
use crate::solver::control::Control;
use crate::solver::walk_formula::SLICE_TICKS;
use crate::structure::simulation::Simulation;
use crate::walk::domain::DomainWalk;

/// Under a proof a simulation helps only if it finds a model, so it waits this many times as long.
/// Guessed.
const PROOF_DELAY_FACTOR: u64 = 2;
/// The walk runs whenever the ticks have grown by this part. Guessed.
const WALK_INTERVAL_DIVISOR: u64 = 16;
/// It is close to a model with at most this many false clauses. Guessed.
const CLOSE_FALSE_CLAUSES: usize = 2;
/// It gets the search's ticks divided by this while it is close, and by the second otherwise.
/// Guessed.
const CLOSE_SHARE_DIVISOR: u64 = 1;
const FAR_SHARE_DIVISOR: u64 = 32;
/// The first divisor grows by one for this many ticks of walking, some five seconds. Guessed.
const PATIENCE_TICKS: u64 = 500_000_000;

struct DomainWalking {
    walk: Box<DomainWalk>,
    /// The literals that are fixed, and so not in the walk's formula.
    units: Vec<Lit>,
    last_ticks: u64,
    spent_ticks: u64,
}

#[derive(Default)]
pub(crate) struct SideSearches {
    /// The outer variable of each of theirs.
    pub(crate) outer_vars: Vec<OuterVar>,
    /// Whether their formula is all that will ever be asked, so that its models are answers.
    pub(crate) has_whole_problem: bool,
    simulation: Option<Box<Simulation>>,
    simulation_due_ticks: u64,
    /// The ticks before the checkpoint that the run has resumed from, which the walk has had its
    /// share of.
    pub(super) restored_ticks: u64,
    walking: Option<DomainWalking>,
}

impl SideSearches {
    pub(super) fn has_simulation(&self) -> bool {
        self.simulation.is_some()
    }

    pub(super) fn has_walk(&self) -> bool {
        self.walking.is_some()
    }

    pub(crate) fn add_simulation(&mut self, simulation: Box<Simulation>, context: &Context) {
        let factor = if context.proof.is_on() { PROOF_DELAY_FACTOR } else { 1 };
        let ticks = simulation.max_ticks() / context.options.thread_count();
        log::debug!("an exhaustive simulation would take {ticks} ticks");
        self.simulation_due_ticks =
            ticks.saturating_mul(factor * context.options.simulate_delay) / 100;
        self.simulation = Some(simulation);
    }

    /// Keeps a simulation that was stopped. It waits until the search has seen the reason.
    pub(crate) fn postpone_simulation(&mut self, simulation: Box<Simulation>, now: u64) {
        self.simulation_due_ticks = now + SLICE_TICKS;
        self.simulation = Some(simulation);
    }

    pub(crate) fn add_walk(&mut self, walk: Box<DomainWalk>, units: Vec<Lit>) {
        let last_ticks = self.restored_ticks;
        self.walking = Some(DomainWalking { walk, units, last_ticks, spent_ticks: 0 });
    }

    #[inline]
    pub(crate) fn is_simulation_due(&self, context: &Context) -> bool {
        self.simulation.is_some()
            && context.stats.ticks >= self.simulation_due_ticks
            && context.options.simulate
    }

    pub(crate) fn take_simulation(&mut self) -> Option<Box<Simulation>> {
        self.simulation.take()
    }

    #[inline]
    pub(crate) fn is_walk_due(&self, context: &Context) -> bool {
        self.walking.as_ref().is_some_and(|DomainWalking { last_ticks, .. }| {
            context.stats.ticks > last_ticks + last_ticks / WALK_INTERVAL_DIVISOR
                && context.options.walks_domains()
        })
    }

    /// Gives the walk its turn. Once it has returned a model, it is over.
    pub(crate) fn walk(&mut self, context: &mut Context, control: &Control) -> Option<Vec<bool>> {
        let DomainWalking { walk, units, last_ticks, spent_ticks } = self.walking.as_mut()?;
        let stats = &mut context.stats;
        let searched = stats.ticks - *last_ticks;
        let close_divisor = CLOSE_SHARE_DIVISOR + *spent_ticks / PATIENCE_TICKS;
        let mut spent = 0;
        loop {
            let is_close = walk.fewest_false() <= CLOSE_FALSE_CLAUSES;
            let divisor = if is_close { close_divisor } else { FAR_SHARE_DIVISOR };
            let left = (searched / divisor.min(FAR_SHARE_DIVISOR)).saturating_sub(spent);
            if left == 0 || walk.model().is_some() || control.must_stop() {
                break;
            }
            let cost = walk.run(left.min(SLICE_TICKS));
            spent += cost.ticks;
            stats.walk_steps += cost.steps;
        }
        log::debug!("the finite-domain walk has left {} clauses false", walk.fewest_false());
        super::walking::charge_walk(stats, spent);
        *spent_ticks += spent;
        *last_ticks = stats.ticks;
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
