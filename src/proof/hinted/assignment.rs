//! The assignment under which the `HintedWriter` justifies one step, and the hints that it collects.
//!
//! A checker starts each step with nothing assigned. Here the literals of unit clauses stay true
//! throughout, and a unit clause's id becomes a hint when a step first relies on it.

use crate::formats::lit::{Lit, Var};
use crate::formats::work::count_work;
use crate::store::memory::HugeVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Value {
    Unassigned,
    True,
    /// False, and the checker knows it.
    False,
    /// False by a unit clause that the hints do not name yet.
    FalseByUnit,
}

/// What a hinted clause did.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    /// It was satisfied or had two unassigned literals, and is not among the hints.
    None,
    Unit,
    Conflict,
}

#[derive(Default)]
pub(super) struct Assignment {
    /// By literal.
    values: HugeVec<Value>,
    /// By variable: the id of the unit clause that fixes it, if there is one.
    unit_ids: HugeVec<i64>,
    /// The literals that are true for this step only, in order.
    pub(super) trail: Vec<Lit>,
    /// The literals that have changed from `FalseByUnit` to `False` in this step.
    cited: Vec<Lit>,
    pub(super) hints: Vec<i64>,
}

impl Assignment {
    pub(super) fn vars(&self) -> usize {
        self.unit_ids.len()
    }

    pub(super) fn grow(&mut self, vars: usize) {
        self.values.resize(2 * vars, Value::Unassigned);
        self.unit_ids.resize(vars, 0);
    }

    #[inline(always)]
    pub(super) fn value(&self, lit: Lit) -> Value {
        self.values[lit.index()]
    }

    #[inline(always)]
    pub(super) fn is_false(&self, lit: Lit) -> bool {
        matches!(self.value(lit), Value::False | Value::FalseByUnit)
    }

    #[inline(always)]
    pub(super) fn is_fixed(&self, var: Var) -> bool {
        self.unit_ids[var.index()] != 0
    }

    /// Between steps: each fixed literal, with the id of its unit clause.
    pub(super) fn units(&self) -> impl Iterator<Item = (Lit, i64)> {
        let units = Lit::all(self.vars()).filter(|&lit| self.value(lit) == Value::True);
        units.map(|lit| (lit, self.unit_ids[lit.var().index()]))
    }

    /// Makes an unassigned literal true for good, because of the unit clause `id`.
    pub(super) fn fix(&mut self, lit: Lit, id: i64) {
        self.values[lit.index()] = Value::True;
        self.values[(!lit).index()] = Value::FalseByUnit;
        self.unit_ids[lit.var().index()] = id;
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, lit: Lit) {
        self.values[lit.index()] = Value::True;
        self.values[(!lit).index()] = Value::False;
        self.trail.push(lit);
    }

    /// Makes all literals of `clause` false, as a checker does. Returns whether that is a conflict
    /// already, in which case the hints show it.
    #[inline]
    pub(super) fn falsify(&mut self, clause: &[Lit]) -> bool {
        for &lit in clause {
            match self.value(lit) {
                Value::Unassigned => self.assign(!lit),
                Value::False => {}
                Value::FalseByUnit => self.note_known(lit),
                Value::True => {
                    // A tautology needs no hint.
                    if !clause.contains(&!lit) {
                        self.hints.push(self.unit_ids[lit.var().index()]);
                    }
                    return true;
                }
            }
        }
        false
    }

    fn note_known(&mut self, lit: Lit) {
        self.values[lit.index()] = Value::False;
        self.cited.push(lit);
    }

    /// Propagates the clause `id`. If it is unit or false, it becomes a hint, after the unit
    /// clauses that make it so.
    #[inline(always)]
    pub(super) fn apply(&mut self, id: i64, lits: &[Lit]) -> Effect {
        count_work(lits.len());
        // Which literal is the unassigned one cannot be predicted, so this loop has no branch.
        let mut not_false = 0;
        let mut unit = Lit::NONE;
        let mut needs_units = false;
        for &lit in lits {
            let value = self.value(lit);
            let is_open = value == Value::Unassigned || value == Value::True;
            not_false += usize::from(is_open);
            unit = std::hint::select_unpredictable(is_open, lit, unit);
            needs_units |= value == Value::FalseByUnit;
        }
        if not_false > 1 || (not_false == 1 && self.value(unit) == Value::True) {
            return Effect::None;
        }
        if needs_units {
            self.cite_units(lits);
        }
        self.hints.push(id);
        if not_false == 0 {
            return Effect::Conflict;
        }
        self.assign(unit);
        Effect::Unit
    }

    fn cite_units(&mut self, lits: &[Lit]) {
        for &lit in lits {
            if self.value(lit) == Value::FalseByUnit {
                self.hints.push(self.unit_ids[lit.var().index()]);
                self.note_known(lit);
            }
        }
    }

    /// Unassigns all but the first `len` literals of the trail.
    #[inline]
    pub(super) fn backtrack(&mut self, len: usize) {
        for lit in self.trail.drain(len..) {
            self.values[lit.index()] = Value::Unassigned;
            self.values[(!lit).index()] = Value::Unassigned;
        }
    }

    /// Leaves only the unit clauses' literals assigned. The hints stay.
    #[inline]
    pub(super) fn reset(&mut self) {
        self.backtrack(0);
        for lit in self.cited.drain(..) {
            self.values[lit.index()] = Value::FalseByUnit;
        }
    }
}
