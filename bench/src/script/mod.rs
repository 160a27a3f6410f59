//! The Lua host that services, call models and purposes share.

pub(crate) mod convert;
mod coroutines;
mod error;
pub(crate) mod files_read;
mod library;
pub(crate) mod number_table;
mod sandbox;
mod settings;

use std::time::{Duration, Instant};

pub(crate) use coroutines::{Coroutines, Step};
pub(crate) use error::ScriptError;
pub(crate) use files_read::FileVersion;
pub(crate) use library::{Library, Source, is_file_name};
pub(crate) use sandbox::Sandbox;
pub(crate) use settings::{Setting, Settings};

/// The longest that a script may ask to wait: a year.
const MAX_WAIT: f64 = 365.0 * 86_400.0;

/// The instant of a time that a script gives in seconds from `start`.
pub(crate) fn instant(start: Instant, now: Instant, seconds: f64) -> Instant {
    let latest = now.duration_since(start).as_secs_f64() + MAX_WAIT;
    start + Duration::try_from_secs_f64(seconds.min(latest)).unwrap_or_default()
}

/// An error for the script that called us.
pub(crate) fn raise(error: impl std::fmt::Display) -> mlua::Error {
    mlua::Error::runtime(error)
}
