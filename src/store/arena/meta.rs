//! The metadata of a clause in the arena: its length, glue, idleness and flags, in four bytes.

/// The length and the glue saturate at 255, so they are for heuristics only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Meta {
    len: u8,
    glue: u8,
    /// The number of reductions since conflict analysis last used the clause.
    pub(crate) idle: u8,
    flags: u8,
}

const REDUNDANT: u8 = 1;
const GARBAGE: u8 = 2;
const VIVIFIED: u8 = 4;
const UNUSED_IMPORT: u8 = 8;

fn saturated(value: usize) -> u8 {
    value.min(u8::MAX.into()) as u8
}

impl Meta {
    /// A `len` of this value stands for this length or more.
    pub(super) const MAX_LEN: usize = u8::MAX as usize;
    pub(crate) const IRREDUNDANT: Meta = Meta { len: 0, glue: 0, idle: 0, flags: 0 };

    /// The metadata of a redundant clause with this glue.
    pub(crate) fn learnt(glue: usize) -> Meta {
        Meta { glue: saturated(glue), flags: REDUNDANT, ..Meta::IRREDUNDANT }
    }

    /// The metadata of a redundant clause from another search. It counts as vivified, because
    /// vivifying it is left to the search that learnt it.
    pub(crate) fn imported(glue: usize) -> Meta {
        Meta { flags: REDUNDANT | VIVIFIED | UNUSED_IMPORT, ..Meta::learnt(glue) }
    }

    /// Sets the length, and caps the glue at the most that a clause of this length can have.
    pub(super) fn with_len(self, len: usize) -> Meta {
        Meta { len: saturated(len), glue: self.glue.min(saturated(len - 1)), ..self }
    }

    pub(crate) fn len(self) -> usize {
        self.len.into()
    }

    /// The lowest glue (LBD) seen so far: the number of decision levels in the clause, minus one.
    pub(crate) fn glue(self) -> usize {
        self.glue.into()
    }

    /// Sets the glue to `glue` if that is lower.
    pub(crate) fn lower_glue(&mut self, glue: usize) {
        self.glue = self.glue.min(saturated(glue));
    }

    pub(crate) fn is_redundant(self) -> bool {
        self.flags & REDUNDANT != 0
    }

    pub(crate) fn is_garbage(self) -> bool {
        self.flags & GARBAGE != 0
    }

    /// Whether vivification has tried the clause since it last ran out of untried clauses.
    pub(crate) fn is_vivified(self) -> bool {
        self.flags & VIVIFIED != 0
    }

    pub(crate) fn set_vivified(&mut self, vivified: bool) {
        if vivified {
            self.flags |= VIVIFIED;
        } else {
            self.flags &= !VIVIFIED;
        }
    }

    /// Whether the clause is from another search, and conflict analysis has not used it here.
    pub(crate) fn is_unused_import(self) -> bool {
        self.flags & UNUSED_IMPORT != 0
    }

    pub(crate) fn note_use(&mut self) {
        self.idle = 0;
        self.flags &= !UNUSED_IMPORT;
    }

    pub(crate) fn mark_garbage(&mut self) {
        self.flags |= GARBAGE;
    }
}
