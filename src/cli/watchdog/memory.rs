//! The limit on resident memory: that of `--memory`, or else a little under the container's, where
//! the kernel would kill the run without an answer.

use crate::system::usage::{KIB_PER_MIB, peak_memory_kib};

/// A stopped run may pass the limit of `--memory` by this part of it, to save and answer. Guessed.
const SLACK_DIVISOR: u64 = 16;
/// The least margin below a container's limit, unless that is tiny. The peak is polled, and a
/// process can touch some 20 MiB between two polls.
const MIN_MARGIN_KIB: u64 = 48 * KIB_PER_MIB;

pub(super) struct MemoryLimit {
    /// The search is stopped here.
    stop_kib: u64,
    /// Here the watchdog waits for the main thread no longer.
    end_kib: u64,
    pub(super) message: String,
}

impl MemoryLimit {
    pub(super) fn given(mib: u64) -> MemoryLimit {
        let stop_kib = mib.saturating_mul(KIB_PER_MIB);
        MemoryLimit {
            stop_kib,
            end_kib: stop_kib.saturating_add(stop_kib / SLACK_DIVISOR),
            message: format!("the memory limit of {mib} MiB was reached"),
        }
    }

    pub(super) fn of_container(bytes: u64) -> MemoryLimit {
        let kib = bytes / 1024;
        let margin = (kib / SLACK_DIVISOR).max(MIN_MARGIN_KIB).min(kib / 4);
        let mib = kib / KIB_PER_MIB;
        MemoryLimit {
            stop_kib: kib - margin,
            end_kib: kib - margin / 2,
            message: format!(
                "the container's memory limit of {mib} MiB was nearly reached; --memory sets another"
            ),
        }
    }

    pub(super) fn is_reached(&self) -> bool {
        peak_memory_kib() >= self.stop_kib
    }

    pub(super) fn allows_no_more(&self) -> bool {
        peak_memory_kib() >= self.end_kib
    }
}

#[test]
fn a_run_ends_before_its_container_would_kill_it() {
    for (mib, stop_mib, end_mib) in [(64, 48, 56), (512, 464, 488), (16_384, 15_360, 15_872)] {
        let limit = MemoryLimit::of_container(mib << 20);
        assert_eq!([limit.stop_kib, limit.end_kib], [stop_mib << 10, end_mib << 10]);
    }
}
