//! TCAP over SCCP, toward the SCFs.

use std::collections::VecDeque;
use std::time::Instant;

use inbench_sigtran::sccp::{self, Address, Subsystem, Unitdata};
use inbench_sigtran::{Msu, Variant};
use inbench_tcap::{self as tcap, ContextKind, DialogueId, Message, Protocol, RequestError, TransactionId};
use rustc_hash::FxHashMap;

use super::{CallId, Context};
use crate::{Config, Scf};

/// An ITU routing label has four bits for the link selection.
const LINK_SELECTIONS: u8 = 16;

#[derive(Debug)]
pub(super) struct Signalling {
    pub(super) tcap: tcap::Endpoint<Peer>,
    pub(super) owners: FxHashMap<TransactionId, (DialogueId, CallId)>,
    pub(super) transmits: VecDeque<(Msu, Option<u64>)>,
    sccp: sccp::Endpoint,
    next_sls: u8,
}

/// Where the messages of a dialogue go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peer {
    point_code: u32,
    called: Address,
    calling: Address,
    pub(super) sls: u8,
    link: Option<u64>,
}

fn scfs(config: &Config) -> impl Iterator<Item = &Scf> {
    config.triggers.iter().map(|it| &it.scf).chain(config.assists.iter().map(|it| &it.scf))
}

impl Signalling {
    pub(super) fn new(variant: Variant, config: &Config) -> Self {
        let mut settings =
            tcap::Config::new(inbench_cap::PROTOCOLS.into_iter().chain(inbench_inap::ALL.iter().copied()));
        settings.contexts.splice(..0, scfs(config).filter_map(|scf| Some((scf.context?, scf.protocol))));
        // A context that the configuration names may be a standard one, put to another use.
        settings.kinds.retain(|(standard, kind)| {
            let is_for = |scf: &Scf, wanted| scf.context != Some(*standard) || *kind == wanted;
            config.triggers.iter().all(|it| is_for(&it.scf, ContextKind::Call))
                && config.assists.iter().all(|it| is_for(&it.scf, ContextKind::Assist))
        });
        Self {
            tcap: tcap::Endpoint::new(settings),
            owners: FxHashMap::default(),
            transmits: VecDeque::new(),
            sccp: sccp::Endpoint::in_variant(variant, scfs(config).filter_map(|scf| scf.calling.ssn)),
            next_sls: 0,
        }
    }

    pub(super) fn open(
        &mut self,
        now: Instant,
        scf: &Scf,
        kind: ContextKind,
    ) -> Result<DialogueId, RequestError> {
        // A trigger that comes with a call may name a subsystem that the configuration does not.
        if let Some(ssn) = scf.calling.ssn {
            self.sccp.add_subsystem(ssn);
        }
        let sls = self.next_sls;
        self.next_sls = (sls + 1) % LINK_SELECTIONS;
        let peer =
            Peer { point_code: scf.point_code, called: scf.called, calling: scf.calling, sls, link: None };
        let context = scf.context.or_else(|| scf.protocol.context(kind)?.parse().ok());
        self.tcap.open(now, peer, scf.protocol, context)
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.tcap.poll_timeout().into_iter().chain(self.sccp.poll_timeout()).min()
    }
}

/// Dialogues that SCCP cannot serve: it has brought back a message, or their subsystem is out of service.
pub(super) struct Undelivered {
    pub(super) transactions: Vec<TransactionId>,
    pub(super) reason: String,
}

impl Context {
    /// Takes a message signal unit. What it meant for the dialogues is left in TCAP's events.
    pub(super) fn receive(&mut self, msu: Msu, link: Option<u64>) -> Option<Undelivered> {
        self.signalling.sccp.receive(self.now, msu);
        self.drain_sccp(link)
    }

    pub(super) fn expire_signalling(&mut self) {
        self.signalling.sccp.handle_timeout(self.now);
        self.signalling.tcap.handle_timeout(self.now);
        self.drain_sccp(None);
    }

