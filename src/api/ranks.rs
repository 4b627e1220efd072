//! A solver as one of several ranks. Rank 0 leads: it has the formula, the limits and the proof.
//!
//! The ranks search in *sessions*. For each, rank 0 sends the others its checkpoint, so that all
//! start from the same clauses and variables. A session ends at the first answer, or when rank 0
//! stops. With a proof, each rank logs its steps, and the logs are then joined. A checkpoint needs
//! that too, so with a proof each checkpoint ends a session, and the next one follows.

use std::io::{self, Write};
use std::sync::mpsc;

use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::formats::checkpoint::{Checkpoint, Fields};
use crate::formats::lit::{Lit, OuterVar};
use crate::limits::Stop;
#[cfg(feature = "mpi")]
use crate::parallel::cluster::mpi::World;
use crate::parallel::cluster::{Goal, Node, Outcome, RankLog, Traffic};
use crate::proof::Proof;
use crate::proof::log::Log;

/// The search's stack: as much as a main thread has on Linux.
const STACK_BYTES: usize = 8 << 20;

/// A rank is lost, or cannot take part, for this reason. All ranks must then be ended.
#[derive(Debug)]
pub(crate) struct ClusterFailure(pub(crate) String);

impl<E: ToString> From<E> for ClusterFailure {
    fn from(error: E) -> ClusterFailure {
        ClusterFailure(error.to_string())
    }
}

/// This process as one of several that MPI has launched. When rank 0 drops it, the others' `serve`
/// returns.
#[cfg(feature = "mpi")]
pub(crate) struct Ranks(World);

#[cfg(feature = "mpi")]
impl Ranks {
    /// `None` unless there are several.
    pub(crate) fn join() -> Result<Option<Ranks>, String> {
        Ok(World::join()?.map(Ranks))
    }

    pub(crate) fn is_leader(&self) -> bool {
        Node::new(&self.0).rank() == 0
    }

    pub(crate) fn lead(
        &self,
        solver: &mut Solver,
        assumptions: &[i32],
    ) -> Result<Result<Answer, Error>, ClusterFailure> {
        solver.lead_ranks(&Node::new(&self.0), assumptions)
    }

    pub(crate) fn serve(&self) -> Result<(), ClusterFailure> {
        serve_as_rank(&Node::new(&self.0))
    }

    pub(crate) fn abort(&self) -> ! {
        self.0.abort()
    }
}

#[cfg(feature = "mpi")]
impl Drop for Ranks {
    fn drop(&mut self) {
        if self.is_leader() {
            Node::new(&self.0).broadcast(None);
        }
    }
}

/// Sends what is written to all ranks: each block is its length in bytes, and those as words.
struct Broadcast<'a>(&'a Node<'a>);

impl Write for Broadcast<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let word = |chunk: &[u8]| {
            i32::from_le_bytes(std::array::from_fn(|it| *chunk.get(it).unwrap_or(&0)))
        };
        let words: Vec<i32> =
            [bytes.len() as i32].into_iter().chain(bytes.chunks(4).map(word)).collect();
        self.0.broadcast(Some(&words));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Joins the blocks of a `Broadcast`, up to the end that rank 0 sends after them.
fn receive_bytes(node: &Node<'_>) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some([len, words @ ..]) = node.listen().as_deref() {
        bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()).take(*len as usize));
    }
    bytes
}

/// The whole work of any rank but 0.
pub(crate) fn serve_as_rank(node: &Node<'_>) -> Result<(), ClusterFailure> {
    while let Some([has_proof, assumptions @ ..]) = node.listen().as_deref() {
        let mut checkpoint = Checkpoint::read(&receive_bytes(node)[..])?;
        let mut solver = Solver::new();
        solver.restore_options(&checkpoint);
        let restored = solver.restore_state(&mut checkpoint, *has_proof != 0);
        restored.map_err(crate::ReadError::from)?;
        drop(checkpoint);
        let log = (*has_proof != 0).then(Log::new).transpose()?;
        if let Some(log) = &log {
            solver.begin_log(log, node, assumptions);
        }
        let mut rank_log = solver.rank_log(node, log.clone());
        solver.run_session(node, assumptions, &mut rank_log)??;
        drop(solver);
        if let Some(log) = log
            && node.listen().is_some()
        {
            node.contribute_log(log)?;
        }
    }
    Ok(())
}

impl Solver {
    #[cfg(feature = "mpi")]
    pub(crate) fn is_deterministic(&self) -> bool {
        self.engine.options().deterministic
    }

