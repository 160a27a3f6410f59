//! Connections on loopback.

use std::io::ErrorKind;
use std::time::Duration;

use inbench_sigtran::net::{self, Connection, Error, Listener, MAX_QUEUED, Options, Url};
use inbench_sigtran::{Msu, Transmit, m3ua};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::timeout;

use crate::bytes;

pub(crate) async fn listen(url: &str) -> Listener {
    Listener::bind(&url.parse().unwrap(), &Options::default()).await.unwrap()
}

async fn pair(listener: &mut Listener, options: &Options) -> [Connection; 2] {
    [net::connect(listener.url(), options).await.unwrap(), listener.accept().await.unwrap()]
}

/// A message that shows its place in a series.
fn numbered(number: u32, length: usize) -> Vec<u8> {
    let mut out = Vec::new();
    m3ua::wrap_data(&Msu { opc: number, data: vec![7; length], ..Msu::default() }, None, None, &mut out)
        .unwrap();
    out
}

/// Both ends queue `count` messages before either reads, and must get those of the other in order.
async fn flood(ends: &mut [Connection; 2], count: u32, length: usize) {
    let run = async |end: &mut Connection| {
        for number in 0..count {
            end.queue(Transmit { stream: 1, bytes: &numbered(number, length) }).unwrap();
        }
        let mut number = 0;
        while number < count {
            for message in end.receive().await.unwrap() {
                assert!(message == numbered(number, length), "message {number}");
                number += 1;
            }
        }
        end.flush().await.unwrap();
    };
    let [one, other] = ends;
    timeout(Duration::from_secs(60), async { tokio::join!(run(one), run(other)) }).await.unwrap();
}

async fn reconnects_from_a_fixed_port(url: &str) {
    let mut listener = listen(url).await;
    let local_port = listen(url).await.url().port();
    let options = Options { local_port, local_addresses: vec![[127, 0, 0, 1].into()], ..Options::default() };
    let nobody = listen(url).await.url().clone();
    for _ in 0..3 {
        let refused = net::connect(&nobody, &options).await.unwrap_err();
        assert!(
            matches!(&refused, Error::Connect { cause, .. } if cause.kind() == ErrorKind::ConnectionRefused),
            "{refused}"
        );
        let [mut client, server] = pair(&mut listener, &options).await;
        assert_eq!(server.peer_addr().port(), local_port);
        drop(server);
        assert!(matches!(client.receive().await, Err(Error::Closed)));
    }
}

#[test]
fn urls_are_read_and_written() {
    for text in ["tcp://localhost:2905", "tcp://[::1]:0", "sctp://127.0.0.1,127.0.0.2,[::1]:2905"] {
        assert_eq!(text.parse::<Url>().unwrap().to_string(), text);
    }
    for (text, problem) in [
        ("127.0.0.1:2905", "must start with sctp:// or tcp://"),
        ("sctp://127.0.0.1", "has no port"),
        ("sctp://[::1]", "has no port"),
        ("sctp://::1:2905", "IPv6 address in brackets"),
        ("sctp://:2905", "lacks a host"),
        ("tcp://a:70000", "port from 0 to 65535"),
        ("tcp://a,b:1", "only sctp://"),
        ("tcp://a\u{1b}:1", "`tcp://a\\u{1b}:1` has a host that is neither"),
    ] {
        assert!(text.parse::<Url>().unwrap_err().to_string().contains(problem), "{text}");
    }
}

#[tokio::test]
async fn both_ends_may_write_more_than_the_kernel_holds() {
    flood(&mut pair(&mut listen("tcp://127.0.0.1:0").await, &Options::default()).await, 200, 60_000).await;
}

#[tokio::test]
async fn a_cancelled_read_loses_nothing_and_one_read_gives_many() {
    let mut listener = listen("tcp://127.0.0.1:0").await;
    let mut peer = TcpStream::connect(("127.0.0.1", listener.url().port())).await.unwrap();
    let mut connection = listener.accept().await.unwrap();
    let messages = [numbered(0, 5), numbered(1, 50), numbered(2, 0)];
    let stream = [&messages.concat()[..], b"GET / HTTP/1.1"].concat();
    peer.write_all(&stream[..11]).await.unwrap();
    assert!(timeout(Duration::from_millis(10), connection.receive()).await.is_err());
    peer.write_all(&stream[11..]).await.unwrap();
    assert_eq!(connection.receive().await.unwrap().next().unwrap(), messages[0]);
    assert_eq!(connection.receive().await.unwrap().collect::<Vec<_>>(), messages[1..]);
    assert!(matches!(connection.receive().await, Err(Error::Framing(_))));
}

