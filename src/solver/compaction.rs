//! The round of techniques that work on occurrence lists, and ends in a rebuilt, compact search.
//!
//! The first round waits until the search has spent about a third of what it will cost, because
//! some formulas need no more. A later one waits until the search has spent a multiple of what
//! the last one cost, and longer if that one removed little.

use super::control::Control;
use super::effort::{Effort, metered, step};
use super::elimination::Elimination;
use super::numbering::Numbering;
use crate::formats::lit::{Lit, Var};
use crate::search::rebuild::{Dismantled, Learnts, Renumbering};
use crate::search::trail::Level;
use crate::search::{Search, Unsat};
use crate::simplify::budget::Budget;
use crate::simplify::database::Database;
use crate::simplify::gate_list::GateList;
use crate::simplify::sweep::Sweeper;
use crate::simplify::{add, congruence, substitute};
use crate::store::clause_list::ClauseList;
use crate::structure::{circuit, parity};

/// Ticks for each clause that the passes get which are useless unless they finish.
const PASS_TICKS: u64 = 60;

#[derive(Default)]
pub(super) struct Compaction {
    elimination: Elimination,
    sweeper: Sweeper,
    sweep_effort: Effort,
    add_effort: Effort,
    parity_effort: Effort,
    /// Outer literals that satisfy the parity constraints, if those are most of the formula.
    pub(super) solution: Option<Vec<Lit>>,
    last_conflicts: u64,
    /// The search's ticks at which the next round has been earned.
    due_ticks: u64,
    /// How many rounds in a row have removed little.
    idle_rounds: u32,
}

impl Compaction {
    #[inline]
    pub(super) fn is_due(&self, search: &Search) -> bool {
        let (options, stats) = (&search.options, &search.stats);
        let due = match stats.compactions {
            0 => {
                // In a team, a second thread searches the raw formula too.
                let searches = if search.outbox.max_glue > 0 { 2 } else { 1 };
                stats.conflicts > 0
                    && searches * stats.search_ticks()
                        >= options.compact_delay * search.clauses.irredundant_count() as u64
            }
            rounds => {
                stats.search_ticks() >= self.due_ticks
                    && stats.conflicts - self.last_conflicts
                        >= options.compact_interval * rounds / 2
            }
        };
        due && options.simplify && options.compact
    }

    /// The `frozen` literals stay in play, and are renumbered too. The search is left to be
    /// rebuilt from the result.
    pub(super) fn run(
        &mut self,
        search: &mut Search,
        numbering: &mut Numbering,
        frozen: &mut [Lit],
        control: &mut Control,
    ) -> Result<(Renumbering, ClauseList, Learnts), Unsat> {
        search.return_to_root()?;
        search.stats.compactions += 1;
        let (start, start_simplify) = (search.stats.ticks, search.stats.simplify_ticks);
        let (vars_before, searched) = (search.trail.vars(), search.stats.search_ticks());
        let mut order: Vec<Var> = Var::all(vars_before).collect();
        if search.options.compact_order {
            search.descend();
            order = search.trail.lits().iter().map(|lit| lit.var()).collect();
            search.backtrack_without_phases(Level::ROOT);
        }
        control.alert.heed_refutation()?;
        let Dismantled { vars, units, originals, learnts } = search.dismantle();
        let mut database = Database::new(search, numbering, vars, frozen);
        let mut simplify = |originals| {
            database.fill(&units, &originals)?;
            drop(originals);
            database.stats.simplify_ticks = database.stats.ticks - searched;
            if database.options.simplify && database.options.compact {
                self.simplify(&mut database, control)?;
            }
            control.alert.heed_refutation()?;
            database.update_learnts(&learnts)
        };
        let learnts = simplify(originals)?;
        order.extend(Var::all(database.vars()).skip(vars_before));
        order.retain(|&var| database.is_kept(var));
        let renumbering = Renumbering::new(order, database.vars());
        let mut originals = database.into_clauses(&renumbering.kept);
        self.solution.iter_mut().flatten().for_each(|lit| *lit = numbering.outer(*lit));
        numbering.renumber(&renumbering.kept);
        frozen.iter_mut().for_each(|lit| *lit = renumbering.map(*lit));
        originals.map_lits(|lit| renumbering.map(lit));
        search.proof.renumber(&renumbering.kept);

        let stats = &mut search.stats;
        stats.simplify_ticks = start_simplify + (stats.ticks - start);
        let cost = (stats.ticks - start) * 1000 / search.options.compact_effort;
        let removed_little = renumbering.kept.len() * 100 > vars_before * 97;
        self.idle_rounds = if removed_little { (self.idle_rounds + 1).min(3) } else { 0 };
        self.due_ticks = stats.search_ticks() + (cost << self.idle_rounds) / 2;
        self.last_conflicts = stats.conflicts;
        Ok((renumbering, originals, learnts))
    }

