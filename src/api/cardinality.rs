//! Encodes at-most-k constraints as clauses over new variables that have no number.
//!
//! The literals are counted in unary by a tree of merges. A small merge is direct, as in a totalizer
//! (Bailleux and Boufkhad, 2003), and a big one is an odd-even network, cut off at the bound (Abío,
//! Nieuwenhuis, Oliveras and Rodríguez-Carbonell, 2013). Unit propagation finds all that the
//! constraint implies, unless literals repeat.

use foldhash::HashMap;

use super::Solver;
use super::pending::PendingClauses;
use crate::error::Error;
use crate::formats::lit::{Outer, OuterLit};
use crate::formats::var_map::VarMap;

/// At most one of so many literals is said pair by pair. Beyond that, new variables save clauses.
const MAX_PAIRWISE: usize = 5;
/// A merge is direct up to this product of its inputs' lengths. Guessed.
const MAX_DIRECT_PRODUCT: usize = 100;
/// A counter that constraints share is a totalizer, which suits bounds up to this. Guessed.
const MAX_SHARED_OUTPUTS: usize = 64;

/// The counters that constraints may share, by their sorted inputs.
#[derive(Default)]
pub(super) struct Counters(HashMap<Vec<OuterLit>, Totalizer>);

/// A counter that gets its outputs only as they are needed (Martins, Joshi, Manquinho and Lynce,
/// 2014).
#[derive(Default)]
struct Totalizer {
    outputs: Vec<OuterLit>,
    /// The counters of the two halves of its inputs, unless it has a single input or no output yet.
    halves: Option<Box<[Totalizer; 2]>>,
}

/// What the clauses say of a counter's output `i`, counted from 0.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    /// It is true if more than `i` inputs are.
    Implied,
    /// It is true only if more than `i` inputs are.
    Implying,
}

struct Encoder<'a> {
    clauses: &'a mut PendingClauses,
    users: &'a mut VarMap<Outer>,
    direction: Direction,
}

impl Solver {
    /// Adds the constraint that at most `bound` of `literals` are true. A repeated literal counts
    /// each time. The solver picks an encoding, whose variables stay hidden. It is refused if there
    /// is a proof.
    ///
    /// ```
    /// let mut solver = linesat::Solver::new();
    /// solver.add_at_most(&[1, 2, 3, 4], 2)?;
    /// assert_eq!(solver.propagate(&[1, 2])?.literals.len(), 4);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn add_at_most(&mut self, literals: &[i32], bound: usize) -> Result<(), Error> {
        if self.engine.proof_mut().is_on() {
            return Err(Error::AtMostWithProof);
        }
        let mut lits = self.outer_lits(literals)?;
        self.note_new_clause();
        let mut encoder = Encoder {
            clauses: &mut self.pending,
            users: self.engine.users_mut(),
            direction: Direction::Implied,
        };
        if bound >= lits.len() {
            return Ok(());
        }
        let guard = lits[0];
        let weight = lits.iter().filter(|&&lit| lit == guard).count();
        if weight == 1 || weight > bound {
            return encoder.at_most(lits, bound);
        }
        // Clients make a bound conditional by repeating one literal in front, and then ask for
        // several bounds on the same other literals.
        lits.retain(|&lit| lit != guard);
        let needed = 1 + if bound < lits.len() { bound } else { bound - weight };
        let outputs = if needed <= MAX_SHARED_OUTPUTS {
            let mut key = lits.clone();
            key.sort_unstable();
            let counter = self.counters.0.entry(key).or_default();
            encoder.extend(counter, &lits, needed)?;
            &counter.outputs
        } else {
            &encoder.count(&lits, needed)?
        };
        encoder.add(&[!guard, !outputs[bound - weight]]);
        if bound < lits.len() {
            encoder.add(&[!outputs[bound]]);
        }
        Ok(())
    }
}

