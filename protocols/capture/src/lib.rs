//! Reads SS7 signalling from pcap and pcapng files and from tshark's dumps, and writes it and other IP traffic to
//! pcapng.
//!
//! ```
//! use inbench_capture::{Content, Reader, Writer};
//! use inbench_sigtran::Msu;
//!
//! let msu = Msu { opc: 1, dpc: 2, service: Msu::ISUP, data: vec![7, 0, 0x10, 0], ..Msu::default() };
//! let mut file = Vec::new();
//! Writer::new(&mut file)?.write(std::time::SystemTime::now(), &msu, None)?;
//!
//! let frame = Reader::new(file.as_slice())?.next().unwrap()?;
//! assert_eq!((frame.number, frame.content), (1, Content::Msu(msu)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adaptation;
mod exported;
mod file;
mod frame;
mod ip;
mod ip_message;
mod link;
mod pcapng;
mod reader;
mod sctp;
mod start;
mod tcp;
mod text;
mod tunnel;
mod writer;

pub use file::Error;
pub use frame::{Content, Frame};
pub use ip_message::{IpMessage, Transport};
pub use reader::Reader;
pub use start::Start;
pub use writer::Writer;
