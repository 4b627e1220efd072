//! `--checkpoint`: when a run is saved, and what it must agree in to resume.
//!
//! The proof is made durable before the checkpoint that belongs to it, and that replaces the last one
//! whole. So after a failure at any moment, the file names a prefix of the proof that is on disk.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cli::failure::{Failure, print_message};
use crate::cli::output::OutputStream;
use crate::cli::paths::display_name;
use crate::cli::watchdog::{LastSave, Watchdog};
use crate::formats::checkpoint::mark::Mark;
use crate::formats::checkpoint::{Checkpoint, Damaged, Fields};
use crate::formats::error::ReadError;
use crate::formats::packed::PackedFormula;
use crate::proof::{Proof, saved_proof};
use crate::solver::engine::Checkpointer;
use crate::system::lock::ReplacementLock;
use crate::system::replacement::Replacement;
use crate::{ProofFormat, Solver};

/// By default a save comes after this long, and after so many times what the last one took.
const DEFAULT_INTERVAL: Duration = Duration::from_secs(600);
const RUN_TIME_PER_SAVE_TIME: u32 = 200;

// The fields that the command line adds.
const FINGERPRINT: &str = "command.fingerprint";
const MILLISECONDS: &str = "command.milliseconds";
const PROOF_LENGTH: &str = "command.proof-length";
const PROOF_TAIL: &str = "command.proof-tail";

/// A hash of a formula's lists in their order, which is part of the checkpoint's format: FNV-1a on
/// 32-bit words, with a rotation.
#[derive(Clone, Copy)]
pub(super) struct Fingerprint(u64);

impl Default for Fingerprint {
    fn default() -> Fingerprint {
        Fingerprint(0xcbf2_9ce4_8422_2325)
    }
}

impl Fingerprint {
    #[inline]
    pub(super) fn add(&mut self, list: &[i32]) {
        for &word in list.iter().chain(&[0]) {
            self.0 =
                (self.0 ^ u64::from(word as u32)).wrapping_mul(0x100_0000_01b3).rotate_left(23);
        }
    }

    /// Ends the hash of the clauses with the other constraints and the assumptions.
    pub(super) fn finish(mut self, formula: &PackedFormula, assumptions: &[i32]) -> Fingerprint {
        self.add(&[i32::MIN]);
        formula.xors.iter().for_each(|xor| self.add(xor));
        let halves = |number: u64| [(number >> u32::BITS) as i32, number as i32];
        for constraint in &formula.at_mosts {
            self.add(&[i32::MIN]);
            self.add(&halves(constraint.bound));
            for &(literal, weight) in &constraint.terms {
                let [high, low] = halves(weight);
                self.add(&[literal, high, low]);
            }
        }
        self.add(assumptions);
        self
    }
}

/// Keeps other runs from the checkpoint `path` until this one ends.
pub(super) fn lock(path: &Path, watchdog: &Watchdog) -> Result<(), Failure> {
    match ReplacementLock::acquire(path) {
        Ok(lock) => watchdog.saving.hold(lock),
        Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
            return Err(format!("{}: {error}", display_name(path)).into());
        }
        // The folder cannot be written, so each save will fail, and say so.
        Err(_) => {}
    }
    Ok(())
}

/// Whether `checkpoint` can tell its proof from every other file.
pub(super) fn recognises_proof(checkpoint: &Checkpoint) -> bool {
    checkpoint.fields.get(PROOF_LENGTH).is_some_and(|length| length > 0)
}

/// The checkpoint in `path`, or `None` if there is no such file.
pub(super) fn read(path: &Path) -> Result<Option<Checkpoint>, Failure> {
    let checkpoint = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file.map_err(ReadError::from).and_then(Checkpoint::read),
    };
    checkpoint.map(Some).map_err(|error| refusal(path, error))
}

fn refusal(path: &Path, reason: impl ToString) -> Failure {
    let name = display_name(path);
    format!("{name}: {}; to start afresh, remove it or name another file", reason.to_string())
        .into()
}

/// Saves a run to its file.
pub(super) struct Saver {
    pub(super) path: PathBuf,
    pub(super) fingerprint: Fingerprint,
    /// `None` for the default.
    pub(super) interval: Option<Duration>,
    pub(super) watchdog: Arc<Watchdog>,
    pub(super) proof: Option<OutputStream>,
    pub(super) started: Instant,
    /// How long the earlier runs took.
    pub(super) earlier: Duration,
    /// When the last save ended, or the run began.
    pub(super) last_save_end: Instant,
}

