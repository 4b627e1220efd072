//! The solver's data structures: the assignment, the clause arena, the watch lists, and the memory
//! under them. They are laid out so that propagation touches few cache lines (Chu, Harwood and
//! Stuckey, 2009).

pub(crate) mod arena;
pub(crate) mod assignments;
pub(crate) mod bits;
pub(crate) mod block;
pub(crate) mod clause_list;
pub(crate) mod clause_runs;
pub(crate) mod formula;
pub(crate) mod layout;
pub(crate) mod memory;
pub(crate) mod planes;
pub(crate) mod records;
pub(crate) mod tried;
pub(crate) mod values;
pub(crate) mod watch;
pub(crate) mod watch_lists;
