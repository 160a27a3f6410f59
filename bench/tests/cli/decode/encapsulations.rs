//! One dialogue in every link type, tunnel and adaptation layer, and in odd pcapng files.

use std::process::Command;

use inbench_capture::{Content, Reader, Start};
use inbench_properties::{check, mutants};
use inbench_sigtran::Variant;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::packets::*;
use super::{circuits, decode_file, json_lines};
use crate::support::{Folder, assert_contains, command, finish};

const EXPORTED: u32 = 252;
const UDP: u8 = 17;
const GRE: u8 = 47;

/// One message of the dialogue.
struct Step {
    tsn: u32,
    route: [u32; 2],
    tcap: Vec<u8>,
}

fn dialogue() -> [Step; 2] {
    [Step { tsn: 1, route: [1, 2], tcap: begin(1, Some(CAP2)) }, Step { tsn: 2, route: [2, 1], tcap: end(1) }]
}

fn after(head: &str, rest: &[u8]) -> Vec<u8> {
    [&octets(head), rest].concat()
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let length = (8 + payload.len() as u16).to_be_bytes();
    ipv4(UDP, &[&[0xc0, 0][..], &port.to_be_bytes(), &length, &[0, 0], payload].concat())
}

fn parameter(tag: u16, value: &[u8]) -> Vec<u8> {
    padded([&tag.to_be_bytes(), &(4 + value.len() as u16).to_be_bytes(), value].concat())
}

fn sua_subsystem(point_code: u32) -> Vec<u8> {
    [octets("0002 0003"), parameter(0x8002, &point_code.to_be_bytes()), parameter(0x8003, &[0, 0, 0, 146])]
        .concat()
}

/// The international number 4930N.
fn sua_title(last_digit: u32) -> Vec<u8> {
    let title = [0, 0, 0, 4, 5, 0, 1, 4, 0x94, 0x03, last_digit as u8];
    [octets("0001 0005"), parameter(0x8001, &title), parameter(0x8003, &[0, 0, 0, 146])].concat()
}

/// `kind` is 1 for CLDT and 2 for CLDR.
fn sua(kind: u8, [from, to]: [Vec<u8>; 2], more: &str, data: &[u8]) -> Vec<u8> {
    let head = if kind == 1 { "0115 0008 00000081 0116 0008 00000005" } else { "0106 0008 00000101" };
    let parts = [
        octets("0006 0008 00000001"),
        octets(head),
        parameter(0x0102, &from),
        parameter(0x0103, &to),
        octets(more),
        parameter(0x010b, data),
    ];
    let mut message = adaptation(7, &parts.concat());
    message[3] = kind;
    message
}

pub(super) fn cldt(data: &[u8]) -> Vec<u8> {
    sua(1, [1, 2].map(sua_subsystem), "", data)
}

/// `last` is the payload protocol in the first fragment, and the fragment's number in the others.
fn interleaved(flags: u8, tsn: u32, message_id: u32, last: u32, data: &[u8]) -> Vec<u8> {
    let length = (20 + data.len() as u16).to_be_bytes();
    let words = [tsn, 1 << 16, message_id, last].map(u32::to_be_bytes);
    padded([&[64, flags][..], &length, words.as_flattened(), data].concat())
}

fn tag(number: u16, value: &[u8]) -> Vec<u8> {
    let value = padded(value.to_vec());
    [&number.to_be_bytes(), &(value.len() as u16).to_be_bytes(), &value[..]].concat()
}

impl Step {
    fn sccp(&self) -> Vec<u8> {
        udt(146, &self.tcap)
    }

    fn mtp3(&self) -> Vec<u8> {
        mtp3(3, self.route, &self.sccp())
    }

    fn m3ua(&self) -> Vec<u8> {
        let label = [self.route[0], self.route[1], 3 << 24].map(u32::to_be_bytes);
        adaptation(1, &parameter(0x0210, &[label.as_flattened(), &self.sccp()].concat()))
    }

    fn sua(&self) -> Vec<u8> {
        sua(1, self.route.map(sua_subsystem), "", &self.tcap)
    }

    fn sctp(&self) -> Vec<u8> {
        sctp(&[chunk(3, self.tsn, 3, &self.m3ua())])
    }

