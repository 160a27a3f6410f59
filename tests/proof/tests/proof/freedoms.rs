//! What a conforming switch may do otherwise than the built-in one. None of it may fail a case.

use std::time::Duration;

use inbench_asn1::ber::{self, Element};
use inbench_notation::{Map, Value, map};
use inbench_reports::Verdict;

use super::faults::reversed;
use super::harness::{Harness, assert_none};
use super::link::{Carrier, Packet, components, edited, entries};

/// What the switch sends in place of a message, if the freedom bears on that.
type Freedom = fn(&Sent<'_>) -> Option<Vec<Packet>>;

/// In the order in which they are applied when all are taken together.
const FREEDOMS: &[(&str, Freedom)] = &[
    ("an ACM of its own before the destination's", own_acm),
    ("an early ACM after Continue that is not as in table 1", free_acm_after_continue),
    ("CPG progress for a Connect after an ACM", progress_for_connect),
    ("nothing of the resource's ACM passed on", |it| it.only("CPG")?.after("ip", &["ACM"]).map(|_| vec![])),
    ("no backward call indicators in a converted message", converted_without_indicators),
    ("no parameters in a CPG that stands for an answer", bare_late_answer),
    ("other charge and echo control indicators", charge_and_echo),
    ("another nature of connection, delay and hop count", route_parameters),
    ("no UID capability passed on", |it| it.only("IAM")?.set(&[("uidCapabilityIndicators", None)])),
    ("fallback to speech after an announcement", fallback),
    ("parameters of its own", own_parameters),
    ("'no indication' coded 00", no_indication),
    ("generic numbers and notifications in another order", lists_reversed),
    ("another location in its own causes", own_location),
    ("end of pulsing", end_of_pulsing),
    ("optional parameters in another order", parameters_reversed),
    ("a continuity check", continuity_check),
    ("overlap sending", overlap),
    ("the correlation id as generic digits", correlation_id_as_digits),
    ("more fields in InitialDP", more_in_initial_dp),
    ("no leg in the report of an answer or a busy party", report_without_leg),
    ("times that are off within the tolerance", times_off),
    ("DEFAULT fields written out", defaults_written),
    ("DEFAULT fields left out", defaults_left_out),
    ("the event before the charging reports", event_first),
    ("one component a message", one_component_each),
    ("an abort in place of the last TC-END", abort_for_end),
    ("indefinite lengths", indefinite_lengths),
    ("a later than the other ports", |it| it.late("a", 90)),
    ("b later than the other ports", |it| it.late("b", 60)),
    ("ip later than the other ports", |it| it.late("ip", 120)),
    ("scf later than the other ports", |it| it.late("scf", 30)),
];

/// A message from the switch.
struct Sent<'a> {
    packet: &'a Packet,
    name: String,
    fields: Value,
    before: &'a [Packet],
}

impl Sent<'_> {
    fn only(&self, names: &str) -> Option<&Self> {
        names.split(' ').any(|name| name == self.name).then_some(self)
    }

    /// Itself, if the last that the switch received was one of these on that port.
    fn after(&self, port: &str, names: &[&str]) -> Option<&Self> {
        let cause = self.before.iter().rfind(|it| !it.is_from_switch)?;
        (cause.port == port && names.contains(&&*cause.name())).then_some(self)
    }

    fn written(&self, name: &str, fields: Value) -> Packet {
        self.packet.with(name, fields).unwrap_or_else(|| panic!("{name} cannot be encoded"))
    }

    fn set(&self, changes: &[(&str, Option<Value>)]) -> Option<Vec<Packet>> {
        Some(vec![self.written(&self.name, changed(&self.fields, changes))])
    }

    fn late(&self, port: &str, milliseconds: u64) -> Option<Vec<Packet>> {
        (self.packet.port == port).then(|| vec![self.packet.delayed(Duration::from_millis(milliseconds))])
    }

    /// Changes the argument of each operation.
    fn arguments(&self, change: impl Fn(&str, &Value) -> Option<Value>) -> Option<Vec<Packet>> {
        let each = components(&self.fields).iter().map(|component| {
            let operation = component.at(&["invoke", "operationCode"]).and_then(Value::as_str);
            let new = operation.zip(component.at(&["invoke", "parameter"])).and_then(|it| change(it.0, it.1));
            new.map_or_else(|| component.clone(), |it| changed(component, &[("invoke.parameter", Some(it))]))
        });
        self.fields
            .get("components")
            .and_then(|_| self.set(&[("components", Some(Value::List(each.collect())))]))
    }
}

