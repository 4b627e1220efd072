//! Every technique, as one row: its switch, its counter, its terms and its function.
//!
//! The techniques of a table run in the order of their rows, and `effort.rs` turns their terms into
//! budgets. A figure is guessed unless its comment says otherwise.

use super::effort::Terms;
use super::occurrence_table::{OccurrenceTechnique, Round};
use super::probing::WatchTechnique;
use super::structure::{StructureRun, StructureTechnique};
use super::technique::Technique;
use crate::search::Unsat;
use crate::simplify::budget::{Budget, Ending, Outcome};
use crate::simplify::database::Database;
use crate::simplify::gate_list::GateList;
use crate::simplify::{
    add, congruence, eliminate, lucky, probe, substitute, subsume, sweep, vivify,
};
use crate::stats::Stats;
use crate::structure::finding::{Attempt, Finding};
use crate::structure::residual::Residual;
use crate::structure::{circuit, counting, parity, simulation, symmetry};
use crate::walk::domain::DomainWalk;

const PROBING_GRANT: u64 = 2_000;
const STRUCTURE_PATIENCE: u64 = 5_000_000;

/// Once, before the first decision.
pub(super) const BEFORE_SEARCH: &[WatchTechnique] = &[Technique {
    name: "lucky",
    switch: |options| options.lucky && !options.random_phases && !options.is_walk_only(),
    counter: |stats| &mut stats.lucky_ticks,
    // Enough for each of the four attempts to assign everything once.
    terms: |search, _| Terms::new(0, 4 * search.clauses.irredundant_count() as u64 + 100_000),
    run: |search, context, budget| lucky::run(search, context, budget).map(Outcome::exhausted),
}];

/// A probing round, on the watch lists.
pub(super) const PROBING: &[WatchTechnique] = &[
    Technique {
        name: "probe",
        switch: |options| options.probe,
        counter: |stats| &mut stats.probe_ticks,
        terms: |_, options| Terms::new(options.probe_effort, PROBING_GRANT).reward(50_000, 200_000),
        run: probe::run,
    },
    Technique {
        name: "vivify",
        switch: |options| options.vivify,
        counter: |stats| &mut stats.vivify_ticks,
        terms: |_, options| Terms::new(options.vivify_effort, PROBING_GRANT),
        run: vivify::run_on_learnts,
    },
    Technique {
        name: "vivify-orig",
        switch: |options| options.vivify_originals,
        counter: |stats| &mut stats.vivify_ticks,
        terms: |_, options| {
            Terms::new(options.vivify_originals_effort, PROBING_GRANT).reward(2_000, 200_000)
        },
        run: vivify::run_on_originals,
    },
];

/// The first half of an inprocessing round, on occurrence lists.
pub(super) const INPROCESSING: &[OccurrenceTechnique] = &[
    Technique {
        name: "substitute",
        switch: |options| options.substitute,
        counter: |stats| &mut stats.substitute_ticks,
        terms: |_, round| Some(one_pass_terms(round)),
        run: |database, _, _, budget| substitute::run(database, budget).map(Outcome::exhausted),
    },
    Technique {
        name: "congruence",
        // It also extracts the gates for `circuit`.
        switch: |options| options.congruence || options.circuit,
        counter: |stats| &mut stats.congruence_ticks,
        terms: |_, round| Some(one_pass_terms(round)),
        run: extract_gates_and_close,
    },
    Technique {
        name: "parity",
        switch: |options| options.parity,
        counter: |stats| &mut stats.parity_ticks,
        terms: parity_terms,
        run: |database, round, _, budget| {
            let result = parity::run(database, budget)?;
            round.suggested_phases = result.solution;
            Ok(result.outcome)
        },
    },
    Technique {
        name: "circuit",
        switch: |options| options.circuit,
        counter: |stats| &mut stats.circuit_ticks,
        terms: fraiging_terms,
        run: |database, round, passes, budget| {
            circuit::run(database, std::mem::take(&mut round.gates), passes, budget)
        },
    },
    Technique {
        name: "sweep",
        switch: |options| options.sweep,
        counter: |stats| &mut stats.sweep_ticks,
        terms: sweep_terms,
        run: |database, _, passes, budget| sweep::run(database, passes, budget),
    },
    Technique {
        name: "add",
        switch: |options| options.add,
        counter: |stats| &mut stats.add_ticks,
        terms: addition_terms,
        run: |database, round, _, budget| add::run(database, round.elimination_bound, budget),
    },
];

