//! Alternates between focused mode, which is good at refuting, and stable mode, which is good at
//! finding models (Oh, 2015; Biere and Fleury, 2020).
//!
//! The nth period of focused mode lasts a number of conflicts that grows with the square of n. The
//! period of stable mode that follows gets ticks in proportion to those that it took.
//!
//! On many formulas one mode alone refutes about twice as fast as the other. It is usually the one
//! whose conflicts come at lower levels and give lower glue, so that mode gets the larger share.
//! But near a model the conflicts of stable mode are deep too. So it keeps half of the ticks, as in
//! Kissat, unless focused mode learns clauses of low glue.
//!
//! After the very first period, a call under assumptions stays in stable mode until it has become
//! long. Measured: IC3, bounded model checking and MaxSAT clients take up to 30% fewer ticks that
//! way, but a client that meets hardly any conflict makes more calls if it starts there.
//!
//! While the glue is low or stable mode has a clear lead, a refutation is likely. The search then skips
//! what only diversifies it: random decisions, reordering, constant phases and CHB. Measured: those cost
//! refutations a fifth more ticks.

use super::Search;
use super::trail::Level;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::stats::{MAX_RESTORED, Stats};

/// Values of the `mode` option. The remaining one, 0, means focused mode only.
const ALTERNATE: u64 = 1;
const STABLE_ONLY: u64 = 2;

/// The modes get equal shares for this many switches, while their periods are short. Guessed.
const WARM_UP_SWITCHES: u64 = 6;
/// Stable mode's weight is the ratio of the modes' depths to this power. A depth that is a quarter
/// greater already marks the slower mode. Measured.
const WEIGHT_EXPONENT: i32 = 8;
/// The bounds on that weight. Guessed.
const MIN_STABLE_WEIGHT: f64 = 0.25;
const MAX_STABLE_WEIGHT: f64 = 8.0;
/// From this weight on, stable mode has a clear lead. Guessed.
const LEADING_WEIGHT: f64 = 2.0;

/// How deep the conflicts of one mode's periods have been. Each period counts twice as much as the
/// one before it, conflict for conflict.
#[derive(Default)]
struct Depth {
    conflicts: u64,
    levels: u64,
    glues: u64,
}

impl Depth {
    /// The mean level times the mean glue.
    fn mean(&self) -> f64 {
        let mean = |sum: u64| (sum + 1) as f64 / (self.conflicts + 1) as f64;
        mean(self.levels) * mean(self.glues)
    }

    fn decay(&mut self) {
        self.conflicts /= 2;
        self.levels /= 2;
        self.glues /= 2;
    }
}

#[derive(Default)]
pub(crate) struct Mode {
    stable: bool,
    focused_depth: Depth,
    stable_depth: Depth,
    switches: u64,
    /// The conflicts and the search's ticks at the last switch.
    start_conflicts: u64,
    start_ticks: u64,
    /// The length of this period: in ticks if it is stable, and otherwise in conflicts.
    length: u64,
    /// The conflicts and the switches before the running call.
    earlier_conflicts: u64,
    earlier_switches: u64,
    /// Whether this period ignores the saved phases, and if so whether it inverts the initial one.
    constant_phase: Option<bool>,
    /// As of the last switch.
    skips_diversification: bool,
}

impl Mode {
    #[inline(always)]
    pub(crate) fn is_stable(&self) -> bool {
        self.stable
    }

    #[inline(always)]
    pub(super) fn skips_diversification(&self) -> bool {
        self.skips_diversification
    }

    #[inline(always)]
    pub(super) fn constant_phase(&self) -> Option<bool> {
        self.constant_phase
    }

    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.flag("stable", &mut self.stable);
        fields.flag("refuting", &mut self.skips_diversification);
        fields.count("switches", &mut self.switches);
        fields.number("start-conflicts", &mut self.start_conflicts, stats.conflicts);
        fields.number("start-ticks", &mut self.start_ticks, stats.search_ticks());
        fields.number("length", &mut self.length, MAX_RESTORED);
        for (name, depth) in
            [("focused", &mut self.focused_depth), ("stable", &mut self.stable_depth)]
        {
            fields.scope(name, |fields| {
                fields.number("conflicts", &mut depth.conflicts, MAX_RESTORED);
                fields.number("levels", &mut depth.levels, MAX_RESTORED);
                fields.number("glues", &mut depth.glues, MAX_RESTORED);
            });
        }
    }

    /// A short call keeps the saved phases, so that its model stays close to the last one.
    pub(super) fn begin_call(&mut self, conflicts: u64) {
        self.earlier_conflicts = conflicts;
        self.earlier_switches = self.switches;
        self.constant_phase = None;
    }

    #[inline(always)]
    fn depth_mut(&mut self) -> &mut Depth {
        if self.stable { &mut self.stable_depth } else { &mut self.focused_depth }
    }

    #[inline(always)]
    pub(super) fn note_conflict(&mut self, level: Level, glue: usize) {
        let depth = self.depth_mut();
        depth.conflicts += 1;
        depth.levels += level.index() as u64;
        depth.glues += glue as u64;
    }

    /// The ticks that stable mode deserves for each one of focused mode.
    fn stable_weight(&self, has_low_glue: bool) -> f64 {
        if self.switches < WARM_UP_SWITCHES {
            return 1.0;
        }
        let advantage = self.focused_depth.mean() / self.stable_depth.mean();
        let min_weight = if has_low_glue { MIN_STABLE_WEIGHT } else { 1.0 };
        advantage.powi(WEIGHT_EXPONENT).clamp(min_weight, MAX_STABLE_WEIGHT)
    }
}

