//! An entry of an occurrence list, and a buffer into which a list's clauses are copied.

use std::hint::select_unpredictable;

use crate::formats::lit::Lit;

/// One clause in the list of one of its literals. It takes eight bytes, like a watch:
///
/// | Clause  | First word              | Second word                |
/// | ------- | ----------------------- | -------------------------- |
/// | binary  | the other literal       | `Lit::NONE`                |
/// | ternary | the lower other literal | the higher other literal   |
/// | long    | `Lit::NONE`             | offset in `Database::long` |
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Occurrence(Lit, Lit);

/// A decoded `Occurrence`: the other literals of a short clause, or the offset of a long one.
pub(crate) enum OccurrenceKind {
    Binary(Lit),
    Ternary(Lit, Lit),
    Long(usize),
}

/// Like `OccurrenceKind`, but with no branch between binary and ternary: a binary clause's other
/// literal is given twice.
pub(super) enum Storage {
    Short(Lit, Lit),
    Long(usize),
}

impl Occurrence {
    pub(super) fn binary(other: Lit) -> Occurrence {
        Occurrence(other, Lit::NONE)
    }

    /// Sorts the two literals, so that equal clauses have equal entries.
    pub(super) fn ternary(a: Lit, b: Lit) -> Occurrence {
        Occurrence(a.min(b), a.max(b))
    }

    pub(super) fn long(offset: u32) -> Occurrence {
        Occurrence(Lit::NONE, Lit::from_code(offset))
    }

    /// The entry of a binary or ternary clause in the list of `clause[position]`.
    #[inline(always)]
    pub(super) fn short(clause: &[Lit], position: usize) -> Occurrence {
        match *clause {
            [a, b] => Occurrence::binary(clause[position].other(a, b)),
            // The first and the last of the other positions, found without a branch.
            _ => Occurrence::ternary(
                clause[usize::from(position == 0)],
                clause[2 - usize::from(position == 2)],
            ),
        }
    }

    #[inline(always)]
    pub(super) fn storage(self) -> Storage {
        match self {
            Occurrence(Lit::NONE, offset) => Storage::Long(offset.index()),
            Occurrence(a, b) => Storage::Short(a, select_unpredictable(b == Lit::NONE, a, b)),
        }
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> OccurrenceKind {
        match self {
            Occurrence(Lit::NONE, offset) => OccurrenceKind::Long(offset.index()),
            Occurrence(other, Lit::NONE) => OccurrenceKind::Binary(other),
            Occurrence(a, b) => OccurrenceKind::Ternary(a, b),
        }
    }
}

/// A variable's clauses are gathered as two *sides*, `[GatheredClauses; 2]`. This is the index of
/// the side of its positive literal.
pub(crate) const POSITIVE: usize = 0;
/// The index of the side of the negative literal.
pub(crate) const NEGATIVE: usize = 1;

/// Contiguous copies of one literal's clauses, each with that literal first. They stay readable
/// while the database changes.
#[derive(Default)]
pub(crate) struct GatheredClauses {
    lits: Vec<Lit>,
    clauses: Vec<Span>,
}

/// Where a clause is in `GatheredClauses::lits`, and the entry that it was copied from.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
    occurrence: Occurrence,
}

impl GatheredClauses {
    pub(crate) fn clear(&mut self) {
        self.lits.clear();
        self.clauses.clear();
    }

    /// Copies a short clause from the list of `lit`. To avoid a branch it always writes three
    /// words, so a binary clause is followed by one of padding.
    #[inline(always)]
    pub(super) fn push_short(&mut self, lit: Lit, occurrence: Occurrence) {
        let Occurrence(a, b) = occurrence;
        let start = self.lits.len() as u32;
        let end = start + 2 + u32::from(b != Lit::NONE);
        self.lits.extend([lit, a, b]);
        self.clauses.push(Span { start, end, occurrence });
    }

    /// Copies a long clause, and swaps `lit` with its first literal on the way, without a branch.
    #[inline(always)]
    pub(super) fn push_long(&mut self, lit: Lit, occurrence: Occurrence, clause: &[Lit]) {
        let start = self.lits.len();
        let first = clause[0];
        self.lits
            .extend(clause.iter().map(|&other| select_unpredictable(other == lit, first, other)));
        self.lits[start] = lit;
        self.clauses.push(Span { start: start as u32, end: self.lits.len() as u32, occurrence });
    }

    /// The number of clauses.
    pub(crate) fn len(&self) -> usize {
        self.clauses.len()
    }

    #[inline(always)]
    pub(crate) fn clause(&self, index: usize) -> &[Lit] {
        self.lits_of(self.clauses[index])
    }

    /// The list entry from which the clause at `index` was copied.
    pub(crate) fn occurrence(&self, index: usize) -> Occurrence {
        self.clauses[index].occurrence
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        self.clauses.iter().map(|&span| self.lits_of(span))
    }

    #[inline(always)]
    fn lits_of(&self, span: Span) -> &[Lit] {
        &self.lits[span.start as usize..span.end as usize]
    }
}
