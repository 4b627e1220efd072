//! The command line: arguments, printing, progress and signals. It has no solving logic, and it
//! is public only so that the binary can call it.
//!
//! Each command has a file with a function `run`, which returns the exit code: `solve`, `check`,
//! `simplify` and `extend`.

mod allocator;
mod args;
mod check;
mod extend;
mod failure;
mod help;
mod input;
mod output;
mod paths;
mod pipeline;
mod print;
#[cfg(feature = "mpi")]
mod ranks;
mod report;
mod simplify;
mod solve;
mod watchdog;

use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub use allocator::Allocator;
use clap::Parser;

use args::{Args, Command};
use failure::{EXIT_ERROR, Failure};

/// Runs the command line, and exits the process without freeing the solver, which would be slow.
pub fn main() -> ! {
    let started = Instant::now();
    allocator::return_big_blocks();
    let result = match Args::try_parse() {
        Ok(args) => run(&args, started),
        Err(error) if error.use_stderr() => {
            let _ = error.print();
            Ok(EXIT_ERROR)
        }
        // Clap returns the text of --help and --version as an error.
        Err(help) => help.print().map(|()| 0).map_err(Failure::of_stdout),
    };
    std::process::exit(result.unwrap_or_else(Failure::report))
}

fn run(args: &Args, started: Instant) -> Result<i32, Failure> {
    start_logging(args.solve.verbose, started);
    match &args.command {
        None => solve::run(&args.solve, started),
        Some(Command::Check(args)) => check::run(args, started),
        Some(Command::Simplify(args)) => simplify::run(args, started),
        Some(Command::Extend(args)) => extend::run(args, started),
        Some(Command::Completions { shell }) => {
            help::print_completions(*shell).map(|()| 0).map_err(Failure::of_stdout)
        }
        Some(Command::Manpage) => help::print_manpage().map(|()| 0).map_err(Failure::of_stdout),
    }
}

/// Logs to standard error under `-vv`, or as `RUST_LOG` says.
fn start_logging(verbosity: u8, started: Instant) {
    let level = if verbosity >= 2 { "debug" } else { "off" };
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or(level))
        .format(move |out, record| {
            let seconds = started.elapsed().as_secs_f64();
            writeln!(out, "[{seconds:8.3} {}] {}", record.level(), record.args())
        })
        .init();
}

/// Locks `mutex` even if a thread panicked while holding it, so that the run can still be ended.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
