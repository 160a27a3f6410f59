//! The Lua host that services, call models, purposes and checks share: where scripts come from, the [`Sandbox`]
//! that they run in, and values between Lua and the notation.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod convert;
pub mod copies;
mod coroutines;
pub mod correlation;
mod definition;
mod error;
pub mod files_read;
pub mod json;
mod library;
mod missing_module;
pub mod number_table;
mod request;
mod sandbox;
mod settings;
mod watchdog;

use std::time::{Duration, Instant};

use inbench_notation::Error;

pub use coroutines::{Coroutines, Step};
pub use definition::Definition;
pub use error::ScriptError;
pub use files_read::FileVersion;
pub use library::{Library, SUITE_FILE, Source, is_file_name};
pub use request::Request;
pub use sandbox::Sandbox;
pub use settings::{Setting, Settings};
pub use watchdog::unwatched;

/// The longest that a script may ask to wait: a year.
const MAX_WAIT: f64 = 365.0 * 86_400.0;

/// The instant of a time that a script gives in seconds from `start`. It is rounded up, so that a script
/// that sleeps until `now()` has reached a time is not woken short of it for ever.
pub fn instant(start: Instant, now: Instant, seconds: f64) -> Instant {
    let latest = now.duration_since(start).as_secs_f64() + MAX_WAIT;
    let nearest = Duration::try_from_secs_f64(seconds.min(latest)).unwrap_or_default();
    start + nearest + Duration::from_nanos((nearest.as_secs_f64() < seconds).into())
}

/// An error for the script that called us.
#[cold]
pub fn raise(error: impl std::fmt::Display) -> mlua::Error {
    mlua::Error::runtime(error)
}

/// Makes it an error to read a name that is not among `known`, where Lua would give `nil` and a pattern
/// would lose its check.
pub fn refuse_other_keys(lua: &mlua::Lua, table: &mlua::Table, known: Vec<String>) -> mlua::Result<()> {
    let index = lua.create_function(move |_, (_, key): (mlua::Value, mlua::Value)| {
        match key.as_string().map(mlua::LuaString::to_string_lossy) {
            Some(name) if !known.contains(&name) => {
                Err(raise(Error::unknown("key", &name, known.iter().map(String::as_str))))
            }
            _ => Ok(()),
        }
    })?;
    table.set_metatable(Some(lua.create_table_from([("__index", index)])?))
}

/// Makes a few Lua values with the memory limit lifted, under which each would need a protected call.
/// `make` must run none of the script's code.
pub fn unmetered<T>(lua: &mlua::Lua, make: impl FnOnce() -> mlua::Result<T>) -> mlua::Result<T> {
    let limit = lua.set_memory_limit(0)?;
    let made = make();
    lua.set_memory_limit(limit).and(made)
}
