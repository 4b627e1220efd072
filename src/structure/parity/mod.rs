//! Gaussian elimination on the formula's XOR constraints, for units, equivalences and
//! contradictions.
//!
//! `extract` finds the constraints that the clauses encode, here called pieces. `join` adds up the
//! pieces that were cut from one long constraint, which gives the rows. `matrix` reduces each
//! connected component of the rows. Every result is a sum of pieces, so it follows from the
//! clauses, and `certify` proves that.

mod certify;
mod extract;
mod join;
mod matrix;
mod row;

use super::partition::Partition;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::simplify::budget::{Budget, Outcome};
use crate::simplify::database::Database;
use extract::Scope;
use join::Group;
use matrix::{Consequence, Matrix};
use row::Row;

/// About how many variables `sampled_percent` looks at. Guessed.
const SAMPLES: usize = 100;
/// The cost of grouping and joining, for each piece. Guessed.
const TICKS_PER_PIECE: u64 = 20;
/// A solution is reported only if the constraints are more than this share of the clauses. Guessed.
const SOLUTION_CLAUSE_PERCENT: usize = 50;

/// The result of a run that did not refute the formula.
pub(crate) struct Eliminated {
    /// Its finds are units and equivalences.
    pub(crate) outcome: Outcome,
    /// A literal for each variable, which together satisfy the XOR constraints, if those are most
    /// of the formula and the budget sufficed. They may falsify other clauses.
    pub(crate) solution: Option<Vec<Lit>>,
}

/// Estimates from a sample what percentage of the variables in use is in an XOR constraint.
pub(crate) fn sampled_percent(database: &mut Database<'_>) -> usize {
    let mut sides = Default::default();
    let mut rows = Vec::new();
    let mut in_use = 0;
    let mut in_constraint = 0;
    // The step is odd, so that it does not pick the same bit from every word of a circuit.
    let step = (database.vars() / SAMPLES) | 1;
    for var in Var::all(database.vars()).step_by(step) {
        database.gather_both(var, &mut sides);
        rows.clear();
        extract::find(&sides, Scope::All, &mut rows);
        in_use += usize::from(sides[0].len() + sides[1].len() > 0);
        in_constraint += usize::from(!rows.is_empty());
    }
    100 * in_constraint / in_use.max(1)
}

/// Extracts and reduces the XOR constraints, and applies the units and equivalences that follow.
pub(crate) fn run(database: &mut Database<'_>, budget: &Budget<'_>) -> Result<Eliminated, Unsat> {
    let Some(pieces) = extract_pieces(database, budget) else {
        return Ok(Eliminated { outcome: Outcome::in_one_piece(0, false), solution: None });
    };
    let groups = join::groups(&pieces, database);
    database.stats.parity_rows += pieces.len() as u64;
    database.stats.parity_joins += (pieces.len() - groups.len()) as u64;
    database.stats.ticks += TICKS_PER_PIECE * pieces.len() as u64;
    let xor_clauses: usize = pieces.iter().map(Row::clause_count).sum();
    let is_mostly_xor = 100 * xor_clauses > SOLUTION_CLAUSE_PERCENT * database.clause_count();

    let Reduction { consequences, values } = reduce(&pieces, &groups, database, budget);
    let finds = apply(consequences, &pieces, database, budget)?;

    let outcome = Outcome::in_one_piece(finds, values.is_some());
    let mut solution = None;
    if is_mostly_xor && let Some(mut values) = values {
        for group in &groups {
            group.assign_links(&pieces, &mut values);
        }
        database.stats.parity_solutions += 1;
        solution = Some(Var::all(values.len()).map(|var| var.lit(values[var.index()])).collect());
    }
    Ok(Eliminated { outcome, solution })
}

