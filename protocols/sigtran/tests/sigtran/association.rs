//! Pairs of associations in simulated time.

use std::iter::from_fn;
use std::time::{Duration, Instant};

use inbench_notation::Value;
use inbench_sigtran::m3ua::{
    self, Association, Config, Destination, ErrorCode, Event, Exchange, PeerError, RegistrationStatus, Role,
    RoutingKey, SendError, State, TrafficMode, UnavailabilityCause,
};

use crate::{bytes, json, msu};

const CLIENT: usize = 0;
const SERVER: usize = 1;

struct Pair {
    ends: [Association; 2],
    now: Instant,
    /// What each end has sent.
    sent: [Vec<Value>; 2],
    is_cut: bool,
}

impl Pair {
    fn new(client: Config, server: Config) -> Self {
        let now = Instant::now();
        let ends = [client, server].map(|config| Association::new(config, now));
        Self { ends, now, sent: Default::default(), is_cut: false }
    }

    fn started(client: Config, server: Config) -> Self {
        let mut pair = Self::new(client, server);
        pair.run();
        pair
    }

    /// An active ASP and SG with nothing to report.
    fn active() -> Self {
        let server =
            Config { network_appearance: Some(1), point_codes: vec![2, 9], ..config(Role::Sg, &[1]) };
        let mut pair = Self::started(config(Role::Asp, &[1]), server);
        for end in [CLIENT, SERVER] {
            assert!(pair.events(end).contains(&Event::Active));
            pair.sent[end].clear();
        }
        pair
    }

    fn run(&mut self) {
        for from in [CLIENT, SERVER].repeat(10) {
            while let Some(message) = self.ends[from].poll_transmit().map(|transmit| transmit.bytes.to_vec())
            {
                let reading = m3ua::decode(&message).unwrap();
                assert_eq!(reading.deviations, []);
                self.sent[from].push(reading.value);
                if !self.is_cut {
                    self.ends[1 - from].handle_message(self.now, &message);
                }
            }
        }
    }

    fn wait(&mut self, seconds: u64) {
        let until = self.now + Duration::from_secs(seconds);
        while let Some(due) =
            self.ends.iter().filter_map(Association::poll_timeout).min().filter(|&due| due <= until)
        {
            self.now = due;
            for end in &mut self.ends {
                end.handle_timeout(due);
            }
            self.run();
        }
        self.now = until;
    }

    fn inject(&mut self, to: usize, message: &str) {
        let message =
            if message.starts_with('{') { m3ua::encode(&json(message)).unwrap() } else { bytes(message) };
        self.ends[to].handle_message(self.now, &message);
        self.run();
    }

    fn events(&mut self, end: usize) -> Vec<Event> {
        from_fn(|| self.ends[end].poll_event()).filter(|event| !matches!(event, Event::Notified(_))).collect()
    }

    fn types(&self, end: usize) -> Vec<&str> {
        self.sent[end].iter().map(|message| message.get("type").unwrap().as_str().unwrap()).collect()
    }

    /// A parameter of the last message that `end` sent.
    fn last(&self, end: usize, name: &str) -> Option<Value> {
        let parameters = self.sent[end].last()?.get("parameters")?.as_list()?;
        parameters.iter().find_map(|parameter| parameter.get(name)).cloned()
    }

    /// Passes DATA both ways, and gives the routing context that each end put on it.
    fn exchange(&mut self) -> [Option<i64>; 2] {
        [(CLIENT, msu(1, 2)), (SERVER, msu(2, 1))].map(|(from, msu)| {
            self.ends[from].send(&msu).unwrap();
            self.run();
            assert_eq!(self.events(1 - from).last(), Some(&Event::Data(msu)));
            self.last(from, "routingContext").and_then(|list| list.as_list()?[0].as_int())
        })
    }
}

fn config(role: Role, contexts: &[u32]) -> Config {
    Config { routing_contexts: contexts.into(), ..Config::new(role) }
}

fn ipsp(exchange: Exchange, initiates: bool, contexts: &[u32]) -> Config {
    config(Role::Ipsp { exchange, initiates }, contexts)
}

fn registering(point_codes: &[u32]) -> Config {
    let key = |&point_code| RoutingKey { point_code, ..RoutingKey::default() };
    Config { routing_keys: point_codes.iter().map(key).collect(), ..Config::new(Role::Asp) }
}

fn destination(point_code: u32) -> Destination {
    Destination { point_code, mask: 0 }
}

