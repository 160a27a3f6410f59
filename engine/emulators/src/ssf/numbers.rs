//! `ssf.number_list`: the rows of a CSV file, which calls take in turn. They are kept outside Lua's heap.

use std::path::Path;

use inbench_io::outcome::{Failure, Result};
use inbench_io::{csv_reader, log};
use inbench_lua::raise;
use mlua::{Lua, LuaString, Table, UserData, UserDataMethods};

/// After each cell. No number has it.
const SEPARATOR: char = ',';

pub(super) struct NumberList {
    columns: Vec<LuaString>,
    cells: String,
    /// Where the next row starts in `cells`.
    next: usize,
}

/// The file must have the first of `columns`.
pub(super) fn open(lua: &Lua, (file, columns): (String, Vec<String>)) -> mlua::Result<NumberList> {
    let cells = read(Path::new(&file), &columns).map_err(raise)?;
    let columns = columns.iter().map(|name| lua.create_string(name)).collect::<mlua::Result<_>>()?;
    Ok(NumberList { columns, cells, next: 0 })
}

fn read(path: &Path, columns: &[String]) -> Result<String> {
    let (first, others) = columns.split_first().ok_or_else(|| Failure::input("name at least one column"))?;
    let others: Vec<_> = others.iter().map(|name| format!("{name}?")).collect();
    let wanted: Vec<&str> = [first].into_iter().chain(&others).map(String::as_str).collect();
    let (mut cells, mut rows, mut is_filled) = (String::new(), 0, vec![false; columns.len()]);
    csv_reader::read(path, &wanted, |_, row| {
        rows += 1;
        for (index, cell) in row.iter().enumerate() {
            if index == 0 || !cell.is_empty() {
                cells += &csv_reader::number(cell).map_err(|cause| format!("{}: {cause}", columns[index]))?;
                is_filled[index] = true;
            }
            cells.push(SEPARATOR);
        }
        Ok(())
    })?;
    if rows == 0 {
        return Err(Failure::file(path, "there is no row below the header"));
    }
    let filled: Vec<_> = columns.iter().zip(is_filled).filter(|it| it.1).map(|it| it.0.as_str()).collect();
    log::line(format_args!("{}: {rows} rows with {}", path.display(), filled.join(", ")));
    Ok(cells)
}

impl NumberList {
    /// The cells of the next row that are not empty, by column. The first row follows the last.
    fn next(&mut self, lua: &Lua) -> mlua::Result<Table> {
        let row = lua.create_table_with_capacity(0, self.columns.len())?;
        for (column, cell) in self.columns.iter().zip(self.cells[self.next..].split(SEPARATOR)) {
            self.next += cell.len() + 1;
            if !cell.is_empty() {
                row.raw_set(column, cell)?;
            }
        }
        self.next %= self.cells.len();
        Ok(row)
    }
}

impl UserData for NumberList {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method_mut("next", |lua, list, ()| list.next(lua));
    }
}
