//! Subsumption and strengthening (Eén and Biere, 2005). A clause that contains another is implied
//! by it, and is deleted. A clause that contains another but for one negated literal is replaced by
//! their resolvent, which lacks that literal (self-subsuming resolution).
//!
//! Two such clauses share a variable, so it is enough to compare the clauses of each variable that
//! has gained one. They are copied side by side, and a 64-bit signature rules out most pairs.

use std::ops::Range;

use super::budget::{Budget, Outcome};
use super::database::{Database, GatheredClauses};
use super::marks::Marks;
use crate::formats::lit::{Lit, Var};
use crate::search::Unsat;
use crate::store::tried::Flag;

/// A variable in more clauses is skipped: the work is quadratic, and a clause nearly always has a
/// rarer variable. Guessed.
const MAX_CLAUSES: usize = 400;
/// Variables are visited in blocks of this many neighbours, for locality. Guessed.
const BLOCK_VARS: usize = 256;

/// 2^32 divided by the golden ratio, for multiplicative hashing.
const HASH_MULTIPLIER: u32 = 0x9e37_79b1;
/// Replaces the signature of a clause that has been deleted. No real signature is zero.
const DELETED: u64 = 0;

/// One of the gathered clauses.
#[derive(Clone, Copy)]
struct Entry {
    len: u32,
    side: u16,
    index: u16,
}

impl Entry {
    #[inline]
    fn clause(self, sides: &[GatheredClauses; 2]) -> &[Lit] {
        sides[usize::from(self.side)].clause(self.index.into())
    }
}

/// What another clause does to a clause.
enum Reduction {
    Subsumed,
    Strengthened { removable: Lit },
}

/// Scratch space for the variable whose clauses are being compared.
#[derive(Default)]
struct Subsumer {
    sides: [GatheredClauses; 2],
    /// The clauses in `sides`, shortest first.
    entries: Vec<Entry>,
    /// The signature of each entry, or `DELETED`.
    signatures: Vec<u64>,
    marks: Marks<Lit>,
    strengthened: Vec<Lit>,
}

/// A Bloom filter of the clause's variables. It ignores signs, so it also serves for strengthening.
#[inline]
fn signature(clause: &[Lit]) -> u64 {
    let mut bits = 0;
    for lit in clause {
        let hash = (lit.var().index() as u32).wrapping_mul(HASH_MULTIPLIER);
        bits |= 1 << (hash >> (u32::BITS - u64::BITS.ilog2()));
    }
    bits
}

/// Cuts `0..vars` into blocks, some of them empty. They come in bit-reversed order, so that a pass
/// which stops early has seen a fair sample of the formula.
fn scattered_blocks(vars: usize) -> impl Iterator<Item = Range<usize>> {
    let blocks = vars.div_ceil(BLOCK_VARS).next_power_of_two().max(2);
    (0..blocks).map(move |turn| {
        let start = BLOCK_VARS * (turn.reverse_bits() >> (usize::BITS - blocks.ilog2()));
        start..vars.min(start + BLOCK_VARS)
    })
}

/// Tries each variable that has gained a clause since it was last tried. Its finds are the clauses
/// subsumed or strengthened.
pub(crate) fn run(database: &mut Database<'_>, budget: &Budget<'_>) -> Result<Outcome, Unsat> {
    let mut subsumer = Subsumer { marks: Marks::new(database.vars()), ..Subsumer::default() };
    let mut found = 0;
    for var in scattered_blocks(database.vars()).flatten().map(Var::new) {
        if database.is_active(var) && !database.tried.has(var, Flag::SUBSUME) {
            if budget.is_spent(database.stats.ticks) {
                return Ok(Outcome::paused(found));
            }
            database.tried.set(var, Flag::SUBSUME);
            let finds = subsumer.reduce_clauses_of(var, database)?;
            budget.earn(database.stats.ticks, finds);
            found += finds;
            database.propagate()?;
        }
    }
    Ok(Outcome::exhausted(found))
}

impl Subsumer {
    /// Compares the clauses of `var` with each other. Returns the number subsumed or strengthened.
    fn reduce_clauses_of(&mut self, var: Var, database: &mut Database<'_>) -> Result<u64, Unsat> {
        if database.flush_list(var.lit(true)) + database.flush_list(var.lit(false)) > MAX_CLAUSES {
            return Ok(0);
        }
        database.gather_both(var, &mut self.sides);
        self.index_clauses();
        let count = self.entries.len();
        // A guessed estimate of the cache lines touched in indexing, and in comparing signatures.
        database.stats.ticks += (count * (32 + count) / 64) as u64;
        let mut found = 0;
        for position in 1..count {
            if let Some(reduction) = self.find_reduction(position, database) {
                self.reduce(position, reduction, database)?;
                found += 1;
            }
        }
        Ok(found)
    }

    /// Fills `entries` and `signatures` from `sides`.
    fn index_clauses(&mut self) {
        self.entries.clear();
        for (side, gathered) in (0..).zip(&self.sides) {
            self.entries.extend((0..).zip(gathered.iter()).map(|(index, clause)| Entry {
                len: clause.len() as u32,
                side,
                index,
            }));
        }
        self.entries.sort_by_key(|entry| entry.len);
        self.signatures.clear();
        self.signatures
            .extend(self.entries.iter().map(|entry| signature(entry.clause(&self.sides))));
    }

    /// Looks for an earlier entry that subsumes or strengthens the one at `position`. For the
    /// latter, it gives the proof the hints.
    #[inline]
    fn find_reduction(
        &mut self,
        position: usize,
        database: &mut Database<'_>,
    ) -> Option<Reduction> {
        let clause = self.entries[position].clause(&self.sides);
        let outside_clause = !self.signatures[position];
        // Marking the clause is put off until some signature passes the filter.
        let mut is_marked = false;
        let mut reduction = None;
        for (&signature, other) in self.signatures[..position].iter().zip(&self.entries) {
            if signature & outside_clause != 0 || signature == DELETED {
                continue;
            }
            if !is_marked {
                self.marks.insert_all(clause);
                is_marked = true;
            }
            database.stats.ticks += 1;
            let mut missing = other.clause(&self.sides).iter().filter(|&&lit| !self.marks.has(lit));
            reduction = match missing.next() {
                None => Some(Reduction::Subsumed),
                Some(&lit) if missing.next().is_none() && self.marks.has(!lit) => {
                    database.proof.hint(other.clause(&self.sides).iter().copied());
                    database.proof.hint(clause.iter().copied());
                    Some(Reduction::Strengthened { removable: !lit })
                }
                Some(_) => continue,
            };
            break;
        }
        if is_marked {
            self.marks.remove_all(clause);
        }
        reduction
    }

    /// Deletes the clause at `position`, after adding its strengthened form if it has one.
    fn reduce(
        &mut self,
        position: usize,
        reduction: Reduction,
        database: &mut Database<'_>,
    ) -> Result<(), Unsat> {
        let entry = self.entries[position];
        let clause = entry.clause(&self.sides);
        match reduction {
            Reduction::Subsumed => database.stats.subsumed += 1,
            Reduction::Strengthened { removable } => {
                self.strengthened.clear();
                self.strengthened.extend(clause.iter().filter(|&&lit| lit != removable));
                database.add(&self.strengthened)?;
                database.stats.strengthened += 1;
            }
        }
        database.delete(clause, self.sides[usize::from(entry.side)].occurrence(entry.index.into()));
        self.signatures[position] = DELETED;
        Ok(())
    }
}
