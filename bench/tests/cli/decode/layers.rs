//! Hex that starts at any layer: found, named, or named wrongly.

use std::collections::BTreeMap;

use clap::ValueEnum;
use fastrand::Rng;
use inbench_notation::hex;
use inbench_properties::{check, mutants};
use inbench_traces::decode::recognition::Hints;
use inbench_traces::decode::start::{Opened, Pasted, Start};
use serde_json::Value as Json;

use super::encapsulations::cldt;
use super::packets::*;
use super::{encode, json_lines};
use crate::support::{Finished, assert_contains, command, finish, inbench, shared};

const INITIAL_DP: &str = "initialDP(key=7 called=+4930123456)";
const SIP_I_BODY: &str = "010049000a00020b0984100d0355050120f30a07841394035505f100";

fn decode(layer: &str, bytes: &[u8]) -> Finished {
    inbench(&["decode", "--layer", layer, &hex::encode(bytes)])
}

fn open(start: Start, bytes: &[u8], operation: Option<&str>) -> Result<Opened, String> {
    Pasted { bytes, operation, hints: &Hints::default() }.open(start).map_err(|error| error.to_string())
}

/// The name of a layer, bytes that start there, and a part of their summary.
fn samples() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    let tcap = begin(1, Some(CAP2));
    let sccp = udt(146, &tcap);
    let (mtp3, m3ua) = (mtp3(0x83, [1, 2], &sccp), m3ua_data(3, sccp.clone()));
    let packet = sctp(&[chunk(3, 1, 3, &m3ua)]);
    let after = |head: &str, rest: &[u8]| [&octets(head), rest].concat();
    let ip = ipv4(SCTP, &packet);
    let release_summary = "cause=16 [normal clearing]";
    vec![
        ("ethernet", ethernet("8100 0005 0800", &ip), INITIAL_DP),
        ("linux-cooked", after("0000 0001 0006 0202020202020000 0800", &ip), INITIAL_DP),
        ("linux-cooked", after("0800 0000 00000001 0001 00 06 0202020202020000", &ip), INITIAL_DP),
        ("frame", after("02000000", &ip), INITIAL_DP),
        ("ip", ip, INITIAL_DP),
        ("ip", ipv6(SCTP, &packet), INITIAL_DP),
        ("sctp", packet, INITIAL_DP),
        ("sctp", chunk(3, 1, 3, &m3ua), INITIAL_DP),
        ("m3ua", m3ua, INITIAL_DP),
        ("m2ua", m2ua(&mtp3), INITIAL_DP),
        ("m2pa", m2pa(&mtp3), INITIAL_DP),
        ("m2pa", octets("01000b02 00000014 00ffffff 00ffffff 00000001"), "M2PA control"),
        ("sua", cldt(&tcap), INITIAL_DP),
        ("mtp2", after("80803f", &mtp3), INITIAL_DP),
        ("mtp2", [after("80800d", &mtp3_release(7)), vec![0x12, 0x34]].concat(), release_summary),
        ("mtp3", mtp3, INITIAL_DP),
        ("mtp3", mtp3_release(7), release_summary),
        ("mtp3", octets("81 02400000 11 20 abcd"), "MTP3 link test"),
        ("sccp", sccp, INITIAL_DP),
        ("sccp", octets("06 0102ff 00 01 03 000121"), "connection-oriented SCCP"),
        ("component", tcap[tcap.len() - 22..].to_vec(), INITIAL_DP),
        ("component", tcap[tcap.len() - 24..].to_vec(), INITIAL_DP),
        ("tcap", tcap, INITIAL_DP),
        ("sccp", octets("0900030507 024201 024201 05 03d51c1800"), "SCCP UDT SST pc=6172 ssn=213"),
        ("isup", release(7), release_summary),
        ("isup", octets("0700 0c 0204 028090 00"), release_summary),
        ("isup-body", release(7)[2..].to_vec(), release_summary),
        ("isup-body", octets(SIP_I_BODY), "ISUP IAM called=+D030555010023 calling=+493055501"),
    ]
}

