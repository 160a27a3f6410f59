//! A switch that lacks a feature fails nothing once its PICS item is false, and until then is told so.

use std::path::Path;
use std::time::Instant;

use inbench_io::outcome::{self, Status};
use inbench_lab::Lab;
use inbench_network::live::Patience;
use inbench_network::simulated::BuiltIn;
use inbench_network::{Clock, Wiring};
use inbench_notation::Value;
use inbench_ports::Ss7;
use inbench_reports::Verdict;
use inbench_runner::doctor::{Doctor, Learning};
use inbench_runner::{Examination, Interface, Interfaces, Port, Scope, Testbed};
use inbench_tcap::Protocol;
use serde::Deserialize;

use super::edits::{self, Edit};
use super::harness::{self, Harness, assert_none};
use super::link::{Packet, Tamper, entries};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lack {
    item: String,
    edits: Vec<Edit>,
}

impl Lack {
    fn tamper(&self, packet: &Packet, before: &[Packet]) -> Vec<Packet> {
        match &*self.item {
            "acm_after_connect" => without_own_acm(packet, before).unwrap_or_else(|| vec![packet.clone()]),
            _ => edits::apply(&self.edits, packet),
        }
    }

    fn shows_in(&self, packets: &[Packet]) -> bool {
        (0..packets.len()).any(|it| self.tamper(&packets[it], &packets[..it]) != packets[it..=it])
    }
}

/// Takes away the ACM that follows a Connect, and so turns the next CPG or ANM back into what b sent.
fn without_own_acm(packet: &Packet, before: &[Packet]) -> Option<Vec<Packet>> {
    let cause_of = |index: usize| before[..index].iter().rfind(|it| !it.is_from_switch);
    let is_own = |packet: &Packet, index| {
        let is_connect = |it: &Packet| it.messages().iter().any(|(name, _)| name == "connect from scf");
        packet.is_from_switch && packet.name() == "ACM" && cause_of(index).is_some_and(is_connect)
    };
    if is_own(packet, before.len()) {
        return Some(Vec::new());
    }
    let is_progress = |it: &Packet| matches!(&*it.name(), "ACM" | "CPG" | "ANM" | "REL" | "IAM");
    let last = before.iter().rposition(|it| it.port == "a" && is_progress(it))?;
    let name = cause_of(before.len())?.name();
    if packet.port != "a" || !is_own(&before[last], last) || !matches!(&*name, "ACM" | "CON") {
        return None;
    }
    let (own, converted) = (before[last].read().1, packet.read().1);
    let mut fields = own.as_map()?.clone();
    for (key, value) in entries(&converted).filter(|(key, _)| *key != "eventInformation") {
        fields.insert(key.to_owned(), value.clone());
    }
    Some(vec![packet.with(&name, Value::Map(fields))?])
}

fn lacks(harness: &Harness) -> Vec<Lack> {
    let mut lacks = harness::rows::<Lack>("lacking.toml");
    lacks.sort_by(|one, other| one.item.cmp(&other.item));
    let items = harness.suites.answers(&harness.lab, &[harness::MAIN_SUITE]);
    assert!(lacks.iter().map(|it| &it.item).eq(items.keys()), "each PICS item has one row");
    lacks
}

#[test]
#[ignore = "needs a minute"]
fn a_false_item_fails_nothing_on_a_switch_that_lacks_it_and_a_true_one_is_named() {
    let harness = Harness::of("*");
    let untouched: Vec<_> = harness.cases.iter().map(|case| harness.run_untouched(case).packets).collect();
    let (mut problems, mut runs) = (Vec::new(), 0);
    for lack in lacks(&harness) {
        let (item, key) = (&lack.item, format!("pics.{}", lack.item));
        let tamper = |packet: &Packet, before: &[Packet]| lack.tamper(packet, before);
        let touched: Vec<_> = harness.cases.iter().zip(&untouched).filter(|it| lack.shows_in(it.1)).collect();
        let names_item = |&(case, _): &(_, _)| {
            harness.run(case, &tamper).case.judgement.causes.iter().any(|cause| cause.look_at.contains(&key))
        };
        if !touched.iter().any(names_item) {
            problems.push(format!("{item} is true, and no failure names it"));
        }

        let mut lab = Lab::default();
        lab.pics.insert(item.clone(), false);
        let without = Harness::in_lab(lab, "*");
        for cases in without.purposes() {
            let can_run = cases.iter().filter(|case| case.description.skipped.is_none());
            for (place, case) in can_run.enumerate() {
                let id = &case.description.id;
                if place > 0
                    && !Harness::has_every_case()
                    && touched.iter().all(|it| it.0.description.id != *id)
                {
                    continue;
                }
                runs += 1;
                let judgement = without.run(case, &tamper).case.judgement;
                if judgement.verdict != Verdict::Pass {
                    problems.push(format!("{item} is false: {id}: {}", judgement.reason));
                }
            }
        }
    }
    println!("{runs} runs with a false item");
    assert_none(&problems);
}

