//! Local search with clause weights: flip the variable that most lowers the total weight of the
//! false clauses.
//!
//! In a local minimum, where no flip lowers it, each false clause takes weight from a *donor*: its
//! heaviest satisfied neighbour, that is, a clause with which it shares a literal. This is DDFW
//! (Ishtaiwi, Thornton, Sattar and Pham, 2005) with a linear transfer rule (Chowdhury, Codel and
//! Heule, 2023). The total weight of all clauses never changes.
//!
//! A clause is *heavy* if it is above its initial weight. Few are, so each literal lists its heavy
//! clauses, and the search for the heaviest neighbour reads no others.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::state::{FlipListener, State};
use super::{Cost, Walk};
use crate::context::Random;
use crate::formats::lit::{Lit, Var};
use crate::store::formula::Formula;

/// The weight with which every clause starts. Guessed.
const INITIAL_WEIGHT: i32 = 1000;
/// A clause of this weight takes no more, so that sums of weights stay far from overflow. Guessed.
const MAX_WEIGHT: i32 = 1 << 24;
/// The best flip is chosen from at most this many improving variables. Guessed.
const MAX_CANDIDATES: usize = 48;
/// One donor in this many is picked from the whole formula, not from the neighbours. Guessed.
const RANDOM_DONOR_ONE_IN: u32 = 10;
/// The random neighbours that are tried as donors if no heavy neighbour is satisfied. Guessed.
const NEIGHBOUR_TRIES: usize = 8;
/// The random clauses of the whole formula that are tried as donors. Guessed.
const RANDOM_DONOR_TRIES: usize = 200;
/// The most random flips that are made when no donor is found. Guessed.
const MAX_RANDOM_FLIPS: u32 = 16;
/// One round of weight transfers stops after this many ticks. Guessed.
const MAX_TRANSFER_TICKS: u64 = 1_000_000;

// These tick weights are a guessed estimate of the cache lines touched. The search for a donor is
// counted in *reads*, where one entry of a list of heavy clauses is one read.
const GREEDY_FLIP_TICKS: u64 = 6;
const OCCURRENCES_PER_TICK: u64 = 5;
const TRANSFER_TICKS: u64 = 3;
const READS_PER_TICK: u64 = 12;
const READS_PER_HEAVY_LIST: u64 = 2;
const READS_PER_RANDOM_CLAUSE: u64 = 4;

/// How much weight a donor gives.
#[derive(Clone, Copy)]
struct TransferRule {
    /// A donor at the initial weight gives this percentage of it.
    initial_percent: i32,
    /// A heavy donor gives this percentage of the initial weight, plus `heavy_own_percent`.
    heavy_base_percent: i32,
    /// The percentage of its own weight that a heavy donor gives.
    heavy_own_percent: i32,
}

/// No rule suits every formula, so a walk picks one by its seed. Guessed.
const TRANSFER_RULES: [TransferRule; 2] = [
    TransferRule { initial_percent: 30, heavy_base_percent: 20, heavy_own_percent: 10 },
    TransferRule { initial_percent: 100, heavy_base_percent: 20, heavy_own_percent: 30 },
];

impl TransferRule {
    fn amount(self, donor_weight: i32) -> i32 {
        if donor_weight == INITIAL_WEIGHT {
            INITIAL_WEIGHT / 100 * self.initial_percent
        } else {
            (INITIAL_WEIGHT * self.heavy_base_percent + donor_weight * self.heavy_own_percent) / 100
        }
    }
}

struct Scores {
    /// The weight of each clause.
    weights: Vec<i32>,
    /// For each variable, by how much flipping it would lower the weight of the false clauses: the
    /// weight that the flip makes true, minus the weight that it breaks.
    gains: Vec<i64>,
    /// Every variable with a positive gain. One that has lost it stays until `best_flip` meets it.
    improving: Vec<Var>,
    /// For each variable, whether it is in `improving`.
    is_listed: Vec<bool>,
}

impl Scores {
    #[inline(always)]
    fn raise_gain(&mut self, var: Var, amount: i32) {
        let gain = &mut self.gains[var.index()];
        *gain += i64::from(amount);
        if *gain > 0 && !std::mem::replace(&mut self.is_listed[var.index()], true) {
            self.improving.push(var);
        }
    }

    #[inline(always)]
    fn lower_gain(&mut self, var: Var, amount: i32) {
        self.gains[var.index()] -= i64::from(amount);
    }
}

