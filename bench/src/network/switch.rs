//! The reference switch as a node.

use std::time::Instant;

use inbench_sigtran::Msu;
use inbench_ssp::Switch;

use super::{Clock, Node, Peer};
use crate::lab::Lab;
use crate::log;

pub(crate) struct SwitchNode {
    pub(crate) switch: Switch,
    logs: bool,
    has_reset: bool,
    is_stopped: bool,
}

impl SwitchNode {
    /// A switch inside another command, which keeps its log to itself.
    pub(crate) fn built_in(lab: &Lab, clock: Clock) -> Self {
        let switch = Switch::new(lab.switch_config(clock.start_time), clock.start);
        Self { switch, logs: false, has_reset: false, is_stopped: false }
    }

    pub(crate) fn standalone(lab: &Lab, clock: Clock) -> Self {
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
    fn handle_msu(&mut self, now: Instant, msu: Msu, _: Peer) {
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

    fn poll_transmit(&mut self) -> Option<(Msu, Option<Peer>)> {
        std::iter::from_fn(|| self.switch.poll_log()).filter(|_| self.logs).for_each(log::line);
        self.switch.poll_transmit().map(|msu| (msu, None))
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
