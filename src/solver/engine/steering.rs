//! What the user asks of the search besides clauses and assumptions, in outer variables: a
//! constraint, phases, a decision order, observed variables, and variables that must stay.
//!
//! Every variable that it names is brought into the search by the next `prepare_call`, and is frozen.

use std::collections::BTreeSet;

use super::decision_order::DecisionOrder;
use super::observed::Observed;
use crate::formats::checkpoint::{Checkpoint, ClauseReader, Damaged, Encoder, Fields};
use crate::formats::lit::{Lit, Outer, OuterLit, OuterVar, Var};
use crate::search::Search;
use crate::solver::numbering::Numbering;

#[derive(Default)]
pub(crate) struct Steering {
    /// A clause for this call only. The literal that was last found true is the first.
    pub(super) constraint: Option<Vec<OuterLit>>,
    pub(super) observed: Observed,
    pub(super) order: DecisionOrder,
    /// Whether the running call has a propagator.
    pub(crate) has_propagator: bool,
    /// The variables over which models are being listed, or that a simplification is to keep.
    pub(super) listed: Vec<OuterLit>,
    /// The variables that the user has frozen by name.
    pub(crate) frozen: BTreeSet<OuterVar>,
    /// Whether no variable may be removed any more.
    freezes_all: bool,
    /// Literals whose variables the next `prepare_call` brings into the search.
    pub(super) wanted: Vec<OuterLit>,
    /// The changes to the user's phases that the next `load` applies.
    new_phases: Vec<(OuterVar, Option<bool>)>,
}

impl Steering {
    /// Sets or clears the constraint, before `prepare_call`.
    pub(crate) fn set_constraint(&mut self, lits: Option<Vec<OuterLit>>) {
        self.wanted.extend(lits.iter().flatten());
        self.constraint = lits;
    }

    pub(super) fn constraint_lits(&self, numbering: &Numbering) -> Vec<Lit> {
        self.constraint.iter().flatten().filter_map(|&lit| numbering.inner(lit)).collect()
    }

    /// Sets the variables whose combinations of values must stay as they are.
    pub(crate) fn set_listed(&mut self, lits: Vec<OuterLit>) {
        self.wanted.extend(&lits);
        self.listed = lits;
    }

    #[cfg(feature = "rustsat")]
    pub(crate) fn set_frozen(&mut self, var: OuterVar, is_frozen: bool) {
        if !is_frozen {
            self.frozen.remove(&var);
        } else if self.frozen.insert(var) {
            self.wanted.push(var.lit(true));
        }
    }

    /// Brings back the removed variables that are not fixed, and freezes all for good.
    pub(super) fn freeze_all(&mut self, numbering: &Numbering) {
        if !std::mem::replace(&mut self.freezes_all, true) {
            let stack = &numbering.reconstruction;
            let pivots = stack.records().iter().map(|(pivot, _)| pivot);
            self.wanted.extend(pivots.filter(|&pivot| stack.fixed_value(pivot).is_none()));
        }
    }

    /// Reports the values of `var` to propagators. Returns false if it did so already.
    pub(crate) fn observe(&mut self, var: OuterVar) -> bool {
        let is_new = self.observed.insert(var);
        if is_new {
            self.wanted.push(var.lit(true));
        }
        is_new
    }

    pub(crate) fn clear_observed(&mut self) {
        self.observed = Observed::default();
    }

    /// From the next `load` on, decisions give `var` this value. `None` ends that.
    pub(crate) fn force_phase(&mut self, var: OuterVar, value: Option<bool>) {
        if value.is_some() {
            self.wanted.push(var.lit(true));
        }
        self.new_phases.push((var, value));
    }

    /// Replaces the variables that are decided first.
    pub(crate) fn set_order(&mut self, lits: Vec<OuterLit>) {
        self.wanted.extend(&lits);
        self.order = DecisionOrder::new(lits);
    }

    pub(super) fn apply_new_phases(&mut self, search: &mut Search, numbering: &Numbering) {
        for (var, value) in self.new_phases.drain(..) {
            if let Some(lit) = numbering.inner(var.lit(true)) {
                search.phases.force(lit.var(), value);
            }
        }
    }

    /// Whether the user has a say in decisions, so that only the search may find the model.
    #[inline]
    pub(super) fn has_say(&self, search: &Search) -> bool {
        search.phases.has_forced()
            | !self.new_phases.is_empty()
            | !self.order.lits().is_empty()
            | self.has_propagator
    }

    /// Appends literals of the variables that must stay in the search.
    pub(super) fn list_frozen(
        &self,
        search: &Search,
        numbering: &Numbering,
        frozen: &mut Vec<Lit>,
    ) {
        frozen.extend(self.constraint_lits(numbering));
        let outer = self.listed.iter().chain(self.observed.lits()).chain(self.order.lits());
        frozen.extend(outer.filter_map(|&outer| numbering.inner(outer)));
        frozen.extend(self.frozen.iter().filter_map(|var| numbering.inner(var.lit(true))));
        frozen.extend(search.phases.forced_lits());
        if self.freezes_all {
            let lits = Var::all(search.trail.vars()).map(|var| var.lit(true));
            frozen.extend(lits.filter(|&lit| search.trail.fixed_value(lit).is_none()));
        }
    }
}

/// Checkpoints.
impl Steering {
    pub(super) fn persist(&mut self, fields: &mut Fields) {
        fields.flag("freezes-all", &mut self.freezes_all);
    }

    /// Writes the sections `observed`, `wanted`, `decision-order` and `new-phases`, with a list of
    /// one outer literal for each entry. Those of the last have a number before them, which is 0 if
    /// the phase is cleared.
    pub(super) fn save(&self, encoder: &mut Encoder<'_>) {
        for (name, lits) in [
            ("observed", self.observed.lits()),
            ("wanted", &self.wanted),
            ("decision-order", self.order.lits()),
        ] {
            encoder.section(name);
            lits.chunks(1).for_each(|lit| encoder.lits(lit));
        }
        encoder.section("new-phases");
        for &(var, value) in &self.new_phases {
            encoder.number(value.is_some());
            encoder.lits(&[var.lit(value == Some(true))]);
        }
    }

    pub(super) fn restore(
        &mut self,
        checkpoint: &Checkpoint,
        outer_count: usize,
    ) -> Result<(), Damaged> {
        let mut reader = ClauseReader::<Outer>::new(outer_count);
        let mut observed: Vec<OuterLit> = Vec::new();
        reader.for_each(checkpoint.section("observed"), |lits| observed.extend(lits))?;
        for lit in observed {
            self.observe(lit.var());
        }
        reader.for_each(checkpoint.section("wanted"), |lits| self.wanted.extend(lits))?;
        let mut order = Vec::new();
        reader.for_each(checkpoint.section("decision-order"), |lits| order.extend(lits))?;
        self.set_order(order);
        let mut section = checkpoint.section("new-phases");
        while !section.is_empty() {
            let is_set = section.number::<u8>()? != 0;
            let &[lit] = reader.next(&mut section)? else { return Err(Damaged) };
            self.force_phase(lit.var(), is_set.then_some(!lit.is_negative()));
        }
        Ok(())
    }
}
