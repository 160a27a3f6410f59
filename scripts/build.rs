//! Lists the Lua files of every folder for `lib.rs` to embed.

use std::error::Error;
use std::path::Path;
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=.");
    let mut paths = Vec::new();
    for entry in fs::read_dir(".")? {
        let entry = entry?;
        if entry.path().is_dir() {
            add_scripts(&entry.file_name().to_string_lossy(), &mut paths)?;
        }
    }
    paths.sort();
    let row = |path| format!("({path:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{path}\"))),");
    let rows: String = paths.iter().map(row).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), format!("&[{rows}]"))?)
}

fn add_scripts(folder: &str, paths: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = format!("{folder}/{}", entry?.file_name().display());
        if Path::new(&path).is_dir() {
            add_scripts(&path, paths)?;
        } else if path.ends_with(".lua") {
            paths.push(path);
        }
    }
    Ok(())
}
