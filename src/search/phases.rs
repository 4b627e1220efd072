//! Which value a decision gets.
//!
//! Saved phases are the values that variables last had (Pipatsrisawat and Darwiche, 2007). Target
//! phases are those of the longest conflict-free trail since the last rephasing, and best phases
//! those of the longest since they were last used (Biere and Fleury, 2020).

use super::Search;
use super::trail::Level;
use crate::formats::lit::{Lit, Var};
use crate::store::memory::HugeVec;

#[derive(Default)]
struct Record {
    phases: HugeVec<Option<bool>>,
    len: usize,
}

impl Record {
    #[inline]
    fn offer(&mut self, trail: &[Lit]) {
        if trail.len() > self.len {
            self.len = trail.len();
            trail.iter().for_each(|lit| self.phases[lit.var().index()] = Some(!lit.is_negative()));
        }
    }
}

#[derive(Default)]
pub(crate) struct Phases {
    pub(crate) saved: HugeVec<bool>,
    target: Record,
    best: Record,
    last_rephase: u64,
}

impl Phases {
    pub(super) fn grow(&mut self, vars: usize, initial: bool) {
        self.saved.resize(vars, initial);
        self.target.phases.resize(vars, None);
        self.best.phases.resize(vars, None);
    }

    pub(super) fn renumber(&mut self, kept: &[Var]) {
        self.saved = kept.iter().map(|var| self.saved[var.index()]).collect();
        for record in [&mut self.target, &mut self.best] {
            record.phases = kept.iter().map(|var| record.phases[var.index()]).collect();
            record.len = 0;
        }
    }

    /// Notes a trail that propagates without conflict.
    pub(super) fn note_consistent(&mut self, trail: &[Lit]) {
        self.target.offer(trail);
        self.best.offer(trail);
    }

    pub(crate) fn forget_target(&mut self) {
        self.target.phases.fill(None);
        self.target.len = 0;
    }

    fn restore_best(&mut self) {
        for (saved, best) in self.saved.iter_mut().zip(self.best.phases.iter()) {
            *saved = best.unwrap_or(*saved);
        }
        self.best.len = 0;
    }
}

impl Search {
    pub(super) fn uses_target(&self) -> bool {
        self.options.phase_saving && self.options.target + u64::from(self.mode.is_stable()) >= 2
    }

    #[inline]
    pub(crate) fn phase(&self, var: Var) -> bool {
        if !self.options.phase_saving {
            return self.options.initial_phase;
        }
        let target = if self.uses_target() { self.phases.target.phases[var.index()] } else { None };
        target.unwrap_or(self.phases.saved[var.index()])
    }

    pub(crate) fn rephase_due(&self) -> bool {
        let count = self.stats.rephases + 1;
        self.mode.is_stable()
            && self.options.rephase
            && self.stats.conflicts - self.phases.last_rephase
                >= self.options.rephase_interval * count
    }

    /// Cycles through best, inverted, best and initial phases.
    pub(crate) fn rephase(&mut self) {
        self.backtrack(Level::ROOT);
        match self.stats.rephases % 4 {
            1 => self.phases.saved.fill(!self.options.initial_phase),
            3 => self.phases.saved.fill(self.options.initial_phase),
            _ => self.phases.restore_best(),
        }
        self.phases.forget_target();
        self.phases.last_rephase = self.stats.conflicts;
        self.stats.rephases += 1;
    }
}
