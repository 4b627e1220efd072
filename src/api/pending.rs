//! Holds the user's clauses until the next call to solve, in outer numbering, with no repeated
//! variable. The proof has been given each clause as it was, and deals with repeats itself.

use crate::error::Error;
use crate::formats::lit::{MAX_VARS, Outer, OuterLit, is_literal};
use crate::formats::var_map::VarMap;
use crate::store::clause_runs::ClauseRuns;

/// A parity constraint is cut into pieces of so many literals, which make 8 clauses. Guessed.
const XOR_PIECE_LEN: usize = 4;

#[derive(Default)]
pub(super) struct PendingClauses {
    clauses: ClauseRuns<Outer>,
    /// The offset in `clauses` up to which the engine's model is known to satisfy them.
    satisfied_end: usize,
    /// The clause that is being added.
    clause: Vec<OuterLit>,
    /// By literal: whether it is in `clause`. All false between calls.
    is_in_clause: Vec<bool>,
}

/// Fails at the first of `literals` that is no literal.
#[inline]
pub(super) fn check_literals(literals: &[i32]) -> Result<(), Error> {
    match literals.iter().find(|&&literal| !is_literal(literal)) {
        Some(&invalid) => Err(Error::InvalidLiteral(invalid)),
        None => Ok(()),
    }
}

/// Translates `literals` into `outer`, adding the new variables to `users`. If one of them is no
/// literal, it fails before it adds any.
#[inline]
pub(super) fn to_outer(
    literals: &[i32],
    users: &mut VarMap<Outer>,
    outer: &mut Vec<OuterLit>,
) -> Result<(), Error> {
    check_literals(literals)?;
    outer.clear();
    for &literal in literals {
        let Some(lit) = users.get_or_add(literal) else { return Err(Error::TooManyVariables) };
        outer.push(lit);
    }
    Ok(())
}

impl PendingClauses {
    pub(super) fn is_empty(&self) -> bool {
        self.clauses.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.clauses.len()
    }

    /// The number of literals and clauses together.
    pub(super) fn size(&self) -> usize {
        self.clauses.size()
    }

    pub(super) fn take(&mut self) -> ClauseRuns<Outer> {
        self.satisfied_end = 0;
        std::mem::take(&mut self.clauses)
    }

    /// Whether the engine's model satisfies all clauses. Those that it did last time are not read
    /// again, because the model only changes after `take`.
    pub(super) fn are_satisfied(&mut self, is_true: impl Fn(OuterLit) -> bool) -> bool {
        let check = |clause: &[OuterLit]| {
            if clause.iter().any(|&lit| is_true(lit)) { Ok(()) } else { Err(()) }
        };
        let are_satisfied =
            self.clauses.try_for_each_from(self.satisfied_end, |_| true, check).is_ok();
        if are_satisfied {
            self.satisfied_end = self.clauses.mark_end();
        }
        are_satisfied
    }

    /// Adds a clause that repeats no variable.
    pub(super) fn add_outer(&mut self, clause: &[OuterLit]) {
        self.clauses.push(clause);
    }

    /// Adds any clause over the first `vars` variables.
    pub(super) fn add_untidy(&mut self, clause: &[OuterLit], vars: usize) {
        clause.clone_into(&mut self.clause);
        self.push_without_repeats(vars);
    }

    pub(super) fn for_each(&self, visit: impl FnMut(&[OuterLit])) {
        self.clauses.for_each(visit);
    }

    #[inline]
    pub(super) fn add(&mut self, literals: &[i32], users: &mut VarMap<Outer>) -> Result<(), Error> {
        to_outer(literals, users, &mut self.clause)?;
        // Most clauses are short, and for those comparing is quicker than marking.
        let is_plain = match self.clause[..] {
            [a, b] => a.var() != b.var(),
            [a, b, c] => a.var() != b.var() && a.var() != c.var() && b.var() != c.var(),
            _ => false,
        };
        if is_plain {
            self.clauses.push(&self.clause);
        } else {
            self.push_without_repeats(users.len());
        }
        Ok(())
    }

    /// Adds clauses which say that an odd number of `literals` is true. A long constraint is cut
    /// into pieces, linked by new variables.
    pub(super) fn add_xor(
        &mut self,
        literals: &[i32],
        users: &mut VarMap<Outer>,
    ) -> Result<(), Error> {
        let mut lits = Vec::new();
        to_outer(literals, users, &mut lits)?;
        if users.len() + lits.len() / (XOR_PIECE_LEN - 2) > MAX_VARS {
            return Err(Error::TooManyVariables);
        }
        while lits.len() > XOR_PIECE_LEN {
            // The link stands for the parity of the last literals.
            let link = users.add(0).expect("there is room").lit(true);
            let mut piece = lits.split_off(lits.len() - (XOR_PIECE_LEN - 1));
            piece.push(!link);
            self.add_odd_parity(&piece, users.len());
            lits.push(link);
        }
        self.add_odd_parity(&lits, users.len());
        Ok(())
    }

    /// Forbids each assignment in which an even number of `lits` is true.
    fn add_odd_parity(&mut self, lits: &[OuterLit], vars: usize) {
        for true_bits in (0..1_u32 << lits.len()).filter(|bits| bits.count_ones() % 2 == 0) {
            self.clause.clear();
            for (bit, &lit) in lits.iter().enumerate() {
                self.clause.push(lit ^ (true_bits >> bit & 1 == 1));
            }
            self.push_without_repeats(vars);
        }
    }

    /// Adds `clause` with each literal once, unless it is a tautology.
    fn push_without_repeats(&mut self, vars: usize) {
        self.is_in_clause.resize(2 * vars, false);
        self.clause.retain(|lit| !std::mem::replace(&mut self.is_in_clause[lit.index()], true));
        if !self.clause.iter().any(|&lit| self.is_in_clause[(!lit).index()]) {
            self.clauses.push(&self.clause);
        }
        for lit in &self.clause {
            self.is_in_clause[lit.index()] = false;
        }
    }
}
