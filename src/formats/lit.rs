//! Dense variables and literals.
//!
//! A literal's code is twice its variable plus one if it is negative, so both literals of a
//! variable are neighbours in any array indexed by literal. Codes fit in 29 bits, which leaves
//! room for tags beside them.

use std::fmt;
use std::ops::{BitXor, Not};

/// The most variables that one solver can hold, however they are numbered in the input.
pub(crate) const MAX_VARS: usize = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
#[repr(transparent)]
pub(crate) struct Var(u32);

impl Var {
    pub(crate) const fn new(index: usize) -> Var {
        debug_assert!(index < MAX_VARS);
        Var(index as u32)
    }

    /// The first `count` variables.
    pub(crate) fn all(count: usize) -> impl DoubleEndedIterator<Item = Var> + Clone {
        (0..count).map(Var::new)
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that is true when the variable has `value`.
    pub(crate) const fn lit(self, value: bool) -> Lit {
        Lit(self.0 << 1 | !value as u32)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
#[repr(transparent)]
pub(crate) struct Lit(u32);

impl Lit {
    /// Stands for "no literal" in tables and at the end of a clause.
    pub(crate) const NONE: Lit = Lit(u32::MAX);

    pub(crate) const fn from_code(code: u32) -> Lit {
        Lit(code)
    }

    /// The literals of the first `vars` variables.
    pub(crate) fn all(vars: usize) -> impl DoubleEndedIterator<Item = Lit> + Clone {
        (0..2 * vars as u32).map(Lit)
    }

    pub(crate) const fn code(self) -> u32 {
        self.0
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    pub(crate) const fn is_negative(self) -> bool {
        self.0 & 1 != 0
    }

    /// `number` with this literal's sign.
    pub(crate) const fn signed(self, number: i32) -> i32 {
        if self.is_negative() { -number } else { number }
    }

    /// In DIMACS, where the first variable is 1.
    pub(crate) const fn to_dimacs(self) -> i32 {
        self.signed(self.var().index() as i32 + 1)
    }

    pub(crate) const fn from_dimacs(literal: i32) -> Lit {
        Var::new(literal.unsigned_abs() as usize - 1).lit(literal > 0)
    }

    /// Given that `self` is one of `a` and `b`, the other one.
    pub(crate) const fn other(self, a: Lit, b: Lit) -> Lit {
        Lit(self.0 ^ a.0 ^ b.0)
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// `lit ^ true` negates.
impl BitXor<bool> for Lit {
    type Output = Lit;

    fn bitxor(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative() { "-" } else { "" };
        write!(f, "{sign}x{}", self.var().index())
    }
}
