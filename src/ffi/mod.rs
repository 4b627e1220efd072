//! The interfaces for other languages and libraries.

#[cfg(feature = "ipasir")]
mod c;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "rustsat")]
pub mod rustsat;
