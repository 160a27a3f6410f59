//! M3UA and SCCP over SCTP or TCP.
