//! Queries on one SQLite file, which cannot reach any other.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use inbench_notation::hex;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::types::{Value as Cell, ValueRef};
use rusqlite::{Connection, ErrorCode, OpenFlags, Statement};
use serde_json::{Map, Value, json};

use crate::pool::{Outcome, Pending, Pool, Queue, TOO_LATE};

const MAX_AT_ONCE: usize = 16;
const MAX_ROWS: usize = 10_000;
/// Of a statement, a cell, and all the rows of an answer.
const MAX_BYTES: usize = 1 << 20;
const STEPS_BETWEEN_LOOKS: i32 = 1000;
const OPENING_TIME: Duration = Duration::from_secs(5);

pub struct Query {
    pub statement: String,
    /// A list for `?`, or an object for `:name`.
    pub parameters: Value,
}

pub struct Rows {
    /// An object for each row, without its NULLs.
    pub rows: Vec<Value>,
    pub changed: u64,
}

pub struct Database(Pool<Query, Rows>);

impl Database {
    pub(crate) fn open(file: &str) -> Result<Self, String> {
        // SQLite gives some names, such as `:memory:`, another meaning.
        let path: PathBuf = Path::new(file).canonicalize().map_err(|error| format!("{file}: {error}"))?;
        connect(&path)
            .and_then(|connection| connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(())))
            .map_err(|error| format!("{file}: {error}"))?;
        let work = move |queue: &Queue<Query, Rows>| {
            let mut kept = None;
            while let Some(job) = queue.take_one() {
                let outcome =
                    kept.take().map_or_else(|| connect(&path), Ok).map_err(explain).and_then(|it| {
                        let connection = kept.insert(it);
                        limit_time(connection, job.pending.deadline).map_err(explain)?;
                        run(connection, &job.request)
                    });
                job.finish(outcome);
            }
        };
        Ok(Self(Pool::new(MAX_AT_ONCE, work)))
    }

    pub fn send(&self, query: Query, pending: Pending<Rows>) {
        // A parameter takes more room in memory than as text.
        let bytes = query.statement.len() + query.parameters.to_string().len() * 16;
        self.0.submit(query, bytes, pending);
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    connection.busy_timeout(OPENING_TIME)?;
    connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_BYTES as i32)?;
    connection.authorizer(Some(authorize))?;
    Ok(connection)
}

/// The next statement on a connection is another dialogue's, so none may leave anything behind on it.
fn authorize(context: AuthContext<'_>) -> Authorization {
    match context.action {
        // Full-text and R-tree tables read these.
        AuthAction::Pragma { pragma_name: "data_version" | "page_size", pragma_value: None } => {
            Authorization::Allow
        }
        AuthAction::Attach { .. }
        | AuthAction::Pragma { .. }
        | AuthAction::Transaction { .. }
        | AuthAction::Savepoint { .. } => Authorization::Deny,
        AuthAction::Insert { .. } if context.database_name == Some("temp") => Authorization::Deny,
        _ => Authorization::Allow,
    }
}

fn limit_time(connection: &mut Connection, deadline: Instant) -> rusqlite::Result<()> {
    connection.busy_timeout(deadline.saturating_duration_since(Instant::now()))?;
    connection.progress_handler(STEPS_BETWEEN_LOOKS, Some(move || Instant::now() >= deadline))
}

fn run(connection: &Connection, query: &Query) -> Outcome<Rows> {
    let mut statement = connection.prepare_cached(&query.statement).map_err(explain)?;
    if statement.expanded_sql().is_none() {
        return Err("the statement is empty".into());
    }
    bind(&mut statement, &query.parameters)?;
    let (changes_before, mut rows, mut bytes) = (connection.total_changes(), Vec::new(), 0);
    let mut cursor = statement.raw_query();
    while let Some(row) = cursor.next().map_err(explain)? {
        let mut fields = Map::new();
        for place in 0..row.as_ref().column_count() {
            let name = row.as_ref().column_name(place).map_err(explain)?;
            let (value, size) = match row.get_ref(place).map_err(explain)? {
                ValueRef::Null => continue,
                ValueRef::Integer(number) => (number.into(), 8),
                ValueRef::Real(number) => (number.into(), 8),
                ValueRef::Text(text) => (String::from_utf8_lossy(text).into(), text.len()),
                ValueRef::Blob(blob) => (json!({ "hex": hex::encode(blob) }), blob.len()),
            };
            bytes += name.len() + size;
            if bytes > MAX_BYTES {
                return Err("the answer has over 1 MiB".into());
            }
            fields.insert(name.to_owned(), value);
        }
        if rows.len() == MAX_ROWS {
            return Err(format!("the answer has over {MAX_ROWS} rows"));
        }
        rows.push(fields.into());
    }
    Ok(Rows { rows, changed: connection.total_changes() - changes_before })
}

fn bind(statement: &mut Statement<'_>, parameters: &Value) -> Outcome<()> {
    let wanted = statement.parameter_count();
    let given = match parameters {
        Value::Array(items) => items.len(),
        Value::Object(fields) => fields.len(),
        _ => return Err("the parameters must be a table".into()),
    };
    if given != wanted {
        return Err(format!("the statement has {wanted} parameters, and {given} are given"));
    }
    for place in 1..=wanted {
        let name = statement.parameter_name(place).unwrap_or("?");
        let value = parameters.get(place - 1).or_else(|| parameters.get(&name[1..]));
        let cell = match value.ok_or_else(|| format!("the parameter {name} is not given"))? {
            Value::Null => Cell::Null,
            Value::Bool(flag) => Cell::from(*flag),
            Value::Number(number) => number.as_i64().map_or(number.as_f64().into(), Cell::Integer),
            Value::String(text) => Cell::Text(text.clone()),
            table => match table["hex"].as_str().map(hex::decode) {
                Some(Ok(bytes)) => Cell::Blob(bytes),
                _ => return Err(format!("parameter {place} is a table, and not {{ hex = \"…\" }}")),
            },
        };
        statement.raw_bind_parameter(place, cell).map_err(explain)?;
    }
    Ok(())
}

fn explain(error: rusqlite::Error) -> String {
    let code = match &error {
        rusqlite::Error::SqlInputError { error, .. } => Some(error.code),
        other => other.sqlite_error_code(),
    };
    match (code, error) {
        (Some(ErrorCode::OperationInterrupted), _) => TOO_LATE.into(),
        (Some(ErrorCode::AuthorizationForStatementDenied), _) => {
            "ATTACH, VACUUM, PRAGMA, temporary tables and transactions are not allowed".into()
        }
        (_, rusqlite::Error::MultipleStatement) => "a query is one statement".into(),
        (_, rusqlite::Error::SqlInputError { msg, .. }) => msg,
        (_, other) => other.to_string(),
    }
}
