//! `inbench init`

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status};
use inbench_lab::Lab;
use inbench_lua::copies::{self, ORIGINALS, ORIGINALS_HEAD};
use inbench_runner::{Interfaces, Suites};

/// Settings for the Lua language server, which finds the completions among the scripts by itself.
const LUARC: &str = r#"{
  "runtime.version": "Lua 5.4",
  "runtime.path": ["?.lua", "scripts/?.lua"],
  "runtime.builtin": { "coroutine": "disable", "debug": "disable", "io": "disable" }
}
"#;

/// Write a lab file, editable copies of the scripts and editor completions; no file is overwritten
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  inbench init
  inbench init mylab")]
pub(super) struct Arguments {
    /// The folder to write to, which is made if need be
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub(super) fn run(Arguments { folder }: Arguments, interfaces: Interfaces) -> Result<Status> {
    let lab_file = lab_file(interfaces)?;
    let own =
        [("lab.toml", &*lab_file), (".luarc.json", LUARC)].map(|(name, text)| (folder.join(name), text));
    let fields = inbench_describe::completions(&inbench_describe::all());
    let for_editors = [("meta.lua", inbench_scripts::COMPLETIONS), ("fields.lua", &fields)];
    let scripts = inbench_scripts::FILES.iter().copied().chain(for_editors);
    let scripts: Vec<_> = scripts.map(|(name, text)| (folder.join("scripts").join(name), text)).collect();
    let (mut lines, mut written) = (Vec::new(), 0);
    for (path, text) in own.iter().chain(&scripts) {
        if create(path, text).map_err(|error| Failure::file(path, error))? {
            written += 1;
        } else {
            let is_same = fs::read(path).is_ok_and(|old| old == text.as_bytes());
            lines.push(format!("kept {}{}", path.display(), if is_same { "" } else { " (it differs)" }));
        }
    }
    note_originals(&folder.join("scripts")).map_err(|error| Failure::file(&folder, error))?;
    let (kept, lab) = (lines.len(), own[0].0.display());
    lines.push(format!("files in {}: {written} written, {kept} kept", folder.display()));
    lines.push(format!("next: edit {lab}, then try `inbench provision --lab {lab}`"));
    log::result(lines.join("\n")).map_err(Failure::output)?;
    Ok(Status::Well)
}

fn lab_file(interfaces: Interfaces) -> Result<String> {
    let sections = interfaces.sections();
    let mut text = Lab::template(&sections);
    for (name, item) in Suites::load(&Lab::built_in(&sections), interfaces, &[], &[])?.pics {
        text += &format!("# {}\n#{name} = {}\n", item.about, item.default);
    }
    Ok(text)
}

/// Adds this release's scripts to those that a later one can tell to be unedited.
fn note_originals(scripts: &Path) -> io::Result<()> {
    let path = scripts.join(ORIGINALS);
    create(&path, ORIGINALS_HEAD)?;
    let known = fs::read_to_string(&path)?;
    let lines = inbench_scripts::FILES.iter().map(|(name, text)| copies::fingerprint(name, text));
    let new: String = lines.filter(|line| !known.contains(line)).map(|line| line + "\n").collect();
    File::options().append(true).open(path)?.write_all(new.as_bytes())
}

/// Writes a file unless it exists, and tells whether it did.
fn create(path: &Path, text: &str) -> io::Result<bool> {
    fs::create_dir_all(path.with_file_name(""))?;
    match File::create_new(path) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        file => file?.write_all(text.as_bytes()).map(|()| true),
    }
}
