//! Shortens a learnt clause, one decision level at a time from the lowest.
//!
//! Shrinking replaces all literals of a level by one that implies them, given the clause's lower
//! levels (Fleury and Biere, 2021). Where there is none, minimisation drops the literals that
//! the others imply (Sörensson and Biere, 2009). Both only follow reasons, so the result still
//! follows by unit propagation.

use super::analyze::{Analyzer, Mark};
use super::clauses::with_reason_lits;
use super::trail::{Assigned, Level, Trail};
use crate::formats::lit::Lit;
use crate::options::Options;
use crate::stats::Stats;
use crate::store::arena::Arena;

/// Bounds the recursion, and so the stack.
const MAX_DEPTH: u32 = 500;

fn level_of(key: u64) -> usize {
    (key >> 32) as usize
}

impl Analyzer {
    /// Completes `learnt` from `keys`, and returns its glue.
    pub(super) fn shorten(
        &mut self,
        trail: &Trail,
        arena: &Arena,
        options: &Options,
        stats: &mut Stats,
    ) -> usize {
        let keys = std::mem::take(&mut self.keys);
        let lit_of = |key: u64| !trail.lits()[key as u32 as usize];
        let mut glue = 0;
        for block in keys.chunk_by(|&a, &b| level_of(a) == level_of(b)) {
            glue += 1;
            let note = &mut self.levels[level_of(block[0])];
            (note.lits, note.earliest) = (block.len() as u32, block[0] as u32);
            // The earliest literal of a level cannot follow from the others.
            let mut first = lit_of(block[0]);
            let mut rest = &block[1..];
            if options.shrink
                && !rest.is_empty()
                && let Some(implying) = self.shrink(block, trail, arena)
            {
                stats.shrunk += rest.len() as u64;
                (first, rest) = (implying, &[]);
            }
            self.learnt.push(first);
            for &key in rest {
                if options.minimize && self.reason_is_covered(lit_of(key), 0, trail, arena) {
                    stats.minimized += 1;
                } else {
                    self.learnt.push(lit_of(key));
                }
            }
        }
        keys.iter().for_each(|&key| self.levels[level_of(key)].lits = 0);
        self.keys = keys;
        self.learnt[1..].reverse();
        glue
    }

    /// The one false literal that can stand for a level's `block` of keys.
    fn shrink(&mut self, block: &[u64], trail: &Trail, arena: &Arena) -> Option<Lit> {
        let level = Level::new(level_of(block[0]));
        block.iter().for_each(|&key| self.open.insert_if(key as u32, true));
        let (mut open, mut position) = (block.len(), block[block.len() - 1] as u32);
        let uip = loop {
            position = self.open.pop_highest(position);
            let pivot = trail.lits()[position as usize];
            open -= 1;
            if open == 0 {
                break !pivot;
            }
            let stays_within = with_reason_lits!(arena, trail.of(pivot).reason, |lits| { lits }
                .all(|lit| {
                    let assigned = trail.of(lit);
                    if assigned.level != level {
                        return self.is_covered(lit, 0, trail, arena);
                    }
                    open += usize::from(lit != pivot && self.open.insert(assigned.position));
                    true
                }));
            if !stays_within {
                (0..open).for_each(|_| position = self.open.pop_highest(position));
                return None;
            }
        };
        self.levels[level.index()].earliest = position;
        if std::mem::replace(&mut self.marks[uip.var().index()], Mark::Covered) == Mark::None {
            self.analyzed.push(uip);
        }
        Some(uip)
    }

    /// Whether the clause's literals being false makes `lit` false.
    #[inline(always)]
    fn is_covered(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        match self.marks[lit.var().index()] {
            Mark::Covered => return true,
            Mark::Poison => return false,
            Mark::None => {}
        }
        let &Assigned { level, position, .. } = trail.of(lit);
        let note = self.levels[level.index()];
        if level == Level::ROOT {
            return true;
        }
        if note.lits == 0 || position < note.earliest || depth == MAX_DEPTH {
            return false;
        }
        let covered = self.reason_is_covered(lit, depth + 1, trail, arena);
        self.marks[lit.var().index()] = if covered { Mark::Covered } else { Mark::Poison };
        self.marked.push(lit);
        covered
    }

    /// `lit` is no decision: it comes after another literal of its level.
    fn reason_is_covered(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        with_reason_lits!(arena, trail.of(lit).reason, |lits| {
            { lits }.all(|other| other == !lit || self.is_covered(other, depth, trail, arena))
        })
    }
}