    fn ip(&self) -> Vec<u8> {
        ipv4(SCTP, &self.sctp())
    }

    fn ethernet(&self) -> Vec<u8> {
        ethernet("0800", &self.ip())
    }

    fn over_sctp(&self, ppid: u32, message: &[u8]) -> Vec<u8> {
        ipv4(SCTP, &sctp(&[chunk(3, self.tsn, ppid, message)]))
    }

    fn exported(&self, dissector: &str, data: &[u8]) -> Vec<u8> {
        let point_code = |number, code: u32| tag(number, &[code.to_be_bytes(), [0, 1, 0, 0]].concat());
        let tags =
            [tag(12, dissector.as_bytes()), point_code(28, self.route[0]), point_code(29, self.route[1])];
        [&tags.concat(), &tag(0, &[]), data].concat()
    }
}

type Wrap = fn(&Step) -> Vec<u8>;

const FORMS: &[(&str, u32, Wrap)] = &[
    ("Ethernet", ETHERNET, Step::ethernet),
    ("Linux cooked", 113, |it| after("0000 0001 0006 0202020202020000 0800", &it.ip())),
    ("Linux cooked 2", 276, |it| after("0800 0000 00000001 0001 00 06 0202020202020000", &it.ip())),
    ("loopback", 0, |it| after("02000000", &it.ip())),
    ("link type 12", 12, Step::ip),
    ("link type 14", 14, Step::ip),
    ("SCCP", 142, Step::sccp),
    ("MTP3", MTP3, Step::mtp3),
    ("MTP2", 140, |it| [&[0x80, 0x80, it.mtp3().len().min(63) as u8], &it.mtp3()[..]].concat()),
    ("SCTP", 248, Step::sctp),
    ("PPP", 9, |it| after("ff03 0021", &it.ip())),
    ("PPP in HDLC", 50, |it| after("ff03 0021", &it.ip())),
    ("Cisco HDLC", 104, |it| after("0f00 0800", &it.ip())),
    ("SUA", RAW_IP, |it| it.over_sctp(4, &it.sua())),
    ("SUA on titles", RAW_IP, |it| it.over_sctp(4, &sua(1, it.route.map(sua_title), "", &it.tcap))),
    ("I-DATA", RAW_IP, |it| ipv4(SCTP, &sctp(&[interleaved(3, it.tsn, it.tsn, 3, &it.m3ua())]))),
    ("SCTP in UDP", RAW_IP, |it| udp(9899, &it.sctp())),
    ("IP in IP", RAW_IP, |it| ipv4(4, &it.ip())),
    ("IPv6 in IP", RAW_IP, |it| ipv4(41, &ipv6(SCTP, &it.sctp()))),
    ("GRE", RAW_IP, |it| ipv4(GRE, &after("0000 0800", &it.ip()))),
    ("GRE with options", RAW_IP, |it| ipv6(GRE, &after("b000 0800 00000000 00000007 00000001", &it.ip()))),
    ("Ethernet in GRE", RAW_IP, |it| ipv4(GRE, &after("2000 6558 00000007", &it.ethernet()))),
    ("ERSPAN I", RAW_IP, |it| ipv4(GRE, &after("0000 88be", &it.ethernet()))),
    ("ERSPAN II", RAW_IP, |it| ipv4(GRE, &after("1000 88be 00000001 1001 0001 00000000", &it.ethernet()))),
    ("ERSPAN III", RAW_IP, |it| {
        ipv4(GRE, &after("1000 22eb 00000001 2001 0001 00000000 00000000", &it.ethernet()))
    }),
    ("ERSPAN III with a subheader", RAW_IP, |it| {
        ipv4(GRE, &after("0000 22eb 2001 0001 00000000 00000001 0c000000 00000000", &it.ethernet()))
    }),
    ("VXLAN", RAW_IP, |it| udp(4789, &after("08000000 00000100", &it.ethernet()))),
    ("VXLAN-GPE", RAW_IP, |it| udp(4790, &after("0c000001 00000100", &it.ip()))),
    ("Geneve", RAW_IP, |it| udp(6081, &after("0100 6558 00000100 01020300", &it.ethernet()))),
    ("MPLS", ETHERNET, |it| ethernet("8100 0005 8847 00064040 000c8140", &it.ip())),
    ("Ethernet in MPLS", ETHERNET, |it| ethernet("8847 000c8140 00000000", &it.ethernet())),
    ("MPLS in UDP", RAW_IP, |it| udp(6635, &after("000c8140", &it.ip()))),
    ("MPLS in IP", RAW_IP, |it| ipv4(137, &after("000c8140", &it.ip()))),
    ("MPLS in GRE", RAW_IP, |it| ipv4(GRE, &after("0000 8847 000c8140", &it.ip()))),
    ("VXLAN in ERSPAN", RAW_IP, |it| {
        let vxlan = udp(4789, &after("08000000 00000100", &it.ethernet()));
        ipv4(GRE, &after("0000 88be", &ethernet("0800", &vxlan)))
    }),
    ("exported Ethernet", EXPORTED, |it| it.exported("eth_withoutfcs", &it.ethernet())),
    ("exported IP", EXPORTED, |it| it.exported("ip", &it.ip())),
    ("exported SCTP", EXPORTED, |it| it.exported("sctp", &it.sctp())),
    ("exported M3UA", EXPORTED, |it| it.exported("m3ua", &it.m3ua())),
    ("exported M2UA", EXPORTED, |it| it.exported("m2ua", &m2ua(&it.mtp3()))),
    ("exported M2PA", EXPORTED, |it| it.exported("m2pa", &m2pa(&it.mtp3()))),
    ("exported SUA", EXPORTED, |it| it.exported("sua", &it.sua())),
    ("exported MTP3", EXPORTED, |it| it.exported("mtp3", &it.mtp3())),
    ("exported SCCP", EXPORTED, |it| it.exported("sccp", &it.sccp())),
    ("exported TCAP", EXPORTED, |it| it.exported("tcap", &it.tcap)),
    ("exported by table", EXPORTED, |it| {
        [tag(14, b"sctp.ppi"), tag(32, &[0, 0, 0, 3]), tag(0, &[]), it.m3ua()].concat()
    }),
];

