//! A team: differently configured searches on one formula, after Gimsatul (Fleury and Biere,
//! 2022). This file is the leader's side.
//!
//! The leader is the caller's own engine. It alone eliminates and adds variables, and sends the
//! workers a snapshot of each result. No one waits for that: a worker searches the snapshot that
//! it has, and changes over when the next one comes. A worker's model goes to the leader, which
//! decides the same literals and so gets a model of its own formula.

mod deterministic;
mod timeline;
mod worker;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, RwLock};
use std::thread::{self, JoinHandle};

use super::exchange::ClauseExchange;
use super::proof::{self, Deletions};
use super::snapshot::Snapshots;
use super::{Parallel, ParallelStepHooks, cannot_start, parts, portfolio};
use crate::context::Context;
use crate::formats::lit::OuterLit;
use crate::limits::Stop;
use crate::options::Options;
use crate::search::Unsat;
use crate::search::load::Batch;
use crate::simplify::database::Database;
use crate::solver::control::Control;
use crate::solver::engine::{Engine, Halt};
use crate::solver::hooks::Hooks;
use crate::solver::walk_engine::WalkTask;
use crate::stats::Stats;
use crate::store::clause_runs::ClauseRuns;
use crate::structure::simulation::{Simulated, Simulation};
use deterministic::{Event, TimedExchange, weighted_ticks};
use timeline::Timeline;
use worker::{Worker, WorkerState};

/// The leader's index in the clause exchange.
const LEADER: usize = 0;
/// The time between exchanges grows by `share-interval` for each so many members, so that each
/// search gets about as many messages whatever the team's size. Guessed.
const MEMBERS_PER_INTERVAL: usize = 4;
/// For `threads-delay`, a formula counts as having so many clauses more. Guessed.
const DELAY_EXTRA_CLAUSES: u64 = 1000;

/// A worker's model, or why it has none.
type Outcome = Result<Vec<OuterLit>, Halt>;

/// What all threads of a team share.
struct Shared {
    exchange: Arc<ClauseExchange>,
    /// The threads, and one more for the other ranks if there are any.
    members: usize,
    outcomes: Sender<Outcome>,
    /// Is set after an outcome is sent. It is also the leader's `Control::hurry`.
    has_outcome: Arc<AtomicBool>,
    /// Whether a worker has refuted the formula, and flushed its proof.
    is_refuted: AtomicBool,
    /// The leader holds the write lock while it needs the workers' cores for elimination or
    /// simulation.
    cores: RwLock<()>,
    /// If the team is deterministic, this takes the place of the exchange and the outcomes.
    timed: Option<TimedExchange>,
}

impl Shared {
    fn ticks_between_exchanges(&self, options: &Options) -> u64 {
        options.share_interval * self.members.div_ceil(MEMBERS_PER_INTERVAL) as u64
    }
}

struct Team {
    shared: Arc<Shared>,
    /// One for each worker. Until `start_workers`, there are none.
    workers: Vec<Arc<WorkerState>>,
    handles: Vec<JoinHandle<()>>,
    outcomes: Receiver<Outcome>,
    /// In a deterministic team, the counters of each member as the leader has last been sent them.
    delivered_stats: Vec<Stats>,
    snapshots: Snapshots,
    /// Whether `start_workers` has run. A rank with one thread starts none.
    has_started: bool,
    /// Whether the next snapshot is of the unsimplified formula. That one is soon replaced by a far
    /// smaller one, so only one worker gets it.
    is_formula_raw: bool,
}

/// Ends the workers even if the leader panics.
impl Drop for Team {
    fn drop(&mut self) {
        self.stop_workers();
    }
}

