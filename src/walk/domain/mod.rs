//! Local search over finite-domain variables, for formulas that encode them one-hot or in binary.
//!
//! A plain walk changes such a value in several flips, through assignments that break the
//! encoding's own clauses. Here `encoding` groups the variables, and a move gives a whole group
//! another value. The walk takes the move that most lowers the weight of the false clauses. In a
//! local minimum it makes those heavier, and from time to time all lighter again (PAWS: Thornton,
//! Pham, Bain and Ferreira, 2004).

mod encoding;
#[cfg(test)]
mod tests;

use rand::RngExt;

use super::Cost;
use crate::context::Random;
use crate::options::Thresholds;
use crate::store::bits::set_bits;
use crate::store::formula::Formula;
use encoding::{Condition, Encoding};

const NOT_FALSE: u32 = u32::MAX;
/// A move is chosen from the groups of at most this many false clauses. Guessed.
const MAX_CANDIDATE_CLAUSES: usize = 32;
/// The percentage of local minima that end in a move of no gain, if there is one. From PAWS.
const SIDEWAYS_PERCENT: u32 = 15;
/// All weights fall by one after this many local minima. From PAWS.
const MINIMA_PER_DECAY: u64 = 10;
/// The visits of conditions and clauses that one tick pays for. Guessed.
const VISITS_PER_TICK: u64 = 4;

pub(crate) struct DomainWalk {
    encoding: Encoding,
    /// By group.
    values: Vec<u8>,
    clauses: Vec<ClauseState>,
    /// By value of each group, from `Group::first_value`: the weight of the clauses that would be
    /// false if the group took it, up to a constant for each group.
    costs: Vec<i32>,
    false_clauses: Vec<u32>,
    /// The clauses whose weight is above 1.
    heavy_clauses: Vec<u32>,
    minima: u64,
    fewest_false: usize,
    visits: u64,
    random: Random,
}

#[derive(Clone, Copy)]
struct ClauseState {
    /// How many of its conditions hold, and the XOR of their indices in `Encoding::conditions`.
    holding: u32,
    holding_xor: u32,
    weight: i32,
    /// Its place in `false_clauses`, or `NOT_FALSE`.
    position: u32,
}

impl DomainWalk {
    /// Returns `None` unless most variables belong to groups. Adds its cost to `ticks`.
    pub(crate) fn new(
        formula: &Formula,
        seed: u64,
        thresholds: &Thresholds,
        ticks: &mut u64,
    ) -> Option<DomainWalk> {
        let encoding = Encoding::find(formula, thresholds.domain_ticks_per_literal, ticks)?;
        let mut random = Random::new(seed);
        let values =
            encoding.groups.iter().map(|group| random.random_range(0..group.size)).collect();
        let start = ClauseState { holding: 0, holding_xor: 0, weight: 1, position: NOT_FALSE };
        let mut walk = DomainWalk {
            values,
            clauses: vec![start; encoding.clause_count()],
            costs: vec![0; encoding.value_count()],
            false_clauses: Vec::new(),
            heavy_clauses: Vec::new(),
            minima: 0,
            fewest_false: usize::MAX,
            visits: 0,
            random,
            encoding,
        };
        for (index, condition) in (0..).zip(&walk.encoding.conditions) {
            if condition.holds(walk.values[condition.group as usize]) {
                walk.clauses[condition.clause as usize].holding += 1;
                walk.clauses[condition.clause as usize].holding_xor ^= index;
            }
        }
        for clause in 0..walk.clauses.len() as u32 {
            walk.add_costs(clause, 1);
            walk.note_truth(clause);
        }
        walk.fewest_false = walk.false_clauses.len();
        Some(walk)
    }

    /// The fewest false clauses so far.
    pub(crate) fn fewest_false(&self) -> usize {
        self.fewest_false
    }

    /// The value of each variable, if the walk is at a model.
    pub(crate) fn model(&self) -> Option<Vec<bool>> {
        self.false_clauses.is_empty().then(|| self.encoding.decode(&self.values))
    }

    /// Continues for about `ticks`, or until it is at a model.
    pub(crate) fn run(&mut self, ticks: u64) -> Cost {
        let mut steps = 0;
        self.visits = 0;
        while !self.false_clauses.is_empty() && self.visits / VISITS_PER_TICK < ticks {
            steps += 1;
            let Move { group, value, change } = self.best_move();
            if change < 0 || (change == 0 && self.random.random_ratio(SIDEWAYS_PERCENT, 100)) {
                self.assign(group, value);
                self.fewest_false = self.fewest_false.min(self.false_clauses.len());
            } else {
                self.adapt_weights();
            }
        }
        Cost { ticks: self.visits / VISITS_PER_TICK, steps }
    }

