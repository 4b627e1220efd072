//! Conflict-history-based scores (CHB; Liang, Ganesh, Poupart and Czarnecki, 2016), and the bandit
//! that picks them or VSIDS at each restart of stable mode (Cherif, Habet and Terrioux, 2021).
//!
//! A variable's score is a moving average of the rewards that it gets when it is assigned. The more
//! recently it took part in a conflict, the higher the reward. The bandit goes by the glue of the clauses
//! that each heuristic learns.

use super::scores::Scores;
use super::trail::Trail;
use crate::formats::checkpoint::Fields;
use crate::formats::lit::{Lit, Var};
use crate::stats::MAX_RESTORED;
use crate::store::memory::HugeVec;

// The weight of a new reward starts at the first value, and falls by the second for each conflict
// down to the third. From Liang and others.
const FIRST_STEP: f64 = 0.4;
const STEP_DECAY: f64 = 1e-6;
const MIN_STEP: f64 = 0.06;
/// Scales the rewards of a propagation that ends without a conflict. From Liang and others.
const NO_CONFLICT_FACTOR: f64 = 0.9;
/// CHB gets as many conflicts as VSIDS times the ratio of their mean glues to this power, within the
/// bounds. Measured: with equal shares, which is what the published rewards come to, refutations take
/// a fifth more ticks.
const WEIGHT_EXPONENT: i32 = 8;
const MIN_WEIGHT: f64 = 1.0 / 16.0;
const MAX_WEIGHT: f64 = 1.0 / 4.0;
/// A heuristic's mean glue is over about this many of its last conflicts. Guessed.
const GLUE_WINDOW: f64 = 20_000.0;

/// How one heuristic has done.
#[derive(Clone, Copy, Default)]
struct Arm {
    conflicts: f64,
    mean_glue: f64,
}

#[derive(Default)]
pub(super) struct Chb {
    pub(super) scores: Scores,
    /// For each variable, the value of `conflicts` when it last took part in one.
    last_conflicts: HugeVec<u32>,
    conflicts: u64,
    /// How many literals at the start of the trail have had their reward.
    pub(super) rewarded: usize,
    /// Whether the bandit has picked these scores, rather than VSIDS.
    pub(super) is_picked: bool,
    /// For VSIDS and for CHB.
    arms: [Arm; 2],
    /// The conflicts that CHB is owed, or if negative has had too many.
    credit: f64,
}

impl Chb {
    pub(super) fn grow(&mut self, vars: usize) {
        self.scores.grow(vars);
        self.last_conflicts.resize(vars, 0);
    }

    pub(super) fn renumber(&mut self, kept: &[Var]) {
        self.scores.renumber(kept);
        self.last_conflicts = kept.iter().map(|var| self.last_conflicts[var.index()]).collect();
        self.rewarded = 0;
    }

    pub(super) fn persist(&mut self, fields: &mut Fields) {
        fields.number("conflicts", &mut self.conflicts, MAX_RESTORED);
        fields.real("credit", &mut self.credit, -1e9..=1e9);
        fields.flag("picked", &mut self.is_picked);
        for (name, arm) in ["vsids", "chb"].into_iter().zip(&mut self.arms) {
            fields.scope(name, |fields| {
                fields.real("window", &mut arm.conflicts, 0.0..=GLUE_WINDOW);
                fields.real("glue", &mut arm.mean_glue, 0.0..=f64::MAX);
            });
        }
    }

    /// Rewards the literals that were assigned since the last call.
    #[inline]
    pub(super) fn reward(&mut self, trail: &Trail, has_conflict: bool) {
        let step = MIN_STEP.max(FIRST_STEP - STEP_DECAY * self.conflicts as f64);
        let scale = step * if has_conflict { 1.0 } else { NO_CONFLICT_FACTOR };
        for lit in &trail.lits()[self.rewarded..] {
            let var = lit.var();
            let age = (self.conflicts as u32).wrapping_sub(self.last_conflicts[var.index()]);
            let score = (1.0 - step) * self.scores.score(var) + scale / (f64::from(age) + 1.0);
            self.scores.set(var, score, trail.level());
        }
        self.rewarded = trail.lits().len();
    }

    pub(super) fn note_conflict(&mut self, analyzed: &[Lit]) {
        self.conflicts += 1;
        for lit in analyzed {
            self.last_conflicts[lit.var().index()] = self.conflicts as u32;
        }
    }

    /// Notes a conflict of stable mode, whichever heuristic is picked.
    #[inline]
    pub(super) fn note_glue(&mut self, glue: usize) {
        let arm = &mut self.arms[usize::from(self.is_picked)];
        arm.conflicts = GLUE_WINDOW.min(arm.conflicts + 1.0);
        arm.mean_glue += (glue as f64 - arm.mean_glue) / arm.conflicts;
        self.credit += if self.is_picked { -1.0 } else { self.weight() };
    }

    #[inline]
    fn weight(&self) -> f64 {
        let [vsids, chb] = self.arms.map(|arm| arm.mean_glue + 1.0);
        (vsids / chb).powi(WEIGHT_EXPONENT).clamp(MIN_WEIGHT, MAX_WEIGHT)
    }

    /// Picks the heuristic until the next restart.
    pub(super) fn pick(&mut self) {
        self.is_picked = self.credit > 0.0;
    }
}

#[test]
fn chb_gets_few_restarts_unless_its_glue_is_as_low() {
    let restarts = |chb_glue: usize| {
        let mut chb = Chb::default();
        let picks = (0..1700).filter(|_| {
            let glue = if chb.is_picked { chb_glue } else { 10 };
            (0..100).for_each(|_| chb.note_glue(glue));
            chb.pick();
            chb.is_picked
        });
        picks.count()
    };
    assert!((95..105).contains(&restarts(20)));
    assert!((335..345).contains(&restarts(8)));
}
