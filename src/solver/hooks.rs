//! The points at which a caller can take part in an engine's run.
//!
//! Every hook has a default, and the defaults together are the plain sequential solver. Learnt
//! clauses go in and out between runs instead: see `engine/exchange.rs`.

use std::sync::Arc;

use super::control::Control;
use super::engine::{Engine, Halt};
use super::walk_engine::WalkTask;
use crate::context::Context;
use crate::formats::lit::OuterLit;
use crate::limits::Stop;
use crate::search::load::Batch;
use crate::search::propagate::Conflict;
use crate::search::{Search, Unsat};
use crate::simplify::database::Database;
use crate::structure::simulation::{Simulated, Simulation};

pub(crate) trait Hooks {
    /// Propagates the trail, for the search loop.
    fn propagate(
        &mut self,
        search: &mut Search,
        context: &mut Context,
    ) -> Result<Option<Conflict>, Halt> {
        Ok(search.propagate(&mut context.stats))
    }

    /// Sees all irredundant clauses just before the search attaches them, when they are first
    /// loaded and after each inprocessing round. Returns the same clauses.
    fn before_attach(&mut self, formula: Batch, _engine: &mut Engine) -> Arc<Batch> {
        Arc::new(formula)
    }

    /// May do some of the first round's variable elimination ahead of the schedule. `pass_ticks` is
    /// enough to read the formula several times.
    fn before_first_elimination(
        &mut self,
        _database: &mut Database<'_>,
        _pass_ticks: u64,
        _control: &mut Control,
    ) -> Result<(), Unsat> {
        Ok(())
    }

    /// Runs local search until it has a model, if that is the chosen engine.
    fn walk(
        &mut self,
        task: &WalkTask,
        context: &mut Context,
        control: &mut Control,
    ) -> Result<Vec<OuterLit>, Stop> {
        task.run(context, control, &|| false)?.ok_or(Stop::Interrupted)
    }

    /// Runs an exhaustive simulation.
    fn simulate(&mut self, simulation: &Simulation, _: &Context, control: &Control) -> Simulated {
        simulation.run(&|| control.must_stop())
    }

    /// Fails if the caller knows that the proof already holds a refutation. It is asked between
    /// the long steps of an inprocessing round, so that the rest can be skipped.
    fn check_refuted(&self) -> Result<(), Unsat> {
        Ok(())
    }

    /// How many times the engine's own search effort is being spent on the formula. The first
    /// inprocessing round comes that much sooner.
    fn effort_factor(&self) -> u64 {
        1
    }
}

/// The defaults.
pub(crate) struct NoHooks;

impl Hooks for NoHooks {}