/// Loads `clauses`, which the engine has imported, and solves on `threads` threads.
pub(super) fn solve(
    engine: &mut Engine,
    clauses: ClauseRuns,
    threads: usize,
    parallel: &mut Parallel,
) -> Result<(), Halt> {
    let (sender, outcomes) = mpsc::channel();
    let mut shared = Shared {
        exchange: match &parallel.rank {
            Some(rank) => Arc::clone(&rank.exchange),
            None => Arc::new(ClauseExchange::new(threads)),
        },
        members: threads + usize::from(parallel.rank.is_some()),
        outcomes: sender,
        has_outcome: Arc::clone(&engine.control().hurry),
        is_refuted: AtomicBool::new(false),
        cores: RwLock::default(),
        timed: None,
    };
    if engine.options().deterministic && parallel.rank.is_none() {
        let timeline = Timeline::new(threads, shared.ticks_between_exchanges(engine.options()));
        shared.timed = Some(TimedExchange { timeline, members: threads });
    }
    let mut team = Team {
        shared: Arc::new(shared),
        workers: Vec::new(),
        handles: Vec::new(),
        outcomes,
        delivered_stats: vec![Stats::default(); threads],
        snapshots: Snapshots::default(),
        has_started: false,
        is_formula_raw: false,
    };
    let first_search = parallel.rank.as_ref().map_or(0, |rank| rank.index * threads);
    proof::share(engine.proof_mut());
    let result = team.lead(engine, clauses, threads, first_search);

    team.stop_workers();
    // After the final call the process ends, and need not wait for workers to free their memory.
    if !engine.is_final_call() {
        for handle in team.handles.drain(..) {
            // A worker catches its own panics, and sends them as an outcome.
            let _ = handle.join();
        }
        // The empty clause, which comes next, may rest on the clauses of any snapshot.
        if !matches!(result, Err(Halt::Unsat)) {
            std::mem::take(&mut team.snapshots).release_all(engine.proof_mut());
        }
    }
    proof::unshare(engine.proof_mut());
    for (worker, delivered) in team.workers.iter().zip(&team.delivered_stats[1..]) {
        match team.shared.timed {
            Some(_) => parallel.worker_stats.add(delivered),
            None => parallel.worker_stats.add(&worker.stats()),
        }
    }
    engine.export_up_to(0);
    engine.control_mut().hurry = Arc::default();
    result
}

impl Team {
    fn lead(
        &mut self,
        engine: &mut Engine,
        clauses: ClauseRuns,
        threads: usize,
        first_search: usize,
    ) -> Result<(), Halt> {
        if engine.is_empty() {
            self.is_formula_raw = engine.options().inprocesses();
            self.start_workers(engine, threads, first_search)?;
            engine.load(clauses, self)?;
        } else {
            // A later call may be easy, and a snapshot costs an inprocessing round. So the leader
            // searches alone for a while first.
            engine.load(clauses, self)?;
            let clauses = engine.search().clauses.irredundant_count() as u64 + DELAY_EXTRA_CLAUSES;
            match engine.run_for(engine.options().threads_delay * clauses, self) {
                Err(Halt::Paused) => self.start_workers(engine, threads, first_search)?,
                result => return result,
            }
            engine.inprocess(self)?;
        }
        engine.export_up_to(portfolio::max_glue(engine.options(), self.shared.members));
        loop {
            let start = weighted_ticks(engine.stats());
            match engine.run_for(self.shared.ticks_between_exchanges(engine.options()), self) {
                Err(Halt::Paused) => {}
                result => return result,
            }
            if let Some(model) = self.exchange(weighted_ticks(engine.stats()) - start, engine)? {
                engine.follow_model(&model)?;
                engine.context_mut().stats.worker_models += 1;
            } else {
                self.snapshots.release_unused(engine.proof_mut());
            }
        }
    }

    /// Exchanges clauses after a slice of `ticks`. Returns as `receive_outcomes` does.
    fn exchange(&mut self, ticks: u64, engine: &mut Engine) -> Result<Option<Vec<OuterLit>>, Halt> {
        let Some(timed) = &self.shared.timed else {
            let model = self.receive_outcomes()?;
            if model.is_none() {
                self.shared.exchange.import_and_export(LEADER, engine)?;
            }
            return Ok(model);
        };
        let delivery = timed.exchange(LEADER, ticks, engine)?;
        for (member, stats) in delivery.stats {
            self.delivered_stats[member] = *stats;
        }
        delivery.outcomes.into_iter().try_fold(None, |_, outcome| outcome.map(Some))
    }

