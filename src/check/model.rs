//! Checks a model against the clauses as they were read.

use crate::formats::lit::Lit;
use crate::formats::packed::PackedFormula;
use crate::formats::var_map::VarMap;

/// A partial model need not give such a clause a true literal.
fn is_tautology(clause: &[i32]) -> bool {
    let literals: std::collections::HashSet<i32> = clause.iter().copied().collect();
    clause.iter().any(|literal| literals.contains(&-literal))
}

/// The start of a clause, for a message.
pub(crate) fn excerpt(clause: &[i32]) -> String {
    const SHOWN: usize = 10;
    let start: String = clause.iter().take(SHOWN).map(|literal| format!("{literal} ")).collect();
    start + if clause.len() > SHOWN { "... 0" } else { "0" }
}

/// A claimed model, over any numbers. Variables that it leaves out have no value.
#[derive(Default)]
pub(crate) struct Claim {
    vars: VarMap,
    /// The true literal of each of `vars`.
    lits: Vec<Lit>,
}

impl Claim {
    pub(crate) fn new(literals: &[i32]) -> Result<Claim, String> {
        let mut claim = Claim::default();
        for &literal in literals {
            let lit = claim.vars.get_or_add(literal).ok_or("the model has too many variables")?;
            match claim.lits.get(lit.var().index()) {
                None => claim.lits.push(lit),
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
        self.vars.get(literal).is_some_and(|lit| self.lits[lit.var().index()] == lit)
    }
}

/// Names the first clause that has no true literal, or `x` line that has no odd number of them.
pub(crate) fn check_model(
    formula: &PackedFormula,
    is_true: impl Fn(i32) -> bool,
) -> Result<(), String> {
    let is_odd = |xor: &[i32]| {
        xor.iter().all(|&literal| is_true(literal) || is_true(-literal))
            && xor.iter().filter(|&&literal| is_true(literal)).count() % 2 == 1
    };
    if let Some(xor) = formula.xors.iter().find(|xor| !is_odd(xor)) {
        return Err(format!("the parity constraint x{} is not satisfied", excerpt(xor)));
    }
    match formula
        .find(|clause| !clause.iter().any(|&literal| is_true(literal)) && !is_tautology(clause))
    {
        Some((before, clause)) => {
            Err(format!("clause {} ({}) is not satisfied", before + 1, excerpt(&clause)))
        }
        None => Ok(()),
    }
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
        let refusal = check_model(&formula, |literal| [1, -2].contains(&literal));
        assert_eq!(refusal.unwrap_err(), "clause 2 (2 -1 0) is not satisfied");
    }
}
