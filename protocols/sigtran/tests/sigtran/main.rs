//! The crate as its users see it.

mod association;
mod endpoint;
mod m2pa;
mod mtp3;
mod mutation;
mod notation;
mod peers;
mod references;
mod samples;
mod servers;
mod sockets;
mod variants;

use inbench_notation::{Value, hex};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Address, Unitdata};

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn through_json(value: &Value) -> Value {
    // `serde_json::Value` sorts the keys, as other readers of JSON may.
    serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap()
}

fn msu(opc: u32, dpc: u32) -> Msu {
    Msu { opc, dpc, service: Msu::ISUP, network: 2, priority: 0, sls: 9, data: vec![1, 0, 0x10, 0, 7] }
}

fn unitdata(opc: u32, dpc: u32, length: usize) -> Unitdata {
    let data = (0..length).map(|index| (index % 251) as u8).collect();
    Unitdata::new(opc, dpc, Address::subsystem(dpc, 146), Address::subsystem(opc, 241), data)
}