    /// The last model that a worker has sent, if any. It fails as a worker has, if one has.
    fn receive_outcomes(&self) -> Result<Option<Vec<OuterLit>>, Halt> {
        let mut model = None;
        if self.shared.has_outcome.swap(false, Ordering::AcqRel) {
            for outcome in self.outcomes.try_iter() {
                model = Some(outcome?);
            }
        }
        Ok(model)
    }

    /// Starts `threads - 1` workers, which wait for the next snapshot. `first_search` is the
    /// leader's index among the searches of all ranks.
    fn start_workers(
        &mut self,
        leader: &mut Engine,
        threads: usize,
        first_search: usize,
    ) -> Result<(), Halt> {
        self.has_started = true;
        for member in 1..threads {
            let mut engine = Engine::default();
            let context = engine.context_mut();
            context.proof = proof::fork(leader.proof_mut(), Deletions::Dropped);
            context.options = leader.options().clone();
            // The leader alone simplifies the irredundant clauses.
            context.options.inprocess = false;
            context.options.lucky = false;
            context.options.probe = false;
            context.options.vivify_originals = false;
            portfolio::diversify(context, first_search + member);
            engine.export_up_to(portfolio::max_glue(leader.options(), self.shared.members));

            let worker = Worker::new(engine, member, Arc::clone(&self.shared));
            self.workers.push(worker.state());
            let builder = thread::Builder::new().name(format!("worker {member}"));
            self.handles.push(builder.spawn(move || worker.run()).map_err(cannot_start)?);
        }
        Ok(())
    }

    fn stop_workers(&self) {
        for worker in &self.workers {
            worker.stop();
        }
        if let Some(timed) = &self.shared.timed {
            timed.timeline.end();
        }
    }
}

impl Hooks for Team {
    fn before_attach(&mut self, formula: Batch, leader: &mut Engine) -> Arc<Batch> {
        if self.workers.is_empty() {
            return Arc::new(formula);
        }
        let snapshot = Arc::new(self.snapshots.take(formula, leader));
        let receivers = if self.is_formula_raw { 1 } else { self.workers.len() };
        self.is_formula_raw = false;
        for (worker, member) in self.workers[..receivers].iter().zip(1..) {
            let snapshot = Arc::clone(&snapshot);
            match &self.shared.timed {
                Some(timed) => timed.timeline.send(LEADER, member, Event::Snapshot(snapshot)),
                None => worker.send(snapshot),
            }
        }
        Arc::clone(&snapshot.formula)
    }

    fn before_first_elimination(
        &mut self,
        database: &mut Database<'_>,
        pass_ticks: u64,
        control: &mut Control,
    ) -> Result<(), Unsat> {
        let Some(ranges) = parts::plan(database) else { return Ok(()) };
        let _workers_wait = self.shared.cores.write();
        parts::eliminate(database, ranges, pass_ticks, control)
    }

    fn walk(
        &mut self,
        task: &WalkTask,
        context: &mut Context,
        control: &mut Control,
    ) -> Result<Vec<OuterLit>, Stop> {
        ParallelStepHooks.walk(task, context, control)
    }

    fn simulate(
        &mut self,
        simulation: &Simulation,
        context: &Context,
        control: &Control,
    ) -> Simulated {
        let _workers_wait = self.shared.cores.write();
        super::simulation::run(simulation, context.options.thread_count(), control)
    }

    fn check_refuted(&self) -> Result<(), Unsat> {
        if self.shared.is_refuted.load(Ordering::Acquire) { Err(Unsat) } else { Ok(()) }
    }

    /// Until the first inprocessing round, one other thread searches the raw formula too.
    fn effort_factor(&self) -> u64 {
        if self.has_started { 2 } else { 1 }
    }
}
