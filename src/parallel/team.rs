//! Differently configured searches on one formula, after Gimsatul (Fleury and Biere, 2022).
//!
//! The leader is the caller's own engine. It alone eliminates and adds variables, and publishes
//! each result as an edition. No one waits for that: the workers search the edition that they
//! have, and change over when the next one comes. A worker's model goes to the leader, which
//! decides as it says and so finds its own.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use crossbeam_utils::CachePadded;

use super::post::Post;
use super::{Company, cannot_start, guarded, variety};
use crate::formats::lit::Lit;
use crate::search::Search;
use crate::solver::control::{Alert, Interrupter, Stop};
use crate::solver::edition::{Edition, Publisher};
use crate::solver::engine::{Engine, Halt};
use crate::stats::Stats;
use crate::store::clause_list::ClauseList;

/// What the leader and one worker both touch.
#[derive(Default)]
struct Desk {
    papers: Mutex<Papers>,
    bell: Condvar,
    interrupter: Interrupter,
}

#[derive(Default)]
struct Papers {
    edition: Option<Arc<Edition>>,
    is_over: bool,
    stats: Stats,
}

impl Desk {
    fn papers(&self) -> MutexGuard<'_, Papers> {
        self.papers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn await_edition(&self) -> Result<Arc<Edition>, Stop> {
        let is_idle = |papers: &mut Papers| papers.edition.is_none() && !papers.is_over;
        let mut papers =
            self.bell.wait_while(self.papers(), is_idle).unwrap_or_else(PoisonError::into_inner);
        papers.edition.take().filter(|_| !papers.is_over).ok_or(Stop::Interrupted)
    }
}

/// A model in outer literals, or why there is none.
type Finding = Result<Vec<Lit>, Halt>;

/// Tells the workers to end when it goes, even in a panic.
struct Team {
    desks: Arc<[CachePadded<Desk>]>,
    workers: Vec<JoinHandle<()>>,
    findings: Receiver<Finding>,
    post: Arc<Post>,
    members: usize,
}

impl Drop for Team {
    fn drop(&mut self) {
        for desk in self.desks.iter() {
            desk.papers().is_over = true;
            desk.interrupter.interrupt();
            desk.bell.notify_one();
        }
    }
}

/// `clauses` are taken in, and not yet loaded.
pub(super) fn solve(
    engine: &mut Engine,
    clauses: ClauseList,
    threads: usize,
    company: &mut Company,
) -> Result<(), Halt> {
    let (rank, post) = company.rank.clone().unwrap_or_else(|| (0, Arc::new(Post::new(threads))));
    let (sender, findings) = mpsc::channel();
    let mut team = Team {
        desks: (1..threads).map(|_| CachePadded::default()).collect(),
        workers: Vec::new(),
        findings,
        post,
        members: threads + usize::from(company.rank.is_some()),
    };
    let result = team.lead(engine, clauses, rank * threads, &sender);
    let (desks, workers) = (Arc::clone(&team.desks), std::mem::take(&mut team.workers));
    drop(team);
    // After the last call the process ends, and need not wait for a worker to free its memory.
    let publisher = engine.publisher.take();
    if !engine.numbering.is_final || cfg!(test) {
        workers.into_iter().for_each(|worker| drop(worker.join()));
        // A refutation rests on the clauses of whoever found it.
        if let Some(publisher) =
            publisher.filter(|_| !matches!(result, Err(Halt::Unsat | Halt::Failed(_))))
        {
            publisher.close(&mut engine.search.proof);
        }
    }
    desks.iter().for_each(|desk| company.stats.add(&desk.papers().stats));
    (engine.search.outbox.max_glue, engine.control.alert) = (0, Arc::default());
    result
}

/// Ticks between trades: longer in a big team, so that each search gets about as many parcels.
fn slice(search: &Search, members: usize) -> u64 {
    search.options.share_interval * members.div_ceil(4) as u64
}

