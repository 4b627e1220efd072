//! The assigned literals in order, with their levels and reasons.
//!
//! A literal comes after those that imply it, and its level is the highest among them. After
//! chronological backtracking, that may be below the level in whose part of the trail it sits
//! (Nadel and Ryvchin, 2018). Such an *out-of-order literal* survives backtracking to its own level
//! or above, and is then propagated again.

use crate::formats::lit::Lit;
use crate::store::memory::HugeVec;
use crate::store::values::Values;
use crate::store::watch::Watch;

/// A decision level. The root, level 0, holds the literals that are fixed for good.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level(u32);

impl Level {
    pub(crate) const ROOT: Level = Level(0);

    pub(crate) const fn new(index: usize) -> Level {
        Level(index as u32)
    }

    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) const fn below(self) -> Level {
        Level(self.0 - 1)
    }
}

/// How a variable got its value; stale while it has none.
#[derive(Clone, Copy)]
pub(crate) struct Assigned {
    pub(crate) reason: Watch,
    pub(crate) level: Level,
    /// Its index on the trail.
    pub(crate) position: u32,
}

/// A decision level above the root.
#[derive(Clone, Copy)]
struct Frame {
    /// `Lit::NONE` for the level of an assumption that was true already.
    decision: Lit,
    /// The trail's length when the level was opened.
    start: u32,
}

/// A part at the start of the trail that backtracking has not touched.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unchanged {
    pub(crate) level: Level,
    pub(crate) len: usize,
}

#[derive(Default)]
pub(crate) struct Trail {
    pub(crate) values: Values,
    pub(super) assigned: HugeVec<Assigned>,
    /// Has capacity for every variable, so that propagation can append without a check.
    pub(super) lits: HugeVec<Lit>,
    /// How many of `lits` have been propagated.
    pub(super) propagated: usize,
    frames: Vec<Frame>,
    /// The positions of the out-of-order literals, in rising order.
    pub(super) out_of_order: Vec<u32>,
    unchanged: Unchanged,
}

impl Trail {
    pub(super) fn grow(&mut self, vars: usize) {
        self.values.grow(vars);
        self.assigned
            .resize(vars, Assigned { reason: Watch::NO_REASON, level: Level::ROOT, position: 0 });
        self.lits.reserve(vars - self.lits.len());
    }

    pub(crate) fn vars(&self) -> usize {
        self.assigned.len()
    }

    pub(crate) fn lits(&self) -> &[Lit] {
        &self.lits
    }

    pub(crate) fn is_propagated(&self) -> bool {
        self.propagated == self.lits.len()
    }

    /// The literals that are not yet propagated.
    pub(crate) fn waiting(&self) -> &[Lit] {
        &self.lits[self.propagated..]
    }

    /// Whether an out-of-order literal is among those not yet propagated.
    #[inline(always)]
    pub(crate) fn has_waiting_out_of_order(&self) -> bool {
        self.out_of_order.last().is_some_and(|&position| position as usize >= self.propagated)
    }

    /// Appends implied literals, with their reasons, at the current level. The caller must have set
    /// their values. With `all_propagated`, the whole trail then counts as propagated.
    pub(crate) fn append(
        &mut self,
        lits: impl Iterator<Item = (Lit, Watch)>,
        all_propagated: bool,
    ) {
        for (lit, reason) in lits {
            self.assigned[lit.var().index()] =
                Assigned { reason, level: self.level(), position: self.lits.len() as u32 };
            self.lits.push(lit);
        }
        if all_propagated {
            self.propagated = self.lits.len();
        }
    }

    /// Whether every variable is assigned.
    pub(crate) fn is_complete(&self) -> bool {
        self.lits.len() == self.vars()
    }

    #[inline(always)]
    pub(crate) fn level(&self) -> Level {
        Level::new(self.frames.len())
    }

