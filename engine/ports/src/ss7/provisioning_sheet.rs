//! What the provisioning sheet asks of a switch.

use std::fmt::Display;
use std::time::SystemTime;

use inbench_io::outcome::Result;
use inbench_lab::{Direction, KeyedBy, Lab, Link, LinkSet, Part, SCF_PORT};
use inbench_runner::provisioning::{Row, row, section};
use inbench_sigtran::Variant;
use inbench_sigtran::m3ua::{Exchange, Role};
use inbench_sigtran::sccp::Address;
use inbench_ssp::{self as ssp, Config};

const INTRODUCTION: &str = "\
A test bench will play the exchanges around the switch, and its service control point (SCP).
It uses signalling only: no speech path is needed. Please set the switch up as follows.";

const NETWORKS: [&str; 4] = ["international", "international spare", "national", "national spare"];

pub(super) fn paragraphs(lab: &Lab) -> Result<Vec<String>> {
    let config = lab.switch_config(SystemTime::UNIX_EPOCH);
    let own = vec![
        row("Point code", point_code(lab, config.point_code)),
        row("Network indicator", format!("{} ({})", config.network, NETWORKS[usize::from(config.network)])),
        row("Variants", format!("{}, over {}", standards(lab.variant()), adaptations(lab))),
    ];
    let mut sections = vec![INTRODUCTION.into(), section("The switch", own)];
    let m3ua = lab.links.iter().filter(|link| !link.is_m2pa());
    sections.extend(m3ua.map(|link| section("Signalling link", m3ua_rows(lab, link))));
    for set in Part::Bench.link_sets(lab)? {
        sections.extend(
            (0..set.links.len()).map(|place| section("Signalling link", m2pa_rows(lab, &set, place))),
        );
    }
    if lab.links.is_empty() {
        sections.push(section("Signalling link", vec![row("Address", "not agreed yet")]));
    }
    sections.push(section("ISUP trunks: both-way, unblocked, and for the bench alone", trunk_rows(lab)));
    sections.push(section("Routes: with the number unchanged", route_rows(lab, &config)));
    sections.extend(config.triggers.iter().map(|it| trigger(lab, it)));
    sections.extend(config.assists.iter().map(|it| assist(lab, it)));
    sections.push(section("Announcement, if the switch plays them itself", announcement_rows(lab)));
    Ok(sections)
}

fn adaptations(lab: &Lab) -> &'static str {
    match lab.links.iter().filter(|link| link.is_m2pa()).count() {
        0 => "M3UA",
        count if count == lab.links.len() => "M2PA",
        _ => "M3UA and M2PA",
    }
}

/// The rows of any link, around those of its protocol.
fn link_rows(
    lab: &Lab,
    link: &Link,
    own: &[(&str, Option<String>)],
    carries: impl Fn(&str) -> bool,
) -> Vec<Row> {
    let connection = link.direction().map(|direction| match direction {
        Direction::Connect(url) => format!("the bench connects to {url}"),
        Direction::Listen(url) => format!("the switch, or its STP, connects to {url}"),
    });
    let destination = |port| {
        let owner = if port == SCF_PORT { "SCP".into() } else { format!("trunk {port}") };
        format!("{} ({owner})", lab.written(lab.point_code_of(port)))
    };
    let first = [
        ("Connection", connection),
        ("The bench's addresses", list(&link.local_addresses)),
        ("The bench's port", list(link.local_port)),
    ];
    let last = [("Leads to point codes", list(lab.ports().filter(|port| carries(port)).map(destination)))];
    first
        .iter()
        .chain(own)
        .chain(&last)
        .filter_map(|(label, text)| Some(row(*label, text.as_ref()?)))
        .collect()
}

fn m2pa_rows(lab: &Lab, set: &LinkSet<'_>, place: usize) -> Vec<Row> {
    let config = &set.config;
    let leads_further =
        lab.ports().any(|port| set.carries(port) && lab.point_code_of(port) != config.point_code);
    let routes = "the other point codes below are reached through the bench's end, as through an STP";
    let test = if config.variant.has_link_test_and_restart() { "its" } else { "no" };
    let rows = [
        ("M2PA", Some(format!("RFC 4165, with MTP3 and {test} link test"))),
        ("The bench's end", Some(format!("point code {}", point_code(lab, config.point_code)))),
        ("The other end", Some(format!("point code {}", point_code(lab, config.adjacent)))),
        ("Signalling link code", list([config.links[place]])),
        ("Routes", leads_further.then(|| routes.into())),
    ];
    link_rows(lab, set.links[place], &rows, |port| set.carries(port))
}

fn m3ua_rows(lab: &Lab, link: &Link) -> Vec<Row> {
    let m3ua = link.m3ua(&[]);
    let role = match m3ua.role {
        Role::Asp => "the bench is an ASP; the switch, or its STP, is the signalling gateway",
        Role::Sg => "the bench is the signalling gateway; the switch is an ASP",
        Role::Ipsp { exchange: Exchange::Single, .. } => "both ends are IPSPs, with single exchange",
        Role::Ipsp { exchange: Exchange::Double, .. } => "both ends are IPSPs, with double exchange",
    };
    let contexts = match list(&m3ua.routing_contexts) {
        _ if link.register => "the bench registers its routing keys (REG REQ)".into(),
        None if link.listen.is_some() => "any".into(),
        contexts => contexts.unwrap_or("none".into()),
    };
    let rows = [
        ("M3UA", Some(role.into())),
        ("Routing contexts", Some(contexts)),
        ("Those of the switch", list(&m3ua.peer_routing_contexts)),
        ("Traffic mode", list(m3ua.traffic_mode)),
        ("Network appearance", list(m3ua.network_appearance)),
        ("ASP identifier", list(m3ua.asp_identifier)),
    ];
    link_rows(lab, link, &rows, |port| link.carries(port))
}

