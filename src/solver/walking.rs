//! When the walks run, on what, and for how long.
//!
//! They walk on a snapshot of the clauses that the assumptions leave open. Later clauses of the
//! search all follow from that, so walks that come close to a model are kept and go on where they
//! stopped, whatever is eliminated meanwhile. The others start afresh from the saved phases.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::RngExt;

use super::control::{Control, Stop};
use super::effort::metered;
use super::numbering::Numbering;
use crate::formats::lit::{Lit, Var};
use crate::options::{EngineChoice, Options};
use crate::search::Search;
use crate::simplify::budget::Budget;
use crate::store::values::Values;
use crate::structure::clause_set::ClauseSet;
use crate::structure::symmetry::{self, SymmetricWalk};
use crate::walk::Walk;
use crate::walk::formula::Formula;
use crate::walk::scalar::{Method, ScalarWalks};
use crate::walk::vector::{VectorWalk, evaluator};

/// About a millisecond.
const SLICE_TICKS: u64 = 30_000;
/// Taking a snapshot and starting both walks, for each clause.
const START_TICKS: u64 = 8;
/// The share of the search's ticks may shrink and grow by these factors.
const SCALES: std::ops::RangeInclusive<f64> = 0.25..=100.0;
/// The vector walk serves only while its planes fit the second-level cache.
const MAX_VARS_FOR_VECTORS: usize = 2000;

/// Outer literals that are to be true.
pub(super) type Phases = Vec<Lit>;

struct Snapshot {
    formula: Formula,
    /// The outer variable of each of the formula's.
    vars: Vec<Var>,
    start: Vec<bool>,
    /// What the assumptions imply. No clause has these variables, so a walk may give them any
    /// value.
    implied: Values,
}

impl Snapshot {
    /// The trail is propagated, and holds just the assumptions.
    fn take(search: &Search, numbering: &Numbering) -> Snapshot {
        let (values, vars) = (&search.trail.values, search.trail.vars());
        let formula = Formula::new(vars, |add| search.for_each_open_clause(add));
        let start = Var::all(vars)
            .map(|var| values.get(var.lit(true)).unwrap_or_else(|| search.phase(var)))
            .collect();
        Snapshot {
            formula,
            vars: Var::all(vars).map(|var| numbering.outer(var.lit(true)).var()).collect(),
            start,
            implied: values.clone(),
        }
    }

    fn phases(&self, best: Vec<bool>) -> Phases {
        let values = Var::all(self.vars.len())
            .zip(best)
            .map(|(var, value)| self.implied.get(var.lit(true)).unwrap_or(value));
        self.vars.iter().zip(values).map(|(var, value)| var.lit(value)).collect()
    }
}

fn pair(snapshot: &Snapshot, seed: u64, options: &Options) -> ScalarWalks {
    let methods: &[Method] = match options.walk_method {
        1 => &[Method::ProbSat],
        2 => &[Method::Weighting],
        _ => &[Method::Weighting, Method::ProbSat],
    };
    ScalarWalks::new(&snapshot.formula, &snapshot.start, seed, methods)
}

/// The walks' part in the default solver.
pub(super) struct Walking {
    kept: Option<(Snapshot, ScalarWalks)>,
    /// With the outer variable of each of its own. It gets half of the ticks.
    pub(super) mirror: Option<(Box<SymmetricWalk>, Vec<Var>)>,
    /// In a circuit, one false clause can be as far from a model as a thousand: a single gate may
    /// lie. Gates and counting show as binary clauses, at least before elimination.
    pub(super) has_structure: bool,
    scale: f64,
    last_ticks: u64,
    last_conflicts: u64,
    /// Slices since the kept walks last came closer.
    stale_slices: u32,
}

impl Default for Walking {
    fn default() -> Walking {
        Walking {
            kept: None,
            mirror: None,
            has_structure: false,
            scale: 1.0,
            last_ticks: 0,
            last_conflicts: 0,
            stale_slices: 0,
        }
    }
}

impl Walking {
    /// The clauses or the assumptions have changed.
    pub(super) fn begin_call(&mut self, search: &Search) {
        self.kept = None;
        self.has_structure |=
            search.clauses.binary_count() * 20 > search.clauses.irredundant_count();
    }

    fn earned(&self, search: &Search) -> u64 {
        ((search.stats.search_ticks() - self.last_ticks) as f64 * search.options.walk_effort as f64
            / 1000.0
            * self.scale) as u64
    }

