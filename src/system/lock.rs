//! Keeps two processes from writing one file.
//!
//! The locks are the operating system's, so they end with their process, however that ends. On a
//! file system without locks, every process gets one.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::files::is_same_file;
use super::replacement::{companion_prefix, remove_unfinished, resolve};

/// Locks `file` until it and all its clones are closed. Fails with `ResourceBusy` if it is locked.
pub(crate) fn lock(file: &File) -> io::Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::new(
            io::ErrorKind::ResourceBusy,
            "another run is writing it; wait for that one, or name another file",
        )),
        Ok(()) | Err(TryLockError::Error(_)) => Ok(()),
    }
}

/// The sole right to replace a file, which need not exist yet. Each replacement is another file to
/// the system, so the lock is on an empty hidden one beside it.
pub(crate) struct ReplacementLock {
    destination: PathBuf,
    path: PathBuf,
    _file: File,
}

impl ReplacementLock {
    /// Also removes what a killed holder has left. Fails with `ResourceBusy` if there is a holder.
    pub(crate) fn acquire(path: &Path) -> io::Result<ReplacementLock> {
        let destination = resolve(path)?;
        let path = destination.with_file_name(companion_prefix(&destination) + "linesat-lock");
        // The last holder may remove the file between its opening and its locking here.
        let open = || File::options().write(true).create(true).truncate(false).open(&path);
        let mut file = open()?;
        lock(&file)?;
        if !is_same_file(&file, &path) {
            drop(file);
            file = open()?;
            lock(&file)?;
        }
        remove_unfinished(&destination);
        Ok(ReplacementLock { destination, path, _file: file })
    }
}

/// An unfinished replacement goes too, so that another thread can no longer commit it.
impl Drop for ReplacementLock {
    fn drop(&mut self) {
        remove_unfinished(&self.destination);
        let _ = fs::remove_file(&self.path);
    }
}
