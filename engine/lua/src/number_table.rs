//! `number_table`: rows that a script looks up by telephone number, kept outside Lua's heap.

use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use inbench_io::csv_reader::{self, MAX_DIGITS};
use inbench_io::outcome::Failure;
use inbench_notation::{Error, Fields, Value};
use mlua::{Function, IntoLua, Lua, MultiValue};
use rustc_hash::FxHashMap;

use super::convert::Notation;
use super::{FileVersion, files_read, raise, unmetered};

/// Between the cells of a row. No number and no trimmed line of text has it.
const SEPARATOR: char = '\0';

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Integer,
    Text,
}

#[derive(PartialEq)]
struct Column {
    name: String,
    kind: Kind,
}

/// Digits at four bits each after a leading 1, and whether they are a prefix.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Digits(u64, u64);

struct Row {
    number: u32,
    /// Where its cells are in `NumberTable::cells`.
    start: u32,
    length: u32,
}

struct NumberTable {
    /// The first holds the key.
    columns: Vec<Column>,
    rows: FxHashMap<Digits, Row>,
    cells: String,
    /// Bit n is set if some prefix has n digits.
    prefix_lengths: u32,
}

pub fn install(lua: &Lua) -> mlua::Result<()> {
    let define = lua.create_function(|lua, Notation(definition): Notation| {
        let table = NumberTable::define(lua, &definition)?;
        lua.create_function(move |lua, digits| unmetered(lua, || table.lookup(lua, digits)))
    })?;
    let create: Function = lua.load(include_str!("number_table.lua")).set_name("=inbench").call(define)?;
    lua.globals().set("number_table", create)
}

impl Digits {
    fn new(digits: &str, is_prefix: bool) -> Option<Self> {
        let pack = |packed: u128, digit: char| Some(packed << 4 | u128::from(digit.to_digit(16)?));
        let packed = digits.chars().try_fold(1, pack).filter(|_| digits.len() <= MAX_DIGITS)? << 1
            | u128::from(is_prefix);
        Some(Self((packed >> 64) as u64, packed as u64))
    }
}

impl Column {
    fn parse(value: &Value) -> Result<Self, Error> {
        let text = value.to_str()?;
        let (name, kind) = match text.split_once(':') {
            None => (text, Kind::Number),
            Some((name, "integer")) => (name, Kind::Integer),
            Some((name, "text")) => (name, Kind::Text),
            Some((_, other)) => return Err(Error::unknown("kind of column", other, ["integer", "text"])),
        };
        Ok(Self { name: name.to_owned(), kind })
    }

    fn clean(&self, cell: &str) -> Result<String, String> {
        let cleaned = match self.kind {
            Kind::Text => Ok(cell.replace(SEPARATOR, "")),
            _ if cell.is_empty() => Err("the cell is empty".into()),
            Kind::Number => csv_reader::number(cell),
            Kind::Integer => cell
                .parse::<i64>()
                .map(|it| it.to_string())
                .map_err(|_| format!("{cell:?} is no whole number")),
        };
        cleaned.map_err(|cause| format!("{}: {cause}", self.name))
    }
}

impl NumberTable {
    fn define(lua: &Lua, definition: &Value) -> mlua::Result<Arc<Self>> {
        let fields = Fields::of(definition, ["file", "columns", "default"]).map_err(raise)?;
        let columns = fields.required("columns", |columns| columns.to_list(Column::parse)).map_err(raise)?;
        let mut table = Self { columns, rows: FxHashMap::default(), cells: String::new(), prefix_lengths: 0 };
        if let Some(file) = fields.optional("file", Value::to_str).map_err(raise)? {
            files_read::note(lua, Path::new(file));
            return table.filled_from(Path::new(file)).map_err(raise);
        }
        let mut number = 0;
        let mut add = |row: &Value| {
            let cells =
                row.to_list(|cell| Ok(cell.as_str().map_or_else(|| cell.to_string(), str::to_owned)))?;
            number += 1;
            table.add(number, &cells.iter().map(String::as_str).collect::<Vec<_>>()).map_err(Error::new)
        };
        fields.optional("default", |rows| rows.to_list(&mut add)).map_err(raise)?;
        Ok(Arc::new(table))
    }

