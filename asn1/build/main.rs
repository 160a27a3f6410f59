//! Compiles each version of each module in `modules/` with rasn-compiler, into rasn types and into the
//! tables of `src/schema.rs`.

mod definitions;
mod rasn_types;
mod source;
mod tables;

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use definitions::Version;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Each folder of `modules/`, with the names of its versions from 1 upwards.
const FAMILIES: [(&str, &[&str]); 3] = [
    ("tcap", &["tcap"]),
    ("cap", &["cap1", "cap2", "cap3", "cap4"]),
    ("inap", &["inap_cs1", "inap_cs2", "inap_cs3"]),
];

/// A vendor's variant of a protocol, whose folder adds types to one standard version and replaces some.
struct Variant {
    folder: &'static str,
    name: &'static str,
    family: &'static str,
    base: u8,
}

const VARIANTS: [Variant; 1] =
    [Variant { folder: "inap-cs1plus", name: "inap_cs1plus", family: "inap", base: 1 }];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=modules");
    let mut types = rasn_types::Generator::default();
    let mut tables = String::new();
    for (folder, names) in FAMILIES {
        let lines = source::read_folder(&PathBuf::from("modules").join(folder))?;
        let family = (1..)
            .zip(names)
            .map(|(number, name)| Version::compile(name, source::select(&lines, number)))
            .collect::<Result<Vec<_>>>()?;
        for version in &family {
            types.add(version)?;
            tables += &tables::generate(version, &family)?;
        }
        // The standard versions do not learn a variant's fields: other vendors use the same private tags.
        for variant in VARIANTS.iter().filter(|variant| variant.family == folder) {
            let own = source::read_folder(&PathBuf::from("modules").join(variant.folder))?;
            let selection = source::select(&lines, variant.base).amended(source::select(&own, variant.base));
            let version = Version::compile(variant.name, selection)?;
            types.add(&version)?;
            tables += &tables::generate(&version, &family)?;
        }
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("rasn_types.rs"), types.finish())?;
    fs::write(out.join("tables.rs"), tables)?;
    Ok(())
}
