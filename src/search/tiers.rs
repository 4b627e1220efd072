//! Glue tiers of learnt clauses (Oh, 2015). Their bounds are not fixed, but follow the glues of the
//! clauses that conflict analysis uses (Gstrein, Pollitt, Schidler, Fleury and Biere, 2025).

use crate::formats::checkpoint::Fields;
use crate::stats::MAX_RESTORED;

/// How many glues are told apart; higher ones count as the highest. Guessed.
const GLUES: usize = 128;
/// The bounds until a learnt clause has been used. Guessed.
const INITIAL_BOUNDS: TierBounds = TierBounds { first: 2, second: 6 };
/// The first tier covers one in this many of all uses. From Gstrein and others (2025).
const FIRST_TIER_DIVISOR: u64 = 2;
/// The first two tiers cover all but one in this many uses. From Gstrein and others (2025).
const THIRD_TIER_DIVISOR: u64 = 10;

/// The highest glue in each of the first two tiers.
#[derive(Clone, Copy)]
pub(crate) struct TierBounds {
    pub(crate) first: usize,
    pub(crate) second: usize,
}

/// The two modes learn clauses of different glues, so each has its own tiers.
#[derive(Default)]
pub(crate) struct TiersByMode {
    pub(crate) focused: Tiers,
    stable: Tiers,
}

impl TiersByMode {
    pub(super) fn persist(&mut self, fields: &mut Fields) {
        for (mode, tiers) in [("focused", &mut self.focused), ("stable", &mut self.stable)] {
            for (glue, uses) in tiers.uses.iter_mut().enumerate() {
                fields.number(&format!("{mode}.{glue}"), uses, MAX_RESTORED);
            }
        }
    }

    /// Whichever mode is running, so that a switch does not drop what the other mode has kept. As
    /// in Kissat 4.
    pub(super) fn bounds_for_reduction(&self) -> TierBounds {
        TierBounds { first: self.focused.bounds().first, second: self.stable.bounds().second }
    }

    #[inline(always)]
    pub(super) fn of_mode(&mut self, stable: bool) -> &mut Tiers {
        if stable { &mut self.stable } else { &mut self.focused }
    }
}

pub(crate) struct Tiers {
    /// For each glue, how often analysis has used a learnt clause with it.
    uses: [u64; GLUES],
}

impl Default for Tiers {
    fn default() -> Tiers {
        Tiers { uses: [0; GLUES] }
    }
}

impl Tiers {
    #[inline(always)]
    pub(super) fn note_use(&mut self, glue: usize) {
        self.uses[glue.min(GLUES - 1)] += 1;
    }

    pub(crate) fn bounds(&self) -> TierBounds {
        let total: u64 = self.uses.iter().sum();
        if total == 0 {
            return INITIAL_BOUNDS;
        }
        TierBounds {
            first: self.glue_covering(total / FIRST_TIER_DIVISOR),
            second: self.glue_covering(total - total / THIRD_TIER_DIVISOR),
        }
    }

    /// The least glue such that the clauses up to it have `wanted` uses.
    fn glue_covering(&self, wanted: u64) -> usize {
        let mut sum = 0;
        for (glue, uses) in self.uses.iter().enumerate() {
            sum += uses;
            if sum >= wanted {
                return glue;
            }
        }
        GLUES
    }
}
