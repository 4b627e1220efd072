//! Generated documentation: shell completions, the manual page and the tables of options
//! and counters.
//! `--help` itself comes from `args.rs`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Args;
use crate::options::OPTIONS;
use crate::stats::{COUNTERS, RETIRED_COUNTERS};

pub(super) fn print_completions(shell: Shell) -> io::Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut text = Vec::new();
    clap_complete::generate(shell, &mut Args::command(), "linesat", &mut text);
    print(&text)
}

/// Prints a single page, with a section for each subcommand. By default, `clap_mangen` would refer
/// to a separate page for each.
pub(super) fn print_manpage() -> io::Result<()> {
    let mut command = Args::command().disable_help_subcommand(true);
    command.build();
    let mut text = Vec::new();
    let page = Man::new(command.clone());
    page.render_title(&mut text)?;
    page.render_name_section(&mut text)?;
    render_usage(&page, &mut text)?;
    for subcommand in command.get_subcommands() {
        let mut usage = Vec::new();
        render_usage(&Man::new(subcommand.clone()), &mut usage)?;
        writeln!(text, ".SH \"LINESAT {}\"", subcommand.get_name().to_uppercase())?;
        // The subcommand's sections become subsections.
        text.extend(String::from_utf8_lossy(&usage).replace(".SH ", ".SS ").bytes());
    }
    page.render_extra_section(&mut text)?;
    print(&text)
}

fn render_usage(page: &Man, text: &mut Vec<u8>) -> io::Result<()> {
    page.render_synopsis_section(text)?;
    page.render_description_section(text)?;
    page.render_options_section(text)
}

fn print(text: &[u8]) -> io::Result<()> {
    let mut out = io::stdout();
    out.write_all(text)?;
    out.flush()
}

/// Prints each option of `--set` with its default, its range and its description.
pub(super) fn print_options() -> io::Result<()> {
    let mut out = io::stdout().lock();
    for option in OPTIONS {
        let is_switch = option.min == 0 && option.max == 1;
        let setting = if is_switch {
            format!("{}={}", option.name, option.default == 1)
        } else {
            format!("{}={}", option.name, option.default)
        };
        let range = if is_switch {
            "true|false".to_owned()
        } else if option.max == u64::MAX {
            format!("{}..", option.min)
        } else {
            format!("{}..{}", option.min, option.max)
        };
        writeln!(out, "{setting:<30} {range:<14} {}", option.help)?;
    }
    Ok(())
}

/// Prints each counter of `--statistics` with its meaning.
pub(super) fn print_counters() -> io::Result<()> {
    let mut out = io::stdout().lock();
    let retired = RETIRED_COUNTERS.map(|name| (name, "retired: it stays at 0"));
    for (name, meaning) in COUNTERS.iter().chain(&retired) {
        writeln!(out, "{name:<30} {meaning}")?;
    }
    Ok(())
}
