//! `inbench doctor` on the layers of an M2PA link, and on peers that close at once.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use inbench_sigtran::m2pa::{Body, Message, Status};
use inbench_sigtran::m3ua::{Destination, UnavailabilityCause};
use inbench_sigtran::mtp3::{self, Signal};
use inbench_sigtran::{Msu, Variant, net};

use super::{TCP, connecting, listening, run_to_end};
use crate::server::Server;
use crate::support::{Folder, assert_contains, inbench};

#[track_caller]
fn names(report: &str, last_passed: &str, step: &str, seen: &str, key: &str) {
    let (passed, failed) = report.split_once("FAIL  ").expect(report);
    assert!(passed.lines().last().unwrap_or_default().contains(last_passed), "{report}");
    assert!(failed.starts_with(step), "{report}");
    assert_contains(failed, seen);
    assert_contains(failed.split_once("look at: ").expect(report).1, key);
}

fn examine(switch: &str, bench: &str, status: i32) -> String {
    let folder = Folder::new();
    let switch = listening(&folder, &["ssp"], TCP, switch);
    run_to_end(connecting(&folder, &["doctor", "--only", "cap"], &switch, bench), status)
}

#[test]
fn a_sound_link_passes_every_layer() {
    let expected = "\
ok    association: every link is connected
ok    alignment: M2PA is in service
ok    link test: the adjacent point answers on every link
ok    traffic restart: MTP3 carries traffic
ok    destination: point code 1 is reachable
";
    let report = examine("", "", 0);
    assert!(report.starts_with(expected), "{report}");
}

#[test]
fn each_disagreement_in_the_link_test_is_named() {
    for (switch, bench, seen, key) in [
        ("slc = 3", "", "SLC 3, not 0", "link.slc"),
        ("", "adjacent_point_code = 9", "OPC 1, not 9", "link.adjacent_point_code"),
        ("adjacent_point_code = 4", "", "DPC 4, not 2", "link.point_code"),
    ] {
        names(&examine(switch, bench, 3), "alignment", "link test", seen, key);
    }
}

#[test]
fn a_peer_that_speaks_the_other_protocol_is_named() {
    let m3ua = Server::start(&["ssp"]);
    let doctor = inbench(&["doctor", "--connect", &format!("m2pa+{}", m3ua.url)]).exits_with(3);
    names(&doctor.stdout, "association", "alignment", "is M3UA's, not M2PA's", "link.connect");
    let m2pa = listening(&Folder::new(), &["ssp"], TCP, "");
    let doctor = inbench(&["doctor", "--connect", m2pa.url.trim_start_matches("m2pa+")]).exits_with(3);
    assert_contains(&doctor.stdout, "the peer speaks M2PA, whose URLs start with m2pa+");
}

/// Examines a lab with these keys on its link, against a peer that `serve` plays.
fn examine_peer(recovery: u32, keys: &str, serve: impl FnOnce(TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = format!("connect = 'm2pa+tcp://{}'\nack_timeout = 60\n{keys}", listener.local_addr().unwrap());
    std::thread::spawn(move || serve(listener.accept().unwrap().0));
    let folder = Folder::new();
    let lab =
        folder.lab("lab", &format!("timers = {{ response = 60, recovery = {recovery} }}\n[[link]]\n{link}"));
    inbench(&["doctor", "--lab", &lab]).exits_with(3).stdout
}

/// A point that aligns, answers the link test, never sends TRA, and answers traffic with `refusal`.
fn adjacent_point(point_code: u32, refusal: Signal) -> impl FnOnce(TcpStream) {
    move |mut stream| {
        let (mut fsn, mut header) = (u32::MAX, [0; 8]);
        while stream.read_exact(&mut header).is_ok() {
            let mut rest = vec![0; usize::from(u16::from_be_bytes([header[6], header[7]])) - 8];
            stream.read_exact(&mut rest).unwrap();
            let (bytes, mut answer) = ([&header, &rest[..]].concat(), Vec::new());
            let message = Message::parse(&bytes).unwrap();
            let msu = match message.body {
                Body::Data { msu, .. } => Msu::from_mtp3(msu).unwrap(),
                Body::Status(Status::OUT_OF_SERVICE) | Body::Acknowledgement => continue,
                Body::Status(_) => {
                    let _ = stream.write_all(&bytes);
                    continue;
                }
            };
            let signal = match mtp3::Message::parse(Variant::Itu, &msu) {
                _ if !mtp3::Message::is_in(&msu) => refusal.clone(),
                Ok(Some(mtp3::Message { signal: Signal::Sltm(pattern), .. })) => Signal::Slta(pattern),
                _ => continue,
            };
            let unit = mtp3::Message { slc: 0, signal }.emit(Variant::Itu);
            let unit = Variant::Itu.emit_mtp3(&Msu { opc: point_code, dpc: 2, network: 2, ..unit }).unwrap();
            fsn = fsn.wrapping_add(1);
            Message { bsn: message.fsn, fsn, body: Body::Data { priority: 0, msu: &unit } }.emit(&mut answer);
            let _ = stream.write_all(&answer);
        }
    }
}

#[test]
fn a_peer_that_does_not_align() {
    let report = examine_peer(2, "", |mut stream| drop(stream.read_to_end(&mut Vec::new())));
    names(&report, "association", "alignment", "no Alignment came", "link.connect");
}

#[test]
fn a_peer_that_sends_no_tra() {
    let report = examine_peer(5, "", adjacent_point(1, Signal::Eca));
    names(&report, "link test", "traffic restart", "no TRA came from point code 1", "link.tra_timeout");
}

#[test]
fn tfp_and_upu_show_at_the_destination() {
    let keys = "adjacent_point_code = 9\ntra_timeout = 0.01";
    let cause = UnavailabilityCause::UNEQUIPPED_REMOTE_USER;
    for (refusal, seen) in [
        (Signal::Tfp(vec![Destination { point_code: 1, mask: 0 }]), "9 reports point code 1 as unavailable"),
        (Signal::Upu { destination: 1, user: Msu::SCCP, cause }, "SCCP at point code 1 as unavailable"),
    ] {
        let report = examine_peer(60, keys, adjacent_point(9, refusal));
        names(&report, "traffic restart", "destination", seen, "ssp.point_code");
    }
}

fn closing_at_once_is_named(transport: &str) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let url = format!("{transport}://127.0.0.1:0").parse().unwrap();
    let mut listener = runtime.block_on(net::Listener::bind(&url, &net::Options::default())).unwrap();
    let url = listener.url().to_string();
    std::thread::spawn(move || runtime.block_on(async { while listener.accept().await.is_ok() {} }));
    for prefix in ["", "m2pa+"].repeat(5) {
        let doctor = inbench(&["doctor", "--connect", &format!("{prefix}{url}")]).exits_with(3);
        names(&doctor.stdout, "", "association", "closed it at once", "link.local_port");
    }
}

#[test]
fn a_peer_that_closes_at_once_may_want_a_fixed_port() {
    closing_at_once_is_named("tcp");
}

#[test]
#[ignore = "needs a kernel with SCTP"]
fn a_peer_that_closes_at_once_may_want_a_fixed_port_under_sctp_kernel() {
    closing_at_once_is_named("sctp");
}
