//! Finds the keys of a lab file that contradict each other.

use inbench_io::outcome::Result;
use inbench_notation::Error;
use inbench_sigtran::net::Transport;

use super::link::{Exchange, M2PA_STREAMS, Role};
use super::link_set::MAX_SLC;
use super::{Direction, Form, Lab, Link, SCF_PORT};
use crate::{MIN_CALLING_DIGITS, Waiver, protocols};

impl Lab {
    pub(super) fn check(&self) -> Result<()> {
        for (index, link) in self.links.iter().enumerate() {
            if let Some((key, message)) = self.link_contradiction(link) {
                return Err(self.error(&[&format!("link.{index}.{key}"), &format!("link.{index}")], message));
            }
        }
        self.check_point_codes()?;
        self.check_services()?;
        self.check_numbers()?;
        self.check_forms()?;
        for (index, waiver) in self.waivers.iter().enumerate() {
            if let Some((key, message)) = self.mistake_in(waiver) {
                return Err(self.error(&[&format!("waiver.{index}.{key}")], message));
            }
        }
        for (kind, section) in &self.sections {
            if let Some((key, message)) = section.first_mistake() {
                return Err(self.error(&[&format!("{}.{key}", kind.name), kind.name], message));
            }
        }
        if self.timers.quiet.duration() > self.timers.response.duration() {
            return Err(self.error(
                &["timers.quiet", "timers.response"],
                "`quiet` is longer than `response`; shorten it",
            ));
        }
        Ok(())
    }

    fn mistake_in(&self, waiver: &Waiver) -> Option<(&'static str, String)> {
        let mut ports: Vec<String> = self.ports().chain(["ssf"]).map(str::to_owned).collect();
        ports.extend(self.sections.iter().flat_map(|(_, section)| section.port_names()));
        let other_messages: Vec<_> =
            self.sections.iter().flat_map(|(kind, _)| kind.messages).copied().collect();
        waiver.mistake(ports.iter().map(String::as_str), &other_messages)
    }

    /// The waiver, as yet with no reason, for a cause of failure such as `IAM on b: hopCounter`.
    pub fn waiver_for(&self, cause: &str) -> Option<Waiver> {
        let (subject, what) = cause.split_once(": ")?;
        let (message, port) = subject.split_once(" on ")?;
        let field = (what != "not called for").then(|| what.trim_end_matches(" is malformed").to_owned());
        let waiver = Waiver { message: message.into(), field, port: Some(port.into()), ..Waiver::default() };
        self.mistake_in(&Waiver { reason: cause.into(), ..waiver.clone() }).is_none().then_some(waiver)
    }

    fn link_contradiction(&self, link: &Link) -> Option<(&'static str, String)> {
        let (url, listens) = match link.direction() {
            Some(Direction::Connect(url)) => (url, false),
            Some(Direction::Listen(url)) => (url, true),
            None => {
                return Some((
                    "listen",
                    "a link has either `connect` or `listen`; give it exactly one".into(),
                ));
            }
        };
        if let Some(port) = link.ports.iter().flatten().find(|port| self.ports().all(|own| own != *port)) {
            return Some(("ports", Error::unknown("port", port, self.ports()).to_string()));
        }
        if let Some(key) = link.foreign_key() {
            let message = if link.is_m2pa() {
                format!("`{key}` is for M3UA, and this link is M2PA; remove the key")
            } else {
                format!("`{key}` is for M2PA; remove the key, or start the URL with m2pa+")
            };
            return Some((key, message));
        }
        let is_tcp = url.transport() == Transport::Tcp;
        let is_double = link.exchange == Some(Exchange::Double);
        let rules = [
            (
                is_tcp && link.sctp_streams.is_some(),
                "sctp_streams",
                "TCP has no streams; remove the key or use sctp://",
            ),
            (
                is_tcp && link.sctp_heartbeat.is_some(),
                "sctp_heartbeat",
                "this link is TCP; use `heartbeat`, or sctp://",
            ),
            (
                is_tcp && link.local_addresses.len() > 1,
                "local_addresses",
                "TCP has one local address; keep one or use sctp://",
            ),
            (
                link.sctp_streams == Some(0),
                "sctp_streams",
                "an association needs a stream; ask for 1 or more",
            ),
            (
                link.is_m2pa() && link.sctp_streams.is_some_and(|streams| streams < M2PA_STREAMS),
                "sctp_streams",
                "M2PA needs two streams; ask for 2 or more",
            ),
            (link.slc.is_some_and(|slc| slc > MAX_SLC), "slc", "a signalling link code is 0 to 15"),
            (
                listens && link.local_port.is_some(),
                "local_port",
                "the port of a link that listens is in its URL; remove the key",
            ),
            (
                listens && !link.local_addresses.is_empty(),
                "local_addresses",
                "the addresses of a link that listens are in its URL; remove the key",
            ),
            (
                link.exchange.is_some() && link.role() != Role::Ipsp,
                "exchange",
                "only IPSPs have an exchange; set role = \"ipsp\" or remove the key",
            ),
            (
                !is_double && !link.peer_routing_contexts.is_empty(),
                "peer_routing_contexts",
                "the peer has contexts of its own only with exchange = \"double\"; set that or remove the key",
            ),
            (
                link.register && link.routing_contexts.is_some(),
                "register",
                "routing contexts are either registered or static; remove `register` or `routing_contexts`",
            ),
            (
                link.register && link.role() == Role::Sg,
                "register",
                "an SG registers nothing; set role = \"asp\" or remove the key",
            ),
            (
                link.ports.as_ref().is_some_and(Vec::is_empty),
                "ports",
                "a link with no ports carries nothing; name some, or remove the key for all",
            ),
        ];
        rules.into_iter().find(|rule| rule.0).map(|(_, key, message)| (key, message.into()))
    }

