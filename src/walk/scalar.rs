//! Runs clause weighting and probSAT in turns, each with restarts. They are the *scalar* walks:
//! each works on one assignment, where the vector walk works on 512.
//!
//! The method that has left fewer clauses false gets most of the turns. A walk that has not
//! improved for a while restarts from a random assignment, at intervals that follow the Luby
//! sequence.

use std::cmp::Ordering;

use rand::RngExt;

use super::probsat::ProbSat;
use super::weighting::Weighting;
use super::{Cost, Walk};
use crate::context::Random;
use crate::search::restart::luby;
use crate::store::formula::Formula;

/// The shortest restart interval, in ticks without improvement for each literal of the formula.
/// Guessed.
const RESTART_TICKS_PER_LITERAL: u64 = 150;
/// The method that has done worse gets one turn in this many. Guessed.
const WORSE_METHOD_PERIOD: usize = 4;

#[derive(Clone, Copy)]
pub(crate) enum Method {
    Weighting,
    ProbSat,
}

impl Method {
    fn start(self, formula: &Formula, values: Vec<bool>, seed: u64) -> Box<dyn Walk + Send> {
        match self {
            Method::Weighting => Box::new(Weighting::new(formula, values, seed)),
            Method::ProbSat => Box::new(ProbSat::new(formula, values, seed)),
        }
    }
}

/// The current walk of one method, and what the method keeps across restarts.
struct RestartingWalk {
    method: Method,
    walk: Box<dyn Walk + Send>,
    /// The fewest false clauses over all its starts.
    fewest_false: usize,
    starts: u64,
    /// The ticks since the current walk started or last improved.
    stalled_ticks: u64,
}

impl RestartingWalk {
    fn new(method: Method, formula: &Formula, values: &[bool], seed: u64) -> RestartingWalk {
        let walk = method.start(formula, values.to_vec(), seed);
        let fewest_false = walk.fewest_false();
        RestartingWalk { method, walk, fewest_false, starts: 1, stalled_ticks: 0 }
    }

    fn restart_if_stalled(&mut self, formula: &Formula, random: &mut Random) {
        let interval = luby(self.starts) * RESTART_TICKS_PER_LITERAL * formula.size() as u64;
        if self.stalled_ticks > interval {
            let values = (0..formula.vars()).map(|_| random.random()).collect();
            self.walk = self.method.start(formula, values, random.random());
            self.starts += 1;
            self.stalled_ticks = 0;
        }
    }

    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let before = self.walk.fewest_false();
        let cost = self.walk.run(formula, ticks);
        let after = self.walk.fewest_false();
        if after < before {
            self.stalled_ticks = 0;
        } else {
            self.stalled_ticks += cost.ticks;
        }
        self.fewest_false = self.fewest_false.min(after);
        cost
    }
}

/// One or two methods as one walk. Each call of `run` is a turn, and goes to one of them.
pub(crate) struct ScalarWalks {
    walks: Vec<RestartingWalk>,
    random: Random,
    turns: usize,
    /// The number of clauses that `best` leaves false.
    fewest_false: usize,
    /// The best assignment over all methods and starts.
    best: Vec<bool>,
}

impl ScalarWalks {
    /// Starts each method from the assignment `values`. Requires one or two `methods`.
    pub(crate) fn new(
        formula: &Formula,
        values: &[bool],
        seed: u64,
        methods: &[Method],
    ) -> ScalarWalks {
        let start = |&method: &Method| RestartingWalk::new(method, formula, values, seed);
        let walks: Vec<RestartingWalk> = methods.iter().map(start).collect();
        ScalarWalks {
            fewest_false: walks[0].fewest_false,
            best: values.to_vec(),
            walks,
            random: Random::new(!seed),
            turns: 0,
        }
    }

    /// Starts the next turn, and returns the index of the walk that gets it.
    fn next_turn(&mut self) -> usize {
        self.turns += 1;
        let last = self.walks.len() - 1;
        let goes_to_last = match self.walks[last].fewest_false.cmp(&self.walks[0].fewest_false) {
            Ordering::Less => !self.turns.is_multiple_of(WORSE_METHOD_PERIOD),
            Ordering::Equal => self.turns.is_multiple_of(2),
            Ordering::Greater => self.turns.is_multiple_of(WORSE_METHOD_PERIOD),
        };
        if goes_to_last { last } else { 0 }
    }
}

impl Walk for ScalarWalks {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        let index = self.next_turn();
        let current = &mut self.walks[index];
        current.restart_if_stalled(formula, &mut self.random);
        let cost = current.run(formula, ticks);
        let fewest_false = current.walk.fewest_false();
        if fewest_false < self.fewest_false {
            self.fewest_false = fewest_false;
            self.best = current.walk.best();
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.fewest_false
    }

    fn best(&self) -> Vec<bool> {
        self.best.clone()
    }
}