fn changed(value: &Value, changes: &[(&str, Option<Value>)]) -> Value {
    changes.iter().fold(value.clone(), |value, (path, new)| {
        edited(&value, &path.split('.').map(String::from).collect::<Vec<_>>(), new.clone())
    })
}

fn to(value: impl Into<Value>) -> Option<Value> {
    Some(value.into())
}

fn own_acm(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.only("ACM CON")?.after("b", &["ACM", "CON"])?;
    let own = map! { "backwardCallIndicators" => map! { "isupAllTheWay" => true, "isdnAccess" => true } };
    // What the switch has to say itself goes into the first ACM.
    let received = sent.before.iter().rfind(|it| !it.is_from_switch)?.read().1;
    let added = ["conferenceTreatmentIndicators", "userToUserIndicators"]
        .map(|name| (name, sent.fields.get(name).filter(|_| received.get(name).is_none()).cloned()));
    let own = changed(&own, &added);
    let status = sent.fields.at(&["backwardCallIndicators", "calledPartysStatus"])?;
    let event = if status.as_str() == Some("subscriberFree") { "alerting" } else { "progress" };
    let converted = match &*sent.name {
        "ACM" => sent.written("CPG", changed(&sent.fields, &[("eventInformation.event", to(event))])),
        _ => sent.written("ANM", sent.fields.clone()),
    };
    Some(vec![sent.written("ACM", own), converted])
}

/// The same ACM, for a call that no Connect has routed.
fn free_acm_after_continue(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let names = sent.before.iter().rev().flat_map(|it| it.messages().into_iter().rev()).map(|it| it.0);
    let routing = names.take_while(|name| name != "IAM from a").find(|name| name.starts_with("con"))?;
    // `own_acm` has been here first when all freedoms are taken.
    let is_from_b =
        sent.fields.at(&["backwardCallIndicators", "calledPartysCategory"])?.as_str()? != "noIndication";
    let mut packets = own_acm(sent).filter(|_| is_from_b && routing.starts_with("continue"))?;
    let indicators = map! { "calledPartysStatus" => "noIndication", "interworking" => true };
    packets[0] =
        sent.written("ACM", changed(&packets[0].read().1, &[("backwardCallIndicators", to(indicators))]));
    Some(packets)
}

fn correlation_id_as_digits(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.arguments(|operation, argument| {
        let digits =
            argument.at(&["correlationID", "digits"]).filter(|_| operation == "assistRequestInstructions")?;
        let bytes =
            inbench_isup::format("correlationId")?.write(&map! { "digits" => digits.clone() }).ok()?;
        Some(changed(argument, &[("correlationID", to(Value::Hex(bytes)))]))
    })
}

fn progress_for_connect(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.only("IAM").filter(|it| it.packet.port == "b")?;
    let on_a = sent.before.iter().rev().filter(|it| it.port == "a");
    let acm = on_a.take_while(|it| it.name() != "IAM").find(|it| it.name() == "ACM")?;
    let progress = acm.with("CPG", map! { "eventInformation" => map! { "event" => "progress" } })?;
    Some(vec![sent.packet.clone(), progress])
}

fn converted_without_indicators(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.only("CPG ANM")?.after("b", &["ACM", "CON"])?.set(&[("backwardCallIndicators", None)])
}

fn bare_late_answer(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.only("CPG")?
        .after("b", &["ANM", "CON"])?
        .set(&[("accessTransport", None), ("backwardCallIndicators", None)])
}

fn charge_and_echo(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.fields.get("backwardCallIndicators")?;
    sent.set(&[
        ("backwardCallIndicators.charge", to("noCharge")),
        ("backwardCallIndicators.echoControlDevice", to(true)),
    ])
}

fn route_parameters(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.only("IAM")?.set(&[
        ("natureOfConnectionIndicators", to(map! { "satellites" => 1, "echoControlDevice" => true })),
        ("propagationDelayCounter", to(300)),
        ("hopCounter", to(9)),
    ])
}

fn own_parameters(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let compatibility = map! { "parameter" => "echoControlInformation", "discardParameter" => true };
    let own = [
        ("echoControlInformation", to(Value::Hex(vec![0x01]))),
        ("parameterCompatibilityInformation", to(vec![compatibility])),
        ("calledINNumber", to("0800999")),
    ];
    sent.only("IAM ACM CPG CON ANM")?.set(if sent.name == "IAM" { &own } else { &own[..2] })
}

fn no_indication(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let all = ["conferenceTreatmentIndicators", "callDiversionTreatmentIndicators"];
    let of_message = if sent.only("IAM ACM CON")?.name == "IAM" { &all[..] } else { &all[..1] };
    let absent = of_message.iter().filter(|name| sent.fields.get(name).is_none());
    sent.set(&absent.map(|name| (*name, to("noIndication"))).collect::<Vec<_>>())
}

