//! M2PA's messages, and one link against a scripted peer.

use std::time::{Duration, Instant};

use inbench_properties::{check, mutants};
use inbench_sigtran::m2pa::{
    Body, Event, Failure, Link, MAX_MSU, MAX_UNACKNOWLEDGED, MAX_WAITING, Message, SendError, State, Status,
    Timers,
};

use crate::bytes;

/// The sequence number before the first.
pub(crate) const NONE: u32 = 0x00ff_ffff;

pub(crate) fn emitted(bsn: u32, fsn: u32, body: Body<'_>) -> Vec<u8> {
    let mut out = Vec::new();
    Message { bsn, fsn, body }.emit(&mut out);
    out
}

struct Bench {
    link: Link,
    now: Instant,
}

impl Bench {
    fn started(is_emergency: bool) -> Self {
        let now = Instant::now();
        let mut link = Link::new(Timers::default(), now);
        link.start(now, is_emergency);
        Self { link, now }
    }

    fn in_service() -> Self {
        let mut bench = Self::started(true);
        bench.status(&[Status::PROVING_NORMAL, Status::READY]);
        bench.wait(500);
        assert_eq!(bench.events(), [Event::InService]);
        bench.sent();
        bench
    }

    fn receive(&mut self, bsn: u32, fsn: u32, body: Body<'_>) {
        self.link.handle_message(self.now, &emitted(bsn, fsn, body));
    }

    fn status(&mut self, statuses: &[Status]) {
        for status in statuses {
            self.receive(NONE, NONE, Body::Status(*status));
        }
    }

    fn send(&mut self, count: usize) {
        for _ in 0..count {
            self.link.send(self.now, 0, vec![0x85]).unwrap();
        }
    }

    fn wait(&mut self, milliseconds: u64) {
        self.now += Duration::from_millis(milliseconds);
        while let Some(due) = self.link.poll_timeout().filter(|due| *due <= self.now) {
            self.link.handle_timeout(due);
        }
    }

    /// Each message as its stream, its kind, and its FSN and BSN with -1 for none.
    fn sent(&mut self) -> Vec<String> {
        let mut all = Vec::new();
        while let Some(transmit) = self.link.poll_transmit() {
            let Message { bsn, fsn, body } = Message::parse(transmit.bytes).unwrap();
            let [fsn, bsn] = [fsn, bsn].map(|number| if number == NONE { -1 } else { i64::from(number) });
            all.push(match body {
                Body::Status(status) if transmit.stream == 0 => status.to_string(),
                Body::Status(status) => format!("{}: {status} {fsn}/{bsn}", transmit.stream),
                Body::Data { .. } => format!("{}: data {fsn}/{bsn}", transmit.stream),
                Body::Acknowledgement => format!("{}: empty {fsn}/{bsn}", transmit.stream),
            });
        }
        all
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.link.poll_event()).collect()
    }

    #[track_caller]
    fn fails_after(&mut self, milliseconds: u64, failure: Failure) {
        self.wait(milliseconds - 1);
        assert_eq!(self.events(), []);
        self.wait(1);
        assert_eq!(self.events(), [Event::OutOfService(failure)]);
        assert_eq!(self.sent().last().unwrap(), "Out of Service");
    }
}

const DATA: Body<'_> = Body::Data { priority: 0, msu: &[0x85] };

