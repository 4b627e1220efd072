//! What the user can ask an engine without a search: its clauses, fixed literals and unit propagation.

use super::Engine;
use crate::formats::lit::OuterLit;
use crate::search::Unsat;
use crate::search::trail::Level;

impl Engine {
    /// The value that `lit` is known to have in every model.
    pub(crate) fn fixed_value(&self, lit: OuterLit) -> Option<bool> {
        let Some(inner) = self.numbering.inner(lit) else {
            return self.numbering.reconstruction.fixed_value(lit);
        };
        self.search.trail.fixed_value(inner)
    }

    /// Visits the units and the irredundant clauses of the search.
    pub(crate) fn for_each_active_clause(&self, visit: &mut dyn FnMut(&[OuterLit])) {
        let Engine { search, numbering, .. } = self;
        // A unit that came while there were decisions sits among those on the trail.
        for &lit in search.trail.lits() {
            if search.trail.is_true_at(lit, Level::ROOT) {
                visit(&[numbering.outer(lit)]);
            }
        }
        let mut outer = Vec::new();
        search.clauses.for_each_irredundant(search.trail.vars(), |clause| {
            outer.clear();
            outer.extend(clause.iter().map(|&lit| numbering.outer(lit)));
            visit(&outer);
        });
    }

    /// See `Steering::freeze_all`.
    pub(crate) fn freeze_all(&mut self) {
        self.steering.freeze_all(&self.numbering);
    }

    /// Propagates the assumptions and learns nothing. Appends the literals that become true and are
    /// not fixed to `implied`, and returns false at a conflict.
    pub(crate) fn propagate_assumptions(
        &mut self,
        implied: &mut Vec<OuterLit>,
    ) -> Result<bool, Unsat> {
        let Engine { search, context, .. } = self;
        search.return_to_root(context)?;
        let is_consistent = self.assumptions.iter().all(|&lit| {
            if search.trail.values.is_false(lit) {
                return false;
            }
            search.assume(lit, &mut context.stats);
            search.propagate(&mut context.stats).is_none()
        });
        self.take_implied(implied);
        Ok(is_consistent)
    }

    /// Appends the literals above the root to `implied`, and undoes them.
    pub(super) fn take_implied(&mut self, implied: &mut Vec<OuterLit>) {
        let trail = &self.search.trail;
        let above_root = &trail.lits()[trail.len_at(Level::ROOT)..];
        implied.extend(above_root.iter().map(|&lit| self.numbering.outer(lit)));
        self.search.backtrack_without_phases(Level::ROOT);
    }
}