#[test]
fn each_layer_is_found_and_can_be_named() {
    for (layer, bytes, summary) in samples() {
        let (found, named) = (decode("auto", &bytes).exits_with(0), decode(layer, &bytes).exits_with(0));
        assert_contains(found.stdout.lines().next().unwrap(), summary);
        assert_eq!(found.stdout.lines().nth(1).unwrap(), format!("layer: {layer}"));
        assert_eq!(found.stdout.replacen(&format!("layer: {layer}\n"), "", 1), named.stdout);
        assert!(!named.stdout.contains("\n!") && found.stderr.is_empty(), "{found:?}");
    }
}

#[test]
fn every_wrong_layer_says_what_the_bytes_look_like() {
    for (layer, bytes, _) in samples() {
        for start in Start::value_variants() {
            let is_wider = *start == Start::Frame && ["ethernet", "linux-cooked", "ip"].contains(&layer);
            if *start != Start::Auto && start.name() != layer && !is_wider {
                let Err(error) = open(*start, &bytes, Some("initialDP")) else {
                    panic!("{layer} {} is read as {start:?}", hex::encode(&bytes));
                };
                assert_contains(&error, &format!("(--layer {layer})"));
            }
        }
    }
}

#[test]
fn a_whole_frame_given_as_m3ua_is_called_a_whole_frame() {
    let paste =
        |layer| finish(&mut command(&["decode", "--layer", layer]), include_bytes!("whole-frame.txt"));
    let summary = "cap2 begin otid=00000011 initialDP(key=110 ";
    let advice = format!("look like a whole frame on Ethernet (--layer ethernet): {summary}");
    assert_contains(&paste("m3ua").exits_with(2).stderr, &advice);
    assert_contains(&paste("auto").exits_with(0).stdout, summary);
}

#[test]
fn mtp3_given_as_sccp_is_called_mtp3() {
    let frame = inbench_traces::decode::paste::parse(include_str!("whole-frame.txt")).unwrap();
    let mtp3 = [&octets("8302400000"), &frame[0x56..]].concat();
    let refusal = decode("sccp", &mtp3).exits_with(2);
    assert_contains(
        &refusal.stderr,
        "an MTP3 message (--layer mtp3): cap2 begin otid=00000011 initialDP(key=110 ",
    );
    assert_eq!(refusal.stdout, "");
}

#[test]
fn a_sip_i_body_given_as_isup_is_called_isup_with_no_cic() {
    let advice = "no CIC (--layer isup-body): ISUP IAM called=+D030555010023 calling=+493055501";
    assert_contains(&decode("isup", &octets(SIP_I_BODY)).exits_with(2).stderr, advice);
}

#[test]
fn a_national_label_is_read_in_its_variant_and_else_named() {
    let ansi_udt = |tcap: &[u8]| {
        [&octets("0981 03080d 05c3920102f4 05c392070605")[..], &[tcap.len() as u8], tcap].concat()
    };
    let tcap = begin(1, Some(CAP2));
    for (variant, label, data, summary) in [
        ("ansi", "83 0102f4 070605 09", ansi_udt(&tcap), INITIAL_DP),
        ("china", "83 03ff0b 0201fe 09", udt(146, &tcap), INITIAL_DP),
        ("china", "85 03ff0b 0201fe 07", release(7), "REL cic=7"),
        ("japan", "83 51c8 ffff 09", udt(146, &tcap), INITIAL_DP),
        ("japan", "85 51c8 ffff 07", release(7), "REL cic=7"),
    ] {
        let mtp3 = [octets(label), data].concat();
        let mtp2 = [&[0x80, 0x80, mtp3.len().min(63) as u8], &mtp3[..]].concat();
        for (layer, bytes) in [("mtp3", &mtp3), ("mtp2", &mtp2), ("m2pa", &m2pa(&mtp3))] {
            let found = inbench(&["decode", "--layer", "auto", "--variant", variant, &hex::encode(bytes)]);
            let found = found.exits_with(0).stdout;
            assert_contains(&found, summary);
            assert!(found.contains(&format!("layer: {layer}\n")) && !found.contains("\n!"), "{found}");
            for as_itu in [decode("auto", bytes), decode(layer, bytes)] {
                assert_contains(&(as_itu.stdout + &as_itu.stderr), &format!("--variant {variant}"));
            }
        }
    }
}

