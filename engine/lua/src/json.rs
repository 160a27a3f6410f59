//! JSON between Lua and other systems. Unlike the notation, it has fractions, `null` and empty lists.

use inbench_notation::Error;
use mlua::{BString, IntoLua, Lua, Table};
use serde_json::{Map, Number, Value};

use super::{convert, raise};

const MAX_DEPTH: usize = 40;
const MAX_BYTES: usize = 1 << 20;
/// Where the registry has the metatable that marks a table as a list.
const LIST: &str = "json.list";

/// Gives scripts the table `json`.
pub fn install(lua: &Lua) -> mlua::Result<()> {
    // Scripts get another table in its place, or they could give every list a finalizer.
    lua.set_named_registry_value(LIST, lua.create_table_from([("__metatable", lua.create_table()?)])?)?;
    let encode = |lua: &Lua, value| Ok(from_lua(lua, &value).map_err(raise)?.to_string());
    let decode = |lua: &Lua, text: BString| {
        if text.len() > MAX_BYTES {
            return Err(raise("this JSON has over 1 MiB"));
        }
        let value =
            serde_json::from_slice(&text).map_err(|error| raise(format!("this is no JSON: {error}")))?;
        to_lua(lua, &value)
    };
    let list =
        |lua: &Lua, items: Option<Table>| mark_as_list(lua, items.map_or_else(|| lua.create_table(), Ok)?);
    let json = lua.create_table()?;
    json.set("encode", lua.create_function(encode)?)?;
    json.set("decode", lua.create_function(decode)?)?;
    json.set("list", lua.create_function(list)?)?;
    json.set("null", mlua::Value::NULL)?;
    lua.globals().set("json", json)
}

fn mark_as_list(lua: &Lua, table: Table) -> mlua::Result<Table> {
    table.set_metatable(Some(lua.named_registry_value(LIST)?)).map(|()| table)
}

/// `null` is `nil`, except in a list, where that would leave a gap.
pub fn to_lua(lua: &Lua, value: &Value) -> mlua::Result<mlua::Value> {
    match value {
        Value::Null => Ok(mlua::Nil),
        Value::Bool(flag) => flag.into_lua(lua),
        Value::Number(number) if let Some(whole) = number.as_i64() => whole.into_lua(lua),
        Value::Number(number) => number.as_f64().into_lua(lua),
        Value::String(text) => text.as_str().into_lua(lua),
        Value::Array(items) => {
            let table = lua.create_table_with_capacity(items.len(), 0)?;
            for item in items {
                table.raw_push(if item.is_null() { mlua::Value::NULL } else { to_lua(lua, item)? })?;
            }
            mark_as_list(lua, table)?.into_lua(lua)
        }
        Value::Object(fields) => {
            let table = lua.create_table_with_capacity(0, fields.len())?;
            for (key, field) in fields {
                table.raw_set(key.as_str(), to_lua(lua, field)?)?;
            }
            table.into_lua(lua)
        }
    }
}

/// Values that are equal in Lua give the same text: fields are sorted, and `1.0` is `1`.
pub fn from_lua(lua: &Lua, value: &mlua::Value) -> Result<Value, Error> {
    Converter { lua, bytes_left: MAX_BYTES }.value(value, MAX_DEPTH)
}

struct Converter<'a> {
    lua: &'a Lua,
    /// A small table that holds another many times can stand for any amount of text.
    bytes_left: usize,
}

impl Converter<'_> {
    fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        let left = self.bytes_left.checked_sub(bytes);
        self.bytes_left = left.ok_or_else(|| Error::new("the value has over 1 MiB as JSON"))?;
        Ok(())
    }

    fn value(&mut self, value: &mlua::Value, depth: usize) -> Result<Value, Error> {
        self.spend(2)?;
        match value {
            _ if value.is_nil() || value.is_null() => Ok(Value::Null),
            mlua::Value::Boolean(flag) => Ok((*flag).into()),
            mlua::Value::Integer(number) => Ok((*number).into()),
            mlua::Value::Number(number) if *number == *number as i64 as f64 => Ok((*number as i64).into()),
            mlua::Value::Number(number) => Number::from_f64(*number)
                .map(Value::Number)
                .ok_or_else(|| Error::new(format!("JSON cannot hold {number}"))),
            mlua::Value::String(text) => self.text(text).map(Value::String),
            mlua::Value::Table(_) if depth == 0 => {
                Err(Error::new("nests too deep; does a table hold itself?"))
            }
            mlua::Value::Table(table) => self.table(table, depth - 1),
            other => Err(Error::new(format!("JSON cannot hold a value of type {}", other.type_name()))),
        }
    }

    fn text(&mut self, text: &mlua::LuaString) -> Result<String, Error> {
        self.spend(text.as_bytes().len())?;
        Ok(text.to_str().map_err(|_| Error::new("this text is not UTF-8"))?.to_owned())
    }

    fn table(&mut self, table: &Table, depth: usize) -> Result<Value, Error> {
        let of_lua = |error: mlua::Error| Error::new(error.to_string());
        convert::complete(table).map_err(of_lua)?;
        let (mut items, mut fields) = (Vec::new(), Vec::new());
        for pair in table.pairs::<mlua::Value, mlua::Value>() {
            match pair.map_err(of_lua)? {
                (mlua::Value::Integer(index @ 1..), item) => {
                    let item =
                        self.value(&item, depth).map_err(|error| error.within_item(index as usize - 1))?;
                    items.push((index, item));
                }
                (mlua::Value::String(key), field) => {
                    let key = self.text(&key)?;
                    let field = self.value(&field, depth).map_err(|error| error.within(&key))?;
                    fields.push((key, field));
                }
                (key, _) => {
                    return Err(Error::new(format!("a key of type {} names no field", key.type_name())));
                }
            }
        }
        items.sort_unstable_by_key(|(index, _)| *index);
        fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let is_marked =
            || table.metatable().is_some_and(|it| self.lua.named_registry_value(LIST).ok() == Some(it));
        match items.last() {
            None if fields.is_empty() && is_marked() => Ok(Value::Array(Vec::new())),
            None => Ok(Map::from_iter(fields).into()),
            Some(_) if !fields.is_empty() => {
                Err(Error::new("a table is either a list or has named fields, not both"))
            }
            Some((last, _)) if *last as usize != items.len() => {
                Err(Error::new("the list has a gap; write json.null in place of nil"))
            }
            Some(_) => Ok(items.into_iter().map(|(_, item)| item).collect()),
        }
    }
}
