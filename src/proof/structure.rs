//! The steps of counting and symmetry breaking, which no short sequence of clauses can state.
//!
//! They speak of the user's formula alone, and so belong in the proof's preamble.

use crate::formats::lit::Lit;
use crate::store::clause_list::ClauseList;

/// A literal and its image under a symmetry.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    pub(crate) from: Lit,
    pub(crate) to: Lit,
}

/// A symmetry, as the moves of its positive literals. It must map the formula so far to itself,
/// once that is simplified by unit propagation.
pub(crate) type Witness = Vec<Move>;

pub(crate) enum StructureStep {
    /// Defines variables that have no number, because only the next `Sum` uses them.
    Conjunctions(Vec<Conjunction>),
    /// The weighted sum of these constraints is violated by every assignment.
    Sum(Vec<Cardinality>),
    /// `lit` may be made true, because a clause consists of its images. Each of that clause's other
    /// literals has a symmetry that maps `lit` to it.
    Fix { lit: Lit, cases: Vec<Witness> },
    /// The clauses of each lex-leader constraint hold in the least model of each orbit. `order`
    /// lists literals, the most significant first, which are false in the lesser assignment. The
    /// symmetries of different steps move no common variable.
    LexLeaders { order: Vec<Lit>, constraints: Vec<LexLeader> },
    /// These clauses follow by unit propagation.
    Clauses(ClauseList),
}

/// `output` is a new variable that is true exactly if both `inputs` are.
pub(crate) struct Conjunction {
    pub(crate) output: Lit,
    pub(crate) inputs: [Lit; 2],
}

/// Every `clause_len` of `lits` form a clause that follows by unit propagation, so at most
/// `clause_len - 1` of them are false.
pub(crate) struct Cardinality {
    pub(crate) lits: Vec<Lit>,
    pub(crate) clause_len: usize,
    pub(crate) weight: u32,
}

/// The constraint that an assignment is no greater than its image under `symmetry`.
#[derive(Default)]
pub(crate) struct LexLeader {
    pub(crate) symmetry: Witness,
    /// The first literals of the order that the symmetry moves, but for the later of two that it
    /// swaps.
    pub(crate) comparisons: Vec<Move>,
    /// For each comparison but the last, a new variable that is true if all so far are equal.
    pub(crate) equal_so_far: Vec<Lit>,
}
