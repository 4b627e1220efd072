//! Checks a model against the clauses and constraints exactly as they were read.

use std::collections::HashSet;

use super::excerpt;
use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::var_map::VarMap;

/// An assignment that is claimed to be a model. The variables that it leaves out have no value.
#[derive(Default)]
pub(crate) struct ClaimedModel {
    vars: VarMap,
    /// By dense variable: its true literal.
    true_lits: Vec<Lit>,
}

impl ClaimedModel {
    /// The assignment that makes `literals` true. Fails if they contradict each other.
    pub(crate) fn new(literals: &[i32]) -> Result<ClaimedModel, String> {
        let mut claim = ClaimedModel::default();
        for &literal in literals {
            let lit = claim.vars.get_or_add(literal).ok_or("the model has too many variables")?;
            match claim.true_lits.get(lit.var().index()) {
                None => claim.true_lits.push(lit),
                Some(&earlier) if earlier == lit => {}
                Some(_) => {
                    return Err(format!(
                        "the model makes variable {} both true and false",
                        literal.abs()
                    ));
                }
            }
        }
        Ok(claim)
    }

    pub(crate) fn is_true(&self, literal: i32) -> bool {
        self.vars.get(literal).is_some_and(|lit| self.true_lits[lit.var().index()] == lit)
    }
}

fn is_tautology(clause: &[i32]) -> bool {
    let literals: HashSet<i32> = clause.iter().copied().collect();
    clause.iter().any(|literal| literals.contains(&-literal))
}

/// Checks that a possibly partial assignment satisfies `formula`. The error names the first
/// violated constraint or, if there is none, the first violated clause.
///
/// A clause needs a true literal, unless it is a tautology. An XOR constraint needs all of its
/// variables assigned, and an odd number of true literals.
pub(crate) fn check_model(
    formula: &PackedFormula,
    is_true: impl Fn(i32) -> bool,
) -> Result<(), String> {
    if let Some(index) = formula.at_mosts.iter().position(|it| !it.is_satisfied(&is_true)) {
        return Err(format!("cardinality constraint {} is not satisfied", index + 1));
    }
    for xor in &formula.xors {
        let is_assigned = xor.iter().all(|&literal| is_true(literal) || is_true(-literal));
        if !is_assigned || xor.iter().filter(|&&literal| is_true(literal)).count() % 2 == 0 {
            return Err(format!("the parity constraint x{} is not satisfied", excerpt(xor)));
        }
    }
    formula.try_for_each(|index, clause| {
        if clause.iter().any(|&literal| is_true(literal)) || is_tautology(clause) {
            Ok(())
        } else {
            Err(format!("clause {} ({}) is not satisfied", index + 1, excerpt(clause)))
        }
    })
}

/// Variables whose values in a model are enough to satisfy `formula`, whatever the others are.
pub(crate) fn needed_variables(formula: &PackedFormula, is_true: impl Fn(i32) -> bool) -> Vec<u32> {
    let mut needed: foldhash::HashSet<u32> =
        formula.xors.iter().flatten().map(|literal| literal.unsigned_abs()).collect();
    let terms = formula.at_mosts.iter().flat_map(|at_most| &at_most.terms);
    needed.extend(terms.map(|(literal, _)| literal.unsigned_abs()));
    formula.for_each(|clause| {
        let mut true_vars = clause
            .iter()
            .filter(|&&literal| is_true(literal))
            .map(|literal| literal.unsigned_abs());
        if !true_vars.clone().any(|var| needed.contains(&var)) {
            needed.extend(true_vars.next());
        }
    });
    needed.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_false_clause_is_named() {
        let mut formula = PackedFormula::default();
        formula.push(&[1, -2]);
        formula.push(&[2, -1]);
        assert_eq!(check_model(&formula, |literal| literal > 0), Ok(()));
        let result = check_model(&formula, |literal| [1, -2].contains(&literal));
        assert_eq!(result.unwrap_err(), "clause 2 (2 -1 0) is not satisfied");
    }
}
