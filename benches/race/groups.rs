//! Keeps each solver in a process group of its own, so that its children end with it.

use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::{fs, ptr, thread};

use libc::{SIGHUP, SIGINT, SIGKILL, SIGTERM, c_int, pid_t};
use signal_hook::{flag, low_level};

/// The groups of the running solvers. A group's id is that of the solver's process.
fn running() -> MutexGuard<'static, Vec<pid_t>> {
    static RUNNING: Mutex<Vec<pid_t>> = Mutex::new(Vec::new());
    RUNNING.lock().expect("no holder panics")
}

/// Starts `command` in a new group. The caller must `end` the group before it reaps the process,
/// because the system may then reuse the id.
pub fn start(command: &mut Command) -> io::Result<pid_t> {
    let mut running = running();
    let group = command.process_group(0).spawn()?.id() as pid_t;
    running.push(group);
    Ok(group)
}

pub fn signal(group: pid_t, signal: c_int) {
    // SAFETY: `killpg` takes plain numbers.
    unsafe { libc::killpg(group, signal) };
}

/// Kills whatever is left of `group`.
pub fn end(group: pid_t) {
    let mut running = running();
    signal(group, SIGKILL);
    running.retain(|&other| other != group);
}

/// Makes a signal that ends the race first kill every solver and remove the folder `scratch`. The
/// terminal's own signals do not reach the solvers' groups.
pub fn end_all_on_signal(scratch: PathBuf) -> io::Result<()> {
    let (mut woken, wake) = UnixStream::pair()?;
    let received = Arc::new(AtomicUsize::new(0));
    for number in [SIGINT, SIGTERM, SIGHUP] {
        // A race under `nohup` must outlive its terminal.
        if number == SIGHUP && is_ignored(number) {
            continue;
        }
        flag::register_usize(number, Arc::clone(&received), number as usize)?;
        low_level::pipe::register(number, wake.try_clone()?)?;
    }
    thread::spawn(move || {
        woken.read_exact(&mut [0]).expect("the handlers keep the socket open");
        // The lock is held until the race dies, so that no solver starts, and no killed one gets
        // past `end` to be recorded as a result.
        let running = running();
        for &group in running.iter() {
            signal(group, SIGKILL);
        }
        let _ = fs::remove_dir_all(scratch);
        let _ = low_level::emulate_default_handler(received.load(Ordering::SeqCst) as c_int);
    });
    Ok(())
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}
