//! A watch: eight bytes that name a clause, as seen from the literal in whose list they lie.
//!
//! The watch of an *inline* binary or ternary clause holds all its other literals. The watch of a
//! *stored* clause holds a blocker and a reference to the arena (Chu, Harwood and Stuckey, 2009,
//! sections 3.4 to 3.6).
//!
//! | Clause  | `blocker`         | `data`                         |
//! | ------- | ----------------- | ------------------------------ |
//! | binary  | the other literal | 0                              |
//! | ternary | a second literal  | the third literal, then `0b01` |
//! | stored  | a literal of it   | a `ClauseRef`, with bit 1 set  |
//!
//! A reason has the same type: it is the clause as seen from the implied literal. So conflict
//! analysis does not read the arena for an inline clause (after Mate Soos's notes on
//! CryptoMiniSat).

use super::arena::ClauseRef;
use crate::formats::lit::Lit;

/// The number of low bits of `data` that tell the kind of clause.
const TAG_BITS: u32 = 2;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;
const TERNARY: u32 = 0b01;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(C, align(8))]
pub(crate) struct Watch {
    blocker: Lit,
    data: u32,
}

/// A decoded watch: the other literals of an inline clause, or the reference to a stored one.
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
        Watch { blocker: a, data: b.code() << TAG_BITS | TERNARY }
    }

    #[inline(always)]
    pub(crate) const fn stored(blocker: Lit, clause: ClauseRef) -> Watch {
        Watch { blocker, data: clause.bits() }
    }

    /// A literal of the clause: if it is true, the clause needs no visit.
    #[inline(always)]
    pub(crate) const fn blocker(self) -> Lit {
        self.blocker
    }

    /// Requires a stored clause.
    #[inline(always)]
    pub(crate) fn set_blocker(&mut self, blocker: Lit) {
        self.blocker = blocker;
    }

    #[inline(always)]
    pub(super) const fn data(self) -> u32 {
        self.data
    }

    /// The third literal of an inline ternary clause, or `fallback` for any other clause. It has no
    /// branch, because the kinds of watches in a list are hard to predict.
    #[inline(always)]
    pub(crate) fn third_or(self, fallback: Lit) -> Lit {
        std::hint::select_unpredictable(
            self.is_ternary(),
            Lit::from_code(self.data >> TAG_BITS),
            fallback,
        )
    }

    /// The same inline clause as seen from another of its literals, for which the other literals
    /// are `a` and `b`. For a binary clause, `b` is ignored.
    #[inline(always)]
    pub(crate) const fn seen_from(self, a: Lit, b: Lit) -> Watch {
        // All ones for a ternary clause and zero for a binary one, which avoids a branch.
        let ternary_mask = (self.data & TERNARY).wrapping_neg();
        Watch { blocker: a, data: Watch::ternary(a, b).data & ternary_mask }
    }

    #[inline(always)]
    pub(crate) const fn is_ternary(self) -> bool {
        self.data & TAG_MASK == TERNARY
    }

    #[inline(always)]
    pub(crate) const fn is_no_reason(self) -> bool {
        self.blocker.code() == Lit::NONE.code()
    }

    /// The reference to the arena, or `None` for an inline clause.
    #[inline(always)]
    pub(crate) const fn clause(self) -> Option<ClauseRef> {
        ClauseRef::from_bits(self.data)
    }

    #[inline(always)]
    pub(crate) const fn kind(self) -> Watched {
        match self.clause() {
            Some(clause) => Watched::Stored(clause),
            None if self.data == 0 => Watched::Binary(self.blocker),
            None => Watched::Ternary(self.blocker, Lit::from_code(self.data >> TAG_BITS)),
        }
    }
}