    fn simplify(
        &mut self,
        database: &mut Database<'_>,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        let options = database.options;
        let pass = PASS_TICKS * database.clause_count() as u64 + 100_000;
        control.report_database("occurrences", database);
        if options.substitute {
            step(
                "substitute",
                |it| &mut it.substitute_ticks,
                pass,
                database,
                control,
                substitute::run,
            )
            .0?;
        }
        // Later, elimination has broken the gates up.
        let merges_circuit = options.circuit && database.stats.compactions == 1;
        let mut gates = GateList::default();
        if options.congruence || merges_circuit {
            let run = |database: &mut Database<'_>, budget: &Budget<'_>| {
                gates = GateList::extract(database, &budget.part(database.stats.ticks, 60));
                if options.congruence { congruence::run(database, &gates, budget) } else { Ok(()) }
            };
            step("congruence", |it| &mut it.congruence_ticks, pass, database, control, run).0?;
        }
        if options.parity {
            self.parity(database, pass, control)?;
        }
        if let Some(gates) = merges_circuit.then_some(gates) {
            let run = |database: &mut Database<'_>, budget: &Budget<'_>| {
                circuit::run(database, gates, budget)
            };
            step("circuit", |it| &mut it.circuit_ticks, u64::MAX, database, control, run).0?;
        }
        if options.sweep {
            self.sweep(database, control)?;
        }
        if options.add {
            self.add(database, pass, control)?;
        }
        self.elimination.run(database, pass, control)
    }

    /// It gets a whole `pass` more if it pays nearly everywhere. Where it pays only here and there,
    /// many new variables hinder elimination and the search.
    fn add(
        &mut self,
        database: &mut Database<'_>,
        pass: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        const GRANT: u64 = 300_000;
        const TICKS_PER_CLAUSE_SAVED: u64 = 1_000;
        let (before, bound) = (database.clause_count(), self.elimination.bound());
        let survey = |it: &mut Database<'_>, budget: &Budget<'_>| add::survey(it, bound, budget);
        let percent = metered(database, |it| &mut it.add_ticks, GRANT / 8, &|| false, survey).0;
        let ticks = self.add_effort.earned(database.stats, database.options.add_effort, GRANT)
            + if percent >= 25 { pass } else { 0 };
        let run = |it: &mut Database<'_>, budget: &Budget<'_>| add::run(it, bound, budget);
        let (result, spent) = step("add", |it| &mut it.add_ticks, ticks, database, control, run);
        let saved = before.saturating_sub(database.clause_count()) as u64;
        self.add_effort.settle(spent, TICKS_PER_CLAUSE_SAVED * saved);
        result
    }

    /// Elimination may hide the constraints, so the first round is generous if they are many.
    fn parity(
        &mut self,
        database: &mut Database<'_>,
        pass: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        const TICKS_FOR_PURE_PARITY: u64 = 300_000_000;
        let finds = |it: &Database<'_>| it.stats.parity_units + it.stats.parity_equivalences;
        let share =
            metered(database, |it| &mut it.parity_ticks, 0, &|| false, |it, _| parity::share(it)).0;
        let grant = match (database.stats.compactions, share) {
            (_, 0) => return Ok(()),
            (1, 90..) => pass + TICKS_FOR_PURE_PARITY,
            (1, 30..) => pass,
            _ => 50_000,
        };
        let (ticks, before) =
            (self.parity_effort.earned(database.stats, 10, grant), finds(database));
        if ticks > 4 * database.clause_count() as u64 {
            let (result, spent) =
                step("parity", |it| &mut it.parity_ticks, ticks, database, control, parity::run);
            self.solution = result?;
            self.parity_effort.settle(spent, 10_000 * (finds(database) - before));
        }
        Ok(())
    }

    /// Goes on for as long as each slice of its budget pays.
    fn sweep(&mut self, database: &mut Database<'_>, control: &mut Control) -> Result<(), Unsat> {
        const TICKS_PER_FIND: u64 = 8_000;
        let finds = |database: &Database<'_>| {
            database.stats.sweep_units + database.stats.sweep_equivalences
        };
        let ticks =
            self.sweep_effort.earned(database.stats, database.options.sweep_effort, 500_000);
        for _ in 0..16 {
            let before = finds(database);
            let (result, spent) = metered(
                database,
                |stats| &mut stats.sweep_ticks,
                ticks,
                &|| control.must_stop(),
                |database, budget| self.sweeper.run(database, budget),
            );
            result?;
            if !self.sweep_effort.settle(spent, TICKS_PER_FIND * (finds(database) - before)) {
                break;
            }
        }
        control.report_database("sweep", database);
        Ok(())
    }
}
