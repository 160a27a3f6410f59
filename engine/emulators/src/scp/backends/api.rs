//! The functions behind `backends.lua`. A mistake of the script is raised here, and a backend's failure there.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use inbench_backends::store::{Action, MAX_KEY, MAX_NUMBER, MAX_VALUE, Operation};
use inbench_backends::{Pending, http, sql, store};
use inbench_lua::convert::Notation;
use inbench_lua::{json, raise};
use mlua::{BString, IntoLua, Lua, Nil, Table, Value};

use super::super::api::bind;
use super::super::dialogues::Dialogues;
use super::{Answer, Progress, Terms};

/// Half of the usual Tssf, so that a script still has time to give the switch an instruction.
const DEFAULT_WITHIN: Duration = Duration::from_secs(5);
const MAX_WITHIN: f64 = 600.0;
const MAX_TTL: f64 = 100.0 * 365.0 * 86_400.0;

/// `true` and two results; `false` and what failed; or `nil` and the time until which the script is to wait.
type Results = (Option<bool>, Value, Value);

pub(in crate::scp) fn host(lua: &Lua, dialogues: &Rc<RefCell<Dialogues>>) -> mlua::Result<Table> {
    json::install(lua)?;
    let host = lua.create_table_from([
        ("get", bind(lua, dialogues, get)?),
        ("set", bind(lua, dialogues, set)?),
        ("compare_and_set", bind(lua, dialogues, compare_and_set)?),
        ("add", bind(lua, dialogues, add)?),
        ("http", bind(lua, dialogues, http)?),
        ("sql", bind(lua, dialogues, sql)?),
        ("take", bind(lua, dialogues, take)?),
    ])?;
    if dialogues.borrow().requests.backends.store.signals().is_some() {
        host.set("expect_signal", bind(lua, dialogues, expect_signal)?)?;
        host.set("forget_signal", bind(lua, dialogues, forget_signal)?)?;
        host.set("signal", bind(lua, dialogues, signal)?)?;
    }
    Ok(host)
}

fn seconds(name: &str, value: &Value, most: f64) -> mlua::Result<Option<Duration>> {
    match value.as_f64().or(value.as_i64().map(|whole| whole as f64)) {
        None if value.is_nil() => Ok(None),
        Some(seconds) if seconds > 0.0 && seconds <= most => Ok(Some(Duration::from_secs_f64(seconds))),
        _ => Err(raise(format!("{name} must be a number of seconds, over 0 and up to {most}"))),
    }
}

fn within(value: &Value) -> mlua::Result<Duration> {
    Ok(seconds("within", value, MAX_WITHIN)?.unwrap_or(DEFAULT_WITHIN))
}

fn text(name: &str, value: &Value) -> mlua::Result<String> {
    match value {
        Value::String(text) => {
            Ok(text.to_str().map_err(|_| raise(format!("{name} is not UTF-8")))?.to_owned())
        }
        Value::Integer(number) => Ok(number.to_string()),
        other => Err(raise(format!("{name} must be text, not {}", other.type_name()))),
    }
}

fn checked_key(key: String) -> mlua::Result<String> {
    if key.len() > MAX_KEY { Err(raise(format!("a key has at most {MAX_KEY} bytes"))) } else { Ok(key) }
}

fn checked_value(text: String) -> mlua::Result<String> {
    if text.len() > MAX_VALUE { Err(raise("a value has at most 64 KiB as JSON")) } else { Ok(text) }
}

fn stored(lua: &Lua, value: &Value) -> mlua::Result<Option<String>> {
    /// A field that is `null` is read as absent, and `compare_and_set` must find what was read.
    fn drop_null_fields(value: &mut serde_json::Value) {
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_null_fields);
        } else if let Some(items) = value.as_array_mut() {
            items.iter_mut().for_each(drop_null_fields);
        }
    }
    let mut value = json::from_lua(lua, value).map_err(raise)?;
    drop_null_fields(&mut value);
    (!value.is_null()).then(|| checked_value(value.to_string())).transpose()
}

fn whole(name: &str, value: &Value) -> mlua::Result<i64> {
    let number = value.as_i64().or(value.as_f64().filter(|it| it.fract() == 0.0).map(|it| it as i64));
    number
        .filter(|number| (-MAX_NUMBER..=MAX_NUMBER).contains(number))
        .ok_or_else(|| raise(format!("{name} must be a whole number of up to 15 digits")))
}

