//! Every choice of memory layout, as a constant that an environment variable can override at build
//! time: `LINESAT_PREFETCH=0 cargo build --release`. Each combination is a correct solver.
//! `docs/performance.md` measures what the choices gain.

/// Parses the value of an environment variable, and fails the build unless it is in `allowed`.
const fn choice(setting: Option<&str>, default: usize, allowed: &[usize]) -> usize {
    let Some(setting) = setting else { return default };
    if let Ok(value) = usize::from_str_radix(setting, 10) {
        let mut i = 0;
        while i < allowed.len() {
            if allowed[i] == value {
                return value;
            }
            i += 1;
        }
    }
    panic!("a LINESAT_* variable has a value that src/store/layout.rs does not allow");
}

/// Parses a variable that is 0 or 1. The default is on.
const fn switch(setting: Option<&str>) -> bool {
    choice(setting, 1, &[0, 1]) == 1
}

/// The size of a cache line.
pub(crate) const LINE_BYTES: usize = 64;

/// The watches that fit in a watch-list header: 3 make a 32-byte header, 7 a 64-byte one, and 0 a
/// plain vector. Guessed.
pub(crate) const INLINE_WATCHES: usize =
    choice(option_env!("LINESAT_INLINE_WATCHES"), 3, &[0, 3, 7]);

/// The words in a wide clause head. With 0 there are no wide heads or chunks: clauses are
/// contiguous. From Chu, Harwood and Stuckey (2009).
pub(crate) const WIDE_HEAD: usize = choice(option_env!("LINESAT_WIDE_HEAD"), 16, &[0, 4, 8, 16]);

/// Whether a clause of up to four literals takes a 16-byte head rather than a wide one.
pub(crate) const NARROW_HEADS: bool = switch(option_env!("LINESAT_NARROW_HEADS"));

/// Whether a watch's blocker is tested before its clause is read.
pub(crate) const BLOCKERS: bool = switch(option_env!("LINESAT_BLOCKERS"));

/// Whether binary clauses are stored in their watches alone, and not in the arena.
pub(crate) const INLINE_BINARIES: bool = switch(option_env!("LINESAT_INLINE_BINARIES"));

/// Whether ternary clauses may be stored in their watches alone, where that keeps the lists short.
pub(crate) const INLINE_TERNARIES: bool = switch(option_env!("LINESAT_INLINE_TERNARIES"));

/// Whether the assignment takes two bits for each variable, rather than a byte for each literal.
pub(crate) const PACKED_VALUES: bool = switch(option_env!("LINESAT_PACKED_VALUES"));

/// Whether watch lists and clauses are prefetched.
pub(crate) const PREFETCH: bool = switch(option_env!("LINESAT_PREFETCH"));

/// Whether big arrays ask Linux for 2 MiB pages.
pub(crate) const HUGE_PAGES: bool = switch(option_env!("LINESAT_HUGE_PAGES"));

/// Whether long irredundant clauses may be shared: their literals then stay in a read-only list
/// outside the arena, so that several threads need only one copy.
pub(crate) const SHARED_CLAUSES: bool = switch(option_env!("LINESAT_SHARED_CLAUSES"));
