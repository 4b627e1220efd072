//! Subsumption: a clause that contains another can go. Strengthening: if it contains another but
//! for one negated literal, it can lose that literal (Eén and Biere, 2005).
//!
//! Two such clauses share a variable, so it is enough to compare the clauses of each variable
//! that has gained one. They are copied side by side, and most pairs differ in a 64-bit signature.

use super::budget::Budget;
use super::database::{Database, Gathered};
use super::marks::Marks;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;

/// The work is quadratic, and a clause nearly always has a rarer variable.
const MAX_CLAUSES: usize = 400;

/// A pass goes on after its trial only while it finds something this often.
const TRIAL_TICKS: u64 = 500_000;
const TICKS_PER_FIND: u64 = 1_000;
const RUN: usize = 256;

#[derive(Clone, Copy)]
struct Entry {
    len: u32,
    side: u16,
    index: u16,
}

#[derive(Default)]
pub(crate) struct Subsumer {
    sides: [Gathered; 2],
    entries: Vec<Entry>,
    /// Of each entry's variables; 0 once its clause is gone.
    signatures: Vec<u64>,
    marks: Marks<Lit>,
    shorter: Vec<Lit>,
}

impl Subsumer {
    pub(crate) fn run(
        &mut self,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Result<(), Unsat> {
        self.marks.grow(database.vars());
        let found = |database: &Database<'_>| database.stats.subsumed + database.stats.strengthened;
        let (start, found_before) = (database.stats.ticks, found(database));
        // Runs of neighbours, spread over the formula, so that an early stop has seen a fair
        // sample.
        let (vars, runs) =
            (database.vars(), database.vars().div_ceil(RUN).next_power_of_two().max(2));
        for run in (0..runs).map(|run| run.reverse_bits() >> (usize::BITS - runs.ilog2())) {
            if database.stats.ticks - start
                > TRIAL_TICKS + TICKS_PER_FIND * (found(database) - found_before)
            {
                break;
            }
            for var in (run * RUN..vars.min(run * RUN + RUN)).map(Var::new) {
                if database.is_active(var) && database.subsume_candidates.has(var) {
                    if budget.is_spent(database.stats.ticks) {
                        return Ok(());
                    }
                    database.subsume_candidates.remove(var);
                    self.compare_clauses_of(var, database)?;
                    database.propagate()?;
                }
            }
        }
        Ok(())
    }

    fn compare_clauses_of(&mut self, var: Var, database: &mut Database<'_>) -> Result<(), Unsat> {
        if database.flush_list(var.lit(true)) + database.flush_list(var.lit(false)) > MAX_CLAUSES {
            return Ok(());
        }
        database.gather_both(var, &mut self.sides);
        self.entries.clear();
        for (side, gathered) in (0..).zip(&self.sides) {
            self.entries.extend((0..).zip(gathered.iter()).map(|(index, clause)| Entry {
                len: clause.len() as u32,
                side,
                index,
            }));
        }
        self.entries.sort_by_key(|entry| entry.len);
        let clause_of =
            |entry: Entry| self.sides[usize::from(entry.side)].clause(entry.index.into());
        let bit = |lit: &Lit| 1 << ((lit.var().index() as u32).wrapping_mul(0x9e37_79b1) >> 26);
        self.signatures.clear();
        self.signatures.extend(
            self.entries
                .iter()
                .map(|&entry| clause_of(entry).iter().fold(0_u64, |bits, lit| bits | bit(lit))),
        );
        database.stats.ticks += (self.entries.len() * (32 + self.entries.len()) / 64) as u64;
        for (place, &entry) in self.entries.iter().enumerate().skip(1) {
            let (clause, outside) = (clause_of(entry), !self.signatures[place]);
            let (mut marked, mut verdict) = (false, None);
            for (&signature, &other) in self.signatures[..place].iter().zip(&self.entries) {
                if signature & outside != 0 || signature == 0 {
                    continue;
                }
                if !std::mem::replace(&mut marked, true) {
                    self.marks.insert_all(clause);
                }
                database.stats.ticks += 1;
                let mut missing = clause_of(other).iter().filter(|&&lit| !self.marks.has(lit));
                match (missing.next(), missing.next()) {
                    (None, _) => verdict = Some(None),
                    (Some(&lit), None) if self.marks.has(!lit) => verdict = Some(Some(!lit)),
                    _ => continue,
                }
                break;
            }
            if marked {
                self.marks.remove_all(clause);
            }
            let Some(spare) = verdict else { continue };
            if let Some(spare) = spare {
                self.shorter.clear();
                self.shorter.extend(clause.iter().filter(|&&lit| lit != spare));
                database.add(&self.shorter)?;
                database.stats.strengthened += 1;
            } else {
                database.stats.subsumed += 1;
            }
            database
                .delete(clause, self.sides[usize::from(entry.side)].occurrence(entry.index.into()));
            self.signatures[place] = 0;
        }
        Ok(())
    }
}
