//! A symmetry of a formula: a permutation of its literals that commutes with negation and maps the
//! set of clauses onto itself.
//!
//! The only constructor checks all of that, so the heuristics that propose permutations cannot make
//! symmetry breaking unsound.

use crate::formats::lit::Lit;
pub(super) use crate::proof::structure::Move;
use crate::proof::structure::Witness;
use crate::stats::Stats;
use crate::structure::clause_set::ClauseSet;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Symmetry {
    moves: Vec<Move>,
}

impl Symmetry {
    /// Returns the map that makes `moves` and fixes all other literals, if it is a symmetry.
    pub(super) fn checked(
        mut moves: Vec<Move>,
        set: &ClauseSet,
        stats: &mut Stats,
    ) -> Option<Symmetry> {
        moves.sort_unstable();
        let candidate = Symmetry { moves };
        if candidate.is_permutation() && candidate.preserves(set, stats) {
            Some(candidate)
        } else {
            None
        }
    }

    /// Returns the literals that move, in ascending order. Both literals of a variable are listed.
    pub(super) fn moves(&self) -> &[Move] {
        &self.moves
    }

    pub(super) fn witness(&self) -> Witness {
        self.moves.iter().copied().filter(|entry| !entry.from.is_negative()).collect()
    }

    pub(super) fn image(&self, lit: Lit) -> Lit {
        match self.moves.binary_search_by_key(&lit, |entry| entry.from) {
            Ok(index) => self.moves[index].to,
            Err(_) => lit,
        }
    }

    fn is_permutation(&self) -> bool {
        let mut images: Vec<Lit> = self.moves.iter().map(|entry| entry.to).collect();
        images.sort_unstable();
        self.moves.iter().map(|entry| &entry.from).eq(&images)
            && images.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// Whether the map commutes with negation, and takes every clause of `set` to one of `set`.
    fn preserves(&self, set: &ClauseSet, stats: &mut Stats) -> bool {
        let mut image = Vec::new();
        for &Move { from, to } in &self.moves {
            if self.image(!from) != !to {
                return false;
            }
            for &clause in set.formula.occurrences(from) {
                image.clear();
                image.extend(set.formula.clause(clause).iter().map(|&lit| self.image(lit)));
                stats.ticks += image.len() as u64;
                if set.find(&mut image).is_none() {
                    return false;
                }
            }
        }
        true
    }
}