/// Returns all directly encoded constraints, or `None` if the budget is too small.
fn extract_pieces(database: &mut Database<'_>, budget: &Budget<'_>) -> Option<Vec<Row>> {
    let mut pieces = Vec::new();
    let mut sides = Default::default();
    for var in Var::all(database.vars()) {
        if budget.is_spent(database.stats.ticks) {
            return None;
        }
        database.gather_both(var, &mut sides);
        extract::find(&sides, Scope::AsLeastVar, &mut pieces);
    }
    Some(pieces)
}

/// Returns the indices of the rows in each connected component, the smallest component first.
fn components(rows: &[Row], vars: usize) -> Vec<Vec<usize>> {
    // The rows are numbered before the variables, so a component's representative is a row.
    let mut connected = Partition::new(rows.len() + vars);
    for (index, row) in rows.iter().enumerate() {
        for var in &row.vars {
            connected.join(index, rows.len() + var.index());
        }
    }
    let mut components = vec![Vec::new(); rows.len()];
    for index in 0..rows.len() {
        components[connected.find(index)].push(index);
    }
    components.retain(|component| !component.is_empty());
    components.sort_by_key(Vec::len);
    components
}

struct Reduction {
    /// The summands of each are indices of pieces.
    consequences: Vec<Consequence>,
    /// By variable, a solution of the joined rows. `None` if some component was not reduced.
    values: Option<Vec<bool>>,
}

/// Joins each group into a row, and reduces one component after another while the budget lasts.
fn reduce(
    pieces: &[Row],
    groups: &[Group],
    database: &mut Database<'_>,
    budget: &Budget<'_>,
) -> Reduction {
    let rows: Vec<Row> = groups.iter().map(|group| group.sum(pieces)).collect();
    let has_proof = database.proof.is_on();
    let mut values = vec![false; database.vars()];
    let mut consequences = Vec::new();
    for component in components(&rows, database.vars()) {
        let members: Vec<&Row> = component.iter().map(|&index| &rows[index]).collect();
        let Some(matrix) = Matrix::reduced(&members, has_proof, database.stats, budget) else {
            return Reduction { consequences, values: None };
        };
        for var in matrix.solution() {
            values[var.index()] = true;
        }
        for Consequence { row, summands } in matrix.consequences() {
            let used = summands.into_iter().flat_map(|member| groups[component[member]].pieces());
            consequences.push(Consequence { row, summands: used.collect() });
        }
    }
    Reduction { consequences, values: Some(values) }
}

/// Applies the consequences, and returns the number of units and equivalences among them. With a
/// proof, those are dropped that the budget does not suffice to prove.
///
/// All are proved before any is applied, because the proofs need the pieces' clauses unchanged.
fn apply(
    mut consequences: Vec<Consequence>,
    pieces: &[Row],
    database: &mut Database<'_>,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    // This puts a contradiction first, and then the units.
    consequences.sort_by_key(|consequence| consequence.row.vars.len());
    let mut units = Vec::new();
    let mut equivalences = Vec::new();
    for Consequence { row, summands } in consequences {
        if database.proof.is_on() {
            // A contradiction is proved whatever it costs.
            let is_affordable = row.vars.is_empty() || !budget.is_spent(database.stats.ticks);
            let summands: Vec<&Row> = summands.into_iter().map(|piece| &pieces[piece]).collect();
            if !is_affordable || !certify::prove_sum(&summands, database) {
                break;
            }
        }
        match row.vars[..] {
            [var] => units.push(var.lit(row.is_odd)),
            [a, b] => {
                let a = a.lit(true);
                let b = b.lit(!row.is_odd);
                database.proof.add(&[a, !b]);
                database.proof.add(&[!a, b]);
                equivalences.push([a, b]);
            }
            _ => {
                database.stats.parity_refutations += 1;
                return Err(Unsat);
            }
        }
    }
    database.stats.parity_units += units.len() as u64;
    database.stats.parity_equivalences += equivalences.len() as u64;
    for &unit in &units {
        database.add(&[unit])?;
    }
    database.propagate()?;
    for &[a, b] in &equivalences {
        database.equate(a, b)?;
    }
    Ok((units.len() + equivalences.len()) as u64)
}
