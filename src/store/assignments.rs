//! 512 assignments at once, for the vector walk and for evaluating circuits.

use super::memory::HugeVec;
use super::planes::{Block, Planes};
use crate::formats::lit::{Lit, Var};

/// 512 full assignments, as the planes of every literal. The planes of a variable's two literals
/// are always each other's complement.
pub struct Assignments {
    pub(crate) by_lit: HugeVec<Planes>,
}

impl Assignments {
    /// Builds the assignments. `planes` returns the values of a variable, given its index from 0.
    pub fn new(vars: usize, mut planes: impl FnMut(usize) -> Planes) -> Assignments {
        let both_lits = |var| {
            let positive = planes(var);
            [positive, positive.complement()]
        };
        Assignments { by_lit: (0..vars).flat_map(both_lits).collect() }
    }

    #[inline(always)]
    pub(crate) fn get<B: Block>(&self, lit: Lit) -> B {
        B::load(&self.by_lit[lit.index()])
    }

    /// Sets the values of `lit`, and of its negation to match.
    #[inline(always)]
    pub(crate) fn set<B: Block>(&mut self, lit: Lit, value: B) {
        self.by_lit[lit.index()] = value.store();
        self.by_lit[(!lit).index()] = (!value).store();
    }

    /// Flips `var` in the planes of `mask`.
    #[inline(always)]
    pub(crate) fn flip<B: Block>(&mut self, var: Var, mask: B) {
        self.set(var.lit(true), self.get::<B>(var.lit(true)) ^ mask);
    }

    /// The same as `get`, for code outside a `Job`.
    pub(crate) fn planes(&self, lit: Lit) -> &Planes {
        &self.by_lit[lit.index()]
    }

    /// The same as `set`, for code outside a `Job`.
    pub(crate) fn set_planes(&mut self, lit: Lit, planes: Planes) {
        self.by_lit[lit.index()] = planes;
        self.by_lit[(!lit).index()] = planes.complement();
    }

    /// One of the assignments, as the value of each variable.
    pub(crate) fn plane(&self, plane: usize) -> Vec<bool> {
        self.by_lit.iter().step_by(2).map(|planes| planes.get(plane)).collect()
    }
}
