//! The reference switch as a node.

use std::time::Instant;

use inbench_io::log;
use inbench_lab::Lab;
use inbench_network::{Clock, Node, Packet, Peer};
use inbench_ssp::Switch;

pub struct SwitchNode {
    pub switch: Switch,
    logs: bool,
    has_reset: bool,
    is_stopped: bool,
}

impl SwitchNode {
    /// A switch inside another command, which keeps its log to itself.
    pub fn built_in(lab: &Lab, clock: Clock) -> Self {
        let switch = Switch::in_variant(lab.variant(), lab.switch_config(clock.start_time), clock.start);
        Self { switch, logs: false, has_reset: false, is_stopped: false }
    }

    pub fn standalone(lab: &Lab, clock: Clock) -> Self {
        Self { logs: true, ..Self::built_in(lab, clock) }
    }

    /// An exchange that has just started tells its neighbours that it knows of no call (Q.764 §2.9.3).
    /// It must do so before it answers anything, or they would start calls for it to clear.
    fn announce_restart(&mut self, now: Instant) {
        if !std::mem::replace(&mut self.has_reset, true) {
            self.switch.reset_circuits(now);
        }
    }
}

impl Node for SwitchNode {
    fn handle_packet(&mut self, now: Instant, packet: Packet, _: Peer) {
        let Packet::Msu(msu) = packet else { return };
        self.announce_restart(now);
        self.switch.handle_msu(now, msu);
    }

    fn handle_reachability(&mut self, now: Instant, reachability: Result<(), &str>) {
        if reachability.is_ok() {
            self.announce_restart(now);
        }
    }

    fn handle_timeout(&mut self, now: Instant) {
        self.switch.handle_timeout(now);
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        while let Some(line) = self.switch.poll_log() {
            if self.logs {
                log::warn(line);
            }
        }
        self.switch.poll_transmit().map(|msu| (msu.into(), None))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        self.switch.poll_timeout()
    }

    fn stop(&mut self, _: Instant) {
        self.is_stopped = true;
    }

    fn is_finished(&self) -> bool {
        self.is_stopped
    }
}
