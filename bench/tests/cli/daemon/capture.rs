//! `--pcap` over a long time.

use std::fs;
use std::path::Path;
use std::process::Command;

use inbench_cap::CAP4;

use super::{SERVICE, on_small_disk, serve};
use crate::client::{Client, gist};
use crate::server::{Server, wait_until};
use crate::support::{Folder, assert_contains, finish, inbench};

/// The numbers that were dialled in a capture, which must be sound.
#[track_caller]
fn dialled(folder: &Folder, file: &str) -> Vec<u32> {
    let decoded = inbench(&["decode", &folder.path(file)]).exits_with(0);
    assert_eq!(decoded.stderr, "");
    let numbers = decoded.stdout.split_whitespace().filter_map(|word| word.strip_prefix("called="));
    numbers.map(|number| number.trim_end_matches(')').parse().unwrap()).collect()
}

/// Makes the calls 100 to 139, with files that hold a few each.
fn rotate(folder: &Folder, keep: &str) {
    let options = ["--pcap", &folder.path("scp.pcapng"), "--pcap-rotate", "2kB", "--pcap-keep", keep];
    let (mut server, mut client) = serve(folder, SERVICE, &options);
    for number in 100..140 {
        client.dial(&number.to_string());
    }
    assert_eq!(server.interrupt(), 0);
}

/// From the oldest.
fn files(folder: &Folder) -> Vec<String> {
    let old = (1..100).rev().map(|number| format!("scp.{number}.pcapng"));
    old.chain(["scp.pcapng".into()]).filter(|file| Path::new(&folder.path(file)).exists()).collect()
}

#[test]
fn rotation_loses_no_message_and_keeps_the_newest_files() {
    let (all, few) = (Folder::new(), Folder::new());
    rotate(&all, "50");
    let calls = |folder| files(folder).iter().flat_map(|file| dialled(folder, file)).collect::<Vec<_>>();
    assert_eq!(calls(&all), (100..140).collect::<Vec<_>>());
    assert!(files(&all).iter().all(|file| fs::metadata(all.path(file)).unwrap().len() < 2300));

    rotate(&few, "2");
    assert_eq!(files(&few), ["scp.2.pcapng", "scp.1.pcapng", "scp.pcapng"]);
    let kept = calls(&few);
    assert!(kept[0] > 100 && kept == (kept[0]..140).collect::<Vec<_>>(), "{kept:?}");
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_each_rotated_file_by_itself() {
    let folder = Folder::new();
    rotate(&folder, "50");
    let operations = |file: &String| {
        let fields = ["-r", &folder.path(file), "-T", "fields", "-e", "camel.local"];
        finish(Command::new("tshark").args(fields), b"").exits_with(0).stdout
    };
    assert_eq!(files(&folder).iter().map(operations).collect::<String>(), "0\n31\n".repeat(40));
}

#[test]
fn a_capture_rotates_by_age_and_a_restart_keeps_the_last_one() {
    let folder = Folder::new();
    let capture = folder.path("scp.pcapng");
    let run = |limit, number| {
        let (server, mut client) = serve(&folder, SERVICE, &["--pcap", &capture, "--pcap-rotate", limit]);
        client.dial(number);
        server
    };
    assert_eq!(run("1d", "2").interrupt(), 0);
    let mut server = run("1s", "3");
    wait_until("it has rotated", || files(&folder).len() >= 3);
    assert_eq!(server.interrupt(), 0);
    let files = files(&folder);
    assert_eq!([dialled(&folder, &files[0]), dialled(&folder, &files[1])], [[2], [3]]);
}

#[test]
fn only_a_plain_file_rotates() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(folder.write("real", "kept"), folder.path("link")).unwrap();
    let options = ["--pcap", &folder.path("link"), "--pcap-rotate", "1h", "--listen", "tcp://127.0.0.1:0"];
    assert_contains(&inbench(&[&["ssp"], &options[..]].concat()).exits_with(2).stderr, "only a plain file");
    assert_eq!(folder.read("real"), "kept");
}

