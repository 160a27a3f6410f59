//! Several ASPs at one gateway.

use std::iter::from_fn;
use std::time::{Duration, Instant};

use inbench_sigtran::Msu;
use inbench_sigtran::m3ua::{self, AssociationSet, Config, Event, Role, TrafficMode};
use serde_json::{Value, json};

use crate::msu;

const NOTHING: [&str; 0] = [];

struct Gateway {
    set: AssociationSet,
    now: Instant,
}

impl Gateway {
    /// With `count` peers that are up, whose ASP Identifiers are 10, 11 and so on.
    fn new(config: Config, count: usize) -> Self {
        let mut gateway = Self { set: AssociationSet::default(), now: Instant::now() };
        for peer in 0..count {
            gateway.set.push(config.clone(), gateway.now);
            let answers = gateway.ask(peer, "ASPUP", json!([{ "aspIdentifier": 10 + peer }]));
            assert_eq!(answers, ["ASPUP ACK", "NTFY asInactive"]);
        }
        gateway
    }

    fn open(count: usize) -> Self {
        Self::new(Config::new(Role::Sg), count)
    }

    fn ask(&mut self, peer: usize, kind: &str, parameters: Value) -> Vec<String> {
        let message = serde_json::from_value(json!({ "type": kind, "parameters": parameters })).unwrap();
        self.set.handle_message(self.now, peer, &m3ua::encode(&message).unwrap());
        self.sent(peer)
    }

    fn activate(&mut self, peer: usize, mode: &str, contexts: &[u32]) -> Vec<String> {
        self.ask(peer, "ASPAC", json!([{ "trafficModeType": mode }, { "routingContext": contexts }]))
    }

    fn register(&mut self, peer: usize, point_code: u32, services: &[u8]) -> String {
        let mut message = vec![1, 0, 9, 1, 0, 0, 0, 28, 2, 7, 0, 20, 2, 10, 0, 8, 0, 0, 0, 1, 2, 11, 0, 8];
        message.extend(point_code.to_be_bytes());
        if let [service] = *services {
            message.extend([2, 12, 0, 5, service, 0, 0, 0]);
            (message[7], message[11]) = (36, 28);
        }
        self.set.handle_message(self.now, peer, &message);
        self.sent(peer).remove(0)
    }

    /// What has gone to a peer: each message's type and the values of its parameters, but for the bulky ones.
    fn sent(&mut self, peer: usize) -> Vec<String> {
        let next = || Some(m3ua::decode(self.set.poll_transmit(peer)?.bytes).unwrap().value);
        from_fn(next).map(|message| gist(&serde_json::to_value(message).unwrap())).collect()
    }

    /// The peers that could be sent `msu`.
    fn takers(&self, msu: &Msu) -> Vec<usize> {
        let all = self.set.as_slice();
        (0..all.len()).filter(|peer| all[*peer].can_send(msu)).collect()
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        if self.set.poll_timeout().is_some_and(|due| due <= self.now) {
            self.set.handle_timeout(self.now);
        }
    }
}

fn gist(message: &Value) -> String {
    let mut words = vec![message["type"].as_str().unwrap().to_owned()];
    let parameters = &message["parameters"];
    let parameters = parameters[0].get("registrationResult").unwrap_or(parameters);
    for (name, value) in parameters.as_array().into_iter().flatten().flat_map(|it| it.as_object().unwrap()) {
        if !["protocolData", "diagnosticInformation", "localRkIdentifier"].contains(&name.as_str()) {
            words.push(value.to_string().replace('"', ""));
        }
    }
    words.join(" ")
}