/// The interface to a switch, whose built-in equipment lacks a feature.
struct Lacking {
    lab: &'static Lab,
    protocol: &'static Protocol,
    tamper: Tamper<'static>,
}

impl Interface for Lacking {
    fn peer(&self) -> &'static str {
        Ss7::TO_SWITCH.peer()
    }

    fn protocols(&self) -> Vec<&'static str> {
        Ss7::TO_SWITCH.protocols()
    }

    fn has(&self, protocol: &str, message: &str, path: &[String]) -> bool {
        Ss7::TO_SWITCH.has(protocol, message, path)
    }

    fn ports(&self, lab: &Lab) -> Vec<Box<dyn Port>> {
        Ss7::TO_SWITCH.ports(lab)
    }

    fn is_wired(&self, _: &Lab) -> bool {
        false
    }

    fn wiring(&self, lab: &Lab) -> outcome::Result<Wiring> {
        Ss7::TO_SWITCH.wiring(lab)
    }

    fn built_in(&self, lab: &Lab, clock: Clock) -> outcome::Result<BuiltIn> {
        let mut built_in = Ss7::TO_SWITCH.built_in(lab, clock)?;
        built_in.equipment[0].node =
            Box::new(harness::tampered(self.lab, clock, self.protocol, self.tamper, |_| {}));
        Ok(built_in)
    }

    fn examination<'a>(
        &self,
        lab: &'a Lab,
        now: Instant,
        scope: Scope<'_>,
    ) -> Option<Box<dyn Examination + 'a>> {
        Ss7::TO_SWITCH.examination(lab, now, scope)
    }
}

/// A program has its interfaces for good.
fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// The items that are false in the lab that `doctor --learn` writes, which must be ready.
fn learned(lack: &'static Lack, family: &str) -> Result<Vec<String>, String> {
    let (lab, path) = (leak(Lab::default()), Path::new("learned.toml"));
    let protocol = if family == "cap" { lab.cap.protocol.0 } else { lab.inap.protocol.0 };
    let tamper = leak(|packet: &Packet, before: &[Packet]| lack.tamper(packet, before));
    let interfaces =
        Interfaces(leak([leak(Lacking { lab, protocol, tamper }) as &dyn Interface, &Ss7::TO_SCP]));
    let testbed = Testbed::new(lab, interfaces, Patience::Strict, Clock::start(), None).unwrap();
    let mut doctor = Doctor { testbed, suites: vec!["ts102112".into()], only: Some(family.into()) };
    let mut learning = Learning::new(lab, path).unwrap();
    let diagnosis = learning.examine(&mut doctor).unwrap();
    if diagnosis.status != Status::Well {
        return Err(diagnosis.lines.join("\n"));
    }
    let answers = Lab::parse(path, learning.text(), &[]).unwrap().pics;
    Ok(answers.into_iter().filter(|(_, answer)| !answer).map(|(item, _)| item).collect())
}

#[test]
#[ignore = "needs a minute"]
fn the_doctor_learns_which_feature_a_switch_lacks() {
    let (harness, mut problems) = (Harness::of("--quick"), Vec::new());
    for lack in lacks(&harness).leak() {
        let mut found = Vec::new();
        for family in ["cap", "inap"] {
            match inbench_io::log::muted(|| learned(lack, family)) {
                Ok(items) => found.extend(items),
                Err(diagnosis) => problems.push(format!("without {}:\n{diagnosis}", lack.item)),
            }
        }
        if found.is_empty() || found.iter().any(|item| *item != lack.item) {
            problems.push(format!("without {}, it learns that these are false: {found:?}", lack.item));
        }
    }
    assert_none(&problems);
}
