//! How many rows a service's tables had when it was last loaded.

use std::fmt;
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result};
use mlua::Lua;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub(super) rows: usize,
    pub(super) ranges: usize,
}

#[derive(Default)]
pub(super) struct Sizes {
    in_use: Vec<(PathBuf, Size)>,
    being_loaded: Vec<(PathBuf, Size)>,
}

/// A table that has lost all its rows is far more often a failed export than meant.
pub(super) fn note(lua: &Lua, path: &Path, size: Size) -> Result<()> {
    let Some(mut sizes) = lua.app_data_mut::<Sizes>() else { return Ok(()) };
    let before = sizes.in_use.iter().find(|(known, _)| known == path).map(|(_, size)| *size);
    if let Some(before) = before.filter(|before| before.rows > 0 && size.rows == 0) {
        let cause =
            format!("the table has become empty, and had {before}; if that is meant, restart the SCP");
        return Err(Failure::file(path, cause));
    }
    if sizes.being_loaded.iter().all(|(known, _)| known != path) {
        sizes.being_loaded.push((path.to_owned(), size));
    }
    Ok(())
}

/// Ends an attempt to load a service. If it `is_accepted`, the tables that it read are the ones in use.
pub fn finish_loading(lua: &Lua, is_accepted: bool) {
    if let Some(mut sizes) = lua.app_data_mut::<Sizes>() {
        let loaded = std::mem::take(&mut sizes.being_loaded);
        if is_accepted {
            sizes.in_use = loaded;
        }
    }
}

/// For each file in use, words such as `numbers.csv has 12 rows`.
pub fn sizes(lua: &Lua) -> Vec<String> {
    let Some(sizes) = lua.app_data_ref::<Sizes>() else { return Vec::new() };
    sizes.in_use.iter().map(|(path, size)| format!("{} has {size}", path.display())).collect()
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.rows, if self.rows == 1 { "row" } else { "rows" })?;
        match self.ranges {
            0 => Ok(()),
            ranges => write!(f, " ({ranges} with a range)"),
        }
    }
}
