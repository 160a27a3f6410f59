//! Where scripts come from: files, the lab's own folder, or the binary.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result};
use inbench_io::{log, text_file};
use inbench_notation::Error;

use super::copies::{self, Standing};

/// The file that makes a folder a suite.
pub const SUITE_FILE: &str = "suite.lua";

/// The libraries of TS 102 112-1 that a release had in `lib/`. Their names there, and edited copies, still work.
const MOVED: [(&str, &str); 13] = [
    ("lib/answers.lua", "ts102112/lib/answers.lua"),
    ("lib/bearers.lua", "ts102112/lib/bearers.lua"),
    ("lib/events.lua", "ts102112/lib/events.lua"),
    ("lib/history.lua", "ts102112/lib/history.lua"),
    ("lib/interaction.lua", "ts102112/lib/interaction.lua"),
    ("lib/mapping.lua", "ts102112/lib/mapping.lua"),
    ("lib/mapping_resource.lua", "ts102112/lib/mapping_resource.lua"),
    ("lib/mapping_services.lua", "ts102112/lib/mapping_services.lua"),
    ("lib/mapping_transit.lua", "ts102112/lib/mapping_transit.lua"),
    ("lib/steps.lua", "ts102112/lib/steps.lua"),
    ("lib/suite.lua", "ts102112/lib/suite.lua"),
    ("lib/variants.lua", "ts102112/lib/variants.lua"),
    ("lib/pics.lua", "ts102112/pics.lua"),
];

#[derive(Clone, Debug)]
pub struct Source {
    /// As errors name it.
    pub name: String,
    pub text: String,
    /// Where it was read from, unless it is built in.
    pub path: Option<PathBuf>,
}

/// Scripts by their path in the scripts folder, such as `lib/calls.lua`.
#[derive(Clone, Debug, Default)]
pub struct Library {
    /// Searched in order, before the built-in scripts.
    folders: Vec<PathBuf>,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        if path.extension().is_some_and(|it| it == "toml") {
            return Err(Failure::file(path, "is no script; a lab file goes after --lab"));
        }
        Ok(Self {
            name: path.display().to_string(),
            text: text_file::read(path)?,
            path: Some(path.to_owned()),
        })
    }

    pub fn built_in(path: &str) -> Option<Self> {
        let (name, text) = inbench_scripts::FILES.iter().find(|file| file.0 == path)?;
        Some(Self { name: format!("scripts/{name}"), text: text.to_string(), path: None })
    }

    /// Whether it has the text of some built-in script.
    pub fn is_original(&self) -> bool {
        inbench_scripts::FILES.iter().any(|(_, text)| text.trim_end() == self.text.trim_end())
    }
}

impl Library {
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        if let Some(folder) = folder {
            fs::read_dir(folder).map_err(|error| Failure::file(folder, error))?;
        }
        Ok(Self { folders: folder.map(Path::to_owned).into_iter().collect() })
    }

    /// Lets `require` find the files beside `source`.
    pub fn add_folder_of(&mut self, source: &Source) {
        self.folders.extend(source.path.as_ref().map(|path| path.with_file_name("")));
    }

    /// An unedited copy from another release gives way to the built-in script.
    pub fn find(&self, path: &str) -> Result<Option<Source>> {
        Ok(match self.find_file(path)? {
            Some((copy, Standing::Outdated)) => {
                Source::built_in(path).map(|it| Source { path: copy.path, ..it })
            }
            Some((source, _)) => Some(source),
            None => Source::built_in(path),
        })
    }

    /// The files that differ from the built-in scripts whose place they take, or that add to those in `folders`.
    /// It logs how many copies are passed over.
    pub fn edited(&self, folders: &[&str]) -> Result<BTreeSet<String>> {
        let built_in = inbench_scripts::FILES.iter().map(|file| file.0.to_owned());
        let is_built_in =
            |folder: &&&str| inbench_scripts::FILES.iter().any(|file| Path::new(file.0).starts_with(folder));
        let files_in =
            |folder| self.names(folder).into_iter().map(move |name| format!("{folder}/{name}.lua"));
        let added = folders.iter().filter(is_built_in).flat_map(|folder| files_in(*folder));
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

    /// The user's file for `path`. An edited one at its old place comes before an unedited one at the new.
    fn find_file(&self, path: &str) -> Result<Option<(Source, Standing)>> {
        let built_in = Source::built_in(path);
        let old_place = MOVED.iter().find(|(_, new)| *new == path).map(|(old, _)| *old);
        let mut unedited = None;
        for place in [path].into_iter().chain(old_place) {
            let Some(folder) = self.folders.iter().find(|folder| folder.join(place).is_file()) else {
                continue;
            };
            let source = Source::read(&folder.join(place))?;
            match built_in
                .as_ref()
                .map(|built_in| copies::standing(folder, place, &source.text, &built_in.text))
            {
                Some(Standing::Edited) | None => return Ok(Some((source, Standing::Edited))),
                Some(standing) => unedited = unedited.or(Some((source, standing))),
            }
        }
        Ok(unedited)
    }

    /// The folders that are suites.
    pub fn suites(&self) -> BTreeSet<String> {
        let built_in = inbench_scripts::FILES.iter().filter_map(|file| file.0.split_once('/'));
        let built_in = built_in.filter(|(_, file)| *file == SUITE_FILE).map(|(folder, _)| folder.to_owned());
        let entries = self.folders.iter().flat_map(fs::read_dir).flatten().flatten();
        let own = entries.filter(|entry| entry.path().join(SUITE_FILE).is_file());
        // A release had a library of that name in `lib`.
        built_in
            .chain(own.filter_map(|entry| entry.file_name().into_string().ok()))
            .filter(|it| it != "lib")
            .collect()
    }

    /// The names, without `.lua`, of the scripts in `folder`.
    pub fn names(&self, folder: &str) -> BTreeSet<String> {
        let built_in = inbench_scripts::FILES
            .iter()
            .map(|file| PathBuf::from(file.0))
            .filter(|path| path.parent() == Some(Path::new(folder)));
        let own = self.folders.iter().flat_map(|root| fs::read_dir(root.join(folder))).flatten().flatten();
        let paths = built_in
            .chain(own.map(|entry| entry.path()))
            .filter(|path| path.extension().is_some_and(|it| it == "lua"));
        paths.filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned())).collect()
    }

    /// The script that a user means by `name`: a file, or one of `folder`.
    pub fn choose(&self, folder: &str, name: &str) -> Result<Source> {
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
pub fn is_file_name(word: &str) -> bool {
    word.to_lowercase().ends_with(".lua") || Path::new(word).is_file()
}

/// The path of the module that `require` knows by this name.
pub(crate) fn module_path(name: &str) -> String {
    let path = format!("{}.lua", name.replace('.', "/").trim_start_matches('/'));
    MOVED.iter().find(|(old, _)| *old == path).map_or(path, |(_, new)| (*new).to_owned())
}