    fn check_point_codes(&self) -> Result<()> {
        let switch = self.ssp.point_code;
        let written = self.written(switch.0);
        if self.scf.point_code == switch {
            let message = format!("the SCF and the switch both have point code {written}; give each its own");
            return Err(self.error(&["scf.point_code", "ssp.point_code"], message));
        }
        if let Some(name) = ["a", "b"].into_iter().find(|name| !self.trunks.contains_key(*name)) {
            let message = format!(
                "a lab that lists its trunks needs `a` (calling) and `b` (called); add [trunk.{name}]"
            );
            return Err(self.error(&["trunk"], message));
        }
        for (name, trunk) in &self.trunks {
            let key = |key| format!("trunk.{name}.{key}");
            if [SCF_PORT, "ssf"].contains(&name.as_str()) {
                return Err(self.error(
                    &[&key("circuits")],
                    format!("`{name}` is the name of another port; rename the trunk"),
                ));
            }
            if trunk.point_code == switch {
                let message = format!(
                    "trunk {name} has the switch's point code {written}; give the neighbour's, which the bench plays"
                );
                return Err(self.error(&[&key("point_code"), "ssp.point_code"], message));
            }
            let siblings =
                self.trunks.iter().filter(|(other, it)| *other < name && it.point_code == trunk.point_code);
            for (other, sibling) in siblings {
                if let Some(cic) = trunk.circuits.iter().find(|cic| sibling.circuits.contains(*cic)) {
                    let message = format!(
                        "trunks {other} and {name} share a point code and circuit {cic}; give them separate circuits"
                    );
                    return Err(self.error(&[&key("circuits")], message));
                }
            }
        }
        Ok(())
    }

    fn check_services(&self) -> Result<()> {
        for (name, service) in self.services() {
            let key = |key| format!("{name}.{key}");
            if protocols::is_cap(service.protocol.0) != (name == "cap") {
                let message = format!(
                    "{} is no version of {}; name it in the other section",
                    service.protocol,
                    name.to_uppercase()
                );
                return Err(self.error(&[&key("protocol")], message));
            }
            if let Some(wrong) =
                [("ssn", service.ssn), ("ssp_ssn", service.ssp_ssn())].iter().find(|it| it.1 < 2)
            {
                return Err(
                    self.error(&[&key(wrong.0)], "subsystem numbers 0 and 1 are SCCP's own; use 2 to 255")
                );
            }
            if let Some(wrong) =
                [("service_key", service.service_key), ("second_service_key", service.second_service_key)]
                    .iter()
                    .find(|it| i32::try_from(it.1).is_err())
            {
                return Err(self.error(&[&key(wrong.0)], format!("a service key is at most {}", i32::MAX)));
            }
            let contexts = self.tcap_config().contexts;
            for (field, context) in
                [("context", &service.context), ("assist_context", &service.assist_context)]
            {
                let mapped =
                    context.as_ref().and_then(|context| contexts.iter().find(|it| it.0 == context.0));
                if let Some((context, other)) = mapped.filter(|mapped| mapped.1 != service.protocol.0) {
                    let message = format!(
                        "{context} is also given to {}; give each protocol its own context",
                        other.name
                    );
                    return Err(self.error(&[&key(field)], message));
                }
            }
        }
        Ok(())
    }

    fn check_numbers(&self) -> Result<()> {
        if self.numbers.calling.digits().len() < MIN_CALLING_DIGITS {
            let message = format!(
                "the bench knows its calls by the calling number; give it {MIN_CALLING_DIGITS} digits or more"
            );
            return Err(self.error(&["numbers.calling"], message));
        }
        let numbers = self.called_numbers();
        for (index, (key, number)) in numbers.iter().enumerate() {
            let overlaps = |(_, other): &&(String, &super::Number)| {
                number.digits().starts_with(other.digits()) || other.digits().starts_with(number.digits())
            };
            if let Some((other, _)) = numbers[..index].iter().find(overlaps) {
                let message = format!(
                    "`{key}` and `{other}` begin alike, so a switch cannot treat them differently; change one"
                );
                return Err(self.error(&[key, other], message));
            }
        }
        Ok(())
    }

    fn check_forms(&self) -> Result<()> {
        for (kind, forms) in &self.numbers.forms {
            let message = if forms.is_empty() {
                "no form would be right; name one, or remove the key"
            } else if forms.contains(&Form::Prefixed) && self.numbers.trunk_prefix().is_none() {
                "the prefixed form needs `numbers.trunk_prefix`; add it"
            } else if *forms != [Form::Unchanged] && self.numbers.country_code().is_none() {
                "a change of form needs `numbers.country_code`; add it"
            } else {
                continue;
            };
            let kind = serde_json::json!(kind);
            return Err(
                self.error(&[&format!("numbers.forms.{}", kind.as_str().unwrap_or_default())], message)
            );
        }
        Ok(())
    }

    /// Each number that the switch must treat in its own way, with its key.
    pub fn called_numbers(&self) -> Vec<(String, &super::Number)> {
        let numbers = &self.numbers;
        let plain = [
            ("destination", &numbers.destination),
            ("second_destination", &numbers.second_destination),
            ("resource", &numbers.resource),
        ];
        let of_services = self.services().into_iter().flat_map(|(name, service)| {
            [
                ("number", &service.number),
                ("second_number", &service.second_number),
                ("assist_number", &service.assist_number),
            ]
            .map(|(key, number)| (format!("{name}.{key}"), number))
        });
        let other_form = numbers.destination_other_form.as_ref().map(|it| ("destination_other_form", it));
        let plain =
            plain.into_iter().chain(other_form).map(|(key, number)| (format!("numbers.{key}"), number));
        plain.chain(of_services).collect()
    }
}
