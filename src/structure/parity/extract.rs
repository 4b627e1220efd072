//! Finds XOR constraints in their direct encoding: over `k` variables, all `2^(k-1)` clauses that
//! have an even number of negations, or all that have an odd number.

use super::row::Row;
use crate::formats::lit::{Lit, Var};
use crate::simplify::database::GatheredClauses;
use crate::structure::HASH_MULTIPLIER;

/// The fewest variables in an extracted constraint. With fewer it is a unit or an equivalence.
const MIN_LEN: usize = 3;
/// The most variables in an extracted constraint. Guessed.
const MAX_LEN: usize = 16;

/// Which of a variable's constraints to report.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    All,
    /// Those in which it is the least variable, so that a pass over all variables finds each once.
    AsLeastVar,
}

struct KeyedClause<'a> {
    key: u64,
    lits: &'a [Lit],
}

/// Appends to `rows` the constraints on one variable. `sides` must hold the clauses of its two
/// literals, each clause with that literal first.
pub(super) fn find(sides: &[GatheredClauses; 2], scope: Scope, rows: &mut Vec<Row>) {
    // A constraint on `k` variables has `2^(k-2)` clauses on each side.
    let smaller_side = sides[0].len().min(sides[1].len());
    let may_be_in_row = |clause: &&[Lit]| {
        (MIN_LEN..=MAX_LEN).contains(&clause.len())
            && 1 << (clause.len() - 2) <= smaller_side
            && (scope == Scope::All || clause[1..].iter().all(|&lit| lit > clause[0]))
    };
    let clauses = sides.iter().flat_map(GatheredClauses::iter).filter(may_be_in_row);
    let mut keyed: Vec<KeyedClause<'_>> =
        clauses.map(|lits| KeyedClause { key: key(lits), lits }).collect();
    keyed.sort_unstable_by_key(|clause| clause.key);
    for group in keyed.chunk_by(|a, b| a.key == b.key) {
        if group.len() >= 1 << (group[0].lits.len() - 1) {
            rows.extend(encoded_row(group));
        }
    }
}

/// Returns a key that all clauses of one constraint share: a hash of the variables, with the parity
/// in the lowest bit. It ignores the order of the literals, so most clauses are never sorted.
fn key(clause: &[Lit]) -> u64 {
    let hash = |lit: &Lit| {
        (lit.var().index() as u64 + 1).wrapping_mul(HASH_MULTIPLIER).rotate_left(29).wrapping_pow(2)
    };
    clause.iter().map(hash).fold(0, u64::wrapping_add) << 1 | u64::from(forbids_even(clause))
}

/// Returns the constraint that clauses with equal keys encode, if all of its clauses are there.
/// The group may hold duplicates, and clauses over other variables whose keys collide.
fn encoded_row(group: &[KeyedClause<'_>]) -> Option<Row> {
    let mut clauses: Vec<Vec<Lit>> = group.iter().map(|clause| clause.lits.to_vec()).collect();
    for clause in &mut clauses {
        clause.sort_unstable();
    }
    clauses.sort_unstable();
    clauses.dedup();
    let vars = |clause: &[Lit]| -> Vec<Var> { clause.iter().map(|lit| lit.var()).collect() };
    let row = Row { vars: vars(&clauses[0]), is_odd: forbids_even(&clauses[0]) };
    let present = clauses.iter().filter(|clause| vars(clause) == row.vars).count();
    if present == row.clause_count() { Some(row) } else { None }
}

/// Whether the one assignment that falsifies `clause` has an even number of true variables. Its
/// true variables are the negated ones.
fn forbids_even(clause: &[Lit]) -> bool {
    clause.iter().filter(|lit| lit.is_negative()).count() % 2 == 0
}
