//! The whole stack against programs that are not built from it.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use inbench_sigtran::Transmit;
use inbench_sigtran::m3ua::{
    Association, Config, Destination, ErrorCode, Event, PeerError, Role, RoutingKey,
};
use inbench_sigtran::net::{self, Connection, Options};
use inbench_sigtran::sccp::{self, Endpoint, Unitdata};
use tokio::time::{sleep, timeout};

use crate::sockets::listen;
use crate::{bytes, unitdata};

const PATIENCE: Duration = Duration::from_secs(30);

struct Node {
    connection: Connection,
    association: Association,
    endpoint: Endpoint,
}

impl Node {
    fn new(connection: Connection, config: Config) -> Self {
        let association =
            Association::new(Config { streams: connection.streams(), ..config }, Instant::now());
        Self { connection, association, endpoint: Endpoint::new([146, 241]) }
    }

    /// Connects as soon as the peer listens.
    async fn connect(port: u16, local_port: u16, config: Config) -> Self {
        let url = format!("sctp://127.0.0.1:{port}").parse().unwrap();
        let options =
            Options { local_addresses: vec![[127, 0, 0, 1].into()], local_port, ..Options::default() };
        let start = Instant::now();
        loop {
            match net::connect(&url, &options).await {
                Ok(connection) => return Self::new(connection, config),
                Err(error) => assert!(start.elapsed() < PATIENCE, "{error}"),
            }
            sleep(Duration::from_millis(100)).await;
        }
    }

    fn queue(&mut self) {
        while let Some(transmit) = self.association.poll_transmit() {
            self.connection.queue(transmit).unwrap();
        }
    }

    /// The next event other than NTFY.
    async fn event(&mut self) -> Event {
        loop {
            match self.association.poll_event() {
                Some(Event::Notified(_)) => continue,
                Some(event) => return event,
                None => self.queue(),
            }
            for message in timeout(PATIENCE, self.connection.receive()).await.unwrap().unwrap() {
                self.association.handle_message(Instant::now(), message);
            }
        }
    }

    async fn send(&mut self, unitdata: &Unitdata) {
        for msu in self.endpoint.send(unitdata).unwrap() {
            self.association.send(&msu).unwrap();
        }
        self.queue();
        self.connection.flush().await.unwrap();
    }

    async fn receive(&mut self) -> Unitdata {
        loop {
            match self.event().await {
                Event::Data(msu) => self.endpoint.receive(Instant::now(), msu),
                Event::Active | Event::DestinationAvailable(_) => {}
                other => panic!("{other:?}"),
            }
            match self.endpoint.poll_event() {
                Some(sccp::Event::Unitdata(unitdata)) => return unitdata,
                other => assert_eq!(other, None),
            }
        }
    }
}

/// osmo-stp on `port`. The two ports after it are the static ASPs 1 and 2, and the next is its console.
struct Stp {
    process: Child,
    _folder: tempfile::TempDir,
}

impl Stp {
    fn start(port: u16) -> Self {
        let mut config = format!("line vty\n bind 127.0.0.1 {}\n", port + 3);
        config += "cs7 instance 0\n xua rkm routing-key-allocation dynamic-permitted\n";
        for node in 1..=2 {
            config += &format!(" asp asp{node} {} {port} m3ua\n", port + node);
            config += "  local-ip 127.0.0.1\n  remote-ip 127.0.0.1\n  role sg\n  sctp-role server\n";
            config += &format!(" as as{node} m3ua\n  asp asp{node}\n  routing-key {node} 0.0.{node}\n");
            config += &format!(" route-table system\n  update route 0.0.{node} 7.255.7 linkset as{node}\n");
        }
        config += &format!(
            " listen m3ua {port}\n  accept-asp-connections dynamic-permitted\n  local-ip 127.0.0.1\n"
        );
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("stp.cfg"), config).unwrap();
        let mut command = Command::new("osmo-stp");
        command.args(["-c", "stp.cfg"]).current_dir(&folder).stdout(Stdio::null()).stderr(Stdio::null());
        Self { process: command.spawn().unwrap(), _folder: folder }
    }
}

impl Drop for Stp {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}

