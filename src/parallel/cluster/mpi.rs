//! Messages between ranks, over MPI.
//!
//! MPI is initialised in its funneled mode, so only the main thread may use this module.
//!
//! MPI's calls have no deadline, and even a receive that a probe has announced may block. So a
//! thread watches them, and ends the process if one takes too long. The launcher then ends the job.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::{TIMEOUT, Transport};
use crate::system::process::exit_at_once;

/// `mpirun` and `srun --mpi=...` set one of these environment variables. If none is set, MPI is not
/// initialised, because that takes a good part of a second.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK"];

/// How many seconds a rank may be silent, in place of `TIMEOUT`.
const TIMEOUT_VARIABLE: &str = "LINESAT_RANK_TIMEOUT";
/// How often the watching thread looks. Guessed.
const WATCH_INTERVAL: Duration = Duration::from_millis(200);

/// This process's connection to all ranks. Dropping it finalises MPI.
pub(crate) struct World {
    communicator: SimpleCommunicator,
    universe: Option<Universe>,
    timeout: Duration,
    /// When the call into MPI that is running began.
    call_start: Arc<Mutex<Option<Instant>>>,
}

impl Drop for World {
    fn drop(&mut self) {
        let universe = self.universe.take();
        self.watched(|| drop(universe));
    }
}

/// Ends the process once a call has run for `timeout`.
fn watch(call_start: &Mutex<Option<Instant>>, timeout: Duration) -> ! {
    loop {
        std::thread::sleep(WATCH_INTERVAL);
        let start = *call_start.lock().unwrap_or_else(PoisonError::into_inner);
        if start.is_some_and(|start| start.elapsed() >= timeout) {
            let message =
                format!("linesat: error: a rank is lost: it has not answered for {timeout:?}\n");
            // An ordinary exit would run MPI's handlers on this thread.
            exit_at_once(&message, "", 1);
        }
    }
}

impl World {
    /// Initialises MPI. Returns `None` unless this process was launched as one of several ranks.
    pub(crate) fn join() -> Result<Option<World>, String> {
        let is_launched = LAUNCHER_VARIABLES.iter().any(|name| std::env::var_os(name).is_some());
        let initialised = is_launched.then(|| mpi::initialize_with_threading(Threading::Funneled));
        let Some((universe, granted)) = initialised.flatten() else { return Ok(None) };
        let communicator = universe.world();
        if communicator.size() == 1 {
            return Ok(None);
        }
        if granted < Threading::Funneled {
            return Err("this MPI library allows no threads, and each rank needs some".into());
        }
        let timeout = match std::env::var(TIMEOUT_VARIABLE).map(|seconds| seconds.parse()) {
            Ok(Ok(seconds)) => Duration::from_secs(seconds),
            Ok(Err(_)) => return Err(format!("{TIMEOUT_VARIABLE} must be a number of seconds")),
            Err(_) => TIMEOUT,
        };
        let call_start = Arc::default();
        let watched = Arc::clone(&call_start);
        let watcher = std::thread::Builder::new().spawn(move || watch(&watched, timeout));
        watcher.map_err(|error| format!("cannot start a thread: {error}"))?;
        Ok(Some(World { communicator, universe: Some(universe), timeout, call_start }))
    }

    /// Runs a call into MPI that may block.
    fn watched<T>(&self, call: impl FnOnce() -> T) -> T {
        let set = |start| *self.call_start.lock().unwrap_or_else(PoisonError::into_inner) = start;
        set(Some(Instant::now()));
        let result = call();
        set(None);
        result
    }

    /// Terminates all ranks at once, with exit code 1. It is for when a rank no longer answers.
    pub(crate) fn abort(&self) -> ! {
        self.watched(|| self.communicator.abort(1))
    }
}

impl Transport for World {
    fn rank(&self) -> usize {
        self.communicator.rank() as usize
    }

    fn ranks(&self) -> usize {
        self.communicator.size() as usize
    }

    fn send(&self, to: usize, words: &[i32]) {
        self.watched(|| self.communicator.process_at_rank(to as i32).send(words));
    }

    fn try_receive(&self, from: usize) -> Option<Vec<i32>> {
        let sender = self.communicator.process_at_rank(from as i32);
        // Receiving blocks, so first check that a message is waiting.
        sender.immediate_probe()?;
        let (words, _status) = self.watched(|| sender.receive_vec());
        Some(words)
    }

    fn timeout(&self) -> Duration {
        self.timeout
    }
}
