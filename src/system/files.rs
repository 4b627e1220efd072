//! The operations on files and paths for which the standard library has no portable form.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::path::Path;

pub(crate) use imp::*;

#[cfg(unix)]
mod imp {
    use std::os::fd::{AsFd, IntoRawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, fchown};

    use super::*;

    /// Fills `buffer` from `offset`. On some systems this moves the file's position.
    pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        file.read_exact_at(buffer, offset)
    }

    /// Whether `path` leads to `file`, under any name.
    pub(crate) fn is_same_file(file: &File, path: &Path) -> bool {
        match (file.metadata(), path.metadata()) {
            (Ok(open), Ok(named)) => open.dev() == named.dev() && open.ino() == named.ino(),
            _ => false,
        }
    }

    /// Whether `path` is the device that discards what is written to it.
    pub(crate) fn is_null_device(path: &Path) -> bool {
        path == Path::new("/dev/null")
    }

    /// A standard stream as a file, which has no buffer.
    pub(crate) fn stream_as_file(stream: impl AsFd) -> io::Result<File> {
        stream.as_fd().try_clone_to_owned().map(File::from)
    }

    /// Closes `file`. A network file system may report a failed write only now, and dropping the
    /// file would ignore that.
    pub(crate) fn close(file: File) -> io::Result<()> {
        // SAFETY: the descriptor was the file's own, and is not used again.
        if unsafe { libc::close(file.into_raw_fd()) } == 0 {
            return Ok(());
        }
        let error = io::Error::last_os_error();
        if error.kind() == io::ErrorKind::Interrupted { Ok(()) } else { Err(error) }
    }

    /// Makes the names in `folder` durable, where its file system and its permissions allow that.
    pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
        use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
                Ok(())
            }
            result => result,
        }
    }

    /// Creates a file that is never more accessible than `model`, and ends up with its permissions.
    /// It gets the same owner and group if this process may give them.
    pub(crate) fn create_like(path: &Path, model: &Metadata) -> io::Result<File> {
        let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)?;
        let _ = fchown(&file, None, Some(model.gid()));
        // File systems without permissions, such as FAT, refuse this.
        let _ = file.set_permissions(model.permissions());
        let _ = fchown(&file, Some(model.uid()), None);
        Ok(file)
    }

    /// The path or argument that a C string with these bytes stands for.
    pub(crate) fn os_str_from_bytes(bytes: &[u8]) -> Cow<'_, OsStr> {
        Cow::Borrowed(OsStr::from_bytes(bytes))
    }
}

/// The functions are described above.
#[cfg(windows)]
mod imp {
    use std::os::windows::fs::FileExt;
    use std::os::windows::io::{AsHandle, IntoRawHandle};

    use same_file::Handle;
    use windows_sys::Win32::Foundation::CloseHandle;

    use super::*;

    pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let mut filled = 0;
        while filled < buffer.len() {
            match file.seek_read(&mut buffer[filled..], offset + filled as u64)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                len => filled += len,
            }
        }
        Ok(())
    }

    pub(crate) fn is_same_file(file: &File, path: &Path) -> bool {
        match (file.try_clone().and_then(Handle::from_file), Handle::from_path(path)) {
            (Ok(open), Ok(named)) => open == named,
            _ => false,
        }
    }

    pub(crate) fn is_null_device(path: &Path) -> bool {
        ["NUL", r"\\.\NUL"].iter().any(|name| path.as_os_str().eq_ignore_ascii_case(name))
    }

    pub(crate) fn stream_as_file(stream: impl AsHandle) -> io::Result<File> {
        stream.as_handle().try_clone_to_owned().map(File::from)
    }

    pub(crate) fn close(file: File) -> io::Result<()> {
        // SAFETY: the handle was the file's own, and is not used again.
        match unsafe { CloseHandle(file.into_raw_handle()) } {
            0 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    /// Windows has no such call. NTFS keeps a journal of the names.
    pub(crate) fn sync_folder(_: &Path) -> io::Result<()> {
        Ok(())
    }

    /// A new file takes its permissions from its folder.
    pub(crate) fn create_like(path: &Path, _: &Metadata) -> io::Result<File> {
        OpenOptions::new().write(true).create_new(true).open(path)
    }

    /// The bytes are read as UTF-8.
    pub(crate) fn os_str_from_bytes(bytes: &[u8]) -> Cow<'_, OsStr> {
        Cow::Owned(String::from_utf8_lossy(bytes).into_owned().into())
    }
}
