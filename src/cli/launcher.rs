//! Refuses to run as one of several MPI ranks, in a binary that has no MPI. Each rank would solve
//! the same formula alone, and all would write the same files.

use super::failure::Failure;
use crate::system::process::parent_has_variable;

/// The variable in which a launcher gives the number of ranks, and one that shows that it has set up
/// MPI: for Open MPI, for MPICH and its relatives, and for `srun --mpi=pmix`.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_SIZE", "PMI_SIZE"),
    ("SLURM_STEP_NUM_TASKS", "PMIX_RANK"),
];

pub(super) fn refuse_several_ranks() -> Result<(), Failure> {
    for (size, sign) in LAUNCHERS {
        let ranks: u64 = std::env::var(size).ok().and_then(|text| text.parse().ok()).unwrap_or(1);
        // If the parent has the variable too, that is the rank, and it calls a solver of its own.
        if ranks > 1 && std::env::var_os(sign).is_some() && !parent_has_variable(sign) {
            return Err(Failure::Message(format!(
                "started as one of {ranks} ranks, but this linesat was built without MPI; build it \
                 with '--features mpi', or use one process with --threads (to give each rank a \
                 formula of its own, start it as 'env -u {size} linesat')"
            )));
        }
    }
    Ok(())
}