#[test]
fn a_message_of_the_named_layer_is_read_with_its_deviations() {
    let unused_octets = [udt(146, &end(1)), vec![1, 2, 3, 4, 5, 6]].concat();
    for (layer, bytes, deviation) in [
        ("isup", octets("0700 e5 010203"), "isup.message at offset 2: unknown message type"),
        ("isup", octets("6500 7a 01 3801 80 00"), "isup.message at offset 2: unknown message type"),
        ("isup", octets("0700 09"), "the pointer to the optional part is missing"),
        ("isup", octets("0700 1000 ffff"), "2 octets follow the end"),
        ("isup", octets("0700 0c 0200 0180"), "isup.causeIndicators at offset 6"),
        ("isup-body", octets("0c 0200 0180"), "isup.causeIndicators at offset 4"),
        ("mtp3", octets("85 02400000 0700 0c 0200 0180"), "isup.causeIndicators at offset 11"),
        ("sccp", unused_octets, "leave octets unused"),
        ("sccp", octets("0905030507 0242c8 0242c8 01ff"), "sccp.protocolClass at offset 1"),
        ("tcap", octets("6200"), "is missing"),
        ("tcap", [end(1), vec![0xff]].concat(), "at offset 19"),
        ("m3ua", octets("01000163 00000008"), "m3ua.type at offset 2"),
        ("component", octets("6c08 a106 020101 020116"), "components[1].invoke.parameter at offset"),
        ("component", octets("a110 020101 020100 3008 800107 9f7f02abcd"), "parameter[127] at offset 13"),
    ] {
        assert_contains(&decode(layer, &bytes).exits_with(0).stdout, deviation);
    }
}

#[test]
fn what_cannot_be_shown_is_explained() {
    let snapped = ethernet("0800", &ipv4(SCTP, &sctp_release(7)))[..70].to_vec();
    for (bytes, text) in [
        (snapped, "look like a whole frame on Ethernet, but SCTP: a chunk claims 56 octets"),
        (ipv4(17, &[0; 8]), "holds no whole SS7 message, only: UDP"),
        (octets("04028091"), "--layer arg --operation NAME. They fit "),
        (octets("8014 020101 020100 300c 800107 820704109403214365"), "They fit promptAndCollect"),
        (b"hello, world".to_vec(), "no layer is found in these bytes"),
    ] {
        assert_contains(&decode("auto", &bytes).exits_with(2).stderr, text);
    }
}

#[test]
fn bundled_messages_and_bare_arguments_are_found() {
    let bundle = sctp(&[chunk(3, 1, 3, &m3ua_release(1)), chunk(3, 2, 3, &m3ua_release(2))]);
    let lines = json_lines(inbench(&["decode", "--json", "--layer", "auto", &hex::encode(&bundle)]));
    let circuits: Vec<_> =
        lines.iter().map(|it| (it["layer"].as_str(), it["isup"]["cic"].as_u64())).collect();
    assert_eq!(circuits, [(Some("sctp"), Some(1)), (Some("sctp"), Some(2))]);
    let named = inbench(&["decode", "--layer", "auto", "--operation", "releaseCall", "04028091"]);
    assert_contains(&named.exits_with(0).stdout, "releaseCall(cause=17 [user busy])\nlayer: arg\n");
    let alone = decode("auto", &octets("300f 800107 8207 04109403214365 9c0102")).exits_with(0);
    assert_contains(&alone.stderr, "initialDP is the only operation that the bytes fit");
}

#[test]
fn components_and_bodies_are_encoded_back() {
    for (layer, bytes) in [
        ("component", "a10a02010102011604028091a10602010202011f"),
        ("isup-body", SIP_I_BODY),
        ("isup-body", "0c0200028090"),
    ] {
        let json = inbench(&["decode", "--json", "--layer", "auto", bytes]).exits_with(0).stdout;
        assert_eq!(encode(&["--layer", layer], &json).exits_with(0).stdout.trim(), bytes);
    }
}