    /// The best move that satisfies a false clause; a random one among equals.
    fn best_move(&mut self) -> Move {
        let mut best = Move { group: 0, value: 0, change: i32::MAX };
        let mut ties = 0;
        let count = self.false_clauses.len();
        let start =
            if count > MAX_CANDIDATE_CLAUSES { self.random.random_range(0..count) } else { 0 };
        let candidates = self.false_clauses[start..].iter().chain(&self.false_clauses[..start]);
        for &clause in candidates.take(MAX_CANDIDATE_CLAUSES) {
            for condition in self.encoding.conditions_of(clause) {
                let group = condition.group as usize;
                let costs = &self.costs[condition.first_value as usize..];
                let current = costs[usize::from(self.values[group])];
                self.visits += 1 + u64::from(condition.values.count_ones()) / 2;
                for value in set_bits(condition.values) {
                    let change = costs[value] - current;
                    if change <= best.change {
                        ties = if change < best.change { 1 } else { ties + 1 };
                        if ties == 1 || self.random.random_ratio(1, ties) {
                            best = Move { group, value: value as u8, change };
                        }
                    }
                }
            }
        }
        best
    }

    fn assign(&mut self, group: usize, new: u8) {
        let old = std::mem::replace(&mut self.values[group], new);
        for value in [old, new] {
            for at in self.encoding.watchers_of(group, value) {
                let index = self.encoding.watchers[at];
                let condition = self.encoding.conditions[index as usize];
                self.visits += 1;
                if condition.holds(old) == condition.holds(new) {
                    continue;
                }
                let clause = condition.clause;
                let state = &mut self.clauses[clause as usize];
                // From here on, these are the other conditions that hold.
                if condition.holds(old) {
                    state.holding -= 1;
                    state.holding_xor ^= index;
                }
                let ClauseState { holding, holding_xor, weight, .. } = *state;
                if condition.holds(new) {
                    state.holding += 1;
                    state.holding_xor ^= index;
                }
                let change = if condition.holds(old) { weight } else { -weight };
                if holding == 1 {
                    add_cost(
                        &mut self.costs,
                        &self.encoding.conditions[holding_xor as usize],
                        change,
                    );
                } else if holding == 0 {
                    for other in self.encoding.conditions_of(clause) {
                        if other.group != condition.group {
                            add_cost(&mut self.costs, other, change);
                            self.visits += 1;
                        }
                    }
                    self.note_truth(clause);
                }
                self.visits += 1;
            }
        }
    }

    /// Adds `weight` to the costs of each group on which alone the truth of `clause` depends.
    fn add_costs(&mut self, clause: u32, weight: i32) {
        let ClauseState { holding, holding_xor, .. } = self.clauses[clause as usize];
        self.visits += 1;
        if holding == 1 {
            add_cost(&mut self.costs, &self.encoding.conditions[holding_xor as usize], weight);
        } else if holding == 0 {
            for condition in self.encoding.conditions_of(clause) {
                add_cost(&mut self.costs, condition, weight);
                self.visits += 1;
            }
        }
    }

    /// Brings `false_clauses` up to date for `clause`.
    fn note_truth(&mut self, clause: u32) {
        let state = &mut self.clauses[clause as usize];
        if state.holding == 0 {
            state.position = self.false_clauses.len() as u32;
            self.false_clauses.push(clause);
        } else if state.position != NOT_FALSE {
            let position = std::mem::replace(&mut state.position, NOT_FALSE);
            self.false_clauses.swap_remove(position as usize);
            if let Some(&moved) = self.false_clauses.get(position as usize) {
                self.clauses[moved as usize].position = position;
            }
        }
    }

    fn change_weight(&mut self, clause: u32, change: i32) {
        self.clauses[clause as usize].weight += change;
        self.add_costs(clause, change);
    }

    fn adapt_weights(&mut self) {
        for index in 0..self.false_clauses.len() {
            let clause = self.false_clauses[index];
            if self.clauses[clause as usize].weight == 1 {
                self.heavy_clauses.push(clause);
            }
            self.change_weight(clause, 1);
        }
        self.minima += 1;
        if self.minima.is_multiple_of(MINIMA_PER_DECAY) {
            let mut heavy = std::mem::take(&mut self.heavy_clauses);
            heavy.retain(|&clause| {
                self.change_weight(clause, -1);
                self.clauses[clause as usize].weight > 1
            });
            self.heavy_clauses = heavy;
        }
    }
}

struct Move {
    group: usize,
    value: u8,
    /// What it adds to the weight of the false clauses.
    change: i32,
}

/// Adds `weight` to the cost of each value that fails `condition`, or takes it from each that meets
/// it, whichever are fewer.
#[inline]
fn add_cost(costs: &mut [i32], condition: &Condition, weight: i32) {
    let change = if condition.minority == condition.values { -weight } else { weight };
    for value in set_bits(condition.minority) {
        costs[condition.first_value as usize + value] += change;
    }
}