fn trunk_rows(lab: &Lab) -> Vec<Row> {
    let trunks = lab.trunks.iter().map(|(name, trunk)| {
        let neighbour = point_code(lab, trunk.point_code.0);
        row(format!("Trunk {name}"), format!("to point code {neighbour}, circuits {}", trunk.circuits))
    });
    let calling = lab.numbers.calling.to_string();
    let series = &calling[..calling.len() - 4];
    trunks
        .chain([row("Test calls", format!("come in on trunk a, from {series}0000 to {series}9999"))])
        .collect()
}

fn route_rows(lab: &Lab, config: &Config) -> Vec<Row> {
    let route = |route: &ssp::Route| {
        let triggers = config.triggers.iter().any(|trigger| trigger.prefix == route.prefix);
        let condition = if triggers { ", once the SCP has sent Continue" } else { "" };
        row(called_number(lab, &route.prefix), format!("to trunk {}{condition}", route.trunk))
    };
    config.routes.iter().filter(|route| lab.trunks.contains_key(&route.trunk)).map(route).collect()
}

/// One of the lab's numbers, with the nature of address that it is sent with.
fn called_number(lab: &Lab, digits: &str) -> String {
    let other_form = lab.numbers.destination_other_form();
    let mut numbers = lab.called_numbers().into_iter().map(|(_, number)| number).chain(&other_form);
    let is_international = numbers.any(|number| number.is_international() && number.digits() == digits);
    format!("{digits} ({})", if is_international { "international" } else { "national" })
}

fn announcement_rows(lab: &Lab) -> Vec<Row> {
    let digits = &lab.interaction.digits;
    let keying = match lab.interaction.keyed_by {
        KeyedBy::Switch => format!("the switch must report {digits} as keyed"),
        KeyedBy::Operator => format!("somebody keys {digits}"),
        KeyedBy::Nobody => "not tested".into(),
    };
    vec![
        row("Elementary message id", lab.interaction.announcement_id),
        row("Length", format!("under {}", lab.timers.interaction)),
        row("Digits after a prompt", keying),
    ]
}

fn trigger(lab: &Lab, trigger: &ssp::Trigger) -> String {
    let detection_point = match trigger.detection_point {
        ssp::DetectionPoint::CollectedInfo => "Collected Info (DP 2)",
        ssp::DetectionPoint::AnalyzedInformation => "Analysed Information (DP 3)",
        ssp::DetectionPoint::TermAttemptAuthorized => "Terminating Attempt Authorised (DP 12)",
    };
    let own = [
        row("Detection point", detection_point),
        row("Service key", trigger.service_key),
        row("If the SCP fails", "release the call"),
    ];
    let title = format!("Trigger: a call to {} sends InitialDP", trigger.prefix);
    section(&title, own.into_iter().chain(scf_rows(lab, &trigger.scf)).collect())
}

fn assist(lab: &Lab, assist: &ssp::Assist) -> String {
    let title = format!(
        "Assist, if the switch offers it: a call to {} and any further digits sends AssistRequestInstructions",
        assist.prefix
    );
    section(&title, scf_rows(lab, &assist.scf).into())
}

fn scf_rows(lab: &Lab, scf: &ssp::Scf) -> [Row; 4] {
    let version = scf
        .protocol
        .name
        .replace("inap-cs1plus", "Ericsson INAP CS1+")
        .replace("inap-cs", "INAP CS-")
        .replace("cap", "CAP phase ");
    let context = list(scf.context).unwrap_or("none".into());
    [
        row("Protocol", format!("{version}, application context {context}")),
        row("Send to point code", point_code(lab, scf.point_code)),
        row("SCCP called party", address(lab, &scf.called)),
        row("SCCP calling party", address(lab, &scf.calling)),
    ]
}

fn address(lab: &Lab, address: &Address) -> String {
    let subsystem = list(address.ssn).unwrap_or_default();
    let Some(title) = address.global_title else {
        return format!(
            "route on SSN {subsystem} at point code {}",
            list(address.point_code.map(|code| lab.written(code))).unwrap_or_default()
        );
    };
    let fields =
        [("translation type", title.translation_type()), ("plan", title.plan()), ("nature", title.nature())];
    let fields = list(fields.into_iter().filter_map(|(name, value)| Some(format!("{name} {}", value?))));
    format!("route on global title {} ({}), SSN {subsystem}", title.digits(), fields.unwrap_or_default())
}

fn point_code(lab: &Lab, code: u32) -> String {
    match lab.variant() {
        Variant::Itu => format!("{code} ({}-{:03}-{})", code >> 11, code >> 3 & 0xff, code & 7),
        _ => format!("{code} ({})", lab.written(code)),
    }
}

fn standards(variant: Variant) -> &'static str {
    match variant {
        Variant::Ansi => "ANSI MTP3 and SCCP, ITU TCAP and ISUP",
        Variant::China => "Chinese MTP3 and SCCP, ITU TCAP and ISUP",
        Variant::Japan => "Japanese MTP3 and SCCP, ITU TCAP and ISUP",
        _ => "ITU MTP3, SCCP, TCAP and ISUP",
    }
}

/// The items with commas between them, if there are any.
fn list(items: impl IntoIterator<Item: Display>) -> Option<String> {
    items.into_iter().map(|item| item.to_string()).reduce(|list, item| format!("{list}, {item}"))
}