    /// Makes the final call as rank 0. The solver then holds the first answer that any rank found.
    /// The caller must tell the other ranks afterwards that no session follows.
    pub(crate) fn lead_ranks(
        &mut self,
        node: &Node<'_>,
        assumptions: &[i32],
    ) -> Result<Result<Answer, Error>, ClusterFailure> {
        self.promise_final_call();
        if let Err(error) = self.outer_lits(assumptions) {
            return Ok(Err(error));
        }
        self.end_input(assumptions);
        if !self.engine.proof_mut().is_on() {
            self.begin_session(node, assumptions)?;
            let mut rank_log = self.rank_log(node, None);
            return self.run_session(node, assumptions, &mut rank_log);
        }
        self.engine.end_structure_steps();
        let answer = loop {
            let before = self.engine.stats().clone();
            match self.lead_logged_session(node, assumptions)? {
                Ok(None) => {
                    let after = self.engine.stats().clone();
                    self.control().limits.spend(&before, &after);
                }
                Ok(Some(answer)) => break answer,
                Err(error) => return Ok(Err(error)),
            }
        };
        let model = (answer == Answer::Sat).then(|| self.true_literals());
        self.engine.proof_mut().end(model.as_deref());
        Ok(self.engine.proof_mut().flush().map(|()| answer).map_err(Error::Proof))
    }

    fn begin_session(
        &mut self,
        node: &Node<'_>,
        assumptions: &[i32],
    ) -> Result<(), ClusterFailure> {
        node.broadcast(Some(&[&[self.engine.proof_mut().is_on().into()], assumptions].concat()));
        self.save_with(&[], Fields::default(), &mut Broadcast(node))?;
        node.broadcast(None);
        Ok(())
    }

    /// Runs a session with logs, joins them if need be, and takes a checkpoint if it has no answer.
    /// Returns `None` if the session has ended only for that checkpoint.
    fn lead_logged_session(
        &mut self,
        node: &Node<'_>,
        assumptions: &[i32],
    ) -> Result<Result<Option<Answer>, Error>, ClusterFailure> {
        self.begin_session(node, assumptions)?;
        let log = Log::new()?;
        let mut proof = self.begin_log(&log, node, assumptions);
        let mut rank_log = self.rank_log(node, Some(log.clone()));
        let has_checkpointer = self.control().checkpointer.is_some();
        self.control().stops_for_checkpoint = true;
        let answer = self.run_session(node, assumptions, &mut rank_log)?;
        self.control().stops_for_checkpoint = false;
        let is_pause = std::mem::take(&mut self.control().has_stopped_for_checkpoint);
        let goal = match answer {
            Ok(Answer::Unsat) => Some(Goal::Refutation),
            Ok(Answer::Unknown(_)) if has_checkpointer => {
                let first = rank_log.next.index;
                self.for_each_in_proof(&mut |clause| _ = rank_log.note_export_of(clause));
                Some(Goal::ExportsFrom(first))
            }
            _ => None,
        };
        proof.set_numbers(self.engine.proof_mut().numbers().to_vec());
        *self.engine.proof_mut() = proof;
        node.broadcast(goal.map(|_| &[][..]));
        let Some(goal) = goal else { return Ok(answer.map(Some)) };
        let joined = node.join_logs(log, goal, self.engine.proof_mut())?;
        if joined.is_refuted && !matches!(answer, Ok(Answer::Unsat)) {
            // A rank has refuted the formula just as the session ended.
            self.failed_assumptions = assumptions.to_vec();
            return Ok(Ok(Some(Answer::Unsat)));
        }
        if !joined.is_refuted {
            let numbering = self.engine.numbering_mut();
            numbering.highest_added = numbering.highest_added.max(joined.highest_defined);
            self.engine.take_checkpoint();
        }
        Ok(answer.map(|answer| {
            (!is_pause || answer != Answer::Unknown(Stop::Interrupted)).then_some(answer)
        }))
    }

