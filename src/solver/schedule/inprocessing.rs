//! The inprocessing round: the clauses leave the search for a `Database` of occurrence lists, the
//! techniques run there, and the variables that are left are renumbered densely (compaction).
//!
//! The first round waits until the search has spent about a third of what the round will cost,
//! because some formulas need no more. A later one waits until the search has spent a multiple of
//! what the last one cost, and longer if that one removed little.

use super::elimination::Elimination;
use super::occurrence_table::{Round, run_table};
use super::state::RowState;
use super::techniques::INPROCESSING;
use crate::context::Context;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, OuterLit, OuterVar, Var};
use crate::search::rebuild::{Learnts, Renumbering, TakenFormula};
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::database::Database;
use crate::simplify::sweep::Sweeper;
use crate::solver::control::Control;
use crate::solver::hooks::Hooks;
use crate::solver::numbering::Numbering;
use crate::stats::{MAX_RESTORED, Stats};
use crate::store::clause_runs::ClauseRuns;

/// `Round::pass_ticks` is so much for each clause, and a fixed amount more. Guessed.
const PASS_TICKS_PER_CLAUSE: u64 = 60;
const PASS_GRANT: u64 = 100_000;
/// A round that keeps more than this percentage of the variables has removed little. Guessed.
const STALLED_PERCENT: usize = 97;
/// Each such round in a row doubles the wait for the next, up to so many times. Guessed.
const MAX_DOUBLINGS: u32 = 3;
/// The wait for the next round counts at most this many passes of the last one's ticks. Guessed.
const MAX_COUNTED_PASSES: u64 = 2;
/// Towards the first round, the ticks of earlier calls count as this part. Measured: many easy
/// calls on a growing formula take half the time without a round.
const EARLIER_CALLS_DIVISOR: u64 = 16;

#[derive(Default)]
pub(crate) struct Inprocessing {
    rows: [RowState; INPROCESSING.len()],
    elimination: Elimination,
    elimination_bound: usize,
    /// The variables that the last round's pass of elimination has tried, if the budget has ended
    /// it. The next round goes on from there; otherwise a costly pass would never be completed.
    tried_to_eliminate: Vec<OuterVar>,
    /// How many fixed variables the last round has left in the search.
    pub(crate) kept_fixed: usize,
    rounds: u64,
    last_conflicts: u64,
    /// The next round waits until the search's ticks reach this.
    due_search_ticks: u64,
    /// How many rounds in a row have removed little.
    stalled_rounds: u32,
    /// The search's ticks when the running call began.
    call_start_ticks: u64,
}

