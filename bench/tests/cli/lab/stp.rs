//! The bench and the reference switch, with osmo-stp routing between them over SCTP.

use std::process::{Command, Stdio};

use super::{exit_status, logging_results};
use crate::server::Server;
use crate::support::{Folder, assert_contains, command, inbench};

/// The STP's port is followed by the switch's, the bench's and that of the STP's console.
struct Lab {
    folder: Folder,
    port: u16,
}

impl Lab {
    fn new(port: u16) -> Self {
        let mut config =
            format!("log stderr\n logging level set-all notice\nline vty\n bind 127.0.0.1 {}\n", port + 3);
        config += "cs7 instance 0\n";
        for node in 1..=2 {
            config += &format!(" asp asp{node} {} {port} m3ua\n", port + node);
            config +=
                "  local-ip 127.0.0.1\n  local-ip 127.0.0.2\n  remote-ip 127.0.0.1\n  remote-ip 127.0.0.2\n";
            config += "  role sg\n  sctp-role server\n";
            config += &format!(" as as{node} m3ua\n  asp asp{node}\n  routing-key {node} 0.0.{node}\n");
        }
        config += " route-table system\n";
        for point_code in 1..=5 {
            config += &format!("  update route 0.0.{point_code} 7.255.7 linkset as{}\n", point_code.min(2));
        }
        config += &format!(" listen m3ua {port}\n  local-ip 127.0.0.1\n  local-ip 127.0.0.2\n");
        let folder = Folder::new();
        folder.write("stp.cfg", config);
        Self { folder, port }
    }

    /// The lab file of the switch (1) or the bench (2), which is multi-homed.
    fn file(&self, node: u16, keys: &str) -> String {
        let (port, local_port) = (self.port, self.port + node);
        let keys = format!(
            "timers = {{ response = 8, tolerance = 2, recovery = 60 }}\n{keys}
             [[link]]
             connect = 'sctp://127.0.0.1,127.0.0.2:{port}'
             local_addresses = ['127.0.0.1', '127.0.0.2']
             local_port = {local_port}
             routing_contexts = [{node}]
             heartbeat = 10
             sctp_heartbeat = 5"
        );
        self.folder.lab(&format!("node{node}"), &keys)
    }

    fn stp(&self) -> Server {
        let mut command = Command::new("osmo-stp");
        Server::spawn(command.args(["-c", "stp.cfg"]).current_dir(self.folder.path("")).stdout(Stdio::null()))
    }

    fn switch(&self) -> Server {
        let mut switch = Server::spawn(&mut command(&["ssp", "--lab", &self.file(1, "")]));
        switch.wait_for("M3UA is active");
        switch
    }
}

#[test]
#[ignore = "needs a kernel with SCTP, and osmo-stp"]
fn one_variant_of_every_purpose_passes_through_osmo_stp_under_sctp_kernel() {
    let lab = Lab::new(12930);
    let (_stp, _switch) = (lab.stp(), lab.switch());
    let run = inbench(&["run", "--quick", "--jobs", "10", "--lab", &lab.file(2, "")]).exits_with(0);
    assert_contains(&run.stdout, "purposes: 118 pass\ncases: 118 pass\n");
}

#[test]
#[ignore = "needs a kernel with SCTP, and osmo-stp"]
fn doctor_tells_a_sound_lab_from_a_wrong_point_code_behind_osmo_stp_under_sctp_kernel() {
    let lab = Lab::new(12940);
    let (_stp, _switch) = (lab.stp(), lab.switch());
    inbench(&["doctor", "--lab", &lab.file(2, "")]).exits_with(0);
    let doctor = inbench(&["doctor", "--lab", &lab.file(2, "ssp.point_code = 9")]).exits_with(3);
    assert_contains(&doctor.stdout, "reports point code 9 as unavailable");
}

#[test]
#[ignore = "needs a kernel with SCTP, and osmo-stp"]
fn a_run_outlives_restarts_of_the_stp_and_the_switch_under_sctp_kernel() {
    let lab = Lab::new(12950);
    let (stp, switch) = (lab.stp(), lab.switch());
    let (file, out) = (lab.file(2, ""), lab.folder.path("out"));
    let arguments = ["run", "GG_N_0[1-3]", "--verbose", "--jobs", "4", "--lab", &file, "--out", &out];
    let mut bench = Server::spawn(&mut logging_results(&arguments));
    let mut passes_again_after = |interruption: &str| {
        bench.wait_for(interruption);
        bench.wait_for("pass: ");
    };
    passes_again_after("M3UA is active");

    drop(stp);
    let _stp = lab.stp();
    passes_again_after("inconclusive: ");

    // The STP hides an absence this short, so only the switch's resets tell of it.
    drop(switch);
    let switch = lab.switch();
    passes_again_after("inconclusive: ");

    drop(switch);
    bench.wait_for("point code 1 is unavailable");
    let _switch = lab.switch();
    bench.wait_for("point code 1 is available");
    bench.wait_for("pass: ");

    let status = exit_status(&mut bench);
    for (verdict, reason) in lab.folder.verdicts() {
        let was_interrupted = verdict == "inconclusive" && !reason.starts_with("not run");
        assert!(verdict == "pass" || was_interrupted, "{verdict}: {reason}");
    }
    assert_eq!(status, 3);
}