/// The second half of an inprocessing round, which `elimination.rs` repeats.
pub(super) const ELIMINATION: &[OccurrenceTechnique] = &[
    Technique {
        name: "subsume",
        switch: |options| options.subsume,
        counter: |stats| &mut stats.subsume_ticks,
        terms: |_, round| {
            let grant = (round.pass_ticks / 2).min(500_000);
            Some(Terms::new(20, grant).reward(1_000, round.pass_ticks / 2))
        },
        run: |database, _, _, budget| subsume::run(database, budget),
    },
    Technique {
        name: "eliminate",
        switch: |options| options.eliminate,
        counter: |stats| &mut stats.eliminate_ticks,
        terms: |database, round| {
            let terms = Terms::new(database.options.eliminate_effort, round.elimination_grant?);
            Some(terms.reward(10_000, if round.is_fresh { 0 } else { round.pass_ticks }))
        },
        run: eliminate_once,
    },
];

/// Structure detection, on the clauses as the user gave them.
pub(super) const STRUCTURE: &[StructureTechnique] = &[
    Technique {
        name: "counting",
        switch: |options| options.counting,
        counter: |stats| &mut stats.counting_ticks,
        terms: Terms::new(125, 50_000).patience(STRUCTURE_PATIENCE),
        run: StructureRun { removes_models: false, derives: true, attempt: counting::run },
    },
    Technique {
        name: "simulate",
        switch: |options| options.simulate,
        counter: |stats| &mut stats.simulation_ticks,
        terms: Terms::new(125, 50_000).patience(STRUCTURE_PATIENCE),
        run: StructureRun { removes_models: false, derives: false, attempt: simulation::plan },
    },
    Technique {
        name: "domains",
        switch: |options| options.walks_domains(),
        counter: |stats| &mut stats.domain_ticks,
        // It reads the formula a few times, whatever its budget.
        terms: Terms::new(125, 50_000),
        run: StructureRun { removes_models: false, derives: false, attempt: plan_domain_walk },
    },
    Technique {
        name: "symmetry",
        switch: |options| options.symmetry,
        counter: |stats| &mut stats.symmetry_ticks,
        terms: Terms::new(500, 200_000).patience(STRUCTURE_PATIENCE),
        run: StructureRun { removes_models: true, derives: true, attempt: symmetry::run },
    },
];

/// For a technique that reads the whole formula, and gets nowhere with much less.
fn one_pass_terms(round: &Round) -> Terms {
    Terms::new(50, round.pass_ticks).price(round.pass_ticks / 2)
}

fn plan_domain_walk(
    residual: &mut Residual,
    attempt: &Attempt,
    stats: &mut Stats,
    _: &Budget<'_>,
) -> Result<Finding, Unsat> {
    let Some(walk) = DomainWalk::new(
        &residual.formula(stats),
        attempt.seed,
        &attempt.thresholds,
        &mut stats.ticks,
    ) else {
        return Ok(Finding::Nothing);
    };
    stats.domain_walks += 1;
    Ok(Finding::DomainWalk(Box::new(walk), residual.units().to_vec()))
}

fn extract_gates_and_close(
    database: &mut Database<'_>,
    round: &mut Round,
    _: u32,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    /// The part of the budget that extraction may use.
    const EXTRACTION_PERCENT: u64 = 60;
    let gates = GateList::extract(database, &budget.part(database.stats.ticks, EXTRACTION_PERCENT));
    let mut merged = 0;
    if database.options.congruence {
        merged = congruence::run(database, &gates, budget)?;
    }
    if database.options.circuit {
        round.gates = gates;
    }
    Ok(Outcome::exhausted(merged))
}

