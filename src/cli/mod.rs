//! The command line: arguments, printing, progress and signals. It has no solving logic, and it
//! is public only for the binary's sake.

mod allocator;
mod args;
mod check;
mod extend;
mod failure;
mod files;
mod output;
mod pipeline;
mod print;
#[cfg(feature = "mpi")]
mod ranks;
mod simplify;
mod solve;
mod watchdog;

use std::io::Write;
use std::time::Instant;

pub use allocator::Allocator;
use clap::{CommandFactory, Parser};

use args::{Args, Command};
use failure::Failure;

/// Runs the command. It ends the process, which is quicker than freeing a big solver.
pub fn main() -> ! {
    let started = Instant::now();
    let result = match Args::try_parse() {
        Ok(args) => {
            start_logging(args.solve.verbose, started);
            match &args.command {
                None => solve::run(&args.solve, started),
                Some(Command::Check(args)) => check::run(args, started),
                Some(Command::Simplify(args)) => simplify::run(args, started),
                Some(Command::Extend(args)) => extend::run(args, started),
                Some(Command::Completions { shell }) => print_generated(|text| {
                    clap_complete::generate(*shell, &mut Args::command(), "linesat", text);
                    Ok(())
                }),
                Some(Command::Manpage) => print_generated(write_manpage),
            }
        }
        Err(error) if error.use_stderr() => {
            let _ = error.print();
            Ok(1)
        }
        Err(help) => help.print().map(|()| 0).map_err(Failure::of_stdout),
    };
    std::process::exit(result.unwrap_or_else(Failure::report))
}

fn print_generated(
    generate: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>,
) -> Result<i32, Failure> {
    let (mut text, mut out) = (Vec::new(), std::io::stdout());
    generate(&mut text)
        .and_then(|()| out.write_all(&text))
        .and_then(|()| out.flush())
        .map(|()| 0)
        .map_err(Failure::of_stdout)
}

/// One page, with a section for each subcommand in place of references to pages of their own.
fn write_manpage(text: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = Args::command().disable_help_subcommand(true);
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    page.render_synopsis_section(text)?;
    page.render_description_section(text)?;
    page.render_options_section(text)?;
    for subcommand in command.get_subcommands() {
        let (page, mut part) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        page.render_synopsis_section(&mut part)?;
        page.render_description_section(&mut part)?;
        page.render_options_section(&mut part)?;
        writeln!(text, ".SH \"LINESAT {}\"", subcommand.get_name().to_uppercase())?;
        text.extend(String::from_utf8_lossy(&part).replace(".SH ", ".SS ").bytes());
    }
    page.render_extra_section(text)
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
