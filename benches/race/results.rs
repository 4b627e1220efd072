//! The file of `--results`: a header, then one tab-separated line for each finished run.

use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;

use crate::Contestant;
use crate::run::{self, Outcome};

/// The format's version, followed by the names of the columns.
const HEADER: &str = "# race results 2: formula\tformula crc32\tsolver\tcommand\t\
    executable crc32\tseed\ttime\tlimit\tanswer\tseconds\tpeak MiB\tpropagations\tconflicts\tchecked\tfault\n";

/// How many of the first columns make the key.
const KEY_COLUMNS: usize = 7;

/// A column without a value.
const NONE: &str = "-";

/// Everything but the limit that makes two runs the same, as the first columns of a line.
#[derive(PartialEq)]
pub struct Key(String);

impl Key {
    /// Reads `input` and the solver's executables anew for each run, since a solver may be rebuilt
    /// during a race.
    pub fn new(
        formula: &str,
        input: &Path,
        contestant: &Contestant,
        seed: usize,
        is_by_clock: bool,
    ) -> io::Result<Key> {
        let columns: [String; KEY_COLUMNS] = [
            escape(formula),
            checksum(&[input])?,
            escape(&contestant.name),
            escape(&contestant.command),
            checksum(&run::executables(&contestant.command))?,
            seed.to_string(),
            if is_by_clock { "clock" } else { "processor" }.into(),
        ];
        Ok(Key(columns.join("\t")))
    }
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n")
}

fn checksum(paths: &[impl AsRef<Path>]) -> io::Result<String> {
    let mut hasher = crc32fast::Hasher::new();
    let mut buffer = [0; 1 << 16];
    for path in paths {
        let mut file = File::open(path)?;
        loop {
            match file.read(&mut buffer)? {
                0 => break,
                length => hasher.update(&buffer[..length]),
            }
        }
    }
    Ok(format!("{:08x}", hasher.finalize()))
}

struct Record {
    key: Key,
    limit: f64,
    outcome: Outcome,
}

impl Record {
    fn parse(line: &str) -> Option<Record> {
        let columns: Vec<&str> = line.split('\t').collect();
        let (key, rest) = columns.split_at_checked(KEY_COLUMNS)?;
        let [limit, answer, seconds, peak_mib, propagations, conflicts, checked, fault] = *rest
        else {
            return None;
        };
        let outcome = Outcome {
            satisfiable: match answer {
                "SAT" => Some(true),
                "UNSAT" => Some(false),
                NONE => None,
                _ => return None,
            },
            seconds: seconds.parse().ok()?,
            peak_mib: peak_mib.parse().ok()?,
            propagations: propagations.parse().ok(),
            conflicts: conflicts.parse().ok(),
            has_checked_model: checked == "model",
            has_checked_proof: checked == "proof",
            fault: if fault == NONE { None } else { Some(fault.into()) },
            is_reused: true,
        };
        Some(Record { key: Key(key.join("\t")), limit: limit.parse().ok()?, outcome })
    }

    /// Returns whether this run tells how one with `limit` would end. A run with a fault does not,
    /// because the cause may have been the machine or the proof checker.
    fn serves(&self, limit: f64, needs_checked_proof: bool) -> bool {
        if self.outcome.fault.is_some() {
            return false;
        }
        match self.outcome.satisfiable {
            None => limit <= self.limit,
            Some(false) if needs_checked_proof => self.outcome.has_checked_proof,
            Some(_) => true,
        }
    }
}

pub struct Results {
    file: File,
    /// The runs that the file had when it was opened.
    records: Vec<Record>,
}

impl Results {
    /// Reads the file, or creates it. Drops a last line that was cut off.
    pub fn open(path: &Path) -> io::Result<Results> {
        let mut file = OpenOptions::new().read(true).append(true).create(true).open(path)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        if !bytes.starts_with(HEADER.as_bytes()) && !HEADER.as_bytes().starts_with(&bytes) {
            return Err(io::Error::other("not a results file of this version"));
        }
        let whole_length = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let text = String::from_utf8_lossy(&bytes[..whole_length]);
        let mut records = Vec::new();
        for (number, line) in (1..).zip(text.lines()).skip(1) {
            let malformed = || io::Error::other(format!("line {number} is malformed"));
            records.push(Record::parse(line).ok_or_else(malformed)?);
        }
        if whole_length < bytes.len() {
            file.set_len(whole_length as u64)?;
        }
        if whole_length == 0 {
            file.write_all(HEADER.as_bytes())?;
        }
        Ok(Results { file, records })
    }

    /// Returns the outcome under `limit` of an earlier run. It takes the run with the nearest
    /// limit, because the time, memory and propagations remain those of the whole run.
    pub fn find(&self, key: &Key, limit: f64, needs_checked_proof: bool) -> Option<Outcome> {
        let distance = |record: &Record| (record.limit - limit).abs();
        let record = self
            .records
            .iter()
            .filter(|record| record.key == *key && record.serves(limit, needs_checked_proof))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let mut outcome = record.outcome.clone();
        if outcome.seconds >= limit {
            outcome.satisfiable = None;
            outcome.has_checked_model = false;
            outcome.has_checked_proof = false;
        }
        Some(outcome)
    }

    pub fn append(&self, Key(key): &Key, limit: f64, outcome: &Outcome) -> io::Result<()> {
        let Outcome { seconds, peak_mib, .. } = outcome;
        let answer = outcome.answer();
        let propagations = column(outcome.propagations);
        let conflicts = column(outcome.conflicts);
        let checked = if outcome.has_checked_model {
            "model"
        } else if outcome.has_checked_proof {
            "proof"
        } else {
            NONE
        };
        let fault = column(outcome.fault.as_ref());
        let line = format!(
            "{key}\t{limit}\t{answer}\t{seconds}\t{peak_mib}\t{propagations}\t{conflicts}\t{checked}\t{fault}\n"
        );
        // One write keeps the lines of parallel jobs apart.
        (&self.file).write_all(line.as_bytes())
    }
}

fn column(value: Option<impl Display>) -> String {
    value.map_or(NONE.into(), |value| value.to_string())
}
