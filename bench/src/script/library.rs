//! Where scripts come from: files, the lab's own folder, or the binary.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use inbench_notation::Error;

use crate::outcome::{Failure, Result};
use crate::text_file;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// As errors name it.
    pub(crate) name: String,
    pub(crate) text: String,
    /// Where it was read from, unless it is built in.
    pub(crate) path: Option<PathBuf>,
}

/// Scripts by their path in the scripts folder, such as `lib/calls.lua`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Library {
    /// Searched in order, before the built-in scripts.
    folders: Vec<PathBuf>,
}

impl Source {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|it| it == "toml") {
            return Err(Failure::file(path, "is no script; a lab file goes after --lab"));
        }
        Ok(Self {
            name: path.display().to_string(),
            text: text_file::read(path)?,
            path: Some(path.to_owned()),
        })
    }
}

impl Library {
    pub(crate) fn new(folder: Option<&Path>) -> Result<Self> {
        if let Some(folder) = folder {
            fs::read_dir(folder).map_err(|error| Failure::file(folder, error))?;
        }
        Ok(Self { folders: folder.map(Path::to_owned).into_iter().collect() })
    }

    /// Lets `require` find the files beside `source`.
    pub(crate) fn add_folder_of(&mut self, source: &Source) {
        self.folders.extend(source.path.as_ref().map(|path| path.with_file_name("")));
    }

    pub(crate) fn find(&self, path: &str) -> Result<Option<Source>> {
        if let Some(file) = self.folders.iter().map(|folder| folder.join(path)).find(|file| file.is_file()) {
            return Source::read(&file).map(Some);
        }
        let built_in = inbench_scripts::FILES.iter().find(|file| file.0 == path);
        Ok(built_in.map(|(name, text)| Source {
            name: format!("scripts/{name}"),
            text: text.to_string(),
            path: None,
        }))
    }

    /// The names, without `.lua`, of the scripts in `folder`.
    pub(crate) fn names(&self, folder: &str) -> BTreeSet<String> {
        let built_in = inbench_scripts::FILES
            .iter()
            .map(|file| PathBuf::from(file.0))
            .filter(|path| path.starts_with(folder));
        let own = self.folders.iter().flat_map(|root| fs::read_dir(root.join(folder))).flatten().flatten();
        let paths = built_in
            .chain(own.map(|entry| entry.path()))
            .filter(|path| path.extension().is_some_and(|it| it == "lua"));
        paths.filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned())).collect()
    }

    /// The script that a user means by `name`: a file, or one of `folder`.
    pub(crate) fn choose(&self, folder: &str, name: &str) -> Result<Source> {
        if is_file_name(name) {
            return Source::read(Path::new(name));
        }
        self.find(&format!("{folder}/{name}.lua"))?.ok_or_else(|| {
            if folder == "ssf" && self.names("scp").contains(name) {
                return Failure::input(format!(
                    "{name} is a service and no call model; try `originating --scp {name}`"
                ));
            }
            Failure::input(Error::unknown(
                "built-in script",
                name,
                self.names(folder).iter().map(String::as_str),
            ))
        })
    }
}

/// Whether a word on the command line names a script file.
pub(crate) fn is_file_name(word: &str) -> bool {
    word.to_lowercase().ends_with(".lua") || Path::new(word).is_file()
}
