//! The residual formula: what is left of the user's once some literals are fixed and propagated.
//!
//! It reads the user's clauses where they lie, and skips what is fixed. Only to propagate does it
//! load them into a search of its own, with a private context. So nothing that is fixed here
//! reaches the main search.

use std::sync::Arc;

use super::clause_set::ClauseSet;
use crate::context::Context;
use crate::formats::lit::Lit;
use crate::proof::structure::StructureStep;
use crate::search::load::Batch;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::stats::Stats;
use crate::store::formula::Formula;
use crate::store::values::Values;

/// What loading costs for each clause, in ticks. Guessed.
const LOAD_TICKS_PER_CLAUSE: u64 = 2;
/// What a probe costs besides its propagation, in ticks. Guessed.
const PROBE_TICKS: u64 = 2;

/// Methods that take `stats` charge their ticks to it.
pub(crate) struct Residual {
    batch: Arc<Batch>,
    vars: usize,
    /// The fixed literals, in order and as values. They are closed under propagation.
    units: Vec<Lit>,
    values: Values,
    /// Once `fix` has been called it stays, because loading again would lose those literals.
    loaded: Option<Box<Loaded>>,
    has_fixed: bool,
    /// The proof steps since the last `take_steps`; `None` if no proof is being written.
    steps: Option<Vec<StructureStep>>,
}

/// The clauses with their watches. Between calls, the search is at the root.
#[derive(Default)]
struct Loaded {
    search: Search,
    context: Context,
}

impl Loaded {
    fn new(vars: usize, batch: &Batch) -> Result<Box<Loaded>, Unsat> {
        let mut loaded = Box::<Loaded>::default();
        loaded.search.grow(vars, &loaded.context.options);
        loaded.search.load(batch, &mut loaded.context)?;
        Ok(loaded)
    }
}

impl Residual {
    /// Fails if propagation refutes the clauses.
    pub(crate) fn new(
        vars: usize,
        batch: &Arc<Batch>,
        stats: &mut Stats,
    ) -> Result<Residual, Unsat> {
        stats.ticks += LOAD_TICKS_PER_CLAUSE * batch.clauses.len() as u64;
        let mut residual = Residual {
            batch: Arc::clone(batch),
            vars,
            units: Vec::new(),
            values: Values::default(),
            loaded: Some(Loaded::new(vars, batch)?),
            has_fixed: false,
            steps: None,
        };
        residual.values.grow(vars);
        residual.copy_units();
        Ok(residual)
    }

    /// Frees the watches until they are next needed, unless a literal has been fixed.
    pub(super) fn unload(&mut self) {
        if !self.has_fixed {
            self.loaded = None;
        }
    }

    fn load(&mut self) -> &mut Loaded {
        self.loaded.get_or_insert_with(|| {
            Loaded::new(self.vars, &self.batch).expect("`new` has loaded the same clauses")
        })
    }

    /// Takes over the literals that the search has newly fixed.
    fn copy_units(&mut self) {
        let Some(loaded) = &self.loaded else { return };
        for &unit in &loaded.search.trail.lits()[self.units.len()..] {
            self.values.set(unit);
            self.units.push(unit);
        }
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
        &self.units
    }

    pub(crate) fn vars(&self) -> usize {
        self.vars
    }

    /// Whether `fix` has been called, so that the residual may lack models of the user's formula.
    pub(crate) fn has_fixed(&self) -> bool {
        self.has_fixed
    }

    /// Visits the unassigned literals of each clause that is not satisfied.
    pub(crate) fn for_each_clause(&self, visit: &mut dyn FnMut(&[Lit])) {
        let mut unassigned = Vec::new();
        self.batch.clauses.for_each(|clause| {
            if let Some(lits) = self.values.open_lits(clause, &mut unassigned) {
                visit(lits);
            }
        });
    }

    pub(crate) fn formula(&mut self, stats: &mut Stats) -> Formula {
        self.unload();
        let formula = Formula::new(self.vars(), |add| self.for_each_clause(add));
        stats.ticks += formula.size() as u64 / 2;
        formula
    }

    pub(crate) fn clause_set(&mut self, stats: &mut Stats) -> ClauseSet {
        self.unload();
        let set = ClauseSet::new(self.vars(), |add| self.for_each_clause(add));
        stats.ticks += set.ticks();
        set
    }

    /// Makes `lit` true for good. Fails if the clauses contradict it by propagation.
    pub(crate) fn fix(&mut self, lit: Lit) -> Result<(), Unsat> {
        self.has_fixed = true;
        let Loaded { search, context } = self.load();
        search.learn_unit(lit, context)?;
        self.copy_units();
        Ok(())
    }

    /// Returns `lit` and then all that it implies by propagation, or `None` for a conflict.
    /// Requires that `lit` is unassigned.
    pub(super) fn probe(&mut self, lit: Lit, stats: &mut Stats) -> Option<Vec<Lit>> {
        let Loaded { search, context } = self.load();
        let start_ticks = context.stats.ticks;
        let units = search.trail.lits().len();
        search.trail.decide(lit);
        let implied = match search.propagate(&mut context.stats) {
            Some(_) => None,
            None => Some(search.trail.lits()[units..].to_vec()),
        };
        search.backtrack_without_phases(Level::ROOT);
        stats.ticks += PROBE_TICKS + context.stats.ticks - start_ticks;
        implied
    }
}
