//! Which techniques have tried each variable, so that a run goes on where the last one stopped
//! (after Kissat's flags).
//!
//! The flags follow a variable through renumbering and checkpoints. They only save work: a missing
//! one means that the variable is tried again.

use crate::formats::lit::{Lit, Var};

/// One flag of a variable. The bits are part of the checkpoint format.
#[derive(Clone, Copy)]
pub(crate) struct Flag(u16);

impl Flag {
    pub(crate) const ELIMINATE: Flag = Flag(1);
    pub(crate) const SUBSUME: Flag = Flag(1 << 1);
    pub(crate) const SWEEP: Flag = Flag(1 << 2);
    /// These have a second bit, for the negative literal: see `of`.
    pub(crate) const ADD: Flag = Flag(1 << 3);
    pub(crate) const PROBE: Flag = Flag(1 << 5);
    pub(crate) const VIVIFY: Flag = Flag(1 << 7);

    #[inline(always)]
    pub(crate) fn of(self, lit: Lit) -> Flag {
        Flag(self.0 << u32::from(lit.is_negative()))
    }

    pub(crate) fn of_both_lits(self) -> Flag {
        Flag(self.0 | self.0 << 1)
    }
}

/// It may be shorter than the number of variables. Those beyond its end have no flag.
#[derive(Default)]
pub(crate) struct Tried(Vec<u16>);

impl Tried {
    pub(crate) fn from_bits(bits: Vec<u16>) -> Tried {
        Tried(bits)
    }

    #[inline(always)]
    pub(crate) fn bits(&self, var: Var) -> u16 {
        self.0.get(var.index()).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn has(&self, var: Var, flag: Flag) -> bool {
        self.bits(var) & flag.0 != 0
    }

    #[inline]
    pub(crate) fn set(&mut self, var: Var, flag: Flag) {
        if self.0.len() <= var.index() {
            self.0.resize(var.index() + 1, 0);
        }
        self.0[var.index()] |= flag.0;
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self, var: Var, flag: Flag) {
        if let Some(bits) = self.0.get_mut(var.index()) {
            *bits &= !flag.0;
        }
    }

    /// Starts a technique's next pass.
    pub(crate) fn clear_all(&mut self, flag: Flag) {
        for bits in &mut self.0 {
            *bits &= !flag.0;
        }
    }

    /// `lit` is in a new irredundant clause.
    #[inline(always)]
    pub(crate) fn note_added(&mut self, lit: Lit) {
        self.clear(lit.var(), Flag(Flag::ELIMINATE.0 | Flag::SUBSUME.0 | Flag::ADD.of(lit).0));
    }

    /// `lit` is in a deleted irredundant clause.
    #[inline(always)]
    pub(crate) fn note_deleted(&mut self, lit: Lit) {
        self.clear(lit.var(), Flag::ELIMINATE);
    }

    /// `kept` lists the old variable of each new one.
    pub(crate) fn renumbered(&self, kept: &[Var]) -> Tried {
        Tried(kept.iter().map(|&var| self.bits(var)).collect())
    }
}

#[test]
fn a_flag_follows_its_variable_until_its_clauses_change() {
    let [a, b] = [0, 1].map(Var::new);
    let mut tried = Tried::default();
    for flag in [Flag::ELIMINATE, Flag::SUBSUME, Flag::PROBE.of(b.lit(false))] {
        tried.set(b, flag);
    }
    let mut tried = tried.renumbered(&[b, a]);
    assert!(tried.has(a, Flag::PROBE.of(a.lit(false))) && !tried.has(a, Flag::PROBE));
    assert!(tried.has(a, Flag::ELIMINATE) && !tried.has(b, Flag::ELIMINATE));
    tried.note_deleted(a.lit(true));
    assert!(!tried.has(a, Flag::ELIMINATE) && tried.has(a, Flag::SUBSUME));
    tried.note_added(a.lit(true));
    assert!(!tried.has(a, Flag::SUBSUME));
}