    #[inline]
    pub(super) fn is_due(&self, search: &Search) -> bool {
        let options = &search.options;
        search.stats.conflicts - self.last_conflicts >= options.walk_interval
            && options.simplify
            && options.walk
            && options.engine() == EngineChoice::Auto
            && (self.kept.is_some()
                || self.earned(search)
                    >= 2 * START_TICKS * search.clauses.irredundant_count() as u64)
    }

    /// Walks for what it has earned. Returns the best assignment if that is new, and whether it
    /// is a model. The trail is propagated, and holds just the assumptions.
    pub(super) fn run(
        &mut self,
        search: &mut Search,
        numbering: &Numbering,
        control: &Control,
    ) -> Option<(Phases, bool)> {
        let (budget, mut spent) = (self.earned(search), 0);
        (self.last_ticks, self.last_conflicts) =
            (search.stats.search_ticks(), search.stats.conflicts);
        if let Some((mirror, outer)) = &mut self.mirror {
            while spent < budget / 2 && !control.must_stop() {
                let cost = mirror.run(SLICE_TICKS);
                spent += cost.ticks;
                if let Some(values) = mirror.model() {
                    let model =
                        outer.iter().zip(values).map(|(var, value)| var.lit(value)).collect();
                    book(search, spent);
                    search.stats.symmetric_walk_models += 1;
                    self.mirror = None;
                    return Some((model, true));
                }
            }
        }
        let before = self.kept.as_ref().map_or(usize::MAX, |(_, pair)| pair.fewest_false());
        let (snapshot, mut pair) = self.kept.take().unwrap_or_else(|| {
            let (mut snapshot, seed) =
                (Snapshot::take(search, numbering), search.random.0.random());
            spent += START_TICKS * snapshot.formula.len() as u64;
            if search.options.walk_vectors
                && search.stats.walks == 0
                && snapshot.vars.len() <= MAX_VARS_FOR_VECTORS
            {
                let mut vectors = VectorWalk::new(&snapshot.formula, &snapshot.start, seed, false);
                let cost = vectors.run(
                    &snapshot.formula,
                    (20 * snapshot.formula.size() as u64).min(10 * SLICE_TICKS),
                );
                vectors.count_false(&snapshot.formula);
                snapshot.start = vectors.best();
                search.stats.vector_passes += cost.steps;
                book(search, cost.ticks);
            }
            let pair = pair(&snapshot, seed, &search.options);
            (snapshot, pair)
        });
        while spent < budget && pair.fewest_false() > 0 && !control.must_stop() {
            let cost = pair.run(&snapshot.formula, SLICE_TICKS.min(budget / 4 + 1));
            spent += cost.ticks;
            search.stats.walk_steps += cost.steps;
        }
        book(search, spent);
        search.stats.walks += 1;
        let fewest = pair.fewest_false();
        search.stats.walk_models += u64::from(fewest == 0);
        let result = (fewest < before).then(|| (snapshot.phases(pair.best()), fewest == 0));
        self.stale_slices = if fewest < before { 0 } else { self.stale_slices + 1 };
        let is_close = !self.has_structure && fewest <= 8 + snapshot.formula.len() / 50;
        log::debug!("the walks have left {fewest} of {} clauses false", snapshot.formula.len());
        // High glue says that clause learning is getting nowhere, and a long stall that the walks
        // are not either.
        let most = (search.mean_glue() / 5.5).powi(4).min(*SCALES.end())
            / (1.0 + f64::from(self.stale_slices.min(100)) / 100.0);
        self.scale =
            (self.scale * if is_close { 3.0 } else { 0.5 }).clamp(*SCALES.start(), most.max(2.0));
        self.kept = (is_close && fewest > 0).then_some((snapshot, pair));
        result
    }
}

fn book(search: &mut Search, ticks: u64) {
    search.stats.ticks += ticks;
    search.stats.simplify_ticks += ticks;
    search.stats.walk_ticks += ticks;
}

fn find_mirror(
    formula: &Formula,
    seed: u64,
    search: &mut Search,
    control: &Control,
) -> Option<SymmetricWalk> {
    const TICKS_PER_LITERAL: u64 = 50;
    let set = ClauseSet::new(formula.vars(), |add| formula.clauses().for_each(add));
    let ticks = TICKS_PER_LITERAL * formula.size() as u64;
    let find = |search: &mut Search, budget: &Budget<'_>| {
        symmetry::find_symmetric_walk(&set, seed, &mut search.stats, budget)
    };
    metered(search, |stats| &mut stats.symmetry_ticks, ticks, &|| control.must_stop(), find).0
}