    /// Makes `log` the solver's proof, with all its clauses as inputs, and returns the proof that it
    /// had. From then on, each rank numbers its new variables differently.
    fn begin_log(&mut self, log: &Log, node: &Node<'_>, assumptions: &[i32]) -> Proof {
        let mut logged = log.as_proof();
        logged.set_numbers(self.engine.proof_mut().numbers().to_vec());
        self.for_each_in_proof(&mut |clause| logged.note_input(clause));
        let numbering = self.engine.numbering_mut();
        self.pending.for_each(|clause| {
            logged.note_input(&clause.iter().map(|&lit| numbering.user(lit)).collect::<Vec<_>>());
        });
        assumptions.chunks(1).for_each(|unit| logged.note_input(unit));
        numbering.highest_added = numbering.highest_in_proof().saturating_add(node.rank() as u32);
        numbering.skipped_numbers = node.ranks() as u32 - 1;
        self.has_ended_input = true;
        std::mem::replace(self.engine.proof_mut(), logged)
    }

    /// Visits the clauses of the search, learnt ones too, in the proof's numbers.
    fn for_each_in_proof(&self, visit: &mut dyn FnMut(&[i32])) {
        if self.status == Status::Refuted {
            return visit(&[]);
        }
        let numbers = self.engine.proof().numbers();
        let mut literals = Vec::new();
        let mut visit = |clause: &[Lit]| {
            literals.clear();
            literals.extend(clause.iter().map(|lit| lit.signed(numbers[lit.var().index()])));
            visit(&literals);
        };
        self.engine.search().for_each_premise(&mut visit);
        self.engine.search().for_each_learnt(|clause, _| visit(clause));
    }

    fn rank_log(&self, node: &Node<'_>, log: Option<Log>) -> RankLog {
        let users = &self.engine.numbering().users;
        let numbers = OuterVar::all(users.len()).map(|var| users.number(var) as i32);
        RankLog::new(node.rank(), numbers.collect(), log)
    }

    /// Searches on a thread of its own, while this one runs the rounds.
    fn run_session(
        &mut self,
        node: &Node<'_>,
        assumptions: &[i32],
        rank_log: &mut RankLog,
    ) -> Result<Result<Answer, Error>, ClusterFailure> {
        let rank = node.join(self.engine.context_mut());
        self.parallel.rank = Some(rank.clone());
        let interrupter = self.interrupter();
        let (sender, own) = mpsc::channel();
        let mut traffic = Traffic::default();
        let solver = &mut *self;
        let search = move || {
            let answer = solver.solve_assuming(assumptions);
            // Sending fails only if the rounds have ended already.
            let _ = sender.send(solver.outcome(&answer));
            answer
        };
        let (outcome, answer) = std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
            let search = builder.spawn_scoped(scope, search).map_err(|error| error.to_string())?;
            let outcome = node.run_rounds(&rank, rank_log, &own, &mut traffic);
            // An interrupt of a search that has stopped would end the next session.
            if outcome != Ok(Outcome::Stopped) || node.rank() > 0 {
                interrupter.interrupt();
            }
            let answer = search.join().unwrap_or_else(|_| Err(Error::Worker("it panicked".into())));
            outcome.map(|outcome| (outcome, answer))
        })?;
        let stats = &mut self.engine.context_mut().stats;
        for stats in [stats, &mut self.stats] {
            stats.cluster_rounds += traffic.rounds;
            stats.cluster_bytes += traffic.bytes;
        }
        Ok(answer.and_then(|answer| match (outcome, answer) {
            _ if node.rank() > 0 => Ok(answer),
            (Outcome::Model(literals), Answer::Unknown(_)) => {
                let users = &self.engine.numbering().users;
                let model = literals.iter().filter_map(|&literal| users.get(literal)).collect();
                self.engine.set_model(model);
                self.status = Status::Satisfied;
                Ok(Answer::Sat)
            }
            (Outcome::Refuted(failed), Answer::Unknown(_)) => {
                self.failed_assumptions = failed;
                Ok(Answer::Unsat)
            }
            (Outcome::Failed, Answer::Unknown(_)) => Err(Error::Worker("on another rank".into())),
            _ => Ok(answer),
        }))
    }

    fn outcome(&self, answer: &Result<Answer, Error>) -> Outcome {
        let users = &self.engine.numbering().users;
        match answer {
            Ok(Answer::Sat) => {
                let numbers = OuterVar::all(users.len()).map(|var| users.number(var) as i32);
                let literal = |var: i32| Some(if self.value(var)? { var } else { -var });
                Outcome::Model(numbers.filter_map(literal).collect())
            }
            Ok(Answer::Unsat) => Outcome::Refuted(self.failed_assumptions.clone()),
            Ok(Answer::Unknown(_)) => Outcome::Stopped,
            Err(_) => Outcome::Failed,
        }
    }
}
