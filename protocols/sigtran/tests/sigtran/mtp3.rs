//! MTP3's own messages, and link sets against each other and against a scripted peer.

use std::process::Command;
use std::time::{Duration, Instant};

use inbench_notation::hex;
use inbench_properties::{check, damage, damaged};
use inbench_sigtran::m2pa::{self, Body, Status};
use inbench_sigtran::m3ua::{Destination, UnavailabilityCause};
use inbench_sigtran::mtp3::{Config, Discard, Event, Failure, LinkSet, LinkState, Message, Signal};
use inbench_sigtran::{Msu, Variant};
use proptest::prelude::*;
use proptest::sample::select;

use crate::m2pa::emitted;
use crate::msu;

const UNEQUIPPED: UnavailabilityCause = UnavailabilityCause::UNEQUIPPED_REMOTE_USER;
const STEP: Duration = Duration::from_millis(100);

fn only(point_code: u32) -> Vec<Destination> {
    vec![Destination { point_code, mask: 0 }]
}

fn signals(variant: Variant) -> Vec<Signal> {
    use Signal::*;
    let mut all = vec![Coo(0x55), Coa(1), Xco(0x12_3456), Xca(2), Eco, Eca, Cbd(2), Cba(3), Tfc(291)];
    all.extend([Tfp(only(291)), Tfa(only(291)), Rst(only(291))]);
    if variant == Variant::Japan {
        all.extend([Srt(0x7711), Sra(0x7711), Tfp([only(5), only(6)].concat())]);
    } else {
        all.extend([Sltm(vec![1, 2, 3]), Slta(vec![9; 15]), Lin, Lia, Lid, Lun, Lua, Tra]);
        all.push(Upu { destination: 291, user: 5, cause: UNEQUIPPED });
    }
    all.extend((variant == Variant::Ansi).then(|| Tfp(vec![Destination { point_code: 256, mask: 8 }])));
    all
}

fn frame(variant: Variant, (opc, dpc): (u32, u32), slc: u8, signal: Signal) -> Vec<u8> {
    variant.emit_mtp3(&Msu { opc, dpc, network: 2, ..Message { slc, signal }.emit(variant) }).unwrap()
}

