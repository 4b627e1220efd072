//! What the members of a deterministic team send each other. All of it goes over the timeline, and
//! nothing else that one thread writes steers another.

use std::sync::Arc;

use super::timeline::Timeline;
use super::{LEADER, Outcome};
use crate::parallel::exchange::{Message, import_and_export};
use crate::parallel::snapshot::Snapshot;
use crate::solver::control::Stop;
use crate::solver::engine::{Engine, Halt};
use crate::stats::Stats;

/// What a member's clock follows. The slower member sets the pace, so it should be close to the time
/// taken. Measured: a tick of simplification takes about half as long again as one of search.
pub(super) fn weighted_ticks(stats: &Stats) -> u64 {
    stats.ticks + stats.simplify_ticks / 2
}

pub(super) enum Mail {
    Clauses(Arc<Message>),
    /// From the leader.
    Snapshot(Arc<Snapshot>),
    /// These two go to the leader.
    Outcome(Outcome),
    Stats(Box<Stats>),
}

pub(super) struct Post {
    pub(super) timeline: Timeline<Mail>,
    pub(super) members: usize,
}

/// What has come at one exchange, besides clauses.
#[derive(Default)]
pub(super) struct Delivery {
    /// The newest.
    pub(super) snapshot: Option<Arc<Snapshot>>,
    pub(super) outcomes: Vec<Outcome>,
    /// Each with its worker, oldest first.
    pub(super) stats: Vec<(usize, Box<Stats>)>,
}

impl Post {
    fn receive(&self, member: usize, ticks: u64) -> Result<(Vec<Arc<Message>>, Delivery), Stop> {
        let mut messages = Vec::new();
        let mut delivery = Delivery::default();
        for (sender, mail) in self.timeline.advance(member, ticks)? {
            match mail {
                Mail::Clauses(message) => messages.push(message),
                Mail::Snapshot(snapshot) => delivery.snapshot = Some(snapshot),
                Mail::Outcome(outcome) => delivery.outcomes.push(outcome),
                Mail::Stats(stats) => delivery.stats.push((sender, stats)),
            }
        }
        Ok((messages, delivery))
    }

    /// Exchanges clauses after a slice of `ticks`.
    pub(super) fn exchange(
        &self,
        member: usize,
        ticks: u64,
        engine: &mut Engine,
    ) -> Result<Delivery, Halt> {
        let (messages, delivery) = self.receive(member, ticks)?;
        import_and_export(engine, messages, |message| {
            for other in (0..self.members).filter(|&other| other != member) {
                self.timeline.send(member, other, Mail::Clauses(Arc::clone(message)));
            }
        })?;
        if member != LEADER {
            self.send_stats(member, engine);
        }
        Ok(delivery)
    }

    pub(super) fn send_stats(&self, member: usize, engine: &Engine) {
        self.timeline.send(member, LEADER, Mail::Stats(Box::new(engine.stats().clone())));
    }

    /// Lets an idle worker's clock run until a snapshot is due. The clauses until then are lost.
    pub(super) fn wait_for_snapshot(
        &self,
        member: usize,
        step: u64,
    ) -> Result<Arc<Snapshot>, Stop> {
        loop {
            if let (_, Delivery { snapshot: Some(snapshot), .. }) = self.receive(member, step)? {
                return Ok(snapshot);
            }
        }
    }
}
