//! What the members of a deterministic team send each other. All of it goes over the timeline, and
//! nothing else that one thread writes steers another.

use std::sync::Arc;

use super::timeline::Timeline;
use super::{LEADER, Outcome};
use crate::limits::Stop;
use crate::parallel::exchange::{Message, import_and_export};
use crate::parallel::snapshot::Snapshot;
use crate::solver::engine::{Engine, Halt};
use crate::stats::Stats;

/// What a member's clock follows. The slower member sets the pace, so it should be close to the time
/// taken. Measured: a tick of simplification takes about half as long again as one of search.
pub(super) fn weighted_ticks(stats: &Stats) -> u64 {
    stats.ticks + stats.simplify_ticks / 2
}

pub(super) enum Event {
    Clauses(Arc<Message>),
    /// From the leader.
    Snapshot(Arc<Snapshot>),
    /// These two go to the leader.
    Outcome(Outcome),
    Stats(Box<Stats>),
}

pub(super) struct TimedExchange {
    pub(super) timeline: Timeline<Event>,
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

impl TimedExchange {
    fn receive(&self, member: usize, ticks: u64) -> Result<(Vec<Arc<Message>>, Delivery), Stop> {
        let mut messages = Vec::new();
        let mut delivery = Delivery::default();
        for (sender, event) in self.timeline.advance(member, ticks)? {
            match event {
                Event::Clauses(message) => messages.push(message),
                Event::Snapshot(snapshot) => delivery.snapshot = Some(snapshot),
                Event::Outcome(outcome) => delivery.outcomes.push(outcome),
                Event::Stats(stats) => delivery.stats.push((sender, stats)),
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
                self.timeline.send(member, other, Event::Clauses(Arc::clone(message)));
            }
        })?;
        if member != LEADER {
            self.send_stats(member, engine);
        }
        Ok(delivery)
    }

    pub(super) fn send_stats(&self, member: usize, engine: &Engine) {
        self.timeline.send(member, LEADER, Event::Stats(Box::new(engine.stats().clone())));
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