#[test]
fn sighup_reopens_a_capture_that_was_moved_and_spoils_none_that_was_not() {
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, SERVICE, &["--pcap", &folder.path("scp.pcapng")]);
    client.dial("2");
    server.signal("HUP");
    server.wait_for("loaded again");
    client.dial("3");
    wait_until("both are written", || {
        inbench(&["decode", &folder.path("scp.pcapng")]).stdout.lines().count() == 4
    });
    fs::rename(folder.path("scp.pcapng"), folder.path("old.pcapng")).unwrap();
    server.signal("HUP");
    server.wait_for("loaded again");
    client.dial("4");
    assert_eq!(server.interrupt(), 0);
    assert_eq!([dialled(&folder, "old.pcapng"), dialled(&folder, "scp.pcapng")], [vec![2, 3], vec![4]]);
}

#[test]
fn a_full_disk_is_reported_at_once_and_calls_go_on() {
    let folder = Folder::new();
    let (script, capture) = (folder.write("service.lua", SERVICE), folder.path("scp.pcapng"));
    let mut server = Server::listening(&mut on_small_disk(&["scp", &script, "--pcap", &capture]));
    let mut client = Client::connect(&server, &CAP4);
    client.dial("2");
    wait_until("that is written", || inbench(&["decode", &capture]).stdout.lines().count() == 2);
    for _ in 0..30 {
        assert_eq!(gist(&client.dial("3")), "end continue");
    }
    assert_contains(&server.wait_for("scp.pcapng cannot be written; calls go on"), "ERROR");
    assert_eq!(gist(&client.dial("3")), "end continue");

    // The second file takes what a writer that is behind still has.
    for old in ["full.pcapng", "late.pcapng"] {
        fs::rename(&capture, folder.path(old)).unwrap();
        server.signal("HUP");
        server.wait_for("loaded again");
        wait_until("it is reopened", || Path::new(&capture).exists());
    }
    // An outage lasts at least a second.
    std::thread::sleep(std::time::Duration::from_secs(1));
    client.dial("4");
    assert_eq!(server.interrupt(), 2);
    server.wait_for("the capture lacks");
    assert_eq!(dialled(&folder, "full.pcapng")[0], 2);
    assert_eq!(dialled(&folder, "scp.pcapng").last(), Some(&4));
}

#[test]
fn a_capture_that_is_emptied_starts_afresh() {
    let folder = Folder::new();
    let (mut server, mut client) = serve(&folder, SERVICE, &["--pcap", &folder.path("scp.pcapng")]);
    folder.write("scp.pcapng", "");
    client.dial("2");
    assert_eq!(server.interrupt(), 0);
    assert_eq!(dialled(&folder, "scp.pcapng"), [2]);
}

#[test]
fn a_pipe_that_is_not_read_holds_up_no_call() {
    let folder = Folder::new();
    let pipe = folder.path("pipe");
    finish(Command::new("mkfifo").arg(&pipe), b"").exits_with(0);
    let _unread = fs::File::options().read(true).write(true).open(&pipe).unwrap();
    let (_server, mut client) = serve(&folder, SERVICE, &["--pcap", &pipe]);
    for _ in 0..500 {
        assert_eq!(gist(&client.dial("2")), "end continue");
    }
}

#[test]
fn a_second_command_leaves_the_capture_of_the_first_alone() {
    let folder = Folder::new();
    let capture = folder.path("scp.pcapng");
    let (mut server, mut client) = serve(&folder, SERVICE, &["--pcap", &capture]);
    client.dial("100");
    let again = ["scp", "barring", "--listen", &server.url];
    for command in [&again[..], &[&again[..], &["--pcap-rotate", "1h"]].concat(), &["ssf", "originating"]] {
        let refused = inbench(&[command, &["--pcap", &capture]].concat()).exits_with(2);
        assert_contains(&refused.stderr, "another process is writing this capture");
    }
    client.dial("101");
    assert_eq!(server.interrupt(), 0);
    assert_eq!(dialled(&folder, "scp.pcapng"), [100, 101]);
}
