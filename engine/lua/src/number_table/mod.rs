//! `number_table`: rows that a script looks up by telephone number, kept outside Lua's heap.

mod column;
mod index;
mod sizes;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use inbench_io::csv_reader;
use inbench_io::numbers::Span;
use inbench_io::outcome::Failure;
use inbench_notation::{Error, Fields, Value};
use mlua::{Function, IntoLua, Lua, MultiValue, Variadic};

use super::convert::Notation;
use super::{FileVersion, files_read, raise, unmetered};
use column::{Column, Key, Kind, SEPARATOR};
use index::Index;
use sizes::{Size, Sizes};
pub use sizes::{finish_loading, sizes};

const MAX_KEYS: usize = 8;

struct Row {
    number: u32,
    /// Where its cells are in `NumberTable::cells`.
    start: u32,
    length: u32,
}

struct NumberTable {
    /// The first hold the keys.
    columns: Vec<Column>,
    /// One for each key.
    indexes: Vec<Index>,
    rows: Vec<Row>,
    cells: String,
    size: Size,
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    lua.set_app_data(Sizes::default());
    let define = lua.create_function(|lua, Notation(definition): Notation| {
        let table = NumberTable::define(lua, &definition)?;
        let key_count = table.indexes.len();
        let find = if key_count == 1 {
            lua.create_function(move |lua, key: Option<String>| table.lookup(lua, key.as_slice()))
        } else {
            lua.create_function(move |lua, keys: Variadic<String>| table.lookup(lua, &keys))
        };
        Ok((find?, key_count))
    })?;
    let create: Function = lua.load(include_str!("number_table.lua")).set_name("=inbench").call(define)?;
    lua.globals().set("number_table", create)
}

impl NumberTable {
    fn define(lua: &Lua, definition: &Value) -> mlua::Result<Arc<Self>> {
        let fields = Fields::of(definition, ["file", "columns", "keys", "default"]).map_err(raise)?;
        let columns = fields.required("columns", |columns| columns.to_list(Column::parse)).map_err(raise)?;
        let keys = fields.optional("keys", Value::to_int).map_err(raise)?.unwrap_or(1);
        if !(1..=columns.len().min(MAX_KEYS)).contains(&keys) {
            return Err(raise(format!("keys: 1 to {MAX_KEYS} of the columns are keys, from the first on")));
        }
        let indexes = (0..keys).map(|_| Index::default()).collect();
        let mut table =
            Self { columns, indexes, rows: Vec::new(), cells: String::new(), size: Size::default() };
        if let Some(path) = fields.optional("file", Value::to_str).map_err(raise)?.map(Path::new) {
            files_read::note(lua, path);
            let table = crate::unwatched(|| table.filled_from(path)).map_err(raise)?;
            return sizes::note(lua, path, table.size).map(|()| table).map_err(raise);
        }
        let mut number = 0;
        let mut add = |row: &Value| {
            let cells =
                row.to_list(|cell| Ok(cell.as_str().map_or_else(|| cell.to_string(), str::to_owned)))?;
            number += 1;
            table.add(number, &cells.iter().map(String::as_str).collect::<Vec<_>>()).map_err(Error::new)
        };
        fields.optional("default", |rows| rows.to_list(&mut add)).map_err(raise)?;
        table.sort().map_err(raise)?;
        Ok(Arc::new(table))
    }

