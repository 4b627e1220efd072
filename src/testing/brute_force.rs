//! The reference for small formulas: evaluates every clause under every assignment.

pub(crate) fn satisfies(formula: &[Vec<i32>], is_true: impl Fn(i32) -> bool) -> bool {
    formula.iter().all(|clause| clause.iter().any(|&literal| is_true(literal)))
}

/// All models over the variables 1 to `vars`. Bit `i` of a model is the value of variable `i + 1`.
pub(crate) fn brute_force(formula: &[Vec<i32>], vars: i32) -> impl Iterator<Item = u32> {
    (0..1_u32 << vars).filter(|bits| {
        satisfies(formula, |literal| (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0))
    })
}
