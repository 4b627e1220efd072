//! One clause in one literal's occurrence list, and a list's clauses copied out side by side.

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
pub(crate) struct Bundle {
    lits: Vec<Lit>,
    /// Each clause's start and end in `lits`, and the entry that it came from.
    clauses: Vec<(u32, u32, Occurrence)>,
}

impl Bundle {
    pub(crate) fn clear(&mut self) {
        self.lits.clear();
        self.clauses.clear();
    }

    #[inline(always)]
    pub(super) fn push(&mut self, occurrence: Occurrence, lits: impl IntoIterator<Item = Lit>) {
        let start = self.lits.len() as u32;
        self.lits.extend(lits);
        self.clauses.push((start, self.lits.len() as u32, occurrence));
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
