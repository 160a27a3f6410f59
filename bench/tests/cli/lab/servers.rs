//! Several SCPs as the ASPs of one listening SSF.

use std::process::Stdio;

use crate::server::Server;
use crate::ssf::service;
use crate::support::{Folder, command};

/// An SSF that places calls. It ends by itself, or the log of a failing test would never fall silent.
fn ssf() -> Server {
    let mut load = command(&["ssf", "originating", "--rate", "200", "--duration", "60", "--set", "talk=0"]);
    Server::listening(load.args(["--listen", "tcp://127.0.0.1:0"]).stdout(Stdio::null()))
}

/// An SCP whose link is active, and which logs every 32nd call: twice as many as there are SLS values.
fn scp(folder: &Folder, ssf: &Server, settings: &str, link: &str) -> Server {
    let body = "shared.calls = (shared.calls or 0) + 1
        if shared.calls % 32 == 0 then print('at work') end
        d:invoke('continue')";
    let lab = folder.lab("lab", &format!("{settings}\n[[link]]\nconnect = '{}'\n{link}", ssf.url));
    let mut scp = Server::spawn(&mut command(&["scp", &service(folder, body), "--lab", &lab]));
    scp.wait_for("M3UA is active");
    scp
}

#[test]
fn an_scp_that_is_overridden_stands_by_until_the_other_is_lost() {
    let (folders, ssf) = ([Folder::new(), Folder::new()], ssf());
    let mut earlier = scp(&folders[0], &ssf, "", "traffic_mode = 'override'");
    earlier.wait_for("at work");
    let mut later = scp(&folders[1], &ssf, "", "traffic_mode = 'override'");
    earlier.wait_for("another ASP has taken over");
    earlier.wait_for("M3UA is inactive");
    later.wait_for("at work");
    drop(later);
    earlier.wait_for("M3UA is active");
    earlier.wait_for("at work");
}

#[test]
fn an_scp_that_has_registered_another_point_code_gets_no_calls() {
    let (folders, ssf) = ([Folder::new(), Folder::new()], ssf());
    let mut stranger = scp(&folders[0], &ssf, "scf.point_code = 77", "register = true");
    let mut ours = scp(&folders[1], &ssf, "", "register = true");
    ours.wait_for("at work");
    stranger.interrupt();
    assert_eq!(stranger.wait_for("served ").rsplit(' ').nth(1), Some("0"));
}