impl Encoder<'_> {
    fn add(&mut self, clause: &[OuterLit]) {
        self.clauses.add_untidy(clause, self.users.len());
    }

    fn new_lit(&mut self) -> Result<OuterLit, Error> {
        Ok(self.users.add(0).ok_or(Error::TooManyVariables)?.lit(true))
    }

    /// Requires a bound below the number of literals.
    fn at_most(&mut self, mut lits: Vec<OuterLit>, bound: usize) -> Result<(), Error> {
        let negated: Vec<OuterLit> = lits.iter().map(|&lit| !lit).collect();
        let min_false = lits.len() - bound;
        if bound == 0 {
            negated.chunks(1).for_each(|unit| self.add(unit));
        } else if min_false == 1 {
            self.add(&negated);
        } else if bound == 1 {
            // Each new literal stands for three others, and joins the end of the queue.
            let mut start = 0;
            while lits.len() - start > MAX_PAIRWISE {
                let any = self.new_lit()?;
                self.add_pairs(&[lits[start], lits[start + 1], lits[start + 2], !any]);
                lits.push(any);
                start += 3;
            }
            self.add_pairs(&lits[start..]);
        } else if bound < min_false {
            let outputs = self.count(&lits, bound + 1)?;
            self.add(&[!outputs[bound]]);
        } else {
            self.direction = Direction::Implying;
            let outputs = self.count(&negated, min_false)?;
            self.add(&[outputs[min_false - 1]]);
        }
        Ok(())
    }

    fn add_pairs(&mut self, lits: &[OuterLit]) {
        for (index, &first) in lits.iter().enumerate() {
            for &second in &lits[index + 1..] {
                self.add(&[!first, !second]);
            }
        }
    }

    /// The first `limit` outputs of a counter of `lits`.
    fn count(&mut self, lits: &[OuterLit], limit: usize) -> Result<Vec<OuterLit>, Error> {
        if lits.len() <= 1 {
            return Ok(lits.to_vec());
        }
        let (left, right) = lits.split_at(lits.len() / 2);
        let left = self.count(left, limit)?;
        let right = self.count(right, limit)?;
        self.merge(&left, &right, limit)
    }

    /// The first `limit` outputs of the sum of two counters.
    fn merge(
        &mut self,
        a: &[OuterLit],
        b: &[OuterLit],
        limit: usize,
    ) -> Result<Vec<OuterLit>, Error> {
        let a = &a[..a.len().min(limit)];
        let b = &b[..b.len().min(limit)];
        if a.is_empty() || b.is_empty() {
            return Ok([a, b].concat());
        }
        if a.len() * b.len() <= MAX_DIRECT_PRODUCT {
            let mut outputs = Vec::new();
            return self.merge_directly(a, b, limit, &mut outputs).map(|()| outputs);
        }
        let every_other = |lits: &[OuterLit]| lits.iter().copied().step_by(2).collect::<Vec<_>>();
        let odd = self.merge(&every_other(a), &every_other(b), limit / 2 + 1)?;
        let even = self.merge(&every_other(&a[1..]), &every_other(&b[1..]), limit / 2)?;
        let mut outputs = vec![odd[0]];
        for index in 0..odd.len() {
            let one_of = |lits: &[OuterLit], index: usize| Vec::from_iter(lits.get(index).copied());
            let left = limit - outputs.len();
            outputs.extend(self.merge(&one_of(&even, index), &one_of(&odd, index + 1), left)?);
        }
        Ok(outputs)
    }

    /// Gives the counter of `lits` its first `limit` outputs.
    fn extend(
        &mut self,
        counter: &mut Totalizer,
        lits: &[OuterLit],
        limit: usize,
    ) -> Result<(), Error> {
        if lits.len() == 1 && counter.outputs.is_empty() {
            counter.outputs.push(lits[0]);
        } else if counter.outputs.len() < limit.min(lits.len()) {
            let [left, right] = &mut **counter.halves.get_or_insert_default();
            let (left_lits, right_lits) = lits.split_at(lits.len() / 2);
            self.extend(left, left_lits, limit)?;
            self.extend(right, right_lits, limit)?;
            self.merge_directly(&left.outputs, &right.outputs, limit, &mut counter.outputs)?;
        }
        Ok(())
    }

    /// Adds to the `outputs` of the sum of two counters, until there are `limit`.
    fn merge_directly(
        &mut self,
        a: &[OuterLit],
        b: &[OuterLit],
        limit: usize,
        outputs: &mut Vec<OuterLit>,
    ) -> Result<(), Error> {
        let old_len = outputs.len();
        let len = limit.min(a.len() + b.len());
        for _ in old_len..len {
            outputs.push(self.new_lit()?);
        }
        let mut clause = Vec::new();
        // Each clause is about the case that `i` inputs of `a` are true, and `j` of `b`.
        for (i, j) in (0..=a.len()).flat_map(|i| (0..=b.len()).map(move |j| (i, j))) {
            clause.clear();
            match self.direction {
                Direction::Implied if (old_len + 1..=len).contains(&(i + j)) => {
                    clause.extend(a[..i].last().into_iter().chain(b[..j].last()).map(|&lit| !lit));
                    clause.push(outputs[i + j - 1]);
                }
                Direction::Implying if (old_len..len).contains(&(i + j)) => {
                    clause.extend(a.get(i).into_iter().chain(b.get(j)));
                    clause.push(!outputs[i + j]);
                }
                _ => continue,
            }
            self.add(&clause);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use crate::testing::*;
    use crate::{Answer, Error, ProofFormat, Solver};

    #[test]
    fn the_models_are_those_of_brute_force() {
        for seed in 0..cases(600) {
            let mut rng = rng(seed);
            let vars = rng.random_range(1..9);
            let mut solver = eager_solver(&mut rng);
            let len = rng.random_range(0..14);
            let shared = random_clause(&mut rng, vars, len);
            let mut constraints = Vec::new();
            for _ in 0..rng.random_range(1..4) {
                let guard = vec![random_literal(&mut rng, vars); rng.random_range(0..8)];
                let literals = [guard, shared.clone()].concat();
                let bound = rng.random_range(0..=literals.len());
                solver.add_at_most(&literals, bound).unwrap();
                solver.solve().unwrap();
                constraints.push((literals, bound));
            }
            let variables: Vec<i32> = (1..=vars).collect();
            let mut found: Vec<_> =
                solver.models(&variables, &[]).unwrap().map(Result::unwrap).collect();
            let mut expected: Vec<Vec<i32>> = (0..1 << vars)
                .map(|bits| {
                    (1..=vars)
                        .map(|var| if bits >> (var - 1) & 1 == 1 { var } else { -var })
                        .collect()
                })
                .collect();
            expected.retain(|model| {
                constraints.iter().all(|(literals, bound)| {
                    literals.iter().filter(|it| model.contains(it)).count() <= *bound
                })
            });
            found.sort();
            expected.sort();
            assert_eq!(found, expected, "seed {seed}");
        }
    }

    #[test]
    fn propagation_enforces_big_constraints_exactly() {
        for seed in 0..cases(150) {
            let mut rng = rng(seed);
            let vars = rng.random_range(2..150);
            let bound = if seed % 8 == 0 { 1 } else { rng.random_range(1..vars as usize) };
            let mut solver = Solver::new();
            let variables: Vec<i32> = (1..=vars).collect();
            solver.add_at_most(&variables, bound).unwrap();
            assert_eq!(solver.highest_variable(), vars);
            let order: Vec<i32> =
                random_signed_permutation(&mut rng, vars).iter().map(|it| it.abs()).collect();
            let found = solver.propagate(&order[..bound]).unwrap();
            assert!(!found.has_conflict && found.literals.len() == order.len(), "seed {seed}");
            assert_eq!(solver.solve_assuming(&order[..bound]).unwrap(), Answer::Sat);
            assert_eq!(solver.solve_assuming(&order[..=bound]).unwrap(), Answer::Unsat);
        }
    }

    #[test]
    fn the_size_is_far_below_the_product_of_length_and_bound() {
        let variables: Vec<i32> = (1..=2000).collect();
        for (bound, max_clauses) in [(1, 6000), (1000, 200_000), (1997, 20_000)] {
            let mut solver = Solver::new();
            solver.add_at_most(&variables, bound).unwrap();
            assert!(solver.clause_count() < max_clauses, "{bound}: {}", solver.clause_count());
        }
    }

    #[test]
    fn a_proof_is_refused() {
        let mut solver = Solver::new();
        solver.write_proof(std::io::sink(), ProofFormat::Text).unwrap();
        assert!(matches!(solver.add_at_most(&[1, 2], 1), Err(Error::AtMostWithProof)));
    }
}