impl Team {
    fn lead(
        &mut self,
        engine: &mut Engine,
        clauses: ClauseList,
        first_member: usize,
        findings: &Sender<Finding>,
    ) -> Result<(), Halt> {
        let options = engine.search.options.clone();
        if engine.is_empty() {
            self.start(engine, first_member, findings)?;
            engine.load(clauses)?;
        } else {
            // A later call may be easy, and calling workers in costs a rebuild.
            engine.load(clauses)?;
            let clauses = engine.search.clauses.irredundant_count() as u64;
            match engine.run_for(options.threads_delay * (clauses + 1000)) {
                Err(Halt::Paused) => self.start(engine, first_member, findings)?,
                result => return result,
            }
            engine.compact()?;
        }
        engine.search.outbox.max_glue = variety::max_glue(&options, self.members);
        loop {
            match engine.run_for(slice(&engine.search, self.members)) {
                Err(Halt::Paused) => {}
                result => return result,
            }
            if engine.control.alert.take() {
                let model = self.findings.try_iter().try_fold(None, |_, found| found.map(Some))?;
                if let Some(model) = model {
                    engine.take_model(&model)?;
                    engine.search.stats.worker_models += 1;
                    continue;
                }
            }
            self.post.trade(0, engine)?;
            engine.publisher.iter_mut().for_each(|it| it.release(&mut engine.search.proof));
        }
    }

    fn start(
        &mut self,
        engine: &mut Engine,
        first_member: usize,
        findings: &Sender<Finding>,
    ) -> Result<(), Halt> {
        if self.desks.is_empty() {
            return Ok(());
        }
        let options = &engine.search.options;
        for seat in 1..=self.desks.len() {
            let mut own = Engine::default();
            (own.search.options, own.search.proof) =
                (options.clone(), engine.search.proof.reader());
            (own.search.options.compact, own.search.options.lucky) = (false, false);
            variety::vary(&mut own.search, first_member + seat);
            own.search.outbox.max_glue = variety::max_glue(options, self.members);
            own.control.interrupter = self.desks[seat - 1].interrupter.clone();
            let worker = Worker {
                seat,
                members: self.members,
                desks: Arc::clone(&self.desks),
                post: Arc::clone(&self.post),
                findings: findings.clone(),
                alert: Arc::clone(&engine.control.alert),
            };
            let builder = thread::Builder::new().name(format!("worker {seat}"));
            self.workers.push(builder.spawn(move || worker.run(own)).map_err(cannot_start)?);
        }
        // The raw formula is soon replaced by one far smaller, so one worker on it is enough.
        let is_raw = engine.is_empty() && options.simplify && options.compact;
        let (desks, mut readers) = (Arc::clone(&self.desks), if is_raw { 1 } else { usize::MAX });
        engine.publisher = Some(Publisher::new(move |edition| {
            for desk in desks.iter().take(std::mem::replace(&mut readers, usize::MAX)) {
                desk.papers().edition = Some(Arc::clone(edition));
                desk.bell.notify_one();
            }
        }));
        Ok(())
    }
}

struct Worker {
    seat: usize,
    members: usize,
    desks: Arc<[CachePadded<Desk>]>,
    post: Arc<Post>,
    findings: Sender<Finding>,
    alert: Arc<Alert>,
}

impl Worker {
    fn desk(&self) -> &Desk {
        &self.desks[self.seat - 1]
    }

    /// After a model it waits for the next edition, in case that one has ruled the model out.
    fn run(self, mut engine: Engine) {
        loop {
            let finding = guarded(|| self.search(&mut engine));
            engine.search.proof.hand_over();
            self.desk().papers().stats.clone_from(&engine.search.stats);
            let (goes_on, is_refuted) = (finding.is_ok(), matches!(finding, Err(Halt::Unsat)));
            if matches!(finding, Err(Halt::Stopped(_))) {
                return;
            }
            // The leader may have ended already.
            let _ = self.findings.send(finding);
            self.alert.raise(is_refuted);
            if !goes_on {
                return;
            }
        }
    }

    fn search(&self, engine: &mut Engine) -> Finding {
        engine.adopt(self.desk().await_edition()?)?;
        loop {
            #[cfg(test)]
            assert!(engine.search.options.seed != super::tests::FAILING_SEED, "a planted fault");
            match engine.run_for(slice(&engine.search, self.members)) {
                Ok(()) => return Ok(engine.outer_trail().collect()),
                Err(Halt::Paused) => self.post.trade(self.seat, engine)?,
                Err(halt) => return Err(halt),
            }
            self.alert.wait_for_core();
            let edition = {
                let mut papers = self.desk().papers();
                papers.stats.clone_from(&engine.search.stats);
                papers.edition.take()
            };
            edition.map_or(Ok(()), |edition| engine.adopt(edition))?;
        }
    }
}
