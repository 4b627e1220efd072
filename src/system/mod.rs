//! All that differs between operating systems: Linux, the other Unix systems such as macOS, and
//! Windows. No other part of the crate names a system, and this one knows nothing of solving.

#[cfg(feature = "cli")]
pub(crate) mod container;
pub(crate) mod files;
#[cfg(feature = "cli")]
pub(crate) mod lock;
pub(crate) mod pages;
pub(crate) mod process;
pub(crate) mod replacement;
#[cfg(feature = "cli")]
pub(crate) mod signals;
pub(crate) mod usage;
