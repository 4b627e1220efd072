//! The variables that the user wants decided first, in order.
//!
//! The search makes no choice of its own while one of them is unassigned. For each level it is
//! remembered how many of them were assigned by then, so that a decision reads only what is new.

use crate::formats::lit::{OuterLit, Var};
use crate::search::trail::{Level, Trail};
use crate::solver::numbering::Numbering;
use crate::stats::Stats;

/// Passing over so many assigned variables costs about a tick. Guessed.
const VARS_PER_TICK: usize = 4;

/// The first `len` variables of the order are assigned at `level` or below.
struct AssignedPrefix {
    level: Level,
    len: usize,
}

#[derive(Default)]
pub(super) struct DecisionOrder {
    /// A literal of each variable.
    lits: Vec<OuterLit>,
    /// By rising level and length.
    prefixes: Vec<AssignedPrefix>,
}

impl DecisionOrder {
    pub(super) fn new(lits: Vec<OuterLit>) -> DecisionOrder {
        DecisionOrder { lits, prefixes: Vec::new() }
    }

    pub(super) fn lits(&self) -> &[OuterLit] {
        &self.lits
    }

    /// Must be called whenever levels are opened without a call to `next`, other than by deciding
    /// the same assumptions again.
    pub(super) fn forget_levels(&mut self) {
        self.prefixes.clear();
    }

    /// The first unassigned variable. It must be asked before each decision.
    #[inline]
    pub(super) fn next(
        &mut self,
        trail: &Trail,
        numbering: &Numbering,
        stats: &mut Stats,
    ) -> Option<Var> {
        if self.lits.is_empty() { None } else { self.scan(trail, numbering, stats) }
    }

    fn scan(&mut self, trail: &Trail, numbering: &Numbering, stats: &mut Stats) -> Option<Var> {
        let level = trail.level();
        // The current level counts as undone too: if it is an assumption's, it may be a new one.
        while self.prefixes.pop_if(|prefix| prefix.level >= level).is_some() {}
        let start = self.prefixes.last().map_or(0, |prefix| prefix.len);
        let mut len = start;
        let mut found = None;
        while let Some(&outer) = self.lits.get(len) {
            let var = numbering.inner(outer).map(|lit| lit.var());
            found = var.filter(|&var| !trail.values.is_assigned(var));
            if found.is_some() {
                break;
            }
            len += 1;
        }
        if len > start {
            stats.ticks += ((len - start) / VARS_PER_TICK) as u64;
            self.prefixes.push(AssignedPrefix { level, len });
        }
        found
    }
}
