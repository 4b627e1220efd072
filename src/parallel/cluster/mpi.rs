//! The wire over MPI. Only the main thread calls it.

use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

use super::Wire;

/// One of these is set by `mpirun` and by `srun --mpi=...`. Without them MPI is not started,
/// which would take a good part of a second.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK"];

/// Ends MPI when it goes.
pub(crate) struct World {
    all: SimpleCommunicator,
    _universe: Universe,
}

impl World {
    /// `None` unless this process is one of several ranks.
    pub(crate) fn join() -> Option<World> {
        LAUNCHER_VARIABLES.iter().find_map(std::env::var_os)?;
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
        Some(World { all: universe.world(), _universe: universe }).filter(|world| world.ranks() > 1)
    }

    /// Ends all ranks at once, for when one of them no longer answers.
    pub(crate) fn abort(&self) -> ! {
        self.all.abort(1)
    }
}

impl Wire for World {
    fn rank(&self) -> usize {
        self.all.rank() as usize
    }

    fn ranks(&self) -> usize {
        self.all.size() as usize
    }

    fn send(&self, to: usize, words: &[i32]) {
        self.all.process_at_rank(to as i32).send(words);
    }

    fn try_receive(&self, from: usize) -> Option<Vec<i32>> {
        let from = self.all.process_at_rank(from as i32);
        from.immediate_probe().map(|_| from.receive_vec().0)
    }
}
