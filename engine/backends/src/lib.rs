//! What a service reaches beyond its dialogue: the store, and the HTTP servers and SQL databases that the
//! command line names. Whatever may take time is done on threads of its own, so that no other call waits.
//!
//! This crate is internal to inbench, and offers no API: any release may change it.

#![allow(missing_docs, clippy::missing_errors_doc)]

pub mod http;
mod pool;
pub mod sql;
pub mod store;

use std::time::Instant;

use inbench_io::outcome::{Failure, Result};
use inbench_notation::Error;

use http::HttpServer;
pub use pool::{Outcome, Pending, TOO_LATE};
use sql::Database;
use store::Store;

/// What the options `--store`, `--http` and `--sql` say. It may hold passwords, and so is not `Debug`.
#[derive(Default)]
pub struct Options<'a> {
    pub store: Option<&'a str>,
    /// For a Redis URL that has none.
    pub redis_password: Option<String>,
    pub http: &'a [String],
    pub sql: &'a [String],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Time {
    Real,
    Virtual,
}

/// The threads of one SCP share them.
pub struct Backends {
    pub time: Time,
    pub store: Store,
    http: Vec<(String, HttpServer)>,
    sql: Vec<(String, Database)>,
}

impl Backends {
    /// A store in memory, and nothing else.
    pub fn in_memory(now: Instant) -> Self {
        Self { time: Time::Real, store: Store::in_memory(now), http: Vec::new(), sql: Vec::new() }
    }

    pub fn open(options: &Options<'_>, now: Instant, time: Time) -> Result<Self> {
        let http = open_named("--http", "URL", options.http, HttpServer::new)?;
        let store = match options.store {
            Some(place) => Store::open(place, options.redis_password.as_deref(), time)?,
            None => Store::in_memory(now),
        };
        Ok(Self { time, store, http, sql: open_named("--sql", "FILE", options.sql, Database::open)? })
    }

    pub fn http(&self, name: &str) -> Result<&HttpServer, String> {
        find("--http", "URL", &self.http, name)
    }

    pub fn sql(&self, name: &str) -> Result<&Database, String> {
        find("--sql", "FILE", &self.sql, name)
    }
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
}

/// Errors do not repeat what was given, since a URL may have a password.
fn open_named<T>(
    option: &str,
    kind: &str,
    given: &[String],
    open: fn(&str) -> Result<T, String>,
) -> Result<Vec<(String, T)>> {
    let mut all: Vec<(String, T)> = Vec::new();
    for text in given {
        let Some((name, place)) = text.split_once('=').filter(|(name, _)| is_name(name)) else {
            return Err(Failure::input(format!("write {option} NAME={kind}; scripts then use NAME")));
        };
        if all.iter().any(|(other, _)| other == name) {
            return Err(Failure::input(format!("{option} {name} is given twice")));
        }
        let opened = open(place).map_err(|cause| Failure::input(format!("{option} {name}: {cause}")))?;
        all.push((name.to_owned(), opened));
    }
    Ok(all)
}

fn find<'a, T>(option: &str, kind: &str, all: &'a [(String, T)], name: &str) -> Result<&'a T, String> {
    match all.iter().find(|(known, _)| known == name) {
        Some((_, found)) => Ok(found),
        None if !is_name(name) => Err(format!("the first argument is the NAME of {option} NAME={kind}")),
        None if all.is_empty() => Err(format!("the command line has no {option} {name}={kind}")),
        None => {
            let known = all.iter().map(|(known, _)| known.as_str());
            Err(Error::unknown(&format!("{option} name"), name, known).to_string())
        }
    }
}
