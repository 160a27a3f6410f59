//! Many copies of a run at once, each with its own neighbours, numbers and transaction ids.

use std::fs::File;
use std::io::BufWriter;
use std::time::Instant;

use inbench_capture::Writer;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Endpoint, Reassembler, Unitdata};

use super::trace::{Packet, SWITCH, Trace};
use crate::support::inbench;

/// All but I_04, whose correlation ids the copies would share.
const PURPOSES: [&str; 3] = ["*_N*", "*_IU_*", "*_I_0[123]"];
const NEIGHBOURS: u32 = 3;
/// The digits 498955, with which every number that a case makes up starts.
const OWN_PREFIX: [u8; 3] = [0x94, 0x98, 0x55];
/// The tags of the two transaction ids.
const ID_TAGS: [u8; 2] = [0x48, 0x49];

/// The capture stays, to time `inbench check` with. `CALLS` in the environment sets its size.
#[test]
#[ignore = "needs a minute"]
fn thousands_of_calls_at_once_pass() {
    let wanted: usize = std::env::var("CALLS").map_or(5000, |calls| calls.parse().unwrap());
    let run = Trace::of_run(&[&["--quick", "--jobs", "50"][..], &PURPOSES].concat());
    let calls = run.calls().len();
    let copies = u16::try_from(wanted.div_ceil(calls)).unwrap();

    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/many-calls.pcapng");
    let mut writer = Writer::new(BufWriter::new(File::create(path).unwrap())).unwrap();
    let (mut reassembler, mut sccp) = (Reassembler::default(), Endpoint::new([]));
    for Packet { time, msu } in run.0 {
        let mut write = |msu: Msu| writer.write(time, &msu, None).unwrap();
        if msu.service == Msu::ISUP {
            for copy in 0..copies {
                write(isup_copy(&msu, copy));
            }
        } else if let Some(unitdata) = reassembler.receive(Instant::now(), msu).unwrap() {
            for copy in 0..copies {
                sccp.send(&tcap_copy(&unitdata, copy)).unwrap().for_each(&mut write);
            }
        }
    }
    writer.flush().unwrap();
    let checked = inbench(&["check", path]).exits_with(0);
    assert_eq!(checked.stdout, format!("calls: {} pass\n", calls * usize::from(copies)));
}

fn isup_copy(msu: &Msu, copy: u16) -> Msu {
    let moved = |node| if node == SWITCH { node } else { node + NEIGHBOURS * u32::from(copy) };
    Msu { opc: moved(msu.opc), dpc: moved(msu.dpc), data: renumbered(&msu.data, copy), ..*msu }
}

fn tcap_copy(unitdata: &Unitdata, copy: u16) -> Unitdata {
    let (mut data, [high, low]) = (renumbered(&unitdata.data, copy), copy.to_be_bytes());
    for tag in ID_TAGS {
        replace(&mut data, &[tag, 4, 0, 0], &[tag, 4, high, low]);
    }
    Unitdata { data, ..unitdata.clone() }
}

fn renumbered(bytes: &[u8], copy: u16) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let pairs = [copy / 10_000, copy / 100 % 100, copy % 100];
    replace(&mut bytes, &OWN_PREFIX, &pairs.map(|pair| (pair % 10 * 16 + pair / 10) as u8));
    bytes
}

fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    for start in 0..bytes.len() {
        if bytes[start..].starts_with(old) {
            bytes[start..][..new.len()].copy_from_slice(new);
        }
    }
}
