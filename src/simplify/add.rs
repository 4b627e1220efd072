//! Bounded variable addition (Manthey, Heule and Biere, 2012).
//!
//! Suppose that the formula has the clause `l or R` for each of `m` literals `l` and each of `n`
//! remainders `R`. With a fresh variable `x`, the `m + n` clauses `x or l` and `not x or R` can
//! replace that product of `m * n` clauses.
//!
//! This is sound because the new clauses are RAT on `x`, and the old ones are their resolvents.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::budget::{Budget, Outcome};
use super::database::{Database, GatheredClauses, OccurrenceKind};
use super::marks::Marks;
use super::product::{Match, Product, ProductSearch};
use crate::formats::lit::Lit;
use crate::search::Unsat;
use crate::store::clause_list::ClauseList;
use crate::store::tried::Flag;

/// Longer clauses are not factored. Guessed.
const MAX_CLAUSE_LEN: usize = 5;
/// The fewest clauses that a new variable must save; elimination would undo less. Measured: with 8
/// or 17, formulas take a tenth more conflicts.
const MIN_SAVING: isize = 2;
/// A literal in fewer clauses than this is not tried as the start of a product. Guessed.
const MIN_OCCURRENCES: usize = 3;
/// The most literals that `sample` tries. Guessed.
const SAMPLE_SIZE: u32 = 100;
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
/// The most matches for one start literal, which bounds the memory. Guessed.
const MAX_MATCHES: usize = 1 << 20;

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
    let mut tried = 0;
    let mut worth_factoring = 0;
    for turn in 0..SAMPLE_SIZE {
        // The literals so far are spread evenly, wherever the budget ends the sample.
        let fraction = (f64::from(turn) * GOLDEN_RATIO).fract();
        let lit = Lit::from_code((fraction * 2.0 * database.vars() as f64) as u32);
        if budget.is_spent(database.stats.ticks) || database.vars() == 0 {
            break;
        }
        tried += 1;
        if database.flush_list(lit) >= MIN_OCCURRENCES {
            let product = adder.find_product(lit, database, budget);
            worth_factoring += u64::from(product.saving() >= min_saving(elimination_bound));
        }
    }
    100 * worth_factoring / tried.max(1)
}

/// Factors products, from the most frequent literal down. It tries the literals that have gained a
/// clause since they were last tried. Its finds are the clauses saved.
pub(crate) fn run(
    database: &mut Database<'_>,
    elimination_bound: usize,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    let mut saved = 0;
    let mut adder = Adder::default();
    let mut queue: BinaryHeap<_> = Lit::all(database.vars())
        .filter(|&lit| !database.tried.has(lit.var(), Flag::ADD.of(lit)))
        .filter_map(|lit| Candidate::new(lit, database))
        .collect();
    while let Some(Candidate { occurrences, lit: Reverse(lit) }) = queue.pop() {
        if budget.is_spent(database.stats.ticks) {
            return Ok(Outcome::paused(saved));
        }
        if database.flush_list(lit) < occurrences {
            // The literal has lost clauses since it was queued, so its turn comes later.
            queue.extend(Candidate::new(lit, database));
            continue;
        }
        let product = adder.find_product(lit, database, budget);
        if product.saving() < min_saving(elimination_bound) {
            database.tried.set(lit.var(), Flag::ADD.of(lit));
            continue;
        }
        let Some(fresh) = database.add_var() else { break };
        adder.factor(lit, &product, fresh.lit(true), database)?;
        budget.earn(database.stats.ticks, product.saving() as u64);
        saved += product.saving() as u64;
        for changed in [lit, fresh.lit(true), fresh.lit(false)] {
            queue.extend(Candidate::new(changed, database));
        }
    }
    Ok(Outcome::exhausted(saved))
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
    /// The literals that match the current remainder.
    matched: Marks<Lit>,
    search: ProductSearch,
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
        self.matched.grow(database.vars());
        self.matches.clear();
        database.gather(start, &mut self.clauses);
        for remainder in 0..self.clauses.len() {
            if self.clauses.clause(remainder).len() > MAX_CLAUSE_LEN {
                continue;
            }
            if budget.is_spent(database.stats.ticks) || self.matches.len() > MAX_MATCHES {
                break;
            }
            self.find_matches(remainder, database);
        }
        let mut product =
            self.search.grow(&self.matches, database.vars(), &mut database.stats.ticks);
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
        let mut ticks = 2 + database.count(rarest) as u64 / 4;
        self.marks.insert_all(&clause[1..]);
        for &occurrence in database.occurrences(rarest) {
            // The one literal of the other clause that is not in the remainder.
            let lit = match (occurrence.kind(), clause) {
                (OccurrenceKind::Binary(a), [_, _]) => a,
                (OccurrenceKind::Ternary(a, b), &[_, second, third]) => {
                    let shared = rarest.other(second, third);
                    if (a != shared) & (b != shared) {
                        continue;
                    }
                    shared.other(a, b)
                }
                (OccurrenceKind::Long(offset), [_, _, _, _, ..]) => {
                    ticks += 1;
                    let other = database.long_clause(offset).unwrap_or_default();
                    let mut outside = other.iter().filter(|&&lit| !self.marks.has(lit));
                    match (other.len() == clause.len()).then(|| (outside.next(), outside.next())) {
                        Some((Some(&lit), None)) => lit,
                        _ => continue,
                    }
                }
                _ => continue,
            };
            if lit.var() != clause[0].var()
                && database.is_active(lit.var())
                // A duplicate of a matching clause does not count again.
                && self.matched.insert(lit)
            {
                self.matches.push(Match { lit, remainder: remainder as u32, occurrence });
            }
        }
        self.marks.remove_all(&clause[1..]);
        for found in &self.matches[first_match..] {
            self.matched.remove(found.lit);
        }
        database.stats.ticks += ticks;
    }

    /// The start literal may have the same clause twice, but its matches can be deleted only once.
    fn drop_duplicate_remainders(&self, product: &mut Product) {
        if product.saving() < MIN_SAVING {
            return;
        }
        let mut seen = HashSet::default();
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
        let mut clause = Vec::new();
        let join = |lit: Lit, remainder: u32, clause: &mut Vec<Lit>| {
            self.clauses.clause(remainder as usize).clone_into(clause);
            clause[0] = lit;
        };
        for &lit in product.other_lits.iter().chain([&start]) {
            database.add_definition(&[fresh, lit])?;
        }
        for &remainder in &product.remainders {
            join(!fresh, remainder, &mut clause);
            database.add_definition(&clause)?;
        }
        let mut replaced = ClauseList::default();
        let mut occurrences = Vec::new();
        for &remainder in &product.remainders {
            replaced.push(self.clauses.clause(remainder as usize));
            occurrences.push(self.clauses.occurrence(remainder as usize));
        }
        self.marks.insert_all(&product.other_lits);
        for &Match { lit, remainder, occurrence } in &self.matches {
            if self.marks.has(lit) && product.remainders.binary_search(&remainder).is_ok() {
                join(lit, remainder, &mut clause);
                replaced.push(&clause);
                occurrences.push(occurrence);
            }
        }
        self.marks.remove_all(&product.other_lits);
        database.delete_all(&replaced, &occurrences);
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
