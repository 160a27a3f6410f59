//! Which association a message leaves by.

use inbench_io::log;
use inbench_sigtran::Msu;

use super::link::Link;
use super::user_parts;
use crate::Peer;

/// Sends on the association that was asked for, if it still can, or else shares the load by SLS.
/// Gives whether the message could leave.
pub(super) fn send(links: &mut [Link], port: usize, msu: &Msu, wanted: Option<Peer>) -> bool {
    if let Some(peer) = wanted {
        for link in links.iter_mut().filter(|link| link.ports.contains(&port)) {
            if link.send_to(peer, msu) {
                return true;
            }
        }
    }
    let reason = match share(links, port, msu) {
        Some((index, place)) => match links[index].send(place, msu) {
            Ok(()) => return true,
            Err(reason) => reason,
        },
        None if links.iter().any(|link| link.ports.contains(&port) && link.is_up_toward(msu.dpc)) => {
            "no active routing key fits it".into()
        }
        // The outage has been logged.
        None => return false,
    };
    log::warn(format_args!(
        "a message for {} is lost: {reason}",
        user_parts::name(msu.dpc, msu.service.into())
    ));
    false
}

/// The link and the place of the association whose turn it is.
fn share(links: &[Link], port: usize, msu: &Msu) -> Option<(usize, usize)> {
    let of_port = links.iter().enumerate().filter(|(_, link)| link.ports.contains(&port));
    let mut usable = of_port.flat_map(|(index, link)| link.carriers(msu).map(move |place| (index, place)));
    let count = usable.clone().count();
    usable.nth(usize::from(msu.sls).checked_rem(count)?)
}
