//! The simplification map: all that is needed to turn a model of a simplified formula into a
//! checked model of the original.
//!
//! Version 1 is the line `linesat-map 1`, the parts below, and the CRC-32 of all that as four
//! bytes, lowest first. Numbers are spelt as in binary DRAT, and a list ends in 0. A section is
//! lists, each after an `a`, and then a full stop.
//!
//! 1. A number: how many variables the original has.
//! 2. A list: the original number of each *work variable*, or -1 if simplification added it.
//! 3. A list: the work variable behind each variable of the simplified formula.
//! 4. A section: the simplified formula.
//! 5. A section: the removed work variables, the last removed first. Each has its clauses, which
//!    start with its pivot, and then a list of the pivot's negation alone. The first list that is
//!    false but for its first literal makes that literal true.
//! 6. A section: the original formula.
//! 7. Only if that has `x` lines, a section: those.

use std::io::{self, Write};

use super::error::ReadError;
use super::packed::PackedFormula;
use super::varint;

const MAGIC: &str = "linesat-map ";
const VERSION: &str = "1";

#[derive(Default)]
pub(crate) struct Map {
    pub(crate) variables: u32,
    /// For each work variable, its original number or 0.
    pub(crate) numbers: Vec<u32>,
    pub(crate) kept: Vec<i32>,
    pub(crate) simplified: PackedFormula,
    /// As in part 5.
    pub(crate) records: PackedFormula,
    pub(crate) original: PackedFormula,
}

fn push_list(bytes: &mut Vec<u8>, list: impl IntoIterator<Item = i32>) {
    list.into_iter().chain([0]).for_each(|number| varint::push(bytes, number));
}

impl Map {
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut bytes = format!("{MAGIC}{VERSION}\n").into_bytes();
        varint::push(&mut bytes, self.variables as i32);
        push_list(
            &mut bytes,
            self.numbers.iter().map(|&number| if number == 0 { -1 } else { number as i32 }),
        );
        push_list(&mut bytes, self.kept.iter().copied());
        for section in [&self.simplified, &self.records, &self.original] {
            section.for_each(|list| {
                bytes.push(b'a');
                push_list(&mut bytes, list.iter().copied());
            });
            bytes.push(b'.');
        }
        for xor in &self.original.xors {
            bytes.push(b'a');
            push_list(&mut bytes, xor.iter().copied());
        }
        bytes.extend((!self.original.xors.is_empty()).then_some(b'.'));
        out.write_all(&bytes)?;
        out.write_all(&crc32fast::hash(&bytes).to_le_bytes())
    }

    pub(crate) fn may_start_with(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC.as_bytes())
    }

    pub(crate) fn read(bytes: &[u8]) -> Result<Map, ReadError> {
        let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else {
            return Err(ReadError::new(
                "this is not a map; `linesat simplify` writes one with --map",
            ));
        };
        let damaged =
            || ReadError::new("the map is damaged or cut off; run `linesat simplify` again");
        let (version, rest) =
            rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        if version != VERSION.as_bytes() && !version.is_empty() && rest.first() == Some(&b'\n') {
            let version = version.escape_ascii();
            return Err(ReadError::new(format!(
                "the map has version {version}, and this linesat reads version {VERSION}; upgrade it"
            )));
        }
        let (body, checksum) = rest.split_last_chunk().ok_or_else(damaged)?;
        if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
            return Err(damaged());
        }
        Map::parse(&mut body.iter().copied().skip(1)).ok_or_else(damaged)
    }

    /// Every variable in the result is within its table.
    fn parse(bytes: &mut impl ExactSizeIterator<Item = u8>) -> Option<Map> {
        fn list(bytes: &mut impl Iterator<Item = u8>, highest: usize) -> Option<Vec<i32>> {
            let numbers = std::iter::repeat_with(|| {
                varint::read(bytes).ok().filter(|number| number.unsigned_abs() <= highest as u64)
            });
            numbers
                .take_while(|&number| number != Some(0))
                .map(|number| Some(number? as i32))
                .collect()
        }
        let variables =
            i32::try_from(varint::read(bytes).ok()?).ok().filter(|&count| count >= 0)? as u32;
        let numbers: Vec<u32> = list(bytes, variables.max(1) as usize)?
            .into_iter()
            .map(|number| number.max(0) as u32)
            .collect();
        let kept = list(bytes, numbers.len()).filter(|_| numbers.len() <= super::lit::MAX_VARS)?;
        let section = |bytes: &mut _, highest: usize| {
            let mut lists = PackedFormula::default();
            loop {
                match Iterator::next(bytes)? {
                    b'a' => lists.push(&list(bytes, highest)?),
                    end => return (end == b'.').then_some(lists),
                }
            }
        };
        let (simplified, records) = (section(bytes, kept.len())?, section(bytes, numbers.len())?);
        let mut original = section(bytes, variables as usize)?;
        if bytes.len() > 0 {
            section(bytes, variables as usize)?.for_each(|xor| original.xors.push(xor.to_vec()));
        }
        bytes.next().is_none().then_some(Map {
            variables,
            numbers,
            kept,
            simplified,
            records,
            original,
        })
    }
}