fn lists_reversed(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let turned = |name| Some((name, Some(reversed(sent.fields.get(name)?.as_list()?))));
    sent.set(
        &["genericNumber", "genericNotificationIndicator"].into_iter().filter_map(turned).collect::<Vec<_>>(),
    )
}

fn own_location(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let cause = sent.fields.get("causeIndicators")?;
    let of_call =
        sent.before.iter().rev().filter(|it| !it.is_from_switch).take_while(|it| it.name() != "IAM");
    let is_passed_on =
        of_call.map(Packet::read).any(|it| it.1.at(&["causeIndicators", "value"]) == cause.get("value"));
    sent.set(&[("causeIndicators.location", to("publicLocal"))]).filter(|_| !is_passed_on)
}

fn end_of_pulsing(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let ended = |fields: &Value| {
        let digits = fields.at(&["calledPartyNumber", "digits"])?.as_str()?.trim_end_matches('F');
        Some(changed(fields, &[("calledPartyNumber.digits", to(format!("{digits}F")))]))
    };
    sent.arguments(|_, argument| ended(argument))
        .or_else(|| Some(vec![sent.written("IAM", ended(&sent.fields)?)]))
}

fn parameters_reversed(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let parameters: Map = entries(&sent.fields).rev().map(|(key, it)| (key.to_owned(), it.clone())).collect();
    sent.packet.is_isup().then(|| vec![sent.written(&sent.name, Value::Map(parameters))])
}

fn continuity_check(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let iam = sent.only("IAM")?.set(&[("natureOfConnectionIndicators.continuityCheck", to("required"))])?;
    let cot = sent.written("COT", map! { "continuityIndicators" => "successful" });
    Some([iam, vec![cot.delayed(Duration::from_millis(200))]].concat())
}

fn fallback(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    const PRIME: &str = "transmissionMediumRequirementPrime";
    let medium = sent.only("IAM").filter(|it| it.packet.port == "b")?.fields.get(PRIME)?;
    let mut in_call = sent.before.iter().rev().take_while(|it| it.port != "a" || it.name() != "IAM");
    let names = |packet: &Packet, operation| packet.read().1.to_string().contains(operation);
    in_call.find(|it| names(it, "connectToResource") || names(it, "establishTemporaryConnection"))?;
    sent.set(&[
        ("transmissionMediumRequirement", to(medium.clone())),
        (PRIME, None),
        ("userServiceInformationPrime", None),
    ])
}

fn overlap(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let digits = sent.only("IAM")?.fields.at(&["calledPartyNumber", "digits"])?.as_str()?;
    let (first, rest) = digits.split_at(digits.len() - 4);
    let sams = [&rest[..1], &rest[1..]].map(|digits| {
        let sam = sent.written("SAM", map! { "subsequentNumber" => map! { "digits" => digits.to_owned() } });
        sam.delayed(Duration::from_millis(100))
    });
    Some([sent.set(&[("calledPartyNumber.digits", to(first.to_owned()))])?, sams.into()].concat())
}

/// A field that annex C does not map, and the additional calling party number a second time.
fn more_in_initial_dp(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.arguments(|operation, argument| {
        let mut changes = vec![("cGEncountered", to("manualCGencountered"))];
        if let Some(others) = argument.get("genericNumbers").and_then(Value::as_list) {
            let additional = argument.get("additionalCallingPartyNumber").filter(|it| !others.contains(it));
            changes
                .push(("genericNumbers", to(others.iter().chain(additional).cloned().collect::<Vec<_>>())));
        }
        (operation == "initialDP").then(|| changed(argument, &changes))
    })
}

fn report_without_leg(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.arguments(|_, argument| {
        let event = argument.get("eventTypeBCSM")?.as_str()?;
        matches!(event, "oAnswer" | "oCalledPartyBusy").then(|| changed(argument, &[("legID", None)]))
    })
}

fn times_off(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    fn later(value: &Value) -> Value {
        match value {
            Value::Int(tenths) => (tenths + 5).into(),
            _ => Value::Map(entries(value).map(|(key, it)| (key.to_owned(), later(it))).collect()),
        }
    }
    sent.arguments(|_, argument| {
        let times = argument.at(&["timeDurationChargingResult", "timeInformation"])?;
        Some(changed(argument, &[("timeDurationChargingResult.timeInformation", Some(later(times)))]))
    })
}