#[test]
fn every_message_is_read_as_it_was_written_and_no_damage_panics() {
    for variant in Variant::ALL {
        let messages: Vec<_> =
            signals(variant).into_iter().map(|signal| Message { slc: 6, signal }).collect();
        for message in &messages {
            assert_eq!(Message::parse(variant, &message.emit(variant)).unwrap().as_ref(), Some(message));
        }
        check(2000, (select(messages), damage()), |(message, damage)| {
            let mut msu = message.emit(variant);
            msu.data = damaged(&msu.data, &damage);
            if let Ok(Some(read)) = Message::parse(variant, &msu) {
                assert_eq!(Message::parse(variant, &read.emit(variant)), Ok(Some(read)));
            }
        });
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_every_message_in_every_variant() {
    let folder = tempfile::tempdir().unwrap();
    for (variant, standard) in Variant::ALL.into_iter().zip(["ITU", "ANSI", "Chinese ITU", "Japan"]) {
        let packet = |signal| {
            let bytes = emitted(1, 2, Body::Data { priority: 0, msu: &frame(variant, (1, 2), 6, signal) });
            bytes.iter().fold("0000".to_owned(), |line, octet| format!("{line} {octet:02x}")) + "\n"
        };
        std::fs::write(
            folder.path().join("text"),
            signals(variant).into_iter().map(packet).collect::<String>(),
        )
        .unwrap();
        let output = |program: &str, arguments: &[&str]| {
            let output = Command::new(program).args(arguments).current_dir(&folder).output().unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap()
        };
        output("text2pcap", &["-S", "3565,3565,5", "text", "capture"]);
        let text = output("tshark", &["-r", "capture", "-V", "-o", &format!("mtp3.standard:{standard}")]);
        assert!(!text.contains("Malformed") && !text.contains("Unknown message"), "{text}");
        let frames: Vec<_> = text.split("MTP2 Peer Adaptation Layer").skip(1).collect();
        assert_eq!(frames.len(), signals(variant).len());
        for (signal, frame) in signals(variant).into_iter().zip(frames) {
            let parts: &[&str] = match &signal {
                Signal::Coo(_) => &["Changeover-order", "Forward Sequence Number: 85"],
                Signal::Coa(_) => &["Changeover-ack", "Forward Sequence Number: 1\n"],
                Signal::Xco(_) => &["Extended changeover-order", "Forward Sequence Number: 1193046"],
                Signal::Xca(_) => &["Extended changeover-ack", "Forward Sequence Number: 2\n"],
                Signal::Eco => &["Emergency-changeover-order"],
                Signal::Eca => &["Emergency-changeover-ack"],
                Signal::Cbd(_) => &["Changeback-declaration", "Change Back Code: 2"],
                Signal::Cba(_) => &["Changeback-ack", "Change Back Code: 3"],
                Signal::Tfc(_) => &["Transfer-controlled", "291"],
                Signal::Tfp(list) if list[0].mask == 8 => &["Transfer-cluster-prohibited", "0-1-0"],
                Signal::Tfp(list) if list.len() == 2 => &["Point Code: 5", "Point Code: 6"],
                Signal::Tfp(_) => &["Transfer-prohibited", "291"],
                Signal::Tfa(_) => &["Transfer-allowed", "291"],
                Signal::Rst(_) => &["route-set-test prohibited", "291"],
                Signal::Srt(_) | Signal::Sra(_) => &["Signalling routing test", "(correct)"],
                Signal::Sltm(_) => &["link test message", "010203"],
                Signal::Slta(_) => &["link test acknowledgement", "Test length: 15"],
                Signal::Lin => &["Link inhibit signal"],
                Signal::Lia => &["Link inhibit ack"],
                Signal::Lid => &["Link inhibit denied"],
                Signal::Lun => &["Link uninhibit signal"],
                Signal::Lua => &["Link uninhibit ack"],
                Signal::Tra => &["Traffic-restart-allowed"],
                _ => &["User part unavailable", "291", "ISUP", "Unequipped"],
            };
            for part in parts.iter().chain(&["BSN: 1\n", "FSN: 2\n"]) {
                assert!(
                    frame.to_lowercase().contains(&part.to_lowercase()),
                    "{variant} {signal:?}: {part} in {frame}"
                );
            }
        }
    }
}

/// Our link set at point code 2, and a peer at 1 that has M2PA links and sends what a test tells it.
struct Scripted {
    set: LinkSet,
    links: Vec<m2pa::Link>,
    now: Instant,
    answers_tests: bool,
    /// What the peer has received, with the place of the link.
    received: Vec<(usize, Msu)>,
}

impl Scripted {
    fn new(change: impl FnOnce(&mut Config)) -> Self {
        let (mut config, now) = (Config::new(2, 1), Instant::now());
        change(&mut config);
        let links = config.links.iter().map(|_| m2pa::Link::new(m2pa::Timers::default(), now)).collect();
        let mut peer =
            Self { set: LinkSet::new(config), links, now, answers_tests: true, received: Vec::new() };
        for place in 0..peer.links.len() {
            peer.set.connect(now, place);
        }
        peer
    }

    fn restarted(change: impl FnOnce(&mut Config)) -> Self {
        let mut peer = Self::new(change);
        peer.wait(1);
        peer.signal(0, 0, Signal::Tra);
        assert_eq!(peer.events().last(), Some(&Event::Restarted));
        peer.received.clear();
        peer
    }

    fn exchange(&mut self) {
        let Config { variant, links: codes, .. } = self.set.config().clone();
        for _ in 0..4 {
            for (place, link) in self.links.iter_mut().enumerate() {
                while let Some(transmit) = link.poll_transmit() {
                    self.set.handle_message(self.now, place, transmit.bytes);
                }
                while let Some(transmit) = self.set.poll_transmit(place) {
                    link.handle_message(self.now, transmit.bytes);
                }
                while let Some(event) = link.poll_event() {
                    let m2pa::Event::Data { msu, .. } = event else { continue };
                    let msu = variant.parse_mtp3(&msu).unwrap();
                    match Message::parse(variant, &msu) {
                        Ok(Some(Message { signal: Signal::Sltm(pattern), .. })) if self.answers_tests => {
                            let _ = link.send(
                                self.now,
                                0,
                                frame(variant, (1, 2), codes[place], Signal::Slta(pattern)),
                            );
                        }
                        _ => self.received.push((place, msu)),
                    }
                }
            }
        }
    }

    fn wait(&mut self, seconds: u32) {
        for _ in 0..seconds * 10 {
            for link in &mut self.links {
                link.start(self.now, true);
            }
            self.exchange();
            self.now += STEP;
            for link in &mut self.links {
                link.handle_timeout(self.now);
            }
            if self.set.poll_timeout().is_some_and(|due| due <= self.now) {
                self.set.handle_timeout(self.now);
            }
        }
        self.exchange();
    }

    fn send(&mut self, place: usize, frame: Vec<u8>) {
        self.links[place].send(self.now, 0, frame).unwrap();
        self.exchange();
    }

    fn traffic(&mut self, place: usize, msu: &Msu) {
        self.send(place, self.set.config().variant.emit_mtp3(msu).unwrap());
    }

    fn signal(&mut self, place: usize, slc: u8, signal: Signal) {
        self.send(place, frame(self.set.config().variant, (1, 2), slc, signal));
    }

    fn signals(&mut self) -> Vec<Signal> {
        let variant = self.set.config().variant;
        self.received
            .drain(..)
            .map(|(_, msu)| Message::parse(variant, &msu).unwrap().unwrap().signal)
            .collect()
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.set.poll_event()).collect()
    }

    /// The places of the links that two messages with neighbouring link selections leave by.
    fn sharing(&mut self) -> Vec<usize> {
        for sls in 0..2 {
            self.set.send(self.now, &Msu { sls, ..msu(2, 1) }).unwrap();
        }
        self.exchange();
        self.received.drain(..).map(|(place, _)| place).collect()
    }
}

#[test]
fn traffic_starts_after_the_link_test_and_both_tras() {
    let mut peer = Scripted::new(|config| config.further_point_codes = vec![3]);
    peer.wait(1);
    assert_eq!(peer.signals(), [Signal::Tfa(only(3)), Signal::Tra]);
    assert_eq!(peer.events(), [Event::Link(0, LinkState::Available)]);
    assert!(peer.set.send(peer.now, &msu(2, 1)).is_err());
    peer.signal(0, 0, Signal::Tra);
    peer.signal(0, 0, Signal::Sltm(vec![7, 8]));
    peer.set.send(peer.now, &msu(3, 1)).unwrap();
    peer.traffic(0, &msu(1, 3));
    assert_eq!(peer.events(), [Event::Restarted, Event::Data(msu(1, 3))]);
    assert_eq!(peer.received.pop(), Some((0, msu(3, 1))));
    let frame = Variant::Itu.emit_mtp3(&peer.received[0].1).unwrap();
    assert_eq!(hex::encode(&frame), "810180000021200708");
}

#[test]
fn a_peer_that_tests_late_gets_tra_again_and_an_slta_with_our_code() {
    let mut peer = Scripted::new(|config| config.links = vec![5]);
    peer.wait(1);
    assert_eq!(peer.signals(), [Signal::Tra]);
    peer.signal(0, 0, Signal::Sltm(vec![7]));
    assert_eq!(peer.received[0].1.sls, 5);
    assert_eq!(peer.signals(), [Signal::Slta(vec![7]), Signal::Tra]);
    peer.signal(0, 0, Signal::Tra);
    peer.signal(0, 5, Signal::Sltm(vec![7]));
    assert_eq!(peer.signals(), [Signal::Slta(vec![7])]);
}

#[test]
fn a_link_test_in_another_variant_is_named() {
    for other in [Variant::Ansi, Variant::China] {
        let mut peer = Scripted::restarted(|_| {});
        peer.send(0, frame(other, (0xf4_0201, 0x05_0607), 0, Signal::Sltm(vec![1, 2])));
        assert_eq!(peer.events(), [Event::Discarded(0, Discard::Variant(other))]);
    }
    let mut peer = Scripted::new(|config| config.variant = Variant::Ansi);
    peer.wait(1);
    peer.send(0, frame(Variant::Itu, (1, 2), 0, Signal::Sltm(vec![1, 2])));
    assert_eq!(peer.events().last(), Some(&Event::Discarded(0, Discard::Variant(Variant::Itu))));
}

#[test]
fn with_no_tra_traffic_starts_after_t21_or_with_the_peers_own() {
    let mut peer = Scripted::new(|_| {});
    peer.wait(64);
    assert!(!peer.set.is_available());
    peer.wait(1);
    assert!(peer.set.is_available());

    let mut peer = Scripted::new(|_| {});
    peer.wait(1);
    peer.traffic(0, &msu(1, 2));
    assert!(peer.set.is_available());
}

#[test]
fn only_a_tra_long_after_the_restart_is_answered() {
    let mut peer = Scripted::restarted(|_| {});
    peer.signal(0, 0, Signal::Tra);
    assert_eq!(peer.signals(), []);
    peer.wait(70);
    peer.signal(0, 0, Signal::Tra);
    peer.signal(0, 0, Signal::Tra);
    assert_eq!(peer.signals(), [Signal::Tra]);
}

#[test]
fn two_unanswered_tests_fail_the_link_which_comes_back_with_a_restart() {
    let mut peer = Scripted::restarted(|_| {});
    peer.answers_tests = false;
    peer.wait(37);
    peer.signal(0, 0, Signal::Slta(vec![1]));
    peer.signal(0, 4, Signal::Slta(b"inbench".into()));
    assert!(matches!(peer.signals()[..], [Signal::Sltm(_), Signal::Sltm(_)]));
    peer.wait(1);
    let other_link = Discard::Label { field: "SLC", found: 4, expected: 0 };
    let discarded = [Discard::Pattern, other_link].map(|discard| Event::Discarded(0, discard));
    assert_eq!(peer.events(), [&discarded[..], &[Event::LinkFailed(0, Failure::Test)]].concat());
    peer.answers_tests = true;
    peer.wait(3);
    assert_eq!((peer.signals(), peer.set.is_available()), (vec![Signal::Tra], false));
    peer.signal(0, 0, Signal::Tra);
    assert!(peer.set.is_available());
}

#[test]
fn a_prohibited_destination_is_asked_after_until_it_is_allowed() {
    let mut peer = Scripted::restarted(|config| config.destinations = vec![1, 7]);
    for point_code in [1, 7, 7, 8] {
        peer.signal(0, 0, Signal::Tfp(only(point_code)));
    }
    assert_eq!([1, 7, 8].map(|point_code| peer.set.reaches(point_code)), [true, false, true]);
    peer.wait(61);
    assert_eq!(peer.signals(), [Signal::Rst(only(7)), Signal::Rst(only(7))]);
    peer.signal(0, 0, Signal::Tfa(only(7)));
    peer.wait(31);
    assert_eq!((peer.signals(), peer.events()), (vec![], vec![Event::Prohibited(7), Event::Allowed(7)]));
}

#[test]
fn what_is_not_here_gets_tfp_or_upu_and_what_is_gets_tfa() {
    let mut peer = Scripted::restarted(|config| config.further_point_codes = vec![3]);
    peer.traffic(0, &Msu { service: 4, ..msu(9, 3) });
    assert_eq!((peer.received[0].1.opc, peer.received[0].1.dpc), (3, 9));
    peer.traffic(0, &msu(1, 8));
    peer.signal(0, 0, Signal::Rst(only(8)));
    peer.signal(0, 0, Signal::Rst(only(3)));
    let upu = Signal::Upu { destination: 3, user: 4, cause: UNEQUIPPED };
    assert_eq!(peer.signals(), [upu, Signal::Tfp(only(8)), Signal::Tfa(only(3))]);

    peer.traffic(0, &Msu { network: 0, ..msu(1, 2) });
    peer.send(0, frame(Variant::Itu, (9, 3), 0, Signal::Upu { destination: 9, user: 5, cause: UNEQUIPPED }));
    let label = |field, found, expected| Event::Discarded(0, Discard::Label { field, found, expected });
    let reported = Event::UserPartUnavailable { destination: 9, user: 5, cause: UNEQUIPPED };
    assert_eq!(peer.events(), [label("DPC", 8, 2), label("network indicator", 0, 2), reported]);
}

#[test]
fn changeover_and_changeback_are_acknowledged_and_need_no_restart() {
    for variant in [Variant::Itu, Variant::Ansi, Variant::China] {
        let mut peer = Scripted::restarted(|config| (config.variant, config.links) = (variant, vec![0, 5]));
        assert_eq!(peer.sharing(), [0, 1]);
        // The SLTA had number 0.
        for _ in 0..130 {
            peer.traffic(1, &msu(1, 2));
        }
        for order in [Signal::Xco(0), Signal::Coo(0), Signal::Eco] {
            peer.signal(0, 5, order);
        }
        peer.signal(0, 9, Signal::Xco(0));
        assert_eq!(Message::parse(variant, &peer.received[0].1).unwrap().unwrap().slc, 5);
        assert_eq!(peer.signals(), [Signal::Xca(130), Signal::Coa(2), Signal::Eca, Signal::Eca]);
        assert_eq!(peer.events().last(), Some(&Event::LinkFailed(1, Failure::Changeover)));
        assert_eq!(peer.sharing(), [0, 0]);
        peer.wait(3);
        peer.signal(0, 5, Signal::Cbd(42));
        assert_eq!((peer.signals(), peer.sharing()), (vec![Signal::Cba(42)], vec![0, 1]));
    }
}

#[test]
fn any_link_but_the_last_may_be_inhibited() {
    let mut peer = Scripted::restarted(|config| config.links = vec![0, 1]);
    peer.signal(0, 0, Signal::Lin);
    peer.signal(1, 1, Signal::Lin);
    assert_eq!((peer.signals(), peer.sharing()), (vec![Signal::Lia, Signal::Lid], vec![1, 1]));
    peer.signal(1, 0, Signal::Lun);
    assert_eq!((peer.signals(), peer.sharing()), (vec![Signal::Lua], vec![0, 1]));
}

#[test]
fn a_processor_outage_blocks_the_link_for_as_long_as_it_lasts() {
    let mut peer = Scripted::restarted(|_| {});
    let status = |status| emitted(1, 1, Body::Status(status));
    peer.set.handle_message(peer.now, 0, &status(Status::PROCESSOR_OUTAGE));
    peer.wait(100);
    assert!(!peer.set.is_available());
    peer.set.handle_message(peer.now, 0, &status(Status::PROCESSOR_RECOVERED));
    assert_eq!(peer.sharing(), [0, 0]);
    assert_eq!(peer.events(), [Event::Link(0, LinkState::Blocked), Event::Link(0, LinkState::Available)]);
}

#[test]
fn japan_needs_no_test_or_restart_and_has_its_priority_in_m2pa() {
    let mut peer = Scripted::new(|config| config.variant = Variant::Japan);
    peer.wait(1);
    peer.signal(0, 0, Signal::Srt(0x7711));
    assert_eq!(peer.signals(), [Signal::Sra(0x7711)]);
    peer.set.send(peer.now, &Msu { priority: 2, ..msu(2, 1) }).unwrap();
    assert_eq!(peer.set.poll_transmit(0).unwrap().bytes[16..18], [0x80, 0x85]);
}

/// One thing that befalls a link.
#[derive(Clone, Debug)]
enum Mishap {
    Status(u32),
    Frame(Vec<u8>),
    Reconnection,
    Pause(u32),
}

#[test]
fn after_any_mishaps_no_timer_is_left_overdue_and_a_new_connection_carries_traffic() {
    for variant in Variant::ALL {
        let frames: Vec<_> =
            signals(variant).into_iter().map(|signal| frame(variant, (1, 2), 1, signal)).collect();
        let mishap = prop_oneof![
            3 => (0..11u32).prop_map(Mishap::Status),
            3 => select(frames.clone()).prop_map(Mishap::Frame),
            3 => inbench_properties::mutants(frames).prop_map(Mishap::Frame),
            1 => Just(Mishap::Reconnection),
            1 => (1..10u32).prop_map(Mishap::Pause),
        ];
        check(150, prop::collection::vec((0..2usize, mishap), 0..40), |mishaps| {
            let mut peer = Scripted::new(|config| (config.variant, config.links) = (variant, vec![0, 1]));
            peer.wait(1);
            for (place, mishap) in mishaps {
                match mishap {
                    Mishap::Status(code) => {
                        peer.set.handle_message(peer.now, place, &emitted(0, 0, Body::Status(Status(code))));
                    }
                    Mishap::Frame(frame) => drop(peer.links[place].send(peer.now, 0, frame)),
                    Mishap::Reconnection => peer.set.connect(peer.now, place),
                    Mishap::Pause(seconds) => peer.wait(seconds),
                }
                peer.exchange();
                peer.set.handle_timeout(peer.now);
                assert!(peer.set.poll_timeout().is_none_or(|due| due > peer.now));
            }
            for place in 0..2 {
                peer.set.disconnect(peer.now, place);
                peer.links[place] = m2pa::Link::new(m2pa::Timers::default(), peer.now);
            }
            peer.set.connect(peer.now, 0);
            peer.wait(1);
            peer.signal(0, 0, Signal::Tra);
            peer.received.clear();
            assert_eq!(peer.sharing(), [0, 0]);
        });
    }
}
