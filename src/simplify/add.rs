//! Bounded variable addition (Manthey, Heule and Biere, 2012).
//!
//! Suppose that the formula has the clause `l or R` for each of `m` literals `l` and each of `n`
//! remainders `R`. With a fresh variable `x`, the `m + n` clauses `x or l` and `not x or R` can
//! replace that product of `m * n` clauses.
//!
//! This is sound because the new clauses are RAT on `x`, and the old ones are their resolvents.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::budget::Budget;
use super::database::{Database, GatheredClauses, Occurrence, OccurrenceKind};
use super::marks::Marks;
use crate::formats::lit::Lit;
use crate::search::Unsat;

/// Longer clauses are not factored. Guessed.
const MAX_CLAUSE_LEN: usize = 5;
/// The fewest clauses that a new variable must save; elimination would undo less. Guessed.
const MIN_SAVING: isize = 2;
/// A literal in fewer clauses than this is not tried as the start of a product. Guessed.
const MIN_OCCURRENCES: usize = 3;
/// About how many literals `sample` tries. Guessed.
const SAMPLE_SIZE: usize = 100;

/// A clause that equals one of the start literal's clauses, but has `lit` in that literal's place.
#[derive(Clone, Copy)]
struct Match {
    lit: Lit,
    /// The index of the start literal's clause in `Adder::clauses`.
    remainder: u32,
    /// The matching clause's entry in some list. Deleting needs it only if the clause is long.
    occurrence: Occurrence,
}

/// The start literal and each of `other_lits` form a clause with each of `remainders`.
#[derive(Default)]
struct Product {
    other_lits: Vec<Lit>,
    /// Indices in `Adder::clauses`, in ascending order.
    remainders: Vec<u32>,
}

impl Product {
    fn saving(&self) -> isize {
        saving(self.other_lits.len() + 1, self.remainders.len())
    }
}

/// How many clauses are saved by factoring a product of these dimensions.
fn saving(lits: usize, remainders: usize) -> isize {
    (lits * remainders) as isize - (lits + remainders) as isize
}

/// A saving must exceed the number of clauses that elimination may add, or the new variable would
/// be eliminated again.
fn min_saving(elimination_bound: usize) -> isize {
    MIN_SAVING.max(elimination_bound as isize + 1)
}

/// Estimates the percentage of literals that start a product worth factoring, from an evenly spread
/// sample. A short `run` cannot tell: it tries the most frequent literals, which need not pay.
pub(crate) fn sample(
    database: &mut Database<'_>,
    elimination_bound: usize,
    budget: &Budget<'_>,
) -> u64 {
    let mut adder = Adder::default();
    let mut worth_factoring = 0;
    let lits = 2 * database.vars();
    // The step is odd so that the sample has literals of both signs.
    let step = (lits / SAMPLE_SIZE) | 1;
    for lit in Lit::all(database.vars()).step_by(step) {
        if !budget.is_spent(database.stats.ticks) && database.flush_list(lit) >= MIN_OCCURRENCES {
            let product = adder.find_product(lit, database, budget);
            if product.saving() >= min_saving(elimination_bound) {
                worth_factoring += 1;
            }
        }
    }
    100 * worth_factoring * step as u64 / (lits as u64).max(1)
}

/// Factors products, from the most frequent literal down. Returns the number of clauses saved.
pub(crate) fn run(
    database: &mut Database<'_>,
    elimination_bound: usize,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    let clauses_before = database.clause_count();
    let mut adder = Adder::default();
    let mut queue: BinaryHeap<_> =
        Lit::all(database.vars()).filter_map(|lit| Candidate::new(lit, database)).collect();
    while let Some(Candidate { occurrences, lit: Reverse(lit) }) = queue.pop() {
        if budget.is_spent(database.stats.ticks) {
            break;
        }
        if database.flush_list(lit) < occurrences {
            // The literal has lost clauses since it was queued, so its turn comes later.
            queue.extend(Candidate::new(lit, database));
            continue;
        }
        let product = adder.find_product(lit, database, budget);
        if product.saving() >= min_saving(elimination_bound) {
            let Some(fresh) = database.add_var() else { break };
            adder.factor(lit, &product, fresh.lit(true), database)?;
            for changed in [lit, fresh.lit(true), fresh.lit(false)] {
                queue.extend(Candidate::new(changed, database));
            }
        }
    }
    Ok(clauses_before.saturating_sub(database.clause_count()) as u64)
}

/// A queued start literal. The most frequent comes first, and among equals the lowest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    occurrences: usize,
    lit: Reverse<Lit>,
}

impl Candidate {
    /// Returns `None` if the literal is too rare to try.
    fn new(lit: Lit, database: &Database<'_>) -> Option<Candidate> {
        let occurrences = database.count(lit);
        if occurrences < MIN_OCCURRENCES {
            return None;
        }
        Some(Candidate { occurrences, lit: Reverse(lit) })
    }
}

#[derive(Default)]
struct Adder {
    /// The start literal's clauses. Each, without that first literal, is a remainder.
    clauses: GatheredClauses,
    /// The matches of those clauses, in the order of their remainders.
    matches: Vec<Match>,
    marks: Marks<Lit>,
    /// Scratch space for counting matches by literal. All zero between uses.
    counts: Vec<u32>,
}

