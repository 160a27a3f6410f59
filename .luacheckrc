std = "lua54"
max_line_length = 110
exclude_files = { "target" }
globals = { "shared" }
read_globals = {
  "http", "json", "sql", "store",
  "match", "now", "number_table", "pics", "purpose", "recode", "record", "setting", "signal", "sleep", "ssf",
  "speaks", "start_dialogue", "stateless", "suite",
}

-- The host's own Lua defines those globals.
files["engine"] = { globals = { "_G", "match" } }

-- Redis runs this one.
files["engine/backends/src/store/operation.lua"] = { std = "lua51", read_globals = { "ARGV", "KEYS", "redis" } }

-- Declarations for editors, with no bodies.
files["scripts/meta.lua"] = { globals = read_globals, unused_args = false, unused = false }