    /// Reads the file, unless another thread has it as it now is.
    fn filled_from(mut self, path: &Path) -> Result<Arc<Self>, Failure> {
        static IN_USE: Mutex<Vec<(FileVersion, Weak<NumberTable>)>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|(_, table)| table.strong_count() > 0);
        let version = FileVersion::of(path);
        let mut same_file = in_use.iter().filter(|it| it.0 == version).filter_map(|it| it.1.upgrade());
        if let Some(table) = same_file.find(|table| table.columns == self.columns) {
            return Ok(table);
        }
        let names: Vec<String> = self.columns.iter().map(|column| column.name.clone()).collect();
        csv_reader::read(path, &names.iter().map(String::as_str).collect::<Vec<_>>(), |row, cells| {
            self.add(row, cells)
        })?;
        let table = Arc::new(self);
        in_use.push((version, Arc::downgrade(&table)));
        Ok(table)
    }

    fn add(&mut self, number: u64, cells: &[&str]) -> Result<(), String> {
        let Some((key, others)) = cells.split_first().filter(|_| cells.len() == self.columns.len()) else {
            return Err(format!("a row has one cell for each of the {} columns", self.columns.len()));
        };
        let (digits, is_prefix) = key.strip_suffix('*').map_or((*key, false), |prefix| (prefix, true));
        let digits =
            if is_prefix && digits.is_empty() { String::new() } else { self.columns[0].clean(digits)? };
        let digits = digits.trim_start_matches('+');
        let packed = Digits::new(digits, is_prefix).ok_or("the first column must hold numbers")?;
        self.prefix_lengths |= u32::from(is_prefix) << digits.len();
        let start = self.cells.len();
        for (column, cell) in self.columns[1..].iter().zip(others) {
            self.cells += &column.clean(cell)?;
            self.cells.push(SEPARATOR);
        }
        let row =
            Row { number: number as u32, start: start as u32, length: (self.cells.len() - start) as u32 };
        match self.rows.entry(packed) {
            Entry::Vacant(place) => drop(place.insert(row)),
            Entry::Occupied(earlier) if earlier.get().cells(&self.cells) == row.cells(&self.cells) => {
                self.cells.truncate(start)
            }
            Entry::Occupied(earlier) => {
                return Err(format!("{key} is in row {} too, with other values", earlier.get().number));
            }
        }
        Ok(())
    }

    /// The row of the very number, or else of its longest prefix. End of pulsing does not count.
    fn find(&self, number: &str) -> Option<&Row> {
        let digits = number.trim_start_matches('+').trim_end_matches('F');
        let row = |digits, is_prefix| self.rows.get(&Digits::new(digits, is_prefix)?);
        let mut lengths =
            (0..=digits.len().min(MAX_DIGITS)).rev().filter(|length| self.prefix_lengths >> length & 1 == 1);
        row(digits, false).or_else(|| lengths.find_map(|length| row(digits.get(..length)?, true)))
    }

    fn lookup(&self, lua: &Lua, digits: Option<String>) -> mlua::Result<MultiValue> {
        let row = digits.and_then(|digits| self.find(&digits));
        let Some(row) = row else { return Ok(MultiValue::from_iter([mlua::Nil])) };
        if self.columns.len() == 1 {
            return Ok(MultiValue::from_iter([mlua::Value::Boolean(true)]));
        }
        let convert = |(column, cell): (&Column, &str)| match column.kind {
            Kind::Integer => cell.parse::<i64>().ok().into_lua(lua),
            Kind::Number | Kind::Text => cell.into_lua(lua),
        };
        self.columns[1..].iter().zip(row.cells(&self.cells).split(SEPARATOR)).map(convert).collect()
    }
}

impl Row {
    fn cells<'a>(&self, all: &'a str) -> &'a str {
        &all[self.start as usize..][..self.length as usize]
    }
}
