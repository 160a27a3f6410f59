//! The options that name what a service may reach.

use std::sync::Arc;
use std::time::Instant;

use inbench_backends::{Backends, Options, Time};
use inbench_io::outcome::Result;

use super::named_files::NamedFiles;

/// Unlike the command line, the environment is hidden from the machine's other users.
const REDIS_PASSWORD: &str = "INBENCH_REDIS_PASSWORD";

// All are taken as text, since clap repeats a value that it refuses, and these may hold passwords.
#[derive(clap::Args)]
#[command(next_help_heading = "Data of the service")]
pub(super) struct BackendOptions {
    /// Keep the store in this SQLite file, or at redis://HOST:PORT with any password in INBENCH_REDIS_PASSWORD [default: in memory]
    #[arg(long, value_name = "FILE|URL")]
    store: Option<String>,

    /// Let the service make HTTP requests below this URL, as NAME
    #[arg(long, value_name = "NAME=URL")]
    http: Vec<String>,

    /// Let the service query this SQLite file, as NAME
    #[arg(long, value_name = "NAME=FILE")]
    sql: Vec<String>,
}

impl BackendOptions {
    pub(super) fn is_any_given(&self) -> bool {
        self.store.is_some() || !self.http.is_empty() || !self.sql.is_empty()
    }

    pub(super) fn name_files<'a>(&'a self, files: &mut NamedFiles<'a>) {
        files.writes("--store", &self.store);
        // The store's own file may be queried.
        let databases = self.sql.iter().filter_map(|it| Some(it.split_once('=')?.1));
        files.reads("--sql", databases.filter(|file| Some(*file) != self.store.as_deref()));
    }

    pub(super) fn open(&self, now: Instant, time: Time) -> Result<Arc<Backends>> {
        let options = Options {
            store: self.store.as_deref(),
            redis_password: std::env::var(REDIS_PASSWORD).ok().filter(|password| !password.is_empty()),
            http: &self.http,
            sql: &self.sql,
        };
        Backends::open(&options, now, time).map(Arc::new)
    }
}
