//! This process: its forks, its parent, its heap, and an exit that needs no memory.

use std::sync::atomic::{AtomicU32, Ordering};

/// How many forks lie between the first process and this one, since `count_forks`.
static FORKS: AtomicU32 = AtomicU32::new(0);

/// From now on, a forked child sees another `fork_count` than its parent. Windows has no fork.
pub(crate) fn count_forks() {
    #[cfg(unix)]
    {
        extern "C" fn note_fork() {
            FORKS.fetch_add(1, Ordering::Relaxed);
        }
        static HANDLER: std::sync::Once = std::sync::Once::new();
        // SAFETY: the handler only changes an atomic, which is allowed right after a fork.
        HANDLER.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(note_fork)) });
    }
}

#[inline]
pub(crate) fn fork_count() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

/// Prints on standard error and standard output, and ends the process. It allocates nothing, takes
/// no lock and runs no exit handler.
pub(crate) fn exit_at_once(message: &str, output: &str, code: i32) -> ! {
    const STDOUT: libc::c_int = 1;
    const STDERR: libc::c_int = 2;
    // SAFETY: both writes pass a live buffer with its length.
    unsafe {
        libc::write(STDERR, message.as_ptr().cast(), message.len() as _);
        libc::write(STDOUT, output.as_ptr().cast(), output.len() as _);
        libc::_exit(code)
    }
}

/// Makes glibc map every big allocation, so that freeing one returns its memory to the system. By
/// default it raises that threshold whenever such a block is freed, and the heap then only grows.
pub(crate) fn return_big_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        /// glibc's own initial threshold.
        const MIN_MAPPED_BYTES: libc::c_int = 1 << 17;
        // SAFETY: the call only sets a parameter of the allocator.
        unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, MIN_MAPPED_BYTES) };
    }
}

/// Whether the parent process was itself started with the environment variable `name`. Only Linux
/// tells, and only about processes of the same user.
#[cfg(all(feature = "cli", not(feature = "mpi")))]
pub(crate) fn parent_has_variable(name: &str) -> bool {
    #[cfg(target_os = "linux")]
    let variables = std::fs::read(format!("/proc/{}/environ", std::os::unix::process::parent_id()))
        .unwrap_or_default();
    #[cfg(not(target_os = "linux"))]
    let variables = Vec::<u8>::new();
    let start = format!("{name}=");
    variables.split(|&byte| byte == 0).any(|variable| variable.starts_with(start.as_bytes()))
}
