//! The ways in which a lab file joins the bench to the reference switch.

use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

const TIMERS: &str = "timers = { response = 60, quiet = 0.01 }";

/// Runs a CAP and an INAP purpose. Each link is given by its keys at the switch, which listens, and at the bench.
fn passes(common: &str, links: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    let listening: String =
        links.iter().map(|(keys, _)| format!("[[link]]\nlisten = 'tcp://127.0.0.1:0'\n{keys}\n")).collect();
    let mut switch = Server::spawn(&mut command(&[
        "ssp",
        "--lab",
        &folder.lab("switch", &format!("{common}\n{listening}")),
    ]));
    let mut connect = |(_, keys): &(&str, &str)| {
        let line = switch.wait_for("listening on ");
        format!("[[link]]\nconnect = '{}'\n{keys}\n", line.rsplit(' ').next().unwrap())
    };
    let connecting: String = links.iter().map(&mut connect).collect();
    let lab = folder.lab("bench", &format!("{TIMERS}\n{common}\n{connecting}"));
    let run = inbench(&["run", "[GI]G_N_03", "--quick", "-j2", "--lab", &lab, "--out", &folder.path("out")]);
    assert_contains(&run.exits_with(0).stdout, "cases: 2 pass\n");
    folder
}

#[test]
fn each_role_and_exchange_carries_calls() {
    let modes =
        "routing_contexts = [7, 8]\ntraffic_mode = 'loadshare'\nnetwork_appearance = 9\nheartbeat = 30";
    let double = |own, peers| {
        format!(
            "role = 'ipsp'\nexchange = 'double'\nrouting_contexts = [{own}]\npeer_routing_contexts = [{peers}]"
        )
    };
    for link in [
        (modes, modes),
        ("", "register = true\nasp_identifier = 5\nlocal_addresses = ['127.0.0.1']"),
        ("", "routing_contexts = []"),
        ("role = 'asp'", "role = 'sg'"),
        ("role = 'ipsp'", "role = 'ipsp'"),
        (&double(11, 12), &double(12, 11)),
    ] {
        passes("", &[link]);
    }
}

/// Each end answers DUNA for a point code that is not on the link, so a message on the wrong one fails.
#[test]
fn each_port_keeps_to_its_links() {
    let ports = ["ports = ['scf']", "ports = ['a', 'ip']", "ports = ['b']", "ports = ['b']"];
    passes("", &ports.map(|ports| (ports, ports)));
}

#[test]
fn global_titles_point_codes_and_contexts_are_the_labs() {
    let lab = r#"
network_indicator = "international"
ssp = { point_code = "2-041-5", global_title = "+491720000001" }
scf = { point_code = 900, global_title = { digits = "77123", translation_type = 9, plan = 1, nature = 3 } }
inap = { ssn = 106, ssp_ssn = 12, context = "1.3.6.1.4.1.32473.1", service_key = 7, number = "0180 555-1234" }"#;
    let folder = passes(lab, &[("", "")]);
    let traffic = inbench(&["decode", "--json", &folder.path("out/run.pcapng")]).exits_with(0).stdout;
    for part in [
        r#""opc":4429"#,
        r#""routeOn":"globalTitle","ssn":12,"#,
        r#"{"translationType":9,"plan":"isdn","nature":"national","digits":"77123"}"#,
        "491720000001",
        "1.3.6.1.4.1.32473.1",
        "01805551234",
    ] {
        assert_contains(&traffic, part);
    }
    assert!(!traffic.contains(r#""routeOn":"ssn""#));
}
