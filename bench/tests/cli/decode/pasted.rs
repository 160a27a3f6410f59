//! Hex in, JSON out, and back.

use inbench_notation::hex;
use serde_json::Value as Json;

use super::packets::*;
use super::{encode, json_lines};
use crate::support::{Finished, assert_contains, command, finish, inbench};

fn decode(options: &[&str], bytes: &[u8]) -> Json {
    json_lines(inbench(&[&["decode", "--json"], options, &[&hex::encode(bytes)]].concat())).remove(0)
}

fn encoded(layer: &str, json: &str) -> Vec<u8> {
    octets(&encode(&["--layer", layer], json).exits_with(0).stdout)
}

fn paste(text: &str) -> Finished {
    finish(&mut command(&["decode", "--json", "--layer", "isup"]), text.as_bytes())
}

#[test]
fn hex_is_taken_as_people_paste_it() {
    // The diagnostics are the text "ab cd ef 12 34 ", which a dump shows beside the hex.
    let expected = octets("07000c0200118090 616220636420656620313220333420");
    for text in [
        "07000C0200118090616220636420656620313220333420",
        "07 00 0c 02 00 11 80 90\r\n61 62 20 63 64 20 65 66\r\n20 31 32 20 33 34 20\r\n",
        "0700 0c02 0011 8090 6162 2063 6420 6566 2031 3220 3334 20",
        "07:00:0c:02:00:11:80:90:61:62:20:63:64:20:65:66:20:31:32:20:33:34:20",
        "07000c02001180906162206\n36420656620313220333420",
        "{ 0x7, 0x0, 0xc, 0X02, 0x00, 0x11, 0x8090,\n 0x616220636420656620313220333420 };",
        r#""\x07\x00\x0c\x02\x00\x11\x80\x90\x61\x62\x20\x63" \
           "\x64\x20\x65\x66\x20\x31\x32\x20\x33\x34\x20""#,
        "\u{feff}'07000C02\u{a0}00118090616220636420656620313220333420'H",
        "0000   07 00 0c 02 00 11 80 90 61 62 20 63 64 20 65 66   ........ab cd ef\n\
         0010   20 31 32 20 33 34 20                               12 34 \n",
        "0040  07 00 0c 02 00 11 80 90  61 62 20 63 64 20 65 66   ........ ab cd ef\n\
         0050  20 31 32 20 33 34 20                                12 34 \n",
        "00000000: 0700 0c02 0011 8090 6162 2063 6420 6566  ........ab cd ef\n\
         00000010: 2031 3220 3334 20                         12 34 \n",
        "00000000  07 00 0c 02 00 11 80 90  61 62 20 63 64 20 65 66  |........ab cd ef|\n\
         00000010  20 31 32 20 33 34 20                              | 12 34 |\n00000017\n",
        "\t0x0000:  0700 0c02 0011 8090 6162 2063 6420 6566\n\t0x0010:  2031 3220 3334 20",
        "000000 07 00 0c 02 00 11 80 90 61 62 20 63 64 20 65 66 20 31 32 20 33 34 20",
    ] {
        assert_eq!(encoded("isup", &paste(text).exits_with(0).stdout), expected, "{text}");
    }
}

#[test]
fn faulty_hex_is_refused_with_its_place() {
    for (text, cause) in [
        ("0700\n0c0g", "line 2 of the hex: 'g' in `0c0g` is not a hex digit"),
        ("07 0 0 0c", "line 1 of the hex: `0` has an odd number of digits"),
        ("07000", "5 hex digits are no whole number of octets"),
        (
            "0000  07 00\n0010  0c 02",
            "line 1 of the hex: it has 2 octets, which does not lead to the next offset",
        ),
        (" \n", "there is no hex"),
        ("07000c020009", "isup.causeIndicators at offset"),
    ] {
        assert_contains(&paste(text).exits_with(2).stderr, cause);
    }
    assert_contains(&inbench(&["decode", "07", "00"]).exits_with(2).stderr, "give its --layer");
}

#[test]
fn hex_in_several_arguments_is_shown_as_a_tree() {
    let expected = "\
cap4? releaseCall(cause=17 [user busy])
protocol: cap4
chosenBy: best fit
operation: releaseCall
arg.cause
  codingStandard: itu
  location: user
  value: 17
";
    let finished = inbench(&["decode", "--layer", "arg", "--operation", "22", "04", "02", "8091"]);
    assert_eq!(finished.exits_with(0).stdout, expected);
}

