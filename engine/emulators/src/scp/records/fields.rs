//! A script's table as the fields of a record. Unlike a message, it may hold fractions and any bytes.

use std::time::SystemTime;

use inbench_notation::{Error, hex};
use mlua::{Function, Table};
use serde_json::{Value, json};

/// Of names and text, with [`VALUE_SIZE`] for each value.
const MAX_SIZE: usize = 256 << 10;
const VALUE_SIZE: usize = 8;
const MAX_DEPTH: usize = 40;
const TIME: &str = "time";

/// The time comes first, and the others by name, since Lua's own order differs from run to run.
pub(super) type Fields = Vec<(String, Value)>;

pub(super) fn of(table: &mlua::Value, time: SystemTime) -> Result<Fields, Error> {
    let Value::Object(named) = convert(table, MAX_DEPTH, &mut { MAX_SIZE })? else {
        return Err(Error::new("write record { name = value, … }"));
    };
    let mut fields: Fields = named.into_iter().collect();
    let time = match fields.iter().position(|(name, _)| name == TIME) {
        Some(own) => fields.remove(own),
        None => (TIME.to_owned(), humantime::format_rfc3339_millis(time).to_string().into()),
    };
    fields.insert(0, time);
    Ok(fields)
}

fn spend(room: &mut usize, size: usize) -> Result<(), Error> {
    let left = room.checked_sub(size);
    *room = left.ok_or_else(|| Error::new(format!("a record holds at most {} KiB", MAX_SIZE >> 10)))?;
    Ok(())
}

fn convert(value: &mlua::Value, depth: usize, room: &mut usize) -> Result<Value, Error> {
    spend(room, VALUE_SIZE)?;
    match value {
        mlua::Value::Nil => Ok(Value::Null),
        mlua::Value::Boolean(flag) => Ok((*flag).into()),
        mlua::Value::Integer(number) => Ok((*number).into()),
        mlua::Value::Number(number) => Ok((*number).into()),
        mlua::Value::String(text) => {
            let bytes = text.as_bytes();
            spend(room, bytes.len())?;
            Ok(str::from_utf8(&bytes).map_or_else(|_| json!({ "hex": hex::encode(&bytes) }), Value::from))
        }
        mlua::Value::Table(_) if depth == 0 => Err(Error::new("nests too deep; does a table hold itself?")),
        mlua::Value::Table(table) => convert_table(table, depth - 1, room),
        other => Err(Error::new(format!("a record cannot hold a value of type {}", other.type_name()))),
    }
}

/// A list if its keys are 1 to n.
fn convert_table(table: &Table, depth: usize, room: &mut usize) -> Result<Value, Error> {
    let failed = |error: mlua::Error| Error::new(error.to_string());
    // A received argument converts its fields on demand, and fills itself when it is walked.
    if let Some(Ok(fill)) = table.metatable().map(|metatable| metatable.raw_get::<Function>("__pairs")) {
        fill.call::<()>(table).map_err(failed)?;
    }
    let (mut fields, length) = (Vec::new(), table.raw_len() as i64);
    for pair in table.pairs::<mlua::Value, mlua::Value>() {
        let (key, value) = pair.map_err(failed)?;
        let (index, name) = match key {
            mlua::Value::String(name) => (None, name.to_string_lossy()),
            mlua::Value::Integer(index) => {
                ((1..=length).contains(&index).then_some(index), index.to_string())
            }
            other => return Err(Error::new(format!("a key of type {} names no field", other.type_name()))),
        };
        spend(room, name.len())?;
        let value = convert(&value, depth, room).map_err(|error| error.within(&name))?;
        fields.push((index, name, value));
    }
    fields.sort_unstable_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
    let is_list = length > 0 && fields.len() as i64 == length && fields[0].0.is_some();
    Ok(match is_list {
        true => fields.into_iter().map(|(_, _, value)| value).collect(),
        false => fields.into_iter().map(|(_, name, value)| (name, value)).collect(),
    })
}