/// A pcapng file whose section and interface have these options. Each frame is at `ticks`.
fn odd_pcapng(section: &str, reserved: u32, interface: &str, ticks: u64) -> Vec<u8> {
    let order = u32::to_le_bytes;
    let mut file = block(order, 0x0a0d_0d0a, &[0x1a2b_3c4d, 1, !0, !0], &octets(section));
    file.extend(block(order, 1, &[reserved << 16 | MTP3, 0], &octets(interface)));
    for frame in dialogue().map(|step| step.mtp3()) {
        let length = frame.len() as u32;
        file.extend(block(order, 6, &[0, (ticks >> 32) as u32, ticks as u32, length, length], &frame));
    }
    file
}

/// Each with its time.
fn odd_files() -> [(&'static str, Vec<u8>, &'static str); 7] {
    [
        ("Latin-1 section", odd_pcapng("0100 0400 4dfc6c6c 0000 0000", 0, "", 1_500_000), "1.500000000"),
        ("Latin-1 interface", odd_pcapng("", 0, "0200 0300 4ce46e00 0000 0000", 1_500_000), "1.500000000"),
        ("reserved field", odd_pcapng("", 0xbeef, "", 1_500_000), "1.500000000"),
        ("picoseconds", odd_pcapng("", 0, "0900 0100 0c000000 0000 0000", 1_002_000_000_000), "1.002000000"),
        ("binary fractions", odd_pcapng("", 0, "0900 0100 a0000000 0000 0000", 3 << 31), "1.500000000"),
        ("time offset", odd_pcapng("", 0, "0e00 0800 0a00000000000000 0000 0000", 1_500_000), "11.500000000"),
        ("no end of options", odd_pcapng("", 0, "0900 0100 03000000", 1_500), "1.500000000"),
    ]
}

/// The dialogue as each of the files that hold it.
pub(super) fn files() -> Vec<(&'static str, Vec<u8>)> {
    let file =
        |&(name, link_type, wrap): &(_, u32, Wrap)| (name, pcap(link_type, &dialogue().each_ref().map(wrap)));
    FORMS.iter().map(file).chain(odd_files().map(|(name, file, _)| (name, file))).collect()
}

