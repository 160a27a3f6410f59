//! Captures whose frames are not in order of time.

use std::time::{Duration, UNIX_EPOCH};

use super::QUICK;
use super::trace::{Checked, SWITCH, Trace};
use crate::support::{Folder, assert_contains, command, finish};

/// Ten calls, with 100 ms between their frames.
fn paced() -> Trace {
    let calls = QUICK.calls();
    let mut trace = QUICK.only(|index, _| (calls[0].start..calls[9].end).contains(&index));
    for (index, packet) in (0..).zip(&mut trace.0) {
        packet.time = UNIX_EPOCH + Duration::from_millis(100 * index);
    }
    trace
}

/// What the switch sent, behind what it received.
fn appended(trace: &Trace) -> Trace {
    Trace([trace.only(|_, it| it.msu.opc != SWITCH).0, trace.only(|_, it| it.msu.opc == SWITCH).0].concat())
}

#[test]
fn frames_are_sorted_within_and_across_files() {
    let trace = paced();
    assert_eq!(appended(&trace).check(&[]).counts([10, 0, 0]).output.stderr, "");

    let mut shuffled = trace.clone();
    let mut random = fastrand::Rng::with_seed(3);
    for part in shuffled.0.chunks_mut(20) {
        random.shuffle(part);
    }
    shuffled.check(&[]).counts([10, 0, 0]);

    let folder = Folder::new();
    let isup = folder.write("isup.pcapng", appended(&trace.only(|_, it| it.is_isup())).bytes());
    let cap = folder.write("cap.pcapng", shuffled.only(|_, it| !it.is_isup()).bytes());
    Checked::of(&[&isup, &cap]).counts([10, 0, 0]);
}

#[test]
fn a_pipe_that_cannot_be_sorted_gets_a_warning() {
    let checked = finish(&mut command(&["check", "-"]), &appended(&paced()).bytes());
    assert_contains(&checked.stderr, "warning: -: the frames are not in time order");
}
