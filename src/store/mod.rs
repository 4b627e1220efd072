//! The solver's memory, laid out by cache line (Chu, Harwood and Stuckey, 2009).

pub(crate) mod arena;
pub(crate) mod bits;
pub(crate) mod block;
pub(crate) mod clause_list;
pub(crate) mod layout;
pub(crate) mod memory;
pub(crate) mod records;
mod spill;
pub(crate) mod values;
pub(crate) mod watch;
pub(crate) mod watch_lists;
