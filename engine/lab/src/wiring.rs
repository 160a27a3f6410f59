//! The M3UA links of a lab, as one of its parts sees them.

use inbench_io::outcome::{Failure, Result};
use inbench_network::{M3uaLink, M3uaLinks, Opening, Wiring};
use inbench_sigtran::Msu;

use crate::{Direction, Lab, SCF_PORT};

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
    fn ports(self, lab: &Lab) -> Vec<String> {
        match self {
            Self::Bench | Self::Switch => lab.ports().map(str::to_owned).collect(),
            Self::Scf | Self::Ssf => vec![SCF_PORT.into()],
        }
    }

    /// Our point code on a port, and the peer's.
    fn ends(self, lab: &Lab, port: &str) -> (u32, u32) {
        let (around, switch) = (lab.point_code_of(port), lab.ssp.point_code.0);
        if matches!(self, Self::Bench | Self::Scf) { (around, switch) } else { (switch, around) }
    }

    pub fn wiring(self, lab: &Lab) -> Result<Wiring> {
        let names = self.ports(lab);
        if let Some(port) = names.iter().find(|port| !lab.links.iter().any(|link| link.carries(port))) {
            let message = format!("no link carries the port `{port}`; add it to the `ports` of one");
            return Err(lab.error(&["link.0.ports"], message));
        }
        let (own_ends, far_ends): (Vec<u32>, _) = names.iter().map(|port| self.ends(lab, port)).unzip();
        let mut links = Vec::new();
        for link in &lab.links {
            let ports: Vec<usize> = (0..names.len()).filter(|port| link.carries(&names[*port])).collect();
            if ports.is_empty() {
                continue;
            }
            let mut own: Vec<u32> = ports.iter().map(|port| own_ends[*port]).collect();
            own.sort_unstable();
            own.dedup();
            let mut config = link.m3ua(&own);
            // Traffic for any other point code gets DUNA (RFC 4666 §4.5), but an SCP answers wherever it is called.
            if self != Self::Scf {
                config.point_codes = own;
            }
            let opening = match link.direction().ok_or_else(|| Failure::input("a link has no address"))? {
                Direction::Connect(url) => Opening::Connect(url.clone()),
                Direction::Listen(url) => Opening::Listen(url.clone()),
            };
            links.push(M3uaLink { opening, options: link.socket_options(), config, ports });
        }
        let lab = lab.clone();
        let port_of = move |msu: &Msu| {
            // An answer about a circuit that the lab does not have, such as UCIC, goes the way of its neighbour.
            let of_neighbour = || lab.trunks.keys().find(|name| lab.point_code_of(name) == msu.dpc);
            let port = lab.port_of(msu).or_else(|| of_neighbour().map(String::as_str))?;
            names.iter().position(|name| name == port)
        };
        Ok(Wiring {
            m3ua: Some(M3uaLinks { links, far_ends, port_of: Box::new(port_of) }),
            sockets: Vec::new(),
        })
    }
}
