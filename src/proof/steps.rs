//! A list of proof steps that are kept to be written later, by this thread or another.
//!
//! Each step is two header words, its literals and its hints, all in one array:
//!
//! ```text
//! | hints << 3, kind | literals | literal ... | hint ... |
//! ```

use super::{ClauseHash, Step};

const KINDS: [Step; 5] =
    [Step::Input, Step::Derive, Step::Define, Step::DeleteIrredundant, Step::DeleteRedundant];
const KIND_BITS: u32 = 3;

#[derive(Default)]
pub(crate) struct Steps {
    pub(super) words: Vec<i32>,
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

    pub(crate) fn iter(&self) -> impl Iterator<Item = Entry<'_>> {
        let mut rest = &self.words[..];
        std::iter::from_fn(move || {
            let [tag, len] = rest.split_off(..2)? else { return None };
            let tag = *tag as u32 as usize;
            let clause = rest.split_off(..*len as u32 as usize)?;
            let hints = rest.split_off(..tag >> KIND_BITS)?;
            Some(Entry { step: KINDS[tag % (1 << KIND_BITS)], clause, hints })
        })
    }
}

#[test]
fn steps_come_out_as_they_went_in() {
    let mut steps = Steps::default();
    for (len, step) in KINDS.into_iter().enumerate() {
        steps.push(Entry { step, clause: &[-7; 4][..len], hints: &[i32::MIN; 4][len..] });
    }
    let read = steps.iter().map(|entry| (entry.step, entry.clause.len(), entry.hints.len()));
    assert!(read.eq(KINDS.into_iter().enumerate().map(|(len, step)| (step, len, 4 - len))));
}
