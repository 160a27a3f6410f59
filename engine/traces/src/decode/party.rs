//! Whether two messages name the same SCCP user, though addresses change on the way.

use inbench_sigtran::sccp::{Address, GlobalTitle, RouteOn};

/// Fewer digits in common are chance.
const MIN_COMMON_DIGITS: usize = 6;

/// The sender or the receiver of a message, as that message names it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Party {
    pub(super) address: Address,
    /// Its point code in the routing label, which may be that of a transfer point.
    pub(super) hop: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Different,
    /// The two have nothing that can be compared.
    Unknown,
    /// A translation could have made one of the other.
    Alike,
    Same,
}

impl Party {
    pub(super) fn likeness(&self, other: &Self) -> Likeness {
        let (ours, theirs) = (&self.address, &other.address);
        // Subsystem number 0 stands for "not known" (Q.713 §3.4.2.2).
        if let (Some(one @ 1..), Some(another @ 1..)) = (ours.ssn, theirs.ssn)
            && one != another
        {
            return Likeness::Different;
        }
        let is_at_same_node = self.node() == other.node();
        // The label alone is no proof, since an answer may come by way of another transfer point.
        let is_at_other_node = !is_at_same_node && self.names_its_node() && other.names_its_node();
        match (&ours.global_title, &theirs.global_title) {
            (Some(one), Some(another)) => match compare_titles(one, another) {
                // The last translation routes on the subsystem, and may leave any title in the address.
                Likeness::Different if is_at_same_node && ours.route_on != theirs.route_on => Likeness::Alike,
                Likeness::Same if is_at_other_node => Likeness::Unknown,
                likeness => likeness,
            },
            _ if is_at_other_node => Likeness::Different,
            _ if !is_at_same_node => Likeness::Unknown,
            (None, None) => Likeness::Same,
            _ => Likeness::Alike,
        }
    }

    fn node(&self) -> u32 {
        self.address.point_code.unwrap_or(self.hop)
    }

    fn names_its_node(&self) -> bool {
        self.address.point_code.is_some() && self.address.route_on == RouteOn::Ssn
    }
}

/// A translation may change the form of a title, and add or strip a prefix such as the country code.
fn compare_titles(one: &GlobalTitle, another: &GlobalTitle) -> Likeness {
    if one == another {
        return Likeness::Same;
    }
    let digits = [one.digits(), another.digits()];
    let mut significant = digits.each_ref().map(|digits| digits.trim_start_matches('0'));
    significant.sort_by_key(|digits| digits.len());
    let [short, long] = significant;
    // Form 2 cannot say that the count is odd, and fills up with a 0.
    let is_filled = (one.form() == 2) != (another.form() == 2) && long.strip_suffix('0') == Some(short);
    if short == long {
        Likeness::Same
    } else if is_filled || short.len() >= MIN_COMMON_DIGITS && long.ends_with(short) {
        Likeness::Alike
    } else {
        Likeness::Different
    }
}
