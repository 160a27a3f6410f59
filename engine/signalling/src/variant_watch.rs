//! Tells the user of a peer whose SCCP addresses are not in the lab's format.

use inbench_io::log;
use inbench_lab::Lab;
use inbench_sigtran::{Msu, Variant, sccp};

/// A peer's format does not change, so the rest of the traffic is spared the cost.
const MESSAGES_WATCHED: u8 = 64;

pub struct VariantWatch {
    variant: Variant,
    remaining: u8,
}

impl VariantWatch {
    pub fn new(lab: &Lab) -> Self {
        Self { variant: lab.variant(), remaining: MESSAGES_WATCHED }
    }

    /// Logs a line for the first SCCP message that fits another variant.
    pub fn see(&mut self, msu: &Msu) {
        if self.remaining == 0 || msu.service != Msu::SCCP {
            return;
        }
        self.remaining -= 1;
        if let Some(likelier) = sccp::likelier_variant(self.variant, msu) {
            self.remaining = 0;
            log::line(format_args!(
                "the peer's SCCP addresses do not seem to be in the format `{}`; try variant = \"{likelier}\" in the lab file",
                self.variant
            ));
        }
    }
}