/// Keeps the gains up to date during a flip.
struct GainUpdater<'a> {
    scores: &'a mut Scores,
    formula: &'a Formula,
}

impl FlipListener for GainUpdater<'_> {
    #[inline(always)]
    fn satisfied(&mut self, clause: u32, var: Var) {
        // No flip makes the clause true any more, and flipping `var` back breaks it.
        let weight = self.scores.weights[clause as usize];
        for lit in self.formula.clause(clause) {
            self.scores.lower_gain(lit.var(), weight);
        }
        self.scores.lower_gain(var, weight);
    }

    #[inline(always)]
    fn falsified(&mut self, clause: u32, var: Var) {
        // Flipping `var` no longer breaks the clause, and flipping any of its variables makes it
        // true. The loop includes `var`, and lists it as improving if it is.
        let weight = self.scores.weights[clause as usize];
        self.scores.gains[var.index()] += i64::from(weight);
        for lit in self.formula.clause(clause) {
            self.scores.raise_gain(lit.var(), weight);
        }
    }

    #[inline(always)]
    fn became_critical(&mut self, clause: u32, var: Var) {
        self.scores.lower_gain(var, self.scores.weights[clause as usize]);
    }

    #[inline(always)]
    fn no_longer_critical(&mut self, clause: u32, var: Var) {
        self.scores.raise_gain(var, self.scores.weights[clause as usize]);
    }
}

pub(crate) struct Weighting {
    state: State,
    scores: Scores,
    /// For each literal, the heavy clauses that contain it.
    heavy: Vec<Vec<u32>>,
    rule: TransferRule,
    random: Random,
}

impl Weighting {
    /// Starts a walk from the assignment `values`.
    pub(crate) fn new(formula: &Formula, values: Vec<bool>, seed: u64) -> Weighting {
        let vars = formula.vars();
        let mut scores = Scores {
            weights: vec![INITIAL_WEIGHT; formula.len()],
            gains: vec![0; vars],
            improving: Vec::new(),
            is_listed: vec![false; vars],
        };
        let state = State::new(formula, values, &mut GainUpdater { scores: &mut scores, formula });
        Weighting {
            state,
            scores,
            heavy: vec![Vec::new(); 2 * vars],
            rule: TRANSFER_RULES[seed as usize % TRANSFER_RULES.len()],
            random: Random::new(seed),
        }
    }

    /// Flips `var`, and returns the ticks for visiting its occurrences.
    #[inline(always)]
    fn flip(&mut self, var: Var, formula: &Formula) -> u64 {
        let mut updater = GainUpdater { scores: &mut self.scores, formula };
        self.state.flip(var, formula, &mut updater) as u64 / OCCURRENCES_PER_TICK
    }

    /// The variable with the highest gain among the last `MAX_CANDIDATES` improving ones, or `None`
    /// in a local minimum.
    fn best_flip(&mut self) -> Option<Var> {
        let Scores { gains, improving, is_listed, .. } = &mut self.scores;
        let mut best = None;
        let mut best_gain = 0;
        let mut candidates = 0;
        let mut index = improving.len();
        while index > 0 && candidates < MAX_CANDIDATES {
            index -= 1;
            let var = improving[index];
            let gain = gains[var.index()];
            if gain <= 0 {
                improving.swap_remove(index);
                is_listed[var.index()] = false;
                continue;
            }
            candidates += 1;
            if gain > best_gain {
                best = Some(var);
                best_gain = gain;
            }
        }
        best
    }

    /// Searches for a donor for the false `clause`, and adds the cost to `reads`.
    fn find_donor(&mut self, clause: u32, formula: &Formula, reads: &mut u64) -> Option<u32> {
        if !self.random.random_ratio(1, RANDOM_DONOR_ONE_IN) {
            let lits = formula.clause(clause);
            let heaviest = self.heaviest_neighbour(lits, reads);
            if let Some(donor) = heaviest.or_else(|| self.random_neighbour(lits, formula)) {
                return Some(donor);
            }
        }
        for _ in 0..RANDOM_DONOR_TRIES {
            let other = self.random.random_range(0..formula.len() as u32);
            *reads += READS_PER_RANDOM_CLAUSE;
            if self.can_donate(other) {
                return Some(other);
            }
        }
        None
    }

    #[inline(always)]
    fn can_donate(&self, clause: u32) -> bool {
        self.scores.weights[clause as usize] >= INITIAL_WEIGHT && self.state.is_satisfied(clause)
    }

