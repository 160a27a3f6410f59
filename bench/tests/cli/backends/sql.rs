//! SQL queries of a service.

use inbench_cap::CAP4;
use rusqlite::Connection;

use super::{call, on_real_time, on_virtual_time, service};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

/// Makes a database, and gives the option that names it.
fn database(folder: &Folder) -> String {
    let contents = "CREATE TABLE lines (number TEXT, target TEXT, price REAL, calls INTEGER, key BLOB);
                    INSERT INTO lines VALUES ('1', '030', 0.5, 0, x'00ff'), ('2', NULL, NULL, 0, NULL)";
    Connection::open(folder.path("lines.db")).unwrap().execute_batch(contents).unwrap();
    format!("--sql=db={}", folder.path("lines.db"))
}

#[test]
fn a_service_reads_and_writes_with_bound_parameters() {
    let body = r#"
        local find = "SELECT * FROM lines WHERE number = ?"
        same(sql.query("db", find, { "1" }), { { number = "1", target = "030", price = 0.5, calls = 0, key = { hex = "00ff" } } })
        same(sql.query("db", find, { "2" }), { { number = "2", calls = 0 } })
        same(#sql.query("db", find, { "1' OR '1' = '1" }), 0)
        same({ sql.query("db", "UPDATE lines SET calls = calls + :more", { more = 2 }) }, { json.list(), 2 })
        same({ sql.query("db", "SELECT sum(calls) AS n FROM lines") }, { { { n = 4 } }, 0 })
        same(sql.query("db", "UPDATE lines SET calls = 0 RETURNING calls"), { { calls = 0 }, { calls = 0 } })
        local types = "SELECT typeof(?) || typeof(?) || typeof(?) || typeof(?) AS t"
        same(sql.query("db", types, { json.null, 1.5, true, { hex = "00" } })[1].t, "nullrealintegerblob")
        fails("sql db: no such table: line", sql.query, "db", "SELECT * FROM line")
        fails("the statement has 1 parameters, and 0 are given", sql.query, "db", find)
        fails("the parameter :b is not given", sql.query, "db", "SELECT :b", { a = 1 })
        fails("one statement", sql.query, "db", "SELECT 1; DROP TABLE lines")
        fails("sql db: ", sql.query, "db", " -- nothing")
    "#;
    let folder = Folder::new();
    let option = database(&folder);
    on_real_time(body, &[&option]);
    on_virtual_time(body, &[&option]);
}

#[test]
fn a_query_is_bounded_and_reaches_no_other_file() {
    let folder = Folder::new();
    let body = r#"
        local numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
        fails("no answer came in time", sql.query, "db", numbers .. "SELECT max(i) FROM n", {}, { within = 0.05 })
        same(#sql.query("db", numbers .. "SELECT i FROM n LIMIT 10000"), 10000)
        fails("over 10000 rows", sql.query, "db", numbers .. "SELECT i FROM n")
        fails("over 1 MiB", sql.query, "db", numbers .. "SELECT zeroblob(1000) FROM n")
        fails("too big", sql.query, "db", "SELECT randomblob(2000000)")
        for _, statement in ipairs {
          "ATTACH 'OTHER' AS other", "VACUUM INTO 'OTHER'", "PRAGMA journal_mode = OFF", "BEGIN", "SAVEPOINT s",
          "CREATE TEMP TABLE lines (a)",
        } do
          fails("are not allowed", sql.query, "db", statement)
        end
        fails("sql db: ", sql.query, "db", "SELECT load_extension('OTHER')")
        fails("the first argument is the NAME of --sql NAME=FILE", sql.query, "OTHER", "SELECT 1")
    "#;
    on_virtual_time(&body.replace("OTHER", &folder.path("other.db")), &[&database(&folder)]);
    folder.write("text.db", "dialled,destination\n");
    for (name, refusal) in [("other.db", "No such file"), ("text.db", "not a database")] {
        let option = format!("--sql=db={}", folder.path(name));
        assert_contains(&inbench(&["ssf", "originating", &option]).exits_with(2).stderr, refusal);
    }
}

#[test]
fn a_query_that_waits_for_a_lock_holds_up_no_other() {
    let folder = Folder::new();
    let body = r#"
        local statement = dialled == "1" and "DELETE FROM lines RETURNING number" or "SELECT * FROM lines LIMIT 1"
        return #sql.query("db", statement, {}, { within = 60 })
    "#;
    let server = Server::start(&["scp", &service(&folder, body), &database(&folder)]);
    let other_program = Connection::open(folder.path("lines.db")).unwrap();
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    let mut client = Client::connect(&server, &CAP4);
    call(&mut client, 7, "0", "1");
    assert_eq!(gist(&client.dial("2")), "end connect 1");
    other_program.execute_batch("ROLLBACK").unwrap();
    assert_eq!(gist(&client.receive()), "end connect 2");
}
