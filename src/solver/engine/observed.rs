//! The variables that a user propagator observes, and telling it what the trail does to them.
//!
//! Nothing is told as it happens. Before the propagator is asked anything, it is told the
//! difference between the trail and what it has heard, so probing and rebuilding need not know of
//! it.

use crate::formats::lit::{OuterLit, OuterVar};
use crate::search::trail::{Level, Trail};
use crate::solver::numbering::Numbering;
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

    /// Returns false if `var` is observed already.
    pub(super) fn insert(&mut self, var: OuterVar) -> bool {
        if self.has(var) {
            return false;
        }
        self.interests.resize(self.interests.len().max(var.index() + 1), Interest::Unobserved);
        self.interests[var.index()] = Interest::Observed;
        self.lits.push(var.lit(true));
        true
    }

    /// Brings the propagator up to date with the trail.
    pub(super) fn tell(
        &mut self,
        trail: &mut Trail,
        numbering: &Numbering,
        propagator: &mut dyn Propagator,
    ) {
        let unchanged = trail.take_unchanged();
        self.tell_backtrack(unchanged.level, propagator);
        let mut start = unchanged.len;
        loop {
            let end = trail.len_at(self.told_level);
            for &inner in &trail.lits()[start..end] {
                let lit = numbering.outer(inner);
                if self.interest(lit.var()) == Interest::Observed {
                    if self.told_level == Level::ROOT {
                        self.interests[lit.var().index()] = Interest::ToldFixed;
                    }
                    let assigned = trail.of(inner);
                    if assigned.reason.is_no_reason() && assigned.level > Level::ROOT {
                        propagator.notify_decision(numbering.user(lit));
                    } else {
                        propagator.notify_assignment(numbering.user(lit));
                    }
                }
            }
            if self.told_level == trail.level() {
                return;
            }
            start = end;
            self.told_level = Level::new(self.told_level.index() + 1);
            propagator.notify_new_level();
        }
    }
}
