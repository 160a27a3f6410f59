//! What all calls share: the configuration, the time, the way to the SCFs and the outputs.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use inbench_notation::{Key, Map};
use inbench_sigtran::Variant;
use inbench_tcap::GprsReference;
use rustc_hash::FxHashMap;

use super::signalling::Signalling;
use super::{CallId, Event, Leg};
use crate::Config;
use crate::clock::Stamp;
use crate::gaps::Gaps;
use crate::segment::Segment;

/// Older lines are dropped when nobody reads the log.
const MAX_LOG_LINES: usize = 1024;

#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) config: Arc<Config>,
    pub(crate) now: Instant,
    pub(crate) gaps: Gaps,
    pub(super) signalling: Signalling,
    pub(super) events: VecDeque<Event>,
    handovers: VecDeque<Handover>,
    pub(super) log: VecDeque<String>,
    /// The GPRS dialogues, by our reference numbers.
    pub(super) references: FxHashMap<u32, CallId>,
    last_reference: u32,
    started: Instant,
    stamp: Stamp,
    last_number: u64,
}

/// What one segment of a call passes to the next or the previous one.
#[derive(Debug)]
pub(crate) enum Handover {
    Segment(Box<Segment>),
    Message { leg: Leg, is_forward: bool, name: Key, parameters: Map },
}

impl Context {
    pub(super) fn new(variant: Variant, config: Config, now: Instant) -> Self {
        Self {
            signalling: Signalling::new(variant, &config),
            config: Arc::new(config),
            now,
            gaps: Gaps::default(),
            events: VecDeque::new(),
            handovers: VecDeque::new(),
            log: VecDeque::new(),
            references: FxHashMap::default(),
            last_reference: 0,
            started: now,
            stamp: Stamp::at(0),
            last_number: 0,
        }
    }

    /// The first leg of a new call.
    pub(super) fn new_call(&mut self) -> Leg {
        self.new_leg(CallId(self.last_number + 1), false)
    }

    pub(crate) fn new_leg(&mut self, call: CallId, is_internal: bool) -> Leg {
        self.last_number += 1;
        Leg { call, number: self.last_number, is_internal }
    }

    pub(crate) fn send_forward(&mut self, leg: Leg, name: impl Into<Key>, parameters: Map) {
        self.send(leg, true, name.into(), parameters);
    }

    pub(crate) fn send_backward(&mut self, leg: Leg, name: impl Into<Key>, parameters: Map) {
        self.send(leg, false, name.into(), parameters);
    }

    fn send(&mut self, leg: Leg, is_forward: bool, name: Key, parameters: Map) {
        if leg.is_internal {
            self.handovers.push_back(Handover::Message { leg, is_forward, name, parameters });
        } else {
            self.emit(Event::Message { leg, name, parameters });
        }
    }

    /// Adds a segment to the call at hand.
    pub(crate) fn hand_over(&mut self, segment: Segment) {
        self.handovers.push_back(Handover::Segment(Box::new(segment)));
    }

    pub(crate) fn next_handover(&mut self) -> Option<Handover> {
        self.handovers.pop_front()
    }

    pub(crate) fn allot_reference(&mut self, call: CallId) -> u32 {
        loop {
            self.last_reference = self.last_reference % GprsReference::MAX + 1;
            if !self.references.contains_key(&self.last_reference) {
                self.references.insert(self.last_reference, call);
                return self.last_reference;
            }
        }
    }

    pub(crate) fn free_reference(&mut self, reference: u32) {
        self.references.remove(&reference);
    }

    pub(crate) fn emit(&mut self, event: Event) {
        self.events.push_back(event);
    }

    #[cold]
    pub(crate) fn log(&mut self, line: String) {
        if self.log.len() == MAX_LOG_LINES {
            self.log.pop_front();
        }
        self.log.push_back(line);
    }

    pub(crate) fn stamp(&mut self) -> &Stamp {
        self.stamp.advance(self.config.start_time + self.now.saturating_duration_since(self.started));
        &self.stamp
    }
}
