//! Every technique, as one row: its switch, its budget, its counter and its function.
//!
//! The techniques of a table run in the order of their rows. A function returns how many things it
//! has found, and `ticks_per_find` says how much search one find is worth; `effort.rs` adapts the
//! technique's share by that. All `ticks_per_find` are guessed.

use super::effort::Effort;
use super::occurrence_table::{OccurrenceTechnique, Round};
use super::probing::WatchTechnique;
use super::state::State;
use super::structure::StructureTechnique;
use crate::context::Context;
use crate::search::Unsat;
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::eliminate::{Eliminator, raised_bound};
use crate::simplify::gate_list::GateList;
use crate::simplify::subsume::Subsumer;
use crate::simplify::sweep::Sweeper;
use crate::simplify::{add, congruence, lucky, probe, substitute, vivify};
use crate::stats::Stats;
use crate::structure::finding::{Attempt, Finding};
use crate::structure::residual::Residual;
use crate::structure::{circuit, counting, parity, simulation, symmetry};
use crate::walk::domain::DomainWalk;

/// Once, before the first decision.
pub(super) const BEFORE_SEARCH: &[WatchTechnique] = &[WatchTechnique {
    name: "lucky",
    switch: |options| options.lucky && !options.random_phases && !options.is_walk_only(),
    budget: |_, search, _| {
        LUCKY_TICKS_PER_CLAUSE * search.clauses.irredundant_count() as u64 + LUCKY_GRANT
    },
    ticks_per_find: 0,
    counter: |stats| &mut stats.lucky_ticks,
    run: |_, search, context, budget| lucky::run(search, context, budget),
}];

/// A probing round, on the watch lists.
pub(super) const PROBING: &[WatchTechnique] = &[
    WatchTechnique {
        name: "probe",
        switch: |options| options.probe,
        budget: |effort, _, context| share(effort, context.options.probe_effort, context),
        ticks_per_find: 50_000,
        counter: |stats| &mut stats.probe_ticks,
        run: |state, search, context, budget| probe::run(state.get(), search, context, budget),
    },
    WatchTechnique {
        name: "vivify",
        switch: |options| options.vivify,
        budget: |effort, _, context| share(effort, context.options.vivify_effort, context),
        ticks_per_find: 5_000,
        counter: |stats| &mut stats.vivify_ticks,
        run: |_, search, context, budget| vivify::run_on_learnts(search, context, budget),
    },
    WatchTechnique {
        name: "vivify-orig",
        switch: |options| options.vivify_originals,
        budget: |effort, _, context| {
            share(effort, context.options.vivify_originals_effort, context)
        },
        ticks_per_find: 5_000,
        counter: |stats| &mut stats.vivify_ticks,
        run: |state, search, context, budget| {
            vivify::run_on_originals(state.get(), search, context, budget)
        },
    },
];

/// The first half of an inprocessing round, on occurrence lists.
pub(super) const INPROCESSING: &[OccurrenceTechnique] = &[
    OccurrenceTechnique {
        name: "substitute",
        switch: |options, _| options.substitute,
        budget: |_, _, round| Some(round.pass_ticks),
        ticks_per_find: 0,
        max_runs: 1,
        counter: |stats| &mut stats.substitute_ticks,
        run: |_, database, _, budget| substitute::run(database, budget),
    },
    OccurrenceTechnique {
        name: "congruence",
        // It also extracts the gates for `circuit`.
        switch: |options, round| options.congruence || (options.circuit && round.is_first),
        budget: |_, _, round| Some(round.pass_ticks),
        ticks_per_find: 0,
        max_runs: 1,
        counter: |stats| &mut stats.congruence_ticks,
        run: extract_gates_and_close,
    },
    OccurrenceTechnique {
        name: "parity",
        switch: |options, _| options.parity,
        budget: parity_budget,
        ticks_per_find: 10_000,
        max_runs: 1,
        counter: |stats| &mut stats.parity_ticks,
        run: |_, database, round, budget| {
            let outcome = parity::run(database, budget)?;
            round.suggested_phases = outcome.solution;
            Ok(outcome.finds)
        },
    },
    OccurrenceTechnique {
        name: "circuit",
        // After the first round, elimination has broken the gates up.
        switch: |options, round| options.circuit && round.is_first,
        // It bounds itself, by `circuit-reward` ticks for each merge.
        budget: |_, _, _| Some(u64::MAX),
        ticks_per_find: 0,
        max_runs: 1,
        counter: |stats| &mut stats.circuit_ticks,
        run: |_, database, round, budget| {
            circuit::run(database, std::mem::take(&mut round.gates), budget)
        },
    },
    OccurrenceTechnique {
        name: "sweep",
        switch: |options, _| options.sweep,
        budget: |effort, database, round| {
            Some(effort.budget(round.search_ticks, database.options.sweep_effort, SWEEP_GRANT))
        },
        ticks_per_find: 8_000,
        max_runs: 16,
        counter: |stats| &mut stats.sweep_ticks,
        run: |state, database, _, budget| state.get::<Sweeper>().run(database, budget),
    },
    OccurrenceTechnique {
        name: "add",
        switch: |options, _| options.add,
        budget: addition_budget,
        ticks_per_find: 1_000,
        max_runs: 1,
        counter: |stats| &mut stats.add_ticks,
        run: |_, database, round, budget| add::run(database, round.elimination_bound, budget),
    },
];