    fn drain_sccp(&mut self, link: Option<u64>) -> Option<Undelivered> {
        let mut undelivered = None;
        while let Some(event) = self.signalling.sccp.poll_event() {
            match event {
                sccp::Event::Unitdata(unitdata) => self.deliver(&unitdata, link),
                sccp::Event::Returned(cause, unitdata) => {
                    let transaction =
                        Message::parse(&unitdata.data).map_or_else(|cut| cut.origin, |it| it.message.origin);
                    let reason = format!("a message to {} came back: {cause}", unitdata.calling);
                    undelivered =
                        Some(Undelivered { transactions: transaction.into_iter().collect(), reason });
                }
                sccp::Event::Unequipped(unitdata) => {
                    self.log(format!("the switch has no subsystem at {}", unitdata.called));
                }
                sccp::Event::BadInput(error) => self.log(format!("SCCP: {error}; discarded")),
                sccp::Event::SubsystemProhibited { point_code, ssn } => {
                    let (subsystem, tcap) = (Subsystem { point_code, ssn }, &self.signalling.tcap);
                    let leads_there = |id: &DialogueId| {
                        tcap.peer(*id).is_some_and(|(to, _)| {
                            Subsystem::of(&to.called, to.point_code) == Some(subsystem)
                        })
                    };
                    let mut ids: Vec<_> = tcap.dialogues().filter(leads_there).collect();
                    ids.sort_unstable();
                    let transactions = ids.into_iter().map(Into::into).collect();
                    undelivered =
                        Some(Undelivered { transactions, reason: format!("{subsystem} is prohibited") });
                }
                sccp::Event::SubsystemAllowed { .. } => {}
            }
        }
        while let Some(msu) = self.signalling.sccp.poll_transmit() {
            self.signalling.transmits.push_back((msu, link));
        }
        self.transmit(None);
        undelivered
    }

    fn deliver(&mut self, unitdata: &Unitdata, link: Option<u64>) {
        let scf = scfs(&self.config).find(|scf| scf.calling.ssn == unitdata.called.ssn);
        let Unitdata { dpc, called, calling, sls, .. } =
            unitdata.answer_in(self.signalling.sccp.variant(), scf.and_then(|scf| scf.calling.global_title));
        let peer = Peer { point_code: dpc, called, calling, sls, link };
        let fallback: &Protocol = scf.map_or(&inbench_inap::CS1, |scf| scf.protocol);
        self.signalling.tcap.handle_message(self.now, peer, fallback, &unitdata.data);
    }

    /// Why no dialogue can be begun with `scf`, if its subsystem is out of service.
    pub(super) fn prohibition(&mut self, scf: &Scf) -> Option<String> {
        let header =
            Unitdata::new(self.config.point_code, scf.point_code, scf.called, scf.calling, Vec::new());
        let subsystem = self
            .signalling
            .sccp
            .holding_back(self.now, &Unitdata { network: self.config.network, ..header })?;
        Some(format!("{subsystem} is prohibited"))
    }

    /// Hands what TCAP has to send to SCCP. With no `sls`, each message keeps that of its peer.
    pub(super) fn transmit(&mut self, sls: Option<u8>) {
        while let Some(tcap::Transmit { to, bytes }) = self.signalling.tcap.poll_transmit() {
            let unitdata = Unitdata {
                network: self.config.network,
                sls: sls.unwrap_or(to.sls),
                ..Unitdata::new(self.config.point_code, to.point_code, to.called, to.calling, bytes)
            };
            if self.signalling.sccp.holding_back(self.now, &unitdata).is_some() {
                continue;
            }
            match self.signalling.sccp.send(&unitdata) {
                Ok(msus) => self.signalling.transmits.extend(msus.map(|msu| (msu, to.link))),
                Err(error) => self.log(format!("cannot send to {}: {error}", to.called)),
            }
        }
    }
}
