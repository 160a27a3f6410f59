//! `inbench run` against `inbench ssp`, as two processes.

use std::path::Path;

use crate::server::Server;
use crate::support::{assert_contains, command, inbench};

fn number_translation_passes(listen: &str) {
    let switch = Server::listening(&mut command(&["ssp", "--listen", listen]));
    let run =
        inbench(&["run", "??_N_0[1-46]", "??_NU_01", "--quick", "--connect", &switch.url]).exits_with(0);
    assert_contains(&run.stdout, "purposes: 18 pass\n");
}

#[test]
fn purposes_pass_over_tcp() {
    number_translation_passes("tcp://127.0.0.1:0");
}

#[test]
#[ignore = "needs a kernel with SCTP"]
fn purposes_pass_over_sctp_under_sctp_kernel() {
    number_translation_passes("sctp://127.0.0.1:0");
}

#[test]
fn sctp_works_or_the_error_says_what_to_do() {
    let mut switch = Server::spawn(&mut command(&["ssp", "--listen", "sctp://127.0.0.1:0"]));
    let line = switch.wait_for("");
    if Path::new("/proc/net/sctp").exists() {
        assert_contains(&line, "listening on sctp://");
    } else {
        assert_contains(&line, "no SCTP; on Linux load it with `sudo modprobe sctp`, or else use tcp://");
        assert_eq!(switch.child.wait().unwrap().code(), Some(3));
    }
}
