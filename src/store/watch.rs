//! One 8-byte word that names a clause as seen from one of its literals.
//!
//! It holds the rest of a binary or ternary clause whole, or a blocker and a reference to the
//! arena (Chu, Harwood and Stuckey, 2009, sections 3.4 to 3.6). The same word serves as the
//! reason of an assignment, so propagation copies it and analysis reads no clause for the short
//! ones (after Mate Soos's notes on CryptoMiniSat).

use super::arena::ClauseRef;
use crate::formats::lit::Lit;

/// In `data`, bit 1 marks a reference; without it, bit 0 marks a ternary clause.
const TERNARY: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(C, align(8))]
pub(crate) struct Watch {
    blocker: Lit,
    data: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Watched {
    Binary(Lit),
    Ternary(Lit, Lit),
    Stored(ClauseRef),
}

impl Watch {
    /// The reason of a decision, or of a unit whose reason is no longer needed.
    pub(crate) const NO_REASON: Watch = Watch::binary(Lit::NONE);

    #[inline(always)]
    pub(crate) const fn binary(other: Lit) -> Watch {
        Watch { blocker: other, data: 0 }
    }

    #[inline(always)]
    pub(crate) const fn ternary(a: Lit, b: Lit) -> Watch {
        Watch { blocker: a, data: b.code() << 2 | TERNARY }
    }

    #[inline(always)]
    pub(crate) const fn stored(blocker: Lit, clause: ClauseRef) -> Watch {
        Watch { blocker, data: clause.bits() }
    }

    /// Another literal of the clause: if it is true, the clause needs no visit.
    #[inline(always)]
    pub(crate) const fn blocker(self) -> Lit {
        self.blocker
    }

    #[inline(always)]
    pub(super) const fn data(self) -> u32 {
        self.data
    }

    /// A ternary clause's third literal, or else `fallback`. There is no branch.
    #[inline(always)]
    pub(crate) fn third_or(self, fallback: Lit) -> Lit {
        std::hint::select_unpredictable(
            self.data & 3 == TERNARY,
            Lit::from_code(self.data >> 2),
            fallback,
        )
    }

    /// The same inline clause as seen from another literal; a binary one ignores `b`.
    #[inline(always)]
    pub(crate) const fn seen_from(self, a: Lit, b: Lit) -> Watch {
        Watch { blocker: a, data: Watch::ternary(a, b).data & (self.data & TERNARY).wrapping_neg() }
    }

    #[inline(always)]
    pub(crate) const fn is_ternary(self) -> bool {
        self.data & 3 == TERNARY
    }

    #[inline(always)]
    pub(crate) const fn is_no_reason(self) -> bool {
        self.blocker.code() == Lit::NONE.code()
    }

    #[inline(always)]
    pub(crate) const fn clause(self) -> Option<ClauseRef> {
        ClauseRef::from_bits(self.data)
    }

    #[inline(always)]
    pub(crate) const fn kind(self) -> Watched {
        match self.clause() {
            Some(clause) => Watched::Stored(clause),
            None if self.data == 0 => Watched::Binary(self.blocker),
            None => Watched::Ternary(self.blocker, Lit::from_code(self.data >> 2)),
        }
    }
}
