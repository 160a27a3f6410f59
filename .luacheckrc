std = "lua54"
max_line_length = 110
exclude_files = { "target" }
read_globals = { "match", "now", "number_table", "pics", "purpose", "setting", "sleep" }

-- The host's own Lua defines those globals.
files["bench/src"] = { globals = { "_G", "match" } }
