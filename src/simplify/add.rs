//! Bounded variable addition (Manthey, Heule and Biere, 2012). If each of some literals `l`
//! forms a clause with each of some remainders `R`, a new variable `x` does the same with the
//! clauses `l or x` and `R or not x`: a sum of clauses in place of a product.
//!
//! The old clauses are resolvents of the new. The new ones are RAT on `x`, which is fresh.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::budget::Budget;
use super::database::{Database, Gathered, Occurrence, Occurs};
use super::marks::Marks;
use crate::formats::lit::Lit;
use crate::search::Unsat;

const MAX_CLAUSE_LEN: usize = 5;
/// Elimination would undo a small saving.
const MIN_SAVING: isize = 2;
/// A literal in fewer clauses than this is not tried.
const MIN_COUNT: usize = 3;
const SAMPLE: usize = 100;

/// A clause that is one of the first literal's with `lit` in its place.
#[derive(Clone, Copy)]
struct Twin {
    lit: Lit,
    remainder: u32,
    /// If the clause is long, its entry in every list.
    occurrence: Occurrence,
}

#[derive(Default)]
struct Adder {
    gathered: Gathered,
    marks: Marks<Lit>,
    twins: Vec<Twin>,
    counts: Vec<u32>,
}

fn saving(lits: usize, remainders: usize) -> isize {
    (lits * remainders) as isize - (lits + remainders) as isize
}

/// `bound` is what elimination may add; a saving must be larger.
fn least_saving(bound: usize) -> isize {
    MIN_SAVING.max(bound as isize + 1)
}

/// The percentage of literals that a run would find worth replacing, by a sample from all over
/// the formula. A run starts with the most frequent ones, which need not be those that pay.
pub(crate) fn survey(database: &mut Database<'_>, bound: usize, budget: &Budget<'_>) -> u64 {
    let (mut adder, mut paying) = (Adder::default(), 0);
    // An odd step meets both signs.
    let step = (2 * database.vars() / SAMPLE) | 1;
    for lit in Lit::all(database.vars()).step_by(step) {
        if !budget.is_spent(database.stats.ticks) && database.flush_list(lit) >= MIN_COUNT {
            adder.find_twins(lit, database, budget);
            let (lits, remainders) = adder.choose(database);
            paying += u64::from(saving(lits.len() + 1, remainders.len()) >= least_saving(bound));
        }
    }
    100 * paying * step as u64 / (2 * database.vars() as u64).max(1)
}

pub(crate) fn run(
    database: &mut Database<'_>,
    bound: usize,
    budget: &Budget<'_>,
) -> Result<(), Unsat> {
    let (mut adder, least) = (Adder::default(), least_saving(bound));
    let is_frequent = |&(count, _): &(usize, _)| count >= MIN_COUNT;
    let mut queue: BinaryHeap<_> = Lit::all(database.vars())
        .map(|lit| (database.count(lit), Reverse(lit)))
        .filter(is_frequent)
        .collect();
    while let Some((count, Reverse(lit))) = queue.pop() {
        if budget.is_spent(database.stats.ticks) {
            break;
        }
        let now = database.flush_list(lit);
        if now < count {
            queue.extend(Some((now, Reverse(lit))).filter(is_frequent));
            continue;
        }
        adder.find_twins(lit, database, budget);
        let (lits, remainders) = adder.choose(database);
        if saving(lits.len() + 1, remainders.len()) >= least {
            let Some(new) = database.add_var() else { break };
            adder.replace(new.lit(true), &lits, &remainders, database)?;
            let changed = [lit, new.lit(true), new.lit(false)];
            queue.extend(
                changed
                    .into_iter()
                    .map(|lit| (database.count(lit), Reverse(lit)))
                    .filter(is_frequent),
            );
        }
    }
    Ok(())
}

