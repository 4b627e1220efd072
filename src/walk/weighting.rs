//! Clause weighting: flip the variable that most lowers the weight of the false clauses. Where
//! none does, each false clause takes weight from its heaviest satisfied neighbour, as in DDFW
//! (Ishtaiwi, Thornton, Sattar and Pham, 2005), by a linear rule (Chowdhury, Codel and Heule,
//! 2023). The total weight never changes.
//!
//! Few clauses are above their first weight, so each literal lists those, and looking for the
//! heaviest neighbour reads no others.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::formula::Formula;
use super::state::{Effects, State};
use super::{Cost, Walk};
use crate::formats::lit::Var;
use crate::search::Random;

const FIRST_WEIGHT: i32 = 1000;
/// A clause takes no more above this, so that sums of weights stay far from overflow.
const MOST_WEIGHT: i32 = 1 << 24;
/// The best flip is chosen from at most this many improving ones.
const MOST_COMPARED: usize = 48;
const RANDOM_DONOR_ODDS: u32 = 10;
const TRIES_FOR_A_NEIGHBOUR: usize = 8;
const TRIES_FOR_ANY_DONOR: usize = 200;
const MOST_RANDOM_STEPS: u32 = 16;

struct Scores {
    weights: Vec<i32>,
    /// By how much flipping each variable would lower the false clauses' weight.
    gains: Vec<i64>,
    /// Every variable with a gain, and some that have lost theirs.
    improving: Vec<Var>,
    is_listed: Vec<bool>,
}

impl Scores {
    #[inline(always)]
    fn add(&mut self, var: Var, change: i32) {
        let gain = &mut self.gains[var.index()];
        *gain += i64::from(change);
        if *gain > 0 && !std::mem::replace(&mut self.is_listed[var.index()], true) {
            self.improving.push(var);
        }
    }
}

struct Scoring<'a>(&'a mut Scores, &'a Formula);

impl Effects for Scoring<'_> {
    #[inline(always)]
    fn satisfied(&mut self, clause: u32, var: Var) {
        let weight = i64::from(self.0.weights[clause as usize]);
        self.1.clause(clause).iter().for_each(|lit| self.0.gains[lit.var().index()] -= weight);
        self.0.gains[var.index()] -= weight;
    }

    #[inline(always)]
    fn falsified(&mut self, clause: u32, var: Var) {
        let weight = self.0.weights[clause as usize];
        self.0.gains[var.index()] += i64::from(weight);
        self.1.clause(clause).iter().for_each(|lit| self.0.add(lit.var(), weight));
    }

    #[inline(always)]
    fn depends(&mut self, clause: u32, var: Var, change: i32) {
        let weight = self.0.weights[clause as usize];
        if change > 0 {
            self.0.gains[var.index()] -= i64::from(weight)
        } else {
            self.0.add(var, weight)
        }
    }
}

/// What a donor gives, in percent: of its first weight if it has just that, and otherwise of its
/// first weight plus of its own.
type Rule = [i32; 3];

/// No rule suits every formula, so a walk takes one by its seed.
const RULES: [Rule; 2] = [[30, 20, 10], [100, 20, 30]];

pub(crate) struct Weighting {
    state: State,
    scores: Scores,
    /// For each literal, its clauses that are above their first weight.
    heavy: Vec<Vec<u32>>,
    rule: Rule,
    random: Random,
}

impl Weighting {
    pub(crate) fn new(formula: &Formula, values: Vec<bool>, seed: u64) -> Weighting {
        let (weights, vars) = (vec![FIRST_WEIGHT; formula.len()], formula.vars());
        let mut scores = Scores {
            weights,
            gains: vec![0; vars],
            improving: Vec::new(),
            is_listed: vec![false; vars],
        };
        let state = State::new(formula, values, &mut Scoring(&mut scores, formula));
        let (heavy, rule) = (vec![Vec::new(); 2 * vars], RULES[seed as usize % RULES.len()]);
        Weighting { state, scores, heavy, rule, random: Random::new(seed) }
    }

    fn best_flip(&mut self) -> Option<Var> {
        let Scores { gains, improving, is_listed, .. } = &mut self.scores;
        let (mut best, mut place, mut compared) = ((0, None), improving.len(), 0);
        while place > 0 && compared < MOST_COMPARED {
            place -= 1;
            let gain = gains[improving[place].index()];
            if gain <= 0 {
                is_listed[improving.swap_remove(place).index()] = false;
                continue;
            }
            compared += 1;
            if gain > best.0 {
                best = (gain, Some(improving[place]));
            }
        }
        best.1
    }

