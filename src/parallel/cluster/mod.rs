//! One formula on several processes, which trade their best clauses in rounds.
//!
//! The ranks form a binary tree. In each round clauses are merged on their way up, and the result
//! goes back down to all (Schreiber and Sanders, 2021 and 2024). An answer goes up in place of
//! clauses, and rank 0 then sends the end down. Each rank simplifies on its own, so only clauses
//! over the user's variables travel; those have the same outer numbers everywhere.

mod digest;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::post::{Parcel, Post};
use super::variety;
use crate::search::Search;
use digest::{Digest, Filter};

/// For each level of the tree.
const PAUSE_BETWEEN_ROUNDS: Duration = Duration::from_millis(10);
/// MPI's own waiting would spin, and take a core from the search.
const POLL: Duration = Duration::from_micros(250);
/// A neighbour that is silent for this long during the rounds is lost.
const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 3 } else { 120 });

/// Messages between ranks, which arrive whole and in order.
pub(crate) trait Wire {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    fn send(&self, to: usize, words: &[i32]);
    fn try_receive(&self, from: usize) -> Option<Vec<i32>>;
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

/// The last word of a message says what the others are.
const MORE: i32 = 0;
const MODEL: i32 = 1;
const REFUTED: i32 = 2;
const FAILED: i32 = 3;
const END: i32 = 4;

/// Rounds, and the bytes that went down in them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub(crate) rounds: u64,
    pub(crate) bytes: u64,
}

pub(crate) struct Node<'a>(pub(crate) &'a dyn Wire);

impl Node<'_> {
    fn parent(&self) -> Option<usize> {
        self.0.rank().checked_sub(1).map(|before| before / 2)
    }

    fn children(&self) -> impl Iterator<Item = usize> + use<> {
        let first = 2 * self.0.rank() + 1;
        first..self.0.ranks().min(first + 2)
    }

    fn subtree(&self) -> usize {
        let levels = (0..usize::BITS / 2).map(|level| (1 << level, (self.0.rank() + 1) << level));
        levels.map(|(width, first)| (self.0.ranks() + 1).saturating_sub(first).min(width)).sum()
    }

    fn receive(&self, from: usize, patience: Duration) -> Result<(i32, Vec<i32>), String> {
        let started = Instant::now();
        loop {
            match self.0.try_receive(from) {
                Some(mut words) => return Ok((words.pop().unwrap_or(FAILED), words)),
                None if started.elapsed() < patience => std::thread::sleep(POLL),
                None => {
                    return Err(format!(
                        "rank {from} is lost: it has not answered for {patience:?}"
                    ));
                }
            }
        }
    }

    fn send_down(&self, kind: i32, words: &[i32]) {
        let message = [words, &[kind]].concat();
        self.children().for_each(|child| self.0.send(child, &message));
    }

    /// On rank 0: sends words to all other ranks before the rounds, or says that none follow.
    #[cfg(feature = "mpi")]
    pub(crate) fn broadcast(&self, words: Option<&[i32]>) {
        self.send_down(if words.is_some() { MORE } else { END }, words.unwrap_or_default());
    }

    /// On the other ranks: waits for those words, however long reading takes.
    #[cfg(feature = "mpi")]
    pub(crate) fn listen(&self) -> Option<Vec<i32>> {
        let (kind, words) = self.receive(self.parent()?, Duration::MAX).ok()?;
        self.send_down(kind, &words);
        (kind == MORE).then_some(words)
    }

    /// Gives a rank's first search its character, and returns the post for all its threads.
    pub(crate) fn join(&self, search: &mut Search) -> (usize, Arc<Post>) {
        let threads = search.options.thread_count() as usize;
        variety::vary(search, self.0.rank() * threads);
        (self.0.rank(), Arc::new(Post::new(threads + 1)))
    }

    /// Trades for `post` until some rank has an outcome, which rank 0 returns. `own` brings this
    /// rank's. Only the first `user_vars` outer variables are the same on all ranks.
    pub(crate) fn run_rounds(
        &self,
        post: &Post,
        user_vars: usize,
        own: &Receiver<Outcome>,
        traffic: &mut Traffic,
    ) -> Result<Outcome, String> {
        let (pause, mut filter) =
            (PAUSE_BETWEEN_ROUNDS * self.0.ranks().ilog2().max(1), Filter::default());
        loop {
            let mut outcome = match own.recv_timeout(pause) {
                Ok(outcome) => Some(outcome),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => Some(Outcome::Failed),
            };
            let mut digest = Digest::default();
            for parcel in post.receive(post.last_seat()) {
                digest.add_own(&parcel.offers, user_vars, &mut filter);
            }
            for child in self.children() {
                match self.receive(child, PATIENCE)? {
                    (MORE, words) => digest.add_encoded(&words),
                    (MODEL, words) => outcome = Some(Outcome::Model(words)),
                    (REFUTED, words) => outcome = Some(Outcome::Refuted(words)),
                    _ => outcome = outcome.or(Some(Outcome::Failed)),
                }
            }
            let (kind, words) = match (self.parent(), outcome.clone()) {
                (None, None) => (MORE, digest.encode(self.subtree())),
                (None, Some(_)) => (END, Vec::new()),
                (Some(parent), outcome) => {
                    let (kind, words) = match outcome {
                        None => (MORE, digest.encode(self.subtree())),
                        Some(Outcome::Model(words)) => (MODEL, words),
                        Some(Outcome::Refuted(words)) => (REFUTED, words),
                        Some(Outcome::Stopped | Outcome::Failed) => (FAILED, Vec::new()),
                    };
                    self.0.send(parent, &[words, vec![kind]].concat());
                    self.receive(parent, PATIENCE)?
                }
            };
            self.send_down(kind, &words);
            if kind != MORE {
                return Ok(outcome.unwrap_or(Outcome::Stopped));
            }
            traffic.rounds += 1;
            traffic.bytes += size_of_val(&words[..]) as u64;
            let parcel = Parcel { offers: filter.admit(&words), deletions: Vec::new() };
            post.send(post.last_seat(), &Arc::new(parcel));
        }
    }
}
