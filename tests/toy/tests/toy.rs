//! The toy interface and its suite, through the commands that users have.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::process::Command;
use std::thread;

use serde_json::Value as Json;

const IPPROTO_SCTP: i32 = 132;

/// A folder with a lab file that has the toy suite.
struct Lab(tempfile::TempDir);

impl Lab {
    fn new(keys: &str) -> Self {
        let (folder, scripts) =
            (tempfile::tempdir().unwrap(), concat!(env!("CARGO_MANIFEST_DIR"), "/scripts"));
        let text =
            format!("format = 1\nscripts = '{scripts}'\nsuites = ['echo']\ntimers.quiet = 0.05\n{keys}");
        fs::write(folder.path().join("lab.toml"), text).unwrap();
        Self(folder)
    }

    fn toward(transport: &str, peer: SocketAddr) -> Self {
        Self::new(&format!("echo = {{ peer = '{peer}', transport = '{transport}' }}"))
    }

    /// All that the command prints.
    #[track_caller]
    fn toy(&self, words: &str, status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_inbench-toy"));
        let output = command.args(words.split(' ')).current_dir(&self.0).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }

    #[track_caller]
    fn run(&self, options: &str, status: i32) -> Json {
        self.toy(format!("run --lab lab.toml --out out {options}").trim(), status);
        serde_json::from_str(&self.read("out/results.json")).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn verdicts(results: &Json) -> Vec<&str> {
    results["cases"].as_array().unwrap().iter().map(|case| case["verdict"].as_str().unwrap()).collect()
}

#[track_caller]
fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

fn sound(line: &str) -> String {
    line.to_uppercase().replacen("SAY", "ECHO", 1)
}

/// It leaves the text as it is.
fn faulty(line: &str) -> String {
    line.replacen("SAY", "ECHO", 1)
}

fn udp_server(answer: fn(&str) -> String) -> SocketAddr {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap();
    thread::spawn(move || {
        let mut buffer = [0; 2000];
        while let Ok((length, from)) = socket.recv_from(&mut buffer) {
            socket.send_to(answer(str::from_utf8(&buffer[..length]).unwrap()).as_bytes(), from).unwrap();
        }
    });
    address
}

/// It writes byte by byte, as a stream may deliver.
fn tcp_server() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            stream.set_nodelay(true).unwrap();
            for line in BufReader::new(&stream).lines().map_while(Result::ok) {
                for byte in (sound(&line) + "\n").bytes() {
                    (&stream).write_all(&[byte]).unwrap();
                }
            }
        }
    });
    address
}

#[test]
fn the_suite_passes_on_built_in_equipment_over_each_transport() {
    for transport in ["udp", "tcp", "sctp"] {
        let lab = Lab::new(&format!("echo.transport = '{transport}'"));
        let results = lab.run("--jobs 3", 0);
        assert_eq!(verdicts(&results), ["pass"; 3]);
        assert_eq!(results["setup"]["built_in_peer"], true);
        assert_eq!(results["setup"]["specifications"][0]["name"], "The toy standard");
        assert_eq!(results["setup"]["pics"], serde_json::json!({ "digits": true, "signs": false }));
        assert_eq!(lab.read("out/report.html").matches("\"capture\":\"").count(), 3);
    }
}

#[test]
fn the_suite_passes_on_real_sockets() {
    for (transport, peer) in [("udp", udp_server(sound)), ("tcp", tcp_server())] {
        let results = Lab::toward(transport, peer).run("", 0);
        assert_eq!(
            (verdicts(&results), &results["setup"]["built_in_peer"]),
            (vec!["pass"; 3], &false.into())
        );
    }
}

#[test]
#[ignore = "needs a kernel with SCTP"]
fn the_suite_passes_under_sctp_kernel() {
    let listener =
        socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, Some(IPPROTO_SCTP.into()))
            .unwrap();
    listener.bind(&"127.0.0.1:0".parse::<SocketAddr>().unwrap().into()).unwrap();
    listener.listen(1).unwrap();
    let lab = Lab::toward("sctp", listener.local_addr().unwrap().as_socket().unwrap());
    thread::spawn(move || {
        let (mut association, mut buffer) = (listener.accept().unwrap().0, [0; 2000]);
        while let Ok(length @ 1..) = association.read(&mut buffer) {
            association.write_all(sound(str::from_utf8(&buffer[..length]).unwrap()).as_bytes()).unwrap();
        }
    });
    assert_eq!(verdicts(&lab.run("", 0)), ["pass"; 3]);
}

