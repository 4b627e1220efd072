//! The one way to replace a file: the new version takes its place whole or not at all, even if the
//! machine fails.
//!
//! It is written beside the old one under a new name, synced, closed and renamed, and then the
//! folder is synced. A symbolic link is followed, and the old file's permissions are kept.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::files::{close, create_like, sync_folder};

const TEMPORARY_SUFFIX: &str = ".linesat-tmp";
const RANDOM_CHARACTERS: usize = 8;
/// Most file systems allow names of 255 bytes, and a companion's name adds up to 30 to this.
const MAX_NAME_BYTES: usize = 200;
/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A new version of a file that is being written. Dropping it leaves the old one as it was.
pub(crate) struct Replacement {
    temporary: NamedTempFile,
    destination: PathBuf,
}

/// A new version that is on disk, but has not yet taken the old one's place.
pub(crate) struct Prepared {
    temporary: TempPath,
    destination: PathBuf,
}

impl Replacement {
    pub(crate) fn begin(path: &Path) -> io::Result<Replacement> {
        let destination = resolve(path)?;
        let old = fs::metadata(&destination).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is no plain file"));
        }
        let temporary = tempfile::Builder::new()
            .prefix(&companion_prefix(&destination))
            .rand_bytes(RANDOM_CHARACTERS)
            .suffix(TEMPORARY_SUFFIX)
            .make_in(folder_of(&destination), |path| match &old {
                Some(old) => create_like(path, old),
                None => File::create_new(path),
            })?;
        Ok(Replacement { temporary, destination })
    }

    pub(crate) fn file(&mut self) -> &mut File {
        self.temporary.as_file_mut()
    }

    /// Does all that may fail for want of space. A command with several outputs prepares them all
    /// before it commits one.
    pub(crate) fn prepare(self) -> io::Result<Prepared> {
        let (file, temporary) = self.temporary.into_parts();
        file.sync_all()?;
        close(file)?;
        Ok(Prepared { temporary, destination: self.destination })
    }
}

impl Prepared {
    pub(crate) fn commit(self) -> io::Result<()> {
        self.temporary.persist(&self.destination)?;
        sync_folder(folder_of(&self.destination))
    }
}

/// Removes the unfinished replacements of `destination`, such as a killed process leaves. Requires a
/// path from `resolve`, and that no other process is replacing it.
pub(super) fn remove_unfinished(destination: &Path) {
    let prefix = companion_prefix(destination);
    let Ok(entries) = fs::read_dir(folder_of(destination)) else { return };
    for entry in entries.flatten() {
        let name = entry.file_name();
        let rest = name.to_str().and_then(|name| name.strip_prefix(&prefix));
        let random = rest.and_then(|rest| rest.strip_suffix(TEMPORARY_SUFFIX));
        if random.is_some_and(|random| random.len() == RANDOM_CHARACTERS) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// How the names of the hidden files that belong to `destination` begin.
pub(super) fn companion_prefix(destination: &Path) -> String {
    let name = destination.file_name().unwrap_or_default();
    match name.to_str() {
        Some(name) if name.len() <= MAX_NAME_BYTES => format!(".{name}."),
        _ => format!(".{:08x}.", crc32fast::hash(name.as_encoded_bytes())),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// The canonical path of the file that a write to `path` would reach. The file need not exist, but
/// its folder must.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        if let Ok(existing) = path.canonicalize() {
            return Ok(existing);
        }
        let folder = folder_of(&path).canonicalize()?;
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.join(path.file_name().unwrap_or_default())),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn begin_with(path: &Path, text: &str) -> Replacement {
        let mut replacement = Replacement::begin(path).unwrap();
        replacement.file().write_all(text.as_bytes()).unwrap();
        replacement
    }

    #[test]
    fn only_a_commit_changes_the_folder_and_only_the_named_file() {
        let folder = tempfile::tempdir().unwrap();
        let neighbour = folder.path().join("job.tmp");
        fs::write(&neighbour, "mine").unwrap();
        for name in ["job".to_owned(), "j".repeat(250)] {
            let path = folder.path().join(name);
            let second = begin_with(&path, "second");
            begin_with(&path, "first").prepare().unwrap().commit().unwrap();
            drop(second.prepare().unwrap());
            assert_eq!(fs::read_to_string(&path).unwrap(), "first");
            std::mem::forget(begin_with(&path, "killed").prepare().unwrap());
            remove_unfinished(&path);
        }
        assert_eq!(fs::read_to_string(&neighbour).unwrap(), "mine");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
        assert!(Replacement::begin(folder.path()).is_err());
    }

    #[test]
    #[cfg(unix)]
    fn a_link_is_followed_and_the_mode_is_kept() {
        use std::os::unix::fs::{PermissionsExt, symlink};

        let folder = tempfile::tempdir().unwrap();
        let [link, target, ring] = ["link", "target", "ring"].map(|it| folder.path().join(it));
        symlink("target", &link).unwrap();
        begin_with(&link, "new").prepare().unwrap().commit().unwrap();
        for mode in [0o600, 0o664] {
            fs::set_permissions(&target, fs::Permissions::from_mode(mode)).unwrap();
            begin_with(&link, "newer").prepare().unwrap().commit().unwrap();
            assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, mode);
        }
        assert!(link.is_symlink() && fs::read_to_string(&target).unwrap() == "newer");
        symlink("ring", &ring).unwrap();
        assert!(Replacement::begin(&ring).is_err());
    }
}
