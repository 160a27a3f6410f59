//! An interface of a system under test, with all that the commands need of it.

use std::time::Instant;

use inbench_io::outcome::Result;
use inbench_lab::{Lab, SectionKind};
use inbench_network::simulated::BuiltIn;
use inbench_network::{Clock, Wiring};

use crate::{Examination, Port, Scope};

pub trait Interface {
    /// The kind of system that it faces, as a suite's `peer` names it. Several interfaces may face one.
    fn peer(&self) -> &'static str;

    /// What messages call that system.
    fn noun(&self) -> &'static str {
        self.peer()
    }

    /// What a purpose's `protocol` may be. The letters that a name starts with are its family.
    fn protocols(&self) -> Vec<&'static str>;

    /// Answers `t:has`: whether that protocol has the message, and in it the field at the end of `path`.
    fn has(&self, _protocol: &str, _message: &str, _path: &[String]) -> bool {
        false
    }

    fn section(&self) -> Option<SectionKind> {
        None
    }

    /// In the order in which they are offered a packet, and are cleared.
    fn ports(&self, lab: &Lab) -> Vec<Box<dyn Port>>;

    /// Whether the lab says how to reach real equipment on it.
    fn is_wired(&self, lab: &Lab) -> bool;

    fn wiring(&self, lab: &Lab) -> Result<Wiring>;

    /// What stands in for the peer in a lab that is wired nowhere.
    fn built_in(&self, lab: &Lab, clock: Clock) -> Result<BuiltIn>;

    /// Its paragraphs of `inbench provision`.
    fn provisioning(&self, _lab: &Lab) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// Its steps of `inbench doctor`.
    fn examination<'a>(
        &self,
        _lab: &'a Lab,
        _now: Instant,
        _scope: Scope<'_>,
    ) -> Option<Box<dyn Examination + 'a>> {
        None
    }
}

/// All the interfaces that a program has.
#[derive(Clone, Copy)]
pub struct Interfaces(pub &'static [&'static dyn Interface]);

impl Interfaces {
    pub fn sections(self) -> Vec<SectionKind> {
        self.0.iter().filter_map(|it| it.section()).collect()
    }

    /// A lab with any real equipment gets no built-in one, whose verdicts could be taken for the real one's.
    pub fn is_built_in(self, lab: &Lab) -> bool {
        !self.0.iter().any(|it| it.is_wired(lab))
    }

    /// Those that this lab has toward a peer.
    pub fn toward(self, peer: &str, lab: &Lab) -> Vec<&'static dyn Interface> {
        let is_there = |it: &&dyn Interface| self.is_built_in(lab) || it.is_wired(lab);
        self.0.iter().copied().filter(|it| it.peer() == peer).filter(is_there).collect()
    }

    pub fn ports(self, peer: &str, lab: &Lab) -> Vec<Box<dyn Port>> {
        self.toward(peer, lab).iter().flat_map(|it| it.ports(lab)).collect()
    }

    /// Such as `switch and SCP`, with each peer once.
    pub fn nouns<'a>(self, peers: impl IntoIterator<Item = &'a str>) -> String {
        let mut nouns = Vec::new();
        for noun in peers.into_iter().map(|peer| self.noun(peer)) {
            if !nouns.contains(&noun) {
                nouns.push(noun);
            }
        }
        nouns.join(" and ")
    }

    pub fn noun(self, peer: &str) -> &'static str {
        self.0.iter().find(|it| it.peer() == peer).map_or("peer", |it| it.noun())
    }
}
