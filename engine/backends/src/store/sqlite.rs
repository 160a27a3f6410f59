//! The store in a file. One thread does all operations that are waiting in one transaction, and answers them
//! when that is committed.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OptionalExtension, Transaction, TransactionBehavior};

use super::operation::{Answer, Change, Entry, Operation};
use super::{Health, MAX_BATCH};
use crate::pool::{Job, Outcome, Pool, Queue, lock};

/// SQLite's `application_id` and `user_version`.
const APPLICATION: i32 = i32::from_be_bytes(*b"inbs");
const FORMAT: i32 = 1;
const SCHEMA: &str = "
    CREATE TABLE store (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER) STRICT, WITHOUT ROWID;
    CREATE INDEX by_expiry ON store (expires) WHERE expires IS NOT NULL;";
const OPENING_TIME: Duration = Duration::from_secs(10);

pub(super) fn open(path: &Path) -> Outcome<Pool<Operation, Answer>> {
    check_header(path)?;
    // SQLite gives some names, such as `:memory:`, another meaning.
    let absolute = std::path::absolute(path).map_err(|error| error.to_string())?;
    let connection = connect(&absolute).map_err(|error| error.to_string())??;
    let state = Mutex::new((connection, Health { name: path.display().to_string(), is_failing: false }));
    Ok(Pool::new(1, move |queue: &Queue<Operation, Answer>| {
        let (connection, health) = &mut *lock(&state);
        while let Some(jobs) = queue.take(MAX_BATCH) {
            let outcomes = commit(connection, &jobs).map_err(|error| error.to_string());
            health.finish(jobs, outcomes);
        }
    }))
}

fn check_format(application: i32, format: i32) -> Outcome<()> {
    match (application, format) {
        (APPLICATION, FORMAT) => Ok(()),
        (APPLICATION, FORMAT..) => Err(format!(
            "a newer inbench wrote this store, in format {format}; this one knows format {FORMAT}"
        )),
        _ => Err("this is no store of inbench, and is left as it is".into()),
    }
}

/// Merely to open a database, SQLite may write to it and beside it. So its header is read first.
fn check_header(path: &Path) -> Outcome<()> {
    let mut header = Vec::new();
    match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        Ok(metadata) if !metadata.is_file() => return Err("this is not a file".into()),
        _ => File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)),
    }
    .map_err(|error| error.to_string())?;
    let number_at = |offset: usize| match header.get(offset..).and_then(<[u8]>::first_chunk) {
        Some(bytes) if header.starts_with(b"SQLite format 3\0") => i32::from_be_bytes(*bytes),
        _ => 0,
    };
    if header.is_empty() { Ok(()) } else { check_format(number_at(68), number_at(60)) }
}

/// The inner error says that the file is not for us.
fn connect(path: &Path) -> rusqlite::Result<Outcome<Connection>> {
    let mut connection = Connection::open(path)?;
    connection.busy_timeout(OPENING_TIME)?;
    // A newer format may so far be only in the write-ahead log.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let pragma = |name| transaction.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    if pragma("schema_version")? == 0 {
        transaction.pragma_update(None, "application_id", APPLICATION)?;
        transaction.pragma_update(None, "user_version", FORMAT)?;
        transaction.execute_batch(SCHEMA)?;
    }
    if let Err(refusal) = check_format(pragma("application_id")?, pragma("user_version")?) {
        return Ok(Err(refusal));
    }
    transaction.commit()?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    use_write_ahead_log(&connection)?;
    // A commit is then with the kernel, where it outlasts the process, and does not wait for the disk.
    connection.pragma_update(None, "synchronous", "NORMAL")?;
    Ok(Ok(connection))
}

/// Here SQLite does not itself wait for another SCP that is starting on the same new file.
fn use_write_ahead_log(connection: &Connection) -> rusqlite::Result<()> {
    let deadline = Instant::now() + OPENING_TIME;
    loop {
        match connection.pragma_update(None, "journal_mode", "WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && Instant::now() < deadline =>
            {
                std::thread::sleep(Duration::from_millis(10));
            }
            outcome => return outcome,
        }
    }
}

fn commit(
    connection: &mut Connection,
    jobs: &[Job<Operation, Answer>],
) -> rusqlite::Result<Vec<Outcome<Answer>>> {
    connection.busy_timeout(jobs.iter().map(Job::time_left).max().unwrap_or_default())?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64;
    let mut outcomes = Vec::with_capacity(jobs.len());
    for job in jobs {
        // The wait for another program's lock may have outlasted this script's patience.
        outcomes.push(match job.time_left() {
            Duration::ZERO => Err(crate::TOO_LATE.into()),
            _ => perform(&transaction, &job.request, now)?,
        });
    }
    // More expired keys go than this batch can have added.
    transaction
        .prepare_cached("DELETE FROM store WHERE key IN (SELECT key FROM store WHERE expires <= ? LIMIT ?)")?
        .execute([now, jobs.len() as i64 + 16])?;
    transaction.commit().map(|()| outcomes)
}

fn perform(
    transaction: &Transaction<'_>,
    operation: &Operation,
    now: i64,
) -> rusqlite::Result<Outcome<Answer>> {
    let key = &operation.key;
    let entry = transaction
        .prepare_cached("SELECT value, expires FROM store WHERE key = ?")?
        .query_row([key], |row| Ok(Entry { value: row.get(0)?, expires: row.get(1)? }))
        .optional()?;
    let (answer, change) = match operation.apply(entry.as_ref(), now) {
        Ok(effect) => effect,
        Err(refusal) => return Ok(Err(refusal)),
    };
    match change {
        Change::Keep => 0,
        Change::Delete => transaction.prepare_cached("DELETE FROM store WHERE key = ?")?.execute([key])?,
        Change::Put(Entry { value, expires }) => transaction
            .prepare_cached("REPLACE INTO store VALUES (?, ?, ?)")?
            .execute((key, value, expires))?,
    };
    Ok(Ok(answer))
}
