//! At-most constraints, with and without weights, as clauses over new variables that have no number.
//!
//! This file brings a constraint into a normal form and picks its encoding. `counter` counts
//! literals, and `weighted` adds up weights.
//!
//! A constraint has a *guard* if it always holds while that one literal is false. Clients retire
//! such a constraint by falsifying the guard. A false guard therefore makes all new variables true,
//! which satisfies their clauses, so that the solver can drop the whole encoding.

mod counter;
#[cfg(test)]
mod tests;
mod weighted;

use std::collections::VecDeque;

use foldhash::HashMap;

use super::Solver;
use super::pending::PendingClauses;
use crate::error::Error;
use crate::formats::lit::{Outer, OuterLit, OuterVar};
use crate::formats::var_map::VarMap;
use counter::{Direction, Totalizer};

/// A counter that constraints share is a totalizer, which suits bounds up to this. Guessed.
const MAX_SHARED_OUTPUTS: usize = 64;
/// A shared counter is never dropped, so it is made only for literals that one of the last so many
/// constraints has counted too. Guessed.
const RECENT_CONSTRAINTS: usize = 8;

/// The counters that constraints may share, by their sorted inputs.
#[derive(Default)]
pub(super) struct Counters {
    shared: HashMap<Vec<OuterLit>, Totalizer>,
    /// The inputs of the last counters that were not shared.
    recent: VecDeque<Vec<OuterLit>>,
}

impl Counters {
    fn shared_for(&mut self, lits: &[OuterLit]) -> Option<&mut Totalizer> {
        let mut key = lits.to_vec();
        key.sort_unstable();
        if self.recent.contains(&key) || self.shared.contains_key(&key) {
            return Some(self.shared.entry(key).or_default());
        }
        self.recent.truncate(RECENT_CONSTRAINTS - 1);
        self.recent.push_front(key);
        None
    }
}

/// A literal and its weight, in a type that holds any sum of the user's weights.
#[derive(Clone, Copy)]
struct Term {
    lit: OuterLit,
    weight: i128,
}

struct Encoder<'a> {
    clauses: &'a mut PendingClauses,
    users: &'a mut VarMap<Outer>,
    direction: Direction,
    guard: Option<OuterLit>,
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
        let terms: Vec<(i32, u64)> = literals.iter().map(|&literal| (literal, 1)).collect();
        self.add_weighted_at_most(&terms, bound as u64)
    }

    /// Like [`add_at_most`](Self::add_at_most), for pairs of a literal and its weight: the weights
    /// of the true literals add up to at most `bound`. The encoding grows with the number of digits
    /// in the weights.
    ///
    /// To make a constraint conditional, add a literal that is so heavy that the bound always holds
    /// without it. Once a unit clause makes that literal false, the constraint costs nothing more.
    ///
    /// ```
    /// use linesat::{Answer, Solver};
    ///
    /// let mut solver = Solver::new();
    /// solver.add_weighted_at_most(&[(1, 5000), (2, 3000), (3, 2500)], 7500)?;
    /// assert_eq!(solver.solve_assuming(&[1, 3])?, Answer::Sat);
    /// assert_eq!(solver.solve_assuming(&[1, 2])?, Answer::Unsat);
    /// # Ok::<(), linesat::Error>(())
    /// ```
    pub fn add_weighted_at_most(&mut self, terms: &[(i32, u64)], bound: u64) -> Result<(), Error> {
        if self.engine.proof_mut().is_on() {
            return Err(Error::AtMostWithProof);
        }
        let literals: Vec<i32> = terms.iter().map(|&(literal, _)| literal).collect();
        let lits = self.outer_lits(&literals)?;
        self.note_new_clause();
        let weights = terms.iter().map(|&(_, weight)| i128::from(weight));
        let terms = lits.into_iter().zip(weights).map(|(lit, weight)| Term { lit, weight });
        let (terms, bound) = merge_repeats(terms, bound.into());
        let mut encoder = Encoder {
            clauses: &mut self.pending,
            users: self.engine.users_mut(),
            direction: Direction::Implied,
            guard: None,
        };
        encoder.encode(terms, bound, &mut self.counters)
    }
}

/// The same constraint with each variable once and with positive weights. The bound may then be
/// negative.
fn merge_repeats(terms: impl Iterator<Item = Term>, mut bound: i128) -> (Vec<Term>, i128) {
    let mut merged: Vec<Term> = Vec::new();
    let mut positions: HashMap<OuterVar, usize> = HashMap::default();
    for Term { lit, weight } in terms {
        let position = *positions.entry(lit.var()).or_insert(merged.len());
        let Some(earlier) = merged.get_mut(position) else {
            merged.push(Term { lit, weight });
            continue;
        };
        if earlier.lit == lit {
            earlier.weight += weight;
        } else {
            // One of the two literals is true, so the smaller weight always counts.
            bound -= weight.min(earlier.weight);
            if weight > earlier.weight {
                earlier.lit = lit;
            }
            earlier.weight = (earlier.weight - weight).abs();
        }
    }
    merged.retain(|term| term.weight > 0);
    (merged, bound)
}

