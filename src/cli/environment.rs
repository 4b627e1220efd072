//! `LINESAT_OPTIONS`: flags for solving, for tools that take only a solver's path.
//!
//! They are defaults. One is dropped if the command line has the same flag, or one that does not go
//! with it, and the command line's tuning is applied after the variable's.

use std::ffi::OsString;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args as _, Command, CommandFactory, Parser};

use super::args::{Args, Tuning};
use super::dialects::{Translation, own_flag, translate, wants_value};
use super::failure::Failure;

const VARIABLE: &str = "LINESAT_OPTIONS";

/// Adds the variable's flags to `line`, if that solves a formula. Those that tune the search are
/// returned instead.
pub(super) fn add_defaults(line: &mut Translation) -> Result<Option<Tuning>, Failure> {
    let Some(text) = std::env::var_os(VARIABLE) else { return Ok(None) };
    let mut root = Args::command();
    root.build();
    // The command line may be complete only with the variable's flags.
    let given = Args::command().ignore_errors(true).try_get_matches_from(&line.arguments);
    let Some(given) = given.ok().filter(|given| given.subcommand().is_none()) else {
        return Ok(None);
    };
    let in_variable = |failure| match failure {
        Failure::Message(message) => Failure::Message(format!("in {VARIABLE}: {message}")),
        Failure::ClosedPipe => Failure::ClosedPipe,
    };
    merge(line, text, &root, &given).map(Some).map_err(in_variable)
}

fn merge(
    line: &mut Translation,
    text: OsString,
    root: &Command,
    given: &ArgMatches,
) -> Result<Tuning, Failure> {
    let words = shlex::split(text.to_str().ok_or("it is not UTF-8")?);
    let words = words.ok_or("a quotation is not closed")?.into_iter().map(OsString::from);
    let is_minisat = line.arguments.iter().any(|word| word == "--minisat-protocol");
    let program = OsString::from(if is_minisat { "minisat" } else { "linesat" });
    let defaults = translate([program].into_iter().chain(words).collect())?;

    let tuning_flags = Tuning::augment_args(Command::new(""));
    let mut tuning = vec![OsString::from("linesat")];
    let mut others = Vec::new();
    let mut words = defaults.arguments.into_iter().skip(1);
    while let Some(word) = words.next() {
        let text = word.to_string_lossy().into_owned();
        let name = text.split('=').next().filter(|name| name.starts_with('-'));
        let Some(flag) = name.and_then(|name| own_flag(root, name)) else {
            return Err(format!(
                "'{}' is not a flag; files are named on the command line",
                text.escape_debug()
            )
            .into());
        };
        let value = if wants_value(root, &text) {
            Some(words.next().ok_or_else(|| format!("'{text}': a value must follow"))?)
        } else {
            None
        };
        if !is_overridden(flag, root, given, &line.switched_off) {
            let is_tuning = tuning_flags.get_arguments().any(|it| it.get_id() == flag.get_id());
            let list = if is_tuning { &mut tuning } else { &mut others };
            list.extend([word].into_iter().chain(value));
        }
    }

    let tuning = Args::try_parse_from(tuning).map_err(refusal)?.solve.tuning;
    tuning.solver()?;
    let mut merged = line.arguments.clone();
    merged.splice(1..1, others);
    match Args::try_parse_from(&merged) {
        Ok(_) => line.arguments = merged,
        Err(error) if Args::try_parse_from(&line.arguments).is_ok() => return Err(refusal(error)),
        // The command line's own fault will be reported.
        Err(_) => {}
    }
    line.ignored.extend(defaults.ignored);
    line.clamped.extend(defaults.clamped);
    Ok(tuning)
}

/// Whether the command line has a say of its own about `flag`.
fn is_overridden(flag: &Arg, root: &Command, given: &ArgMatches, switched_off: &[String]) -> bool {
    let is_given =
        |arg: &&Arg| given.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine);
    let excludes = |a: &Arg, b: &Arg| root.get_arg_conflicts_with(a).contains(&b);
    // Each `--set` is about another option.
    let is_repeated = |arg: &Arg| arg == flag && flag.get_id() != "set";
    // Clap's own `--help` and `--version` have no place among the matches.
    let mut flags = root
        .get_arguments()
        .filter(|arg| given.try_contains_id(arg.get_id().as_str()).is_ok())
        .filter(is_given);
    switched_off.iter().any(|name| own_flag(root, name) == Some(flag))
        || flags.any(|arg| is_repeated(arg) || excludes(arg, flag) || excludes(flag, arg))
}

/// Clap's message without its usage text.
fn refusal(error: clap::Error) -> Failure {
    if !error.use_stderr() {
        return "--help and --version belong on the command line".into();
    }
    let text = error.to_string();
    let problem = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    problem.split_whitespace().collect::<Vec<_>>().join(" ").into()
}
