//! When local search interrupts clause learning, and for how long.
//!
//! On any formula, a short walk is one kind of rephasing. On a formula without gates or counting,
//! where a walk may well win, the walks also have turns of their own. Those that come close to a
//! model are kept, go on where they stopped, and get a growing share of the ticks. The others start
//! afresh from the search's phases next time, and their share shrinks.

use rand::RngExt;

use super::effort::charge_since;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{OuterLit, OuterVar};
use crate::search::Search;
use crate::solver::control::Control;
use crate::solver::numbering::Numbering;
use crate::solver::walk_formula::{SLICE_TICKS, WalkFormula};
use crate::stats::Stats;
use crate::structure::symmetry::SymmetricWalk;
use crate::walk::Walk;
use crate::walk::probsat::ProbSat;
use crate::walk::scalar::ScalarWalks;
use crate::walk::vector::VectorWalk;

/// What copying the formula and starting the walks costs, for each clause. Guessed.
const START_TICKS_PER_CLAUSE: u64 = 8;
/// A budget is cut into at least so many slices, so that the methods take turns. Guessed.
const MIN_SLICES: u64 = 4;

/// The vector walk serves only while its bit planes fit the second-level cache. Guessed.
const MAX_VARS_FOR_VECTORS: usize = 2000;
/// Its budget for each literal of the formula, and in all. Guessed.
const VECTOR_TICKS_PER_LITERAL: u64 = 20;
const MAX_VECTOR_TICKS: u64 = 10 * SLICE_TICKS;

/// A formula has gates or counting if more than one clause in so many is binary. Guessed.
const CLAUSES_PER_BINARY: usize = 20;
/// A walk is close to a model with at most so many false clauses, and one more for each
/// `CLAUSES_PER_FALSE_CLAUSE` in the formula. Guessed.
const CLOSE_FALSE_CLAUSES: usize = 8;
const CLAUSES_PER_FALSE_CLAUSE: usize = 50;

// The share of `walk-effort` is scaled by a factor. It is multiplied by `GROWTH` after a walk that
// came close and by `DECAY` after another, within the bounds. All are guessed.
const GROWTH: f64 = 3.0;
const DECAY: f64 = 0.5;
const MIN_SCALE: f64 = 0.25;
const MAX_SCALE: f64 = 100.0;
/// The factor may always reach this, and more only while the mean glue is high.
const MAX_SCALE_AT_LOW_GLUE: f64 = 2.0;
/// Its ceiling is the mean glue divided by `TYPICAL_GLUE`, to the power of `GLUE_EXPONENT`.
const TYPICAL_GLUE: f64 = 5.5;
const GLUE_EXPONENT: i32 = 4;
/// Rounds without progress lower that ceiling, to half after so many.
const MAX_STALLED_ROUNDS: u32 = 100;

/// A rephasing walk gets this many thousandths of the search's ticks since the last one, and at
/// least the second number of ticks. As in Kissat 4.
const REPHASING_PER_MILLE: u64 = 50;
const MIN_REPHASING_TICKS: u64 = 500_000;

/// A bigger formula gets only the warm-up, because the walk's copy would double the memory. Guessed.
const MAX_REPHASING_CLAUSES: usize = 1 << 20;

/// Why the walks run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    Own,
    Rephasing,
}

/// What a turn of walking has found.
pub(crate) enum Walked {
    Model(Vec<OuterLit>),
    /// An assignment with fewer false clauses than the walk started with.
    Improved(Vec<OuterLit>),
    Nothing,
}

struct Walks {
    copy: WalkFormula,
    scalar: ScalarWalks,
}

/// A walk over symmetric assignments of the user's formula.
struct Symmetric {
    walk: Box<SymmetricWalk>,
    /// The outer variable of each of its own.
    outer_vars: Vec<OuterVar>,
}

pub(crate) struct Walking {
    /// The walks of the last round, if they came close to a model.
    kept: Option<Walks>,
    symmetric: Option<Symmetric>,
    /// Whether the formula seems to have gates or counting, which show as binary clauses, at least
    /// before elimination. Few false clauses then mean little: one wrong gate can put a walk as
    /// far from a model as a thousand.
    pub(crate) has_structure: bool,
    has_walked: bool,
    scale: f64,
    last_search_ticks: u64,
    last_conflicts: u64,
    /// The search's ticks at the last rephasing walk.
    last_rephasing_ticks: u64,
    /// Rounds since the kept walks last came closer.
    stalled_rounds: u32,
}

