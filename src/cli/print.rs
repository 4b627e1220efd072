//! What goes to standard output: competition-style lines, or one JSON object.
//!
//! Nothing here depends on the clock, so a run's output is reproducible.

use std::io::{self, BufWriter, Stdout, Write};

use crate::options::OPTIONS;
use crate::solver::control::Report;
use crate::stats::Stats;

const MAX_COLUMNS: usize = 80;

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

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) json: bool,
    pub(super) statistics: bool,
}

impl Style {
    /// The whole output of a run that gives up with no statistics at hand.
    pub(super) fn bare_unknown(self) -> &'static str {
        if self.json { "{\"result\":\"UNKNOWN\",\"stats\":{}}\n" } else { Verdict::Unknown.line() }
    }
}

/// Prints one answer: `verdict`, then any lists of literals, then `finish`.
pub(super) struct Printer {
    out: BufWriter<Stdout>,
    style: Style,
}

impl Printer {
    pub(super) fn new(style: Style) -> Printer {
        Printer { out: BufWriter::with_capacity(1 << 16, io::stdout()), style }
    }

    pub(super) fn verdict(&mut self, verdict: Verdict) -> io::Result<()> {
        match self.style.json {
            true => write!(self.out, "{{\"result\":\"{}\"", verdict.json()),
            false => self.out.write_all(verdict.line().as_bytes()),
        }
    }

    pub(super) fn model(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        if self.style.json {
            self.out.write_all(b",\"model\":")?;
            return self.json_list(literals);
        }
        let (mut line, mut digits) = (b"v".to_vec(), itoa::Buffer::new());
        for literal in literals.chain([0]) {
            let text = digits.format(literal).as_bytes();
            if line.len() + 1 + text.len() > MAX_COLUMNS {
                line.push(b'\n');
                self.out.write_all(&line)?;
                line.truncate(1);
            }
            line.push(b' ');
            line.extend_from_slice(text);
        }
        line.push(b'\n');
        self.out.write_all(&line)
    }

    /// Streams the list, because a model can be far bigger than the memory in use.
    fn json_list(&mut self, literals: impl Iterator<Item = i32>) -> io::Result<()> {
        use serde::Serializer;
        Ok(serde_json::Serializer::new(&mut self.out).collect_seq(literals)?)
    }

    pub(super) fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        if self.style.json {
            use serde::Serializer;
            self.out.write_all(b",\"stats\":")?;
            serde_json::Serializer::new(&mut self.out).collect_map(stats.iter())?;
            self.out.write_all(b"}\n")?;
        } else if self.style.statistics {
            stats.iter().try_for_each(|(name, value)| writeln!(self.out, "c {name}: {value}"))?;
        }
        self.out.flush()
    }
}

/// One line of the running report, under a heading now and then.
pub(super) fn report_line(step: &str, report: &Report<'_>, lines_before: u64) -> io::Result<()> {
    const LINES_PER_HEADING: u64 = 25;
    let mut out = io::stdout().lock();
    let mut row = |step: &str, cells: [&dyn std::fmt::Display; 6]| {
        let [a, b, c, d, e, f] = cells;
        writeln!(out, "c {step:<11}{a:>11}{b:>10}{c:>11}{d:>11}{e:>11}{f:>10}")
    };
    if lines_before.is_multiple_of(LINES_PER_HEADING) {
        row(
            "step",
            [&"conflicts", &"restarts", &"megaticks", &"variables", &"clauses", &"learnt"],
        )?;
    }
    let Report { stats, variables, clauses, learnts, .. } = report;
    row(
        step,
        [
            &stats.conflicts,
            &stats.restarts,
            &(stats.ticks / 1_000_000),
            variables,
            clauses,
            learnts,
        ],
    )
}

pub(super) fn option_table() -> io::Result<()> {
    let mut out = io::stdout().lock();
    for option in OPTIONS {
        let (default, range) = match (option.min, option.max) {
            (0, 1) => ((option.default == 1).to_string(), "true|false".to_owned()),
            (min, u64::MAX) => (option.default.to_string(), format!("{min}..")),
            (min, max) => (option.default.to_string(), format!("{min}..{max}")),
        };
        writeln!(out, "{:<30} {range:<14} {}", format!("{}={default}", option.name), option.help)?;
    }
    Ok(())
}