#[test]
fn the_dialogue_is_read_and_judged_in_every_form() {
    let verdicts = |file: &[u8]| {
        let finished = finish(&mut command(&["check", "-"]), file);
        (finished.status, finished.stdout.lines().rfind(|it| it.starts_with("calls:")).map(String::from))
    };
    let plain = verdicts(&files()[0].1);
    assert_contains(plain.1.as_ref().unwrap(), "calls: 1 ");
    for (name, file) in files() {
        let lines = json_lines(decode_file(&file, &["--json"]));
        let read = |index: usize, kind: &str| {
            let (line, name) =
                (&lines[index], &lines[index]["tcap"][kind]["components"][0]["invoke"]["operationCode"]);
            json!([line["frame"], line["dialogue"], line["protocol"], name, line["deviations"]])
        };
        assert_eq!(lines.len(), 2, "{name}: {lines:?}");
        assert_eq!(read(0, "begin"), json!([1, 1, "cap2", "initialDP", null]), "{name}");
        assert_eq!(read(1, "end"), json!([2, 1, "cap2", "releaseCall", null]), "{name}");
        assert_eq!(verdicts(&file), plain, "{name}");
    }
}

pub(super) fn tshark(file: &[u8], arguments: &[&str]) -> String {
    let folder = Folder::new();
    let mut command = Command::new("tshark");
    command.args(["-r", &folder.write("file", file)]).args(arguments).env("TZ", "UTC");
    finish(&mut command, b"").exits_with(0).stdout
}

