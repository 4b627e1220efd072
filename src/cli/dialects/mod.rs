//! Rewrites a command line into linesat's own flags before it is parsed, so that it may be one for
//! Kissat, CaDiCaL or MiniSat, and may set any option as `--NAME=VALUE`.
//!
//! A command line that is linesat's own passes unchanged.

mod table;

use std::env::consts::EXE_SUFFIX;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::{Arg, Command, CommandFactory};

use super::args::Args;
use super::failure::Failure;
use super::spelling::most_similar;
use super::values::parse_number;
use crate::options::{OPTIONS, value_names};
use table::{KISSAT_AND_CADICAL, MINISAT, Meaning, Table};

#[derive(Default)]
pub(super) struct Translation {
    pub(super) arguments: Vec<OsString>,
    /// The flags that have no counterpart.
    pub(super) ignored: Vec<String>,
    /// A sentence for each value that was out of linesat's range.
    pub(super) clamped: Vec<String>,
    /// linesat's switches that were given as `--no-name` or `--name=0`.
    pub(super) switched_off: Vec<String>,
}

/// `--name`, `--name=value` or `--no-name`, or one of those with a single dash.
struct Flag<'a> {
    text: &'a str,
    /// With its dashes, and without `no-`.
    name: String,
    value: Option<&'a str>,
}

impl Flag<'_> {
    fn new(text: &str) -> Flag<'_> {
        let (name, value) = text.split_once('=').map_or((text, None), |(a, b)| (a, Some(b)));
        let (dashes, word) = name.split_at(if name.starts_with("--") { 2 } else { 1 });
        match word.strip_prefix("no-") {
            Some(word) if value.is_none() => {
                Flag { text, name: [dashes, word].concat(), value: Some("0") }
            }
            _ => Flag { text, name: name.to_owned(), value },
        }
    }

    /// The value. A bare flag is true.
    fn signed_number(&self) -> Result<i128, Failure> {
        match self.value {
            None | Some("true") => Ok(1),
            Some("false") => Ok(0),
            Some(text) => parse_number(text)
                .ok_or_else(|| self.error("the value must be true, false or a number")),
        }
    }

    fn number(&self) -> Result<u64, Failure> {
        self.signed_number()?.try_into().map_err(|_| {
            self.error("the value must be true, false or a number that is not negative")
        })
    }

    fn error(&self, problem: &str) -> Failure {
        format!("'{}': {problem}", self.text.escape_debug()).into()
    }
}

/// `arguments` starts with the program's name.
pub(super) fn translate(mut arguments: Vec<OsString>) -> Result<Translation, Failure> {
    let mut root = Args::command();
    root.build();
    let program = arguments.first().map(Path::new).and_then(Path::file_name);
    let program = program.and_then(OsStr::to_str).map(|name| name.trim_end_matches(EXE_SUFFIX));
    let is_kissat = program == Some("kissat");
    if program == Some("minisat") {
        arguments.insert(1, "minisat".into());
    }
    move_subcommand_first(&mut arguments, &root);
    let subcommand = arguments.get(1).and_then(|word| root.find_subcommand(word));
    let is_minisat = subcommand.is_some_and(|command| command.get_name() == "minisat");
    let asks_for_help = |word: &OsString| word == "--help" || word == "-h" || word == "--help-verb";
    if is_minisat && arguments.iter().any(asks_for_help) {
        arguments.truncate(2);
        arguments.push("--help".into());
        return Ok(Translation { arguments, ..Translation::default() });
    }
    let command = subcommand.filter(|_| !is_minisat).unwrap_or(&root);
    let mut translator = Translator { command, is_minisat, result: Translation::default() };
    let mut words = arguments.into_iter();
    translator.result.arguments.extend(words.next());
    if is_minisat {
        words.next();
        translator.push(&["--minisat-protocol"]);
    } else if is_kissat && subcommand.is_none() {
        translator.push(&["--kissat-resources"]);
    }
    while let Some(word) = words.next() {
        match word.to_str().filter(|text| text.len() > 1 && text.starts_with('-')) {
            Some("--") => translator.result.arguments.extend([word].into_iter().chain(&mut words)),
            Some(text) => translator.translate_flag(text, &mut words)?,
            None => translator.result.arguments.push(word),
        }
    }
    Ok(translator.result)
}

/// The flag of `command` that `text` names: `--name`, or `-n` perhaps with more letters after it.
pub(super) fn own_flag<'a>(command: &'a Command, text: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| match text.strip_prefix("--") {
        Some(long) => arg.get_long() == Some(long),
        None => arg.get_short().is_some_and(|short| text[1..].starts_with(short)),
    })
}

