//! Keeps a command from writing into a file that another of its options names.

use std::path::{self, Path};

use inbench_io::outcome::{Failure, Result};
use inbench_lua::Setting;

#[derive(Default)]
pub(super) struct NamedFiles<'a> {
    written: Vec<(&'static str, &'a Path)>,
    read: Vec<(&'static str, &'a Path)>,
}

impl<'a> NamedFiles<'a> {
    pub(super) fn writes(
        &mut self,
        option: &'static str,
        paths: impl IntoIterator<Item = &'a (impl AsRef<Path> + 'a)>,
    ) {
        self.written.extend(paths.into_iter().map(|path| (option, path.as_ref())));
    }

    /// A name that is no file, such as that of a built-in script, is passed over.
    pub(super) fn reads(
        &mut self,
        option: &'static str,
        paths: impl IntoIterator<Item = &'a (impl AsRef<Path> + ?Sized + 'a)>,
    ) {
        self.read.extend(paths.into_iter().map(|path| (option, path.as_ref())).filter(|it| it.1.is_file()));
    }

    /// Any value may be the name of a table.
    pub(super) fn may_read(&mut self, option: &'static str, settings: &'a [Setting]) {
        self.reads(option, settings.iter().map(Setting::value));
    }

    pub(super) fn refuse_clashes(&self) -> Result<()> {
        for (index, (option, path)) in self.written.iter().enumerate() {
            let mut others = self.written[..index].iter().chain(&self.read);
            if let Some((other, _)) = others.find(|(_, other)| is_one_file(path, other)) {
                return Err(Failure::file(
                    path,
                    format_args!("{option} would spoil this file, which is also given as {other}"),
                ));
            }
        }
        Ok(())
    }
}

/// Devices and pipes may be shared.
fn is_one_file(one: &Path, other: &Path) -> bool {
    if one.exists() {
        return one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false);
    }
    matches!((path::absolute(one), path::absolute(other)), (Ok(one), Ok(other)) if one == other)
}
