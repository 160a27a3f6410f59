//! The key `variant` of a lab, on M2PA links.

use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

use super::{PATIENT, TCP};

/// Point codes of the switch and of the bench's end that no ITU label has room for.
const NETWORKS: [(&str, &str, &str); 3] =
    [("ansi", "244-2-1", "5-6-7"), ("china", "11-255-3", "254-1-2"), ("japan", "100-2-17", "127-15-31")];

#[test]
fn doctor_and_run_reach_a_switch_in_each_variant() {
    for (variant, far, own) in NETWORKS {
        let folder = Folder::new();
        let network = format!("variant = '{variant}'\nssp.point_code = '{far}'\n{PATIENT}\n");
        let link =
            |name, keys| folder.lab(name, &format!("{network}[[link]]\nslc = 7\nack_timeout = 60\n{keys}"));
        let lab = link("switch", format!("listen = '{TCP}'\nadjacent_point_code = '{own}'"));
        let switch = Server::listening(&mut command(&["ssp", "--lab", &lab]));
        let lab = link("bench", format!("connect = '{}'\npoint_code = '{own}'", switch.url));

        let doctor = inbench(&["doctor", "--only", "cap", "--lab", &lab]).exits_with(0).stdout;
        assert_contains(&doctor, &format!("point code {far} is reachable"));
        assert_eq!(doctor.contains("ok    link test"), variant != "japan", "{doctor}");
        let run = inbench(&["run", "[GI]G_N_03", "--quick", "--lab", &lab]).exits_with(0);
        assert_contains(&run.stdout, "cases: 2 pass\n");
        assert_contains(&inbench(&["provision", "--lab", &lab]).stdout, &format!("({own})"));
    }
}

#[test]
fn a_peer_in_another_variant_fails_the_link_test() {
    let folder = Folder::new();
    let lab = folder.lab("switch", &format!("variant = 'ansi'\n[[link]]\nlisten = '{TCP}'"));
    let switch = Server::listening(&mut command(&["ssp", "--lab", &lab]));
    let lab = super::lab(&folder, "bench", "connect", &switch.url, "");
    let report = inbench(&["doctor", "--lab", &lab]).exits_with(3).stdout;
    assert_contains(&report, "FAIL  link test: ");
    assert_contains(&report, "an SLTM came in the variant `ansi`");
    assert_contains(&report, "network_indicator, variant");
}
