//! The files that a script was loaded from, for those who watch them.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use inbench_io::hangup;
use mlua::Lua;

/// A file as it was at one moment.
#[derive(Clone, Debug, PartialEq)]
pub struct FileVersion {
    pub path: PathBuf,
    /// Its time and length, if it was there.
    stamp: Option<(SystemTime, u64)>,
    /// After SIGHUP a file counts as changed, whatever its time and length say.
    hangups: u64,
}

#[derive(Default)]
struct FilesRead(RefCell<Vec<FileVersion>>);

impl FileVersion {
    pub fn of(path: &Path) -> Self {
        let stamp = path.metadata().and_then(|file| Ok((file.modified()?, file.len())));
        Self { path: path.to_owned(), stamp: stamp.ok(), hangups: hangup::count() }
    }
}

/// Starts a new list.
pub fn start(lua: &Lua) {
    lua.set_app_data(FilesRead::default());
}

/// Notes a file before it is read, so that a change during the reading is not missed.
pub fn note(lua: &Lua, path: &Path) {
    if let Some(files) = lua.app_data_ref::<FilesRead>() {
        files.0.borrow_mut().push(FileVersion::of(path));
    }
}

/// Ends the list.
pub fn finish(lua: &Lua) -> Vec<FileVersion> {
    lua.remove_app_data::<FilesRead>().unwrap_or_default().0.into_inner()
}
