//! When local search interrupts clause learning, and for how long.
//!
//! On any formula, a short walk is one kind of rephasing. On a formula without gates or counting,
//! where a walk may well win, the walks also have turns of their own. Those that come close to a
//! model are kept, go on where they stopped, and get a large share of the ticks. The others start
//! afresh from the search's phases next time, on a small one. A walk's find is an assignment with
//! fewer false clauses than any before it.

use rand::RngExt;

use super::effort::{Effort, Terms, charge_since};
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{OuterLit, OuterVar};
use crate::search::Search;
use crate::simplify::budget::Outcome;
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

// The share `walk-effort` is multiplied by a factor. High glue says that clause learning is getting
// nowhere, so for walks that are close it is the mean glue divided by `TYPICAL_GLUE`, to the power
// of `GLUE_EXPONENT`, within the bounds. All are guessed.
const FAR_FACTOR: f64 = 0.25;
const MIN_CLOSE_FACTOR: f64 = 2.0;
const MAX_CLOSE_FACTOR: f64 = 100.0;
const TYPICAL_GLUE: f64 = 5.5;
const GLUE_EXPONENT: i32 = 4;
/// A walk's share decays after this many ticks, some three seconds, in which it has come no closer.
/// So walks that never find a model take about a tenth of the first minute.
pub(super) const PATIENCE: u64 = 180_000_000;

/// A rephasing walk gets this many thousandths of the search's ticks, which is about the time that
/// Kissat 4 gives its walks, and this grant.
const REPHASING_PER_MILLE: u64 = 15;
const REPHASING_GRANT: u64 = 300_000;
/// A walk's copy doubles the memory of a big formula, which is worth it only for a long walk. So
/// each clause beyond this many adds the second number to the price. Guessed.
const MAX_CHEAP_CLAUSES: usize = 1 << 20;
const PRICE_PER_FURTHER_CLAUSE: u64 = 200;
/// About what the copy and the walk take for each clause. Guessed.
const BYTES_PER_CLAUSE: u64 = 100;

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

#[derive(Default)]
pub(crate) struct Walking {
    /// The walks of the last round, if they came close to a model.
    kept: Option<Walks>,
    symmetric: Option<Symmetric>,
    /// Whether the formula seems to have gates or counting, which show as binary clauses, at least
    /// before elimination. Few false clauses then mean little: one wrong gate can put a walk as
    /// far from a model as a thousand.
    pub(crate) has_many_binaries: bool,
    has_walked: bool,
    effort: Effort,
    rephasing_effort: Effort,
    last_conflicts: u64,
    /// The factor on the share, once the walks have had a turn.
    factor: f64,
    /// The fewest false clauses that they have reached.
    record: Option<usize>,
}

/// Counts ticks that a walk has spent. Walks return their cost rather than add it themselves.
pub(crate) fn charge_walk(stats: &mut Stats, ticks: u64) {
    stats.ticks += ticks;
    stats.simplify_ticks += ticks;
    stats.walk_ticks += ticks;
}

