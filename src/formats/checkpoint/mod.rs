//! The container of a checkpoint: named sections of numbers.
//!
//! Version 1 is the line `linesat-checkpoint 1`, any number of blocks, and the CRC-32 of all that as
//! four little-endian bytes. Numbers are encoded as in binary DRAT. A *list* is numbers that end in
//! 0, and a *name* is the list of its bytes. A block is a name, a number of bytes, and those bytes.
//! A *section* is all blocks of one name, joined.
//!
//! A reader skips the sections and fields that it does not know, and takes a missing one as empty or
//! as its default. So the version changes only if an old reader would go wrong without a new part.
//! Each section is described where it is written.

mod fields;
pub(crate) mod mark;

use std::collections::HashMap;
use std::io::{self, Read, Write};

pub(crate) use fields::Fields;

use super::error::ReadError;
use super::lit::Literal;
use super::varint;

const MAGIC: &str = "linesat-checkpoint ";
const VERSION: &str = "1";
/// A block is written once it has this many bytes. Guessed.
const BLOCK_BYTES: usize = 1 << 20;
const FIELDS: &str = "fields";

/// A checkpoint is not as it was written.
#[derive(Debug)]
pub(crate) struct Damaged;

impl From<Damaged> for ReadError {
    fn from(Damaged: Damaged) -> ReadError {
        ReadError::new("the checkpoint is damaged or cut off")
    }
}

impl Damaged {
    pub(crate) fn unless(is_sound: bool) -> Result<(), Damaged> {
        if is_sound { Ok(()) } else { Err(Damaged) }
    }
}

/// Writes a checkpoint as it goes, so that saving takes little memory.
pub(crate) struct Encoder<'a> {
    out: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
    section: &'static str,
    block: Vec<u8>,
    /// The first failure, which `finish` reports.
    result: io::Result<()>,
}

impl Encoder<'_> {
    pub(crate) fn new(out: &mut dyn Write) -> Encoder<'_> {
        let checksum = crc32fast::Hasher::new();
        let mut encoder = Encoder { out, checksum, section: "", block: Vec::new(), result: Ok(()) };
        encoder.write(format!("{MAGIC}{VERSION}\n").as_bytes());
        encoder
    }

    fn write(&mut self, bytes: &[u8]) {
        self.checksum.update(bytes);
        if self.result.is_ok() {
            self.result = self.out.write_all(bytes);
        }
    }

    fn write_block(&mut self, block: &[u8]) {
        let mut head = Vec::new();
        varint::push_list(&mut head, self.section.as_bytes());
        varint::push(&mut head, block.len() as i64);
        self.write(&head);
        self.write(block);
    }

    fn end_block(&mut self) {
        let mut block = std::mem::take(&mut self.block);
        if !block.is_empty() {
            self.write_block(&block);
        }
        block.clear();
        self.block = block;
    }

    /// What follows belongs to the section `name`.
    pub(crate) fn section(&mut self, name: &'static str) {
        self.end_block();
        self.section = name;
    }

    /// A whole section of numbers that are encoded already.
    pub(crate) fn encoded_section(&mut self, name: &'static str, bytes: &[u8]) {
        self.section(name);
        self.write_block(bytes);
    }

    #[inline]
    pub(crate) fn number(&mut self, number: impl Into<i64>) {
        varint::push(&mut self.block, number);
        if self.block.len() >= BLOCK_BYTES {
            self.end_block();
        }
    }

    /// A list of literals, whose variables count from 1.
    #[inline]
    pub(crate) fn lits<N: Copy>(&mut self, lits: &[Literal<N>]) {
        for lit in lits {
            varint::push(&mut self.block, lit.to_dimacs());
        }
        self.number(0);
    }

    /// Writes the section `fields`, in which each name is followed by the high and the low half of
    /// its value, and then the checksum.
    pub(crate) fn finish(mut self, fields: &Fields) -> io::Result<()> {
        self.section(FIELDS);
        for (name, value) in fields.iter() {
            varint::push_list(&mut self.block, name.as_bytes());
            self.number((value >> u32::BITS) as u32);
            self.number(value as u32);
        }
        self.end_block();
        self.result?;
        self.out.write_all(&self.checksum.finalize().to_le_bytes())?;
        self.out.flush()
    }
}

/// A checkpoint whose checksum is right. What its sections hold is still to be checked.
pub(crate) struct Checkpoint {
    sections: HashMap<String, Vec<u8>>,
    pub(crate) fields: Fields,
}