/// The result of a round, from which the search is to be rebuilt.
pub(crate) struct Simplified {
    pub(crate) renumbering: Renumbering,
    /// In the new numbering.
    pub(crate) originals: ClauseRuns,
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
        fields.number("stalled-rounds", &mut self.stalled_rounds, MAX_DOUBLINGS.into());
        fields.number("last-conflicts", &mut self.last_conflicts, stats.conflicts);
        fields.number("due-ticks", &mut self.due_search_ticks, MAX_RESTORED);
        fields.count("elimination-bound", &mut self.elimination_bound);
        fields.scope("eliminate", |fields| self.elimination.persist(fields, stats));
        for (technique, row) in INPROCESSING.iter().zip(&mut self.rows) {
            fields.scope(technique.name, |fields| {
                row.effort.persist(fields, stats);
                if technique.name == "sweep" {
                    row.state.get::<Sweeper>().persist(fields);
                }
            });
        }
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
            let delay = options.compact_delay * search.clauses.irredundant_count() as u64;
            let earlier = self.call_start_ticks;
            let ticks = stats.search_ticks() - earlier + earlier / EARLIER_CALLS_DIVISOR;
            stats.conflicts > 0 && hooks.effort_factor() * ticks >= delay
        } else {
            let interval = options.compact_interval * self.rounds / 2;
            stats.search_ticks() >= self.due_search_ticks
                && stats.conflicts - self.last_conflicts >= interval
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
        let mut round = Round {
            is_first: !self.has_run(),
            search_ticks: context.stats.search_ticks(),
            elimination_bound: self.elimination_bound,
            ..Round::default()
        };
        self.rounds += 1;
        context.stats.inprocessing_rounds += 1;
        let start = context.stats.ticks;
        let mut order = variable_order(search, context);
        hooks.check_refuted()?;

        let TakenFormula { vars, units, originals, learnts } = search.take_formula();
        let tried = self.tried_to_eliminate.drain(..);
        let tried: Vec<Lit> = tried.filter_map(|var| numbering.inner(var.lit(true))).collect();
        let mut database = Database::new(context, numbering, vars, frozen);
        for lit in tried {
            database.eliminate_candidates.remove(lit.var());
        }
        database.fill(&units, &originals)?;
        drop(originals);
        // Ordering the variables and filling the database were not search.
        database.stats.simplify_ticks = database.stats.ticks - round.search_ticks;
        if database.options.inprocesses() {
            round.pass_ticks = PASS_TICKS_PER_CLAUSE * database.clause_count() as u64 + PASS_GRANT;
            control.report_database("occurrences", &database);
            run_table(INPROCESSING, &mut self.rows, &mut round, &mut database, control)?;
            self.elimination.run(&mut round, &mut database, control, hooks)?;
            self.elimination_bound = round.elimination_bound;
        }
        hooks.check_refuted()?;
        let learnts = database.update_learnts(&learnts)?;

        // Variables that the round has added come last.
        order.extend(Var::all(database.vars()).skip(vars));
        order.retain(|&var| database.is_kept(var));
        let renumbering = Renumbering::new(order, database.vars());
        let mut tried = Vec::new();
        if round.is_elimination_unfinished {
            let candidates = &database.eliminate_candidates;
            tried.extend(renumbering.kept.iter().filter(|&&var| !candidates.has(var)));
        }
        let mut originals = database.into_clauses(&renumbering.kept);
        self.tried_to_eliminate =
            tried.into_iter().map(|var: Var| numbering.outer_vars()[var.index()]).collect();
        let to_outer = |lits: Vec<Lit>| lits.into_iter().map(|lit| numbering.outer(lit)).collect();
        let suggested_phases = round.suggested_phases.map(to_outer);
        numbering.renumber(&renumbering.kept);
        context.proof.renumber(&renumbering.kept);
        originals.map_lits(|lit| renumbering.map(lit));
        for lit in frozen {
            *lit = renumbering.map(*lit);
        }

        context.stats.simplify_ticks = context.stats.ticks - round.search_ticks;
        let is_stalled = renumbering.kept.len() * 100 > vars * STALLED_PERCENT;
        // What the techniques have spent beyond a pass came out of their shares of the search.
        // Waiting for that too would make the intervals grow geometrically.
        let max_spent = MAX_COUNTED_PASSES * round.pass_ticks + learnts.clauses.end() as u64;
        let spent = max_spent.min(context.stats.ticks - start);
        self.plan_next_round(spent, is_stalled, context);
        Ok(Simplified { renumbering, originals, learnts, suggested_phases })
    }

    fn plan_next_round(&mut self, spent: u64, is_stalled: bool, context: &Context) {
        self.stalled_rounds =
            if is_stalled { MAX_DOUBLINGS.min(self.stalled_rounds + 1) } else { 0 };
        // After so much search, this round's ticks are `compact-effort` thousandths of it. A round
        // that has removed much waits half as long.
        let wait = spent * 1000 / context.options.compact_effort;
        self.due_search_ticks = context.stats.search_ticks() + (wait << self.stalled_rounds) / 2;
        self.last_conflicts = context.stats.conflicts;
    }
}

/// The order in which the variables are to be numbered after the round. The order in which
/// propagation reaches them puts watch lists that are read together next to each other.
fn variable_order(search: &mut Search, context: &mut Context) -> Vec<Var> {
    if !context.options.compact_order {
        return Var::all(search.trail.vars()).collect();
    }
    search.assign_all_ignoring_conflicts(context);
    let order = search.trail.lits().iter().map(|lit| lit.var()).collect();
    search.backtrack_without_phases(Level::ROOT);
    order
}
