//! Conflict-history-based scores (CHB; Liang, Ganesh, Poupart and Czarnecki, 2016), and the bandit
//! that picks them or VSIDS at each restart of stable mode (Cherif, Habet and Terrioux, 2021).
//!
//! A variable's score is a moving average of the rewards that it gets when it is assigned. The more
//! recently it took part in a conflict, the higher the reward.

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
/// The weight of exploration in the upper confidence bound. From Cherif and others.
const EXPLORATION: f64 = 4.0;

#[derive(Clone, Copy, Default)]
struct History {
    /// The value of `Chb::conflicts` when the variable last took part in one.
    last_conflict: u32,
    /// The bandit's round in which it was last decided.
    last_round: u32,
}

/// What one heuristic has earned.
#[derive(Clone, Copy, Default)]
struct Arm {
    rounds: f64,
    rewards: f64,
}

#[derive(Default)]
pub(super) struct Chb {
    pub(super) scores: Scores,
    histories: HugeVec<History>,
    conflicts: u64,
    /// How many literals at the start of the trail have had their reward.
    pub(super) rewarded: usize,
    /// Whether the bandit has picked these scores, rather than VSIDS.
    pub(super) is_picked: bool,
    /// For VSIDS and for CHB.
    arms: [Arm; 2],
    round: u32,
    /// The decisions of this round, and how many variables they were on.
    decisions: u64,
    decided_vars: u64,
}

impl Chb {
    pub(super) fn grow(&mut self, vars: usize) {
        self.scores.grow(vars);
        self.histories.resize(vars, History::default());
    }

    pub(super) fn renumber(&mut self, kept: &[Var]) {
        self.scores.renumber(kept);
        self.histories = kept.iter().map(|var| self.histories[var.index()]).collect();
        self.rewarded = 0;
    }

    pub(super) fn persist(&mut self, fields: &mut Fields) {
        fields.number("conflicts", &mut self.conflicts, MAX_RESTORED);
        fields.flag("picked", &mut self.is_picked);
        for (name, arm) in ["vsids", "chb"].into_iter().zip(&mut self.arms) {
            fields.scope(name, |fields| {
                fields.real("rounds", &mut arm.rounds, 0.0..=f64::MAX);
                fields.real("rewards", &mut arm.rewards, 0.0..=f64::MAX);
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
            let age =
                (self.conflicts as u32).wrapping_sub(self.histories[var.index()].last_conflict);
            let score = (1.0 - step) * self.scores.score(var) + scale / (f64::from(age) + 1.0);
            self.scores.set(var, score, trail.level());
        }
        self.rewarded = trail.lits().len();
    }

    pub(super) fn note_conflict(&mut self, analyzed: &[Lit]) {
        self.conflicts += 1;
        for lit in analyzed {
            self.histories[lit.var().index()].last_conflict = self.conflicts as u32;
        }
    }

    #[inline]
    pub(super) fn note_decision(&mut self, var: Var) {
        let last_round = std::mem::replace(&mut self.histories[var.index()].last_round, self.round);
        self.decisions += 1;
        self.decided_vars += u64::from(last_round != self.round);
    }

    /// Ends the bandit's round, and picks the heuristic for the next. A round earns the more, the
    /// fewer variables its decisions were on.
    pub(super) fn pick(&mut self) {
        let arm = &mut self.arms[usize::from(self.is_picked)];
        arm.rounds += 1.0;
        arm.rewards += (self.decisions.max(1) as f64).log2() / self.decided_vars.max(1) as f64;
        self.decisions = 0;
        self.decided_vars = 0;
        self.round = self.round.wrapping_add(1);
        let [vsids, chb] = self.arms;
        let exploration = EXPLORATION * (vsids.rounds + chb.rounds + 1.0).ln();
        let bound = |arm: Arm| arm.rewards / arm.rounds + (exploration / arm.rounds).sqrt();
        self.is_picked = chb.rounds == 0.0 || bound(chb) > bound(vsids);
    }
}
