//! Other people's dialogues.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use inbench_tcap::Kind;

use super::anonymous::{assert_hidden, numbers};
use super::{assert_same_times, decoded, messages, replay};
use crate::support::{Folder, finish, shared};

#[test]
#[ignore = "needs luacheck and ../shared"]
fn both_scripts_of_each_sample_dialogue_pass_and_send_its_arguments_again() {
    let sources = fs::read_to_string(shared("data/captures/SOURCES.tsv")).unwrap();
    let mut played = Vec::new();
    for name in sources.lines().skip(1).map(|line| line.split('\t').next().unwrap()) {
        let folder = Folder::new();
        let capture = folder.write("call.pcapng", fs::read(shared("data/captures").join(name)).unwrap());
        let lines = decoded(&capture);
        let ours = lines.iter().filter(|line| line.get("protocol").is_some());
        for number in ours.map(|line| line["dialogue"].as_u64().unwrap()).collect::<BTreeSet<_>>() {
            replay(&folder, &format!("--dialogue {number}"));
            let (mut captured, times) = messages(&capture, Some(number));
            // One of them is captured from its middle on.
            captured[0].kind = Kind::Begin;
            let again = messages(&folder.path("again.pcapng"), None);
            assert_eq!(again.0, captured, "{name}, dialogue {number}");
            assert_same_times(&again.1, &times);

            let mut luacheck = Command::new("luacheck");
            luacheck.arg("--config").arg(crate::support::repository(".luacheckrc"));
            finish(luacheck.args([folder.path("ssf.lua"), folder.path("scp.lua")]), b"").exits_with(0);

            replay(&folder, &format!("--dialogue {number} --anonymise"));
            let mut all = Vec::new();
            for line in &lines {
                numbers(line, &mut all);
            }
            assert_hidden(&all, &(folder.read("ssf.lua") + &folder.read("scp.lua")));
            played.push(name);
        }
    }
    assert_eq!(played, ["camel.pcap", "camel.pcap", "camel2.pcap", "CAP.pcap", "CAP.pcap"]);
}
