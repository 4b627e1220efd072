//! The memory limit that a container or a batch system has put on this process.
//!
//! On Linux that is the least limit of its control group and of the groups above, in version 1 or 2
//! of that interface. The kernel kills a process that passes it. Other systems lack these files.

use std::fs;
use std::path::Path;

/// Version 1 writes "no limit" as a number near 2^63.
const UNLIMITED_BYTES: u64 = 1 << 62;

pub(crate) fn memory_limit_bytes() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    least_limit(&groups, Path::new("/sys/fs/cgroup"))
}

/// Each line of `groups` is `NUMBER:CONTROLLERS:PATH`, and version 2 names no controllers.
fn least_limit(groups: &str, mount: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in groups.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let (root, file) = if controllers.is_empty() {
            (mount.to_owned(), "memory.max")
        } else if controllers.split(',').any(|name| name == "memory") {
            (mount.join("memory"), "memory.limit_in_bytes")
        } else {
            continue;
        };
        // In a container, the path may be the host's, and the group is then the root of the mount.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(root.join(group).join(file)).unwrap_or_default();
            limits.extend(text.trim().parse::<u64>());
        }
    }
    limits.into_iter().filter(|&bytes| bytes < UNLIMITED_BYTES).min()
}

#[test]
fn the_least_limit_of_a_group_and_those_above_it_counts() {
    let mount = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("job/memory.max", "3000\n"),
        ("job/step/memory.max", "max\n"),
        ("job/step/task/memory.max", "5000\n"),
        ("free/memory.max", "max\n"),
        ("memory/memory.limit_in_bytes", "7000\n"),
        ("memory/small/memory.limit_in_bytes", "2000\n"),
        ("other/memory/memory.limit_in_bytes", "9223372036854771712\n"),
    ] {
        let path = mount.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    for (groups, limit) in [
        ("0::/job/step/task\n", Some(3000)),
        ("0::/free\n", None),
        ("5:cpu:/small\n4:memory:/docker/of-the-host\n0::/\n", Some(7000)),
        ("4:blkio,memory:/small\n", Some(2000)),
        ("", None),
    ] {
        assert_eq!(least_limit(groups, mount.path()), limit, "{groups}");
    }
    assert_eq!(least_limit("4:memory:/\n", &mount.path().join("other")), None);
}