impl Default for Walking {
    fn default() -> Walking {
        Walking {
            kept: None,
            symmetric: None,
            has_structure: false,
            has_walked: false,
            scale: 1.0,
            last_search_ticks: 0,
            last_conflicts: 0,
            last_rephasing_ticks: 0,
            stalled_rounds: 0,
        }
    }
}

/// Counts ticks that a walk has spent. Walks return their cost rather than add it themselves.
pub(crate) fn charge_walk(stats: &mut Stats, ticks: u64) {
    stats.ticks += ticks;
    stats.simplify_ticks += ticks;
    stats.walk_ticks += ticks;
}

impl Walking {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.flag("has-structure", &mut self.has_structure);
        fields.flag("has-walked", &mut self.has_walked);
        fields.real("scale", &mut self.scale, MIN_SCALE..=MAX_SCALE);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        fields.number("last-ticks", &mut self.last_search_ticks, stats.search_ticks());
        fields.number("last-rephasing-ticks", &mut self.last_rephasing_ticks, stats.search_ticks());
    }

    pub(super) fn has_symmetric_walk(&self) -> bool {
        self.symmetric.is_some()
    }

    /// Must be called whenever clauses are added or the assumptions change.
    pub(crate) fn note_new_formula(&mut self, search: &Search) {
        self.kept = None;
        let clauses = &search.clauses;
        self.has_structure |=
            clauses.binary_count() * CLAUSES_PER_BINARY > clauses.irredundant_count();
    }

    /// From now on, this walk gets half of each round's ticks.
    pub(crate) fn add_symmetric_walk(&mut self, walk: Box<SymmetricWalk>, outer_vars: &[OuterVar]) {
        self.symmetric = Some(Symmetric { walk, outer_vars: outer_vars.to_vec() });
    }

    fn budget(&self, context: &Context) -> u64 {
        let searched = context.stats.search_ticks() - self.last_search_ticks;
        (searched as f64 * context.options.walk_effort as f64 / 1000.0 * self.scale) as u64
    }

    /// New walks wait until starting them would take at most half of the budget.
    #[inline]
    pub(crate) fn is_due(&self, search: &Search, context: &Context) -> bool {
        let options = &context.options;
        let start_ticks = || START_TICKS_PER_CLAUSE * search.clauses.irredundant_count() as u64;
        context.stats.conflicts - self.last_conflicts >= options.walk_interval
            && options.walks()
            && (!self.has_structure || self.symmetric.is_some())
            && (self.kept.is_some() || self.budget(context) >= 2 * start_ticks())
    }

    /// Walks for one budget. Requires a propagated trail that holds just the assumptions and what
    /// they imply.
    pub(crate) fn run(
        &mut self,
        turn: Turn,
        search: &mut Search,
        numbering: &Numbering,
        context: &mut Context,
        control: &Control,
    ) -> Walked {
        match turn {
            Turn::Own => self.run_own_turn(search, numbering, context, control),
            Turn::Rephasing => self.run_for_rephasing(search, numbering, context, control),
        }
    }

    /// One probSAT walk from the warmed-up phases.
    fn run_for_rephasing(
        &mut self,
        search: &mut Search,
        numbering: &Numbering,
        context: &mut Context,
        control: &Control,
    ) -> Walked {
        let searched = context.stats.search_ticks() - self.last_rephasing_ticks;
        let budget = MIN_REPHASING_TICKS.max(searched / 1000 * REPHASING_PER_MILLE);
        let start = context.stats.ticks;
        search.warm_up(context);
        charge_since(start, |stats| &mut stats.walk_ticks, &mut context.stats);
        let clauses = search.clauses.irredundant_count();
        let mut spent = START_TICKS_PER_CLAUSE * clauses as u64;
        if spent > budget || clauses > MAX_REPHASING_CLAUSES {
            return Walked::Nothing;
        }
        self.last_rephasing_ticks = context.stats.search_ticks();
        let copy = WalkFormula::copy(search, numbering, &context.options);
        let mut walk = ProbSat::new(&copy.formula, copy.start.clone(), context.random.random());
        let false_at_start = walk.fewest_false();
        while spent < budget && walk.fewest_false() > 0 && !control.must_stop() {
            let cost = walk.run(&copy.formula, SLICE_TICKS);
            spent += cost.ticks;
            context.stats.walk_steps += cost.steps;
        }
        charge_walk(&mut context.stats, spent);
        context.stats.walks += 1;
        if walk.fewest_false() == 0 {
            context.stats.walk_models += 1;
            Walked::Model(copy.outer_lits(walk.best()))
        } else if walk.fewest_false() < false_at_start {
            Walked::Improved(copy.outer_lits(walk.best()))
        } else {
            Walked::Nothing
        }
    }

    fn run_own_turn(
        &mut self,
        search: &Search,
        numbering: &Numbering,
        context: &mut Context,
        control: &Control,
    ) -> Walked {
        let budget = self.budget(context);
        self.last_search_ticks = context.stats.search_ticks();
        self.last_conflicts = context.stats.conflicts;
        let mut spent = 0;
        if let Some(model) = self.walk_symmetrically(budget / 2, &mut spent, control) {
            charge_walk(&mut context.stats, spent);
            context.stats.symmetric_walk_models += 1;
            return Walked::Model(model);
        }

        let fewest_before =
            self.kept.as_ref().map_or(usize::MAX, |kept| kept.scalar.fewest_false());
        let mut walks = self.kept.take().unwrap_or_else(|| {
            let walks = self.start(search, numbering, context);
            spent += START_TICKS_PER_CLAUSE * walks.copy.formula.len() as u64;
            walks
        });
        let slice = SLICE_TICKS.min(budget / MIN_SLICES + 1);
        while spent < budget && walks.scalar.fewest_false() > 0 && !control.must_stop() {
            let cost = walks.scalar.run(&walks.copy.formula, slice);
            spent += cost.ticks;
            context.stats.walk_steps += cost.steps;
        }
        charge_walk(&mut context.stats, spent);
        self.has_walked = true;
        context.stats.walks += 1;

        let fewest = walks.scalar.fewest_false();
        let clauses = walks.copy.formula.len();
        log::debug!("the walks have left {fewest} of {clauses} clauses false");
        let walked = if fewest == 0 {
            context.stats.walk_models += 1;
            Walked::Model(walks.copy.outer_lits(walks.scalar.best()))
        } else {
            Walked::Nothing
        };
        self.stalled_rounds = if fewest < fewest_before { 0 } else { self.stalled_rounds + 1 };
        let is_close = !self.has_structure
            && fewest <= CLOSE_FALSE_CLAUSES + clauses / CLAUSES_PER_FALSE_CLAUSE;
        self.adapt_share(is_close, search.mean_glue());
        if is_close && fewest > 0 {
            self.kept = Some(walks);
        }
        walked
    }

    /// Runs the symmetric walk, if there is one, until it has a model or `spent` reaches `budget`.
    fn walk_symmetrically(
        &mut self,
        budget: u64,
        spent: &mut u64,
        control: &Control,
    ) -> Option<Vec<OuterLit>> {
        let Symmetric { walk, outer_vars } = self.symmetric.as_mut()?;
        while *spent < budget && !control.must_stop() {
            *spent += walk.run(SLICE_TICKS).ticks;
            if let Some(values) = walk.model() {
                let model =
                    outer_vars.iter().zip(values).map(|(var, value)| var.lit(value)).collect();
                self.symmetric = None;
                return Some(model);
            }
        }
        None
    }

    /// Starts new walks from the search's phases. The very first ones on a small formula start
    /// from the best of 512 short vector walks instead.
    fn start(&self, search: &Search, numbering: &Numbering, context: &mut Context) -> Walks {
        let mut copy = WalkFormula::copy(search, numbering, &context.options);
        let seed = context.random.random();
        let formula = &copy.formula;
        if context.options.walk_vectors
            && !self.has_walked
            && formula.vars() <= MAX_VARS_FOR_VECTORS
        {
            let mut vectors = VectorWalk::new(formula, &copy.start, seed, false);
            let ticks = MAX_VECTOR_TICKS.min(VECTOR_TICKS_PER_LITERAL * formula.size() as u64);
            let cost = vectors.run(formula, ticks);
            vectors.count_false(formula);
            copy.start = vectors.best();
            context.stats.vector_passes += cost.steps;
            charge_walk(&mut context.stats, cost.ticks);
        }
        let scalar = copy.start_scalar_walks(seed, &context.options);
        Walks { copy, scalar }
    }

    /// High glue says that clause learning is getting nowhere, and a long stall that the walks are
    /// not either.
    fn adapt_share(&mut self, is_close: bool, mean_glue: f64) {
        let by_glue = (mean_glue / TYPICAL_GLUE).powi(GLUE_EXPONENT).min(MAX_SCALE);
        let stall =
            f64::from(self.stalled_rounds.min(MAX_STALLED_ROUNDS)) / f64::from(MAX_STALLED_ROUNDS);
        let ceiling = (by_glue / (1.0 + stall)).max(MAX_SCALE_AT_LOW_GLUE);
        let factor = if is_close { GROWTH } else { DECAY };
        self.scale = (self.scale * factor).clamp(MIN_SCALE, ceiling);
    }
}