impl Saver {
    /// Fills `solver` from `checkpoint`, if that belongs to this run. `proof` is the path and the
    /// format of the run's proof, which is then cut back to the checkpoint's.
    pub(super) fn resume(
        &mut self,
        checkpoint: Checkpoint,
        proof: Option<(&Path, ProofFormat)>,
        solver: &mut Solver,
    ) -> Result<(), Failure> {
        let path = &self.path;
        let damaged = |Damaged| refusal(path, ReadError::from(Damaged));
        let field = |name| checkpoint.fields.get(name).unwrap_or(0);
        match checkpoint.fields.get(FINGERPRINT) {
            Some(saved) if saved == self.fingerprint.0 => {}
            Some(_) => {
                return Err(refusal(
                    path,
                    "it belongs to another formula, or to other assumptions",
                ));
            }
            None => {
                return Err(refusal(
                    path,
                    "a program has saved it, and only the library can restore it",
                ));
            }
        }
        let proof = match (saved_proof(&checkpoint).map_err(damaged)?, proof) {
            (None, None) => Proof::default(),
            (None, Some(_)) => {
                return Err(refusal(
                    path,
                    "it was saved without a PROOF, so none can be written from it",
                ));
            }
            (Some(_), None) => {
                return Err(refusal(path, "it was saved with a PROOF, which must be named again"));
            }
            (Some(saved), Some((_, format))) if saved.format != format => {
                return Err(refusal(
                    path,
                    format!("its proof has another format, {:?}", saved.format),
                ));
            }
            (Some(saved), Some((proof_path, _))) => {
                let mark =
                    Mark { length: field(PROOF_LENGTH), checksum: Some(field(PROOF_TAIL) as u32) };
                let stream = OutputStream::resume(proof_path, mark).map_err(|error| {
                    let name = display_name(proof_path);
                    if error.kind() == io::ErrorKind::ResourceBusy {
                        return format!("{name}: {error}").into();
                    }
                    refusal(path, format!("its proof {name} cannot go on: {error}"))
                })?;
                self.proof = Some(stream.clone());
                saved.resume(Box::new(stream)).map_err(|error| refusal(path, error))?
            }
        };
        self.earlier = Duration::from_millis(field(MILLISECONDS));
        solver.resume(checkpoint, proof).map_err(damaged)
    }

    fn write(
        &self,
        write: &mut dyn FnMut(&mut dyn Write, Fields) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut fields = Fields::default();
        fields.set(FINGERPRINT, self.fingerprint.0);
        fields.set(
            MILLISECONDS,
            self.earlier.saturating_add(self.started.elapsed()).as_millis() as u64,
        );
        if let Some(proof) = &self.proof {
            let mark = proof.mark()?;
            fields.set(PROOF_LENGTH, mark.length);
            fields.set(PROOF_TAIL, mark.checksum.unwrap_or_default().into());
        }
        let mut file = Replacement::begin(&self.path)?;
        write(file.file(), fields)?;
        file.prepare()?.commit()
    }
}

impl Checkpointer for Saver {
    fn is_due(&self) -> bool {
        let saving = &self.watchdog.saving;
        let took = saving.last_save().took;
        let interval = self.interval.unwrap_or(DEFAULT_INTERVAL.max(took * RUN_TIME_PER_SAVE_TIME));
        saving.is_requested() || self.last_save_end.elapsed() >= interval
    }

    /// A failure is only a warning, because the run is worth more than its checkpoint.
    fn save(&mut self, write: &mut dyn FnMut(&mut dyn Write, Fields) -> io::Result<()>) {
        let began = Instant::now();
        self.watchdog.saving.clear_request();
        let result = self.write(write);
        match &result {
            Ok(()) => log::debug!("saved the checkpoint in {:?}", began.elapsed()),
            Err(error) => self.watchdog.progress.suspend(|| {
                let name = display_name(&self.path);
                print_message(format_args!(
                    "warning: {name}: cannot save it: {error}; it stays as it was"
                ));
            }),
        }
        self.last_save_end = Instant::now();
        let save = LastSave { took: began.elapsed(), has_succeeded: result.is_ok() };
        self.watchdog.saving.note_save(save);
    }
}
