//! The map that `linesat simplify` writes: all that is needed to turn a model of the simplified
//! formula into a checked model of the original.
//!
//! Version 1 is the line `linesat-map 1`, the parts below, and the CRC-32 of all that as four
//! little-endian bytes. Numbers are encoded as in binary DRAT. A *list* is numbers that end in 0.
//! A *section* is lists, each after the byte `a`, and then the byte `.`.
//!
//! 1. A number: how many variables the original formula has.
//! 2. A list: for each of the solver's outer variables, its number in the original formula, or -1
//!    if simplification added it. Parts 3 and 5 count the outer variables from 1.
//! 3. A list: for each variable of the simplified formula, its outer variable.
//! 4. A section: the simplified formula.
//! 5. A section: the reconstruction stack, the variable that was removed last first. A variable
//!    has its clauses, which start with its pivot literal, and then the negated pivot as a unit.
//!    The first of these lists in which no later literal is true makes its first literal true.
//! 6. A section: the original formula.
//! 7. A section, only if the original formula has any: its XOR constraints (`x` lines).

use std::io::{self, Write};

use super::error::ReadError;
use super::lit::MAX_VARS;
use super::packed::PackedFormula;
use super::varint;

const MAGIC: &str = "linesat-map ";
const VERSION: &str = "1";
const LIST_START: u8 = b'a';
const SECTION_END: u8 = b'.';
/// Marks an added variable in part 2, where 0 would end the list.
const ADDED_VARIABLE: i32 = -1;

#[derive(Default)]
pub(crate) struct Map {
    /// How many variables the original formula has.
    pub(crate) variables: u32,
    /// For each outer variable, its number in the original formula, or 0 if it was added.
    pub(crate) numbers: Vec<u32>,
    /// For each variable of the simplified formula, its outer variable, counted from 1.
    pub(crate) kept: Vec<i32>,
    pub(crate) simplified: PackedFormula,
    /// The reconstruction stack, laid out as in part 5 of the file.
    pub(crate) records: PackedFormula,
    pub(crate) original: PackedFormula,
}

impl Map {
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut bytes = format!("{MAGIC}{VERSION}\n").into_bytes();
        varint::push(&mut bytes, self.variables as i32);
        let encode = |&number: &u32| if number == 0 { ADDED_VARIABLE } else { number as i32 };
        varint::push_list(&mut bytes, &self.numbers.iter().map(encode).collect::<Vec<i32>>());
        varint::push_list(&mut bytes, &self.kept);
        for section in [&self.simplified, &self.records, &self.original] {
            section.for_each(|clause| push_section_entry(&mut bytes, clause));
            bytes.push(SECTION_END);
        }
        if !self.original.xors.is_empty() {
            for xor in &self.original.xors {
                push_section_entry(&mut bytes, xor);
            }
            bytes.push(SECTION_END);
        }
        out.write_all(&bytes)?;
        out.write_all(&crc32fast::hash(&bytes).to_le_bytes())
    }

    /// Whether a file that starts with `bytes` can be a map.
    pub(crate) fn may_start_with(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC.as_bytes())
    }

    /// Parses a whole file. Every variable in the result is in range for the table that it indexes.
    pub(crate) fn read(bytes: &[u8]) -> Result<Map, ReadError> {
        let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else {
            return Err(ReadError::new(
                "this is not a map; `linesat simplify` writes one with --map",
            ));
        };
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (version, rest) = rest.split_at(digits);
        // A malformed version line is damage, which is left for the checksum to find.
        if version != VERSION.as_bytes() && !version.is_empty() && rest.starts_with(b"\n") {
            let version = version.escape_ascii();
            return Err(ReadError::new(format!(
                "the map has version {version}, and this linesat reads version {VERSION}; upgrade it"
            )));
        }
        let damaged =
            || ReadError::new("the map is damaged or cut off; run `linesat simplify` again");
        let (body, checksum) = rest.split_last_chunk().ok_or_else(damaged)?;
        let checksummed = &bytes[..bytes.len() - checksum.len()];
        if crc32fast::hash(checksummed) != u32::from_le_bytes(*checksum) {
            return Err(damaged());
        }
        let mut after_newline = body.iter().copied().skip(1);
        Map::read_parts(&mut after_newline).ok_or_else(damaged)
    }

    /// Returns `None` if a part is malformed, a variable is out of range, or bytes are left over.
    fn read_parts(bytes: &mut impl ExactSizeIterator<Item = u8>) -> Option<Map> {
        let variables = varint::read(bytes).ok()?;
        if !(0..=i32::MAX.into()).contains(&variables) {
            return None;
        }
        let variables = variables as u32;
        // `ADDED_VARIABLE` must be in range even if the original formula has no variables.
        let numbers = read_list(bytes, variables.max(1) as usize)?;
        let numbers: Vec<u32> = numbers.into_iter().map(|number| number.max(0) as u32).collect();
        if numbers.len() > MAX_VARS {
            return None;
        }
        let kept = read_list(bytes, numbers.len())?;
        let simplified = read_section(bytes, kept.len())?;
        let records = read_section(bytes, numbers.len())?;
        let mut original = read_section(bytes, variables as usize)?;
        if bytes.len() > 0 {
            let xors = read_section(bytes, variables as usize)?;
            xors.for_each(|xor| original.xors.push(xor.to_vec()));
        }
        if bytes.len() > 0 {
            return None;
        }
        Some(Map { variables, numbers, kept, simplified, records, original })
    }
}

fn push_section_entry(bytes: &mut Vec<u8>, literals: &[i32]) {
    bytes.push(LIST_START);
    varint::push_list(bytes, literals);
}

/// Returns `None` if the list is malformed or has a number whose magnitude is above `max_var`.
fn read_list(bytes: &mut impl Iterator<Item = u8>, max_var: usize) -> Option<Vec<i32>> {
    let mut list = Vec::new();
    loop {
        match varint::read(bytes).ok()? {
            0 => return Some(list),
            number if number.unsigned_abs() <= max_var as u64 => list.push(number as i32),
            _ => return None,
        }
    }
}

fn read_section(bytes: &mut impl Iterator<Item = u8>, max_var: usize) -> Option<PackedFormula> {
    let mut lists = PackedFormula::default();
    loop {
        match bytes.next()? {
            LIST_START => lists.push(&read_list(bytes, max_var)?),
            SECTION_END => return Some(lists),
            _ => return None,
        }
    }
}