#[test]
fn random_bytes_are_hardly_ever_read() {
    const TRIALS: usize = 20_000;
    let rng = &mut Rng::with_seed(1);
    let inputs: Vec<Vec<u8>> =
        (0..TRIALS).map(|_| (0..rng.usize(8..=200)).map(|_| rng.u8(..)).collect()).collect();
    let mut read = BTreeMap::<String, Vec<String>>::new();
    for (index, bytes) in inputs.iter().enumerate() {
        // A refusal tries every other layer, so each input is given to one named layer only.
        let named = [
            Start::Isup,
            Start::IsupBody,
            Start::Sccp,
            Start::Tcap,
            Start::Component,
            Start::Mtp3,
            Start::Mtp2,
            Start::Arg,
        ];
        for start in [Start::Auto, named[index % named.len()]] {
            if open(start, bytes, (start == Start::Arg).then_some("initialDP")).is_ok() {
                read.entry(start.name()).or_default().push(hex::encode(bytes));
            }
        }
    }
    println!("{:?}", read.iter().map(|(layer, inputs)| (layer, inputs.len())).collect::<Vec<_>>());
    assert!(read.values().map(Vec::len).sum::<usize>() <= TRIALS / 1000, "{read:#?}");
}

#[test]
fn what_is_found_in_damaged_bytes_can_be_named() {
    check(5000, mutants(samples().into_iter().map(|sample| sample.1).collect()), |bytes| {
        if let Ok(found) = open(Start::Auto, &bytes, None) {
            let named = open(found.start, &bytes, found.documents[0].operation).unwrap();
            assert_eq!(named.documents[0].layers, found.documents[0].layers);
        }
    });
}

#[test]
#[ignore = "needs ../shared"]
fn the_layer_of_every_vector_is_found_and_no_other_reads_it() {
    /// RLC on circuit 6, and a NULL: both are also whole ISUP messages with no CIC.
    const AMBIGUOUS: [&[u8]; 2] = [&[6, 0, 0x10, 0], &[5, 0]];
    let vectors = std::fs::read_to_string(shared("data/vectors.jsonl")).unwrap();
    let (mut counts, mut wrong) = (BTreeMap::<&str, usize>::new(), Vec::new());
    for vector in vectors.lines().map(|line| serde_json::from_str::<Json>(line).unwrap()) {
        let (id, bytes) = (&vector["id"], octets(vector["hex"].as_str().unwrap()));
        let (layer, operation) =
            (vector["layer"].as_str().unwrap().rsplit('-').next().unwrap(), vector["operation"].as_str());
        let mut expect = |what, is_right: bool, got: String| match is_right {
            true => *counts.entry(what).or_default() += 1,
            false => wrong.push(format!("{id}, {what}: {got}")),
        };
        let found = open(Start::Auto, &bytes, operation).map(|it| it.start.name());
        expect("found", found.as_deref() == Ok(layer), format!("{found:?}"));
        for start in
            Start::value_variants().iter().filter(|it| ![Start::Auto, Start::Arg, Start::Result].contains(it))
        {
            // Management is the same in the adaptation layers.
            let is_shared = layer == "m3ua" && bytes[2] != 1 && [Start::M2ua, Start::Sua].contains(start);
            // This IAM is also a routing label with a sound SAM behind it.
            let is_shared = is_shared || *id == "isup-013" && *start == Start::Mtp3;
            if is_shared || *start == Start::IsupBody && AMBIGUOUS.contains(&bytes.as_slice()) {
                continue;
            }
            if start.name() != layer {
                expect("refused at another layer", open(*start, &bytes, None).is_err(), start.name());
            }
        }
        match operation
            .filter(|_| !AMBIGUOUS.contains(&bytes.as_slice()))
            .map(|_| open(Start::Auto, &bytes, None))
        {
            Some(Ok(it)) => {
                let found = it.documents[0].operation;
                expect("operation found", found == operation, format!("{found:?}"));
            }
            Some(Err(error)) => expect("operation asked for", error.contains("--operation NAME"), error),
            None => {}
        }
    }
    println!("{counts:?}");
    assert!(wrong.is_empty() && counts["found"] > 200, "{wrong:#?}");
}