fn get(lua: &Lua, dialogues: &RefCell<Dialogues>, (key, limit): (Value, Value)) -> mlua::Result<Results> {
    operate(lua, dialogues, Action::Get, [&key, &Nil, &limit])
}

fn set(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (key, value, ttl, limit): (Value, Value, Value, Value),
) -> mlua::Result<Results> {
    operate(lua, dialogues, Action::Set { value: stored(lua, &value)? }, [&key, &ttl, &limit])
}

fn compare_and_set(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (key, old, new, ttl, limit): (Value, Value, Value, Value, Value),
) -> mlua::Result<Results> {
    let action = Action::CompareAndSet { old: stored(lua, &old)?, new: stored(lua, &new)? };
    operate(lua, dialogues, action, [&key, &ttl, &limit])
}

fn add(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (key, amount, min, max, ttl, limit): (Value, Value, Value, Value, Value, Value),
) -> mlua::Result<Results> {
    let bound = |name, value: &Value| (!value.is_nil()).then(|| whole(name, value)).transpose();
    let action = Action::Add {
        amount: whole("the amount", &amount)?,
        min: bound("min", &min)?,
        max: bound("max", &max)?,
    };
    operate(lua, dialogues, action, [&key, &ttl, &limit])
}

fn operate(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    action: Action,
    [key, ttl, limit]: [&Value; 3],
) -> mlua::Result<Results> {
    let ttl = seconds("ttl", ttl, MAX_TTL)?.map(|ttl| (ttl.as_millis() as i64).max(1));
    let (operation, within) =
        (Operation { key: checked_key(text("the key", key)?)?, action, ttl }, within(limit)?);
    let (now, backends) = (dialogues.borrow().now, dialogues.borrow().requests.backends.clone());
    if let Some(perform) = backends.store.at_hand() {
        return results(lua, perform(now, operation).map(Answer::Store));
    }
    ask(lua, dialogues, for_store(within), |pending| backends.store.send(now, operation, pending))
}

fn for_store(within: Duration) -> Terms<store::Answer> {
    Terms { answer: Answer::Store, is_for_store: true, within }
}

fn http(lua: &Lua, dialogues: &RefCell<Dialogues>, (name, request): (Value, Table)) -> mlua::Result<Results> {
    let pairs = |field: &str| -> mlua::Result<Vec<(String, String)>> {
        let mut sorted = BTreeMap::new();
        match request.get(field)? {
            Nil => {}
            Value::Table(table) => table.for_each(|key: Value, value: Value| {
                let key = text(&format!("a name in `{field}`"), &key)?;
                let value = match value {
                    Value::Boolean(_) | Value::Number(_) => value.to_string()?,
                    _ => text(&format!("{field}.{key}"), &value)?,
                };
                sorted.insert(key, value);
                Ok(())
            })?,
            _ => return Err(raise(format!("`{field}` must be a table of names and values"))),
        }
        Ok(sorted.into_iter().collect())
    };
    // The script's own come later, and replace these.
    let mut headers = vec![("accept".to_owned(), "application/json, */*;q=0.5".to_owned())];
    let body = match (request.get("json")?, request.get::<Option<BString>>("body")?) {
        (Nil, body) => body.map(Vec::from),
        (value, None) => {
            headers.push(("content-type".into(), "application/json".into()));
            Some(json::from_lua(lua, &value).map_err(raise)?.to_string().into_bytes())
        }
        _ => return Err(raise("a request has either `json` or `body`")),
    };
    headers.extend(pairs("headers")?);
    let (method, path) =
        (text("the method", &request.get("method")?)?, text("the path", &request.get("path")?)?);
    let terms = Terms { answer: Answer::Http, is_for_store: false, within: within(&request.get("within")?)? };
    let request = http::Request { method, path, query: pairs("query")?, headers, body };
    let backends = dialogues.borrow().requests.backends.clone();
    let server = backends.http(&text("the server's name", &name)?).map_err(raise)?;
    let request = server.check(request).map_err(raise)?;
    ask(lua, dialogues, terms, |pending| server.send(request, pending))
}

fn sql(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (name, statement, parameters, limit): (Value, Value, Value, Value),
) -> mlua::Result<Results> {
    let parameters = json::from_lua(lua, &parameters).map_err(raise)?;
    let query = sql::Query { statement: text("the statement", &statement)?, parameters };
    let backends = dialogues.borrow().requests.backends.clone();
    let database = backends.sql(&text("the database's name", &name)?).map_err(raise)?;
    let terms = Terms { answer: Answer::Sql, is_for_store: false, within: within(&limit)? };
    ask(lua, dialogues, terms, |pending| database.send(query, pending))
}

