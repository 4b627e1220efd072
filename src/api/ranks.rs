//! A solver as one of several ranks, all with the same clauses in the same order.

use std::sync::mpsc;

use super::{Answer, Solver, Status};
use crate::error::Error;
use crate::formats::lit::OuterVar;
use crate::parallel::cluster::{Node, Outcome, Traffic};

/// The search's stack: as much as a main thread has on Linux.
const STACK_BYTES: usize = 8 << 20;

impl Solver {
    #[cfg(feature = "mpi")]
    pub(crate) fn is_deterministic(&self) -> bool {
        self.engine.options().deterministic
    }

    /// Makes the one and final call, on a thread of its own, while this one runs the rounds. On
    /// rank 0 the solver then holds the first answer that any rank found. It fails only if a rank
    /// is lost, or cannot start.
    pub(crate) fn solve_as_rank(
        &mut self,
        node: &Node<'_>,
        assumptions: &[i32],
    ) -> Result<Result<Answer, Error>, String> {
        self.promise_final_call();
        let rank = node.join(self.engine.context_mut());
        self.parallel.rank = Some(rank.clone());
        let user_vars = self.engine.numbering().users.len();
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
            let outcome = node.run_rounds(&rank, user_vars, &own, &mut traffic);
            interrupter.interrupt();
            let answer = search.join().unwrap_or_else(|_| Err(Error::Worker("it panicked".into())));
            outcome.map(|outcome| (outcome, answer))
        })?;
        self.stats.cluster_rounds = traffic.rounds;
        self.stats.cluster_bytes = traffic.bytes;
        Ok(answer.and_then(|answer| match (outcome, answer) {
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
