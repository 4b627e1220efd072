//! The interfaces for other languages.

#[cfg(feature = "ipasir")]
mod c;
#[cfg(feature = "python")]
mod python;
