//! SCCP endpoints, handed each other's messages.

use std::iter::from_fn;
use std::time::{Duration, Instant};

use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{
    self, Address, Endpoint, Event, GlobalTitle, Reassembler, ReturnCause, Unitdata,
};

use crate::{bytes, unitdata};

fn sent(unitdata: &Unitdata) -> Vec<Msu> {
    Endpoint::new([]).send(unitdata).unwrap().collect()
}

fn deliver(to: &mut Endpoint, msus: impl IntoIterator<Item = Msu>) -> Vec<Event> {
    for msu in msus {
        to.receive(Instant::now(), msu);
    }
    from_fn(|| to.poll_event()).collect()
}

fn transmits(endpoint: &mut Endpoint) -> Vec<Msu> {
    from_fn(|| endpoint.poll_transmit()).collect()
}

fn by_title(digits: &str) -> Address {
    Address::global(GlobalTitle::international(digits).unwrap(), None)
}

#[test]
fn short_data_goes_as_a_udt() {
    let data = bytes("098103070b 0443020092 04430100f1 03000102");
    assert_eq!(
        sent(&unitdata(1, 2, 3)),
        [Msu { opc: 1, dpc: 2, service: Msu::SCCP, data, ..Msu::default() }]
    );
}

#[test]
fn data_of_any_length_arrives_whole_in_units_that_mtp3_can_carry() {
    for length in (0..600).chain([3887, 3888]) {
        let message = Unitdata { in_sequence: length % 2 == 0, sls: 3, network: 2, ..unitdata(1, 2, length) };
        let msus = sent(&message);
        assert_eq!(msus.len() > 1, length > 252);
        assert!(msus.iter().all(|msu| msu.data.len() + 4 <= 272));
        assert_eq!(deliver(&mut Endpoint::new([146]), msus), [Event::Unitdata(message)]);
    }
    let error = Endpoint::new([]).send(&unitdata(1, 2, 3889)).err().unwrap();
    assert_eq!(error.to_string(), "data: 3889 octets are more than the 3888 of 16 segments");
}

#[test]
fn interleaved_segments_are_told_apart() {
    let messages = [unitdata(1, 2, 600), unitdata(1, 2, 700), unitdata(3, 2, 650)];
    let mut sender = Endpoint::new([]);
    let msus = [
        sender.send(&messages[0]).unwrap().collect(),
        sender.send(&messages[1]).unwrap().collect(),
        sent(&messages[2]),
    ];
    let mut reassembler = Reassembler::default();
    let turns = (0..3).flat_map(|index| msus.iter().map(move |segments| segments[index].clone()));
    let whole: Vec<_> = turns.filter_map(|msu| reassembler.receive(Instant::now(), msu).unwrap()).collect();
    assert_eq!(whole, messages);
}

#[test]
fn a_segment_out_of_turn_loses_its_message_loudly() {
    let segments = sent(&unitdata(1, 2, 600));
    for order in [&[0, 2][..], &[1], &[0, 0], &[0, 1, 1]] {
        let events = deliver(&mut Endpoint::new([146]), order.iter().map(|&index| segments[index].clone()));
        assert!(matches!(&events[..], [Event::BadInput(error)] if error.path == "segmentation"), "{order:?}");
    }
}

#[test]
fn an_unfinished_message_is_returned_after_ten_seconds() {
    let (now, mut endpoint) = (Instant::now(), Endpoint::new([146]));
    endpoint.receive(now, sent(&unitdata(1, 2, 600)).remove(0));
    assert_eq!(endpoint.poll_timeout(), Some(now + Duration::from_secs(10)));
    endpoint.handle_timeout(now + Duration::from_secs(9));
    assert_eq!(endpoint.poll_event(), None);
    endpoint.handle_timeout(now + Duration::from_secs(10));
    assert!(matches!(endpoint.poll_event(), Some(Event::BadInput(_))));
    let events = deliver(&mut Endpoint::new([241]), transmits(&mut endpoint));
    assert!(matches!(events[..], [Event::Returned(ReturnCause::ERROR_IN_MESSAGE_TRANSPORT, _)]));
    assert_eq!(endpoint.poll_timeout(), None);
}

