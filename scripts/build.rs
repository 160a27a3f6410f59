//! Lists the Lua files for `lib.rs` to embed.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

const FOLDERS: [&str; 5] = ["check", "lib", "scp", "ssf", "ts102112"];

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = Vec::new();
    for folder in FOLDERS {
        println!("cargo::rerun-if-changed={folder}");
        for entry in fs::read_dir(folder)? {
            paths.push(format!("{folder}/{}", entry?.file_name().display()));
        }
    }
    paths.retain(|path| path.ends_with(".lua"));
    paths.sort();
    let row = |path| format!("({path:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{path}\"))),");
    let rows: String = paths.iter().map(row).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), format!("&[{rows}]"))?)
}