#[test]
fn an_asp_comes_up_at_an_sg() {
    let mut pair =
        Pair::started(Config { asp_identifier: Some(5), ..config(Role::Asp, &[7]) }, config(Role::Sg, &[7]));
    assert_eq!(pair.sent[CLIENT][0], json(r#"{"type":"ASPUP","parameters":[{"aspIdentifier":5}]}"#));
    assert_eq!(pair.types(CLIENT), ["ASPUP", "ASPAC"]);
    assert_eq!(pair.types(SERVER), ["ASPUP ACK", "NTFY", "ASPAC ACK", "NTFY"]);
    assert_eq!(pair.exchange(), [Some(7), Some(7)]);
    assert_eq!(pair.ends[CLIENT].poll_timeout(), None);
}

#[test]
fn a_server_follows_its_peer_in_routing_context_and_network_appearance() {
    assert_eq!(Pair::started(config(Role::Asp, &[]), config(Role::Sg, &[7])).exchange(), [None, None]);
    let mut pair = Pair::started(
        Config { network_appearance: Some(4), ..config(Role::Asp, &[3]) },
        config(Role::Sg, &[]),
    );
    assert_eq!(pair.exchange(), [Some(3), Some(3)]);
    assert_eq!(pair.last(SERVER, "networkAppearance"), Some(4.into()));
}

#[test]
fn single_exchange_has_one_end_ask() {
    let mut pair = Pair::started(ipsp(Exchange::Single, true, &[1]), ipsp(Exchange::Single, false, &[1]));
    assert!(!pair.types(SERVER).contains(&"ASPUP"));
    assert_eq!(pair.exchange(), [Some(1), Some(1)]);
    let mut both = Pair::started(ipsp(Exchange::Single, true, &[1]), ipsp(Exchange::Single, true, &[1]));
    assert_eq!(both.exchange(), [Some(1), Some(1)]);
}

#[test]
fn double_exchange_sends_to_each_end_in_the_context_that_it_asked_for() {
    for both_initiate in [false, true] {
        let mut pair =
            Pair::started(ipsp(Exchange::Double, true, &[1]), ipsp(Exchange::Double, both_initiate, &[2]));
        assert_eq!(pair.exchange(), [Some(2), Some(1)]);
    }
    let half = Pair::started(ipsp(Exchange::Double, true, &[]), ipsp(Exchange::Single, false, &[]));
    assert_eq!((half.ends[CLIENT].state(), half.ends[CLIENT].awaiting()), (State::Down, Some("ASPUP")));
}

#[test]
fn registered_keys_get_contexts_of_their_own() {
    let mut pair = Pair::started(registering(&[8, 1]), config(Role::Sg, &[1]));
    assert_eq!(pair.types(CLIENT), ["ASPUP", "REG REQ", "ASPAC"]);
    assert_eq!(pair.last(CLIENT, "routingContext"), Some(json("[2,3]")));
    assert_eq!(pair.exchange(), [Some(3), Some(3)]);
}

#[test]
fn a_key_is_deregistered_only_while_it_is_inactive() {
    let mut pair = Pair::started(registering(&[1]), Config::new(Role::Sg));
    pair.is_cut = true;
    for status in ["aspActiveForRoutingContext", "deregistered", "notRegistered"] {
        pair.inject(SERVER, r#"{"type":"DEREG REQ","parameters":[{"routingContext":[1]}]}"#);
        let result = pair.last(SERVER, "deregistrationResult").unwrap();
        assert_eq!(result.as_list().unwrap()[1].get("deregistrationStatus"), Some(&status.into()));
        pair.inject(SERVER, r#"{"type":"ASPIA"}"#);
    }
}

#[test]
fn a_refusal_shows_the_step_and_the_cause() {
    let loadshare = |config| Config { traffic_mode: Some(TrafficMode::LOADSHARE), ..config };
    let server = Config { traffic_mode: Some(TrafficMode::OVERRIDE), ..config(Role::Sg, &[1]) };
    for (client, awaited, error) in [
        (config(Role::Asp, &[2]), "ASPAC ACK", PeerError::Message(ErrorCode::NO_CONFIGURED_AS_FOR_ASP)),
        (
            loadshare(config(Role::Asp, &[1])),
            "ASPAC ACK",
            PeerError::Message(ErrorCode::UNSUPPORTED_TRAFFIC_MODE_TYPE),
        ),
        (
            loadshare(registering(&[1])),
            "REG RSP",
            PeerError::Registration(RegistrationStatus::UNSUPPORTED_TRAFFIC_MODE),
        ),
    ] {
        let mut pair = Pair::started(client, server.clone());
        assert_eq!(pair.events(CLIENT), [Event::Error(error)]);
        let client = &mut pair.ends[CLIENT];
        assert_eq!((client.awaiting(), client.last_error()), (Some(awaited), Some(error)));
        assert_eq!(client.send(&msu(1, 2)), Err(SendError::NotActive(State::Inactive)));
    }
}

#[test]
fn a_request_is_repeated_until_it_is_answered() {
    let mut pair = Pair::new(Config::new(Role::Asp), Config::new(Role::Sg));
    pair.is_cut = true;
    pair.wait(5);
    assert_eq!(pair.types(CLIENT), ["ASPUP"; 3]);
    pair.is_cut = false;
    pair.wait(1);
    assert_eq!(pair.events(CLIENT), [Event::Active]);
}

#[test]
fn an_asp_recovers_from_unsolicited_acknowledgements() {
    for (request, state) in [(r#"{"type":"ASPIA"}"#, State::Inactive), (r#"{"type":"ASPDN"}"#, State::Down)] {
        let mut pair = Pair::active();
        pair.inject(SERVER, request);
        assert_eq!(pair.ends[CLIENT].state(), state);
        pair.wait(2);
        assert_eq!(pair.events(CLIENT), [Event::Inactive, Event::Active]);
        pair.exchange();
    }
}

#[test]
fn an_overridden_asp_waits_until_it_is_needed() {
    let mut pair = Pair::active();
    pair.inject(CLIENT, r#"{"type":"NTFY","parameters":[{"status":"alternateAspActive"}]}"#);
    pair.wait(60);
    assert_eq!(pair.events(CLIENT), [Event::Inactive]);
    pair.inject(CLIENT, r#"{"type":"NTFY","parameters":[{"status":"asPending"}]}"#);
    assert_eq!(pair.events(CLIENT), [Event::Active]);
}

#[test]
fn an_asp_keeps_the_state_of_each_of_its_contexts() {
    let mut pair = Pair::started(config(Role::Asp, &[1, 2]), config(Role::Sg, &[]));
    let notify = |status| {
        format!(r#"{{"type":"NTFY","parameters":[{{"status":"{status}"}},{{"routingContext":[1]}}]}}"#)
    };
    pair.inject(CLIENT, &notify("alternateAspActive"));
    pair.wait(60);
    assert_eq!(pair.exchange()[CLIENT], Some(2));
    let refusal = pair.ends[CLIENT].send_in_context(&msu(1, 2), Some(1));
    assert_eq!(refusal, Err(SendError::NotActive(State::Inactive)));
    pair.inject(CLIENT, &notify("asPending"));
    assert_eq!(pair.last(CLIENT, "routingContext"), Some(json("[1]")));
    assert_eq!(pair.exchange()[CLIENT], Some(1));

    pair.inject(SERVER, r#"{"type":"ASPIA","parameters":[{"routingContext":[1]}]}"#);
    assert_eq!(pair.exchange(), [Some(2), Some(2)]);
    pair.wait(2);
    assert_eq!(pair.exchange(), [Some(1), Some(1)]);
}

#[test]
fn a_context_that_is_refused_does_not_hold_up_the_others() {
    let mut pair = Pair::started(config(Role::Asp, &[1, 7]), config(Role::Sg, &[7]));
    pair.wait(2);
    assert_eq!(pair.last(CLIENT, "routingContext"), Some(json("[1]")));
    assert_eq!(pair.last(SERVER, "errorCode"), Some("noConfiguredAsForAsp".into()));
    assert_eq!(pair.exchange(), [Some(7), Some(7)]);
}

#[test]
fn heartbeats_find_a_dead_peer() {
    let beating = Config { heartbeat: Some(Duration::from_secs(10)), ..Config::new(Role::Asp) };
    let mut pair = Pair::started(beating, Config::new(Role::Sg));
    pair.wait(100);
    pair.is_cut = true;
    pair.wait(19);
    assert_eq!(pair.events(CLIENT), [Event::Active]);
    pair.wait(1);
    assert_eq!(pair.events(CLIENT), [Event::Inactive, Event::PeerDead]);
    assert_eq!(pair.ends[CLIENT].poll_timeout(), None);
}

#[test]
fn a_beat_is_echoed_by_either_end() {
    for end in [CLIENT, SERVER] {
        let mut pair = Pair::active();
        pair.inject(end, r#"{"type":"BEAT","parameters":[{"heartbeatData":{"hex":"010203"}}]}"#);
        assert_eq!(
            pair.sent[end],
            [json(r#"{"type":"BEAT ACK","parameters":[{"heartbeatData":{"hex":"010203"}}]}"#)]
        );
    }
}

#[test]
fn closing_takes_the_peer_down() {
    let mut pair = Pair::active();
    pair.ends[CLIENT].close();
    pair.run();
    pair.wait(60);
    assert_eq!((pair.types(CLIENT), pair.ends[SERVER].state()), (vec!["ASPDN"], State::Down));
}

#[test]
fn each_fault_gets_its_error_code() {
    for (message, code, field) in [
        ("02000301 00000008", "invalidVersion", "version"),
        ("01000701 00000008", "unsupportedMessageClass", "class"),
        ("01000309 00000008", "unsupportedMessageType", "type"),
        ("01000304 00000008", "unexpectedMessage", "type"),
        ("01000301 00000008", "unexpectedMessage", "type"),
        ("01000301 0000000c", "protocolError", "length"),
        ("01000101 00000008", "missingParameter", "protocolData"),
        ("01000101 00000010 02100008 00000001", "parameterFieldError", "protocolData"),
        ("01000101 00000010 00060008 00000002", "invalidRoutingContext", "routingContext"),
        ("01000402 00000010 00060008 00000002", "invalidRoutingContext", "routingContext"),
        ("01000401 00000010 00060008 00000002", "noConfiguredAsForAsp", "routingContext"),
        ("01000101 00000010 02000008 00000002", "invalidNetworkAppearance", "networkAppearance"),
        ("01000401 00000010 000b0008 00000004", "unsupportedTrafficModeType", "trafficModeType"),
    ] {
        let mut pair = Pair::active();
        pair.inject(SERVER, message);
        pair.sent[SERVER].retain(|message| message.get("type") != Some(&"NTFY".into()));
        assert_eq!(pair.last(SERVER, "errorCode"), Some(code.into()), "{message}");
        assert_eq!(pair.last(SERVER, "diagnosticInformation"), Some(Value::Hex(bytes(message))));
        assert!(
            matches!(&pair.events(SERVER)[0], Event::BadInput(error) if error.path == field),
            "{message}"
        );
        assert_eq!(pair.ends[CLIENT].last_error().unwrap().to_string(), format!("the peer sent ERR {code}"));
    }
}

#[test]
fn traffic_before_its_time_is_unexpected() {
    for message in ["01000401 00000008", "01000101 00000018 02100010 00000001 00000002 05000000"] {
        let mut pair = Pair::new(Config::new(Role::Sg), Config::new(Role::Sg));
        pair.inject(SERVER, message);
        assert_eq!(pair.last(SERVER, "errorCode"), Some("unexpectedMessage".into()));
    }
}

#[test]
fn a_broken_err_is_not_answered() {
    let mut pair = Pair::active();
    for message in ["01000000 00000008", "02000000 00000008", "01000000 0000000c 000c0009"] {
        pair.inject(SERVER, message);
        assert!(matches!(pair.events(SERVER)[..], [Event::BadInput(_)]));
    }
    assert_eq!(pair.sent[SERVER], []);
}

#[test]
fn an_sg_tells_which_destinations_it_reaches() {
    let mut pair = Pair::active();
    pair.ends[CLIENT].audit(2).unwrap();
    pair.ends[CLIENT].audit(3).unwrap();
    pair.ends[CLIENT].send(&msu(1, 4)).unwrap();
    pair.run();
    pair.inject(SERVER, r#"{"type":"DAUD","parameters":[{"affectedPointCode":[{"mask":3,"pointCode":8}]}]}"#);
    let expected = [
        Event::DestinationAvailable(destination(2)),
        Event::DestinationUnavailable(destination(3)),
        Event::DestinationUnavailable(destination(4)),
        Event::DestinationAvailable(destination(9)),
    ];
    assert_eq!(pair.events(CLIENT), expected);
}

#[test]
fn congestion_restriction_and_missing_user_parts_are_reported() {
    let mut pair = Pair::active();
    pair.inject(CLIENT, "01000204 00000018 00120008 00000002 02050008 00000003");
    pair.inject(CLIENT, "01000206 00000010 00120008 00000002");
    pair.inject(CLIENT, "01000205 00000018 00120008 00000002 02040008 00010005");
    let (destination, cause) = (destination(2), UnavailabilityCause::UNEQUIPPED_REMOTE_USER);
    let expected = [
        Event::DestinationCongested { destination, level: Some(3) },
        Event::DestinationRestricted(destination),
        Event::UserPartUnavailable { destination, user: 5, cause },
    ];
    assert_eq!(pair.events(CLIENT), expected);
}

#[test]
fn data_keeps_off_the_management_stream_where_there_is_another() {
    for (streams, expected) in [(1, 0), (2, 1), (5, 2), (17, 10)] {
        let mut pair = Pair::started(Config { streams, ..Config::new(Role::Asp) }, Config::new(Role::Sg));
        let client = &mut pair.ends[CLIENT];
        client.send(&msu(1, 2)).unwrap();
        client.close();
        assert_eq!(
            from_fn(|| client.poll_transmit().map(|transmit| transmit.stream)).collect::<Vec<_>>(),
            [expected, 0]
        );
    }
}