impl Search {
    #[inline]
    pub(crate) fn mode_switch_due(&self, context: &Context) -> bool {
        let Context { options, stats, .. } = context;
        let mode = &self.mode;
        if options.mode != ALTERNATE {
            mode.stable != (options.mode == STABLE_ONLY)
        } else if self.analyzer.assumption_level > Level::ROOT
            && mode.switches > 0
            && stats.conflicts - mode.earlier_conflicts < options.assumptions_stable
        {
            !mode.stable
        } else if mode.stable {
            stats.search_ticks() - mode.start_ticks > mode.length
        } else {
            stats.conflicts - mode.start_conflicts >= mode.length.max(options.mode_interval)
        }
    }

    pub(crate) fn switch_mode(&mut self, context: &mut Context) {
        let Context { options, stats, .. } = context;
        let has_low_glue = self.mean_glue() < options.low_glue as f64;
        let mode = &mut self.mode;
        mode.stable = !mode.stable;
        mode.switches += 1;
        let weight = mode.stable_weight(has_low_glue);
        mode.skips_diversification = has_low_glue || weight >= LEADING_WEIGHT;
        // Of every eight focused periods, the second and the fourth. As in Kissat 4.
        mode.constant_phase = match (mode.switches - mode.earlier_switches) % 16 {
            _ if mode.stable || mode.skips_diversification || !options.constant_phases => None,
            2 | 3 => Some(false),
            6 | 7 => Some(true),
            _ => None,
        };
        mode.length = if mode.stable {
            let focused_ticks = stats.search_ticks() - mode.start_ticks;
            (focused_ticks as f64 * weight * options.stable_percent as f64 / 100.0) as u64
        } else {
            let period = mode.switches / 2 + 1;
            // A pair of periods is to take about as long whatever the weight.
            (options.mode_interval.saturating_mul(period * period) as f64 * 2.0 / (1.0 + weight))
                as u64
        };
        mode.start_conflicts = stats.conflicts;
        mode.start_ticks = stats.search_ticks();
        mode.depth_mut().decay();
        if self.mode.stable {
            self.order.enter_stable_mode();
        }
        self.restarter.begin_mode();
        stats.mode_switches += 1;
    }
}

#[test]
fn the_mode_with_the_shallower_conflicts_gets_the_larger_share() {
    let weight = |focused_level: usize, stable_level: usize, has_low_glue: bool| {
        let mut mode = Mode { switches: WARM_UP_SWITCHES, ..Mode::default() };
        for (stable, level) in [(false, focused_level), (true, stable_level)] {
            mode.stable = stable;
            for _ in 0..1000 {
                mode.note_conflict(Level::new(level), 8);
            }
        }
        mode.stable_weight(has_low_glue)
    };
    assert_eq!(weight(20, 20, true), 1.0);
    assert!((2.0..3.0).contains(&weight(20, 18, false)));
    assert_eq!(weight(20, 10, false), MAX_STABLE_WEIGHT);
    assert_eq!(weight(10, 20, true), MIN_STABLE_WEIGHT);
    assert_eq!(weight(10, 20, false), 1.0);
}

#[test]
fn a_call_under_assumptions_alternates_only_once_it_is_long() {
    let switches = |assumptions: &[i32], stable_conflicts: u64| {
        let mut solver = crate::Solver::new();
        solver.set_option("simplify", 0).unwrap();
        solver.set_option("mode-interval", 10).unwrap();
        solver.set_option("assumptions-stable", stable_conflicts).unwrap();
        let rng = &mut crate::testing::rng(1);
        for _ in 0..600 {
            solver.add_clause(&crate::testing::random_clause(rng, 100, 3)).unwrap();
        }
        assert_eq!(solver.solve_assuming(assumptions).unwrap(), crate::Answer::Unsat);
        solver.stats().mode_switches
    };
    assert_eq!(switches(&[1000], 1_000_000), 1);
    assert!(switches(&[1000], 20) > 2);
    assert!(switches(&[], 1_000_000) > 2);
}
