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
    ] {
        let setting = format!("table={}", folder.write("table.csv", table));
        assert_contains(
            &inbench(&["scp", "number-translation", "--set", &setting]).exits_with(2).stderr,
            &format!("table.csv: {message}"),
        );
    }
}
