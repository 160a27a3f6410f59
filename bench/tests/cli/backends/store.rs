//! The store's operations, and its file.

use inbench_cap::CAP4;
use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::{on_real_time, on_virtual_time, service};
use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

/// Every store must do the same with these.
pub(super) const OPERATIONS: &str = r#"
    same(store.get("none"), nil)
    for _, value in ipairs { 0, -7, 1.5, math.maxinteger, "", "7", "ü\0'\"", true, false, { 1, { a = "b" } }, {}, json.list() } do
      store.set("a\0 ü", value)
      same(store.get("a\0 ü"), value)
      same(store.compare_and_set("a\0 ü", store.get("a\0 ü"), nil), true)
    end
    store.set("long", ("x"):rep(65534)) same(#store.get("long"), 65534)
    store.delete("long") same(store.get("long"), nil)

    same(store.compare_and_set("c", 1, 2), false)
    same(store.compare_and_set("c", nil, { x = 1, y = 2.0, z = json.null }), true)
    same(store.compare_and_set("c", nil, 3), false)
    same(store.compare_and_set("c", { y = 2, x = 1 }, "1"), true)
    same(store.compare_and_set("c", 1, 2), false)
    fails("store: the value is not a whole number", store.add, "c", 1)
    store.set("c", nil)

    same({ store.add("n", -5, { min = 0 }) }, { 0, 0 }) same(store.get("n"), nil)
    same({ store.add("n", 7) }, { 7, 7 })
    same({ store.add("n", 7, { max = 10 }) }, { 10, 3 })
    same({ store.add("n", 7, { max = 5 }) }, { 10, 0 })
    same({ store.add("n", -2, { max = 5 }) }, { 8, -2 })
    same({ store.add("n", -20, { min = -1 }) }, { -1, -9 })
    same({ store.add("n", 1) }, { 0, 1 }) same(store.compare_and_set("n", 0, 999999999999998), true)
    same({ store.add("n", 1) }, { 999999999999999, 1 }) same(store.get("n"), 999999999999999)
    fails("over 15 digits", store.add, "n", 1)
    store.set("n", math.mininteger) fails("not a whole number", store.add, "n", 1)
    store.delete("n")

    store.set("short", 1, { ttl = 0.05 }) store.set("long", 1, { ttl = 1000 })
    store.set("cleared", 1, { ttl = 0.05 }) store.set("cleared", 2)
    store.add("old", 1) store.add("old", 1, { ttl = 0.05 })
    store.compare_and_set("lock", nil, 1, { ttl = 0.05 }) store.compare_and_set("long", 0, 2, { ttl = 0.05 })
    store.add("new", 1, { ttl = 0.05 })
    sleep(0.1)
    same({ store.get("short") or 0, store.get("long"), store.get("cleared"), store.get("old") }, { 0, 1, 2, 2 })
    same({ store.compare_and_set("lock", nil, 2), (store.add("new", 1)) }, { true, 1 })
    for key in ("long cleared old lock new"):gmatch("%S+") do store.delete(key) end
"#;

pub(super) const MINUTES_PASS: &str = r#"
    local function count() return (store.add("calls", 1, { ttl = 60 })) end
    local began = now()
    same(count(), 1) same(now(), began)
    sleep(59.9) same(count(), 2)
    sleep(0.2) same(count(), 1)
"#;

#[test]
fn memory_and_a_file_do_the_same_on_real_and_on_virtual_time() {
    let folder = Folder::new();
    for options in [&[][..], &["--store", &folder.path("store.db")]] {
        on_real_time(OPERATIONS, options);
        on_virtual_time(&format!("{OPERATIONS}{MINUTES_PASS}"), options);
    }
}

#[test]
fn the_built_in_scp_of_run_has_a_store() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("scripts/scp")).unwrap();
    std::fs::rename(
        service(&folder, &format!("{MINUTES_PASS} return 77")),
        folder.path("scripts/scp/sampler.lua"),
    )
    .unwrap();
    let purpose = r#"purpose { id = "STORE", peer = "scp", run = function(t)
        t.ssf:invoke("initialDP", { serviceKey = 1, calledPartyNumber = "1" })
        t.ssf:expect("connect", { destinationRoutingAddress = { { digits = "77" } } }, { within = 100 })
    end }"#;
    let lab = folder.lab("lab", "scripts = 'scripts'");
    inbench(&["run", &folder.write("purpose.lua", purpose), "--lab", &lab]).exits_with(0);
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::new();
    let mistakes = r#"
        fails("the key must be text, not nil", store.get)
        fails("a key has at most 1024 bytes", store.get, ("k"):rep(1025))
        fails("at most 64 KiB", store.set, "k", ("x"):rep(65535))
        fails("JSON cannot hold a value of type function", store.set, "k", { f = print })
        fails("does a table hold itself", function() local t = {} t.t = t store.set("k", t) end)
        fails("over 1 MiB", function() local t = {} for _ = 1, 39 do t = { t, t } end store.set("k", t) end)
        fails("the amount must be a whole number", store.add, "k", 0.5)
        fails("max must be a whole number", store.add, "k", 1, { max = math.huge })
        fails("the options are { ttl, within }, and not expires", store.set, "k", 1, { expires = 1 })
        fails("the options are { ttl, within }", store.set, "k", 1, 60)
        for _, ttl in ipairs { 0, -1, 0 / 0, math.huge, "1" } do fails("ttl must be", store.set, "k", 1, { ttl = ttl }) end
        fails("within must be", store.get, "k", { within = 601 })
        fails("cannot wait for an answer", string.gsub, "k", "k", store.get)
        fails("this is no JSON", json.decode, ("["):rep(100000))
        same(json.encode(json.decode(' {"b": [], "a": [1.5, null, {}], "c": null} ')), '{"a":[1.5,null,{}],"b":[]}')
    "#;
    on_real_time(mistakes, &["--store", &folder.path("store.db")]);
}