impl Adder {
    /// Returns a large product that has the literal `start`.
    fn find_product(
        &mut self,
        start: Lit,
        database: &mut Database<'_>,
        budget: &Budget<'_>,
    ) -> Product {
        self.marks.grow(database.vars());
        self.counts.resize(2 * database.vars(), 0);
        self.matches.clear();
        database.gather(start, &mut self.clauses);
        for remainder in 0..self.clauses.len() {
            if self.clauses.clause(remainder).len() > MAX_CLAUSE_LEN {
                continue;
            }
            if budget.is_spent(database.stats.ticks) {
                break;
            }
            self.find_matches(remainder, database);
        }
        let mut product = self.grow_product(database);
        self.drop_duplicate_remainders(&mut product);
        product
    }

    /// Appends the matches of one clause. They are all in the list of its remainder's rarest
    /// literal.
    #[inline]
    fn find_matches(&mut self, remainder: usize, database: &mut Database<'_>) {
        let clause = self.clauses.clause(remainder);
        let rarest =
            *clause[1..].iter().min_by_key(|&&lit| database.count(lit)).expect("no unit clause");
        let first_match = self.matches.len();
        // The tick weights in this file are a guessed estimate of the cache lines touched.
        let mut ticks = 2 + database.count(rarest) as u64 / 6;
        self.marks.insert_all(&clause[1..]);
        for &occurrence in database.occurrences(rarest) {
            let other: &[Lit] = match occurrence.kind() {
                OccurrenceKind::Binary(a) => &[rarest, a],
                OccurrenceKind::Ternary(a, b) => &[rarest, a, b],
                OccurrenceKind::Long(_) if clause.len() <= 3 => continue,
                OccurrenceKind::Long(offset) => {
                    ticks += 1;
                    database.long_clause(offset).unwrap_or_default()
                }
            };
            let mut outside_remainder = other.iter().filter(|&&lit| !self.marks.has(lit));
            if other.len() == clause.len()
                && let Some(&lit) = outside_remainder.next()
                && outside_remainder.next().is_none()
                && lit.var() != clause[0].var()
                && database.is_active(lit.var())
                // A duplicate of a matching clause does not count again.
                && self.counts[lit.index()] == 0
            {
                self.counts[lit.index()] = 1;
                self.matches.push(Match { lit, remainder: remainder as u32, occurrence });
            }
        }
        self.marks.remove_all(&clause[1..]);
        for found in &self.matches[first_match..] {
            self.counts[found.lit.index()] = 0;
        }
        database.stats.ticks += ticks;
    }

    /// Greedily adds the literal that keeps the most remainders, until the saving would fall.
    fn grow_product(&mut self, database: &mut Database<'_>) -> Product {
        let mut product = Product::default();
        // The matches that could still extend the product.
        let mut open = self.matches.clone();
        loop {
            database.stats.ticks += 1 + open.len() as u64 / 4;
            let Some(next) = self.most_matched_lit(&open) else { return product };
            let remainders: Vec<u32> = open
                .iter()
                .filter(|found| found.lit == next)
                .map(|found| found.remainder)
                .collect();
            // Its literals would be the start literal, the others so far, and `next`.
            let next_saving = saving(product.other_lits.len() + 2, remainders.len());
            if !product.other_lits.is_empty() && next_saving < product.saving() {
                return product;
            }
            open.retain(|found| {
                found.lit.var() != next.var() && remainders.binary_search(&found.remainder).is_ok()
            });
            product.other_lits.push(next);
            product.remainders = remainders;
        }
    }

    /// The literal with the most matches, and among equals the lowest, if it has at least two.
    fn most_matched_lit(&mut self, matches: &[Match]) -> Option<Lit> {
        for found in matches {
            self.counts[found.lit.index()] += 1;
        }
        let best =
            matches.iter().map(|found| (self.counts[found.lit.index()], Reverse(found.lit))).max();
        for found in matches {
            self.counts[found.lit.index()] = 0;
        }
        match best {
            Some((2.., Reverse(lit))) => Some(lit),
            _ => None,
        }
    }

    /// The start literal may have the same clause twice, but its matches can be deleted only once.
    fn drop_duplicate_remainders(&self, product: &mut Product) {
        let mut seen = HashSet::new();
        product.remainders.retain(|&remainder| {
            let mut clause = self.clauses.clause(remainder as usize).to_vec();
            clause.sort_unstable();
            seen.insert(clause)
        });
    }

    /// Replaces the clauses of `product` by clauses over `fresh`. Requires that `product` is the
    /// last result of `find_product`, for `start`.
    fn factor(
        &mut self,
        start: Lit,
        product: &Product,
        fresh: Lit,
        database: &mut Database<'_>,
    ) -> Result<(), Unsat> {
        let join = |lit: Lit, remainder: u32| {
            [&[lit], &self.clauses.clause(remainder as usize)[1..]].concat()
        };
        for &lit in product.other_lits.iter().chain([&start]) {
            database.add_definition(&[fresh, lit])?;
        }
        for &remainder in &product.remainders {
            database.add_definition(&join(!fresh, remainder))?;
        }
        for &remainder in &product.remainders {
            let index = remainder as usize;
            database.delete(self.clauses.clause(index), self.clauses.occurrence(index));
        }
        self.marks.insert_all(&product.other_lits);
        for &Match { lit, remainder, occurrence } in &self.matches {
            if self.marks.has(lit) && product.remainders.binary_search(&remainder).is_ok() {
                database.delete(&join(lit, remainder), occurrence);
            }
        }
        self.marks.remove_all(&product.other_lits);
        database.stats.added_vars += 1;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::Solver;

    /// Each grid is a 3 by 3 product whose clauses share three more literals. Those are the most
    /// frequent but start no product, so a short run finds nothing and the sample has to tell.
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