impl Walking {
    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.flag("has-structure", &mut self.has_many_binaries);
        fields.flag("has-walked", &mut self.has_walked);
        fields.real("scale", &mut self.factor, FAR_FACTOR..=MAX_CLOSE_FACTOR);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        let mut record = self.record.unwrap_or(0);
        fields.count("record", &mut record);
        self.record = (record > 0).then_some(record);
        self.effort.persist(fields, stats);
        fields.scope("rephasing", |fields| self.rephasing_effort.persist(fields, stats));
    }

    pub(super) fn has_symmetric_walk(&self) -> bool {
        self.symmetric.is_some()
    }

    /// Must be called whenever clauses are added or the assumptions change.
    pub(crate) fn note_new_formula(&mut self, search: &Search) {
        self.kept = None;
        let clauses = &search.clauses;
        self.has_many_binaries |=
            clauses.binary_count() * CLAUSES_PER_BINARY > clauses.irredundant_count();
    }

    /// From now on, this walk gets half of each round's ticks.
    pub(crate) fn add_symmetric_walk(&mut self, walk: Box<SymmetricWalk>, outer_vars: &[OuterVar]) {
        self.symmetric = Some(Symmetric { walk, outer_vars: outer_vars.to_vec() });
    }

    /// New walks wait until starting them would take at most half of the budget.
    #[inline]
    fn terms(&self, search: &Search, context: &Context) -> Terms {
        let factor = if self.has_walked { self.factor } else { 1.0 };
        let start_ticks = START_TICKS_PER_CLAUSE * search.clauses.irredundant_count() as u64;
        let price = if self.kept.is_some() { 0 } else { 2 * start_ticks };
        let per_mille = (context.options.walk_effort as f64 * factor) as u64;
        Terms::new(per_mille, 0).price(price).patience(PATIENCE)
    }

    #[inline]
    pub(crate) fn is_due(&self, search: &Search, context: &Context) -> bool {
        let options = &context.options;
        context.stats.conflicts - self.last_conflicts >= options.walk_interval
            && (!self.has_many_binaries || self.symmetric.is_some())
            && options.walks()
            && self.effort.is_due(&self.terms(search, context), &context.stats)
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
        let start = context.stats.ticks;
        search.warm_up(context);
        charge_since(start, |stats| &mut stats.walk_ticks, &mut context.stats);
        let clauses = search.clauses.irredundant_count();
        let mut spent = START_TICKS_PER_CLAUSE * clauses as u64;
        let price =
            spent + PRICE_PER_FURTHER_CLAUSE * clauses.saturating_sub(MAX_CHEAP_CLAUSES) as u64;
        let terms = Terms::new(REPHASING_PER_MILLE, REPHASING_GRANT).price(price);
        let bytes = search.bytes() as u64 + BYTES_PER_CLAUSE * clauses as u64;
        let run = self.rephasing_effort.begin_if_due(terms, &context.stats);
        let Some(run) = run.filter(|_| control.affords(bytes)) else { return Walked::Nothing };
        let copy = WalkFormula::copy(search, numbering, &context.options);
        let mut walk = ProbSat::new(&copy.formula, copy.start.clone(), context.random.random());
        let false_at_start = walk.fewest_false();
        while spent < run.ticks && walk.fewest_false() > 0 && !control.must_stop() {
            let cost = walk.run(&copy.formula, SLICE_TICKS);
            spent += cost.ticks;
            context.stats.walk_steps += cost.steps;
        }
        charge_walk(&mut context.stats, spent);
        context.stats.walks += 1;
        let has_improved = walk.fewest_false() < false_at_start;
        self.rephasing_effort.end(run, Outcome::paused(has_improved.into()), &context.stats);
        if walk.fewest_false() == 0 {
            context.stats.walk_models += 1;
            Walked::Model(copy.outer_lits(walk.best()))
        } else if has_improved {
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
        let run = self.effort.begin(self.terms(search, context), &context.stats);
        let budget = run.ticks;
        self.last_conflicts = context.stats.conflicts;
        let mut spent = 0;
        if let Some(model) = self.walk_symmetrically(budget / 2, &mut spent, control) {
            charge_walk(&mut context.stats, spent);
            self.effort.end(run, Outcome::paused(1), &context.stats);
            context.stats.symmetric_walk_models += 1;
            return Walked::Model(model);
        }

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
        let is_record = self.record.is_none_or(|record| fewest < record);
        if is_record {
            // After a model, the next call's walks start again.
            self.record = (fewest > 0).then_some(fewest);
        }
        self.effort.end(run, Outcome::paused(is_record.into()), &context.stats);
        let is_close = !self.has_many_binaries
            && fewest <= CLOSE_FALSE_CLAUSES + clauses / CLAUSES_PER_FALSE_CLAUSE;
        let by_glue = (search.mean_glue() / TYPICAL_GLUE).powi(GLUE_EXPONENT);
        self.factor =
            if is_close { by_glue.clamp(MIN_CLOSE_FACTOR, MAX_CLOSE_FACTOR) } else { FAR_FACTOR };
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
}