/// The second half of an inprocessing round. `elimination.rs` repeats it, within one budget.
pub(super) const ELIMINATION: &[OccurrenceTechnique] = &[
    OccurrenceTechnique {
        name: "subsume",
        switch: |options, _| options.subsume,
        budget: |_, database, round| {
            let left = round.elimination_end.saturating_sub(database.stats.ticks);
            Some(left.max(round.pass_ticks / SUBSUME_MIN_PASS_DIVISOR) / 2)
        },
        ticks_per_find: 0,
        max_runs: 1,
        counter: |stats| &mut stats.subsume_ticks,
        run: |state, database, _, budget| state.get::<Subsumer>().run(database, budget),
    },
    OccurrenceTechnique {
        name: "eliminate",
        switch: |options, _| options.eliminate,
        budget: |_, database, round| {
            Some(round.elimination_end.saturating_sub(database.stats.ticks))
        },
        ticks_per_find: 10_000,
        max_runs: 1,
        counter: |stats| &mut stats.eliminate_ticks,
        run: eliminate,
    },
];

/// Structure detection, on the clauses as the user gave them.
pub(super) const STRUCTURE: &[StructureTechnique] = &[
    StructureTechnique {
        name: "counting",
        switch: |options| options.counting,
        removes_models: false,
        derives: true,
        budget: |ticks| ticks / COUNTING_DIVISOR,
        counter: |stats| &mut stats.counting_ticks,
        run: counting::run,
    },
    StructureTechnique {
        name: "simulate",
        switch: |options| options.simulate,
        removes_models: false,
        derives: false,
        budget: |ticks| ticks / SIMULATION_DIVISOR,
        counter: |stats| &mut stats.simulation_ticks,
        run: simulation::plan,
    },
    StructureTechnique {
        name: "domains",
        switch: |options| options.walks_domains(),
        removes_models: false,
        derives: false,
        // It reads the formula a few times, and needs no budget.
        budget: |ticks| ticks,
        counter: |stats| &mut stats.domain_ticks,
        run: plan_domain_walk,
    },
    StructureTechnique {
        name: "symmetry",
        switch: |options| options.symmetry,
        removes_models: true,
        derives: true,
        budget: |ticks| ticks,
        counter: |stats| &mut stats.symmetry_ticks,
        run: symmetry::run,
    },
];

// A grant is ticks on top of a share, so that a technique gets somewhere even after a very short
// search. All are guessed.
const LUCKY_GRANT: u64 = 100_000;
const PROBING_GRANT: u64 = 2_000;
const SWEEP_GRANT: u64 = 500_000;
const ADDITION_GRANT: u64 = 300_000;
const PARITY_GRANT: u64 = 50_000;

/// Enough for each of the four attempts to assign everything once. Guessed.
const LUCKY_TICKS_PER_CLAUSE: u64 = 4;
/// Subsumption gets half of what elimination has left, or of this part of a pass. Guessed.
const SUBSUME_MIN_PASS_DIVISOR: u64 = 8;
/// Counting gets this part of what symmetry breaking does. Guessed.
const COUNTING_DIVISOR: u64 = 4;
/// The same for planning a simulation. Guessed.
const SIMULATION_DIVISOR: u64 = 4;

