//! One formula on several processes, called ranks, which exchange their best clauses in rounds.
//!
//! The ranks form a binary tree. In each round clauses are merged on their way up, and the result
//! goes back down to all (Schreiber and Sanders, 2021 and 2024). An answer goes up in place of
//! clauses, and rank 0 then sends the end down. Each rank simplifies on its own, so only clauses
//! over the user's variables travel; those have the same outer numbers everywhere.

mod digest;
mod join;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod rank_log;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::exchange::ClauseExchange;
use super::{Rank, portfolio};
use crate::context::Context;
use digest::{Digest, Filter};
pub(crate) use join::Goal;
pub(crate) use rank_log::RankLog;

/// The pause between two rounds, for each level of the tree. Guessed.
const PAUSE_PER_LEVEL: Duration = Duration::from_millis(10);
/// The sleep between two looks for a message. MPI's own waiting would spin, and take a core from
/// the search. Guessed.
const POLL_INTERVAL: Duration = Duration::from_micros(250);
/// A neighbour that is silent for this long during the rounds is lost. Guessed.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Messages between ranks, which arrive whole and in order.
pub(crate) trait Transport {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    fn send(&self, to: usize, words: &[i32]);
    fn try_receive(&self, from: usize) -> Option<Vec<i32>>;

    /// How long a neighbour may be silent during the rounds.
    fn timeout(&self) -> Duration {
        TIMEOUT
    }
}

/// How a rank's search has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The true literals.
    Model(Vec<i32>),
    /// The assumptions to blame.
    Refuted(Vec<i32>),
    /// Only rank 0 has limits.
    Stopped,
    Failed,
}

// The kinds of packet. On the transport, the kind is the last word.
const MORE: i32 = 0;
const MODEL: i32 = 1;
const REFUTED: i32 = 2;
const FAILED: i32 = 3;
const END: i32 = 4;

/// What one rank sends to another.
struct Packet {
    kind: i32,
    words: Vec<i32>,
}

impl Packet {
    fn encode(&self) -> Vec<i32> {
        [&self.words[..], &[self.kind]].concat()
    }
}

/// Rounds, and the bytes that went down in them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) rounds: u64,
    pub(crate) bytes: u64,
}

/// This rank's place in the tree.
pub(crate) struct Node<'a> {
    transport: &'a dyn Transport,
}

