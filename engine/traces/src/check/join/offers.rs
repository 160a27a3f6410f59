//! Which call a new dialogue or a new outgoing leg belongs to.
//!
//! No message names its call, so numbers must. An incoming IAM or an instruction makes an *offer*: the call
//! is now on its way to these numbers. An InitialDP or an outgoing IAM is a *claim* of such an offer.

use std::collections::{BTreeMap, BTreeSet};

use inbench_notation::Value;

use crate::check::call::Stamp;

/// How many offers a claim looks through when none has its very numbers.
const MAX_SEARCHED: usize = 1024;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Numbers {
    pub(super) switch: u32,
    pub(super) called: String,
    /// The correlation id, else the calling number, else nothing.
    pub(super) party: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Arrival,
    Routing,
    TemporaryConnection,
    /// A leg failed at once, and the switch may try another circuit.
    Failure,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Trigger,
    /// AssistRequestInstructions, which has only a correlation id.
    Assist,
    Leg,
}

pub(super) struct Offer {
    pub(super) call: CallId,
    pub(super) cause: Cause,
    pub(super) numbers: Numbers,
    pub(super) stamp: Stamp,
    /// The order of the message that ended it.
    pub(super) closed: Option<u64>,
    pub(super) taken_by: Option<Kind>,
}

pub(super) struct Claim {
    pub(super) kind: Kind,
    pub(super) numbers: Numbers,
    pub(super) stamp: Stamp,
}

/// The offer that fits a claim best, and another that fits as well.
pub(super) struct Found {
    pub(super) offer: OfferId,
    pub(super) rival: Option<OfferId>,
}

/// They ascend with time.
pub(super) type CallId = u64;
pub(super) type OfferId = u64;

#[derive(Default)]
pub(super) struct Offers {
    all: BTreeMap<OfferId, Offer>,
    open: BTreeSet<(Numbers, OfferId)>,
    next_id: OfferId,
}

/// The digits of a number that are the same in each of its forms, without end of pulsing.
pub(super) fn digits(forms: &inbench_lab::Numbers, number: Option<&Value>) -> Option<String> {
    forms.lasting_digits(number?).map(str::to_owned)
}

impl Offers {
    pub(super) fn add(&mut self, offer: Offer) -> OfferId {
        self.next_id += 1;
        self.open.insert((offer.numbers.clone(), self.next_id));
        self.all.insert(self.next_id, offer);
        self.next_id
    }

    pub(super) fn get(&mut self, id: OfferId) -> Option<&mut Offer> {
        self.all.get_mut(&id)
    }

    pub(super) fn oldest(&self) -> Option<(OfferId, &Offer)> {
        self.all.first_key_value().map(|(id, offer)| (*id, offer))
    }

    pub(super) fn latest_id(&self) -> OfferId {
        self.next_id
    }

    pub(super) fn close(&mut self, id: OfferId, order: u64) {
        if let Some(offer) = self.all.get_mut(&id).filter(|offer| offer.closed.is_none()) {
            offer.closed = Some(order);
            self.open.remove(&(offer.numbers.clone(), id));
        }
    }

    pub(super) fn remove(&mut self, id: OfferId) {
        if let Some(Offer { numbers, closed: None, .. }) = self.all.remove(&id) {
            self.open.remove(&(numbers, id));
        }
    }

    /// The oldest open offer with the claim's numbers.
    pub(super) fn exact(&self, claim: &Claim, may_take: impl Fn(&Offer) -> bool) -> Option<Found> {
        if claim.kind == Kind::Assist {
            let id = &claim.numbers.party;
            let newest = self.all.iter().rev().take(MAX_SEARCHED);
            return first_two(newest.filter_map(|(offer_id, offer)| {
                let Numbers { switch, called, party } = &offer.numbers;
                let is_open = offer.closed.is_none() && offer.cause == Cause::Arrival;
                let fits = !id.is_empty() && (party == id || called.ends_with(id));
                (is_open && *switch == claim.numbers.switch && fits).then_some(*offer_id)
            }));
        }
        let same = (claim.numbers.clone(), 0)..=(claim.numbers.clone(), OfferId::MAX);
        let ids = self.open.range(same).take(MAX_SEARCHED).map(|(_, id)| *id);
        first_two(ids.filter(|id| may_take(&self.all[id])))
    }

    /// The offer up to `latest` that was open when the claim came, has one of its two numbers, and that no
    /// claim with both has claimed since. The party tells more than the called number, which many share.
    pub(super) fn near(
        &self,
        claim: &Claim,
        latest: OfferId,
        may_take: impl Fn(&Offer) -> bool,
    ) -> Option<Found> {
        let wanted = &claim.numbers;
        let search = |number: fn(&Numbers) -> &String| {
            let newest = self.all.range(..=latest).rev().take(MAX_SEARCHED);
            first_two(newest.filter_map(|(id, offer)| {
                let fits = offer.numbers.switch == wanted.switch && number(&offer.numbers) == number(wanted);
                let was_open = offer.closed.is_none_or(|closed| closed > claim.stamp.order);
                // The leg that a Continue gives has the numbers of the IAM, whatever InitialDP made of them.
                let is_free = offer.taken_by.is_none_or(|by| by == Kind::Leg && claim.kind == Kind::Trigger);
                let is_due = offer.cause != Cause::Failure && !number(wanted).is_empty();
                (fits && was_open && is_free && is_due && may_take(offer)).then_some(*id)
            }))
        };
        search(|it| &it.party).or_else(|| search(|it| &it.called))
    }
}

fn first_two(mut ids: impl Iterator<Item = OfferId>) -> Option<Found> {
    Some(Found { offer: ids.next()?, rival: ids.next() })
}