    /// A satisfied clause with weight to spare, if one turns up; and how many it looked at.
    fn donor(&mut self, clause: u32, formula: &Formula) -> (Option<u32>, usize) {
        let (weights, state, mut looked) = (&self.scores.weights, &self.state, 0);
        let (lits, random) = (formula.clause(clause), &mut self.random.0);
        let can_give =
            |&other: &u32| weights[other as usize] >= FIRST_WEIGHT && state.is_satisfied(other);
        if !random.random_ratio(1, RANDOM_DONOR_ODDS) {
            let mut heaviest = (FIRST_WEIGHT, None);
            for neighbours in lits.iter().map(|lit| &self.heavy[lit.index()]) {
                looked += 2 + neighbours.len();
                for &other in neighbours {
                    if weights[other as usize] > heaviest.0 && state.is_satisfied(other) {
                        heaviest = (weights[other as usize], Some(other));
                    }
                }
            }
            let neighbour = |_| formula.containing(*lits.choose(random)?).choose(random).copied();
            let mut neighbours = (0..TRIES_FOR_A_NEIGHBOUR).filter_map(neighbour);
            if let Some(donor) = heaviest.1.or_else(|| neighbours.find(can_give)) {
                return (Some(donor), looked);
            }
        }
        let tries = (0..TRIES_FOR_ANY_DONOR).map(|_| random.random_range(0..formula.len() as u32));
        (tries.inspect(|_| looked += 4).find(can_give), looked)
    }

    fn add_weight(&mut self, clause: u32, change: i32, formula: &Formula) {
        let weight = &mut self.scores.weights[clause as usize];
        let was_heavy = *weight > FIRST_WEIGHT;
        *weight += change;
        if was_heavy != (*weight > FIRST_WEIGHT) {
            for lit in formula.clause(clause) {
                let list = &mut self.heavy[lit.index()];
                match was_heavy {
                    true => list.retain(|&other| other != clause),
                    false => list.push(clause),
                }
            }
        }
    }

    /// Returns its ticks.
    fn shift_weight(&mut self, formula: &Formula, most_ticks: u64) -> u64 {
        let (mut ticks, mut has_shifted) = (0, false);
        for place in 0..self.state.false_clauses.len() {
            let clause = self.state.false_clauses[place];
            let (donor, looked) = self.donor(clause, formula);
            ticks += 3 + looked as u64 / 12;
            if let Some(donor) =
                donor.filter(|_| self.scores.weights[clause as usize] < MOST_WEIGHT)
            {
                let amount = match (self.scores.weights[donor as usize], self.rule) {
                    (FIRST_WEIGHT, [first, ..]) => FIRST_WEIGHT / 100 * first,
                    (weight, [_, base, own]) => (FIRST_WEIGHT * base + weight * own) / 100,
                };
                self.add_weight(donor, -amount, formula);
                self.add_weight(clause, amount, formula);
                self.state.critical(donor).into_iter().for_each(|var| self.scores.add(var, amount));
                formula.clause(clause).iter().for_each(|lit| self.scores.add(lit.var(), amount));
                has_shifted = true;
            }
            if ticks > most_ticks {
                break;
            }
        }
        // With no weight to be had, only random steps lead on; a single one would be undone.
        let steps = if has_shifted { 0 } else { self.random.0.random_range(1..=MOST_RANDOM_STEPS) };
        for _ in 0..steps {
            let Some(&clause) = self.state.false_clauses.choose(&mut self.random.0) else { break };
            let lit = formula.clause(clause).choose(&mut self.random.0).expect("no empty clause");
            ticks += self.state.flip(lit.var(), formula, &mut Scoring(&mut self.scores, formula))
                as u64
                / 5;
        }
        ticks
    }
}

impl Walk for Weighting {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        const MOST_TICKS_TO_SHIFT: u64 = 1_000_000;
        let mut cost = Cost::default();
        while cost.ticks < ticks && !self.state.false_clauses.is_empty() {
            cost.steps += 1;
            cost.ticks += match self.best_flip() {
                Some(var) => {
                    6 + self.state.flip(var, formula, &mut Scoring(&mut self.scores, formula))
                        as u64
                        / 5
                }
                None => self.shift_weight(formula, MOST_TICKS_TO_SHIFT),
            };
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.state.fewest_false
    }

    fn best(&self) -> Vec<bool> {
        self.state.best.clone()
    }
}
