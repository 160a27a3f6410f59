//! Reads and writes SS7 signalling in pcap and pcapng files.

mod writer;

pub use writer::Writer;
