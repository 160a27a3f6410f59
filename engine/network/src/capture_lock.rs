//! Keeps a command that is started twice from emptying the capture that the first is writing.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

pub(crate) fn refuse_if_held(path: &Path) -> io::Result<()> {
    // Opening a pipe would wait for its other end.
    if path.is_file()
        && let Ok(file) = File::open(path)
        && let Err(TryLockError::WouldBlock) = file.try_lock_shared()
    {
        return Err(io::Error::other("another process is writing this capture"));
    }
    Ok(())
}

/// Until `file` is closed. Where there are no locks, the capture is still written.
pub(crate) fn hold(file: &File) {
    let _ = file.try_lock();
}