#[test]
fn a_number_edited_in_the_json_changes_the_bytes_through_every_layer() {
    let message = m3ua_data(3, udt(146, &begin(1, Some(CAP2))));
    let json = decode(&["--layer", "m3ua"], &message);
    assert_eq!((&json["protocol"], &json["chosenBy"]), (&"cap2".into(), &"context".into()));
    assert_eq!(encoded("m3ua", &json.to_string()), message);
    assert_eq!(encoded("tcap", &json.to_string()), begin(1, Some(CAP2)));

    let longer = encoded("m3ua", &json.to_string().replace("4930123456", "4940123456789012"));
    let again = decode(&["--layer", "m3ua"], &longer);
    assert_eq!(again.to_string(), json.to_string().replace("4930123456", "4940123456789012"));

    let isup = decode(&["--layer", "m3ua"], &m3ua_release(7)).to_string();
    assert_eq!(encoded("m3ua", &isup.replace(r#""cic":7"#, r#""cic":8"#)), m3ua_release(8));
}

#[test]
fn bytes_that_an_outer_layer_keeps_come_back_and_no_edit_is_lost_to_them() {
    let indefinite = [&[0x64, 0x80], &end(1)[2..], &[0, 0]].concat();
    let with_trailing_octet = [udt(146, &indefinite), vec![0]].concat();
    let json = decode(&["--layer", "sccp"], &with_trailing_octet).to_string();
    assert_eq!(encoded("sccp", &json), with_trailing_octet);
    let edited = encode(&["--layer", "sccp"], &json.replace(r#""value":17"#, r#""value":16"#));
    assert_contains(&edited.exits_with(2).stderr, "disagrees with the `hex` beside it");
}

#[test]
fn deviations_have_their_offset_in_the_input_and_their_field() {
    let message = udt(146, &octets("6217 480101 6c12 a110 020101 020100 3008 800107 9f7f02abcd"));
    let json = decode(&["--layer", "sccp", "--protocol", "cap2"], &message);
    assert_eq!(json["deviations"][0]["field"], "tcap.begin.components[1].invoke.parameter[127]");
    assert_eq!(json["deviations"][0]["offset"], message.len() - 5);
    assert_eq!(encoded("sccp", &json.to_string()), message);
    let text = inbench(&["decode", "--layer", "sccp", &hex::encode(&message)]).exits_with(0).stdout;
    assert_contains(&text, "! tcap.begin.components[1].invoke.parameter[127] at offset 32: unknown field");
}

#[test]
fn an_inner_layer_that_cannot_be_read_stays_bytes() {
    let message = udt(146, &begin(1, None)[..9]);
    let json = decode(&["--layer", "sccp"], &message);
    assert_eq!(json["deviations"][0]["field"], "tcap");
    assert_eq!(encoded("sccp", &json.to_string()), message);
}

#[test]
fn the_version_that_reads_it_best_is_taken_and_the_option_overrides_the_context() {
    let only_inap_has_this = octets("3006 800107 8e0101");
    let json = decode(&["--layer", "arg", "--operation", "InitialDP"], &only_inap_has_this);
    assert_eq!(json["protocol"], "inap-cs3");
    assert_eq!(encoded("arg", &json.to_string()), only_inap_has_this);
    assert_eq!(decode(&["--layer", "tcap", "--protocol", "cap3"], &begin(1, Some(CAP2)))["protocol"], "cap3");
}

#[test]
fn bare_values_are_encoded() {
    let connect =
        encode(&["--layer", "arg", "--operation", "connect"], r#"{"destinationRoutingAddress": ["+49"]}"#);
    assert_eq!(connect.stdout, "3007a0050403041094\n");
    assert_contains(&connect.stderr, "written as cap4");
    let end_json = r#"{"end": {"dtid": {"hex": "01"}, "components":
        [{"invoke": {"invokeID": 1, "operationCode": "releaseCall", "parameter": {"cause": 17}}}]}}"#;
    assert_eq!(encoded("tcap", end_json), end(1));
    let two = r#"{"cic": 1, "message": "RLC"} {"cic": 2, "message": "RLC"}"#;
    assert_eq!(encode(&["--layer", "isup"], two).stdout, "01001000\n02001000\n");
}

#[test]
fn faulty_json_is_refused_with_its_place() {
    let connect = ["--layer", "arg", "--operation", "connect"];
    for (options, json, cause) in [
        (&connect[..], r#"{"destinationRoutingAdress": []}"#, "did you mean `destinationRoutingAddress`"),
        (&connect, "{\n\"a\" 1}", "line 2"),
        (&connect, "", "no JSON"),
        (&connect[..2], "{}", "needs --operation"),
        (&["--layer", "sccp"], r#"{"isup": {}}"#, "there is no `sccp`, only isup"),
        (&["--layer", "tcap"], r#"{"protcol": "cap2", "tcap": {}}"#, "did you mean `protocol`"),
    ] {
        assert_contains(&encode(options, json).exits_with(2).stderr, cause);
    }
}