#[test]
fn a_service_uses_the_store_as_it_loads_and_waiting_for_it_sends_nothing() {
    let folder = Folder::new();
    let script = "local starts = store.add('starts', 1)
        return function(dialogue)
          dialogue:expect('initialDP')
          dialogue:invoke('resetTimer', { timervalue = 20 })
          dialogue:invoke('connect', { destinationRoutingAddress = { starts .. store.get('starts') } })
        end";
    let line = ["scp", &folder.write("service.lua", script), "--store", &folder.path("store.db")];
    for expected in ["end resetTimer connect 11", "end resetTimer connect 22"] {
        assert_eq!(gist(&Client::connect(&Server::start(&line), &CAP4).dial("1")), expected);
    }
}

#[test]
fn a_locked_file_is_an_error_in_time_and_the_operation_is_not_done_later() {
    let folder = Folder::new();
    let body = "local is_well, sum = pcall(store.add, 'n', 1, { within = tonumber(dialled) / 10 })
                return is_well and sum or 0";
    let server = Server::start(&["scp", &service(&folder, body), "--store", &folder.path("store.db")]);
    let mut client = Client::connect(&server, &CAP4);
    let other_program = Connection::open(folder.path("store.db")).unwrap();
    other_program.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(gist(&client.dial("1")), "end connect 0");
    other_program.execute_batch("COMMIT").unwrap();
    assert_eq!(gist(&client.dial("500")), "end connect 1");
}

#[test]
fn a_file_that_is_not_ours_or_is_newer_is_refused_unharmed() {
    let folder = Folder::new();
    let with_store =
        |name: &str| inbench(&["ssf", "originating", "--scp", "prepaid", "--store", &folder.path(name)]);
    // As after a crash, what is written stays in any write-ahead log.
    let change = |name: &str, statements: &str| {
        let connection = Connection::open(folder.path(name)).unwrap();
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true).unwrap();
        connection.execute_batch(statements).unwrap();
    };
    folder.write("credit.csv", "caller,seconds\n*,90\n");
    change("other.db", "PRAGMA journal_mode = WAL; PRAGMA user_version = 1; CREATE TABLE store (key, value)");
    for (name, ending) in [("newer.db", "PRAGMA wal_checkpoint"), ("newer-in-its-log.db", "")] {
        with_store(name).exits_with(0);
        change(name, &format!("PRAGMA user_version = 2; {ending}"));
    }
    let contents = || {
        let paths = std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().path());
        // The index of a write-ahead log is made anew by whoever reads it.
        let kept = paths.filter(|path| !path.to_string_lossy().ends_with("-shm"));
        kept.map(|path| (path.clone(), std::fs::read(path).unwrap()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let before = contents();
    for (name, refusal) in [
        ("credit.csv", "credit.csv: this is no store of inbench"),
        ("other.db", "other.db: this is no store of inbench"),
        ("newer.db", "a newer inbench wrote this store, in format 2"),
        ("newer-in-its-log.db", "a newer inbench wrote this store, in format 2"),
        ("", "this is not a file"),
        ("no/folder.db", "folder.db: unable to open"),
    ] {
        assert_contains(&with_store(name).exits_with(2).stderr, refusal);
    }
    assert!(contents() == before);
}
