//! Patterns from Lua at less cost, for the calls of which only a pass is reported.
//!
//! Most of a mapping rule says that a captured parameter is passed on as it is. Lua then only points at the
//! parameter (`host.lua`), and the pattern is made from the value that the host still has.

use std::ffi::c_void;

use inbench_lua::{convert, raise};
use inbench_notation::{Key, Map, Value, map};
use mlua::{Lua, Table};
use rustc_hash::FxHashMap;

/// The key under which `host.lua` puts the argument of `patterns.same`.
const SAME: &str = "$same";

/// The parameters that Lua has been given for one call. Holding a table keeps its address its own.
#[derive(Default)]
pub(super) struct Lent(FxHashMap<*const c_void, (Table, Value)>);

impl Lent {
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    pub(super) fn lend(&mut self, lua: &Lua, parameters: &Map) -> mlua::Result<Table> {
        let message = lua.create_table_with_capacity(0, parameters.len())?;
        for (name, parameter) in parameters.iter() {
            let converted = convert::to_lua(lua, parameter)?;
            message.raw_set(&**name, &converted)?;
            if let mlua::Value::Table(table) = converted {
                self.0.insert(table.to_pointer(), (table, parameter.clone()));
            }
        }
        Ok(message)
    }

    /// Unlike [`convert::from_lua`], this trusts the script and leaves fields in Lua's order.
    pub(super) fn pattern(&self, value: &mlua::Value) -> mlua::Result<Value> {
        let mlua::Value::Table(table) = value else { return convert::from_lua(value).map_err(raise) };
        if let Some((_, parameter)) = self.0.get(&table.to_pointer()) {
            return Ok(parameter.clone());
        }
        if let length @ 1.. = table.raw_len() {
            let items = (1..=length).map(|index| self.pattern(&table.raw_get(index)?));
            return items.collect::<mlua::Result<_>>().map(Value::List);
        }
        let mut fields: Vec<(Key, Value)> = Vec::new();
        table.for_each(|key: String, value| self.pattern(&value).map(|it| fields.push((key.into(), it))))?;
        Ok(match fields.pop_if(|(key, _)| key == SAME) {
            Some((_, value)) => exactly(value),
            None => Map::from(fields).into(),
        })
    }
}

/// What `patterns.same` makes of a value.
fn exactly(value: Value) -> Value {
    match value {
        Value::List(items) => Value::List(items.into_iter().map(exactly).collect()),
        Value::Map(fields) => {
            let fields: Vec<_> = fields.into_iter().map(|(key, field)| (key, exactly(field))).collect();
            map! { "$exactly" => vec![Value::Map(fields.into())] }
        }
        plain => plain,
    }
}