impl Checkpoint {
    pub(crate) fn read(mut input: impl Read) -> Result<Checkpoint, ReadError> {
        let mut bytes = Vec::new();
        input.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
        if bytes != MAGIC.as_bytes() {
            return Err(ReadError::new("this is not a checkpoint of linesat"));
        }
        input.read_to_end(&mut bytes)?;
        let (checked, checksum) = bytes.split_last_chunk().ok_or(Damaged)?;
        let rest = checked.get(MAGIC.len()..).ok_or(Damaged)?;
        let (version, rest) =
            rest.split_at(rest.iter().take_while(|it| it.is_ascii_digit()).count());
        let blocks = rest.strip_prefix(b"\n").filter(|_| !version.is_empty()).ok_or(Damaged)?;
        if version != VERSION.as_bytes() {
            let version = version.escape_ascii();
            return Err(ReadError::new(format!(
                "the checkpoint has version {version}, and this linesat reads version {VERSION}; upgrade it"
            )));
        }
        Damaged::unless(crc32fast::hash(checked) == u32::from_le_bytes(*checksum))?;
        Ok(Checkpoint::from_blocks(Section(blocks))?)
    }

    fn from_blocks(mut blocks: Section<'_>) -> Result<Checkpoint, Damaged> {
        let mut sections: HashMap<String, Vec<u8>> = HashMap::new();
        while !blocks.is_empty() {
            let name = blocks.name()?;
            let len = blocks.number()?;
            sections
                .entry(name)
                .or_default()
                .extend_from_slice(blocks.0.split_off(..len).ok_or(Damaged)?);
        }
        let bytes = sections.remove(FIELDS).unwrap_or_default();
        let mut section = Section(&bytes);
        let mut values = Vec::new();
        while !section.is_empty() {
            let name = section.name()?;
            let high: u32 = section.number()?;
            let low: u32 = section.number()?;
            values.push((name, u64::from(high) << u32::BITS | u64::from(low)));
        }
        Ok(Checkpoint { sections, fields: Fields::restoring(values) })
    }

    pub(crate) fn section(&self, name: &str) -> Section<'_> {
        Section(self.sections.get(name).map_or(&[], Vec::as_slice))
    }
}

/// What is still to be read of a section.
pub(crate) struct Section<'a>(&'a [u8]);

impl Section<'_> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The next number, which must fit `T`.
    #[inline]
    pub(crate) fn number<T: TryFrom<i64>>(&mut self) -> Result<T, Damaged> {
        let mut bytes = self.0.iter();
        let number = varint::read(&mut bytes.by_ref().copied()).map_err(|_| Damaged)?;
        self.0 = bytes.as_slice();
        number.try_into().map_err(|_| Damaged)
    }

    /// The next list, whose numbers must fit `T`.
    pub(crate) fn list<T: TryFrom<i64>>(&mut self) -> Result<Vec<T>, Damaged> {
        let mut list = Vec::new();
        loop {
            match self.number::<i64>()? {
                0 => return Ok(list),
                number => list.push(number.try_into().map_err(|_| Damaged)?),
            }
        }
    }

    /// The next list, as DIMACS literals.
    pub(crate) fn literals(&mut self) -> Result<Vec<i32>, Damaged> {
        let literals = self.list()?;
        Damaged::unless(!literals.contains(&i32::MIN)).map(|()| literals)
    }

    /// All the numbers that are left, which must be none or `count`.
    pub(crate) fn table<T: TryFrom<i64>>(mut self, count: usize) -> Result<Vec<T>, Damaged> {
        let mut table = Vec::new();
        while !self.is_empty() {
            table.push(self.number()?);
        }
        Damaged::unless(table.is_empty() || table.len() == count).map(|()| table)
    }

    fn name(&mut self) -> Result<String, Damaged> {
        String::from_utf8(self.list()?).map_err(|_| Damaged)
    }
}

/// Reads lists of literals over a number of variables, in which no variable may repeat.
pub(crate) struct ClauseReader<N> {
    /// By variable: whether `lits` has it.
    marks: Vec<bool>,
    lits: Vec<Literal<N>>,
}

impl<N: Copy> ClauseReader<N> {
    pub(crate) fn new(vars: usize) -> ClauseReader<N> {
        ClauseReader { marks: vec![false; vars], lits: Vec::new() }
    }

    /// The next list, which is empty at the end of the section.
    #[inline]
    pub(crate) fn next(&mut self, section: &mut Section<'_>) -> Result<&[Literal<N>], Damaged> {
        for lit in self.lits.drain(..) {
            self.marks[lit.var().index()] = false;
        }
        if section.is_empty() {
            return Ok(&[]);
        }
        loop {
            let literal: i32 = section.number()?;
            let Some(index) = (literal.unsigned_abs() as usize).checked_sub(1) else {
                return Ok(&self.lits);
            };
            Damaged::unless(!std::mem::replace(self.marks.get_mut(index).ok_or(Damaged)?, true))?;
            self.lits.push(Literal::from_dimacs(literal));
        }
    }

    /// Shows `visit` each list of `section`.
    pub(crate) fn for_each(
        &mut self,
        mut section: Section<'_>,
        mut visit: impl FnMut(&[Literal<N>]),
    ) -> Result<(), Damaged> {
        while !section.is_empty() {
            visit(self.next(&mut section)?);
        }
        Ok(())
    }
}
