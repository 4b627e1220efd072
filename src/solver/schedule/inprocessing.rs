//! The inprocessing round: the clauses leave the search for a `Database` of occurrence lists, the
//! techniques run there, and the variables that are left are renumbered densely (compaction).
//!
//! The first round waits until the search has spent about a third of what the round will cost,
//! because some formulas need no more. Later ones follow the rule of every technique: the price of a
//! round is what the last one cost, and it counts as a find if it removes many variables.

use super::effort::{Effort, Terms};
use super::elimination::Elimination;
use super::occurrence_table::{Round, run_table};
use super::technique::persist_table;
use super::techniques::INPROCESSING;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, OuterLit, Var};
use crate::options::Options;
use crate::search::rebuild::{Learnts, Renumbering, TakenFormula};
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::budget::Outcome;
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::solver::hooks::Hooks;
use crate::solver::numbering::Numbering;
use crate::stats::{MAX_RESTORED, Stats};
use crate::store::clause_runs::ClauseRuns;
use crate::store::tried::Tried;

/// `Round::pass_ticks` is so much for each clause, and a fixed amount more. Guessed.
const PASS_TICKS_PER_CLAUSE: u64 = 60;
const PASS_GRANT: u64 = 100_000;
/// A round that keeps more than this percentage of the variables has removed little. Guessed.
const STALLED_PERCENT: usize = 97;
/// A formula is fresh if at least one in so many of its variables is new since the last round. Guessed.
const VARS_PER_NEW_VAR: usize = 2;
/// The wait for the next round counts at most this many passes of the last one's ticks. Guessed.
const MAX_COUNTED_PASSES: u64 = 2;
/// Towards the first round, the ticks of earlier calls count as this part. Measured: many easy
/// calls on a growing formula take half the time without a round.
const EARLIER_CALLS_DIVISOR: u64 = 16;

#[derive(Default)]
pub(crate) struct Inprocessing {
    efforts: [Effort; INPROCESSING.len()],
    elimination: Elimination,
    elimination_bound: usize,
    /// How many fixed variables the last round has left in the search.
    pub(crate) kept_fixed: usize,
    rounds: u64,
    last_conflicts: u64,
    /// The account of the rounds themselves, and what the last one cost.
    effort: Effort,
    last_cost: u64,
    /// How many variables the last round has left.
    kept_vars: usize,
    /// The search's ticks when the running call began.
    call_start_ticks: u64,
}

/// The result of a round, from which the search is to be rebuilt.
pub(crate) struct Simplified {
    pub(crate) renumbering: Renumbering,
    /// In the new numbering.
    pub(crate) originals: ClauseRuns,
    pub(crate) tried: Tried,
    /// Still in the old numbering.
    pub(crate) learnts: Learnts,
    /// Literals that the search should try first.
    pub(crate) suggested_phases: Option<Vec<OuterLit>>,
}

