//! Messages between ranks, over MPI.
//!
//! MPI is initialised in its funneled mode, so only the main thread may use this module.

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::Transport;

/// `mpirun` and `srun --mpi=...` set one of these environment variables. If none is set, MPI is not
/// initialised, because that takes a good part of a second.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK"];

/// This process's connection to all ranks. Dropping it finalises MPI.
pub(crate) struct World {
    communicator: SimpleCommunicator,
    _universe: Universe,
}

impl World {
    /// Initialises MPI. Returns `None` unless this process was launched as one of several ranks.
    pub(crate) fn join() -> Option<World> {
        LAUNCHER_VARIABLES.iter().find_map(std::env::var_os)?;
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
        let world = World { communicator: universe.world(), _universe: universe };
        if world.ranks() > 1 { Some(world) } else { None }
    }

    /// Terminates all ranks at once, with exit code 1. It is for when a rank no longer answers.
    pub(crate) fn abort(&self) -> ! {
        self.communicator.abort(1)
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
        self.communicator.process_at_rank(to as i32).send(words);
    }

    fn try_receive(&self, from: usize) -> Option<Vec<i32>> {
        let sender = self.communicator.process_at_rank(from as i32);
        // Receiving blocks, so first check that a message is waiting.
        sender.immediate_probe()?;
        let (words, _status) = sender.receive_vec();
        Some(words)
    }
}
