//! Holds the user's clauses until the next call to solve, in outer numbering, with no repeated
//! variable. Proof checkers read a clause as a set, so dropping a repeat needs no proof step.

use crate::error::Error;
use crate::formats::lit::{Lit, MAX_VARS};
use crate::formats::var_map::VarMap;
use crate::store::clause_list::ClauseList;

#[derive(Default)]
pub(super) struct Intake {
    pub(super) clauses: ClauseList,
    /// The place in `clauses` up to which the last model is known to satisfy them.
    pub(super) satisfied: usize,
    clause: Vec<Lit>,
    /// By literal: whether it is in `clause`. All false between calls.
    present: Vec<bool>,
}

/// Fails, if it does, before any variable is added for an invalid literal's sake.
#[inline]
pub(super) fn to_outer(
    literals: &[i32],
    users: &mut VarMap,
    into: &mut Vec<Lit>,
) -> Result<(), Error> {
    if let Some(&invalid) = literals.iter().find(|&&literal| literal & i32::MAX == 0) {
        return Err(Error::InvalidLiteral(invalid));
    }
    into.clear();
    for &literal in literals {
        match users.get_or_add(literal) {
            Some(lit) => into.push(lit),
            None => return Err(Error::TooManyVariables),
        }
    }
    Ok(())
}

impl Intake {
    #[inline]
    pub(super) fn add(&mut self, literals: &[i32], users: &mut VarMap) -> Result<(), Error> {
        to_outer(literals, users, &mut self.clause)?;
        let distinct = match self.clause[..] {
            [a, b] => a.var() != b.var(),
            [a, b, c] => a.var() != b.var() && a.var() != c.var() && b.var() != c.var(),
            _ => false,
        };
        if distinct || self.drop_repeats(users.len()) {
            self.clauses.push(&self.clause);
        }
        Ok(())
    }

    /// Cuts the constraint into pieces of four literals, linked by new variables.
    pub(super) fn add_xor(&mut self, literals: &[i32], users: &mut VarMap) -> Result<(), Error> {
        let mut lits = Vec::new();
        to_outer(literals, users, &mut lits)?;
        if users.len() + lits.len() / 2 > MAX_VARS {
            return Err(Error::TooManyVariables);
        }
        while lits.len() > 4 {
            let link = users.add(0).expect("there is room").lit(true);
            let piece: Vec<Lit> = lits.drain(lits.len() - 3..).chain([!link]).collect();
            self.add_odd(&piece, users.len());
            lits.push(link);
        }
        self.add_odd(&lits, users.len());
        Ok(())
    }

    fn add_odd(&mut self, lits: &[Lit], vars: usize) {
        for negated in (0..1_u32 << lits.len()).filter(|negated| negated.count_ones() % 2 == 0) {
            self.clause.clear();
            self.clause
                .extend(lits.iter().enumerate().map(|(bit, &lit)| lit ^ (negated >> bit & 1 == 1)));
            if self.drop_repeats(vars) {
                self.clauses.push(&self.clause);
            }
        }
    }

    /// Says whether the clause is worth keeping: whether it is no tautology.
    fn drop_repeats(&mut self, vars: usize) -> bool {
        self.present.resize(2 * vars, false);
        self.clause.retain(|lit| !std::mem::replace(&mut self.present[lit.index()], true));
        let tautology = self.clause.iter().any(|&lit| self.present[(!lit).index()]);
        self.clause.iter().for_each(|lit| self.present[lit.index()] = false);
        !tautology
    }
}