/// Whether the word after `text` is the value of one of `command`'s flags.
pub(super) fn wants_value(command: &Command, text: &str) -> bool {
    let takes_value =
        |text: &str| own_flag(command, text).is_some_and(|arg| arg.get_action().takes_values());
    if text.starts_with("--") {
        return takes_value(text);
    }
    // In a cluster of letters, the first that takes a value takes the rest.
    let mut letters = text.chars().skip(1);
    letters.any(|letter| takes_value(&format!("-{letter}"))) && letters.next().is_none()
}

/// Turns `linesat -q check ...` into `linesat check -q ...`, unless `check` is a file to solve.
fn move_subcommand_first(arguments: &mut [OsString], root: &Command) {
    let mut index = 1;
    while let Some(text) = arguments.get(index).and_then(|word| word.to_str()) {
        if text == "--" || text == "-" {
            return;
        } else if text.starts_with('-') {
            index += 1 + usize::from(wants_value(root, text));
        } else {
            if root.find_subcommand(text).is_some() && !Path::new(text).is_file() {
                arguments[1..=index].rotate_right(1);
            }
            return;
        }
    }
}

fn look_up(table: &Table, name: &str) -> Option<Meaning> {
    let entry = table.iter().find(|(names, _)| names.split(' ').any(|known| known == name));
    entry.map(|&(_, meaning)| meaning)
}

struct Translator<'a> {
    command: &'a Command,
    is_minisat: bool,
    result: Translation,
}

