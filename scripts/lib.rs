//! The Lua scripts that are built into inbench.

/// The path, such as `scp/number-translation.lua`, and the text of each script, sorted by path.
pub static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// The scripting API, declared for the Lua language server.
pub static COMPLETIONS: &str = include_str!("meta.lua");
