//! What is known about a stored clause besides its literals, in four bytes.

/// The length and the glue saturate, so they are for heuristics only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Meta {
    len: u8,
    glue: u8,
    /// Reductions since analysis last used the clause.
    pub(crate) idle: u8,
    flags: u8,
}

const REDUNDANT: u8 = 1;
const GARBAGE: u8 = 2;
const VIVIFIED: u8 = 4;

fn saturated(value: usize) -> u8 {
    value.min(u8::MAX.into()) as u8
}

impl Meta {
    pub(super) const MAX_LEN: usize = u8::MAX as usize;
    pub(crate) const IRREDUNDANT: Meta = Meta { len: 0, glue: 0, idle: 0, flags: 0 };

    pub(crate) fn learnt(glue: usize) -> Meta {
        Meta { glue: saturated(glue), flags: REDUNDANT, ..Meta::IRREDUNDANT }
    }

    pub(super) fn with_len(self, len: usize) -> Meta {
        Meta { len: saturated(len), glue: self.glue.min(saturated(len - 1)), ..self }
    }

    pub(crate) fn len(self) -> usize {
        self.len.into()
    }

    /// The number of decision levels among its literals, less one, at its lowest so far.
    pub(crate) fn glue(self) -> usize {
        self.glue.into()
    }

    pub(crate) fn lower_glue(&mut self, glue: usize) {
        self.glue = self.glue.min(saturated(glue));
    }

    pub(crate) fn is_redundant(self) -> bool {
        self.flags & REDUNDANT != 0
    }

    pub(crate) fn is_garbage(self) -> bool {
        self.flags & GARBAGE != 0
    }

    /// Whether vivification has tried the clause since it last ran out of untried ones.
    pub(crate) fn is_vivified(self) -> bool {
        self.flags & VIVIFIED != 0
    }

    pub(crate) fn set_vivified(&mut self, vivified: bool) {
        self.flags = self.flags & !VIVIFIED | if vivified { VIVIFIED } else { 0 };
    }

    pub(crate) fn mark_garbage(&mut self) {
        self.flags |= GARBAGE;
    }
}
