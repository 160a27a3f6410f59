//! What every call is judged by.

use std::collections::BTreeMap;
use std::time::SystemTime;

use inbench_lab::{Numbers, Waiver};
use inbench_lua::Library;
use inbench_reports::hints::Hints;
use inbench_sigtran::Variant;

use super::call::Stamp;

#[derive(Clone)]
pub struct Rules {
    pub library: Library,
    /// The user's scripts may replace the built-in ones.
    pub has_own_scripts: bool,
    pub pics: BTreeMap<String, bool>,
    pub numbers: Numbers,
    pub variant: Variant,
    pub waivers: Vec<Waiver>,
    pub hints: Hints,
    /// Seconds within which two messages may have crossed.
    pub tolerance: f64,
    /// The names of the captures, as the user gave them.
    pub captures: Vec<String>,
    /// The time of their first frame.
    pub start: SystemTime,
}

impl Rules {
    /// Where an engineer finds a message.
    pub(super) fn place(&self, stamp: Stamp) -> String {
        match self.captures.as_slice() {
            [_] => format!("frame {}", stamp.frame),
            several => format!("frame {} of {}", stamp.frame, several[stamp.capture as usize]),
        }
    }
}
