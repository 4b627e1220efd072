//! How strongly the walks avoid a flip that breaks clauses.

use crate::store::formula::Formula;

/// The break base for clauses of three literals. From Balint and Schöning (2012).
const BASE_AT_3: f64 = 2.5;
/// The break base for clauses of five literals. From Balint and Schöning (2012).
const BASE_AT_5: f64 = 3.7;
/// The slope of the break base, for each literal, below three literals. Guessed.
const SLOPE_BELOW_3: f64 = 0.5;
/// The slope that leads from `BASE_AT_3` to `BASE_AT_5`.
const SLOPE_FROM_3: f64 = 0.6;
/// The slope that leads from `BASE_AT_5` to 5.4 at seven literals. From Balint and Schöning (2012).
const SLOPE_FROM_5: f64 = 0.85;
/// The highest break base. Guessed.
const MAX_BASE: f64 = 8.0;

/// The base `cb` of probSAT's exponential distribution: each clause that a flip would break
/// makes the flip less likely by this factor. It is piecewise linear in the mean clause length.
pub(super) fn break_base(formula: &Formula) -> f64 {
    let mean_len = formula.size() as f64 / formula.len().max(1) as f64;
    match mean_len {
        ..3.0 => BASE_AT_3 - (3.0 - mean_len) * SLOPE_BELOW_3,
        ..5.0 => BASE_AT_3 + (mean_len - 3.0) * SLOPE_FROM_3,
        _ => (BASE_AT_5 + (mean_len - 5.0) * SLOPE_FROM_5).min(MAX_BASE),
    }
}