#[test]
fn unfinished_messages_are_bounded_in_number() {
    let (now, mut reassembler) = (Instant::now(), Reassembler::default());
    let first = sent(&unitdata(1, 2, 300)).remove(0);
    let from = |opc| Msu { opc, ..first.clone() };
    assert_eq!((0..5000).filter(|&opc| reassembler.receive(now, from(opc)).is_ok()).count(), 4096);
    assert_eq!(reassembler.receive(now + Duration::from_secs(10), from(5000)), Ok(None));
}

#[test]
fn unfinished_messages_are_bounded_in_size() {
    let long = crate::samples::SCCP[2].0.replace("XUDT", "LUDT").replace("aabb", &"aa".repeat(4097));
    let msu = Msu { data: sccp::encode(&crate::json(&long)).unwrap(), ..Msu::default() };
    let error = Reassembler::default().receive(Instant::now(), msu).unwrap_err();
    assert_eq!(error.message, "the segments add up to more than 4096 octets");
}

#[test]
fn a_message_for_an_unequipped_subsystem_comes_back_if_it_asks_to() {
    for (length, return_on_error, expected) in
        [(10, true, &["UDTS"][..]), (600, true, &["XUDTS"]), (10, false, &[])]
    {
        let message = Unitdata { return_on_error, ..unitdata(1, 2, length) };
        let mut endpoint = Endpoint::new([6]);
        assert!(matches!(deliver(&mut endpoint, sent(&message))[0], Event::Unequipped(_)));
        let back = transmits(&mut endpoint);
        let kind = |msu: &Msu| {
            sccp::decode(&msu.data).unwrap().value.get("type").unwrap().as_str().unwrap().to_owned()
        };
        assert_eq!(back.iter().map(kind).collect::<Vec<_>>(), expected);
        for event in deliver(&mut Endpoint::new([241]), back) {
            let Event::Returned(cause, returned) = event else { panic!("{event:?}") };
            assert_eq!(
                (cause.to_string().as_str(), returned.dpc, returned.calling),
                ("unequippedUser", 1, message.called)
            );
            assert!(message.data.starts_with(&returned.data) && returned.data.len() >= 10);
        }
    }
}

#[test]
fn a_subsystem_test_is_answered_for_local_subsystems_only() {
    let (mut asking, mut asked) = (Endpoint::new([]), Endpoint::new([146]));
    asking.test_subsystem(1, 2, 0, 146).unwrap();
    asking.test_subsystem(1, 2, 0, 147).unwrap();
    let tests = transmits(&mut asking);
    assert_eq!(tests[0].data, bytes("090003070b 0443020001 0443010001 05 0392020000"));
    assert_eq!(deliver(&mut asked, tests), []);
    assert_eq!(
        deliver(&mut asking, transmits(&mut asked)),
        [Event::SubsystemAllowed { point_code: 2, ssn: 146 }]
    );
    let prohibited = Msu { data: bytes("0900030507 024201 024201 05 0292020000"), ..Msu::default() };
    assert_eq!(deliver(&mut asking, [prohibited]), [Event::SubsystemProhibited { point_code: 2, ssn: 146 }]);
}

#[test]
fn a_reply_goes_to_the_address_that_asked() {
    for (calling, dpc) in [
        (Address::subsystem(1, 241), 1),
        (Address { point_code: None, ..Address::subsystem(0, 241) }, 7),
        (by_title("4930123"), 7),
        (Address { point_code: Some(1), ..by_title("4930123") }, 7),
    ] {
        let relayed =
            Unitdata { called: by_title("498912"), calling, network: 2, sls: 5, ..unitdata(7, 2, 4) };
        let [Event::Unitdata(received)] = &deliver(&mut Endpoint::new([]), sent(&relayed))[..] else {
            panic!()
        };
        let expected =
            Unitdata { network: 2, sls: 5, ..Unitdata::new(2, dpc, calling, relayed.called, vec![1]) };
        assert_eq!(received.reply(vec![1]), expected);
    }
}