#[tokio::test]
async fn a_close_within_a_message_is_told_from_a_clean_one() {
    let [mut client, mut server] = pair(&mut listen("tcp://127.0.0.1:0").await, &Options::default()).await;
    client.queue(Transmit { stream: 0, bytes: &bytes("01000301 00000010") }).unwrap();
    client.flush().await.unwrap();
    drop(client);
    assert_eq!(server.receive().await.unwrap_err().to_string(), "the peer closed within a message");
}

#[tokio::test]
async fn the_queue_is_bounded() {
    let [mut client, _server] = pair(&mut listen("tcp://127.0.0.1:0").await, &Options::default()).await;
    let transmit = Transmit { stream: 0, bytes: &numbered(0, 60_000) };
    assert!(matches!((0..300).try_for_each(|_| client.queue(transmit)), Err(Error::Backlog)));
    assert!((MAX_QUEUED - transmit.bytes.len()..=MAX_QUEUED).contains(&client.queued()));
}

#[tokio::test]
async fn tcp_reconnects_from_a_fixed_port() {
    reconnects_from_a_fixed_port("tcp://127.0.0.1:0").await;
}

#[tokio::test]
async fn sctp_is_there_or_the_error_says_what_to_do() {
    match Listener::bind(&"sctp://127.0.0.1:0".parse().unwrap(), &Options::default()).await {
        Ok(listener) => assert_ne!(listener.url().port(), 0),
        Err(error) => {
            assert!(matches!(error, Error::NoSctp) && error.to_string().contains("modprobe sctp"), "{error}")
        }
    }
}

#[tokio::test]
#[ignore = "needs kernel SCTP"]
async fn sctp_reconnects_from_a_fixed_port_under_sctp_kernel() {
    reconnects_from_a_fixed_port("sctp://127.0.0.1:0").await;
}

#[tokio::test]
#[ignore = "needs kernel SCTP"]
async fn large_and_many_messages_arrive_whole_under_sctp_kernel() {
    for url in ["sctp://127.0.0.1:0", "sctp://[::1]:0"] {
        let mut ends = pair(&mut listen(url).await, &Options::default()).await;
        flood(&mut ends, 30, 65_000).await;
        flood(&mut ends, 3000, 100).await;
        ends[0].queue(Transmit { stream: 0, bytes: &[1; m3ua::MAX_MESSAGE + 1] }).unwrap();
        ends[0].flush().await.unwrap();
        assert!(matches!(ends[1].receive().await, Err(Error::Framing(_))));
    }
}

#[tokio::test]
#[ignore = "needs kernel SCTP"]
async fn the_kernel_has_our_addresses_streams_and_heartbeat_under_sctp_kernel() {
    let local_addresses = vec![[127, 0, 0, 1].into(), [127, 0, 0, 2].into()];
    let options = Options {
        local_addresses,
        streams: 5,
        heartbeat: Some(Duration::from_secs(3)),
        ..Options::default()
    };
    let mut ends = pair(&mut listen("sctp://127.0.0.1,127.0.0.2:0").await, &options).await;
    flood(&mut ends, 10, 100).await;
    assert_eq!(ends.each_ref().map(Connection::streams), [5, 17]);
    let table = std::fs::read_to_string("/proc/net/sctp/assocs").unwrap().replace('*', "");
    let [ours, default] = ends.map(|end| {
        let ports = [end.local_addr(), end.peer_addr()].map(|address| address.port().to_string());
        let mut rows = table.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
        let row = rows.find(|row| row[11..13] == ports).unwrap();
        for addresses in [&row[13..15], &row[16..18]] {
            assert!(addresses.contains(&"127.0.0.1") && addresses.contains(&"127.0.0.2"), "{table}");
        }
        row[18].parse::<u32>().unwrap()
    });
    assert_eq!(ours * 10, default, "the kernel's interval is 30 s");
}