    /// Reads the file, unless another thread has it as it now is.
    fn filled_from(mut self, path: &Path) -> Result<Arc<Self>, Failure> {
        static IN_USE: Mutex<Vec<(FileVersion, Weak<NumberTable>)>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|(_, table)| table.strong_count() > 0);
        let version = FileVersion::of(path);
        let mut same_file = in_use.iter().filter(|it| it.0 == version).filter_map(|it| it.1.upgrade());
        if let Some(table) =
            same_file.find(|it| it.columns == self.columns && it.indexes.len() == self.indexes.len())
        {
            return Ok(table);
        }
        let names: Vec<String> = self.columns.iter().map(|column| column.name.clone()).collect();
        csv_reader::read(path, &names.iter().map(String::as_str).collect::<Vec<_>>(), |row, cells| {
            self.add(row as u32, cells)
        })?;
        self.sort().map_err(|cause| Failure::file(path, cause))?;
        let table = Arc::new(self);
        in_use.push((version, Arc::downgrade(&table)));
        Ok(table)
    }

    fn add(&mut self, number: u32, cells: &[&str]) -> Result<(), String> {
        if cells.len() != self.columns.len() {
            return Err(format!("a row has one cell for each of the {} columns", self.columns.len()));
        }
        let (keys, others) = cells.split_at(self.indexes.len());
        // A branch is known by the first row that has it.
        let (fresh, mut place, mut has_range) = (self.rows.len() as u32, 0, false);
        for ((index, column), cell) in self.indexes.iter_mut().zip(&self.columns).zip(keys) {
            let key = column.key(cell)?;
            has_range |= matches!(key, Key::Digits(Span { last: Some(_), .. }));
            place = index.add(place, &key, fresh, number).ok_or("a key has too many digits")?;
        }
        self.size.rows += 1;
        self.size.ranges += usize::from(has_range);
        let start = self.cells.len();
        for (column, cell) in self.columns[keys.len()..].iter().zip(others) {
            self.cells += &column.clean(cell)?;
            self.cells.push(SEPARATOR);
        }
        let row = Row { number, start: start as u32, length: (self.cells.len() - start) as u32 };
        match self.rows.get(place as usize) {
            None => self.rows.push(row),
            Some(earlier) if earlier.cells(&self.cells) == row.cells(&self.cells) => {
                self.cells.truncate(start)
            }
            Some(earlier) => {
                return Err(format!(
                    "{} is in row {} too, with other values",
                    keys.join(","),
                    earlier.number
                ));
            }
        }
        Ok(())
    }

    /// Ranges may overlap in any key but the last, since a later key can tell their rows apart.
    fn sort(&mut self) -> Result<(), String> {
        let overlaps: Vec<_> = self.indexes.iter_mut().map(Index::sort).collect();
        match overlaps.last() {
            Some(Some((earlier, row))) => Err(format!(
                "row {row}: its range overlaps that of row {earlier}; one must lie inside the other, or apart from it"
            )),
            _ => Ok(()),
        }
    }

    /// The row that fits `keys` best, from column `depth` on. End of pulsing does not count.
    fn find(&self, keys: &[String], depth: usize, place: u32) -> Option<&Row> {
        let Some(index) = self.indexes.get(depth) else { return self.rows.get(place as usize) };
        let (key, rest) = (keys.get(depth)?, |place| self.find(keys, depth + 1, place));
        let digits = key.trim_start_matches('+').trim_end_matches('F');
        match self.columns[depth].kind {
            Kind::Text if column::is_name(key) => index.find_name(place, key, rest),
            Kind::Integer => index.find_digits(
                place,
                &digits.parse().map(column::digits_of).unwrap_or_default(),
                digits,
                rest,
            ),
            _ => index.find_digits(place, digits, digits, rest),
        }
    }

    fn lookup(&self, lua: &Lua, keys: &[String]) -> mlua::Result<MultiValue> {
        let Some(row) = self.find(keys, 0, 0) else { return Ok(MultiValue::from_iter([mlua::Nil])) };
        let columns = &self.columns[self.indexes.len()..];
        if columns.is_empty() {
            return Ok(MultiValue::from_iter([mlua::Value::Boolean(true)]));
        }
        let convert = |(column, cell): (&Column, &str)| match column.kind {
            Kind::Integer => cell.parse::<i64>().ok().into_lua(lua),
            Kind::Number | Kind::Mask | Kind::Text => cell.into_lua(lua),
        };
        unmetered(lua, || columns.iter().zip(row.cells(&self.cells).split(SEPARATOR)).map(convert).collect())
    }
}

impl Row {
    fn cells<'a>(&self, all: &'a str) -> &'a str {
        &all[self.start as usize..][..self.length as usize]
    }
}