impl Inprocessing {
    pub(crate) fn has_run(&self) -> bool {
        self.rounds > 0
    }

    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("kept-fixed", &mut self.kept_fixed);
        fields.count("rounds", &mut self.rounds);
        fields.count("kept-variables", &mut self.kept_vars);
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        fields.number("last-cost", &mut self.last_cost, MAX_RESTORED);
        fields.count("elimination-bound", &mut self.elimination_bound);
        self.effort.persist(fields, stats);
        self.elimination.persist(fields, stats);
        persist_table(INPROCESSING, &mut self.efforts, fields, stats);
    }

    /// Rounds that remove much get twice `compact-effort`.
    #[inline]
    fn terms(&self, options: &Options) -> Terms {
        let cost = self.last_cost;
        Terms::new(2 * options.inprocess_effort, 0).price(cost).patience(cost - cost / 8)
    }

    pub(crate) fn begin_call(&mut self, context: &Context) {
        self.call_start_ticks = context.stats.search_ticks();
    }

    #[inline]
    pub(crate) fn is_due(&self, search: &Search, context: &Context, hooks: &dyn Hooks) -> bool {
        let Context { options, stats, .. } = context;
        if !options.inprocesses() {
            false
        } else if self.rounds == 0 {
            let delay = options.inprocess_delay * search.clauses.irredundant_count() as u64;
            let earlier = self.call_start_ticks;
            let ticks = stats.search_ticks() - earlier + earlier / EARLIER_CALLS_DIVISOR;
            stats.conflicts > 0 && hooks.effort_factor() * ticks >= delay
        } else {
            let interval = options.inprocess_interval * self.rounds / 2;
            stats.conflicts - self.last_conflicts >= interval
                && self.effort.is_due(&self.terms(options), stats)
        }
    }

    /// Runs a round, and renumbers `numbering`, the proof and the `frozen` literals, whose
    /// variables it does not remove. The search is left without clauses, to be rebuilt. With
    /// inprocessing switched off, the round only renumbers.
    pub(crate) fn run(
        &mut self,
        frozen: &mut [Lit],
        search: &mut Search,
        numbering: &mut Numbering,
        context: &mut Context,
        control: &mut Control,
        hooks: &mut dyn Hooks,
    ) -> Result<Simplified, Unsat> {
        search.return_to_root(context)?;
        let is_first = !self.has_run();
        let search_ticks = context.stats.search_ticks();
        let new_vars = search.trail.vars().saturating_sub(self.kept_vars);
        let mut round = Round {
            is_fresh: new_vars * VARS_PER_NEW_VAR >= search.trail.vars(),
            is_incremental: !context.is_final_call && self.call_start_ticks > 0,
            call_search_ticks: search_ticks.saturating_sub(self.call_start_ticks),
            elimination_bound: self.elimination_bound,
            ..Round::default()
        };
        let mut run = self.effort.begin(self.terms(&context.options), &context.stats);
        self.rounds += 1;
        context.stats.inprocessing_rounds += 1;
        let mut order = variable_order(search, context);
        hooks.check_refuted()?;

        let TakenFormula { vars, units, originals, learnts, tried } = search.take_formula();
        let mut database = Database::new(context, numbering, vars, frozen);
        database.tried = tried;
        database.fill(&units, &originals)?;
        drop(originals);
        // Ordering the variables and filling the database were not search.
        database.stats.simplify_ticks = database.stats.ticks - search_ticks;
        if database.options.inprocesses() {
            round.pass_ticks = PASS_TICKS_PER_CLAUSE * database.clause_count() as u64 + PASS_GRANT;
            control.report_database("occurrences", &database);
            run_table(INPROCESSING, &mut self.efforts, &mut round, &mut database, control)?;
            round.gates = Default::default();
            if is_first {
                hooks.before_first_elimination(&mut database, round.pass_ticks, control)?;
            }
            self.elimination.run(round.pass_ticks, &mut round, &mut database, control)?;
            self.elimination_bound = round.elimination_bound;
        }
        hooks.check_refuted()?;
        let learnts = database.update_learnts(&learnts)?;

        // Variables that the round has added come last.
        order.extend(Var::all(database.vars()).skip(vars));
        order.retain(|&var| database.is_kept(var));
        let renumbering = Renumbering::new(order, database.vars());
        let tried = database.tried.renumbered(&renumbering.kept);
        let mut originals = database.into_clauses(&renumbering.kept);
        let to_outer = |lits: Vec<Lit>| lits.into_iter().map(|lit| numbering.outer(lit)).collect();
        let suggested_phases = round.suggested_phases.map(to_outer);
        numbering.renumber(&renumbering.kept);
        context.proof.renumber(&renumbering.kept);
        originals.map_lits(|lit| renumbering.map(lit));
        for lit in frozen {
            *lit = renumbering.map(*lit);
        }

        context.stats.simplify_ticks = context.stats.ticks - search_ticks;
        self.last_conflicts = context.stats.conflicts;
        self.kept_vars = renumbering.kept.len();
        // What the techniques have spent beyond a pass came out of their own shares. Paying for that
        // again would make the intervals grow geometrically.
        let max_cost = MAX_COUNTED_PASSES * round.pass_ticks + learnts.clauses.end() as u64;
        self.last_cost = max_cost.min(run.spent(&context.stats));
        run.count_as(self.last_cost, &context.stats);
        let has_removed_much = self.kept_vars * 100 <= vars * STALLED_PERCENT;
        self.effort.end(run, Outcome::paused(has_removed_much.into()), &context.stats);
        Ok(Simplified { renumbering, originals, tried, learnts, suggested_phases })
    }
}

/// The order in which the variables are to be numbered after the round. The order in which
/// propagation reaches them puts watch lists that are read together next to each other.
fn variable_order(search: &mut Search, context: &mut Context) -> Vec<Var> {
    if !context.options.propagation_order {
        return Var::all(search.trail.vars()).collect();
    }
    search.assign_all_ignoring_conflicts(context);
    let order = search.trail.lits().iter().map(|lit| lit.var()).collect();
    search.backtrack_without_phases(Level::ROOT);
    order
}