impl Node<'_> {
    pub(crate) fn new(transport: &dyn Transport) -> Node<'_> {
        Node { transport }
    }

    pub(crate) fn rank(&self) -> usize {
        self.transport.rank()
    }

    pub(crate) fn ranks(&self) -> usize {
        self.transport.ranks()
    }

    fn send(&self, to: usize, kind: i32, words: Vec<i32>) {
        self.transport.send(to, &Packet { kind, words }.encode());
    }

    fn parent(&self) -> Option<usize> {
        self.transport.rank().checked_sub(1).map(|before| before / 2)
    }

    fn children(&self) -> impl Iterator<Item = usize> + use<> {
        let first = 2 * self.transport.rank() + 1;
        first..self.transport.ranks().min(first + 2)
    }

    /// The number of ranks at and below this one.
    fn subtree_size(&self) -> usize {
        let at_depth = |depth: u32| {
            // Counting from 1, the descendants of rank `r` at this depth start at `r << depth`.
            let first = (self.transport.rank() + 1) << depth;
            (self.transport.ranks() + 1).saturating_sub(first).min(1 << depth)
        };
        (0..usize::BITS / 2).map(at_depth).sum()
    }

    fn receive(&self, from: usize, timeout: Duration) -> Result<Packet, String> {
        let started = Instant::now();
        loop {
            if let Some(mut words) = self.transport.try_receive(from) {
                let kind = words.pop().unwrap_or(FAILED);
                return Ok(Packet { kind, words });
            }
            if started.elapsed() >= timeout {
                return Err(format!("rank {from} is lost: it has not answered for {timeout:?}"));
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    fn send_down(&self, packet: &Packet) {
        let words = packet.encode();
        for child in self.children() {
            self.transport.send(child, &words);
        }
    }

    /// On rank 0: sends words to all other ranks outside the rounds, or says that none follow.
    pub(crate) fn broadcast(&self, words: Option<&[i32]>) {
        self.send_down(&match words {
            Some(words) => Packet { kind: MORE, words: words.to_vec() },
            None => Packet { kind: END, words: Vec::new() },
        });
    }

    /// On the other ranks: waits for those words, however long rank 0 takes to read the formula.
    pub(crate) fn listen(&self) -> Option<Vec<i32>> {
        let packet = self.receive(self.parent()?, Duration::MAX).ok()?;
        self.send_down(&packet);
        (packet.kind == MORE).then_some(packet.words)
    }

    /// Configures this rank's first search, and makes the clause exchange for all its threads.
    pub(crate) fn join(&self, context: &mut Context) -> Rank {
        let threads = context.options.thread_count() as usize;
        let index = self.transport.rank();
        portfolio::diversify(context, index * threads);
        Rank { index, exchange: Arc::new(ClauseExchange::new(threads + 1)) }
    }

    /// Runs rounds until some rank has an outcome, which rank 0 returns. `own` brings this rank's.
    pub(crate) fn run_rounds(
        &self,
        rank: &Rank,
        rank_log: &mut RankLog,
        own: &Receiver<Outcome>,
        traffic: &mut Traffic,
    ) -> Result<Outcome, String> {
        let exchange = &rank.exchange;
        let pause = PAUSE_PER_LEVEL * self.transport.ranks().ilog2().max(1);
        let mut filter = Filter::default();
        loop {
            let mut outcome = match own.recv_timeout(pause) {
                Ok(outcome) => Some(outcome),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => Some(Outcome::Failed),
            };
            let mut digest = Digest::default();
            for message in exchange.receive(exchange.last_member()) {
                digest.add_own(&message, rank_log, &mut filter);
                rank_log.release(message);
            }
            for child in self.children() {
                let Packet { kind, words } = self.receive(child, self.transport.timeout())?;
                match kind {
                    MORE => digest.add_encoded(&words),
                    MODEL => outcome = Some(Outcome::Model(words)),
                    REFUTED => outcome = Some(Outcome::Refuted(words)),
                    _ => outcome = outcome.or(Some(Outcome::Failed)),
                }
            }
            let reply = self.send_up(digest, outcome.clone())?;
            self.send_down(&reply);
            if reply.kind != MORE {
                return Ok(outcome.unwrap_or(Outcome::Stopped));
            }
            traffic.rounds += 1;
            traffic.bytes += size_of_val(&reply.words[..]) as u64;
            let message = Arc::new(filter.decode_new(&reply.words, rank_log));
            exchange.send(exchange.last_member(), &message);
            rank_log.release(message);
        }
    }

    /// Sends this subtree's outcome, or else its clauses, to the parent. Returns what is to go
    /// down, which rank 0 decides itself.
    fn send_up(&self, digest: Digest, outcome: Option<Outcome>) -> Result<Packet, String> {
        let packet = match outcome {
            None => Packet { kind: MORE, words: digest.encode(self.subtree_size()) },
            Some(Outcome::Model(words)) => Packet { kind: MODEL, words },
            Some(Outcome::Refuted(words)) => Packet { kind: REFUTED, words },
            Some(Outcome::Stopped | Outcome::Failed) => Packet { kind: FAILED, words: Vec::new() },
        };
        match self.parent() {
            Some(parent) => {
                self.transport.send(parent, &packet.encode());
                self.receive(parent, self.transport.timeout())
            }
            None if packet.kind == MORE => Ok(packet),
            None => Ok(Packet { kind: END, words: Vec::new() }),
        }
    }
}
