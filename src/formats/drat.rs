//! The bytes of a DRAT step, in the text and the binary form that drat-trim defines (Wetzler,
//! Heule and Hunt, 2014).

use super::decimal::push_text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Add,
    Delete,
}

/// The two forms that both DRAT and LRAT have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Binary,
    Text,
}

impl Step {
    /// Appends this step on `clause` as a line of text.
    pub(crate) fn encode_text(self, clause: &[i32], bytes: &mut Vec<u8>) {
        if self == Step::Delete {
            bytes.extend_from_slice(b"d ");
        }
        push_text(bytes, clause.iter().copied());
    }

    /// Appends this step on `clause` in the binary form.
    #[inline]
    pub(crate) fn encode_binary(self, clause: &[i32], bytes: &mut Vec<u8>) {
        bytes.push(if self == Step::Add { b'a' } else { b'd' });
        super::varint::push_list(bytes, clause);
    }
}
