//! The interfaces for other languages.

#[cfg(feature = "ipasir")]
mod ipasir;
