//! A round-robin position among the literals. A technique that runs out of budget resumes there in
//! its next run, so that every literal gets its turn.

use crate::formats::lit::Lit;

#[derive(Default)]
pub(crate) struct Cursor {
    /// The code of the literal that was yielded last.
    last: usize,
}

impl Cursor {
    /// Yields each literal of `vars` variables once, starting after the one that was yielded last.
    pub(crate) fn lits(&mut self, vars: usize) -> impl Iterator<Item = Lit> {
        (0..2 * vars).map(move |_| {
            self.last = (self.last + 1) % (2 * vars);
            Lit::from_code(self.last as u32)
        })
    }
}
