//! The first variable elimination on several threads: the database is cut into parts, each thread
//! eliminates in one, and the results are joined again.
//!
//! A part is a range of variables, with the clauses whose highest variable is in it. A variable
//! that the clauses of two parts name is frozen in both. So a part has all the clauses of each
//! variable that it removes, and no step in one part depends on a step in another. That pays
//! where neighbours have close numbers, as in an unrolled circuit.

mod cut;

use std::ops::Range;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::proof::{self, Deletions};
use crate::context::Context;
use crate::formats::lit::{Inner, Lit, Var};
use crate::limits::Interrupter;
use crate::proof::{Proof, Steps};
use crate::search::Unsat;
use crate::simplify::database::{Database, Progress, ReconstructionStack};
use crate::solver::control::Control;
use crate::solver::schedule::elimination;
use crate::stats::Stats;
use crate::store::records::Records;
use cut::Part;

/// How often the calling thread looks at the limits while it waits. Guessed.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// The ranges of variables for the threads; `None` unless the formula is big and falls apart.
pub(super) fn plan(database: &Database<'_>) -> Option<Vec<Range<usize>>> {
    let options = database.options;
    let by_size = database.clause_count() as u64 / options.part_clauses;
    cut::ranges(database.view(), options.thread_count().min(by_size) as usize)
}

/// Eliminates in the parts that `plan` has chosen.
pub(super) fn eliminate(
    database: &mut Database<'_>,
    ranges: Vec<Range<usize>>,
    pass_ticks: u64,
    control: &mut Control,
) -> Result<(), Unsat> {
    let count = ranges.len() as u64;
    let pass_ticks = pass_ticks / count;
    let interrupter = Interrupter::default();
    let poll = || {
        if control.must_stop() {
            interrupter.interrupt();
        }
    };
    let view = database.view();
    let parts = map_on_threads(ranges, &poll, |range| Part::copy(view, range));
    database.forget_clauses();
    database.stats.parts += count;

    proof::share(database.proof);
    let is_final_call = !database.may_restore();
    let mut jobs = Vec::new();
    for part in parts {
        let mut proof = proof::fork(database.proof, Deletions::Held(Steps::default()));
        proof.set_numbers(database.proof.numbers_of(&part.vars));
        let context = Context {
            options: database.options.clone(),
            proof,
            is_final_call,
            ..Context::default()
        };
        jobs.push(Job { part, context, pass_ticks, interrupter: interrupter.clone() });
    }
    let outcomes = map_on_threads(jobs, &poll, Job::run);
    proof::unshare(database.proof);

    let mut progress = Vec::new();
    for outcome in outcomes.into_iter().collect::<Result<Vec<Outcome>, Unsat>>()? {
        database.stats.add(&outcome.stats);
        proof::write_steps(database.proof, &outcome.deletions);
        database.push_records(&outcome.records);
        progress.push(outcome.progress);
    }
    database.refill(progress)?;
    control.report_database("parts", database);
    Ok(())
}

/// One thread's work.
struct Job {
    part: Part,
    context: Context,
    pass_ticks: u64,
    interrupter: Interrupter,
}

/// What has become of a part, in the whole database's numbering.
struct Outcome {
    records: Records<Inner>,
    progress: Progress,
    deletions: Steps,
    stats: Stats,
}

impl Job {
    fn run(self) -> Result<Outcome, Unsat> {
        let Job { part: Part { vars, frozen, clauses }, mut context, .. } = self;
        let mut control = Control::default();
        control.interrupter = self.interrupter;
        let mut stack = PartStack { vars: &vars, records: Records::default() };
        let mut database = Database::new(&mut context, &mut stack, vars.len(), &frozen);
        let filled = database.fill(&[], &clauses);
        drop(clauses);
        let result = filled
            .and_then(|()| elimination::run_alone(&mut database, self.pass_ticks, &mut control));
        // Also after a refutation, whose steps the caller needs in the proof.
        proof::flush_steps(database.proof);
        result?;
        let progress = database.into_progress(&vars);
        let deletions = proof::hold_deletions(&mut context.proof);
        Ok(Outcome { records: stack.records, progress, deletions, stats: context.stats })
    }
}

/// Collects a part's records for the reconstruction stack, in the whole database's numbering.
struct PartStack<'a> {
    /// The whole database's variable for each of the part's.
    vars: &'a [Var],
    records: Records<Inner>,
}

fn in_whole(lit: Lit, vars: &[Var]) -> Lit {
    vars[lit.var().index()].lit(!lit.is_negative())
}

impl ReconstructionStack for PartStack<'_> {
    fn begin(&mut self, pivot: Lit) {
        self.records.begin(in_whole(pivot, self.vars));
    }

    fn record(&mut self, clause: &[Lit]) {
        self.records.push_mapped(clause, |lit| in_whole(lit, self.vars));
    }

    fn add_var(&mut self, _: &mut Proof) -> bool {
        false
    }

    fn unused_number(&mut self) -> Option<u32> {
        None
    }
}

/// Runs `work` on each item, each on a thread if the system gives one, and calls `poll` meanwhile.
/// The results come in the order of the items.
fn map_on_threads<T: Send, R: Send>(
    items: Vec<T>,
    poll: &dyn Fn(),
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let count = items.len();
    let items = Mutex::new(items.into_iter().enumerate());
    let take = || items.lock().expect("taking does not panic").next();
    let work_through =
        || std::iter::from_fn(take).map(|(index, item)| (index, work(item))).collect::<Vec<_>>();
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work_through).ok();
        let threads: Vec<_> = (0..count).map_while(spawn).collect();
        while threads.iter().any(|thread| !thread.is_finished()) {
            poll();
            thread::sleep(POLL_INTERVAL);
        }
        let mut results = Vec::new();
        for thread in threads {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        // Items are left only if no thread could be started.
        results.extend(work_through());
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    })
}