#[test]
fn in_override_mode_the_later_asp_takes_over() {
    let mut gateway = Gateway::open(2);
    assert_eq!(gateway.activate(0, "override", &[7]), ["ASPAC ACK override [7]", "NTFY asActive [7]"]);
    assert_eq!(gateway.sent(1), ["NTFY asActive"]);
    assert_eq!(gateway.activate(1, "override", &[7]), ["ASPAC ACK override [7]", "NTFY asActive [7]"]);
    assert_eq!(gateway.sent(0), ["NTFY alternateAspActive 11 [7]"]);
    assert_eq!(gateway.takers(&msu(2, 1)), [1]);
    assert_eq!(from_fn(|| gateway.set.poll_event(0)).collect::<Vec<_>>(), [Event::Active, Event::Inactive]);

    gateway.set.remove(gateway.now, 1);
    assert_eq!(gateway.sent(0), ["NTFY asPending 11 [7]"]);
    assert_eq!(gateway.activate(0, "override", &[7])[1], "NTFY asActive [7]");
    gateway.wait(60);
    assert_eq!(gateway.sent(0), NOTHING);
}

#[test]
fn a_configured_mode_and_context_hold_for_asps_that_name_neither() {
    let mode = Some(TrafficMode::OVERRIDE);
    let mut gateway =
        Gateway::new(Config { routing_contexts: vec![7], traffic_mode: mode, ..Config::new(Role::Sg) }, 2);
    gateway.ask(0, "ASPAC", json!([]));
    gateway.ask(1, "ASPAC", json!([{ "routingContext": [7] }]));
    assert_eq!(gateway.sent(0), ["NTFY alternateAspActive 11"]);
    assert_eq!(gateway.takers(&msu(2, 1)), [1]);
}

#[test]
fn an_override_takes_only_its_own_context() {
    let mut gateway = Gateway::open(2);
    gateway.activate(0, "override", &[7, 8]);
    gateway.activate(1, "override", &[7]);
    gateway.set.send(0, &msu(2, 1)).unwrap();
    assert_eq!(gateway.sent(0), ["NTFY alternateAspActive 11 [7]", "DATA [8]"]);
}

#[test]
fn a_server_is_pending_from_its_last_asp_until_the_recovery_time_is_over() {
    let mut gateway = Gateway::open(3);
    gateway.activate(0, "loadshare", &[7]);
    gateway.activate(1, "loadshare", &[7]);
    assert_eq!(gateway.takers(&msu(2, 1)), [0, 1]);
    assert_eq!(gateway.ask(0, "ASPIA", json!([])), ["ASPIA ACK"]);
    assert_eq!(gateway.ask(1, "ASPDN", json!([])), ["ASPDN ACK"]);
    assert_eq!(gateway.sent(0), ["NTFY asPending [7]"]);
    assert_eq!(gateway.sent(2), ["NTFY asActive", "NTFY asPending"]);
    gateway.wait(1);
    assert_eq!(gateway.sent(0), NOTHING);
    gateway.wait(1);
    assert_eq!(
        [0, 1, 2].map(|peer| gateway.sent(peer).join(",")),
        ["NTFY asInactive [7]", "", "NTFY asInactive"]
    );
    assert_eq!(gateway.set.poll_timeout(), None);
}

#[test]
fn another_mode_is_refused_while_the_server_is_active() {
    let mut gateway = Gateway::open(2);
    gateway.activate(0, "loadshare", &[7]);
    assert_eq!(gateway.activate(1, "override", &[7]).last().unwrap(), "ERR unsupportedTrafficModeType [7]");
    assert_eq!(gateway.takers(&msu(2, 1)), [0]);
    gateway.ask(0, "ASPIA", json!([]));
    gateway.activate(1, "override", &[7]);
    assert_eq!(gateway.takers(&msu(2, 1)), [1]);
}

#[test]
fn a_broadcast_goes_to_every_active_asp_and_is_correlated_when_one_has_joined() {
    let mut gateway = Gateway::open(3);
    gateway.activate(0, "broadcast", &[7]);
    gateway.set.send(0, &msu(2, 1)).unwrap();
    assert_eq!(gateway.sent(0), ["DATA [7] 1"]);
    gateway.activate(1, "broadcast", &[7]);
    gateway.activate(2, "broadcast", &[8]);
    for peer in [0, 1] {
        gateway.set.send(peer, &msu(2, 1)).unwrap();
    }
    for peer in [0, 1] {
        assert_eq!(gateway.sent(peer), ["DATA [7] 2", "DATA [7]"]);
    }
    assert_eq!(gateway.sent(2), NOTHING);
}

