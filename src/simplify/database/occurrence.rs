//! One clause in one literal's occurrence list, and a list's clauses copied out side by side.

use std::hint::select_unpredictable;

use crate::formats::lit::Lit;

/// The rest of a binary or ternary clause, or where a longer one is. Eight bytes, like a watch.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Occurrence(Lit, Lit);

pub(crate) enum Occurs {
    Binary(Lit),
    Ternary(Lit, Lit),
    Long(usize),
}

impl Occurrence {
    pub(super) fn binary(other: Lit) -> Occurrence {
        Occurrence(other, Lit::NONE)
    }

    /// The order is fixed, so that equal clauses are equal words.
    pub(super) fn ternary(a: Lit, b: Lit) -> Occurrence {
        Occurrence(a.min(b), a.max(b))
    }

    pub(super) fn long(offset: u32) -> Occurrence {
        Occurrence(Lit::NONE, Lit::from_code(offset))
    }

    /// A short clause as seen from its literal number `from`.
    #[inline(always)]
    pub(super) fn short(clause: &[Lit], from: usize) -> Occurrence {
        match *clause {
            [a, b] => Occurrence::binary(clause[from].other(a, b)),
            _ => Occurrence::ternary(
                clause[usize::from(from == 0)],
                clause[2 - usize::from(from == 2)],
            ),
        }
    }

    /// A short clause's other literals, with a binary one's twice; or where a long one is.
    #[inline(always)]
    pub(super) fn short_or_long(self) -> Result<[Lit; 2], usize> {
        match self {
            Occurrence(Lit::NONE, offset) => Err(offset.index()),
            Occurrence(a, b) => Ok([a, select_unpredictable(b == Lit::NONE, a, b)]),
        }
    }

    #[inline(always)]
    pub(crate) fn kind(self) -> Occurs {
        match self {
            Occurrence(Lit::NONE, offset) => Occurs::Long(offset.index()),
            Occurrence(other, Lit::NONE) => Occurs::Binary(other),
            Occurrence(a, b) => Occurs::Ternary(a, b),
        }
    }
}

/// The clauses of one literal, each with that literal first.
#[derive(Default)]
pub(crate) struct Gathered {
    lits: Vec<Lit>,
    /// Each clause's start and end in `lits`, and the entry that it came from.
    clauses: Vec<(u32, u32, Occurrence)>,
}

impl Gathered {
    pub(crate) fn clear(&mut self) {
        self.lits.clear();
        self.clauses.clear();
    }

    /// Takes no branch on whether the clause is binary: that one is followed by a spare word.
    #[inline(always)]
    pub(super) fn push_short(&mut self, lit: Lit, occurrence: Occurrence) {
        let (start, Occurrence(a, b)) = (self.lits.len() as u32, occurrence);
        self.lits.extend([lit, a, b]);
        self.clauses.push((start, start + 2 + u32::from(b != Lit::NONE), occurrence));
    }

    #[inline(always)]
    pub(super) fn push_long(&mut self, lit: Lit, occurrence: Occurrence, clause: &[Lit]) {
        let (start, first) = (self.lits.len(), clause[0]);
        self.lits.extend(clause.iter().map(|&it| select_unpredictable(it == lit, first, it)));
        self.lits[start] = lit;
        self.clauses.push((start as u32, self.lits.len() as u32, occurrence));
    }

    pub(crate) fn len(&self) -> usize {
        self.clauses.len()
    }

    #[inline(always)]
    pub(crate) fn clause(&self, index: usize) -> &[Lit] {
        let (start, end, _) = self.clauses[index];
        &self.lits[start as usize..end as usize]
    }

    pub(crate) fn occurrence(&self, index: usize) -> Occurrence {
        self.clauses[index].2
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        self.clauses.iter().map(|&(start, end, _)| &self.lits[start as usize..end as usize])
    }
}
