//! A list of proof steps that are kept to be written later, by this thread or another.
//!
//! Each step is two header words, its literals and its hints, all in one array:
//!
//! ```text
//! | hints << 4, kind | literals | literal ... | hint ... |
//! ```

use super::{ClauseHash, Step};

/// By their codes, which checkpoints hold too.
const KINDS: [Step; 11] = {
    use Step::*;
    [
        Input,
        Derive,
        Define,
        DeleteIrredundant,
        DeleteRedundant,
        Import,
        Export,
        Query,
        Model,
        Core,
        Unknown,
    ]
};
const KIND_BITS: u32 = 4;

impl Step {
    /// Whether it is a query or an answer, whose literals are no clause.
    #[inline]
    pub(super) fn is_of_call(self) -> bool {
        matches!(self, Step::Query | Step::Model | Step::Core | Step::Unknown)
    }

    pub(super) fn from_code(code: u8) -> Option<Step> {
        KINDS.get(usize::from(code)).copied()
    }
}

#[derive(Default)]
pub(crate) struct Steps {
    pub(crate) words: Vec<i32>,
}

/// One step of a list.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) step: Step,
    pub(crate) clause: &'a [i32],
    pub(crate) hints: &'a [ClauseHash],
}

impl Steps {
    #[inline]
    pub(crate) fn push(&mut self, Entry { step, clause, hints }: Entry<'_>) {
        let tag = (hints.len() as u32) << KIND_BITS | step as u32;
        self.words.extend([tag as i32, clause.len() as i32]);
        self.words.extend_from_slice(clause);
        self.words.extend_from_slice(hints);
    }

    /// The size of the list, in words.
    pub(crate) fn size(&self) -> usize {
        self.words.len()
    }

    pub(crate) fn clear(&mut self) {
        self.words.clear();
    }

    /// The step at `offset`, and the offset of the next. `None` at the end.
    #[inline]
    pub(crate) fn at(&self, offset: usize) -> Option<(Entry<'_>, usize)> {
        let mut rest = &self.words[offset..];
        let [tag, len] = rest.split_off(..2)? else { return None };
        let tag = *tag as u32 as usize;
        let clause = rest.split_off(..*len as u32 as usize)?;
        let hints = rest.split_off(..tag >> KIND_BITS)?;
        let entry = Entry { step: KINDS[tag % (1 << KIND_BITS)], clause, hints };
        Some((entry, self.words.len() - rest.len()))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        std::iter::successors(self.at(0), |&(_, next)| self.at(next)).map(|(entry, _)| entry)
    }
}

#[test]
fn steps_come_out_as_they_went_in() {
    let mut steps = Steps::default();
    for (len, step) in KINDS.into_iter().enumerate() {
        steps.push(Entry { step, clause: &[-7; 10][..len], hints: &[i32::MIN; 10][len..] });
    }
    let read = steps.iter().map(|entry| (entry.step, entry.clause.len(), entry.hints.len()));
    assert!(read.eq(KINDS.into_iter().enumerate().map(|(len, step)| (step, len, 10 - len))));
}
