//! The CSV tables of services.

use inbench_cap::CAP2;

use crate::client::{Client, gist};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

fn destinations(table: &[u8], dialled: &[&str]) -> Vec<String> {
    let folder = Folder::new();
    let server = Server::start(&[
        "scp",
        "number-translation",
        "--set",
        &format!("table={}", folder.write("table.csv", table)),
    ]);
    let mut client = Client::connect(&server, &CAP2);
    dialled.iter().map(|number| gist(&client.dial(number)).rsplit(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn the_number_itself_wins_and_then_the_longest_prefix() {
    let table = b"dialled,destination\n0800*,1\n080012*,2\n0800123,3\n0900,4\n";
    let dialled = ["0800", "08009", "0800129", "0800123", "0800123F", "08001234", "09001", "080"];
    assert_eq!(destinations(table, &dialled), ["1", "1", "2", "3", "3", "2", "continue", "continue"]);
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let utf_16: Vec<u8> =
        "\u{feff}dialled\tdestination\r\n0800\t+4930\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let tables: [&[u8]; 5] = [
        &utf_16,
        "\u{feff}Dialled;DESTINATION\r\n\r\n;\r\n08 00;\"+49 30\"\r\n".as_bytes(),
        b"Freephone numbers, M\xfcnchen\n\nnote,destination,dialled\nB\xfcro,+49-30,'0800\n",
        b"sep=;\rdialled;destination;\r=\"0800\";+4930;",
        b"dialled,destination\n0800,+4930\n0800,+4930\n",
    ];
    for table in tables {
        assert_eq!(destinations(table, &["0800"]), ["4930"], "{}", String::from_utf8_lossy(table));
    }
}

#[test]
fn a_bad_table_is_refused_with_its_row() {
    let folder = Folder::new();
    for (table, message) in [
        (
            "dialled,destination\n0800,1\n\n0801,4.93E+09\n",
            "row 4: destination: \"4.93E+09\" is a number that a spreadsheet has rounded",
        ),
        ("dialled,destination\n0800,\n", "row 2: destination: the cell is empty"),
        ("dialled,destination\n08x0,1\n", "row 2: dialled: \"08x0\" is no number"),
        ("dialled,destination\n0800,4,93E+09\n", "row 2: \"93E+09\" is in no column"),
        ("dialled,destination\n0800,1\n0800,2\n", "row 3: 0800 is in row 2 too"),
        ("0800,1\n", "no line names the columns dialled,destination"),
        (
            "Numbers\nDialed;destination\n0800;1\n",
            "no line names the columns dialled,destination; row 2 has \"Dialed\": did you mean `dialled`?",
        ),
        ("dialled,note\n0800,1\n", "no line names the columns dialled,destination; row 1 lacks destination"),
        ("", "the file is empty"),
        (
            "dialled,destination\n0800199-0800100,1\n",
            "row 2: dialled: the range \"0800199-0800100\" runs backwards",
        ),
        ("dialled,destination\n100..150,1\n150..199,2\n", "row 3: its range overlaps that of row 2"),
        ("dialled,destination\n100..150,1\n100-150,2\n", "row 3: 100-150 is in row 2 too"),
        ("dialled,destination\n0800,030100-030199\n", "row 2: destination: \"030100-030199\" is a range"),
        ("dialled,destination,note\n1,2,\"open\n3,4,\n", "row 2: a quote is opened, and not closed"),
    ] {
        let setting = format!("table={}", folder.write("table.csv", table));
        assert_contains(
            &inbench(&["scp", "number-translation", "--set", &setting]).exits_with(2).stderr,
            &format!("table.csv: {message}"),
        );
    }
}

#[test]
fn a_range_holds_the_numbers_of_its_length_from_end_to_end() {
    let table = b"dialled,destination\n0800100-0800199,+4930123456";
    let inside = ["0800100", "0800150", "0800199", "0800150F"];
    assert_eq!(destinations(table, &inside), ["4930123456"; 4]);
    let outside = ["0800099", "0800200", "080015", "08001500", "080015B", "08001000800199"];
    assert_eq!(destinations(table, &outside), ["continue"; 6]);
}

#[test]
fn the_number_comes_before_the_narrowest_range_and_that_before_a_prefix() {
    let table = b"dialled,destination\n08*,1\n0800-0899,2\n0810..0819,3\n0815,4\n081*-083*,5\n082*,6\n";
    let dialled = ["0815", "0816", "0820", "08160", "08200", "08399", "08400"];
    assert_eq!(destinations(table, &dialled), ["4", "3", "2", "5", "6", "5", "1"]);
}

#[test]
fn keys_of_several_columns_are_matched_from_the_left_with_fallback() {
    let folder = Folder::new();
    let rows = "key;group;dialled;to\n5-20;sales;100-199;1\n5-20;*;1*;2\n10-30;sales;2*;3\n7;Sales;150;4\n4*;*;*;6\n*;*;*;5\n";
    let script = r#"local routes = number_table {
        file = setting("table"), columns = { "key:integer", "group:text", "dialled", "to:integer" }, keys = 3 }
      print("found", routes:lookup(7, "sales", "150"), routes:lookup(7, "sales", { digits = "151" }),
        routes:lookup(20, "other", "151"), routes:lookup(5, nil, "1"), routes:lookup(12, "SALES", "2"),
        routes:lookup(21, "sales", "150"), routes:lookup(nil, nil, nil), routes:lookup(400, "a", "1"))
      routes:lookup(7, "sales")"#;
    let table = format!("table={}", folder.write("routes.csv", rows));
    let log = inbench(&["scp", &folder.write("routes.lua", script), "--set", &table]).exits_with(2).stderr;
    assert_contains(&log, "found 4 1 2 2 3 5 5 6");
    assert_contains(&log, "this table has 3 keys, and lookup got 2");
}

#[test]
fn a_reload_counts_the_rows_and_refuses_a_table_that_has_become_empty() {
    let folder = Folder::new();
    let table = format!("table={}", folder.write("table.csv", "dialled,destination\n"));
    let mut server = Server::start(&["scp", "number-translation", "--set", &table, "--threads", "2"]);
    assert_contains(server.log(), "table.csv has 0 rows");
    folder.write("table.csv", "dialled,destination\n1,2\n100-199,3\n");
    assert_contains(&server.wait_for("loaded again"), "table.csv has 2 rows (1 with a range)");
    for (contents, cause) in [
        ("dialled,destination\n,\n", "has become empty, and had 2 rows"),
        ("", "the file is empty"),
        ("dialled,destination\n", "has become empty, and had 2 rows"),
    ] {
        folder.write("table.csv", contents);
        assert_contains(&server.wait_for("is refused"), cause);
        assert_eq!(gist(&Client::connect(&server, &CAP2).dial("123")), "end connect 3");
    }
}

#[test]
fn an_oversize_file_is_refused_before_it_is_read() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("table.csv")).unwrap().set_len(2 << 30).unwrap();
    // Reading up to the limit would take more memory than this.
    let line = r#"ulimit -d 900000 && exec "$0" scp number-translation --set "table=$1""#;
    let mut shell = std::process::Command::new("bash");
    shell.args(["-c", line, env!("CARGO_BIN_EXE_inbench"), &folder.path("table.csv")]);
    let log = crate::support::finish(&mut shell, b"").exits_with(2).stderr;
    assert_contains(&log, "table.csv: is larger than the limit of 1024 MiB");
}

#[test]
fn a_number_list_gets_spelling_hints_for_misspelt_headings_only() {
    let folder = Folder::new();
    let call = |rows: &str| {
        inbench(&["ssf", "originating", "--set", &format!("numbers={}", folder.write("numbers.csv", rows))])
    };
    assert_contains(
        &call("dialed,calling\n1,2\n").exits_with(2).stderr,
        "\"dialed\": did you mean `dialled`?",
    );
    let log = call("dialled,caling,note\n1,2,x\n").exits_with(0).stderr;
    assert_contains(&log, "\"caling\" is not used; did you mean calling?");
    assert!(!log.contains("\"note\""), "{log}");
    assert_contains(&call("dialled\n0800100-0800199\n").exits_with(2).stderr, "is a range");
}
