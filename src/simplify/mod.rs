//! Simplification, one technique a file.
//!
//! Probing techniques work on the search's watch lists, from the root. The others work on a
//! `Database` of full occurrence lists, from which the search is then rebuilt.

pub(crate) mod add;
pub(crate) mod budget;
pub(crate) mod congruence;
pub(crate) mod database;
mod definition;
pub(crate) mod eliminate;
pub(crate) mod gate_list;
pub(crate) mod gates;
pub(crate) mod lucky;
pub(crate) mod marks;
pub(crate) mod probe;
mod product;
pub(crate) mod subsolver;
pub(crate) mod substitute;
pub(crate) mod subsume;
pub(crate) mod sweep;
pub(crate) mod vivify;