fn with_defaults(sent: &Sent<'_>, operation: &str, argument: &Value) -> Option<Value> {
    let (protocol, mut filled) = (sent.packet.protocol, argument.clone());
    protocol.type_of(protocol.operation(operation).ok()?.argument)?.fill_defaults(&mut filled);
    Some(filled)
}

fn defaults_written(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.arguments(|operation, argument| with_defaults(sent, operation, argument))
}

fn defaults_left_out(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    sent.arguments(|operation, argument| {
        let mut shorter = entries(argument).map(|(key, _)| changed(argument, &[(key, None)]));
        shorter.find(|it| with_defaults(sent, operation, it).as_ref() == Some(argument))
    })
}

fn event_first(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let all = components(&sent.fields);
    let last = all.last()?.at(&["invoke", "operationCode"])?.as_str()?;
    sent.set(&[("components", Some(reversed(all)))]).filter(|_| last == "eventReportBCSM")
}

fn one_component_each(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let dtid = sent.only("continue end")?.fields.get("dtid")?;
    let from_scf = sent.before.iter().rev().filter(|it| !it.is_from_switch && !it.is_isup());
    let otid = from_scf.map(|it| it.read().1).find(|it| it.get("otid") == Some(dtid))?.get("dtid")?.clone();
    let alone = components(&sent.fields).iter().map(|component| {
        let fields =
            map! { "otid" => otid.clone(), "dtid" => dtid.clone(), "components" => vec![component.clone()] };
        sent.written("continue", fields)
    });
    let end = sent.only("end").and_then(|it| it.set(&[("components", None)]));
    Some(alone.chain(end.into_iter().flatten()).collect())
}

fn abort_for_end(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    let dtid = sent.only("end").filter(|it| components(&it.fields).is_empty())?.fields.get("dtid")?;
    Some(vec![sent.written("abort", map! { "dtid" => dtid.clone() })])
}

fn indefinite_lengths(sent: &Sent<'_>) -> Option<Vec<Packet>> {
    fn write(element: Element<'_>, out: &mut Vec<u8>) {
        if !element.tag.constructed {
            return out.extend(element.encoding);
        }
        ber::write_bytes(out, element.tag, &[]);
        out.pop();
        out.push(0x80);
        for child in element.children().flatten() {
            write(child, out);
        }
        out.extend([0, 0]);
    }
    let mut packet = sent.packet.clone();
    let Carrier::Tcap(unitdata) = &mut packet.carrier else { return None };
    let definite = std::mem::take(&mut unitdata.data);
    write(Element::parse(&definite, 0).ok()?, &mut unitdata.data);
    Some(vec![packet])
}

/// What crosses the link in place of `packet` when the switch takes these freedoms.
fn taken(freedoms: &[(&str, Freedom)], packet: &Packet, before: &[Packet]) -> Vec<Packet> {
    let take = |freedom: Freedom, packet: Packet| {
        let (name, fields) = packet.read();
        freedom(&Sent { packet: &packet, name, fields, before }).unwrap_or_else(|| vec![packet])
    };
    let applying = freedoms.iter().filter(|_| packet.is_from_switch && !packet.is_group_reset());
    applying.fold(vec![packet.clone()], |packets, (_, freedom)| {
        packets.into_iter().flat_map(|packet| take(*freedom, packet)).collect()
    })
}

#[test]
#[ignore = "needs a minute"]
fn no_freedom_fails_a_case() {
    let sets: Vec<_> =
        FREEDOMS.chunks(1).map(|one| (one[0].0, one)).chain([("all together", FREEDOMS)]).collect();
    let (harness, mut problems, mut counts) = (Harness::with_odd_variants(), Vec::new(), vec![0; sets.len()]);
    for case in &harness.cases {
        let sent = harness.run_untouched(case).packets;
        for ((name, freedoms), count) in sets.iter().zip(&mut counts) {
            if (0..sent.len()).all(|it| taken(freedoms, &sent[it], &sent[..it]) == sent[it..=it]) {
                continue;
            }
            *count += 1;
            let judgement =
                harness.run(case, &|packet, before| taken(freedoms, packet, before)).case.judgement;
            if judgement.verdict != Verdict::Pass {
                problems.push(format!("{name}: {}: {}", case.description.id, judgement.reason));
            }
        }
    }
    println!("{} runs with a freedom", counts.iter().sum::<usize>());
    for ((name, _), count) in sets.iter().zip(counts) {
        println!("{count:>6} {name}");
        problems.extend(
            (count == 0 && Harness::has_every_purpose()).then(|| format!("{name}: changes no message")),
        );
    }
    assert_none(&problems);
}
