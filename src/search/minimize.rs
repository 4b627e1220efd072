//! Shortens a learnt clause, one decision level at a time from the lowest.
//!
//! Shrinking replaces all literals of a level by that level's own UIP: one literal that implies
//! them, given the clause's lower levels (Fleury and Biere, 2021). Where there is none, recursive
//! minimization drops the literals that the others imply (Sörensson and Biere, 2009). Both only
//! follow reasons, so the result still follows by unit propagation.

use super::analyze::{Analyzer, Key, Mark};
use super::clauses::with_reason_lits;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::options::Options;
use crate::stats::Stats;
use crate::store::arena::Arena;

/// The deepest recursion of minimization, which bounds the stack. Guessed.
const MAX_DEPTH: u32 = 500;

impl Analyzer {
    /// Appends to `learnt` the literals of `keys` that shrinking and minimization leave, and
    /// returns the clause's glue.
    pub(super) fn minimize(
        &mut self,
        trail: &Trail,
        arena: &Arena,
        options: &Options,
        stats: &mut Stats,
    ) -> usize {
        let keys = std::mem::take(&mut self.keys);
        let mut glue = 0;
        // A block is the clause's literals of one level, in trail order.
        for block in keys.chunk_by(|a, b| a.level() == b.level()) {
            let earliest = block[0];
            glue += usize::from(earliest.level() > self.uncounted_level);
            let rest = &block[1..];
            let info = &mut self.levels[earliest.level().index()];
            info.lits = block.len() as u32;
            info.earliest = earliest.position();
            if options.shrink
                && !rest.is_empty()
                && let Some(uip) = self.shrink(block, trail, arena)
            {
                stats.shrunk += rest.len() as u64;
                self.learnt.push(uip);
                continue;
            }
            // The earliest literal of a level cannot follow from the others.
            self.learnt.push(earliest.lit(trail));
            for key in rest {
                let lit = key.lit(trail);
                if options.minimize && self.reason_is_covered(lit, 0, trail, arena) {
                    stats.minimized += 1;
                } else {
                    self.learnt.push(lit);
                }
            }
        }
        for key in &keys {
            self.levels[key.level().index()].lits = 0;
        }
        self.keys = keys;
        self.learnt[1..].reverse();
        // Only a unit has no glue.
        glue.max(usize::from(self.learnt.len() > 1))
    }

    /// Resolves within the level of `block` until one false literal is left, and returns it. Fails
    /// if a reason on the way has a literal of a lower level that the clause does not cover.
    fn shrink(&mut self, block: &[Key], trail: &Trail, arena: &Arena) -> Option<Lit> {
        let level = block[0].level();
        for key in block {
            self.open.insert_if(key.position(), true);
        }
        let mut open = block.len();
        let mut position = block[block.len() - 1].position();
        let uip = loop {
            position = self.open.pop_highest(position);
            let pivot = trail.lits()[position as usize];
            open -= 1;
            if open == 0 {
                break !pivot;
            }
            let can_resolve = with_reason_lits!(arena, trail.of(pivot).reason, |lits| {
                let mut lits = lits;
                lits.all(|lit| {
                    let assigned = trail.of(lit);
                    if assigned.level != level {
                        return self.is_covered(lit, 0, trail, arena);
                    }
                    open += usize::from(lit != pivot && self.open.insert(assigned.position));
                    true
                })
            });
            if !can_resolve {
                // The set must be empty for its next use.
                for _ in 0..open {
                    position = self.open.pop_highest(position);
                }
                return None;
            }
        };
        self.levels[level.index()].earliest = position;
        if std::mem::replace(&mut self.marks[uip.var().index()], Mark::Covered) == Mark::None {
            self.analyzed.push(uip);
        }
        Some(uip)
    }

    /// Whether `lit` is false by propagation once the learnt clause's literals are false.
    #[inline(always)]
    fn is_covered(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        match self.marks[lit.var().index()] {
            Mark::Covered => return true,
            Mark::Poison => return false,
            Mark::None => {}
        }
        let &Assigned { level, position, .. } = trail.of(lit);
        let info = self.levels[level.index()];
        if level == Level::ROOT {
            return true;
        }
        // Without an earlier literal of its level in the clause, its reasons end in a decision.
        if info.lits == 0 || position < info.earliest || depth == MAX_DEPTH {
            return false;
        }
        let covered = self.reason_is_covered(lit, depth + 1, trail, arena);
        self.marks[lit.var().index()] = if covered { Mark::Covered } else { Mark::Poison };
        self.marked.push(lit);
        covered
    }

    /// Whether all other literals in the reason of the false literal `lit` are covered. Requires
    /// that `lit` is no decision, which holds if it comes after another literal of its level.
    fn reason_is_covered(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        with_reason_lits!(arena, trail.of(lit).reason, |lits| {
            let mut lits = lits;
            lits.all(|other| other == !lit || self.is_covered(other, depth, trail, arena))
        })
    }
}