/// Elimination may hide the parity constraints, so a fresh formula that has many gets a large grant.
fn parity_terms(database: &mut Database<'_>, round: &Round) -> Option<Terms> {
    // With so many percent of the variables in a constraint, the grant is a whole pass, and then
    // `PURE_GRANT` more.
    const RICH_PERCENT: usize = 30;
    const PURE_PERCENT: usize = 90;
    const PURE_GRANT: u64 = 300_000_000;
    /// A smaller budget would end before the constraints are extracted.
    const MIN_TICKS_PER_CLAUSE: u64 = 4;

    let (per_mille, grant) = match parity::sampled_percent(database) {
        0 => return None,
        PURE_PERCENT.. if round.is_fresh => (10, round.pass_ticks + PURE_GRANT),
        RICH_PERCENT.. if round.is_fresh => (10, round.pass_ticks),
        RICH_PERCENT.. => (50, 50_000),
        _ => (10, 50_000),
    };
    Some(Terms::new(per_mille, grant).price(MIN_TICKS_PER_CLAUSE * database.clause_count() as u64))
}

/// The search alone does not solve a miter, so merges may earn any number of ticks. But most calls
/// of an incremental client are easy, so there they earn no more than the call has spent on search.
fn fraiging_terms(database: &mut Database<'_>, round: &Round) -> Option<Terms> {
    /// The grant is so many ticks for each gate, and the reward of so many merges.
    const GRANT_FACTOR: u64 = 20;
    let reward = database.options.circuit_reward;
    let gates = round.gates.gates.len() as u64;
    let max_reward = if round.is_incremental { round.call_search_ticks } else { u64::MAX };
    let terms = Terms::new(20, GRANT_FACTOR * (gates + reward)).reward(reward, max_reward);
    (gates > 0).then_some(terms)
}

/// A merge saves a part of all later search, so it is worth the more, the longer the call has proved
/// to be. Measured: the higher reward saves long refutations an eighth of their conflicts, and from
/// the start it would double the time of short ones.
fn sweep_terms(database: &mut Database<'_>, round: &Round) -> Option<Terms> {
    const GRANT: u64 = 500_000;
    const MAX_FIRST_REWARD: u64 = 16 * GRANT;
    let searched = round.call_search_ticks;
    let ticks_per_find = (searched / 2000).clamp(6_000, 40_000);
    let max_reward = searched / 4 + if round.is_incremental { 0 } else { MAX_FIRST_REWARD };
    Some(Terms::new(database.options.sweep_effort, GRANT).reward(ticks_per_find, max_reward))
}

/// Variable addition gets a whole pass more if a sample says that it pays nearly everywhere. Where
/// it pays only here and there, many new variables hinder elimination and the search.
fn addition_terms(database: &mut Database<'_>, round: &Round) -> Option<Terms> {
    const GRANT: u64 = 300_000;
    /// The sample gets this part of a pass.
    const SAMPLE_DIVISOR: u64 = 64;
    /// The percentage of paying literals that earns the pass.
    const WIDESPREAD_PERCENT: u64 = 25;
    /// Measured: with 100, a run ends halfway through big at-most-one groups.
    const TICKS_PER_SAVED_CLAUSE: u64 = 600;

    let sample_ticks = GRANT / 8 + round.pass_ticks / SAMPLE_DIVISOR;
    let sample_budget = Budget::new(database.stats.ticks, sample_ticks, &|| false);
    let percent = add::sample(database, round.elimination_bound, &sample_budget);
    let grant = if percent >= WIDESPREAD_PERCENT { GRANT + round.pass_ticks } else { GRANT };
    Some(Terms::new(database.options.add_effort, grant).reward(TICKS_PER_SAVED_CLAUSE, u64::MAX))
}

/// One pass of elimination. A complete pass asks for another if it has removed much, and otherwise
/// raises the bound for the next round.
fn eliminate_once(
    database: &mut Database<'_>,
    round: &mut Round,
    _: u32,
    budget: &Budget<'_>,
) -> Result<Outcome, Unsat> {
    /// A pass that leaves at least this percentage of the variables has removed little.
    const STALLED_PERCENT: usize = 98;

    let vars_before = database.active_vars();
    let outcome = eliminate::run(round.elimination_bound, database, budget)?;
    round.elimination_grant = None;
    if outcome.ending == Ending::Exhausted {
        if database.active_vars() * 100 >= vars_before * STALLED_PERCENT {
            eliminate::raise_bound(&mut round.elimination_bound, database);
        } else {
            round.elimination_grant = Some(budget.left(database.stats.ticks));
        }
    }
    Ok(outcome)
}
