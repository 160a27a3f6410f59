//! Values between the notation and Lua.

use inbench_notation::{Error, Key, Map, Value, hex};
use mlua::{Either, FromLua, IntoLua, Lua, Table};

use super::raise;

/// Real messages nest less than 12 deep. The limit catches a table that holds itself.
const MAX_DEPTH: usize = 40;
/// Real messages have a few hundred values.
const MAX_VALUES: usize = 100_000;
const MAX_TEXT: usize = 1 << 18;

/// A value as the argument or the result of a host function.
pub struct Notation(pub Value);

impl FromLua for Notation {
    fn from_lua(value: mlua::Value, _: &Lua) -> mlua::Result<Self> {
        from_lua(&value).map(Self).map_err(raise)
    }
}

impl IntoLua for Notation {
    fn into_lua(self, lua: &Lua) -> mlua::Result<mlua::Value> {
        to_lua(lua, &self.0)
    }
}

pub fn to_lua(lua: &Lua, value: &Value) -> mlua::Result<mlua::Value> {
    let table = match value {
        Value::Bool(flag) => return flag.into_lua(lua),
        Value::Int(number) => return number.into_lua(lua),
        Value::Text(text) => return (**text).into_lua(lua),
        Value::Hex(bytes) => lua.create_table_from([("hex", hex::encode(bytes))]),
        Value::List(items) => lua.create_sequence_from(items.iter().map(item)),
        Value::Map(map) => lua.create_table_from(map.iter().map(|(key, value)| (&**key, item(value)))),
    };
    table.map(mlua::Value::Table)
}

/// mlua puts text into a table directly, and anything else by way of a handle.
fn item(value: &Value) -> Either<&str, Borrowed<'_>> {
    value.as_str().map_or(Either::Right(Borrowed(value)), Either::Left)
}

struct Borrowed<'a>(&'a Value);

impl IntoLua for Borrowed<'_> {
    fn into_lua(self, lua: &Lua) -> mlua::Result<mlua::Value> {
        to_lua(lua, self.0)
    }
}

/// Fields come sorted by name, since Lua's own order differs from run to run.
pub fn from_lua(value: &mlua::Value) -> Result<Value, Error> {
    convert(value, MAX_DEPTH, &mut { MAX_VALUES })
}

/// Like [`from_lua`], where `nil` stands for no value.
pub fn optional(value: &mlua::Value) -> mlua::Result<Option<Value>> {
    (!value.is_nil()).then(|| from_lua(value)).transpose().map_err(raise)
}

fn convert(value: &mlua::Value, depth: usize, budget: &mut usize) -> Result<Value, Error> {
    *budget = budget
        .checked_sub(1)
        .ok_or_else(|| Error::new(format!("a message has at most {MAX_VALUES} values")))?;
    match value {
        mlua::Value::Boolean(flag) => Ok(Value::Bool(*flag)),
        mlua::Value::Integer(number) => Ok(Value::Int(*number)),
        mlua::Value::Number(number) if *number == *number as i64 as f64 => Ok(Value::Int(*number as i64)),
        mlua::Value::Number(number) => Err(Error::new(format!("{number} is not a whole number"))),
        mlua::Value::String(text) => self::text(text, budget).map(Value::Text),
        mlua::Value::Table(_) if depth == 0 => Err(Error::new("nests too deep; does a table hold itself?")),
        mlua::Value::Table(table) => convert_table(table, depth - 1, budget),
        other => Err(Error::new(format!("a message cannot hold a value of type {}", other.type_name()))),
    }
}

fn text(text: &mlua::LuaString, budget: &mut usize) -> Result<Key, Error> {
    let text = text.to_str().ok().filter(|text| text.len() <= MAX_TEXT);
    let text =
        text.ok_or_else(|| Error::new("this is no text, or far too long; give bytes as { hex = \"…\" }"))?;
    *budget = budget.saturating_sub(text.len() / 64);
    Ok(text.to_owned().into())
}

fn convert_table(table: &Table, depth: usize, budget: &mut usize) -> Result<Value, Error> {
    let (mut items, mut fields) = (Vec::new(), Vec::new());
    let mut failure = None;
    let mut add = |key: mlua::Value, value: mlua::Value| -> Result<(), Error> {
        match key {
            mlua::Value::Integer(index @ 1..) => {
                items.push((
                    index,
                    convert(&value, depth, budget).map_err(|error| error.within_item(index as usize - 1))?,
                ));
            }
            mlua::Value::String(key) => {
                let key = text(&key, budget)?;
                let value = convert(&value, depth, budget).map_err(|error| error.within(&key))?;
                fields.push((key, value));
            }
            other => return Err(Error::new(format!("a key of type {} names no field", other.type_name()))),
        }
        Ok(())
    };
    let walked = complete(table).and_then(|()| {
        table.for_each(|key, value| {
            add(key, value).map_err(|error| {
                failure = Some(error);
                mlua::Error::StackError
            })
        })
    });
    walked.map_err(|error| failure.unwrap_or_else(|| Error::new(error.to_string())))?;
    items.sort_unstable_by_key(|(index, _)| *index);
    fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    match items.last() {
        None => Ok(Map::from(fields).into()),
        Some(_) if !fields.is_empty() => {
            Err(Error::new("a table is either a list or has named fields, not both"))
        }
        Some((last, _)) if *last as usize != items.len() => {
            Err(Error::new("the list has a gap; is one of its items nil?"))
        }
        Some(_) => Ok(Value::List(items.into_iter().map(|(_, item)| item).collect())),
    }
}

/// A table that converts its fields on demand fills itself when it is walked.
pub(crate) fn complete(table: &Table) -> mlua::Result<()> {
    let pairs = table
        .metatable()
        .map(|metatable| metatable.raw_get::<Option<mlua::Function>>("__pairs"))
        .transpose()?;
    pairs.flatten().map_or(Ok(()), |pairs| pairs.call(table))
}

/// The sections of a lab file whose keys the user chooses.
const OPEN_SECTIONS: [&str; 3] = ["contexts", "pics", "trunk"];

/// The lab for Lua. Unlike messages, it has fractions.
pub struct Json<'a>(pub &'a serde_json::Value);

impl mlua::IntoLua for Json<'_> {
    fn into_lua(self, lua: &Lua) -> mlua::Result<mlua::Value> {
        match self.0 {
            serde_json::Value::Null => Ok(mlua::Nil),
            serde_json::Value::Bool(flag) => flag.into_lua(lua),
            serde_json::Value::Number(number) if let Some(whole) = number.as_i64() => whole.into_lua(lua),
            serde_json::Value::Number(number) => number.as_f64().into_lua(lua),
            serde_json::Value::String(text) => text.as_str().into_lua(lua),
            serde_json::Value::Array(items) => {
                lua.create_sequence_from(items.iter().map(Json))?.into_lua(lua)
            }
            serde_json::Value::Object(fields) => {
                let table = lua.create_table()?;
                for (key, value) in fields {
                    let value = Json(value).into_lua(lua)?;
                    if let Some(section) = value.as_table()
                        && OPEN_SECTIONS.contains(&&**key)
                    {
                        section.set_metatable(None)?;
                    }
                    table.set(&**key, value)?;
                }
                super::refuse_other_keys(lua, &table, fields.keys().cloned().collect())?;
                table.into_lua(lua)
            }
        }
    }
}
