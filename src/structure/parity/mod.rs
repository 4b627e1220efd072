//! Gaussian elimination on the formula's parity constraints, for units, equivalences and
//! contradictions.
//!
//! A long constraint comes cut into pieces, linked by variables that occur nowhere else. Linked
//! pieces are first joined by adding them up, which takes linear time and is the only sum of them
//! without those variables. The joined rows then form one matrix for each connected part.

mod certify;
mod extract;
mod matrix;

use super::partition::Partition;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use extract::Row;
use matrix::{Consequence, Matrix};

/// The percentage of variables that are in a parity constraint, by a sample.
pub(crate) fn share(database: &mut Database<'_>) -> usize {
    const SAMPLES: usize = 100;
    let (mut sides, mut rows, mut seen, mut passed) = (Default::default(), Vec::new(), 0, 0);
    // An odd step does not fall in with a circuit's word size.
    for var in Var::all(database.vars()).step_by((database.vars() / SAMPLES) | 1) {
        database.gather_both(var, &mut sides);
        extract::find(&sides, false, &mut rows);
        seen += usize::from(sides[0].len() + sides[1].len() > 0);
        passed += usize::from(rows.drain(..).len() > 0);
    }
    100 * passed / seen.max(1)
}

/// Pieces that are linked: each with the variable that links it to an earlier one.
type Group = Vec<(usize, Option<Var>)>;

fn groups(pieces: &[Row], database: &Database<'_>) -> Vec<Group> {
    let mut owners: Vec<(Var, usize)> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        owners.extend(piece.vars.iter().map(|&var| (var, index)));
    }
    owners.sort_unstable();
    let mut links = vec![Vec::new(); pieces.len()];
    for same in owners.chunk_by(|a, b| a.0 == b.0) {
        if let &[(var, a), (_, b)] = same
            && database.count(var.lit(true)) + database.count(var.lit(false))
                == pieces[a].clause_count() + pieces[b].clause_count()
        {
            links[a].push((b, var));
            links[b].push((a, var));
        }
    }
    let (mut is_taken, mut groups) = (vec![false; pieces.len()], Vec::new());
    for first in 0..pieces.len() {
        // Depth first, so that neighbours in the group share variables, and partial sums stay
        // short.
        let (mut group, mut waiting) = (Group::new(), vec![(first, None)]);
        while let Some((piece, link)) = waiting.pop() {
            if !std::mem::replace(&mut is_taken[piece], true) {
                group.push((piece, link));
                waiting.extend(links[piece].iter().map(|&(other, var)| (other, Some(var))));
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

/// The indices of the rows, by connected part.
fn parts(rows: &[Row], vars: usize) -> Vec<Vec<usize>> {
    let mut connected = Partition::new(rows.len() + vars);
    for (index, row) in rows.iter().enumerate() {
        row.vars.iter().for_each(|var| connected.join(index, rows.len() + var.index()));
    }
    let mut parts = vec![Vec::new(); rows.len()];
    (0..rows.len()).for_each(|index| parts[connected.find(index)].push(index));
    parts.retain(|part| !part.is_empty());
    parts.sort_by_key(Vec::len);
    parts
}

/// If the constraints are most of the formula, it returns a solution of them.
pub(crate) fn run(
    database: &mut Database<'_>,
    budget: &Budget<'_>,
) -> Result<Option<Vec<Lit>>, Unsat> {
    let (mut pieces, mut sides) = (Vec::new(), Default::default());
    for var in Var::all(database.vars()) {
        if budget.is_spent(database.stats.ticks) {
            return Ok(None);
        }
        database.gather_both(var, &mut sides);
        extract::find(&sides, true, &mut pieces);
    }
    let groups = groups(&pieces, database);
    let rows: Vec<Row> =
        groups.iter().map(|it| Row::sum(it.iter().map(|&(piece, _)| &pieces[piece]))).collect();
    database.stats.parity_rows += pieces.len() as u64;
    database.stats.parity_joins += (pieces.len() - rows.len()) as u64;
    database.stats.ticks += 20 * pieces.len() as u64;

    let (mut values, mut found, has_proof) =
        (vec![false; database.vars()], Vec::<Consequence>::new(), database.proof.is_on());
    let mut is_solved =
        2 * pieces.iter().map(Row::clause_count).sum::<usize>() > database.clause_count();
    for part in parts(&rows, database.vars()) {
        let members: Vec<&Row> = part.iter().map(|&index| &rows[index]).collect();
        let Some(matrix) = Matrix::reduced(&members, has_proof, database.stats, budget) else {
            is_solved = false;
            break;
        };
        matrix.solution().for_each(|var| values[var.index()] = true);
        for (row, sum) in matrix.consequences() {
            let used = sum.into_iter().flat_map(|member| &groups[part[member]]);
            found.push((row, used.map(|&(piece, _)| piece).collect()));
        }
    }
    found.sort_by_key(|(row, _)| row.vars.len());
    apply(found, &pieces, database, budget)?;

    for &(piece, link) in groups.iter().flatten().rev() {
        let Row { vars, is_odd } = &pieces[piece];
        let is_wrong = vars.iter().fold(*is_odd, |sum, var| sum ^ values[var.index()]);
        link.into_iter().for_each(|var| values[var.index()] ^= is_wrong);
    }
    database.stats.parity_solutions += u64::from(is_solved);
    Ok(is_solved.then(|| Var::all(values.len()).map(|var| var.lit(values[var.index()])).collect()))
}

/// All are proved before any changes the clauses. A contradiction comes first.
fn apply(
    found: Vec<Consequence>,
    pieces: &[Row],
    database: &mut Database<'_>,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    let (mut units, mut equivalences) = (Vec::new(), Vec::new());
    for (row, used) in found {
        if database.proof.is_on() {
            let is_affordable = row.vars.is_empty() || !budget.is_spent(database.stats.ticks);
            let used: Vec<&Row> = used.into_iter().map(|piece| &pieces[piece]).collect();
            if !is_affordable || certify::sum(&used, database).is_none() {
                break;
            }
        }
        match row.vars[..] {
            [var] => units.push(var.lit(row.is_odd)),
            [a, b] => {
                let (a, b) = (a.lit(true), b.lit(!row.is_odd));
                [[a, !b], [!a, b]].iter().for_each(|clause| database.proof.add(clause));
                equivalences.push((a, b));
            }
            _ => {
                database.stats.parity_refutations += 1;
                return Err(Unsat);
            }
        }
    }
    database.stats.parity_units += units.len() as u64;
    database.stats.parity_equivalences += equivalences.len() as u64;
    units.into_iter().try_for_each(|unit| database.add(&[unit]))?;
    database.propagate()?;
    equivalences.into_iter().try_for_each(|(a, b)| database.equate(a, b).map(drop))
}
