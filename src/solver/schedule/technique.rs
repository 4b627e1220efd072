//! A row of a table in `techniques.rs`, and the saving of a table's accounts.

use super::effort::{Counter, Effort};
use crate::formats::checkpoint::Fields;
use crate::options::Options;
use crate::stats::Stats;

/// The types of the two functions depend on what the table's techniques work on.
pub(super) struct Technique<TermsFn, RunFn> {
    /// Its name in the running report, and in a checkpoint.
    pub(super) name: &'static str,
    pub(super) switch: fn(&Options) -> bool,
    pub(super) counter: Counter,
    pub(super) terms: TermsFn,
    pub(super) run: RunFn,
}

pub(super) fn persist_table<TermsFn, RunFn>(
    table: &[Technique<TermsFn, RunFn>],
    efforts: &mut [Effort],
    fields: &mut Fields,
    stats: &Stats,
) {
    for (technique, effort) in table.iter().zip(efforts) {
        fields.scope(technique.name, |fields| effort.persist(fields, stats));
    }
}
