//! What to tell a script that requires a module that is not there.

use inbench_notation::printable;

use crate::Library;

/// A misspelt name is at least so much like the right one.
const LIKENESS: f64 = 0.7;

/// Modules that people know from elsewhere, by the first part of their names, and what takes their place.
const FOREIGN: [(&[&str], &str); 6] = [
    (
        &["socket", "ssl", "http", "https", "curl", "cURL", "requests"],
        "a service makes HTTP requests with the global `http`",
    ),
    (&["lsqlite3", "sqlite3", "luasql", "DBI"], "a service asks a SQLite file with the global `sql`"),
    (&["json", "cjson", "dkjson"], "a service reads and writes JSON with the global `json`"),
    (&["redis"], "a service keeps its data in the global `store`, which `--store redis://…` puts in Redis"),
    (&["io", "lfs", "posix", "ffi", "debug", "package", "coroutine"], "scripts cannot reach the machine"),
    (&["string", "table", "math", "utf8", "os"], "that is a global, and needs no `require`"),
];

pub(crate) fn explain(library: &Library, name: &str) -> String {
    let family = name.split('.').next().unwrap_or(name);
    let advice = match FOREIGN.iter().find(|(names, _)| names.contains(&family)) {
        Some((_, instead)) => (*instead).to_owned(),
        None if let Some(near) = misspelt(library, name) => format!("did you mean `{near}`?"),
        None => {
            "`require` finds only Lua files beside the script or in the lab's scripts, and those built in"
                .into()
        }
    };
    format!("unknown module `{}`; {advice}", printable(name))
}

/// Looks in the folder that `name` is in, and in `lib`. The folder's name does not count toward the likeness.
fn misspelt(library: &Library, name: &str) -> Option<String> {
    let (folder, stem) = name.rsplit_once('.').unwrap_or(("", name));
    let stem: String = stem.chars().take(100).collect();
    let modules = [folder, "lib"].into_iter().flat_map(|folder| {
        library.names(&folder.replace('.', "/")).into_iter().map(move |module| (folder, module))
    });
    let rated = modules
        .map(|(folder, module)| (strsim::normalized_damerau_levenshtein(&stem, &module), folder, module));
    let (_, folder, module) = rated.filter(|it| it.0 >= LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(if folder.is_empty() { module } else { format!("{folder}.{module}") })
}
