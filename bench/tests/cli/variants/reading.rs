//! `--variant` in `decode`, `encode` and `check`.

use serde_json::{Value as Json, json};

use super::{NETWORKS, captured_run, keys, with_labels};
use crate::support::{Folder, assert_contains, command, finish, inbench, repository};

const ANSI_UDT: &str = "\
0981030c150989920a2120550501000989920a212055050101a66281a34804000000116b1e281c060700118605010101a011\
600f80020780a1090607040000010032016c7ba179020101020100307180016e83078313555510320485010a8a0584939403\
01bb0580038090a39c01029f320800010121436587f9bf3417020100810791940355050010a309800700f11000010001bf35\
038301119f360501020304059f3707919403550500109f38068130505510209f39080242100341402080";

#[test]
fn an_ansi_address_is_noticed_read_and_written() {
    let as_itu = inbench(&["decode", "--layer", "sccp", ANSI_UDT]).exits_with(0).stdout;
    assert_contains(&as_itu, "the addresses seem to be in a national format; try --variant ansi");

    let text =
        inbench(&["decode", "--json", "--layer", "sccp", "--variant", "ansi", ANSI_UDT]).exits_with(0).stdout;
    let read: Json = serde_json::from_str(&text).unwrap();
    let title = json!({ "translationType": 10, "digits": "120255501000" });
    let called = json!({ "routeOn": "globalTitle", "ssn": 146, "globalTitle": title, "national": true });
    assert_eq!((&read["sccp"]["calledPartyAddress"], read.get("deviations")), (&called, None));
    let encoded = finish(&mut command(&["encode", "--layer", "sccp", "--variant", "ansi"]), text.as_bytes());
    assert_eq!(encoded.exits_with(0).stdout.trim(), ANSI_UDT);
}

#[test]
fn a_label_of_24_bits_is_noticed_and_read() {
    let file = repository("bench/tests/cli/reports/label-24bit.pcap").display().to_string();
    let as_itu = inbench(&["decode", &file]).exits_with(0).stdout;
    assert_contains(&as_itu, "the routing label may not be ITU; try --variant china");
    let read = inbench(&["decode", "--variant", "china", &file]).exits_with(0).stdout;
    let words = read.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_contains(&words, "0-1-1 → 0-1-2 257 → 258 cap2 begin otid=00000011 initialDP(");
    assert!(!read.contains('!'), "{read}");
}

#[test]
fn captures_of_each_variant_are_judged_and_without_it_get_a_hint() {
    for (variant, written, numbers) in NETWORKS {
        let folder = Folder::new();
        let m3ua = captured_run(&folder, &keys(variant, written));
        for capture in [with_labels(&folder, variant, &m3ua), m3ua] {
            let decoded = inbench(&["decode", "-v", "--variant", variant, &capture]).exits_with(0).stdout;
            assert_contains(&decoded, &format!("pointCode: {} [{}]", numbers[1], written[1]));
            assert!(!decoded.contains("! "), "{decoded}");
            let checked =
                inbench(&["check", "--variant", variant, "--ssp", written[0], &capture]).exits_with(0);
            assert_eq!(checked.stderr, "");
            assert_eq!(
                inbench(&["check", "--lab", &folder.path("lab.toml"), &capture]).stdout,
                checked.stdout
            );

            let hint = format!("try --variant {variant}");
            assert_contains(&inbench(&["decode", &capture]).stdout, &hint);
            assert_contains(&inbench(&["check", &capture]).stderr, &hint);
            assert_contains(&inbench(&["decode", &capture, "--unanswered"]).stderr, &hint);
        }
    }
}

#[test]
fn an_itu_capture_gets_a_hint_only_in_another_variant() {
    let folder = Folder::new();
    let capture = with_labels(&folder, "itu", &captured_run(&folder, ""));
    assert!(!inbench(&["decode", &capture]).stdout.contains("--variant"));
    for (variant, ..) in NETWORKS {
        assert_contains(&inbench(&["decode", "--variant", variant, &capture]).stdout, "try --variant itu");
    }
    let refused = inbench(&["check", "--variant", "japan", "--ssp", "1-16-1", &capture]).exits_with(2);
    assert_contains(&refused.stderr, "--ssp: \"1-16-1\" is no Japanese point code");
}