fn tshark_fields(file: &[u8], fields: &[&str]) -> String {
    let arguments = fields.iter().flat_map(|field| ["-e", field]);
    tshark(file, &["-T", "fields"].into_iter().chain(arguments).collect::<Vec<_>>())
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_every_form_to_the_same_operations() {
    let differs = |(name, file): (&'static str, Vec<u8>)| {
        let read = tshark_fields(&file, &["camel.local", "camel.serviceKey"]);
        (read != "0\t7\n22\t\n").then_some((name, read))
    };
    assert_eq!(files().into_iter().filter_map(differs).collect::<Vec<_>>(), []);
    for (name, file, time) in odd_files() {
        assert_eq!(tshark_fields(&file, &["frame.time_epoch"]), format!("{time}\n{time}\n"), "{name}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn what_tshark_exports_is_read() {
    let folder = Folder::new();
    for wrap in [Step::ip as Wrap, |it| it.over_sctp(4, &it.sua()), |it| it.over_sctp(5, &m2pa(&it.mtp3()))] {
        let file = pcap(RAW_IP, &dialogue().each_ref().map(wrap));
        tshark(&file, &["-U", "OSI layer 3", "-w", &folder.path("exported")]);
        let exported = std::fs::read(folder.path("exported")).unwrap();
        assert_eq!(decode_file(&exported, &["--json"]).stdout, decode_file(&file, &["--json"]).stdout);
    }
}

#[test]
fn odd_pcapng_files_keep_their_times() {
    for (name, file, time) in odd_files() {
        assert_eq!(json_lines(decode_file(&file, &["--json"]))[0]["time"], time, "{name}");
    }
    let finest = odd_pcapng("", 0, "0900 0100 7f000000", u64::MAX);
    assert_eq!(json_lines(decode_file(&finest, &["--json"]))[0]["time"], "0.000000000");
}

/// A Begin in two segments, and then one that comes back.
fn sua_segments_and_return() -> Vec<u8> {
    let (message, ends) = (begin(1, Some(CAP2)), || [sua_title(1), sua_subsystem(300)]);
    let messages = [
        sua(1, ends(), "0101 0008 0000000e 0117 0008 81010203", &message[..20]),
        sua(1, ends(), "0101 0008 0000000e 0117 0008 00010203", &message[20..]),
        sua(2, ends(), "", &message),
    ];
    let frames: Vec<_> =
        (1..).zip(messages).map(|(tsn, it)| ipv4(SCTP, &sctp(&[chunk(3, tsn, 4, &it)]))).collect();
    pcap(RAW_IP, &frames)
}

#[test]
fn sua_keeps_its_addresses_segments_and_causes() {
    let lines = json_lines(decode_file(&sua_segments_and_return(), &["--json"]));
    let title = json!({"translationType": 0, "plan": "isdn", "nature": "international", "digits": "49301"});
    let first = &lines[0]["sccp"];
    assert_eq!(
        first["callingPartyAddress"],
        json!({"routeOn": "globalTitle", "ssn": 146, "globalTitle": title})
    );
    assert_eq!(first["calledPartyAddress"], json!({"routeOn": "ssn", "pointCode": 300, "ssn": 146}));
    assert_eq!(
        first["segmentation"],
        json!({"first": true, "class": 1, "remaining": 1, "reference": 0x010203})
    );
    assert_eq!(
        json!([first["hopCounter"], first["returnOnError"], lines[0]["mtp3"]["dpc"]]),
        json!([14, true, 300])
    );
    assert_eq!(lines[1]["tcap"]["begin"]["components"][0]["invoke"]["operationCode"], "initialDP");
    assert_eq!(lines[2]["sccp"]["returnCause"], "noTranslationForThisSpecificAddress");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_the_same_in_sua() {
    let fields = [
        "sua.source.global_title_digits",
        "sua.destination.point_code",
        "sua.ss7_hop_counter_counter",
        "sua.segmentation_first_bit",
        "sua.segmentation_number_of_remaining_segments",
        "sua.segmentation_reference",
        "sua.sccp_cause_value",
    ];
    let expected = "49301\t300\t14\t1\t1\t66051\t\n49301\t300\t14\t0\t0\t66051\t\n49301\t300\t\t\t\t\t0x01\n";
    assert_eq!(tshark_fields(&sua_segments_and_return(), &fields), expected);
}

#[test]
fn sua_has_the_point_codes_of_the_variant() {
    for (variant, code) in [("ansi", 0xf4_0201), ("china", 0x0b_ff03), ("japan", 0xc851)] {
        let message = sua(1, [sua_title(1), sua_subsystem(code)], "", &begin(1, Some(CAP2)));
        let file = pcap(RAW_IP, &[dialogue()[0].over_sctp(4, &message)]);
        let line = &json_lines(decode_file(&file, &["--json", "--variant", variant]))[0];
        let (called, calling) = (&line["sccp"]["calledPartyAddress"], &line["sccp"]["callingPartyAddress"]);
        assert_eq!(
            json!([called["pointCode"], called["ssn"], calling["globalTitle"]["digits"], line["deviations"]]),
            json!([code, 146, "49301", null]),
            "{variant}"
        );
        assert_eq!(json_lines(decode_file(&file, &["--json"]))[0]["mtp3"]["dpc"], code);
    }
}

#[test]
fn data_too_long_for_a_udt_is_kept_whole() {
    let data = [&[0x62, 0x82, 1, 44][..], &[0; 300]].concat();
    let exported = dialogue()[0].exported("tcap", &data);
    for contents in
        [Start::Sua.unwrap(Variant::Itu, &cldt(&data)), Start::ExportedPdu.unwrap(Variant::Itu, &exported)]
    {
        let [Content::Msu(msu)] = &contents[..] else { panic!("{contents:?}") };
        let read = inbench_sigtran::sccp::decode(&msu.data).unwrap();
        assert_eq!(
            (read.value.get("data").unwrap().to_bytes().unwrap(), read.deviations),
            (data.clone(), vec![])
        );
    }
}

#[test]
fn faulty_sua_is_reported_with_its_place() {
    let no_digits = [octets("0001 0004"), parameter(0x8001, &[0, 0, 0, 4, 9, 0, 1, 4, 0x94])].concat();
    for (message, problem) in [
        (adaptation(7, &[]), "SUA: sourceAddress at offset 8: the parameter is missing"),
        (cldt(&[])[..20].to_vec(), "SUA: length at offset 4: the header says 84 octets, and there are 20"),
        (
            sua(1, [no_digits, sua_title(1)], "", &[]),
            "SUA: sourceAddress.globalTitle at offset 40: it ends before its last digit",
        ),
    ] {
        assert_eq!(Start::Sua.unwrap(Variant::Itu, &message), [Content::Problem(problem.into())]);
    }
}

/// Two messages in three fragments each, mixed, out of order, and one fragment twice.
fn interleaved_releases() -> Vec<u8> {
    let part = |cic: u8, number: u32, tsn| {
        let (flags, last, range) = [(2, 3, 0..12), (0, 1, 12..28), (1, 2, 28..40)][number as usize].clone();
        ipv4(SCTP, &sctp(&[interleaved(flags, tsn, cic.into(), last, &m3ua_release(cic)[range])]))
    };
    let order = [(1, 0, 1), (2, 0, 2), (2, 2, 5), (1, 1, 3), (1, 1, 3), (2, 1, 4), (1, 2, 6)];
    pcap(RAW_IP, &order.map(|(cic, number, tsn)| part(cic, number, tsn)))
}

#[test]
fn interleaved_fragments_are_joined() {
    assert_eq!(circuits(&interleaved_releases()), [(6, 2), (7, 1)]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_joins_the_same_interleaved_fragments() {
    // tshark loses the payload protocol of the first fragment, and so needs the port.
    let arguments =
        "-o sctp.reassembly:TRUE -d sctp.port==4096,m3ua -Y isup -T fields -e frame.number -e isup.cic";
    let arguments: Vec<_> = arguments.split(' ').collect();
    assert_eq!(tshark(&interleaved_releases(), &arguments), "6\t2\n7\t1\n");
}

#[test]
fn a_tunnel_is_followed_through_ip_fragments_and_to_a_depth_of_eight() {
    let packet = ipv4(SCTP, &sctp_release(7));
    let gre = after("0000 0800", &packet);
    let fragments = [ipv4_fragment(GRE, 0, true, &gre[..32]), ipv4_fragment(GRE, 32, false, &gre[32..])];
    assert_eq!(circuits(&pcap(RAW_IP, &fragments)), [(2, 7)]);
    let nested = |depth| pcap(RAW_IP, &[(0..depth).fold(packet.clone(), |inner, _| ipv4(4, &inner))]);
    assert_eq!(circuits(&nested(8)), [(1, 7)]);
    assert_contains(&decode_file(&nested(9), &[]).stdout, "tunnels are nested more than 8 deep");
}

#[test]
fn sctp_at_any_udp_port_is_told_by_its_checksum_and_other_udp_is_no_fault() {
    let mut file = Vec::new();
    let msu = inbench_sigtran::Msu { service: 5, data: release(7), ..Default::default() };
    inbench_capture::Writer::new(&mut file).unwrap().write(std::time::UNIX_EPOCH, &msu, None).unwrap();
    let ports = file.windows(4).position(|it| it == [0x0b, 0x59, 0x0b, 0x59]).unwrap();
    let checksummed = &file[ports..][..12 + 16 + 32];
    let frames =
        [udp(5000, checksummed), udp(5000, &sctp_release(8)), udp(9899, b"hello"), udp(4789, b"hello")];
    assert_eq!(circuits(&pcap(RAW_IP, &frames)), [(1, 7)]);
    assert_eq!(decode_file(&pcap(RAW_IP, &frames), &[]).stderr, "passed over: UDP (3)\n");
}

#[test]
fn a_damaged_frame_of_any_form_is_accounted_for_and_the_next_is_read() {
    let damaged =
        |&(_, link_type, wrap): &(&str, u32, Wrap)| (Just(link_type), mutants(vec![wrap(&dialogue()[0])]));
    check(20_000, select(FORMS).prop_flat_map(move |form| damaged(&form)), |frame| {
        let file = pcapng(u32::to_le_bytes, &[frame, (MTP3, mtp3_release(7))]);
        let frames: Vec<_> = Reader::new(file.as_slice()).unwrap().map(Result::unwrap).collect();
        assert_eq!(frames[0].number, 1);
        assert!(frames.iter().any(|it| it.number == 2 && matches!(it.content, Content::Msu(_))));
    });
}

#[test]
fn a_damaged_pcapng_file_is_read_to_an_end() {
    check(10_000, mutants(odd_files().map(|(_, file, _)| file).into()), |file| {
        let Ok(reader) = Reader::new(file.as_slice()) else { return };
        let items: Vec<_> = reader.take(file.len()).collect();
        assert!(items.len() < file.len() && items.iter().rev().skip(1).all(Result::is_ok));
    });
}