    /// The heaviest satisfied clause among the heavy ones that contain one of `lits`.
    fn heaviest_neighbour(&self, lits: &[Lit], reads: &mut u64) -> Option<u32> {
        let mut heaviest = None;
        let mut heaviest_weight = INITIAL_WEIGHT;
        for lit in lits {
            let neighbours = &self.heavy[lit.index()];
            *reads += READS_PER_HEAVY_LIST + neighbours.len() as u64;
            for &neighbour in neighbours {
                let weight = self.scores.weights[neighbour as usize];
                if weight > heaviest_weight && self.state.is_satisfied(neighbour) {
                    heaviest = Some(neighbour);
                    heaviest_weight = weight;
                }
            }
        }
        heaviest
    }

    /// A random clause that contains one of `lits` and can donate, if a few tries find one.
    fn random_neighbour(&mut self, lits: &[Lit], formula: &Formula) -> Option<u32> {
        for _ in 0..NEIGHBOUR_TRIES {
            if let Some(&lit) = lits.choose(&mut self.random)
                && let Some(&neighbour) = formula.occurrences(lit).choose(&mut self.random)
                && self.can_donate(neighbour)
            {
                return Some(neighbour);
            }
        }
        None
    }

    /// Changes the weight of a clause, and keeps `heavy` up to date, but not the gains.
    fn add_weight(&mut self, clause: u32, change: i32, formula: &Formula) {
        let weight = &mut self.scores.weights[clause as usize];
        let was_heavy = *weight > INITIAL_WEIGHT;
        *weight += change;
        let is_heavy = *weight > INITIAL_WEIGHT;
        if is_heavy == was_heavy {
            return;
        }
        for lit in formula.clause(clause) {
            let list = &mut self.heavy[lit.index()];
            if is_heavy {
                list.push(clause);
            } else {
                list.retain(|&other| other != clause);
            }
        }
    }

    /// Moves weight from the satisfied clause `donor` to the false clause `receiver`.
    fn transfer_weight(&mut self, donor: u32, receiver: u32, formula: &Formula) {
        let amount = self.rule.amount(self.scores.weights[donor as usize]);
        self.add_weight(donor, -amount, formula);
        self.add_weight(receiver, amount, formula);
        // Breaking the donor now costs less, and making the receiver true gains more.
        if let Some(var) = self.state.critical(donor) {
            self.scores.raise_gain(var, amount);
        }
        for lit in formula.clause(receiver) {
            self.scores.raise_gain(lit.var(), amount);
        }
    }

    /// Transfers weight to each false clause, or flips at random if none gets any. Returns the
    /// ticks spent.
    fn escape_local_minimum(&mut self, formula: &Formula) -> u64 {
        let mut ticks = 0;
        let mut has_transferred = false;
        for index in 0..self.state.false_clauses.len() {
            let clause = self.state.false_clauses[index];
            let mut reads = 0;
            if let Some(donor) = self.find_donor(clause, formula, &mut reads)
                && self.scores.weights[clause as usize] < MAX_WEIGHT
            {
                self.transfer_weight(donor, clause, formula);
                has_transferred = true;
            }
            ticks += TRANSFER_TICKS + reads / READS_PER_TICK;
            if ticks > MAX_TRANSFER_TICKS {
                break;
            }
        }
        if !has_transferred {
            ticks += self.flip_at_random(formula);
        }
        ticks
    }

    /// Flips some random variables of random false clauses, and returns the ticks spent. Always
    /// flipping just one could trap the walk, because the next greedy flip would undo it.
    fn flip_at_random(&mut self, formula: &Formula) -> u64 {
        let mut ticks = 0;
        for _ in 0..self.random.random_range(1..=MAX_RANDOM_FLIPS) {
            let Some(&clause) = self.state.false_clauses.choose(&mut self.random) else { break };
            let lit = formula.clause(clause).choose(&mut self.random).expect("no empty clause");
            ticks += self.flip(lit.var(), formula);
        }
        ticks
    }
}

impl Walk for Weighting {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let mut cost = Cost::default();
        while cost.ticks < ticks && !self.state.false_clauses.is_empty() {
            cost.steps += 1;
            cost.ticks += match self.best_flip() {
                Some(var) => GREEDY_FLIP_TICKS + self.flip(var, formula),
                None => self.escape_local_minimum(formula),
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
