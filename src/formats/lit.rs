//! Dense variables and literals, in two numberings that the type system keeps apart.
//!
//! A literal's code is twice its variable plus one if it is negative, so both literals of a
//! variable are neighbours in any array indexed by literal. Codes fit in 29 bits, which leaves
//! room for tags beside them.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{BitXor, Not};

/// The most variables that one solver can hold, however they are numbered in the input.
pub(crate) const MAX_VARS: usize = 1 << 28;

/// The numbering that a search or a checker works in. Inprocessing renumbers a search's variables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct Inner;

/// The numbering of all variables that a solver has ever had. It never changes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(crate) struct Outer;

pub(crate) type Var = Variable<Inner>;
pub(crate) type Lit = Literal<Inner>;
pub(crate) type OuterVar = Variable<Outer>;
pub(crate) type OuterLit = Literal<Outer>;

/// A variable in the numbering `N`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
#[repr(transparent)]
pub(crate) struct Variable<N>(u32, PhantomData<N>);

impl<N: Copy> Variable<N> {
    pub(crate) const fn new(index: usize) -> Self {
        debug_assert!(index < MAX_VARS);
        Variable(index as u32, PhantomData)
    }

    /// The first `count` variables.
    pub(crate) fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..count).map(Self::new)
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal that is true when the variable has `value`.
    pub(crate) const fn lit(self, value: bool) -> Literal<N> {
        Literal::from_code(self.0 << 1 | !value as u32)
    }
}

/// A literal in the numbering `N`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
#[repr(transparent)]
pub(crate) struct Literal<N>(u32, PhantomData<N>);

impl<N: Copy> Literal<N> {
    /// Stands for "no literal" in tables and at the end of a clause.
    pub(crate) const NONE: Self = Self::from_code(u32::MAX);

    pub(crate) const fn from_code(code: u32) -> Self {
        Literal(code, PhantomData)
    }

    /// The literals of the first `vars` variables.
    pub(crate) fn all(vars: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..2 * vars as u32).map(Self::from_code)
    }

    pub(crate) const fn code(self) -> u32 {
        self.0
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn var(self) -> Variable<N> {
        Variable(self.0 >> 1, PhantomData)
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

    pub(crate) const fn from_dimacs(literal: i32) -> Self {
        Variable::new(literal.unsigned_abs() as usize - 1).lit(literal > 0)
    }

    /// Given that `self` is one of `a` and `b`, the other one.
    pub(crate) const fn other(self, a: Self, b: Self) -> Self {
        Self::from_code(self.0 ^ a.0 ^ b.0)
    }
}

impl<N: Copy> Not for Literal<N> {
    type Output = Self;

    fn not(self) -> Self {
        Self::from_code(self.0 ^ 1)
    }
}

/// `lit ^ true` negates.
impl<N: Copy> BitXor<bool> for Literal<N> {
    type Output = Self;

    fn bitxor(self, negate: bool) -> Self {
        Self::from_code(self.0 ^ u32::from(negate))
    }
}

impl<N: Copy> fmt::Debug for Literal<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative() { "-" } else { "" };
        write!(f, "{sign}x{}", self.var().index())
    }
}

/// Sorts a DIMACS clause by variable, and drops its repeats. Returns whether it is a tautology.
pub(crate) fn sort_and_merge(clause: &mut Vec<i32>) -> bool {
    clause.sort_unstable_by_key(|&literal| (literal.abs(), literal));
    clause.dedup();
    clause.windows(2).any(|pair| pair[0] == -pair[1])
}

#[inline]
pub(crate) fn has_repeated_variable(clause: &[i32]) -> bool {
    /// Up to this length, comparing all pairs is quicker than sorting a copy. Guessed.
    const MAX_PAIRWISE_LEN: usize = 16;
    if clause.len() <= MAX_PAIRWISE_LEN {
        let repeats = |at: usize| clause[..at].iter().any(|other| other.abs() == clause[at].abs());
        return (1..clause.len()).any(repeats);
    }
    let mut merged = clause.to_vec();
    sort_and_merge(&mut merged) || merged.len() < clause.len()
}

/// Every `i32` is a literal but 0, and `i32::MIN`, which has no negation.
#[inline]
pub(crate) fn is_literal(literal: i32) -> bool {
    literal & i32::MAX != 0
}