    /// How the variable of `lit` was assigned.
    #[inline(always)]
    pub(crate) fn of(&self, lit: Lit) -> &Assigned {
        &self.assigned[lit.var().index()]
    }

    /// Whether `lit` is true, and assigned at `level` or below.
    #[inline]
    pub(crate) fn is_true_at(&self, lit: Lit, level: Level) -> bool {
        self.values.is_true(lit) && self.of(lit).level <= level
    }

    /// The value of `lit`, if it has one at the root.
    pub(crate) fn fixed_value(&self, lit: Lit) -> Option<bool> {
        self.values.get(lit).filter(|_| self.of(lit).level == Level::ROOT)
    }

    /// The length of the trail up to the end of `level`. Out-of-order literals that sit later are
    /// not counted.
    pub(crate) fn len_at(&self, level: Level) -> usize {
        self.frames.get(level.index()).map_or(self.lits.len(), |frame| frame.start as usize)
    }

    /// The part of the trail that backtracking has not touched since the last call of this method.
    /// Each call resets the mark, so there can be only one reader at a time.
    pub(crate) fn take_unchanged(&mut self) -> Unchanged {
        let whole = Unchanged { level: self.level(), len: self.lits.len() };
        std::mem::replace(&mut self.unchanged, whole)
    }

    /// Makes the next `take_unchanged` report nothing as unchanged, for a new reader.
    pub(crate) fn forget_unchanged(&mut self) {
        self.unchanged = Unchanged::default();
    }

    /// The decisions above `level`, in order.
    pub(crate) fn decisions_above(&self, level: Level) -> impl Iterator<Item = Lit> {
        self.frames[level.index()..].iter().map(|frame| frame.decision)
    }

    #[inline]
    pub(crate) fn assign(&mut self, lit: Lit, level: Level, reason: Watch) {
        self.values.set(lit);
        self.assigned[lit.var().index()] =
            Assigned { reason, level, position: self.lits.len() as u32 };
        if level < self.level() {
            self.out_of_order.push(self.lits.len() as u32);
        }
        self.lits.push(lit);
    }

    /// Opens a level, with no literal if `decision` is `Lit::NONE`. Requires a propagated trail.
    #[inline]
    pub(crate) fn decide(&mut self, decision: Lit) {
        debug_assert_eq!(self.propagated, self.lits.len());
        self.frames.push(Frame { decision, start: self.lits.len() as u32 });
        if decision != Lit::NONE {
            self.assign(decision, self.level(), Watch::NO_REASON);
        }
    }

    /// Unassigns the literals above `level`. Calls `visit` on each of them, and also on the
    /// out-of-order literals among them, which stay.
    #[inline(always)]
    pub(crate) fn backtrack(&mut self, level: Level, mut visit: impl FnMut(Lit)) {
        if level >= self.level() {
            return;
        }
        let start = self.len_at(level);
        self.values.unset_all(self.lits[start..].iter().copied().inspect(|&lit| visit(lit)));
        // Unassigning everything needs no test of levels. The out-of-order literals that stay are
        // now assigned again, and move down to close the gaps.
        let first = self.out_of_order.partition_point(|&position| (position as usize) < start);
        let mut len = start;
        let mut kept = first;
        for index in first..self.out_of_order.len() {
            let lit = self.lits[self.out_of_order[index] as usize];
            let assigned = &mut self.assigned[lit.var().index()];
            if assigned.level <= level {
                self.values.set(lit);
                assigned.position = len as u32;
                self.lits[len] = lit;
                self.out_of_order[kept] = len as u32;
                // A literal of `level` itself is in order from now on.
                kept += usize::from(assigned.level < level);
                len += 1;
            }
        }
        self.out_of_order.truncate(kept);
        self.lits.truncate(len);
        self.frames.truncate(level.index());
        self.propagated = self.propagated.min(start);
        self.unchanged.level = self.unchanged.level.min(level);
        self.unchanged.len = self.unchanged.len.min(start);
    }
}