#[test]
fn a_key_has_one_context_for_all_and_draws_only_its_own_traffic() {
    let mut gateway = Gateway::open(4);
    assert_eq!(gateway.register(0, 5, &[Msu::ISUP]), "REG RSP registered [1]");
    assert_eq!(gateway.register(1, 6, &[]), "REG RSP registered [2]");
    assert_eq!(gateway.register(2, 5, &[]), "REG RSP cannotSupportUniqueRouting [0]");
    assert_eq!(gateway.register(2, 5, &[Msu::ISUP]), "REG RSP registered [1]");
    assert_eq!(gateway.register(2, 5, &[Msu::ISUP]), "REG RSP routingKeyAlreadyRegistered [1]");
    for peer in 0..3 {
        gateway.ask(peer, "ASPAC", json!([]));
    }
    assert_eq!(gateway.takers(&msu(2, 5)), [0, 2]);
    assert_eq!(gateway.takers(&msu(2, 6)), [1]);
    let unwanted = Msu { service: Msu::SCCP, ..msu(2, 5) };
    assert!(gateway.takers(&unwanted).is_empty() && gateway.set.send(0, &unwanted).is_err());
    // A static context that happens to have the same number is another server.
    gateway.activate(3, "override", &[1]);
    assert_eq!(gateway.takers(&msu(2, 5)), [0, 2, 3]);
}

#[test]
fn each_context_is_active_or_not_by_itself() {
    let mut gateway = Gateway::open(1);
    gateway.register(0, 5, &[]);
    gateway.register(0, 6, &[]);
    let reached = |gateway: &Gateway| [5, 6].map(|dpc| gateway.takers(&msu(2, dpc)) == [0]);
    gateway.ask(0, "ASPAC", json!([{ "routingContext": [2] }]));
    assert_eq!(reached(&gateway), [false, true]);
    assert_eq!(gateway.ask(0, "ASPAC", json!([])), ["ASPAC ACK", "NTFY asActive [1]"]);
    let answers = gateway.ask(0, "ASPIA", json!([{ "routingContext": [2] }]));
    assert_eq!(answers, ["ASPIA ACK [2]", "NTFY asPending [2]"]);
    assert_eq!(reached(&gateway), [true, false]);

    for (context, answers) in [(1, &[][..]), (2, &["ERR unexpectedMessage [2]"])] {
        let mut data = Vec::new();
        m3ua::wrap_data(&msu(6, 2), Some(context), None, &mut data).unwrap();
        gateway.set.handle_message(gateway.now, 0, &data);
        assert_eq!(gateway.sent(0), answers);
    }
}

#[test]
fn an_asp_that_comes_up_while_it_is_active_loses_its_keys() {
    let mut gateway = Gateway::open(1);
    gateway.register(0, 5, &[]);
    gateway.ask(0, "ASPAC", json!([]));
    gateway.ask(0, "ASPUP", json!([]));
    assert_eq!(gateway.register(0, 5, &[]), "REG RSP registered [1]");
}

#[test]
fn peers_can_bring_about_only_so_many_servers() {
    let mut gateway = Gateway::open(2);
    gateway.activate(0, "loadshare", &(1..=1024).collect::<Vec<_>>());
    gateway.sent(1);
    assert_eq!(
        gateway.activate(1, "loadshare", &[1024, 1025])[..2],
        ["ASPAC ACK loadshare [1024]", "ERR noConfiguredAsForAsp [1025]"]
    );
    assert_eq!(gateway.register(1, 5, &[]), "REG RSP insufficientResources [0]");
}
