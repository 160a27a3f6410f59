//! Makes and takes [offers](super::offers).
//!
//! A claim with the numbers of an offer joins its call at once. Any other starts a call of its own and
//! waits until the exact claims have had their turn, so that a switch that gets one number wrong is judged
//! on it, and is not blamed for somebody else's call.

use super::offers::{Cause, Claim, Found, Kind, Numbers, Offer, OfferId};
use super::{CallId, Joiner};
use crate::check::call::Role;

const SAME_NUMBERS: &str = "another call with the same numbers was set up at the same time";

pub(super) struct Waiting {
    call: CallId,
    pub(super) claim: Claim,
    /// The last offer that was made before it.
    latest: OfferId,
    last_stray: u64,
}

impl Joiner {
    /// A call has one open offer at most.
    pub(super) fn offer(&mut self, call: CallId, cause: Cause, numbers: Numbers) {
        self.close_offer(call);
        if self.progress(call).cleared.is_none() {
            let offer = Offer { call, cause, numbers, stamp: self.now, closed: None, taken_by: None };
            let id = self.offers.add(offer);
            self.progress(call).offers.push(id);
        }
    }

    pub(super) fn open_offer(&mut self, call: CallId) -> Option<&mut Offer> {
        let latest = *self.progress(call).offers.last()?;
        self.offers.get(latest).filter(|offer| offer.closed.is_none())
    }

    /// The offer stays for the claims that came while it was open.
    pub(super) fn close_offer(&mut self, call: CallId) {
        let Some(&id) = self.progress(call).offers.last() else { return };
        match self.waiting.back() {
            Some(waiting) if waiting.latest >= id => self.offers.close(id, self.now.order),
            _ => self.withdraw(call, id),
        }
    }

    pub(super) fn withdraw(&mut self, call: CallId, id: OfferId) {
        self.offers.remove(id);
        self.progress(call).offers.retain(|offer| *offer != id);
    }

    /// The call that a new strand goes into, and the cause of its offer if that is an earlier call.
    pub(super) fn claim(&mut self, kind: Kind, numbers: Numbers) -> (CallId, Option<Cause>) {
        let claim = Claim { kind, numbers, stamp: self.now };
        let found = self.offers.exact(&claim, |offer| self.may_take(kind, offer));
        let Some((call, cause, id)) = found.and_then(|found| self.take(&found, kind)) else {
            let call = self.start_call(claim.numbers.switch);
            if kind != Kind::Assist {
                self.progress(call).is_waiting = true;
                self.waiting.push_back(Waiting {
                    call,
                    claim,
                    latest: self.offers.latest_id(),
                    last_stray: self.last_stray,
                });
            }
            return (call, None);
        };
        match kind {
            Kind::Leg => self.close_offer(call),
            Kind::Trigger | Kind::Assist => self.withdraw(call, id),
        }
        (call, Some(cause))
    }

    pub(super) fn is_offered(&self, kind: Kind, numbers: &Numbers) -> bool {
        let claim = Claim { kind, numbers: numbers.clone(), stamp: self.now };
        self.offers.exact(&claim, |offer| self.may_take(kind, offer)).is_some()
    }

    /// Without ISUP, a second trigger cannot be told from a second call.
    fn may_take(&self, kind: Kind, offer: &Offer) -> bool {
        let has_caller = || self.calls.get(&offer.call).is_some_and(|it| it.call.has(Role::Incoming));
        kind == Kind::Leg || matches!(offer.cause, Cause::Arrival | Cause::Routing) && has_caller()
    }

    fn take(&mut self, found: &Found, kind: Kind) -> Option<(CallId, Cause, OfferId)> {
        let rival = found.rival.and_then(|rival| Some(self.offers.get(rival)?.call));
        let offer = self.offers.get(found.offer)?;
        offer.taken_by = Some(kind);
        let (call, cause) = (offer.call, offer.cause);
        if let Some(rival) = rival {
            self.doubt(call, SAME_NUMBERS);
            self.doubt(rival, SAME_NUMBERS);
        }
        Some((call, cause, found.offer))
    }

    /// Ends the wait of a claim. Unless `has_waited`, the exact claim of an open offer may be yet to come.
    pub(super) fn join_loosely(&mut self, waiting: &Waiting, has_waited: bool) {
        let Waiting { call, claim, latest, last_stray } = waiting;
        let Some(progress) = self.calls.get_mut(call) else { return };
        progress.is_waiting = false;
        let may_take = |offer: &Offer| {
            // A switch is free to change the numbers of a call without IN.
            let is_instructed = claim.kind != Kind::Leg || offer.cause != Cause::Arrival;
            offer.call != *call && is_instructed && self.may_take(claim.kind, offer)
        };
        let found = self.offers.near(claim, *latest, may_take).filter(|found| found.rival.is_none());
        // A dialogue whose Begin was lost may have stood between the two.
        let is_sure = |it: &mut Offer| (has_waited || it.closed.is_some()) && it.stamp.order > *last_stray;
        let found = found.filter(|found| self.offers.get(found.offer).is_some_and(is_sure));
        match found.and_then(|found| self.take(&found, claim.kind)) {
            Some((earlier, _, offer)) => {
                self.withdraw(earlier, offer);
                self.merge(earlier, *call);
                self.settle(earlier);
            }
            None => self.settle(*call),
        }
    }

    fn merge(&mut self, into: CallId, from: CallId) {
        let Some(later) = self.calls.remove(&from) else { return };
        let earlier = self.progress(into);
        let (strands_before, cleared) = (earlier.call.strands.len(), earlier.cleared);
        earlier.call.strands.extend(later.call.strands);
        earlier.call.doubt = earlier.call.doubt.or(later.call.doubt);
        earlier.call.cut = earlier.call.cut.or(later.call.cut);
        earlier.call.is_loosely_joined = true;
        earlier.open.extend(&later.open);
        earlier.offers.extend(&later.offers);
        earlier.offers.sort_unstable();
        earlier.routed = earlier.routed.take().or(later.routed);
        if later.needs_iam {
            earlier.triggered = later.triggered;
        }
        earlier.messages += later.messages;
        earlier.size += later.size;
        for key in later.open {
            self.places.entry(key).and_modify(|place| *place = (into, strands_before + place.1));
        }
        for id in later.offers {
            if let Some(offer) = self.offers.get(id) {
                offer.call = into;
            }
            if let Some(order) = cleared {
                self.offers.close(id, order);
            }
        }
    }
}
