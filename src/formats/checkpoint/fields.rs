//! A checkpoint's single values, each under a name such as `reduce.count`.
//!
//! A type lists its values once, in a method `persist`, which serves both to save and to restore
//! them. A restored value is clamped to what its owner can cope with, and a missing one is left as
//! it is. The names are part of the format.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// No count of rounds or restarts is restored above this, so that their products cannot overflow.
const MAX_COUNT: u64 = 1 << 31;

#[derive(Default)]
pub(crate) struct Fields {
    values: BTreeMap<String, u64>,
    is_restoring: bool,
    /// The start of each name, inside `scope`.
    prefix: String,
}

impl Fields {
    pub(super) fn restoring(values: Vec<(String, u64)>) -> Fields {
        Fields { values: values.into_iter().collect(), is_restoring: true, prefix: String::new() }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, u64)> {
        self.values.iter().map(|(name, &value)| (name.as_str(), value))
    }

    pub(crate) fn get(&self, name: &str) -> Option<u64> {
        self.values.get(&format!("{}{name}", self.prefix)).copied()
    }

    pub(crate) fn set(&mut self, name: &str, value: u64) {
        self.values.insert(format!("{}{name}", self.prefix), value);
    }

    /// Runs `persist` with `name` and a dot before each name.
    pub(crate) fn scope(&mut self, name: &str, persist: impl FnOnce(&mut Fields)) {
        let len = self.prefix.len();
        self.prefix.extend([name, "."]);
        persist(self);
        self.prefix.truncate(len);
    }

    /// Requires that `max` fits `T`.
    pub(crate) fn number<T>(&mut self, name: &str, value: &mut T, max: u64)
    where
        T: Copy + TryFrom<u64> + TryInto<u64>,
    {
        if !self.is_restoring {
            self.set(name, (*value).try_into().unwrap_or(max));
        } else if let Some(saved) = self.get(name) {
            *value = saved.min(max).try_into().unwrap_or(*value);
        }
    }

    pub(crate) fn count<T: Copy + TryFrom<u64> + TryInto<u64>>(
        &mut self,
        name: &str,
        value: &mut T,
    ) {
        self.number(name, value, MAX_COUNT);
    }

    pub(crate) fn flag(&mut self, name: &str, value: &mut bool) {
        let mut number = u64::from(*value);
        self.number(name, &mut number, 1);
        *value = number == 1;
    }

    /// A real number, as its IEEE 754 bits. Outside `range` it counts as missing.
    pub(crate) fn real(&mut self, name: &str, value: &mut f64, range: RangeInclusive<f64>) {
        let mut bits = value.to_bits();
        self.number(name, &mut bits, u64::MAX);
        if range.contains(&f64::from_bits(bits)) {
            *value = f64::from_bits(bits);
        }
    }
}
