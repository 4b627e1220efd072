//! The engine: one search with its schedule, its variables and its limits.
//!
//! A call to solve is `prepare_call`, `load` and `run`, in that order. After `complete_model`, `value`
//! reads the model.

mod checkpoint;
mod constraint;
mod decision_order;
mod exchange;
mod formula;
mod listing;
mod model;
mod observed;
mod propagator_loop;
mod queries;
mod search_loop;
mod steering;
mod structure;

pub(crate) use checkpoint::Checkpointer;
pub(crate) use formula::FormulaInfo;

use super::control::{Control, Size};
use super::numbering::Numbering;
use super::schedule::Schedule;
use crate::context::Context;
use crate::formats::lit::{Lit, Outer, OuterLit};
use crate::formats::var_map::VarMap;
use crate::limits::Stop;
use crate::options::Options;
use crate::proof::Proof;
use crate::search::{Search, Unsat};
use crate::stats::Stats;
use model::Model;
use steering::Steering;

/// Why a run ends without a model.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The clauses are unsatisfiable. The empty clause follows by unit propagation, and the caller
    /// adds it to the proof.
    Unsat,
    /// These assumptions cannot all hold.
    FailedAssumptions(Vec<OuterLit>),
    /// These assumptions cannot all hold together with the constraint.
    FailedConstraint(Vec<OuterLit>),
    /// The user's propagator has broken its contract, in this way.
    Misuse(String),
    Stopped(Stop),
    /// The ticks of `run_for` are spent.
    Paused,
    /// A hook cannot go on, for this reason.
    Aborted(String),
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
    context: Context,
    search: Search,
    schedule: Schedule,
    numbering: Numbering,
    control: Control,
    assumptions: Vec<Lit>,
    pub(crate) steering: Steering,
    model: Model,
}

impl Engine {
    pub(crate) fn options(&self) -> &Options {
        &self.context.options
    }

    pub(crate) fn stats(&self) -> &Stats {
        &self.context.stats
    }

    pub(crate) fn context_mut(&mut self) -> &mut Context {
        &mut self.context
    }

    #[cfg(any(test, feature = "mpi"))]
    pub(crate) fn proof(&self) -> &Proof {
        &self.context.proof
    }

    pub(crate) fn proof_mut(&mut self) -> &mut Proof {
        &mut self.context.proof
    }

    pub(crate) fn control_mut(&mut self) -> &mut Control {
        &mut self.control
    }

    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    pub(crate) fn search(&self) -> &Search {
        &self.search
    }

    pub(crate) fn numbering(&self) -> &Numbering {
        &self.numbering
    }

    #[cfg(any(test, feature = "mpi"))]
    pub(crate) fn numbering_mut(&mut self) -> &mut Numbering {
        &mut self.numbering
    }

    /// The map from the user's numbers to outer variables, to which the caller may add.
    pub(crate) fn users_mut(&mut self) -> &mut VarMap<Outer> {
        &mut self.numbering.users
    }

    /// Promises that no clause and no other assumption will follow the next call. That saves
    /// memory, and allows techniques that remove models or need unused variable numbers.
    pub(crate) fn promise_final_call(&mut self) {
        self.context.is_final_call = true;
    }

    pub(crate) fn is_final_call(&self) -> bool {
        self.context.is_final_call
    }

    /// See `Steering::has_say`.
    #[inline]
    pub(crate) fn is_steered(&self) -> bool {
        self.steering.has_say(&self.search)
    }

    pub(crate) fn randomize_phases(&mut self) {
        self.search.randomize_phases(&mut self.context.random);
    }

    /// Starts counting towards the limits.
    pub(crate) fn begin_call(&mut self) {
        self.context.stats.settled_by = None;
        // A final call that has been under way goes on with its schedule.
        if !self.context.is_final_call || self.is_empty() {
            self.search.begin_call(&self.context.stats);
        }
        self.control.begin_call(&self.context.stats);
    }

    /// Fails if the call is interrupted or past its time limit.
    pub(crate) fn poll(&mut self) -> Result<(), Stop> {
        self.control.poll(&self.context, Size::of_search(&self.search))
    }

    fn report(&mut self, step: &'static str) {
        self.control.report_search(step, &self.search, &self.context.stats);
    }
}