impl Adder {
    fn find_twins(&mut self, lit: Lit, database: &mut Database<'_>, budget: &Budget<'_>) {
        self.marks.grow(database.vars());
        self.counts.resize(2 * database.vars(), 0);
        self.twins.clear();
        database.gather(lit, &mut self.gathered);
        for (remainder, clause) in
            (0..).zip(self.gathered.iter()).filter(|(_, clause)| clause.len() <= MAX_CLAUSE_LEN)
        {
            if budget.is_spent(database.stats.ticks) {
                break;
            }
            let rarest = *clause[1..]
                .iter()
                .min_by_key(|&&other| database.count(other))
                .expect("no unit clause");
            let (start, mut ticks) = (self.twins.len(), 2 + database.count(rarest) as u64 / 6);
            self.marks.insert_all(&clause[1..]);
            for &occurrence in database.occurrences(rarest) {
                let other: &[Lit] = match occurrence.kind() {
                    Occurs::Binary(a) => &[rarest, a],
                    Occurs::Ternary(a, b) => &[rarest, a, b],
                    Occurs::Long(_) if clause.len() <= 3 => continue,
                    Occurs::Long(offset) => {
                        ticks += 1;
                        database.long_clause(offset).unwrap_or_default()
                    }
                };
                let mut new = other.iter().filter(|&&lit| !self.marks.has(lit));
                if other.len() == clause.len()
                    && let (Some(&twin), None) = (new.next(), new.next())
                    && twin.var() != lit.var()
                    && database.is_active(twin.var())
                    // A repeated clause counts once.
                    && std::mem::replace(&mut self.counts[twin.index()], 1) == 0
                {
                    self.twins.push(Twin { lit: twin, remainder, occurrence });
                }
            }
            self.marks.remove_all(&clause[1..]);
            self.twins[start..].iter().for_each(|twin| self.counts[twin.lit.index()] = 0);
            database.stats.ticks += ticks;
        }
    }

    /// Adds the literal that keeps the most remainders, again and again, and returns the best
    /// stage: the literals besides the first, and the remainders.
    fn choose(&mut self, database: &mut Database<'_>) -> (Vec<Lit>, Vec<u32>) {
        let (mut lits, mut best, mut open) = (Vec::new(), (0, Vec::new()), self.twins.clone());
        loop {
            database.stats.ticks += 1 + open.len() as u64 / 4;
            open.iter().for_each(|twin| self.counts[twin.lit.index()] += 1);
            let next =
                open.iter().map(|twin| (self.counts[twin.lit.index()], Reverse(twin.lit))).max();
            open.iter().for_each(|twin| self.counts[twin.lit.index()] = 0);
            let Some((2.., Reverse(next))) = next else { break };
            let remainders: Vec<u32> =
                open.iter().filter(|twin| twin.lit == next).map(|twin| twin.remainder).collect();
            open.retain(|twin| {
                twin.lit.var() != next.var() && remainders.binary_search(&twin.remainder).is_ok()
            });
            lits.push(next);
            if best.0 > 0
                && saving(lits.len() + 1, remainders.len()) < saving(best.0 + 1, best.1.len())
            {
                break;
            }
            best = (lits.len(), remainders);
        }
        lits.truncate(best.0);
        // The first literal may have a clause twice, but its twins can go only once.
        let sorted = |&remainder: &u32| {
            let mut lits = self.gathered.clause(remainder as usize).to_vec();
            lits.sort_unstable();
            lits
        };
        let mut seen = std::collections::HashSet::new();
        best.1.retain(|remainder| seen.insert(sorted(remainder)));
        (lits, best.1)
    }

    fn replace(
        &mut self,
        new: Lit,
        lits: &[Lit],
        remainders: &[u32],
        database: &mut Database<'_>,
    ) -> Result<(), Unsat> {
        let with_first = |first: Lit, remainder: u32| {
            [&[first], &self.gathered.clause(remainder as usize)[1..]].concat()
        };
        lits.iter()
            .chain(&self.gathered.clause(0)[..1])
            .try_for_each(|&lit| database.add(&[new, lit]))?;
        remainders.iter().try_for_each(|&remainder| database.add(&with_first(!new, remainder)))?;
        for &remainder in remainders {
            database.delete(
                self.gathered.clause(remainder as usize),
                self.gathered.occurrence(remainder as usize),
            );
        }
        self.marks.insert_all(lits);
        for twin in self.twins.iter().filter(|twin| {
            self.marks.has(twin.lit) && remainders.binary_search(&twin.remainder).is_ok()
        }) {
            database.delete(&with_first(twin.lit, twin.remainder), twin.occurrence);
        }
        self.marks.remove_all(lits);
        database.stats.added_vars += 1;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::Solver;

    /// The literals of the remainders are the most frequent, and no use as a start.
    #[test]
    fn a_formula_full_of_products_is_factored_throughout() {
        const GRIDS: i32 = 4000;
        let mut solver = Solver::new();
        for first in (0..GRIDS).map(|grid| 9 * grid + 1) {
            for (row, column) in (0..9).map(|cell| (cell / 3, 3 + cell % 3)) {
                let clause = [row, column, 6, 7, 8].map(|offset| first + offset);
                solver.add_clause(&clause).unwrap();
            }
        }
        solver.simplify_for_test(true);
        assert_eq!(solver.solve().unwrap(), crate::Answer::Sat);
        assert!(solver.stats().added_vars > GRIDS as u64 / 2);
    }
}
