//! Between operations and ISUP messages (Q.1601, TS 29.078 annex A).

pub(crate) mod backward;
pub(crate) mod iam;
pub(crate) mod requests;
pub(crate) mod treatment;
pub(crate) mod user_to_user;
