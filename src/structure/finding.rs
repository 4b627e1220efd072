//! The input and the result that the techniques on a `Residual` have in common.

use super::simulation::Simulation;
use super::symmetry::SymmetricWalk;
use crate::formats::lit::Lit;
use crate::options::Thresholds;
use crate::proof::structure::StructureStep;
use crate::store::clause_list::ClauseList;
use crate::walk::domain::DomainWalk;

/// The parameters of one run of a technique.
pub(crate) struct Attempt {
    /// Seeds the technique's random choices.
    pub(crate) seed: u64,
    /// The small budget that the technique may spend before it has seen signs of its structure.
    pub(crate) trial_ticks: u64,
    pub(crate) thresholds: Thresholds,
}

/// The result of a run that did not refute the formula.
pub(crate) enum Finding {
    /// The technique has finished, and found nothing of use.
    Nothing,
    /// The technique ran out of ticks. A run with more, on the same residual, may get further.
    Unfinished,
    /// A local search over symmetric assignments, to run beside the ordinary walks.
    SymmetricWalk(Box<SymmetricWalk>),
    /// A local search over finite-domain variables, and the fixed literals that its formula lacks.
    DomainWalk(Box<DomainWalk>, Vec<Lit>),
    /// An exhaustive simulation, to run once it is worth its cost.
    Simulation(Box<Simulation>),
    /// A formula to replace the user's. It implies the user's, and is satisfiable if that is.
    Replacement {
        clauses: ClauseList,
        /// The number of variables: the residual's, followed by auxiliary ones.
        vars: usize,
        /// The proof steps that add `clauses`. They are not among the residual's,
        /// because the auxiliary variables have no numbers yet.
        steps: Vec<StructureStep>,
    },
}