impl Translator<'_> {
    fn push(&mut self, words: &[&str]) {
        self.result.arguments.extend(words.iter().map(OsString::from));
    }

    /// Whether the command searches, and so takes options and other solvers' flags.
    fn has_options(&self) -> bool {
        own_flag(self.command, "--set").is_some()
    }

    fn translate_flag(
        &mut self,
        text: &str,
        rest: &mut impl Iterator<Item = OsString>,
    ) -> Result<(), Failure> {
        let flag = Flag::new(text);
        let is_long = text.starts_with("--");
        if !is_long
            && let Some(meaning) = look_up(MINISAT, &flag.name).filter(|_| flag.name.len() > 2)
        {
            if !self.is_minisat {
                return Err(flag.error("this is a flag of MiniSat; 'linesat minisat' takes those"));
            }
            return self.apply(meaning, &flag);
        }
        if own_flag(self.command, text).is_some() {
            self.push(&[text]);
            if wants_value(self.command, text) {
                self.result.arguments.extend(rest.next());
            }
            return Ok(());
        }
        if is_long && let Some(arg) = own_flag(self.command, &flag.name) {
            return self.set_own_flag(&flag, arg);
        }
        if !self.has_options() {
            return Err(self.unknown(&flag));
        }
        if !is_long {
            return self.translate_letter(&flag, rest);
        }
        let option = OPTIONS.iter().find(|option| option.name == &flag.name[2..]);
        let meaning = option.map(|option| Meaning::Option(option.name));
        match meaning.or_else(|| look_up(KISSAT_AND_CADICAL, &flag.name)) {
            Some(meaning) => self.apply(meaning, &flag),
            None => Err(self.unknown(&flag)),
        }
    }

    /// `--name=value` or `--no-name`, where `--name` is linesat's own.
    fn set_own_flag(&mut self, flag: &Flag<'_>, arg: &Arg) -> Result<(), Failure> {
        if arg.get_action().takes_values() {
            self.push(&[flag.text]);
            return Ok(());
        }
        self.result.arguments.retain(|earlier| *earlier != *flag.name);
        if flag.number()? == 0 {
            self.result.switched_off.push(flag.name.clone());
        }
        // A switch is passed on once, except `--verbose`, which is repeated for its level 2.
        for _ in 0..flag.number()?.min(if flag.name == "--verbose" { 2 } else { 1 }) {
            self.push(&[&flag.name]);
        }
        Ok(())
    }

    /// CaDiCaL's `-c 100`, `-c100` and `-P3`.
    fn translate_letter(
        &mut self,
        flag: &Flag<'_>,
        rest: &mut impl Iterator<Item = OsString>,
    ) -> Result<(), Failure> {
        let (name, attached) = flag.text.split_at_checked(2).unwrap_or_default();
        let is_number = attached.is_empty() || parse_number(attached).is_some();
        let meaning = look_up(KISSAT_AND_CADICAL, name).filter(|_| is_number && !name.is_empty());
        let meaning = meaning.ok_or_else(|| self.unknown(flag))?;
        let mut value = OsString::from(attached);
        if attached.is_empty() && name.ends_with(char::is_lowercase) {
            value = rest.next().ok_or_else(|| flag.error("a value must follow"))?;
        }
        if let Meaning::Same(&[own]) = meaning {
            self.result.arguments.push([OsStr::new(own), &value].join(OsStr::new("")));
            return Ok(());
        }
        self.apply(meaning, &Flag { text: flag.text, name: name.into(), value: None })
    }

    fn apply(&mut self, meaning: Meaning, flag: &Flag<'_>) -> Result<(), Failure> {
        match meaning {
            Meaning::Same([before @ .., last]) if last.ends_with('=') => {
                let value = flag.value.ok_or_else(|| flag.error("it needs '=' and a value"))?;
                self.push(before);
                self.push(&[&format!("{last}{value}")]);
            }
            Meaning::Same(words) => self.push(words),
            Meaning::Either(on, off) => self.push(if flag.number()? > 0 { on } else { off }),
            Meaning::Option(name) => {
                let value = self.option_value(name, flag)?;
                self.push(&[&format!("--set={name}={value}")]);
            }
            Meaning::Ignored => self.result.ignored.push(flag.name.clone()),
            Meaning::Refused(offer) if flag.number()? > 0 => {
                return Err(flag.error(&format!("this is not supported; {offer}")));
            }
            Meaning::Refused(_) => {}
        }
        Ok(())
    }

    /// The value that `flag` gives the option `name`. Another solver's flag is clamped to the
    /// option's range, and linesat's own is refused later if it is outside.
    fn option_value(&mut self, name: &str, flag: &Flag<'_>) -> Result<u64, Failure> {
        let option =
            OPTIONS.iter().find(|option| option.name == name).expect("the tables are tested");
        if let Some(index) = value_names(name).iter().position(|&word| Some(word) == flag.value) {
            return Ok(index as u64);
        }
        let is_switch = option.max == 1;
        let number = flag.signed_number()?;
        if flag.value.is_none() && !is_switch {
            Err(flag.error("it needs '=' and a value"))
        } else if is_switch && (2..=3).contains(&number) {
            // Where linesat has a switch, other solvers may have up to three levels.
            Ok(1)
        } else if flag.name.strip_prefix("--") == Some(name) {
            flag.number()
        } else {
            let value = number.clamp(option.min.into(), option.max.into());
            if value != number {
                let text = flag.text.escape_debug();
                self.result
                    .clamped
                    .push(format!("'{text}' is out of linesat's range; using {value}"));
            }
            Ok(value as u64)
        }
    }

    fn unknown(&self, flag: &Flag<'_>) -> Failure {
        let flags = self.command.get_arguments().filter(|arg| !arg.is_hide_set());
        let mut known: Vec<String> =
            flags.filter_map(Arg::get_long).map(|long| format!("--{long}")).collect();
        if self.has_options() {
            known.extend(OPTIONS.iter().map(|option| format!("--{}", option.name)));
            let table = if self.is_minisat { MINISAT } else { KISSAT_AND_CADICAL };
            known.extend(table.iter().flat_map(|(names, _)| names.split(' ')).map(str::to_owned));
        }
        let as_written = flag.text.split('=').next().unwrap_or_default();
        let names = || known.iter().map(String::as_str);
        match most_similar(&flag.name, names()).or_else(|| most_similar(as_written, names())) {
            Some(name) => flag.error(&format!("there is no such flag; did you mean '{name}'?")),
            None => flag.error("there is no such flag; see --help and --list-options"),
        }
    }
}

#[test]
fn every_name_in_the_tables_is_reached_and_parses() {
    use clap::Parser;
    for (mode, table) in [(None, KISSAT_AND_CADICAL), (Some("minisat"), MINISAT)] {
        for (names, meaning) in table {
            for name in names.split(' ') {
                let is_option = OPTIONS.iter().any(|option| format!("--{}", option.name) == name);
                assert!(!is_option && (name.len() == 2 || name != "--seed"), "{name}");
                let flag = format!("{name}{}2", if name.len() == 2 { "" } else { "=" });
                let words = ["linesat"].into_iter().chain(mode).chain([&*flag]);
                let Ok(translation) = translate(words.map(OsString::from).collect()) else {
                    assert!(matches!(meaning, Meaning::Refused(_)), "{name}");
                    continue;
                };
                assert_eq!(
                    translation.ignored.len(),
                    usize::from(matches!(meaning, Meaning::Ignored))
                );
                match Args::try_parse_from(translation.arguments) {
                    Ok(args) => assert!(args.solve.tuning.solver().is_ok(), "{name}"),
                    Err(version) => assert!(!version.use_stderr(), "{name}"),
                }
            }
        }
    }
}
