//! Every layout choice, as a constant that an environment variable can override at build time:
//! `LINESAT_PREFETCH=0 cargo build --release`. Each combination is a correct solver.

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

const fn switch(setting: Option<&str>) -> bool {
    choice(setting, 1, &[0, 1]) == 1
}

pub(crate) const LINE_BYTES: usize = 64;

/// Watches held in a list's head: 3 make a 32-byte head, 7 a 64-byte one, 0 a plain vector.
pub(crate) const INLINE_WATCHES: usize =
    choice(option_env!("LINESAT_INLINE_WATCHES"), 3, &[0, 3, 7]);

/// Literals in a wide clause head. With 0 there are no heads or chunks: clauses are contiguous.
pub(crate) const WIDE_HEAD: usize = choice(option_env!("LINESAT_WIDE_HEAD"), 16, &[0, 4, 8, 16]);

/// Clauses of up to four literals take a 16-byte head rather than a wide one.
pub(crate) const NARROW_HEADS: bool = switch(option_env!("LINESAT_NARROW_HEADS"));

/// A watch's blocker is tested before its clause is read.
pub(crate) const BLOCKERS: bool = switch(option_env!("LINESAT_BLOCKERS"));

/// Binary clauses live in their watches alone.
pub(crate) const INLINE_BINARIES: bool = switch(option_env!("LINESAT_INLINE_BINARIES"));

/// Ternary clauses live in their watches alone, where the lists stay short.
pub(crate) const INLINE_TERNARIES: bool = switch(option_env!("LINESAT_INLINE_TERNARIES"));

/// Two bits a variable, rather than a byte a literal.
pub(crate) const PACKED_VALUES: bool = switch(option_env!("LINESAT_PACKED_VALUES"));

/// Lists and clauses are requested before they are needed.
pub(crate) const PREFETCH: bool = switch(option_env!("LINESAT_PREFETCH"));

/// Big arrays ask Linux for 2 MiB pages.
pub(crate) const HUGE_PAGES: bool = switch(option_env!("LINESAT_HUGE_PAGES"));

/// Threads read one copy of the long irredundant clauses, rather than one each.
pub(crate) const SHARED_CLAUSES: bool = switch(option_env!("LINESAT_SHARED_CLAUSES"));
