//! A peer that restarts its SCTP association (RFC 4666 §4.3.3).
#![cfg(target_os = "linux")]

use std::io::{Read, Write};
use std::net::SocketAddr;
use std::process::Command;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use inbench_network::{M3uaLink, Node, Opening, Packet, Peer, Ss7Links, Wiring, live};
use inbench_sigtran::Msu;
use inbench_sigtran::m3ua::{Config, Role};
use inbench_sigtran::net::Options;
use socket2::{Domain, Protocol, Socket, Type};

const PATIENCE: Duration = Duration::from_secs(30);
const ASPUP: [u8; 2] = [3, 1];
const ASPUP_ACK: [u8; 2] = [3, 4];
const ASPAC: [u8; 2] = [4, 1];
const ASPAC_ACK: [u8; 2] = [4, 3];
const NTFY: [u8; 2] = [0, 1];

/// A node that only passes on what it is told of its link.
struct Witness(Sender<Result<(), String>>);

impl Node for Witness {
    fn handle_packet(&mut self, _: Instant, packet: Packet, _: Peer) {
        panic!("nobody has sent {packet:?}");
    }

    fn handle_reachability(&mut self, _: Instant, reachability: Result<(), &str>) {
        let _ = self.0.send(reachability.map_err(str::to_owned));
    }

    fn handle_timeout(&mut self, _: Instant) {}

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        None
    }

    fn poll_timeout(&self) -> Option<Instant> {
        None
    }

    fn stop(&mut self, _: Instant) {}

    fn is_finished(&self) -> bool {
        false
    }
}

/// Starts a link that listens on `port`.
fn listen(role: Role, port: u16) -> Receiver<Result<(), String>> {
    let (sender, reports) = channel();
    std::thread::spawn(move || {
        let opening = Opening::Listen(format!("sctp://127.0.0.1:{port}").parse().unwrap());
        let link =
            M3uaLink { opening, options: Options::default(), config: Config::new(role), ports: vec![0] };
        let links = Ss7Links {
            m3ua: vec![link],
            m2pa: Vec::new(),
            probes: vec![Msu::default()],
            port_of: Box::new(|_| Some(0)),
        };
        live::run(Wiring { ss7: Some(links), sockets: Vec::new() }, &mut Witness(sender)).unwrap();
    });
    assert!(reports.recv_timeout(PATIENCE).unwrap().is_err());
    reports
}

/// Connects from the same port each time, and takes the link's end in `role` to the active state.
fn bring_up(role: Role, port: u16) -> Socket {
    let address = |port| SocketAddr::from(([127, 0, 0, 1], port)).into();
    let mut socket = Socket::new(Domain::IPV4, Type::STREAM, Some(Protocol::SCTP)).unwrap();
    socket.set_reuse_address(true).unwrap();
    socket.set_linger(Some(Duration::ZERO)).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket.bind(&address(port + 1)).unwrap();
    socket.connect(&address(port)).unwrap();
    for (request, answer) in [(ASPUP, ASPUP_ACK), (ASPAC, ASPAC_ACK)] {
        if role == Role::Asp {
            assert_eq!(receive(&mut socket), request);
            send(&mut socket, answer);
        } else {
            send(&mut socket, request);
            assert_eq!([receive(&mut socket), receive(&mut socket)], [answer, NTFY]);
        }
    }
    socket
}

fn send(socket: &mut Socket, [class, kind]: [u8; 2]) {
    socket.write_all(&[1, 0, class, kind, 0, 0, 0, 8]).unwrap();
}

fn receive(socket: &mut Socket) -> [u8; 2] {
    let mut message = [0; 256];
    assert!(socket.read(&mut message).unwrap() >= 8);
    [message[2], message[3]]
}

fn set_loopback(state: &str) {
    assert!(Command::new("ip").args(["link", "set", "lo", state]).status().unwrap().success());
}

#[test]
#[ignore = "needs kernel SCTP, unshare and ip"]
fn after_a_restart_m3ua_begins_again_under_sctp_kernel() {
    // The test takes loopback down, so it runs itself again where it has one of its own.
    const INSIDE: &str = "INBENCH_TEST_HAS_OWN_NETWORK";
    if std::env::var_os(INSIDE).is_none() {
        let mut again = Command::new("unshare");
        again.args(["--net", "--map-root-user"]).arg(std::env::current_exe().unwrap());
        return assert!(again.arg("--ignored").env(INSIDE, "1").status().unwrap().success());
    }
    set_loopback("up");
    for (role, port) in [(Role::Sg, 2905), (Role::Asp, 2915)] {
        let reports = listen(role, port);
        let next = || reports.recv_timeout(PATIENCE).unwrap();
        let first = bring_up(role, port);
        while next().is_err() {}

        // The ABORT is lost, as when a machine loses power.
        set_loopback("down");
        drop(first);
        set_loopback("up");

        let _second = bring_up(role, port);
        let reason = next().unwrap_err();
        assert!(reason.ends_with("the peer has restarted the SCTP association"), "{reason}");
        assert_eq!(next(), Ok(()));
    }
}
