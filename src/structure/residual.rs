//! What is left of the user's formula once some literals are fixed and propagated.

use super::clause_set::ClauseSet;
use crate::formats::lit::Lit;
use crate::search::load::Batch;
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::stats::Stats;

pub(crate) struct Residual(Box<Search>);

impl Residual {
    pub(crate) fn new(vars: usize, batch: &Batch, stats: &mut Stats) -> Result<Residual, Unsat> {
        let mut search = Box::<Search>::default();
        search.grow(vars);
        stats.ticks += 2 * batch.clauses.len() as u64;
        search.load(batch).map(|()| Residual(search))
    }

    pub(crate) fn units(&self) -> &[Lit] {
        self.0.trail.lits()
    }

    pub(crate) fn vars(&self) -> usize {
        self.0.trail.vars()
    }

    pub(crate) fn for_each_clause(&self, visit: &mut dyn FnMut(&[Lit])) {
        self.0.for_each_open_clause(visit);
    }

    pub(crate) fn clause_set(&self, stats: &mut Stats) -> ClauseSet {
        let set = ClauseSet::new(self.vars(), |add| self.for_each_clause(add));
        stats.ticks += set.ticks();
        set
    }

    /// Fails if the clauses contradict `lit` by propagation.
    pub(super) fn fix(&mut self, lit: Lit) -> Result<(), Unsat> {
        self.0.learn_unit(lit)
    }

    /// What an unassigned literal implies by propagation, itself first; `None` for a conflict.
    pub(super) fn probe(&mut self, lit: Lit, stats: &mut Stats) -> Option<Vec<Lit>> {
        let (start, search) = (self.0.stats.ticks, &mut *self.0);
        let units = search.trail.lits().len();
        search.trail.decide(lit);
        let implied = search.propagate().is_none().then(|| search.trail.lits()[units..].to_vec());
        search.backtrack_without_phases(Level::ROOT);
        stats.ticks += 2 + search.stats.ticks - start;
        implied
    }
}
