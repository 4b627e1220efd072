//! Checks a model against the clauses as they were read.

use crate::formats::packed::PackedFormula;

/// The start of a clause, for a message.
pub(crate) fn excerpt(clause: &[i32]) -> String {
    const SHOWN: usize = 10;
    let start: String = clause.iter().take(SHOWN).map(|literal| format!("{literal} ")).collect();
    start + if clause.len() > SHOWN { "... 0" } else { "0" }
}

/// Names the first clause that has no true literal.
pub(crate) fn check_model(
    formula: &PackedFormula,
    is_true: impl Fn(i32) -> bool,
) -> Result<(), String> {
    match formula.find(|clause| !clause.iter().any(|&literal| is_true(literal))) {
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
