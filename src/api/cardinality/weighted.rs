//! Bounds a sum of weights, one binary digit at a time.
//!
//! The polynomial watchdog (Bailleux, Boufkhad and Roussel, 2009) counts each digit's literals in
//! unary, and unit propagation notices as soon as the bound is passed. Where that would be too big,
//! binary adders (Warners, 1998) take its place, which are linear in size but propagate less.
//!
//! In both, the new variables only overestimate the sum, so making them all true satisfies the
//! clauses that define them.

use std::collections::VecDeque;

use super::{Encoder, Term};
use crate::error::Error;
use crate::formats::lit::OuterLit;

/// The most clauses, by a rough estimate, for which the watchdog is used. Guessed.
const MAX_WATCHDOG_CLAUSES: usize = 500_000;

/// For each binary digit from the lowest, the literals whose weight has it.
fn by_digit(terms: &[Term]) -> Vec<Vec<OuterLit>> {
    let highest = terms.iter().map(|term| term.weight.ilog2()).max().unwrap_or(0);
    let with_digit = |digit: u32| {
        terms.iter().filter(|term| term.weight >> digit & 1 == 1).map(|term| term.lit).collect()
    };
    (0..=highest).map(with_digit).collect()
}

impl Encoder<'_> {
    /// Requires positive weights that are at most `bound`, and together above it.
    pub(super) fn weighted_at_most(&mut self, terms: &[Term], bound: i128) -> Result<(), Error> {
        let digits = by_digit(terms);
        let mut clauses = 0;
        let mut inputs = 0;
        for (digit, lits) in digits.iter().enumerate() {
            inputs = inputs / 2 + lits.len();
            let outputs = (bound >> digit).min(inputs as i128) + 1;
            clauses += inputs * (outputs.ilog2() as usize + 1).pow(2);
        }
        if clauses <= MAX_WATCHDOG_CLAUSES {
            self.watchdog(&digits, bound)
        } else {
            self.adders(digits, bound)
        }
    }

    pub(super) fn watchdog(&mut self, digits: &[Vec<OuterLit>], bound: i128) -> Result<(), Error> {
        // A constant, the tare, is added to both sides. It makes the least forbidden sum a multiple
        // of the highest digit, so that one output of the last counter tells whether it is reached.
        let highest = digits.len() - 1;
        let tare = (-(bound + 1)).rem_euclid(1 << highest);
        let forbidden = bound + 1 + tare;
        let mut carries = Vec::new();
        let mut outputs = Vec::new();
        for (digit, lits) in digits.iter().enumerate() {
            let limit = (forbidden >> digit).min((lits.len() + carries.len()) as i128) as usize;
            let own = self.count(lits, limit)?;
            outputs = self.merge(&own, &carries, limit)?;
            let first_carry = if tare >> digit & 1 == 1 { 0 } else { 1 };
            carries = outputs.iter().copied().skip(first_carry).step_by(2).collect();
        }
        self.require(&[!outputs[(forbidden >> highest) as usize - 1]]);
        Ok(())
    }

    pub(super) fn adders(&mut self, digits: Vec<Vec<OuterLit>>, bound: i128) -> Result<(), Error> {
        // The digits of the sum; `None` for one that is always 0.
        let mut sum: Vec<Option<OuterLit>> = Vec::new();
        let mut digits = digits.into_iter();
        let mut carries = Vec::new();
        while digits.len() > 0 || !carries.is_empty() {
            let mut queue = VecDeque::from(digits.next().unwrap_or_default());
            queue.extend(carries.drain(..));
            while queue.len() > 1 {
                let inputs: Vec<OuterLit> = queue.drain(..queue.len().min(3)).collect();
                let [low, carry] = self.adder(&inputs)?;
                queue.push_back(low);
                carries.push(carry);
            }
            sum.push(queue.pop_front());
        }
        // The sum is too big if it has a digit that the bound lacks, and all higher ones of the bound.
        let mut clause = Vec::new();
        for (digit, lit) in sum.into_iter().enumerate().rev() {
            match (lit, bound >> digit & 1 == 1) {
                (Some(lit), true) => clause.push(!lit),
                (Some(lit), false) => self.require(&[&clause[..], &[!lit]].concat()),
                (None, true) => break,
                (None, false) => {}
            }
        }
        Ok(())
    }

    /// The low digit and the carry of a number that is at least the count of two or three `inputs`.
    fn adder(&mut self, inputs: &[OuterLit]) -> Result<[OuterLit; 2], Error> {
        let low = self.new_lit()?;
        let carry = self.new_lit()?;
        for (index, &first) in inputs.iter().enumerate() {
            self.add(&[!first, low, carry]);
            for &second in &inputs[index + 1..] {
                self.add(&[!first, !second, carry]);
            }
        }
        if let &[a, b, c] = inputs {
            self.add(&[!a, !b, !c, low]);
        }
        Ok([low, carry])
    }
}

#[test]
fn both_encodings_allow_exactly_the_sums_up_to_the_bound() {
    use crate::testing::*;
    use crate::{Answer, Solver};
    use rand::RngExt;

    for seed in 0..cases(200) {
        let mut rng = rng(seed);
        let mut solver = Solver::new();
        let variables: Vec<i32> = (1..=rng.random_range(2..7)).collect();
        let max_weight = 1 << rng.random_range(1..12);
        let lits = solver.outer_lits(&variables).unwrap();
        let weigh = |lit| Term { lit, weight: rng.random_range(1..=max_weight) };
        let terms: Vec<Term> = lits.into_iter().map(weigh).collect();
        let heaviest = terms.iter().map(|term| term.weight).max().unwrap();
        let bound = rng.random_range(heaviest..super::total_weight(&terms));
        let mut encoder = Encoder {
            clauses: &mut solver.pending,
            users: solver.engine.users_mut(),
            direction: super::Direction::Implied,
            guard: None,
        };
        let is_watchdog = seed % 2 == 0;
        if is_watchdog {
            encoder.watchdog(&by_digit(&terms), bound).unwrap();
        } else {
            encoder.adders(by_digit(&terms), bound).unwrap();
        }
        for bits in 0..1 << variables.len() {
            let mut chosen = variables.clone();
            chosen.retain(|var| bits >> (var - 1) & 1 == 1);
            let sum: i128 = chosen.iter().map(|&var| terms[var as usize - 1].weight).sum();
            if is_watchdog {
                assert_eq!(solver.propagate(&chosen).unwrap().has_conflict, sum > bound);
            }
            let answer = solver.solve_assuming(&chosen).unwrap();
            assert_eq!(answer == Answer::Unsat, sum > bound, "seed {seed}");
        }
    }
}