fn samples() -> [(Vec<u8>, Message<'static>); 3] {
    [
        ("01000b02 00000014 00ffffff 00ffffff 00000003", NONE, NONE, Body::Status(Status::PROVING_EMERGENCY)),
        ("01000b01 00000010 00010203 00000007", 0x01_0203, 7, Body::Acknowledgement),
        ("01000b01 00000013 00000001 00000002 808507", 1, 2, Body::Data { priority: 2, msu: &[0x85, 7] }),
    ]
    .map(|(text, bsn, fsn, body)| (bytes(&text.replace(' ', "")), Message { bsn, fsn, body }))
}

#[test]
fn messages_are_laid_out_as_in_the_rfc() {
    for (bytes, message) in samples() {
        assert_eq!(Message::parse(&bytes), Ok(message));
        assert_eq!(emitted(message.bsn, message.fsn, message.body), bytes);
    }
    let with_filler = bytes("01000b0200000018aaffffffbbffffff0000000201020304");
    let proving = Message { bsn: NONE, fsn: NONE, body: Body::Status(Status::PROVING_NORMAL) };
    assert_eq!(Message::parse(&with_filler), Ok(proving));
}

#[test]
fn a_bad_message_is_told_by_its_field() {
    for (text, part) in [
        ("01000b", "header"),
        ("02000b0100000008", "version"),
        ("0100030100000008", "M3UA"),
        ("01000b0100000009", "length"),
        ("01000b0100000008", "fsn"),
        ("01000b03000000100000000000000000", "type"),
        ("01000b02000000100000000000000000", "state"),
    ] {
        let error = Message::parse(&bytes(text)).unwrap_err().to_string();
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn whatever_is_read_is_written_as_the_same_message() {
    check(5000, mutants(samples().map(|(bytes, _)| bytes).into()), |bytes| {
        if let Ok(message) = Message::parse(&bytes) {
            assert_eq!(Message::parse(&emitted(message.bsn, message.fsn, message.body)), Ok(message));
        }
    });
}

#[test]
fn it_aligns_and_proves_for_the_normal_period() {
    let mut bench = Bench::started(false);
    bench.status(&[Status::OUT_OF_SERVICE]);
    bench.wait(1000);
    assert_eq!(bench.sent(), ["Out of Service", "Alignment", "Alignment"]);
    bench.status(&[Status::ALIGNMENT, Status::ALIGNMENT]);
    assert_eq!(bench.sent(), ["Proving Normal"]);
    bench.status(&[Status::PROVING_NORMAL]);
    bench.wait(8199);
    assert_eq!(bench.sent(), ["Proving Normal"; 41]);
    assert_eq!(bench.link.send(bench.now, 0, vec![0]), Err(SendError::NotInService));
    bench.wait(1);
    assert_eq!((bench.sent(), bench.events()), (vec!["Ready".into()], vec![]));
    bench.status(&[Status::READY]);
    assert_eq!(bench.events(), [Event::InService]);
}

#[test]
fn the_peers_emergency_shortens_the_proving_and_its_data_may_overtake_its_status() {
    let mut bench = Bench::started(false);
    bench.status(&[Status::ALIGNMENT, Status::PROVING_EMERGENCY]);
    bench.wait(500);
    bench.receive(NONE, 0, DATA);
    bench.status(&[Status::PROVING_EMERGENCY, Status::READY]);
    assert_eq!(bench.events(), [Event::InService, Event::Data { priority: 0, msu: vec![0x85] }]);
}

#[test]
fn each_wait_of_the_alignment_has_its_timer() {
    for (statuses, milliseconds, failure) in [
        (&[][..], 10_000, Failure::NoAlignment),
        (&[Status::ALIGNMENT], 2000, Failure::NoProving),
        (&[Status::PROVING_NORMAL], 45_500, Failure::NoReady),
    ] {
        let mut bench = Bench::started(true);
        bench.status(statuses);
        bench.fails_after(milliseconds, failure);
    }
}

#[test]
fn a_peer_that_leaves_or_aligns_again_fails_the_link_whose_numbers_then_start_afresh() {
    for status in [Status::OUT_OF_SERVICE, Status::ALIGNMENT, Status::PROVING_NORMAL] {
        let mut bench = Bench::in_service();
        bench.send(2);
        bench.receive(0, 0, DATA);
        bench.status(&[status]);
        assert_eq!(bench.events().last(), Some(&Event::OutOfService(Failure::Peer(status))));
        assert_eq!((bench.link.bsn(), bench.link.outstanding()), (0, 1));
        bench.link.start(bench.now, true);
        bench.status(&[Status::PROVING_NORMAL, Status::READY]);
        bench.wait(500);
        bench.send(1);
        assert_eq!(bench.sent().last().unwrap(), "1: data 0/-1");
    }
}

#[test]
fn data_is_acknowledged_by_data_or_else_by_one_empty_message() {
    let mut bench = Bench::in_service();
    bench.receive(NONE, 0, DATA);
    bench.receive(NONE, 1, DATA);
    assert_eq!(bench.sent(), ["1: empty -1/1"]);
    bench.receive(NONE, 2, DATA);
    bench.send(1);
    bench.receive(0, 2, Body::Acknowledgement);
    assert_eq!(bench.sent(), ["1: data 0/2"]);
    assert_eq!((bench.events().len(), bench.link.poll_timeout()), (3, None));
}

#[test]
fn data_out_of_order_is_dropped_but_the_first_may_have_number_1() {
    let mut bench = Bench::in_service();
    for fsn in [2, 1, 1, 3, 2] {
        bench.receive(NONE, fsn, DATA);
    }
    let taken: Vec<_> = bench.events().iter().map(|event| matches!(event, Event::Data { .. })).collect();
    assert_eq!(taken, [false, true, false, false, true]);
}

#[test]
fn t7_runs_for_each_message() {
    let mut bench = Bench::in_service();
    bench.send(1);
    bench.wait(500);
    bench.send(1);
    bench.wait(1000);
    bench.receive(0, NONE, Body::Acknowledgement);
    bench.receive(77, NONE, Body::Acknowledgement);
    bench.fails_after(1000, Failure::NoAcknowledgement);
}

#[test]
fn a_busy_peer_gets_no_data_until_it_ends_that_or_t6_does() {
    let mut bench = Bench::in_service();
    bench.send(1);
    bench.status(&[Status::BUSY]);
    bench.send(1);
    bench.receive(NONE, 0, DATA);
    bench.wait(5000);
    assert_eq!(bench.sent(), ["1: data 0/-1", "1: empty 0/0"]);
    bench.status(&[Status::BUSY_ENDED]);
    assert_eq!((bench.sent(), bench.events().len()), (vec!["1: data 1/0".into()], 1));
    bench.wait(1999);
    bench.status(&[Status::BUSY]);
    bench.wait(3000);
    bench.status(&[Status::BUSY]);
    bench.fails_after(3000, Failure::Busy);
}

/// This end is B in figure 16 of the RFC.
#[test]
fn after_a_processor_outage_the_numbers_go_on_from_what_the_peer_has_kept() {
    let mut bench = Bench::in_service();
    bench.send(17);
    bench.receive(11, NONE, Body::Status(Status::PROCESSOR_OUTAGE));
    bench.receive(13, 0, DATA);
    bench.sent();
    bench.wait(600_000);
    assert!(bench.link.is_blocked());
    bench.receive(13, 0, Body::Status(Status::PROCESSOR_RECOVERED));
    bench.send(1);
    bench.receive(13, 0, Body::Status(Status::READY));
    assert_eq!(bench.sent(), ["1: Ready 13/0", "1: data 14/0"]);
    let events = bench.events();
    assert_eq!([&events[0], &events[2]], [&Event::ProcessorOutage, &Event::ProcessorRecovered(3)]);
    assert_eq!(bench.link.state(), State::InService);
}

#[test]
fn what_is_under_way_and_what_waits_is_bounded() {
    let mut bench = Bench::in_service();
    bench.send(MAX_UNACKNOWLEDGED + 2);
    assert_eq!(bench.sent().len(), MAX_UNACKNOWLEDGED);
    bench.receive(0, NONE, Body::Acknowledgement);
    assert_eq!(bench.sent().len(), 1);
    let mut send = |length| bench.link.send(bench.now, 0, vec![0; length]);
    assert_eq!(send(MAX_MSU + 1), Err(SendError::TooLong(MAX_MSU + 1)));
    for _ in 0..MAX_WAITING / MAX_MSU {
        send(MAX_MSU).unwrap();
    }
    assert_eq!(send(MAX_MSU), Err(SendError::Congested));
}
