//! `--anonymise`

use inbench_notation::hex;
use serde_json::{Value as Json, json};

use super::purposes::{CALLS, captured_case};
use super::{begin, captured, decoded, end, handmade, invoke, replay, run, script};
use crate::support::{Folder, assert_contains};

/// The digits of each number and identity.
pub(super) fn numbers(json: &Json, found: &mut Vec<String>) {
    match json {
        Json::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field) {
                    ("digits" | "iMSI" | "iMEI", Json::String(digits)) => found.push(digits.clone()),
                    _ => numbers(field, found),
                }
            }
        }
        Json::Array(items) => items.iter().for_each(|item| numbers(item, found)),
        _ => {}
    }
}

fn numbers_in(folder: &Folder, capture: &str) -> Vec<String> {
    let mut found = Vec::new();
    for line in decoded(&folder.path(capture)) {
        numbers(&json!([line["tcap"], line["isup"]]), &mut found);
    }
    found
}

/// The last six digits of a number must not be there, as text or as BCD in either order.
#[track_caller]
pub(super) fn assert_hidden(numbers: &[String], script: &str) {
    let joined: String = script.split("\\z").map(str::trim_start).collect();
    let mut readings = vec![joined.clone()];
    for word in joined.split('"').filter_map(|word| hex::decode(word).ok()) {
        readings.push(hex::encode(&word.iter().map(|it| it.rotate_left(4)).collect::<Vec<_>>()));
        readings.push(String::from_utf8_lossy(&word).into());
    }
    let long: Vec<_> = numbers.iter().map(|it| it.trim_end_matches('F')).filter(|it| it.len() >= 6).collect();
    assert!(!long.is_empty());
    for end in long.iter().map(|number| &number[number.len() - 6..]) {
        assert!(!readings.iter().any(|it| it.contains(end)), "{end} is in:\n{script}");
    }
}

#[test]
fn each_number_gets_one_substitute_in_both_scripts() {
    for options in ["forwarded --scp reconnect --set callee=busy,answer", "sms", "gprs --scp gprs"] {
        let folder = captured(options);
        replay(&folder, "--anonymise");
        let (before, after) = (numbers_in(&folder, "call.pcapng"), numbers_in(&folder, "again.pcapng"));
        assert_hidden(&before, &(folder.read("ssf.lua") + &folder.read("scp.lua")));
        assert_eq!(before.len(), after.len());
        for (old, new) in before.iter().zip(&after) {
            assert!(old != new && old.len() == new.len(), "{old} and {new}");
            assert!(before.iter().zip(&after).all(|other| (other.0 == old) == (other.1 == new)), "{old}");
        }
    }
}

#[test]
fn the_cell_and_the_name_of_the_file_are_left_out() {
    let folder = captured("originating");
    let cell = |text: String| text.lines().find(|line| line.contains("lac = ")).unwrap().to_owned();
    assert_contains(&script(&folder, "ssf", ""), "call.pcapng");
    assert_ne!(cell(script(&folder, "ssf", "")), cell(script(&folder, "ssf", "--anonymise")));
    assert!(!folder.read("ssf.lua").contains("call.pcapng"));
}

#[test]
fn addresses_names_and_areas_are_made_up() {
    let area = json!({ "routeingAreaIdentity": { "mcc": "262", "mnc": "01", "lac": 40111, "rac": 7 } });
    let address = |address| json!({ "pDPTypeOrganization": { "hex": "f1" }, "pDPTypeNumber": { "hex": "21" }, "pDPAddress": address });
    let context = |of_user| {
        json!({
            "serviceKey": 1, "gPRSEventType": "attach", "mSISDN": "+491755500123", "iMSI": "262019876543210",
            "timeAndTimeZone": "2026-01-01T00:00:00+00:00", "endUserAddress": address(of_user),
            "locationInformationGPRS": area,
        })
    };
    let lte = json!({ "locationInformationEPS": {
        "e-utranCellGlobalIdentity": { "mcc": "262", "mnc": "01", "eci": 123_456_789 },
        "trackingAreaIdentity": { "mcc": "262", "mnc": "01", "tac": 50222 },
    } });
    for (operation, argument, private) in [
        ("initialDPGPRS", context("198.51.100.77"), ["198.51.100", "40111"]),
        ("initialDPGPRS", context("2001:db8:aaaa::77"), ["aaaa::", "40111"]),
        ("initialDP", json!({ "serviceKey": 1, "locationInformation": lte }), ["123456789", "50222"]),
        (
            "initialDPSMS",
            json!({ "serviceKey": 1, "callingPartyNumber": { "text": "Erika M" } }),
            ["Erika", " M\""],
        ),
    ] {
        let folder = handmade(&[(0, true, begin("cap4", json!([invoke(1, operation, argument)])))]);
        let [plain, anonymous] = ["", "--anonymise"].map(|options| script(&folder, "ssf", options));
        assert!(private.iter().all(|it| plain.contains(it) && !anonymous.contains(it)), "{plain}{anonymous}");
    }
}

#[test]
fn a_number_is_replaced_inside_a_vendors_field_which_is_named() {
    let extensions = json!([
        { "type": { "local": 1 }, "value": { "hex": "0407 91947155051032" } },
        { "type": { "local": 2 }, "value": { "hex": format!("040b{}", hex::encode(b"01755500123")) } },
    ]);
    let argument =
        json!({ "serviceKey": 1, "callingPartyNumber": "+491755500123", "extensions": extensions });
    let folder = handmade(&[
        (0, true, begin("cap3", json!([invoke(1, "initialDP", argument)]))),
        (0, false, end("cap3", json!([invoke(1, "continue", json!(null))]))),
    ]);
    replay(&folder, "--anonymise");
    assert_hidden(&["491755500123".into()], &folder.read("ssf.lua"));
    let note = run(&folder, "script call.pcapng --as ssf --anonymise").stderr;
    assert_contains(&note, "before you pass this on: initialDP.extensions.value.");
}

#[test]
fn isup_and_the_dialogue_agree_so_the_call_still_passes() {
    for purpose in CALLS {
        let folder = captured_case(purpose);
        let text = script(&folder, "purpose", "--dialogue 1 --anonymise");
        assert_hidden(&numbers_in(&folder, "call.pcapng"), &text);
        run(&folder, "run purpose.lua").exits_with(0);
    }
}
