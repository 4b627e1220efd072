//! Prints answers on standard output, in the SAT Competition's format or as one JSON object each.
//!
//! Nothing here depends on the clock, so a run's output is reproducible.

use std::io::{self, BufWriter, Write};

use serde::Serializer;

use crate::formats::drat::push_text;
use crate::stats::Stats;

/// The greatest length of a `v` line.
const MAX_COLUMNS: usize = 80;
/// The size of the buffer for standard output. Guessed.
const BUFFER_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Sat,
    Unsat,
    Unknown,
}

impl Verdict {
    pub(super) fn exit_code(self) -> i32 {
        match self {
            Verdict::Sat => 10,
            Verdict::Unsat => 20,
            Verdict::Unknown => 0,
        }
    }

    pub(super) const fn line(self) -> &'static str {
        match self {
            Verdict::Sat => "s SATISFIABLE\n",
            Verdict::Unsat => "s UNSATISFIABLE\n",
            Verdict::Unknown => "s UNKNOWN\n",
        }
    }

    fn json(self) -> &'static str {
        match self {
            Verdict::Sat => "SAT",
            Verdict::Unsat => "UNSAT",
            Verdict::Unknown => "UNKNOWN",
        }
    }
}

/// Maps each of `variables` to whichever of its two literals is true.
pub(super) fn true_literals(
    variables: impl Iterator<Item = i32>,
    is_true: impl Fn(i32) -> bool,
) -> impl Iterator<Item = i32> {
    variables.map(move |var| if is_true(var) { var } else { -var })
}

/// Where output goes. A proof on standard output pushes other output to standard error.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Channel {
    #[default]
    Stdout,
    Stderr,
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Channel::Stdout => io::stdout().write(bytes),
            Channel::Stderr => io::stderr().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Channel::Stdout => io::stdout().flush(),
            Channel::Stderr => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    /// For the answer.
    pub(super) answers: Channel,
    /// For the comment lines of `--verbose` and `--statistics`.
    pub(super) comments: Channel,
    pub(super) json: bool,
    pub(super) statistics: bool,
}

impl Style {
    /// A complete UNKNOWN answer without statistics, which can be printed on standard output
    /// without allocating. It is empty if answers do not go there.
    pub(super) fn bare_unknown(self) -> &'static str {
        if self.answers == Channel::Stderr {
            ""
        } else if self.json {
            "{\"result\":\"UNKNOWN\",\"stats\":{}}\n"
        } else {
            Verdict::Unknown.line()
        }
    }
}

/// Prints answers. For each, call `verdict`, then the methods for any models or failed assumptions,
/// and then `finish`.
pub(super) struct Printer {
    out: BufWriter<Channel>,
    style: Style,
    printed_verdict: Option<Verdict>,
    model_count: u64,
    /// Whether the JSON array `models` has been opened and not yet closed.
    in_models_array: bool,
}

impl Printer {
    pub(super) fn new(style: Style) -> Printer {
        Printer {
            out: BufWriter::with_capacity(BUFFER_BYTES, style.answers),
            style,
            printed_verdict: None,
            model_count: 0,
            in_models_array: false,
        }
    }

    /// The verdict of the current answer, if it has been printed.
    pub(super) fn printed_verdict(&self) -> Option<Verdict> {
        self.printed_verdict
    }

    /// The number of calls to `listed_model` so far.
    pub(super) fn model_count(&self) -> u64 {
        self.model_count
    }

    /// Prints `verdict`, unless the current answer already has one.
    pub(super) fn verdict(&mut self, verdict: Verdict) -> io::Result<()> {
        if self.printed_verdict.is_some() {
            return Ok(());
        }
        self.printed_verdict = Some(verdict);
        if self.style.json {
            write!(self.out, "{{\"result\":\"{}\"", verdict.json())
        } else {
            self.out.write_all(verdict.line().as_bytes())
        }
    }

    pub(super) fn failed_assumptions(&mut self, literals: &[i32]) -> io::Result<()> {
        if self.style.json {
            self.out.write_all(b",\"failed\":")?;
            return self.json_array(literals.iter().copied());
        }
        let mut line = b"f ".to_vec();
        push_text(&mut line, literals.iter().copied());
        self.out.write_all(&line)
    }

    /// Prints the next model of `--models`, after the verdict if it is the first. Without
    /// `literals`, the model is only counted.
    pub(super) fn listed_model(
        &mut self,
        literals: Option<impl Iterator<Item = i32>>,
    ) -> io::Result<()> {
        self.verdict(Verdict::Sat)?;
        self.model_count += 1;
        match literals {
            Some(literals) if self.style.json => {
                let is_open = std::mem::replace(&mut self.in_models_array, true);
                self.out.write_all(if is_open { b"," } else { b",\"models\":[" })?;
                self.json_array(literals)?;
            }
            Some(literals) => self.model(literals)?,
            None => {}
        }
        self.out.flush()
    }

    /// Ends the list of `--models`, which is `complete` if the formula has no other models.
    pub(super) fn end_model_list(&mut self, complete: bool) -> io::Result<()> {
        let count = self.model_count;
        if self.style.json {
            if std::mem::take(&mut self.in_models_array) {
                self.out.write_all(b"]")?;
            } else if count == 0 {
                self.out.write_all(b",\"models\":[]")?;
            }
            write!(self.out, ",\"count\":{count},\"complete\":{complete}")?;
        } else if self.style.statistics {
            writeln!(self.out, "c models: {count}")?;
        }
        Ok(())
    }

    pub(super) fn model(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        if self.style.json {
            self.out.write_all(b",\"model\":")?;
            return self.json_array(literals);
        }
        let mut line = b"v".to_vec();
        let mut digits = itoa::Buffer::new();
        for literal in literals.chain([0]) {
            let text = digits.format(literal).as_bytes();
            if line.len() + 1 + text.len() > MAX_COLUMNS {
                line.push(b'\n');
                self.out.write_all(&line)?;
                line.truncate("v".len());
            }
            line.push(b' ');
            line.extend_from_slice(text);
        }
        line.push(b'\n');
        self.out.write_all(&line)
    }

    /// Streams the array. A model has every declared variable, used or not, so it can be far bigger
    /// than the solver's memory.
    fn json_array(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        Ok(serde_json::Serializer::new(&mut self.out).collect_seq(literals)?)
    }

    /// Ends the current answer, with the statistics if the style has them, and flushes.
    pub(super) fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        self.printed_verdict = None;
        if self.style.json {
            self.out.write_all(b",\"stats\":")?;
            serde_json::Serializer::new(&mut self.out).collect_map(stats.iter())?;
            self.out.write_all(b"}\n")?;
        } else if self.style.statistics {
            self.out.flush()?;
            let lines: String =
                stats.iter().map(|(name, value)| format!("c {name}: {value}\n")).collect();
            self.style.comments.write_all(lines.as_bytes())?;
        }
        self.out.flush()
    }
}