/// Walks until there is a model or the call must stop, independently on each thread. The trail
/// is propagated, and holds just the assumptions.
pub(super) fn walk_alone(
    search: &mut Search,
    numbering: &Numbering,
    control: &mut Control,
) -> Result<Phases, Stop> {
    let (snapshot, seed, is_over) = (
        Snapshot::take(search, numbering),
        search.random.0.random::<u64>(),
        AtomicBool::new(false),
    );
    let uses_vectors = search.options.engine() == EngineChoice::Bitwalk
        && snapshot.vars.len() <= evaluator::MAX_VARS;
    let (formula, options) = (&snapshot.formula, search.options.clone());
    let begin = |thread: u64| -> Box<dyn Walk> {
        let seed = seed.wrapping_add(thread);
        match uses_vectors {
            true => Box::new(VectorWalk::new(formula, &snapshot.start, seed, options.walk_blind)),
            false => Box::new(pair(&snapshot, seed, &options)),
        }
    };
    let help = |thread: u64| {
        let (mut walk, mut steps) = (begin(thread), 0);
        while walk.fewest_false() > 0 && !is_over.load(Ordering::Relaxed) {
            steps += walk.run(formula, SLICE_TICKS).steps;
        }
        is_over.store(true, Ordering::Relaxed);
        ((walk.fewest_false() == 0).then(|| snapshot.phases(walk.best())), steps)
    };
    std::thread::scope(|scope| {
        // If the system has no more threads to give, fewer walks do.
        let helpers: Vec<_> = (1..options.thread_count())
            .map_while(|thread| {
                std::thread::Builder::new().spawn_scoped(scope, move || help(thread)).ok()
            })
            .collect();
        let count = |search: &mut Search, steps: u64| {
            *if uses_vectors {
                &mut search.stats.vector_passes
            } else {
                &mut search.stats.walk_steps
            } += steps
        };
        let (mut walk, mut result, mut model) = (begin(0), Ok(()), None);
        let mut mirror = (!uses_vectors && options.symmetry)
            .then(|| find_mirror(formula, seed, search, control))
            .flatten();
        while model.is_none()
            && result.is_ok()
            && walk.fewest_false() > 0
            && !is_over.load(Ordering::Relaxed)
        {
            let cost = walk.run(formula, SLICE_TICKS);
            book(search, cost.ticks);
            count(search, cost.steps);
            // A walk has no conflicts or decisions of its own, so those limits count its steps.
            search.stats.conflicts += cost.steps;
            search.stats.decisions += cost.steps;
            if let Some(mirror) = &mut mirror {
                book(search, mirror.run(SLICE_TICKS).ticks);
                model = mirror.model().map(|values| snapshot.phases(values));
                search.stats.symmetric_walk_models += u64::from(model.is_some());
            }
            result = control.check(search);
        }
        is_over.store(true, Ordering::Relaxed);
        model = model.or((walk.fewest_false() == 0).then(|| snapshot.phases(walk.best())));
        for helper in helpers {
            let (found, steps) =
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            count(search, steps);
            model = model.or(found);
        }
        search.stats.walk_models += u64::from(model.is_some());
        model.ok_or_else(|| result.err().unwrap_or(Stop::Interrupted))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::engine::Engine;
    use crate::store::clause_list::ClauseList;

    /// Simplification may weaken propagation before the model is followed.
    #[test]
    fn a_walks_result_keeps_what_the_assumptions_imply() {
        let (mut engine, mut clauses) = (Engine::default(), ClauseList::default());
        let [a, b] = [1, 2].map(|literal| engine.numbering.users.get_or_add(literal).unwrap());
        clauses.push(&[!a, b]);
        let clauses = engine.import(clauses, &[a]);
        engine.load(clauses).unwrap();
        engine.run().unwrap();
        let snapshot = Snapshot::take(&engine.search, &engine.numbering);
        let walk = ScalarWalks::new(&snapshot.formula, &[false, false], 0, &[Method::ProbSat]);
        assert_eq!(snapshot.phases(walk.best()), [a, b]);
    }
}