/// The budget of a probing technique that gets `per_mille` thousandths of the search's ticks.
fn share(effort: &mut Effort, per_mille: u64, context: &Context) -> u64 {
    effort.budget(context.stats.search_ticks(), per_mille, PROBING_GRANT)
}

fn plan_domain_walk(
    residual: &mut Residual,
    attempt: &Attempt,
    stats: &mut Stats,
    _: &Budget<'_>,
) -> Result<Finding, Unsat> {
    let Some(walk) = DomainWalk::new(&residual.formula(stats), attempt.seed, &mut stats.ticks)
    else {
        return Ok(Finding::Nothing);
    };
    stats.domain_walks += 1;
    Ok(Finding::DomainWalk(Box::new(walk), residual.units().to_vec()))
}

fn extract_gates_and_close(
    _: &mut State,
    database: &mut Database<'_>,
    round: &mut Round,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    /// The part of the budget that extraction may use. Guessed.
    const EXTRACTION_PERCENT: u64 = 60;
    let gates = GateList::extract(database, &budget.part(database.stats.ticks, EXTRACTION_PERCENT));
    let mut merged = 0;
    if database.options.congruence {
        merged = congruence::run(database, &gates, budget)?;
    }
    if database.options.circuit && round.is_first {
        round.gates = gates;
    }
    Ok(merged)
}

/// Elimination may hide the parity constraints, so the first round is generous if they are many.
fn parity_budget(effort: &mut Effort, database: &mut Database<'_>, round: &Round) -> Option<u64> {
    // With so many percent of the variables in a constraint, the first round gets a whole pass,
    // and then `PURE_GRANT` more. Guessed.
    const RICH_PERCENT: usize = 30;
    const PURE_PERCENT: usize = 90;
    const PURE_GRANT: u64 = 300_000_000;
    /// Its share of the search's ticks, in thousandths. Guessed.
    const PER_MILLE: u64 = 10;
    /// A smaller budget would end before the constraints are extracted. Guessed.
    const MIN_TICKS_PER_CLAUSE: u64 = 4;

    let grant = match parity::sampled_percent(database) {
        0 => return None,
        PURE_PERCENT.. if round.is_first => round.pass_ticks + PURE_GRANT,
        RICH_PERCENT.. if round.is_first => round.pass_ticks,
        _ => PARITY_GRANT,
    };
    let ticks = effort.budget(round.search_ticks, PER_MILLE, grant);
    (ticks > MIN_TICKS_PER_CLAUSE * database.clause_count() as u64).then_some(ticks)
}

/// Variable addition gets a whole pass more if a sample says that it pays nearly everywhere. Where
/// it pays only here and there, many new variables hinder elimination and the search.
fn addition_budget(effort: &mut Effort, database: &mut Database<'_>, round: &Round) -> Option<u64> {
    /// The sample gets this part of a pass. Guessed.
    const SAMPLE_DIVISOR: u64 = 64;
    /// The percentage of paying literals that earns the pass. Guessed.
    const WIDESPREAD_PERCENT: u64 = 25;

    let sample_budget = Budget::new(
        database.stats.ticks,
        ADDITION_GRANT / 8 + round.pass_ticks / SAMPLE_DIVISOR,
        &|| false,
    );
    let percent = add::sample(database, round.elimination_bound, &sample_budget);
    let ticks = effort.budget(round.search_ticks, database.options.add_effort, ADDITION_GRANT);
    Some(if percent >= WIDESPREAD_PERCENT { ticks + round.pass_ticks } else { ticks })
}

/// One pass of elimination. A complete pass asks for another if it has removed much, and otherwise
/// raises the bound for the next round.
fn eliminate(
    state: &mut State,
    database: &mut Database<'_>,
    round: &mut Round,
    budget: &Budget<'_>,
) -> Result<u64, Unsat> {
    /// A pass that leaves at least this percentage of the variables has removed little. Guessed.
    const STALLED_PERCENT: usize = 98;

    let eliminator: &mut Eliminator = state.get();
    let vars_before = database.active_vars();
    let pass = eliminator.run(round.elimination_bound, database, budget)?;
    round.is_elimination_unfinished = !pass.is_complete;
    if pass.is_complete {
        if database.active_vars() * 100 >= vars_before * STALLED_PERCENT {
            round.elimination_bound = raised_bound(round.elimination_bound, database);
        } else {
            round.repeats_elimination = true;
        }
    }
    Ok(pass.eliminated)
}