/// Brings both up, then passes a UDT and a segmented message each way.
async fn converse(one: &mut Node, other: &mut Node, opc: u32, dpc: u32) {
    assert_eq!((one.event().await, other.event().await), (Event::Active, Event::Active));
    for length in [100, 1000] {
        let question = Unitdata { sls: 7, ..unitdata(opc, dpc, length) };
        one.send(&question).await;
        let received = other.receive().await;
        assert_eq!(received, question);
        let answer = received.reply(vec![9; length]);
        other.send(&answer).await;
        assert_eq!(one.receive().await, answer);
    }
}

fn asp(context: u32) -> Config {
    Config { routing_contexts: vec![context], ..Config::new(Role::Asp) }
}

#[tokio::test]
#[ignore = "needs kernel SCTP and osmo-stp"]
async fn static_asps_talk_through_osmo_stp_under_sctp_kernel() {
    let _stp = Stp::start(12900);
    let (mut one, mut other) =
        (Node::connect(12900, 12901, asp(1)).await, Node::connect(12900, 12902, asp(2)).await);
    converse(&mut one, &mut other, 1, 2).await;
    let destination = |point_code| Destination { point_code, mask: 0 };
    one.association.audit(2).unwrap();
    assert_eq!(one.event().await, Event::DestinationAvailable(destination(2)));
    one.association.audit(77).unwrap();
    assert_eq!(one.event().await, Event::DestinationUnavailable(destination(77)));
}

#[tokio::test]
#[ignore = "needs kernel SCTP and osmo-stp"]
async fn registered_asps_talk_through_osmo_stp_under_sctp_kernel() {
    let _stp = Stp::start(12910);
    let registering = |point_code| Config {
        routing_keys: vec![RoutingKey { point_code, ..RoutingKey::default() }],
        ..Config::new(Role::Asp)
    };
    let (mut one, mut other) =
        (Node::connect(12910, 0, registering(11)).await, Node::connect(12910, 0, registering(12)).await);
    converse(&mut one, &mut other, 11, 12).await;
}

#[tokio::test]
#[ignore = "needs kernel SCTP and osmo-stp"]
async fn osmo_stp_refuses_a_wrong_routing_context_under_sctp_kernel() {
    let _stp = Stp::start(12920);
    let event = Node::connect(12920, 12921, asp(55)).await.event().await;
    assert_eq!(event, Event::Error(PeerError::Message(ErrorCode::INVALID_ROUTING_CONTEXT)));
}

#[tokio::test]
#[ignore = "needs kernel SCTP and Python"]
async fn a_peer_sees_our_streams_and_payload_protocol_under_sctp_kernel() {
    const PEER: &str = "
import socket, struct, sys
SCTP_RECVRCVINFO = 32
peer = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
peer.setsockopt(socket.IPPROTO_SCTP, SCTP_RECVRCVINFO, 1)
peer.connect(('127.0.0.1', int(sys.argv[1])))
for _ in range(3):
    info = peer.recvmsg(100, 100)[1][0][2]
    print(*struct.unpack_from('H', info), info[8:12].hex())
";
    let mut listener = listen("sctp://127.0.0.1:0").await;
    let port = listener.url().port().to_string();
    let peer = Command::new("python3").args(["-c", PEER, &port]).stdout(Stdio::piped()).spawn().unwrap();
    let mut connection = timeout(PATIENCE, listener.accept()).await.unwrap().unwrap();
    for stream in [0, 4, 16] {
        connection.queue(Transmit { stream, bytes: &bytes("01000303 00000008") }).unwrap();
    }
    connection.flush().await.unwrap();
    let seen = String::from_utf8(peer.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(seen, "0 00000003\n4 00000003\n16 00000003\n");
}

#[tokio::test]
#[ignore = "needs cc on a Unix system"]
async fn idp_blast_completes_its_dialogues() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("idp-blast");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tools/idp-blast.c");
    assert!(Command::new("cc").arg(source).arg("-o").arg(&program).status().unwrap().success());
    let mut listener = listen("tcp://127.0.0.1:0").await;
    let port = listener.url().port().to_string();
    let blast = Command::new(program).args([&port, "10000"]).stdout(Stdio::piped()).spawn().unwrap();
    let mut node = Node::new(listener.accept().await.unwrap(), Config { role: Role::Sg, ..asp(1) });
    let connect = bytes("6c15 a113 020101 020114 300b a009 0407 04109403214365");
    for _ in 0..10_000 {
        let begin = node.receive().await;
        node.send(&begin.reply([&[0x64, 0x1d, 0x49, 4], &begin.data[4..8], &connect].concat())).await;
    }
    assert!(blast.wait_with_output().unwrap().status.success());
}
