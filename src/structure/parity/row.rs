//! An XOR constraint, as one sparse row of a linear system over GF(2).

use crate::formats::lit::Var;

/// Says that the number of true variables among `vars` is odd, or that it is even.
#[derive(Clone)]
pub(super) struct Row {
    /// Sorted, and without repeats.
    pub(super) vars: Vec<Var>,
    pub(super) is_odd: bool,
}

impl Row {
    /// Returns the number of clauses in the direct encoding. Requires at least one variable.
    pub(super) fn clause_count(&self) -> usize {
        1 << (self.vars.len() - 1)
    }

    /// Adds rows modulo 2, so a variable that is in an even number of them cancels.
    pub(super) fn sum<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Row {
        let mut vars: Vec<Var> = Vec::new();
        let mut is_odd = false;
        for row in rows {
            vars.extend(&row.vars);
            is_odd ^= row.is_odd;
        }
        // The stable sort merges the runs that are already sorted.
        vars.sort();
        let remaining = vars.chunk_by(Var::eq).filter(|copies| copies.len() % 2 == 1);
        Row { vars: remaining.map(|copies| copies[0]).collect(), is_odd }
    }
}
