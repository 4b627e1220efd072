//! Both scalar walks in turn, each with restarts.
//!
//! The one that has come closer gets three turns in four. A walk that has not improved for long
//! is in the wrong valley, and starts again from random values; "long" follows the Luby sequence.

use rand::RngExt;

use super::formula::Formula;
use super::probsat::ProbSat;
use super::weighting::Weighting;
use super::{Cost, Walk};
use crate::search::Random;
use crate::search::restart::luby;

/// The shortest patience, for each literal of the formula.
const PATIENCE_TICKS: u64 = 150;

#[derive(Clone, Copy)]
pub(crate) enum Method {
    Weighting,
    ProbSat,
}

struct Runner {
    method: Method,
    walk: Box<dyn Walk + Send>,
    /// Over all its starts.
    fewest_false: usize,
    starts: u64,
    stale_ticks: u64,
}

impl Method {
    fn start(self, formula: &Formula, values: Vec<bool>, seed: u64) -> Box<dyn Walk + Send> {
        match self {
            Method::Weighting => Box::new(Weighting::new(formula, values, seed)),
            Method::ProbSat => Box::new(ProbSat::new(formula, values, seed)),
        }
    }
}

pub(crate) struct ScalarWalks {
    runners: Vec<Runner>,
    random: Random,
    turns: usize,
    best: (usize, Vec<bool>),
}

impl ScalarWalks {
    /// `methods` are one or two.
    pub(crate) fn new(
        formula: &Formula,
        values: &[bool],
        seed: u64,
        methods: &[Method],
    ) -> ScalarWalks {
        let runner = |&method: &Method| {
            let walk = method.start(formula, values.to_vec(), seed);
            Runner { method, fewest_false: walk.fewest_false(), walk, starts: 1, stale_ticks: 0 }
        };
        let runners: Vec<Runner> = methods.iter().map(runner).collect();
        ScalarWalks {
            best: (runners[0].fewest_false, values.to_vec()),
            runners,
            random: Random::new(!seed),
            turns: 0,
        }
    }
}

impl Walk for ScalarWalks {
    fn run(&mut self, formula: &Formula, ticks: u64) -> Cost {
        self.turns += 1;
        let last = self.runners.len() - 1;
        let lasts_turn = match self.runners[last].fewest_false.cmp(&self.runners[0].fewest_false) {
            std::cmp::Ordering::Less => !self.turns.is_multiple_of(4),
            std::cmp::Ordering::Equal => self.turns.is_multiple_of(2),
            std::cmp::Ordering::Greater => self.turns.is_multiple_of(4),
        };
        let runner = &mut self.runners[if lasts_turn { last } else { 0 }];
        if runner.stale_ticks > luby(runner.starts) * PATIENCE_TICKS * formula.size() as u64 {
            let values = (0..formula.vars()).map(|_| self.random.0.random()).collect();
            runner.walk = runner.method.start(formula, values, self.random.0.random());
            (runner.starts, runner.stale_ticks) = (runner.starts + 1, 0);
        }
        let before = runner.walk.fewest_false();
        let cost = runner.walk.run(formula, ticks);
        let fewest = runner.walk.fewest_false();
        runner.stale_ticks = if fewest < before { 0 } else { runner.stale_ticks + cost.ticks };
        runner.fewest_false = runner.fewest_false.min(fewest);
        if fewest < self.best.0 {
            self.best = (fewest, runner.walk.best());
        }
        cost
    }

    fn fewest_false(&self) -> usize {
        self.best.0
    }

    fn best(&self) -> Vec<bool> {
        self.best.1.clone()
    }
}
