//! A compressed, append-only list of clauses, which keeps their literals exactly as they were read.
//!
//! It holds formulas that are only ever read from start to end, such as the input formula, which
//! is needed again only to check the answer.
//!
//! Neighbouring literals in a file tend to have close variables, so a literal is stored as the
//! difference from the previous variable. The low two bits of its first byte are a tag:
//!
//! | Tag | Bytes | The bits above the tag, little-endian |
//! | --- | --- | --- |
//! | 0, 1, 2 | tag + 1 | (zigzag-coded difference << 1, plus the sign) + 1 |
//! | 3 | 5 | six zeros, then the literal as an `i32` |
//!
//! The added 1 keeps a literal from starting with the zero byte that ends a clause.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, Seek, Write};

use super::decimal::push_text;
use super::dimacs::AtMost;
use crate::system::files::read_exact_at;

const END_OF_CLAUSE: u8 = 0;
const TAG_BITS: u32 = 2;
const TAG_MASK: u8 = (1 << TAG_BITS) - 1;
/// The tag of a literal that is stored in full, because its difference needs over three bytes.
const ESCAPE_TAG: u8 = 3;
const ESCAPED_BYTES: usize = 1 + size_of::<i32>();

/// A list that may use a temporary file moves its clauses there in blocks of this size. Guessed.
const BLOCK_BYTES: usize = 2 << 20;

/// The older clauses of a list, in a temporary file.
#[derive(Default)]
struct Spilled {
    file: Option<File>,
    block_sizes: Vec<usize>,
    /// Whether further blocks are to go there. After a failure to write, they stay in memory.
    is_on: bool,
}

impl Spilled {
    fn append(&mut self, block: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        file.seek(io::SeekFrom::End(0))?;
        file.write_all(block)?;
        self.block_sizes.push(block.len());
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct PackedFormula {
    spilled: Spilled,
    /// The clauses after those.
    bytes: Vec<u8>,
    /// The variable of the last literal pushed.
    last_var: i32,
    len: u64,
    /// The XOR constraints (`x` lines). They are not packed, and no method looks at them.
    pub(crate) xors: Vec<Vec<i32>>,
    /// The same for the constraints of `p knf` and `p cnf+`.
    pub(crate) at_mosts: Vec<AtMost>,
}

impl PackedFormula {
    /// A list that keeps all but its newest clauses in a temporary file, if it can have one. That
    /// suits a list which is read once, after a long wait.
    pub(crate) fn spilling() -> PackedFormula {
        let spilled = Spilled { is_on: true, ..Spilled::default() };
        PackedFormula { spilled, ..PackedFormula::default() }
    }

    #[inline]
    pub(crate) fn push(&mut self, clause: &[i32]) {
        for &literal in clause {
            let var = literal.abs();
            let difference = var - self.last_var;
            self.last_var = var;
            let zigzag = u64::from((difference << 1 ^ difference >> 31) as u32);
            let payload = (zigzag << 1 | u64::from(literal < 0)) + 1;
            let extra_bytes = (payload.ilog2() + TAG_BITS) / 8;
            if extra_bytes < u32::from(ESCAPE_TAG) {
                let code = payload << TAG_BITS | u64::from(extra_bytes);
                self.push_low_bytes(code, extra_bytes as usize + 1);
            } else {
                let code = u64::from(literal as u32) << 8 | u64::from(ESCAPE_TAG);
                self.push_low_bytes(code, ESCAPED_BYTES);
            }
        }
        self.bytes.push(END_OF_CLAUSE);
        self.len += 1;
        if self.bytes.len() >= BLOCK_BYTES && self.spilled.is_on {
            self.spill();
        }
    }

    #[cold]
    fn spill(&mut self) {
        match self.spilled.append(&self.bytes) {
            Ok(()) => self.bytes.clear(),
            Err(_) => self.spilled.is_on = false,
        }
    }

    /// Appends all eight bytes and truncates, because a copy of fixed size is a single store.
    #[inline(always)]
    fn push_low_bytes(&mut self, code: u64, count: usize) {
        let end = self.bytes.len() + count;
        self.bytes.extend_from_slice(&code.to_le_bytes());
        self.bytes.truncate(end);
    }

    pub(crate) fn has_empty_clause(&self) -> bool {
        self.try_for_each(|_, clause| if clause.is_empty() { Err(()) } else { Ok(()) }).is_err()
    }

    /// The number of clauses.
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Visits the clauses in the order in which they were pushed.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&[i32])) {
        let Ok(()) = self.try_for_each(|_, clause| -> Result<(), Infallible> {
            visit(clause);
            Ok(())
        });
    }

