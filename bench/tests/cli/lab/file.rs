//! Reading the lab file, and the provisioning sheet that comes of it.

use crate::support::{Folder, assert_contains, inbench};

const LINK: &str = "[[link]]\nconnect = 'tcp://127.0.0.1:2905'";

/// The last line of each is the one at fault.
#[test]
fn a_mistake_is_shown_with_its_line_and_its_remedy() {
    let on_link = [
        ("routing_context = [1]", "did you mean `routing_contexts`?"),
        ("routing_contexts = 1", "put a list in brackets"),
        ("listen = 'tcp://127.0.0.1:2906'", "give it exactly one"),
        ("ports = ['scp']", "did you mean `scf`?"),
        ("sctp_streams = 4", "remove the key or use sctp://"),
        ("exchange = 'double'", "set role = \"ipsp\""),
        ("routing_contexts = [1]\nregister = true", "remove `register` or `routing_contexts`"),
        ("slc = 1", "start the URL with m2pa+"),
        ("role = 'stp'", "`asp`, `sg`, `ipsp`"),
    ];
    let others = [
        ("[link]", "write [[link]]"),
        ("[[link]]\nconnect = '127.0.0.1:2905'", "sctp://"),
        ("[[link]]\nconnect = 'm2pa://127.0.0.1:3565'", "m2pa+sctp://"),
        ("[[link]]\nconnect = 'm2pa+sctp://127.0.0.1'", "usual one is :3565"),
        ("[[link]]\nconnect = 'm2pa+sctp://127.0.0.1:3565'\nrole = 'asp'", "this link is M2PA"),
        ("[[link]]\nconnect = 'm2pa+sctp://127.0.0.1:3565'\nslc = 16", "0 to 15"),
        ("[[link]]\nconnect = 'm2pa+sctp://127.0.0.1:3565'\nsctp_streams = 1", "2 or more"),
        ("[timer]", "did you mean `timers`?"),
        ("[ssp]\npoint_code = '8-1-1'", "3-8-3 such as"),
        ("[ssp]\npoint_code = 2-041-5", "in quotes"),
        ("[scf]\npoint_code = 1", "give each its own"),
        ("[trunk.a]\npoint_code = 3\ncircuits = '31-1'", "rising ranges"),
        (
            "[trunk.a]\npoint_code = 3\ncircuits = '1-9'\n[trunk.b]\npoint_code = 3\ncircuits = '9-20'",
            "separate",
        ),
        ("[cap]\nprotocol = 'inap-cs1'", "name it in the other section"),
        ("[cap]\nssn = 1", "use 2 to 255"),
        ("[cap]\nnumber = 08001234567", "in quotes"),
        ("[numbers]\ndestination = +4930123456", "in quotes"),
        ("[inap]\nnumber = '0800123'", "begin alike"),
        ("[numbers]\ncalling = “+4989555012”", "use straight quotes"),
        ("[timers]\nresponse = 0", "from 0.001"),
        ("[timers]\nquiet = 6", "shorten it"),
        ("[pics]\nchargin = false", "did you mean `charging`?"),
        ("scripts = \"C:\\scripts\"", "single quotes"),
    ];
    let on_link = on_link.map(|(keys, remedy)| (format!("{LINK}\n{keys}"), remedy));
    let folder = Folder::new();
    for (keys, remedy) in on_link.into_iter().chain(others.map(|(keys, remedy)| (keys.to_owned(), remedy))) {
        let lab = folder.lab("lab", &keys);
        let error = inbench(&["list", "--lab", &lab]).exits_with(2).stderr;
        assert_contains(&error, remedy);
        let line = 1 + keys.lines().count();
        assert_contains(&error, &format!("{lab}:{line}\n{line:>4} | {}\n", keys.lines().last().unwrap()));
    }
}

#[test]
fn the_format_must_be_named_and_known() {
    let folder = Folder::new();
    for (text, remedy) in [("[ssp]", "start with the line `format = 1`"), ("format = 2", "of format 1 only")]
    {
        assert_contains(
            &inbench(&["list", "--lab", &folder.write("lab.toml", text)]).exits_with(2).stderr,
            remedy,
        );
    }
}

#[test]
fn a_port_that_no_link_carries_is_an_error() {
    let folder = Folder::new();
    let lab = folder.lab("lab", "[[link]]\nlisten = 'tcp://127.0.0.1:0'\nports = ['scf', 'a', 'b']");
    assert_contains(
        &inbench(&["doctor", "--lab", &lab]).exits_with(2).stderr,
        "no link carries the port `ip`",
    );
}

#[test]
fn files_saved_on_windows_are_read() {
    let text = "format = 1\r\nname = \"Köln\"\r\n";
    let utf_16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252 = text.chars().map(|letter| letter as u8).collect();
    let folder = Folder::new();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf_16, windows_1252] {
        let sheet = inbench(&["provision", "--lab", &folder.write("lab.toml", bytes)]).exits_with(0).stdout;
        assert_contains(&sheet, "Provisioning sheet for Köln\n");
    }
}

#[test]
fn a_special_space_in_a_script_is_named() {
    let error = inbench(&["list", &Folder::new().write("pasted.lua", "local\u{a0}x")]).exits_with(2).stderr;
    assert_contains(&error, "has a special space");
}

#[test]
fn the_sheet_says_what_to_set_up_on_the_switch() {
    let keys = r#"
ssp.point_code = "2-041-5"
scf.global_title = "+491720000002"
trunk.a = { point_code = 3, circuits = "1-15,17-31" }
trunk.b = { point_code = 4, circuits = "1-30" }
cap = { protocol = "cap2", service_key = 11, detection_point = "termAttemptAuthorized" }
link = [{ connect = "sctp://127.0.0.1:2905", local_port = 2906, routing_contexts = [7], traffic_mode = "loadshare" }]"#;
    let sheet = inbench(&["provision", "--lab", &Folder::new().lab("lab", keys)]).exits_with(0).stdout;
    let words = sheet.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [
        "Point code 4429 (2-041-5)",
        "the bench connects to sctp://127.0.0.1:2905 The bench's port 2906 M3UA the bench is an ASP",
        "Routing contexts 7 Traffic mode loadshare Leads to point codes 2 (SCP), 3 (trunk a), 4 (trunk b)",
        "Trunk a to point code 3 (0-000-3), circuits 1-15,17-31",
        "4930123456 (international) to trunk b",
        "08001234567 (national) to trunk b, once the SCP has sent Continue",
        "08001234567 sends InitialDP Detection point Terminating Attempt Authorised (DP 12) Service key 11",
        "CAP phase 2, application context 0.4.0.0.1.0.50.1",
        "route on global title 491720000002 (translation type 0, plan 1, nature 4), SSN 241",
        "09002000 and any further digits sends AssistRequestInstructions",
        "Elementary message id 1",
    ] {
        assert_contains(&words, part);
    }
    assert!(!words.contains("trunk ip"));
}
