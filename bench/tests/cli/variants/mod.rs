//! The point codes and SCCP addresses of ANSI, China and Japan.

mod live;
mod reading;
mod tshark;

use crate::support::{Folder, inbench};

/// Each variant, with point codes of the switch and the SCP that only it has room for: as written, and as numbers.
const NETWORKS: [(&str, [&str; 2], [u32; 2]); 3] = [
    ("ansi", ["244-2-1", "5-6-7"], [0xf4_0201, 0x05_0607]),
    ("china", ["11-255-3", "254-1-2"], [0x0b_ff03, 0xfe_0102]),
    ("japan", ["100-2-17", "127-15-31"], [0xc851, 0xffff]),
];

const TIMERS: &str = "timers = { response = 60, quiet = 0.01 }\n";

/// `doctor` on a link takes seconds of real time.
fn at_once<T: Send>(items: impl IntoIterator<Item = T>, test: impl Fn(T) + Sync) {
    std::thread::scope(|scope| {
        for item in items {
            scope.spawn(|| test(item));
        }
    });
}

fn keys(variant: &str, [switch, scp]: [&str; 2]) -> String {
    format!("variant = '{variant}'\nssp.point_code = '{switch}'\nscf.point_code = '{scp}'\n")
}

/// Runs a purpose against the built-in switch, and gives the path of the capture.
fn captured_run(folder: &Folder, keys: &str) -> String {
    let lab = folder.lab("lab", keys);
    inbench(&["run", "GG_N_03", "--quick", "--lab", &lab, "--out", &folder.path("out")]).exits_with(0);
    folder.path("out/run.pcapng")
}

/// The messages of a capture as a pcap file of MTP3, which has the routing labels that M3UA does without.
fn with_labels(folder: &Folder, variant: &str, capture: &str) -> String {
    let variant: inbench_sigtran::Variant = variant.parse().unwrap();
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 141].map(u32::to_le_bytes).concat();
    for frame in inbench_capture::Reader::new(std::fs::File::open(capture).unwrap()).unwrap() {
        let inbench_capture::Content::Msu(msu) = frame.unwrap().content else { panic!("no user part") };
        let frame = variant.emit_mtp3(&msu).unwrap();
        file.extend([0, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes).concat());
        file.extend(frame);
    }
    folder.write("labels.pcap", file)
}
