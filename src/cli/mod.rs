//! The command line: arguments, printing, progress and signals. It has no solving logic, and it
//! is public only for the binary's sake.

mod allocator;
mod args;
mod failure;
mod files;
mod print;
mod solve;
mod watchdog;

use std::io::Write;
use std::time::Instant;

pub use allocator::Allocator;
use clap::Parser;

use args::Args;
use failure::Failure;

/// Runs the command. It ends the process, which is quicker than freeing a big solver.
pub fn main() -> ! {
    let started = Instant::now();
    let result = match Args::try_parse() {
        Ok(args) => {
            start_logging(args.solve.verbose, started);
            solve::run(&args.solve, started)
        }
        Err(error) if error.use_stderr() => {
            let _ = error.print();
            Ok(1)
        }
        Err(help) => help.print().map(|()| 0).map_err(Failure::of_stdout),
    };
    std::process::exit(result.unwrap_or_else(Failure::report))
}

fn start_logging(verbosity: u8, started: Instant) {
    let level = if verbosity >= 2 { "debug" } else { "off" };
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or(level))
        .format(move |out, record| {
            writeln!(
                out,
                "[{:8.3} {}] {}",
                started.elapsed().as_secs_f64(),
                record.level(),
                record.args()
            )
        })
        .init();
}