#[test]
fn a_faulty_peer_fails_unless_it_is_waived() {
    let peer = udp_server(faulty);
    let printed = Lab::toward("udp", peer).toy("run --lab lab.toml", 1);
    assert_contains(&printed, "ECHO on line: text");
    assert_contains(&printed, "line <-- peer  ECHO   <== fails");

    let waiver =
        "[[waiver]]\nmessage = 'ECHO'\nfield = 'text'\nport = 'line'\nreason = 'It has no capitals.'";
    let results = Lab::new(&format!("echo.peer = '{peer}'\n{waiver}")).run("", 0);
    assert_eq!(results["cases"][0]["waived"].as_array().unwrap().len(), 1);
}

#[test]
fn one_of_two_pics_items_is_enough() {
    assert_eq!(verdicts(&Lab::new("pics = { digits = false, signs = true }").run("ECHO_02", 0)), ["pass"]);
    let results = Lab::new("pics.digits = false").run("ECHO_02", 0);
    assert_eq!(results["cases"][0]["reason"], "PICS item digits is false and signs is false");
}

#[test]
fn suites_with_different_peers_run_together() {
    let results = Lab::new("").run("--suite echo,ts102112 ECHO_02 GG_N_01/VA_01", 0);
    assert_eq!(verdicts(&results), ["pass"; 2]);
    assert_eq!(results["setup"]["specifications"].as_array().unwrap().len(), 2);
    assert_contains(&Lab::new("").toy("list --lab lab.toml --suite eko", 2), "echo");
}

#[test]
fn a_lab_with_a_real_peer_gets_no_built_in_one() {
    let results = Lab::toward("udp", udp_server(sound)).run("--suite echo,ts102112 ECHO_02 GG_N_01/VA_01", 0);
    assert_eq!(verdicts(&results), ["pass", "skipped"]);
    assert_eq!(results["cases"][1]["reason"], "the lab has no port a");
}

#[test]
fn the_interface_brings_its_section_its_provisioning_and_its_page() {
    let lab = Lab::new("echo.peer = '127.0.0.1:7777'");
    let sheet = lab.toy("provision --lab lab.toml", 0);
    assert!(
        sheet.contains("Echo server") && sheet.contains("127.0.0.1:7777") && !sheet.contains("Trunk"),
        "{sheet}"
    );
    let page = lab.toy("list --lab lab.toml --markdown", 0);
    assert_contains(
        &page,
        "## ECHO_02\n\nWhat is no letter comes back as it is.\n\nCases: one.\n\nRequires: `digits or signs`.",
    );
    lab.toy("init fresh", 0);
    assert_contains(&lab.read("fresh/lab.toml"), "[echo]\n# Where the echo server is");
    lab.toy("list --lab fresh/lab.toml --quick", 0);

    assert_contains(&Lab::new("echo.pear = 1").toy("run --lab lab.toml", 2), "lab.toml:5");
    assert_contains(
        &Lab::new("echo.peer = '127.0.0.1:0'").toy("run --lab lab.toml", 2),
        "give the server's port",
    );
}

#[test]
fn the_doctor_takes_its_steps_and_the_cases_of_the_suite() {
    let printed = Lab::toward("tcp", tcp_server()).toy("doctor --lab lab.toml", 0);
    assert_contains(&printed, "answers\nok    echo: a word comes back (ECHO_01/one)\nthe lab is ready");
    assert_contains(&Lab::toward("udp", udp_server(faulty)).toy("doctor --lab lab.toml", 1), "FAIL  echo: ");

    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let lab = Lab::new(&format!("timers.response = 0.2\necho.peer = '{}'", silent.local_addr().unwrap()));
    assert_contains(&lab.toy("doctor --lab lab.toml", 1), "FAIL  greeting: no answer came");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_capture_of_each_transport() {
    for transport in ["udp", "tcp", "sctp"] {
        let lab = Lab::new(&format!("echo.transport = '{transport}'"));
        lab.run("ECHO_01", 0);
        let tshark = |filter: &str| {
            let mut command = Command::new("tshark");
            for check in [
                "ip.check_checksum:TRUE",
                "udp.check_checksum:TRUE",
                "tcp.check_checksum:TRUE",
                "sctp.checksum:CRC-32C",
            ] {
                command.args(["-o", check]);
            }
            let output =
                command.args(["-r", "out/run.pcapng", "-Y", filter]).current_dir(&lab.0).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap().lines().count()
        };
        assert_eq!(tshark(&format!("{transport}.checksum.status == 1")), 4, "{transport}");
        assert_eq!(tshark(&format!("{transport}.srcport == 7 && frame contains \"ECHO 2 GOOD MORNING\"")), 1);
        assert_eq!(tshark("_ws.malformed || _ws.expert.severity >= warning"), 0, "{transport}");
    }
}
