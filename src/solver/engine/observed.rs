//! The variables that a user propagator observes, and telling it what the trail does to them.
//!
//! Nothing is told as it happens. Before the propagator is asked anything, it is told the
//! difference between the trail and what it has heard, so probing and rebuilding need not know of
//! it.

use super::Engine;
use crate::formats::lit::{OuterLit, OuterVar};
use crate::search::trail::Level;
use crate::solver::propagator::Propagator;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Interest {
    #[default]
    Unobserved,
    Observed,
    /// It is fixed, and the propagator knows.
    ToldFixed,
}

#[derive(Default)]
pub(super) struct Observed {
    /// A literal of each observed variable.
    lits: Vec<OuterLit>,
    /// By outer variable; may be too short.
    interests: Vec<Interest>,
    /// The level at which the propagator is.
    told_level: Level,
    /// Whether the running call has a propagator.
    pub(super) is_connected: bool,
}

impl Observed {
    pub(super) fn lits(&self) -> &[OuterLit] {
        &self.lits
    }

    fn interest(&self, var: OuterVar) -> Interest {
        self.interests.get(var.index()).copied().unwrap_or_default()
    }

    pub(super) fn has(&self, var: OuterVar) -> bool {
        self.interest(var) != Interest::Unobserved
    }

    pub(super) fn tell_backtrack(&mut self, level: Level, propagator: &mut dyn Propagator) {
        if level < self.told_level {
            self.told_level = level;
            propagator.notify_backtrack(level.index());
        }
    }
}

impl Engine {
    /// Freezes `var` and reports its values to propagators. Returns false if it did so already.
    pub(crate) fn observe(&mut self, var: OuterVar) -> bool {
        let observed = &mut self.observed;
        if observed.has(var) {
            return false;
        }
        let len = observed.interests.len().max(var.index() + 1);
        observed.interests.resize(len, Interest::Unobserved);
        observed.interests[var.index()] = Interest::Observed;
        observed.lits.push(var.lit(true));
        self.wanted.push(var.lit(true));
        true
    }

    pub(crate) fn clear_observed(&mut self) {
        self.observed = Observed::default();
    }

    /// Brings the propagator up to date with the trail.
    pub(super) fn tell(&mut self, propagator: &mut dyn Propagator) {
        let Engine { search, observed, numbering, .. } = self;
        let unchanged = search.trail.take_unchanged();
        observed.tell_backtrack(unchanged.level, propagator);
        let mut start = unchanged.len;
        loop {
            let end = search.trail.len_at(observed.told_level);
            for &inner in &search.trail.lits()[start..end] {
                let lit = numbering.outer(inner);
                if observed.interest(lit.var()) == Interest::Observed {
                    if observed.told_level == Level::ROOT {
                        observed.interests[lit.var().index()] = Interest::ToldFixed;
                    }
                    let assigned = search.trail.of(inner);
                    if assigned.reason.is_no_reason() && assigned.level > Level::ROOT {
                        propagator.notify_decision(numbering.user(lit));
                    } else {
                        propagator.notify_assignment(numbering.user(lit));
                    }
                }
            }
            if observed.told_level == search.trail.level() {
                return;
            }
            start = end;
            observed.told_level = Level::new(observed.told_level.index() + 1);
            propagator.notify_new_level();
        }
    }
}
