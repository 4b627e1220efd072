//! Prints answers: in the SAT Competition's format, as one JSON object each, or as MiniSat does.

use std::io::{self, BufWriter, Write};

use std::time::Instant;

use serde::Serializer;

use super::statistics;
use crate::formats::decimal::push_text;
use crate::stats::Stats;
use crate::system::usage::{KIB_PER_MIB, cpu_time, peak_memory_kib, peak_memory_mib};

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

    /// MiniSat's words: on standard output, and in its result file.
    fn minisat(self) -> [&'static str; 2] {
        match self {
            Verdict::Sat => ["SATISFIABLE\n", "SAT\n"],
            Verdict::Unsat => ["UNSATISFIABLE\n", "UNSAT\n"],
            Verdict::Unknown => ["INDETERMINATE\n", "INDET\n"],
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

/// Where output goes. A proof or a formula on standard output pushes other output to standard error.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Channel {
    #[default]
    Stdout,
    Stderr,
}

impl Channel {
    pub(super) fn avoiding_stdout(is_taken: bool) -> Channel {
        if is_taken { Channel::Stderr } else { Channel::Stdout }
    }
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
    /// Whether the answer follows a binary proof, and so needs a line break before it.
    pub(super) follows_binary: bool,
    pub(super) json: bool,
    pub(super) minisat: bool,
    pub(super) statistics: bool,
    /// Whether an answer is followed by the time and the memory, as in Kissat.
    pub(super) kissat_resources: bool,
}

impl Style {
    /// A complete UNKNOWN answer without statistics, which can be printed on standard output
    /// without allocating. It is empty if answers do not go there.
    pub(super) fn bare_unknown(self) -> &'static str {
        if self.answers == Channel::Stderr {
            ""
        } else if self.json {
            "{\"result\":\"UNKNOWN\",\"stats\":{},\"reason\":\"memory\"}\n"
        } else if self.minisat {
            Verdict::Unknown.minisat()[0]
        } else {
            Verdict::Unknown.line()
        }
    }
}

/// Prints answers. For each, call `verdict`, then the methods for any models or failed assumptions,
/// and then `finish`.
pub(super) struct Printer {
    out: BufWriter<Box<dyn Write + Send>>,
    /// Whether `out` is not the style's channel, which then gets only the verdict.
    is_redirected: bool,
    started: Instant,
    style: Style,
    printed_verdict: Option<Verdict>,
    model_count: u64,
    /// Whether the JSON array `models` has been opened and not yet closed.
    in_models_array: bool,
}

impl Printer {
    pub(super) fn new(style: Style, started: Instant) -> Printer {
        Printer {
            out: BufWriter::with_capacity(BUFFER_BYTES, Box::new(style.answers)),
            is_redirected: false,
            started,
            style,
            printed_verdict: None,
            model_count: 0,
            in_models_array: false,
        }
    }

    /// Sends the answers to `file`. Requires that nothing has been printed.
    pub(super) fn redirect(&mut self, file: Box<dyn Write + Send>) {
        *self.out.get_mut() = file;
        self.is_redirected = true;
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
        if self.style.follows_binary {
            self.style.answers.write_all(b"\n")?;
        }
        if self.style.minisat {
            let [on_stdout, in_file] = verdict.minisat();
            self.style.answers.write_all(on_stdout.as_bytes())?;
            return self.out.write_all(in_file.as_bytes());
        }
        if self.is_redirected {
            self.style.answers.write_all(verdict.line().as_bytes())?;
        }
        if self.style.json {
            write!(self.out, "{{\"result\":\"{}\"", verdict.json())
        } else {
            self.out.write_all(verdict.line().as_bytes())
        }
    }

    pub(super) fn failed_assumptions(&mut self, literals: &[i32]) -> io::Result<()> {
        self.literal_list("failed", literals)
    }

    /// Prints a JSON field called `name`, or a line that starts with its first letter.
    pub(super) fn literal_list(&mut self, name: &str, literals: &[i32]) -> io::Result<()> {
        if self.style.json {
            write!(self.out, ",\"{name}\":")?;
            return self.json_array(literals.iter().copied());
        }
        let mut line = vec![name.as_bytes()[0], b' '];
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
        if self.style.minisat {
            for literal in literals {
                write!(self.out, "{literal} ")?;
            }
            return self.out.write_all(b"0\n");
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

    /// Ends the current answer, with the statistics if the style has them, and flushes. `reason` is
    /// the keyword of what has stopped the search, if anything has.
    pub(super) fn finish(&mut self, stats: &Stats, reason: Option<&str>) -> io::Result<()> {
        let verdict = self.printed_verdict.take();
        if self.style.json {
            self.out.write_all(b",\"stats\":")?;
            serde_json::Serializer::new(&mut self.out).collect_map(stats.iter())?;
            let mut rest = json_resources(self.started);
            if let Some(reason) = reason {
                rest["reason"] = reason.into();
            }
            // Its fields continue the open object.
            writeln!(self.out, ",{}", &rest.to_string()["{".len()..])?;
        }
        self.out.flush()?;
        let text = match self.style {
            Style { statistics: false, .. } | Style { json: true, .. } => String::new(),
            Style { minisat: true, .. } => minisat_statistics(stats),
            _ => statistics::lines(stats, verdict != Some(Verdict::Unknown)),
        };
        self.style.comments.write_all(text.as_bytes())?;
        if self.style.kissat_resources {
            self.style.comments.write_all(kissat_resources().as_bytes())?;
        }
        Ok(())
    }
}

/// An object with the seconds and the peak memory of the run so far.
pub(super) fn json_resources(started: Instant) -> serde_json::Value {
    let seconds = started.elapsed().as_millis() as f64 / 1000.0;
    serde_json::json!({ "seconds": seconds, "peak_mib": peak_memory_mib() })
}

/// The lines that wrappers such as CLAASP read from Kissat.
fn kissat_resources() -> String {
    let kib = peak_memory_kib();
    let bytes = kib * 1024;
    let mib = kib / KIB_PER_MIB;
    let seconds = cpu_time().as_secs_f64();
    format!(
        "c maximum-resident-set-size: {bytes:>16} bytes {mib:>10} MB\n\
         c process-time: {seconds:>49.2} seconds\n"
    )
}

/// The lines that front ends such as Savile Row read from MiniSat.
fn minisat_statistics(stats: &Stats) -> String {
    let lines = [
        ("restarts", stats.restarts.to_string()),
        ("conflicts", stats.conflicts.to_string()),
        ("decisions", stats.decisions.to_string()),
        ("propagations", stats.propagations.to_string()),
        ("Memory used", format!("{} MB", peak_memory_mib())),
        ("CPU time", format!("{:.3} s", cpu_time().as_secs_f64())),
    ];
    lines.map(|(name, value)| format!("{name:<22}: {value}\n")).concat()
}
