//! A formula exactly as it was read, kept small: it is only needed again to check a model.
//!
//! Each literal is stored as the difference from the one before it, in 1 to 4 bytes after a
//! 2-bit length; neighbours in a file tend to have close numbers. Length tag 3 escapes to the
//! whole literal, and a zero byte ends a clause.

use std::io::{self, Write};

#[derive(Default)]
pub(crate) struct PackedFormula {
    bytes: Vec<u8>,
    last_var: i32,
    len: u64,
    /// The `x` lines, which the methods leave out.
    pub(crate) xors: Vec<Vec<i32>>,
}

const WHOLE: u8 = 3;

impl PackedFormula {
    #[inline]
    pub(crate) fn push(&mut self, clause: &[i32]) {
        for &literal in clause {
            let var = literal.abs();
            let step = var - std::mem::replace(&mut self.last_var, var);
            let zigzag = u64::from((step << 1 ^ step >> 31) as u32);
            // The added 1 keeps a literal's first byte from looking like a clause's end.
            let payload = (zigzag << 1 | u64::from(literal < 0)) + 1;
            let extra_bytes = (payload.ilog2() + 2) / 8;
            let (word, len) = if extra_bytes < u32::from(WHOLE) {
                (payload << 2 | u64::from(extra_bytes), extra_bytes as usize + 1)
            } else {
                (u64::from(literal as u32) << 8 | u64::from(WHOLE), 5)
            };
            let end = self.bytes.len() + len;
            self.bytes.extend_from_slice(&word.to_le_bytes());
            self.bytes.truncate(end);
        }
        self.bytes.push(0);
        self.len += 1;
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn for_each(&self, mut visit: impl FnMut(&[i32])) {
        self.find(|clause| {
            visit(clause);
            false
        });
    }

    /// Writes the clauses for which `wanted` accepts the index, as DIMACS.
    pub(crate) fn write_dimacs(
        &self,
        variables: u32,
        wanted: impl Fn(u64) -> bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        writeln!(
            out,
            "p cnf {variables} {}",
            (0..self.len).filter(|&index| wanted(index)).count()
        )?;
        let (mut index, mut line, mut result) = (0, Vec::new(), Ok(()));
        self.find(|clause| {
            if wanted(index) {
                line.clear();
                super::drat::push_text(&mut line, clause.iter().copied());
                result = out.write_all(&line);
            }
            index += 1;
            result.is_err()
        });
        result
    }

    /// The first clause that `test` accepts, and how many come before it.
    pub(crate) fn find(&self, mut test: impl FnMut(&[i32]) -> bool) -> Option<(u64, Vec<i32>)> {
        let (mut clause, mut count, mut var) = (Vec::new(), 0, 0);
        let mut rest = &self.bytes[..];
        while let Some(&first) = rest.first() {
            let mut len = 1;
            if first == 0 {
                if test(&clause) {
                    return Some((count, clause));
                }
                clause.clear();
                count += 1;
            } else if first == WHOLE {
                len = 5;
                let literal = i32::from_le_bytes([rest[1], rest[2], rest[3], rest[4]]);
                var = literal.abs();
                clause.push(literal);
            } else {
                len += usize::from(first & 3);
                let word = rest[..len].iter().rev().fold(0, |word, &b| word << 8 | i32::from(b));
                let payload = (word >> 2) - 1;
                var += payload >> 2 ^ -(payload >> 1 & 1);
                clause.push(if payload & 1 != 0 { -var } else { var });
            }
            rest = &rest[len..];
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::rng;
    use rand::RngExt;

    #[test]
    fn clauses_come_back_unchanged() {
        let mut rng = rng(1);
        let clauses: Vec<Vec<i32>> = (0..20_000)
            .map(|_| {
                let top = i32::MAX >> rng.random_range(0..31);
                let len = rng.random_range(0..5);
                (0..len)
                    .map(|_| rng.random_range(1..=top) * [1, -1][rng.random_range(0..2)])
                    .collect()
            })
            .collect();
        let mut packed = PackedFormula::default();
        clauses.iter().for_each(|clause| packed.push(clause));
        let mut seen = Vec::new();
        let found = packed.find(|clause| {
            seen.push(clause.to_vec());
            seen.len() == clauses.len()
        });
        assert_eq!(seen, clauses);
        assert_eq!(found, Some((19_999, clauses[19_999].clone())));
    }
}
