//! `inbench ssf`: what a load comes to, and how it is shaped and judged.

mod arrivals;
mod mix;
mod outcomes;
mod reports;
mod search;
mod thresholds;

/// 200 calls, of which the SCP releases 180 with cause 21.
pub(crate) const MOSTLY_BARRED: &str = "--mix barred=originating:9 --mix originating:1 --set barred.dialled=0900123 --scp barring --calls 200 --rate 50";

/// A service that takes one call at a time, and 10 ms for each.
pub(crate) const HUNDRED_A_SECOND: &str = "shared.free = math.max(shared.free or 0, now()) + 0.01
    sleep(shared.free - now()) d:invoke('continue')";