    /// Visits each clause with its index, counted from 0, and stops at the first error.
    pub(crate) fn try_for_each<E>(
        &self,
        mut visit: impl FnMut(u64, &[i32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut decoder = Decoder::default();
        if let Some(file) = &self.spilled.file {
            let mut block = Vec::new();
            let mut offset = 0;
            for &size in &self.spilled.block_sizes {
                block.resize(size, 0);
                read_exact_at(file, &mut block, offset)
                    .expect("a temporary file gives back what was written to it");
                offset += size as u64;
                decoder.decode(&block, &mut visit)?;
            }
        }
        decoder.decode(&self.bytes, &mut visit)
    }

    /// Writes a DIMACS file of the clauses whose index, counted from 0, is `wanted`.
    pub(crate) fn write_dimacs(
        &self,
        variables: u32,
        wanted: impl Fn(u64) -> bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let clauses = (0..self.len).filter(|&index| wanted(index)).count();
        writeln!(out, "p cnf {variables} {clauses}")?;
        let mut line = Vec::new();
        self.try_for_each(|index, clause| {
            if wanted(index) {
                line.clear();
                push_text(&mut line, clause.iter().copied());
                out.write_all(&line)?;
            }
            Ok(())
        })
    }
}

/// What carries over from one block of whole clauses to the next.
#[derive(Default)]
struct Decoder {
    clause: Vec<i32>,
    index: u64,
    var: i32,
}

impl Decoder {
    fn decode<E>(
        &mut self,
        mut rest: &[u8],
        visit: &mut impl FnMut(u64, &[i32]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut var = self.var;
        while let Some(&first) = rest.first() {
            let mut len = 1;
            if first == END_OF_CLAUSE {
                visit(self.index, &self.clause)?;
                self.clause.clear();
                self.index += 1;
            } else if first == ESCAPE_TAG {
                len = ESCAPED_BYTES;
                let literal = i32::from_le_bytes([rest[1], rest[2], rest[3], rest[4]]);
                var = literal.abs();
                self.clause.push(literal);
            } else {
                len += usize::from(first & TAG_MASK);
                let code = rest[..len].iter().rfold(0, |code, &byte| code << 8 | i32::from(byte));
                let payload = (code >> TAG_BITS) - 1;
                let zigzag = payload >> 1;
                var += zigzag >> 1 ^ -(zigzag & 1);
                self.clause.push(if payload & 1 != 0 { -var } else { var });
            }
            rest = &rest[len..];
        }
        self.var = var;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{packed, rng};
    use rand::RngExt;

    #[test]
    fn clauses_come_back_from_the_temporary_file() {
        let clause = |index: u64| [index as i32 + 1, -7, i32::MAX - index as i32];
        let mut formula = super::PackedFormula::spilling();
        (0..500_000).for_each(|index| formula.push(&clause(index)));
        assert!(formula.spilled.block_sizes.len() > 1 && !formula.bytes.is_empty());
        let mut count = 0;
        formula.for_each(|read| {
            assert_eq!(read, clause(count));
            count += 1;
        });
        assert_eq!(count, 500_000);
    }

    #[test]
    fn clauses_come_back_unchanged() {
        let mut rng = rng(1);
        let clauses: Vec<Vec<i32>> = (0..20_000)
            .map(|_| {
                let max_var = i32::MAX >> rng.random_range(0..31);
                let len = rng.random_range(0..5);
                (0..len)
                    .map(|_| rng.random_range(1..=max_var) * [1, -1][rng.random_range(0..2)])
                    .collect()
            })
            .collect();
        let mut seen = Vec::new();
        let stopped_at = packed(&clauses).try_for_each(|index, clause| {
            seen.push(clause.to_vec());
            if seen.len() == clauses.len() { Err(index) } else { Ok(()) }
        });
        assert_eq!(seen, clauses);
        assert_eq!(stopped_at, Err(19_999));
    }
}