fn expect_signal(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, name, seconds): (u32, String, f64),
) -> mlua::Result<Results> {
    let (name, backends) = (checked_key(name)?, dialogues.borrow().requests.backends.clone());
    let Some(signals) = backends.store.signals() else { return Ok((Some(true), Nil, Nil)) };
    dialogues.borrow_mut().requests.hear_signals(&signals).map_err(raise)?;
    let ttl = (seconds.min(MAX_TTL) * 1000.0) as i64 + 1;
    ask(lua, dialogues, for_store(DEFAULT_WITHIN), |pending| signals.expect(name, id, ttl, pending))
}

/// No script waits for this. If it fails, the key expires.
fn forget_signal(_: &Lua, dialogues: &RefCell<Dialogues>, (id, name): (u32, String)) -> mlua::Result<()> {
    if let Some(signals) = dialogues.borrow().requests.backends.store.signals() {
        signals.forget(
            name,
            id,
            Pending { deadline: Instant::now() + DEFAULT_WITHIN, reply: Box::new(drop) },
        );
    }
    Ok(())
}

fn signal(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (name, value): (String, Option<Notation>),
) -> mlua::Result<Results> {
    let (name, backends) = (checked_key(name)?, dialogues.borrow().requests.backends.clone());
    let Some(signals) = backends.store.signals() else { return Ok((Some(true), Nil, Nil)) };
    let value = value.map_or(true.into(), |value| value.0);
    let message = checked_value(serde_json::to_string(&(&name, value)).map_err(raise)?)?;
    ask(lua, dialogues, for_store(DEFAULT_WITHIN), |pending| signals.signal(&name, &message, pending))
}

fn ask<A: 'static>(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    terms: Terms<A>,
    send: impl FnOnce(Pending<A>),
) -> mlua::Result<Results> {
    let (start, now) = (dialogues.borrow().start, dialogues.borrow().now);
    let progress = dialogues.borrow_mut().requests.ask(now, terms, send);
    match progress {
        Progress::Over(outcome) => results(lua, outcome),
        Progress::WaitsUntil(time) => {
            Ok((None, Value::Number(time.duration_since(start).as_secs_f64()), Nil))
        }
    }
}

fn take(lua: &Lua, dialogues: &RefCell<Dialogues>, is_timeout: bool) -> mlua::Result<Results> {
    let outcome = dialogues.borrow_mut().requests.take(is_timeout);
    outcome.map_or(Ok((None, Nil, Nil)), |outcome| results(lua, outcome))
}

fn results(lua: &Lua, outcome: Result<Answer, String>) -> mlua::Result<Results> {
    let failed = |cause: String| Ok((Some(false), cause.into_lua(lua)?, Nil));
    let (first, second) = match outcome {
        Err(cause) => return failed(cause),
        Ok(Answer::Store(store::Answer::Value(None))) => (Nil, Nil),
        Ok(Answer::Store(store::Answer::Value(Some(text)))) => match serde_json::from_str(&text) {
            Ok(value) => (json::to_lua(lua, &value)?, Nil),
            Err(error) => return failed(format!("the value is no JSON: {error}")),
        },
        Ok(Answer::Store(store::Answer::Done(is_done))) => (Value::Boolean(is_done), Nil),
        Ok(Answer::Store(store::Answer::Sum { total, added, .. })) => {
            (Value::Integer(total), Value::Integer(added))
        }
        Ok(Answer::Sql(sql::Rows { rows, changed })) => {
            (json::to_lua(lua, &rows.into())?, changed.into_lua(lua)?)
        }
        Ok(Answer::Http(response)) => (response_table(lua, response)?.into_lua(lua)?, Nil),
    };
    Ok((Some(true), first, second))
}

fn response_table(lua: &Lua, response: http::Response) -> mlua::Result<Table> {
    let mut headers = BTreeMap::<String, BString>::new();
    for (name, value) in response.headers {
        let joined = headers.entry(name).or_default();
        if !joined.is_empty() {
            joined.extend(b", ");
        }
        joined.extend(value);
    }
    let table = lua.create_table()?;
    table.set("status", response.status)?;
    table.set("headers", headers)?;
    // Servers are careless with the content type, so it is not asked.
    if let Ok(value) = serde_json::from_slice(&response.body) {
        table.set("json", json::to_lua(lua, &value)?)?;
    }
    table.set("body", BString::from(response.body))?;
    Ok(table)
}