fn greatest_common_divisor(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

fn total_weight(terms: &[Term]) -> i128 {
    terms.iter().map(|term| term.weight).sum()
}

/// The literals of `terms`, if all have weight 1.
fn unweighted(terms: &[Term]) -> Option<Vec<OuterLit>> {
    terms.iter().map(|term| (term.weight == 1).then_some(term.lit)).collect()
}

impl Encoder<'_> {
    /// Adds a clause that defines new variables.
    fn add(&mut self, clause: &[OuterLit]) {
        self.clauses.add_untidy(clause, self.users.len());
    }

    /// Adds a clause that enforces the bound, unless the guard is false.
    fn require(&mut self, clause: &[OuterLit]) {
        match self.guard {
            Some(guard) => self.add(&[&[!guard], clause].concat()),
            None => self.add(clause),
        }
    }

    fn new_lit(&mut self) -> Result<OuterLit, Error> {
        let lit = self.users.add(0).ok_or(Error::TooManyVariables)?.lit(true);
        if let Some(guard) = self.guard {
            debug_assert!(self.direction == Direction::Implied);
            self.add(&[guard, lit]);
        }
        Ok(lit)
    }

    /// Requires each variable once, and positive weights.
    fn encode(
        &mut self,
        mut terms: Vec<Term>,
        mut bound: i128,
        counters: &mut Counters,
    ) -> Result<(), Error> {
        if bound < 0 {
            self.require(&[]);
            return Ok(());
        }
        for term in terms.extract_if(.., |term| term.weight > bound) {
            self.require(&[!term.lit]);
        }
        let excess = total_weight(&terms) - bound;
        if excess <= 0 {
            return Ok(());
        }
        let is_guard = |term: &Term| term.weight >= excess;
        if terms.iter().all(is_guard) {
            self.require(&terms.iter().map(|term| !term.lit).collect::<Vec<_>>());
            return Ok(());
        }
        if self.guard.is_none() && terms.iter().any(is_guard) {
            let (guards, others): (Vec<Term>, Vec<Term>) = terms.into_iter().partition(is_guard);
            self.guard = Some(self.conjunction(&guards)?);
            return self.encode(others, bound - total_weight(&guards), counters);
        }
        let divisor = terms.iter().map(|term| term.weight).fold(0, greatest_common_divisor);
        terms.iter_mut().for_each(|term| term.weight /= divisor);
        bound /= divisor;

        if let Some(lits) = unweighted(&terms) {
            if self.guard.is_none() {
                return self.at_most(lits, bound as usize);
            }
            let outputs = self.count_or_share(&lits, bound as usize + 1, counters)?;
            self.require(&[!outputs[bound as usize]]);
            return Ok(());
        }
        let position = (0..terms.len()).max_by_key(|&index| terms[index].weight);
        let mut others = terms.clone();
        let heaviest = others.remove(position.expect("the weights differ"));
        if let Some(lits) = unweighted(&others) {
            // One counter serves both values of the heavy literal.
            let outputs = self.count_or_share(&lits, bound as usize + 1, counters)?;
            self.require(&[!heaviest.lit, !outputs[(bound - heaviest.weight) as usize]]);
            if let Some(&too_many) = outputs.get(bound as usize) {
                self.require(&[!too_many]);
            }
            Ok(())
        } else {
            self.weighted_at_most(&terms, bound)
        }
    }

    /// A literal that is true exactly if those of `terms` all are.
    fn conjunction(&mut self, terms: &[Term]) -> Result<OuterLit, Error> {
        if let [term] = terms {
            return Ok(term.lit);
        }
        let all = self.new_lit()?;
        let mut clause = vec![all];
        for term in terms {
            self.add(&[!all, term.lit]);
            clause.push(!term.lit);
        }
        self.add(&clause);
        Ok(all)
    }

    /// At least the first `limit` outputs of a counter of `lits`. Clients often ask for several
    /// conditional bounds on the same literals, and then one counter serves them all.
    fn count_or_share(
        &mut self,
        lits: &[OuterLit],
        limit: usize,
        counters: &mut Counters,
    ) -> Result<Vec<OuterLit>, Error> {
        let limit = limit.min(lits.len());
        if limit <= MAX_SHARED_OUTPUTS
            && let Some(counter) = counters.shared_for(lits)
        {
            // A shared counter outlives this constraint's guard.
            let guard = self.guard.take();
            self.extend(counter, lits, limit)?;
            self.guard = guard;
            return Ok(counter.outputs.clone());
        }
        self.count(lits, limit)
    }
}
