//! The links of a lab, as one of its parts sees them.

use std::collections::BTreeSet;

use inbench_io::outcome::{Failure, Result};
use inbench_isup::Message;
use inbench_network::{LinkSet, M3uaLink, Opening, Ss7Links, Wiring};
use inbench_notation::Map;
use inbench_sigtran::{Msu, sccp};

use crate::{Direction, Lab, Link, SCF_PORT};

/// The subsystem number of SCCP management, which stands for SCCP itself in a test.
const SCCP_MANAGEMENT: u8 = 1;

/// The part of a lab that a command plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All that is around the switch.
    Bench,
    Switch,
    Scf,
    /// The switch, toward the SCF only.
    Ssf,
}

impl Part {
    pub(super) fn ports(self, lab: &Lab) -> Vec<String> {
        match self {
            Self::Bench | Self::Switch => lab.ports().map(str::to_owned).collect(),
            Self::Scf | Self::Ssf => vec![SCF_PORT.into()],
        }
    }

    /// Our point code on a port, and the peer's.
    pub(super) fn ends(self, lab: &Lab, port: &str) -> (u32, u32) {
        let (around, switch) = (lab.point_code_of(port), lab.ssp.point_code.0);
        if matches!(self, Self::Bench | Self::Scf) { (around, switch) } else { (switch, around) }
    }

    /// The message that asks whether the user part at the far end of a port is there: UPT on a trunk, else SST.
    fn probe(self, lab: &Lab, port: &str) -> Result<Msu> {
        let ((opc, dpc), network) = (self.ends(lab, port), lab.network_indicator as u8);
        if let Some(trunk) = lab.trunks.get(port) {
            let cic = trunk.circuits.iter().next().unwrap_or_default();
            let data = Message::new(cic, "UPT", Map::new()).emit().map_err(Failure::input)?;
            return Ok(Msu {
                opc,
                dpc,
                service: Msu::ISUP,
                network,
                priority: 0,
                sls: (cic & 0x0f) as u8,
                data,
            });
        }
        let mut sccp = sccp::Endpoint::in_variant(lab.variant(), []);
        sccp.test_subsystem(opc, dpc, network, SCCP_MANAGEMENT).map_err(Failure::input)?;
        sccp.poll_transmit().ok_or_else(|| Failure::input("SCCP has made no subsystem test"))
    }

    pub fn wiring(self, lab: &Lab) -> Result<Wiring> {
        let names = self.ports(lab);
        if let Some(port) = names.iter().find(|port| !lab.links.iter().any(|link| link.carries(port))) {
            let message = format!("no link carries the port `{port}`; add it to the `ports` of one");
            return Err(lab.error(&["link.0.ports"], message));
        }
        let probes = names.iter().map(|port| self.probe(lab, port)).collect::<Result<Vec<_>>>()?;
        let mut m3ua = Vec::new();
        for link in lab.links.iter().filter(|link| !link.is_m2pa()) {
            let ports: Vec<usize> = (0..names.len()).filter(|port| link.carries(&names[*port])).collect();
            if ports.is_empty() {
                continue;
            }
            let own = distinct(ports.iter().map(|port| probes[*port].opc));
            let mut config = link.m3ua(&own);
            // Traffic for any other point code gets DUNA (RFC 4666 §4.5), but an SCP answers wherever it is called.
            if self != Self::Scf {
                config.point_codes = own;
            }
            m3ua.push(M3uaLink { opening: opening(link)?, options: link.socket_options(), config, ports });
        }
        let mut m2pa = Vec::new();
        for set in self.link_sets(lab)? {
            let ports: Vec<usize> = (0..names.len()).filter(|port| set.carries(&names[*port])).collect();
            let mut config = set.config;
            let own = ports.iter().map(|port| probes[*port].opc);
            config.further_point_codes = distinct(own.filter(|it| *it != config.point_code));
            config.takes_any_point_code = self == Self::Scf;
            config.services = distinct(probes.iter().map(|probe| probe.service));
            config.destinations = distinct(ports.iter().map(|port| probes[*port].dpc));
            let sockets = set.links.iter().map(|link| Ok((opening(link)?, link.socket_options())));
            m2pa.push(LinkSet { sockets: sockets.collect::<Result<_>>()?, config, ports });
        }
        let lab = lab.clone();
        let port_of = move |msu: &Msu| {
            // An answer about a circuit that the lab does not have, such as UCIC, goes the way of its neighbour.
            let of_neighbour = || lab.trunks.keys().find(|name| lab.point_code_of(name) == msu.dpc);
            let port = lab.port_of(msu).or_else(|| of_neighbour().map(String::as_str))?;
            names.iter().position(|name| name == port)
        };
        Ok(Wiring {
            ss7: Some(Ss7Links { m3ua, m2pa, probes, port_of: Box::new(port_of) }),
            sockets: Vec::new(),
        })
    }
}

fn opening(link: &Link) -> Result<Opening> {
    match link.direction().ok_or_else(|| Failure::input("a link has no address"))? {
        Direction::Connect(url) => Ok(Opening::Connect(url.clone())),
        Direction::Listen(url) => Ok(Opening::Listen(url.clone())),
    }
}

fn distinct<T: Ord>(values: impl Iterator<Item = T>) -> Vec<T> {
    values.collect::<BTreeSet<_>>().into_iter().collect()
}
