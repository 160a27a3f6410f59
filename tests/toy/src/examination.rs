//! The one step of `inbench doctor`: whether a line gets any answer.

use std::time::Instant;

use inbench_network::{Node, Outage, Packet, Peer};
use inbench_runner::{Examination, Finding, Steps};

use crate::line::Line;
use crate::settings::Settings;

const STEP: &str = "greeting";

pub(crate) struct Greeting {
    settings: Settings,
    deadline: Instant,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unreachable,
    Due,
    Sent,
    Answered,
    Unanswered,
    Stopped,
}

impl Greeting {
    pub(crate) fn new(settings: Settings, deadline: Instant) -> Self {
        Self { settings, deadline, state: State::Unreachable }
    }
}

impl Node for Greeting {
    fn handle_reachability(&mut self, _: Instant, reachability: Result<(), &str>) {
        if reachability.is_ok() {
            self.state = State::Due;
        }
    }

    fn handle_packet(&mut self, _: Instant, _: Packet, _: Peer) {
        self.state = State::Answered;
    }

    fn handle_timeout(&mut self, _: Instant) {
        self.state = State::Unanswered;
    }

    fn poll_transmit(&mut self) -> Option<(Packet, Option<Peer>)> {
        if self.state != State::Due {
            return None;
        }
        self.state = State::Sent;
        let hello = Line { name: "SAY".into(), conversation: 0, text: "hello".into() };
        Some((self.settings.message(hello.emit()).into(), None))
    }

    fn poll_timeout(&self) -> Option<Instant> {
        (!self.is_finished()).then_some(self.deadline)
    }

    fn stop(&mut self, _: Instant) {
        self.state = State::Stopped;
    }

    fn is_finished(&self) -> bool {
        matches!(self.state, State::Answered | State::Unanswered | State::Stopped)
    }
}

impl Examination for Greeting {
    fn conclude(&self, outage: Option<Outage>) -> Steps {
        let seen = match (self.state, outage) {
            (State::Answered, _) => {
                let passed = vec![(STEP, format!("{} answers", self.settings.peer()))];
                return Steps { passed, finding: None, is_complete: true };
            }
            (State::Stopped, _) => return Steps::default(),
            (_, Some(outage)) => outage.reason,
            (_, None) => "no answer came".into(),
        };
        Steps {
            finding: Some(Finding::new(STEP, seen, "the server is not there", "echo.peer")),
            ..Steps::default()
        }
    }
}
