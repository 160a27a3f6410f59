//! Where scripts come from: files, the lab's own folder, or the binary.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use inbench_notation::Error;

use super::copies::{self, Standing};
use crate::outcome::{Failure, Result};
use crate::{log, text_file};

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

    pub(crate) fn built_in(path: &str) -> Option<Self> {
        let (name, text) = inbench_scripts::FILES.iter().find(|file| file.0 == path)?;
        Some(Self { name: format!("scripts/{name}"), text: text.to_string(), path: None })
    }

    /// Whether it has the text of some built-in script.
    pub(crate) fn is_original(&self) -> bool {
        inbench_scripts::FILES.iter().any(|(_, text)| text.trim_end() == self.text.trim_end())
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

    /// An unedited copy from another release gives way to the built-in script.
    pub(crate) fn find(&self, path: &str) -> Result<Option<Source>> {
        Ok(match self.find_file(path)? {
            Some((copy, Standing::Outdated)) => {
                Source::built_in(path).map(|it| Source { path: copy.path, ..it })
            }
            Some((source, _)) => Some(source),
            None => Source::built_in(path),
        })
    }

    /// The files that differ from the built-in scripts whose place they take, or that add to those in `folder`.
    /// It logs how many copies are passed over.
    pub(crate) fn edited(&self, folder: &str) -> Result<BTreeSet<String>> {
        let built_in = inbench_scripts::FILES.iter().map(|file| file.0.to_owned());
        let added = self.names(folder).into_iter().map(|name| format!("{folder}/{name}.lua"));
        let (mut edited, mut outdated) = (BTreeSet::new(), 0);
        for path in built_in.chain(added).collect::<BTreeSet<_>>() {
            match self.find_file(&path)? {
                Some((source, Standing::Edited)) => _ = edited.insert(source.name),
                Some((_, Standing::Outdated)) => outdated += 1,
                Some((_, Standing::Current)) | None => {}
            }
        }
        if outdated > 0 {
            log::line(format_args!(
                "the built-in scripts are used in place of {outdated} unedited copies from another release; \
                 delete those, and `inbench init` writes them anew"
            ));
        }
        Ok(edited)
    }

    fn find_file(&self, path: &str) -> Result<Option<(Source, Standing)>> {
        let Some(folder) = self.folders.iter().find(|folder| folder.join(path).is_file()) else {
            return Ok(None);
        };
        let source = Source::read(&folder.join(path))?;
        let standing = match Source::built_in(path) {
            Some(built_in) => copies::standing(folder, path, &source.text, &built_in.text),
            None => Standing::Edited,
        };
        Ok(Some((source, standing)))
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
