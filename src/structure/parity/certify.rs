//! Writes a sum of rows as DRAT, with extension variables (Philipp and Rebola-Pardo, 2016).
//!
//! A row in the proof is a chain of new variables, each the parity of one more of the row's, and a
//! unit for the last. Two chains are added by walking along them and their sum's in step: at each
//! point the three parities so far add up to zero, which follows by cases over one variable.
//! Rows are added as a balanced tree, so the proof is of size `n log n`.

use super::extract::Row;
use crate::formats::lit::{Lit, Var};
use crate::simplify::database::Database;

/// The four clauses, less those that are tautologies, which say that the three add up to zero.
/// The first literal stays first, as RAT needs.
fn even([a, b, c]: [Lit; 3]) -> impl Iterator<Item = Vec<Lit>> {
    let clauses = [[!a, !b, !c], [!a, b, c], [a, !b, c], [a, b, !c]].into_iter();
    clauses.filter(|clause| clause.iter().all(|&lit| !clause.contains(&!lit))).map(|clause| {
        (0..3).filter(|&at| !clause[..at].contains(&clause[at])).map(|at| clause[at]).collect()
    })
}

struct Chain {
    row: Row,
    /// One more than the row has variables; the first is false.
    parities: Vec<Lit>,
}

impl Chain {
    fn definitions(&self) -> impl Iterator<Item = Vec<Lit>> {
        let links = self.parities.windows(2).zip(&self.row.vars);
        links.flat_map(|(pair, var)| even([pair[1], pair[0], var.lit(true)]))
    }

    fn unit(&self) -> Lit {
        self.parities[self.row.vars.len()] ^ !self.row.is_odd
    }
}

/// Writes steps after which the sum of `rows`, if it has at most two variables, follows by unit
/// propagation. `None` if there are no numbers for new variables.
pub(super) fn sum(rows: &[&Row], database: &mut Database<'_>) -> Option<()> {
    let mut derive = || {
        let zero = database.add_proof_var()?;
        database.proof.add(&[!zero]);
        Certifier { database, zero }.sum(rows).map(drop)
    };
    let result = derive();
    let vars = database.vars();
    database.proof.numbers.truncate(vars);
    result
}

struct Certifier<'a, 'b> {
    database: &'a mut Database<'b>,
    zero: Lit,
}

impl Certifier<'_, '_> {
    fn define(&mut self, row: Row) -> Option<Chain> {
        let new = row.vars.iter().map(|_| self.database.add_proof_var());
        let chain = Chain {
            parities: [Some(self.zero)].into_iter().chain(new).collect::<Option<_>>()?,
            row,
        };
        chain.definitions().for_each(|clause| self.database.proof.add(&clause));
        self.database.stats.ticks += 40 * chain.parities.len() as u64;
        Some(chain)
    }

    fn sum(&mut self, rows: &[&Row]) -> Option<Chain> {
        if let [row] = rows {
            let chain = self.define((*row).clone())?;
            self.database.proof.add_by_cases(&mut vec![chain.unit()], &row.vars[1..]);
            return Some(chain);
        }
        let (left, right) = rows.split_at(rows.len() / 2);
        let (left, right) = (self.sum(left)?, self.sum(right)?);
        let sum = self.define(Row::sum([&left.row, &right.row]))?;
        let (chains, proof) = ([&left, &right, &sum], &mut *self.database.proof);
        let (mut places, mut lemmas) = ([0; 3], Vec::new());
        let next = |places: [usize; 3], which: usize| -> Option<Var> {
            chains[which].row.vars.get(places[which]).copied()
        };
        while let Some(var) = (0..3).filter_map(|which| next(places, which)).min() {
            places = [0, 1, 2]
                .map(|which| places[which] + usize::from(next(places, which) == Some(var)));
            for mut lemma in even([0, 1, 2].map(|which| chains[which].parities[places[which]])) {
                proof.add_by_cases(&mut lemma, &[var]);
                lemmas.push(lemma);
            }
        }
        if sum.row.vars.is_empty() && sum.row.is_odd {
            // The proof has reached its conflict, and must keep it.
            return Some(sum);
        }
        proof.add(&[sum.unit()]);
        let spent = lemmas.into_iter().chain(left.definitions()).chain(right.definitions());
        spent.for_each(|clause| proof.delete_redundant(clause));
        Some(sum)
    }
}
