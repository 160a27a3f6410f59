//! A link between bench and switch that can change, drop, add and delay messages.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use inbench_isup::Message;
use inbench_lab::{Lab, SCF_PORT};
use inbench_network::{Node, Peer, earliest};
use inbench_notation::{Map, Reading, Value, map};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Unitdata};
use inbench_tcap::{Protocol, notation};

/// What crosses the link in place of a packet. It is also given the packets before, as they were sent.
pub(crate) type Tamper<'a> = &'a dyn Fn(&Packet, &[Packet]) -> Vec<Packet>;

/// An ISUP message or a whole TCAP message, in either direction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Packet {
    pub(crate) port: String,
    pub(crate) is_from_switch: bool,
    /// Holds up a packet from the switch, and any behind it on its port.
    pub(crate) delay: Duration,
    pub(crate) protocol: &'static Protocol,
    pub(crate) carrier: Carrier,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Carrier {
    Isup(Msu),
    Tcap(Unitdata),
}

impl Packet {
    /// The type, such as `IAM` or `continue`, and the parameters or portions.
    pub(crate) fn read(&self) -> (String, Value) {
        let message = self.reading().expect("both ends send messages that can be read").value;
        let (name, fields) = entries(&message).find(|(key, _)| *key != "hex").expect("a message has a type");
        (name.to_owned(), fields.clone())
    }

    pub(crate) fn name(&self) -> String {
        self.read().0
    }

    pub(crate) fn is_well_formed(&self) -> bool {
        self.reading().is_some_and(|reading| reading.deviations.iter().all(|it| it.is_extension))
    }

    fn reading(&self) -> Option<Reading> {
        match &self.carrier {
            Carrier::Isup(msu) => Message::parse(&msu.data).ok().map(|Reading { value, deviations }| {
                Reading { value: map! { value.name => Value::Map(value.parameters) }, deviations }
            }),
            Carrier::Tcap(unitdata) => notation::decode(&unitdata.data, Some(self.protocol)).ok(),
        }
    }

    /// Another message on the same circuit or route, if it can be encoded.
    pub(crate) fn with(&self, name: &str, fields: Value) -> Option<Self> {
        let (mut packet, name) = (self.clone(), name.to_owned());
        match &mut packet.carrier {
            Carrier::Isup(msu) => {
                let parameters: Map = fields.as_map()?.clone();
                msu.data = Message::new(inbench_lab::cic_of(msu)?, name, parameters).emit().ok()?;
            }
            Carrier::Tcap(unitdata) => {
                unitdata.data = notation::encode(&map! { name => fields }, Some(self.protocol)).ok()?;
            }
        }
        Some(packet)
    }

    /// The ISUP message, or each operation and result, with its fields. The name tells the way: `IAM on b` is
    /// from the switch, and `connect from scf` is to it.
    pub(crate) fn messages(&self) -> Vec<(String, Value)> {
        let (name, fields) = self.read();
        if self.is_isup() {
            return vec![(self.title(&name), fields)];
        }
        let of_component = |component| {
            let (name, path) = parameter_of(component)?;
            Some((self.title(name), component.at(path).cloned().unwrap_or(map! {})))
        };
        components(&fields).iter().filter_map(of_component).collect()
    }

    /// The packet with other fields in some of its [`messages`](Self::messages), if that can be encoded.
    pub(crate) fn rewritten(&self, change: impl Fn(&str, &Value) -> Option<Value>) -> Option<Self> {
        let (name, old) = self.read();
        let mut new = old.clone();
        if self.is_isup() {
            new = change(&self.title(&name), &old).unwrap_or(new);
        }
        for (place, component) in components(&old).iter().enumerate() {
            if let Some((name, path)) = parameter_of(component)
                && let Some(fields) = component.at(path).and_then(|it| change(&self.title(name), it))
            {
                let steps = ["components".into(), place.to_string()].into_iter();
                let path: Vec<_> = steps.chain(path.iter().map(|step| step.to_string())).collect();
                new = edited(&new, &path, Some(fields));
            }
        }
        if new == old { Some(self.clone()) } else { self.with(&name, new) }
    }

    fn title(&self, name: &str) -> String {
        format!("{name} {} {}", if self.is_from_switch { "on" } else { "from" }, self.port)
    }

    pub(crate) fn delayed(&self, delay: Duration) -> Self {
        Self { delay: self.delay + delay, ..self.clone() }
    }

    pub(crate) fn is_isup(&self) -> bool {
        self.port != SCF_PORT
    }

    /// Whether it belongs to the reset of all circuits, with which both ends start.
    pub(crate) fn is_group_reset(&self) -> bool {
        self.is_isup() && matches!(&*self.name(), "GRS" | "GRA")
    }
}

/// The name of a component, and the path to its argument or result.
fn parameter_of(component: &Value) -> Option<(&str, &'static [&'static str])> {
    match entries(component).next()? {
        ("invoke", invoke) => Some((invoke.get("operationCode")?.as_str()?, &["invoke", "parameter"])),
        ("returnResultLast", _) => Some(("result", &["returnResultLast", "result", "parameter"])),
        _ => None,
    }
}

