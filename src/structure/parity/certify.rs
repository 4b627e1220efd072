//! Proves a sum of rows in DRAT, with extension variables (Philipp and Rebola-Pardo, 2016).
//!
//! In the proof, a row is a chain of new variables, each defined as the parity of one more of the
//! row's variables, and a unit clause for the last. To add two rows, the proof steps through their
//! chains and the chain of their sum together. At each step the three prefix parities add up to
//! zero, which follows from the step before by a case split on one variable. Rows are added as a
//! balanced tree, so the proof is of size `n log n`.

use super::row::Row;
use crate::formats::lit::Lit;
use crate::simplify::database::Database;

/// The cost of the proof steps for one variable of a chain. Guessed.
const TICKS_PER_CHAIN_VAR: u64 = 40;

/// Returns the clauses that say `a ^ b ^ c = 0`, less tautologies and repeated literals. Each
/// starts with `a` or its negation, because RAT takes the first literal as the pivot.
fn even_parity_clauses([a, b, c]: [Lit; 3]) -> impl Iterator<Item = Vec<Lit>> {
    let is_tautology = |clause: &[Lit; 3]| clause.iter().any(|&lit| clause.contains(&!lit));
    let without_repeats = |clause: [Lit; 3]| {
        (0..3).filter(|&at| !clause[..at].contains(&clause[at])).map(|at| clause[at]).collect()
    };
    let clauses = [[!a, !b, !c], [!a, b, c], [a, !b, c], [a, b, !c]];
    clauses.into_iter().filter(move |clause| !is_tautology(clause)).map(without_repeats)
}

/// A row as the proof represents it.
struct Chain {
    row: Row,
    /// `parities[i]` is the XOR of the row's first `i` variables, so `parities[0]` is false.
    parities: Vec<Lit>,
}

impl Chain {
    /// Returns the clauses that define each prefix parity from the one before.
    fn definitions(&self) -> impl Iterator<Item = Vec<Lit>> {
        let steps = self.parities.windows(2).zip(&self.row.vars);
        steps.flat_map(|(pair, var)| even_parity_clauses([pair[1], pair[0], var.lit(true)]))
    }

    /// Returns the literal that is true exactly if the row holds.
    fn unit(&self) -> Lit {
        self.parities[self.row.vars.len()] ^ !self.row.is_odd
    }
}

/// Writes proof steps after which the sum of `rows`, if it has at most two variables, follows by
/// unit propagation. Requires the clauses of each row to be in the proof. Returns false if there
/// are no numbers left for new variables.
pub(super) fn prove_sum(rows: &[&Row], database: &mut Database<'_>) -> bool {
    let is_proved =
        Certifier::new(database).and_then(|mut certifier| certifier.sum(rows)).is_some();
    // The extension variables exist only in the proof, so their indices are free again.
    let vars = database.vars();
    database.proof.truncate_numbers(vars);
    is_proved
}

/// Its methods return `None` if there are no numbers left for new variables.
struct Certifier<'a, 'b> {
    database: &'a mut Database<'b>,
    /// A new variable that is false, with which every chain starts.
    zero: Lit,
}

impl<'a, 'b> Certifier<'a, 'b> {
    fn new(database: &'a mut Database<'b>) -> Option<Self> {
        let zero = database.add_proof_var()?;
        database.proof.add_definition(&[!zero]);
        Some(Certifier { database, zero })
    }

    /// Adds the variables and definitions of a chain for `row`, but not its unit.
    fn define(&mut self, row: Row) -> Option<Chain> {
        let mut parities = vec![self.zero];
        for _ in &row.vars {
            parities.push(self.database.add_proof_var()?);
        }
        let chain = Chain { row, parities };
        for clause in chain.definitions() {
            self.database.proof.add_definition(&clause);
        }
        self.database.stats.ticks += TICKS_PER_CHAIN_VAR * chain.parities.len() as u64;
        Some(chain)
    }

    /// Returns the chain of the sum of `rows`, and proves its unit.
    fn sum(&mut self, rows: &[&Row]) -> Option<Chain> {
        if let [row] = rows {
            // Once all variables but one have values, the row's own clauses propagate the last.
            let chain = self.define((*row).clone())?;
            self.database.proof.add_by_cases(&mut vec![chain.unit()], &row.vars[1..]);
            return Some(chain);
        }
        let (left, right) = rows.split_at(rows.len() / 2);
        let left = self.sum(left)?;
        let right = self.sum(right)?;
        let sum = self.define(Row::sum([&left.row, &right.row]))?;
        let lemmas = self.relate_prefixes([&left, &right, &sum]);
        if sum.row.vars.is_empty() && sum.row.is_odd {
            // Unit propagation now reaches a conflict, and a deletion could undo that.
            return Some(sum);
        }
        self.database.proof.add(&[sum.unit()]);
        for clause in lemmas.into_iter().chain(left.definitions()).chain(right.definitions()) {
            self.database.proof.delete_redundant(clause);
        }
        Some(sum)
    }

    /// Proves for each variable in turn that the chains' parities up to it add up to zero, and
    /// returns these lemmas. Requires one chain's row to be the sum of the other two.
    fn relate_prefixes(&mut self, chains: [&Chain; 3]) -> Vec<Vec<Lit>> {
        let mut lemmas = Vec::new();
        let mut prefix_lens = [0; 3];
        loop {
            let next_vars = [0, 1, 2].map(|i| chains[i].row.vars.get(prefix_lens[i]).copied());
            let Some(var) = next_vars.into_iter().flatten().min() else { return lemmas };
            for (len, next_var) in prefix_lens.iter_mut().zip(next_vars) {
                if next_var == Some(var) {
                    *len += 1;
                }
            }
            let parities = [0, 1, 2].map(|i| chains[i].parities[prefix_lens[i]]);
            for mut lemma in even_parity_clauses(parities) {
                self.database.proof.add_by_cases(&mut lemma, &[var]);
                lemmas.push(lemma);
            }
        }
    }
}
