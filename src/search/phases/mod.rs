//! Which value a decision gets. `rephase.rs` decides when the phases are replaced, and by what.
//!
//! Saved phases are the values that variables last had (Pipatsrisawat and Darwiche, 2007). Target
//! phases are those of the longest conflict-free trail since the last rephasing, and best phases
//! those of the longest since they were last used (Biere and Fleury, 2020).

mod rephase;

use rand::RngExt;

use super::Search;
use crate::context::Random;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, Var};
use crate::options::Options;
use crate::stats::Stats;
use crate::store::memory::HugeVec;

/// The value of the `target` option for target phases in both modes. With 1, only stable mode
/// uses them.
const TARGET_ALWAYS: u64 = 2;

/// The phases of the longest trail so far. A variable that is not on it keeps its earlier phase.
#[derive(Default)]
struct LongestTrail {
    phases: HugeVec<Option<bool>>,
    len: usize,
}

impl LongestTrail {
    #[inline]
    fn update(&mut self, trail: &[Lit]) {
        if trail.len() > self.len {
            self.len = trail.len();
            for lit in trail {
                self.phases[lit.var().index()] = Some(!lit.is_negative());
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Phases {
    saved: HugeVec<bool>,
    /// The values that the user wants. It may be shorter than `saved`, and is usually empty.
    forced: Vec<Option<bool>>,
    forced_count: usize,
    target: LongestTrail,
    best: LongestTrail,
    rephaser: rephase::Rephaser,
}

impl Phases {
    pub(super) fn grow(&mut self, vars: usize, options: &Options) {
        let old_vars = self.saved.len();
        self.saved.resize(vars, options.initial_phase);
        if options.random_phases {
            let mut random = Random::new(options.seed ^ (old_vars as u64) << u32::BITS);
            self.saved[old_vars..].fill_with(|| random.random());
        }
        self.target.phases.resize(vars, None);
        self.best.phases.resize(vars, None);
    }

    /// `kept` lists the old variable of each new one.
    pub(super) fn renumber(&mut self, kept: &[Var]) {
        let old_vars = self.saved.len().max(1);
        self.saved = kept.iter().map(|var| self.saved[var.index()]).collect();
        if !self.forced.is_empty() {
            self.forced = kept.iter().map(|&var| self.forced(var)).collect();
        }
        for longest in [&mut self.target, &mut self.best] {
            longest.phases = kept.iter().map(|var| longest.phases[var.index()]).collect();
            // The trail is assumed to lose the same part of its variables as the formula.
            longest.len = (longest.len as u64 * kept.len() as u64 / old_vars as u64) as usize;
        }
    }

    pub(super) fn begin_call(&mut self, conflicts: u64) {
        self.rephaser.begin_call(conflicts);
    }

    pub(super) fn persist(&mut self, fields: &mut Fields, stats: &Stats) {
        fields.count("target-length", &mut self.target.len);
        fields.count("best-length", &mut self.best.len);
        self.rephaser.persist(fields, stats);
    }

    /// A variable's saved, target, best and forced phases, in two bits each from the lowest: 0 for
    /// none, 2 for false and 3 for true.
    pub(super) fn encode(&self, var: Var) -> u8 {
        let index = var.index();
        let phases = [
            Some(self.saved[index]),
            self.target.phases[index],
            self.best.phases[index],
            self.forced(var),
        ];
        phases
            .iter()
            .rev()
            .fold(0, |code, phase| code << 2 | phase.map_or(0, |it| 2 + u8::from(it)))
    }

    pub(super) fn decode(&mut self, var: Var, code: u8) {
        let [saved, target, best, forced] =
            [0, 2, 4, 6].map(|shift| (code >> shift & 2 != 0).then_some(code >> shift & 1 != 0));
        self.saved[var.index()] = saved == Some(true);
        self.target.phases[var.index()] = target;
        self.best.phases[var.index()] = best;
        if forced.is_some() {
            self.force(var, forced);
        }
    }

    #[inline]
    fn forced(&self, var: Var) -> Option<bool> {
        self.forced.get(var.index()).copied().flatten()
    }

    /// Makes every decision on `var` choose `value`, or with `None` no longer.
    pub(crate) fn force(&mut self, var: Var, value: Option<bool>) {
        self.forced.resize(self.forced.len().max(var.index() + 1), None);
        let old = std::mem::replace(&mut self.forced[var.index()], value);
        self.forced_count += usize::from(value.is_some());
        self.forced_count -= usize::from(old.is_some());
    }

    pub(crate) fn has_forced(&self) -> bool {
        self.forced_count > 0
    }

    pub(crate) fn forced_lits(&self) -> impl Iterator<Item = Lit> {
        Var::all(self.forced.len()).filter_map(|var| Some(var.lit(self.forced(var)?)))
    }

    /// Updates the target and best phases from a trail that propagates without conflict.
    pub(super) fn note_consistent(&mut self, trail: &[Lit]) {
        self.target.update(trail);
        self.best.update(trail);
    }

    #[inline(always)]
    pub(super) fn save(&mut self, lit: Lit) {
        self.saved[lit.var().index()] = !lit.is_negative();
    }

    /// Makes the saved phases the target, which the next conflict-free trail then replaces.
    fn restart_target(&mut self) {
        for (target, &saved) in self.target.phases.iter_mut().zip(self.saved.iter()) {
            *target = Some(saved);
        }
        self.target.len = 0;
    }

    /// The length of the longest conflict-free trail since the best phases were last used.
    pub(crate) fn longest_trail(&self) -> usize {
        self.best.len
    }
}

impl Search {
    /// Whether the current mode decides by target phases.
    pub(super) fn uses_target(&self, options: &Options) -> bool {
        options.phase_saving && options.target + u64::from(self.mode.is_stable()) >= TARGET_ALWAYS
    }

    /// The value that a decision on `var` gets.
    #[inline]
    pub(crate) fn phase(&self, var: Var, options: &Options) -> bool {
        if let Some(value) = self.phases.forced(var) {
            return value;
        }
        if !options.phase_saving {
            return options.initial_phase;
        }
        if let Some(is_inverted) = self.mode.constant_phase() {
            return options.initial_phase != is_inverted;
        }
        let target =
            if self.uses_target(options) { self.phases.target.phases[var.index()] } else { None };
        target.unwrap_or(self.phases.saved[var.index()])
    }
}