/// `value` with something else, or nothing, at `path`. A list goes with its last item.
pub(crate) fn edited(value: &Value, path: &[String], new: Option<Value>) -> Value {
    let Some((step, rest)) = path.split_first() else { return value.clone() };
    let inner = |old: Option<&Value>| match rest {
        [] => new,
        _ => Some(edited(old.unwrap_or(&map! {}), rest, new)).filter(|it| *it != Value::List(Vec::new())),
    };
    let mut value = value.clone();
    match &mut value {
        Value::List(items) => {
            let place: usize = step.parse().expect("a place in a list");
            let item = inner(items.get(place));
            items.splice(place..=place, item);
        }
        Value::Map(map) => match inner(map.get(step)) {
            Some(field) => map.insert(step.clone(), field),
            None => drop(map.remove(step)),
        },
        _ => {}
    }
    value
}

pub(crate) fn components(portions: &Value) -> &[Value] {
    portions.get("components").and_then(Value::as_list).unwrap_or_default()
}

/// The fields of a map, and nothing for any other value.
pub(crate) fn entries(value: &Value) -> impl DoubleEndedIterator<Item = (&str, &Value)> {
    value.as_map().into_iter().flat_map(Map::iter).map(|(key, value)| (&**key, value))
}

pub(crate) struct Link<'a> {
    lab: &'a Lab,
    protocol: &'static Protocol,
    /// An SCP, for the purposes that test one.
    switch: Box<dyn Node>,
    tamper: Tamper<'a>,
    sccp: sccp::Endpoint,
    now: Instant,
    leaving: BTreeMap<String, VecDeque<(Instant, Msu)>>,
    /// What both ends have sent.
    pub(crate) packets: Vec<Packet>,
}

impl<'a> Link<'a> {
    pub(crate) fn new(
        now: Instant,
        lab: &'a Lab,
        protocol: &'static Protocol,
        switch: Box<dyn Node>,
        tamper: Tamper<'a>,
    ) -> Self {
        let sccp = sccp::Endpoint::new(lab.services().map(|(_, service)| service.ssn));
        Self { lab, protocol, switch, tamper, sccp, now, leaving: BTreeMap::new(), packets: Vec::new() }
    }

    fn take(&mut self, msu: Msu, is_from_switch: bool) {
        let port = self.lab.port_of(&msu).expect("both ends keep to the lab's ports").to_owned();
        let carrier = if port == SCF_PORT {
            self.sccp.receive(self.now, msu);
            let mut events = std::iter::from_fn(|| self.sccp.poll_event());
            let Some(sccp::Event::Unitdata(unitdata)) =
                events.find(|it| matches!(it, sccp::Event::Unitdata(_)))
            else {
                return;
            };
            Carrier::Tcap(unitdata)
        } else {
            Carrier::Isup(msu)
        };
        let packet = Packet { port, is_from_switch, delay: Duration::ZERO, protocol: self.protocol, carrier };
        for it in (self.tamper)(&packet, &self.packets) {
            self.pass_on(it);
        }
        self.packets.push(packet);
    }

    fn pass_on(&mut self, packet: Packet) {
        let units = match packet.carrier {
            Carrier::Isup(msu) => vec![msu],
            Carrier::Tcap(unitdata) => self.sccp.send(&unitdata).expect("it fits 16 segments").collect(),
        };
        if packet.is_from_switch {
            let due = self.now + packet.delay;
            self.leaving.entry(packet.port).or_default().extend(units.into_iter().map(|msu| (due, msu)));
        } else {
            for msu in units {
                self.switch.handle_packet(self.now, msu.into(), Peer(0));
            }
        }
    }

    fn take_from_switch(&mut self) {
        while let Some((inbench_network::Packet::Msu(msu), _)) = self.switch.poll_transmit() {
            self.take(msu, true);
        }
    }
}

impl Node for Link<'_> {
    fn handle_packet(&mut self, now: Instant, packet: inbench_network::Packet, _: Peer) {
        let inbench_network::Packet::Msu(msu) = packet else { return };
        self.now = now;
        self.take(msu, false);
        self.take_from_switch();
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        self.now = now;
        self.switch.handle_reachability(now, reachability);
        self.take_from_switch();
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.now = now;
        self.switch.handle_timeout(now);
        self.take_from_switch();
    }

    fn poll_transmit(&mut self) -> Option<(inbench_network::Packet, Option<Peer>)> {
        let due = self.leaving.values_mut().find_map(|queue| queue.pop_front_if(|(at, _)| *at <= self.now));
        due.map(|(_, msu)| (msu.into(), None))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        let held = self.leaving.values().map(|queue| queue.front().map(|(at, _)| *at));
        earliest(held.chain([self.switch.poll_timeout()]))
    }

    fn stop(&mut self, now: Instant) {
        self.switch.stop(now);
    }

    fn is_finished(&self) -> bool {
        self.switch.is_finished()
    }
}
