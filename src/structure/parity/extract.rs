//! Finds the parity constraints that are spelt out as clauses: over `k` variables, all `2^(k-1)`
//! clauses that have an even, or all that have an odd, number of negations.

use crate::formats::lit::{Lit, Var};
use crate::simplify::database::Gathered;

const MAX_LEN: usize = 16;

/// An odd number of `vars` is true, or an even one. They are sorted.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub(super) vars: Vec<Var>,
    pub(super) is_odd: bool,
}

impl Row {
    pub(super) fn clause_count(&self) -> usize {
        1 << (self.vars.len() - 1)
    }

    pub(super) fn sum<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Row {
        let mut all = Row::default();
        for row in rows {
            all.vars.extend(&row.vars);
            all.is_odd ^= row.is_odd;
        }
        all.vars.sort();
        let odd = all.vars.chunk_by(Var::eq).filter(|same| same.len() % 2 == 1);
        Row { vars: odd.map(|same| same[0]).collect(), ..all }
    }
}

/// Adds the rows among one variable's clauses; if `as_first`, only those that start with it.
pub(super) fn find(sides: &[Gathered; 2], as_first: bool, rows: &mut Vec<Row>) {
    let fewer = sides[0].len().min(sides[1].len());
    let may_be_in_row = |clause: &&[Lit]| {
        (3..=MAX_LEN).contains(&clause.len())
            && 1 << (clause.len() - 2) <= fewer
            && (!as_first || clause[1..].iter().all(|&lit| lit > clause[0]))
    };
    // Each clause as a hash of its variables and parity, so that most are never sorted.
    let key = |clause: &[Lit]| {
        let mixed = |lit: &Lit| {
            (lit.var().index() as u64 + 1)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
                .wrapping_pow(2)
        };
        clause.iter().map(mixed).fold(0, u64::wrapping_add) << 1 | u64::from(forbids_even(clause))
    };
    let clauses = sides.iter().flat_map(Gathered::iter).filter(may_be_in_row);
    let mut keyed: Vec<(u64, &[Lit])> = clauses.map(|clause| (key(clause), clause)).collect();
    keyed.sort_unstable_by_key(|&(key, _)| key);
    for group in keyed.chunk_by(|a, b| a.0 == b.0).filter(|it| it.len() >= 1 << (it[0].1.len() - 1))
    {
        let mut sorted: Vec<Vec<Lit>> = group.iter().map(|(_, clause)| clause.to_vec()).collect();
        sorted.iter_mut().for_each(|clause| clause.sort_unstable());
        sorted.sort_unstable();
        sorted.dedup();
        let vars = |clause: &[Lit]| -> Vec<Var> { clause.iter().map(|lit| lit.var()).collect() };
        let row = Row { vars: vars(&sorted[0]), is_odd: forbids_even(&sorted[0]) };
        if sorted.iter().filter(|clause| vars(clause) == row.vars).count() == row.clause_count() {
            rows.push(row);
        }
    }
}

/// A clause forbids the assignment in which just its negated variables are true.
fn forbids_even(clause: &[Lit]) -> bool {
    clause.iter().filter(|lit| lit.is_negative()).count() % 2 == 0
}
