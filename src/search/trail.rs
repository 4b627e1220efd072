//! The assigned literals in order, with their levels and reasons.
//!
//! A literal comes after those that imply it. Its level is the highest among them, which after
//! chronological backtracking may be below the level at which it sits (Nadel and Ryvchin, 2018).
//! Such a stray survives backtracking to its own level, and is then propagated again.

use crate::formats::lit::Lit;
use crate::store::memory::HugeVec;
use crate::store::values::Values;
use crate::store::watch::Watch;

/// The number of decisions in force. Level 0 holds what is true for good.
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
    pub(crate) position: u32,
}

#[derive(Clone, Copy)]
struct Frame {
    /// `Lit::NONE` for the level of an assumption that was true already.
    decision: Lit,
    start: u32,
}

#[derive(Default)]
pub(crate) struct Trail {
    pub(crate) values: Values,
    pub(super) assigned: HugeVec<Assigned>,
    /// Has room for every variable.
    pub(super) lits: HugeVec<Lit>,
    pub(super) propagated: usize,
    frames: Vec<Frame>,
    /// The positions of the literals that sit above their own level, in order.
    pub(super) strays: Vec<u32>,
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

    #[inline(always)]
    pub(crate) fn has_waiting_out_of_order(&self) -> bool {
        self.strays.last().is_some_and(|&stray| stray as usize >= self.propagated)
    }

    /// Lists literals of the current level whose values are set already, with their reasons.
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

    pub(crate) fn is_complete(&self) -> bool {
        self.lits.len() == self.vars()
    }

    #[inline(always)]
    pub(crate) fn level(&self) -> Level {
        Level::new(self.frames.len())
    }

    #[inline(always)]
    pub(crate) fn of(&self, lit: Lit) -> &Assigned {
        &self.assigned[lit.var().index()]
    }

    /// How many literals sit at `level` and below.
    pub(crate) fn len_at(&self, level: Level) -> usize {
        self.frames.get(level.index()).map_or(self.lits.len(), |frame| frame.start as usize)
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
            self.strays.push(self.lits.len() as u32);
        }
        self.lits.push(lit);
    }

    /// Opens a level, with no literal if `decision` is `Lit::NONE`.
    #[inline]
    pub(crate) fn decide(&mut self, decision: Lit) {
        debug_assert_eq!(self.propagated, self.lits.len());
        self.frames.push(Frame { decision, start: self.lits.len() as u32 });
        if decision != Lit::NONE {
            self.assign(decision, self.level(), Watch::NO_REASON);
        }
    }

    /// Unassigns what is above `level`. `leaving` sees those literals, and the strays that stay.
    #[inline(always)]
    pub(crate) fn backtrack(&mut self, level: Level, mut leaving: impl FnMut(Lit)) {
        if level >= self.level() {
            return;
        }
        let start = self.len_at(level);
        self.values.unset_all(self.lits[start..].iter().copied().inspect(|&lit| leaving(lit)));
        let first_stray = self.strays.partition_point(|&stray| (stray as usize) < start);
        let (mut len, mut strays) = (start, first_stray);
        for index in first_stray..self.strays.len() {
            let lit = self.lits[self.strays[index] as usize];
            let assigned = &mut self.assigned[lit.var().index()];
            if assigned.level <= level {
                self.values.set(lit);
                assigned.position = len as u32;
                self.lits[len] = lit;
                self.strays[strays] = len as u32;
                strays += usize::from(assigned.level < level);
                len += 1;
            }
        }
        self.strays.truncate(strays);
        self.lits.truncate(len);
        self.frames.truncate(level.index());
        self.propagated = self.propagated.min(start);
    }
}
