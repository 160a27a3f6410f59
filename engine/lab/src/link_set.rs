//! The M2PA links of a lab, as link sets: those between the same two point codes make one.

use inbench_io::outcome::Result;
use inbench_sigtran::mtp3;

use crate::{Lab, Link, Part};

/// The signalling link code has four bits.
pub(super) const MAX_SLC: u8 = 15;

pub struct LinkSet<'a> {
    /// Its ends, the codes of its links and its timers.
    pub config: mtp3::Config,
    /// In the order of their codes in `config`.
    pub links: Vec<&'a Link>,
}

impl Part {
    /// The link sets that carry a port of this part.
    pub fn link_sets(self, lab: &Lab) -> Result<Vec<LinkSet<'_>>> {
        let (names, mut sets) = (self.ports(lab), Vec::<LinkSet<'_>>::new());
        for (index, link) in lab.links.iter().enumerate().filter(|(_, link)| link.is_m2pa()) {
            let Some(first) = names.iter().find(|port| link.carries(port)) else { continue };
            let (own, far) = self.ends(lab, first);
            let own = link.point_code.map_or(own, |it| it.0);
            let adjacent = link.adjacent_point_code.map_or(far, |it| it.0);
            let mistake = |key: &str, message: String| {
                Err(lab.error(&[&format!("link.{index}.{key}"), &format!("link.{index}")], message))
            };
            if own == adjacent {
                let key = if link.point_code.is_some() { "point_code" } else { "adjacent_point_code" };
                return mistake(
                    key,
                    format!("both ends of the link have point code {}; give each its own", lab.written(own)),
                );
            }
            let known =
                sets.iter().position(|set| (set.config.point_code, set.config.adjacent) == (own, adjacent));
            let place = known.unwrap_or_else(|| {
                sets.push(LinkSet::new(lab, own, adjacent));
                sets.len() - 1
            });
            let LinkSet { config, links } = &mut sets[place];
            let slc = link.slc.unwrap_or(links.len() as u8);
            if slc > MAX_SLC || config.links.contains(&slc) {
                let (own, adjacent) = (lab.written(own), lab.written(adjacent));
                let message = format!(
                    "the links between point codes {own} and {adjacent} need different codes, from 0 to {MAX_SLC}; give each its `slc`"
                );
                return mistake("slc", message);
            }
            config.links.push(slc);
            links.push(link);
            if let Some(timeout) = link.ack_timeout {
                config.timers.m2pa.t7 = timeout.duration();
            }
            if let Some(timeout) = link.tra_timeout {
                config.timers.t21 = timeout.duration();
            }
        }
        Ok(sets)
    }
}

impl LinkSet<'_> {
    fn new(lab: &Lab, own: u32, adjacent: u32) -> Self {
        let mut config = mtp3::Config::new(own, adjacent);
        config.variant = lab.variant();
        config.network = lab.network_indicator as u8;
        config.links.clear();
        Self { config, links: Vec::new() }
    }

    /// Each link of a set carries the ports of all.
    pub fn carries(&self, port: &str) -> bool {
        self.links.iter().any(|link| link.carries(port))
    }
}
