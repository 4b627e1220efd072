//! The residual formula: what is left of the user's once some literals are fixed and propagated.
//!
//! It is a search of its own that only propagates, with a private context. So nothing that is
//! fixed here reaches the main search.

use super::clause_set::ClauseSet;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::proof::structure::StructureStep;
use crate::search::load::Batch;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::stats::Stats;
use crate::store::formula::Formula;

/// What loading costs for each clause, in ticks. Guessed.
const LOAD_TICKS_PER_CLAUSE: u64 = 2;
/// What a probe costs besides its propagation, in ticks. Guessed.
const PROBE_TICKS: u64 = 2;

/// Between calls, the search is at the root. Methods that take `stats` charge their ticks to it.
pub(crate) struct Residual {
    search: Box<Search>,
    context: Box<Context>,
    has_fixed: bool,
    /// The proof steps since the last `take_steps`; `None` if no proof is being written.
    steps: Option<Vec<StructureStep>>,
}

impl Residual {
    /// Fails if propagation refutes the clauses.
    pub(crate) fn new(vars: usize, batch: &Batch, stats: &mut Stats) -> Result<Residual, Unsat> {
        let mut search = Box::<Search>::default();
        let mut context = Box::<Context>::default();
        search.grow(vars, &context.options);
        stats.ticks += LOAD_TICKS_PER_CLAUSE * batch.clauses.len() as u64;
        search.load(batch, &mut context)?;
        Ok(Residual { search, context, has_fixed: false, steps: None })
    }

    pub(crate) fn record_steps(&mut self) {
        self.steps = Some(Vec::new());
    }

    pub(super) fn has_proof(&self) -> bool {
        self.steps.is_some()
    }

    /// Records a proof step, which is made only if a proof is being written.
    pub(super) fn prove(&mut self, step: impl FnOnce() -> StructureStep) {
        if let Some(steps) = &mut self.steps {
            steps.push(step());
        }
    }

    pub(crate) fn take_steps(&mut self) -> Vec<StructureStep> {
        self.steps.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The literals that are fixed, by `fix` or by propagation.
    pub(crate) fn units(&self) -> &[Lit] {
        self.search.trail.lits()
    }

    pub(crate) fn vars(&self) -> usize {
        self.search.trail.vars()
    }

    /// Whether `fix` has been called, so that the residual may lack models of the user's formula.
    pub(crate) fn has_fixed(&self) -> bool {
        self.has_fixed
    }

    /// Visits the unassigned literals of each clause that is not satisfied.
    pub(crate) fn for_each_clause(&self, visit: &mut dyn FnMut(&[Lit])) {
        self.search.for_each_open_clause(visit);
    }

    pub(crate) fn formula(&self, stats: &mut Stats) -> Formula {
        let formula = Formula::new(self.vars(), |add| self.for_each_clause(add));
        stats.ticks += formula.size() as u64 / 2;
        formula
    }

    pub(crate) fn clause_set(&self, stats: &mut Stats) -> ClauseSet {
        let set = ClauseSet::new(self.vars(), |add| self.for_each_clause(add));
        stats.ticks += set.ticks();
        set
    }

    /// Makes `lit` true for good. Fails if the clauses contradict it by propagation.
    pub(crate) fn fix(&mut self, lit: Lit) -> Result<(), Unsat> {
        self.has_fixed = true;
        self.search.learn_unit(lit, &mut self.context)
    }

    /// Returns `lit` and then all that it implies by propagation, or `None` for a conflict.
    /// Requires that `lit` is unassigned.
    pub(super) fn probe(&mut self, lit: Lit, stats: &mut Stats) -> Option<Vec<Lit>> {
        let start_ticks = self.context.stats.ticks;
        let units = self.units().len();
        self.search.trail.decide(lit);
        let implied = match self.search.propagate(&mut self.context.stats) {
            Some(_) => None,
            None => Some(self.search.trail.lits()[units..].to_vec()),
        };
        self.search.backtrack_without_phases(Level::ROOT);
        stats.ticks += PROBE_TICKS + self.context.stats.ticks - start_ticks;
        implied
    }
}
