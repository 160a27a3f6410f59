//! `inbench ssp` behind a relay that changes the ISUP which it sends.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};

use inbench_isup::Message;
use inbench_notation::{Map, Value, map};
use inbench_sigtran::{Msu, m3ua};

use crate::server::Server;
use crate::support::{Finished, Folder, inbench};

/// What the switch sends in place of a message.
pub(super) type Deviation = fn(Message) -> Vec<Message>;

pub(super) struct Deviant {
    _switch: Server,
    pub(super) url: String,
    pub(super) folder: Folder,
}

impl Deviant {
    pub(super) fn start(provisioning: &str, deviation: Deviation) -> Self {
        let folder = Folder::new();
        let switch = Server::start(&["ssp", "--lab", &folder.lab("switch", provisioning)]);
        let (listener, address) = (TcpListener::bind("127.0.0.1:0").unwrap(), switch.address().to_owned());
        let url = format!("tcp://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for bench in listener.incoming().flatten() {
                let Ok(switch) = TcpStream::connect(&address) else { return };
                let (to_bench, to_switch) = (bench.try_clone().unwrap(), switch.try_clone().unwrap());
                std::thread::spawn(move || relay(bench, to_switch, |message| vec![message]));
                std::thread::spawn(move || relay(switch, to_bench, deviation));
            }
        });
        Self { _switch: switch, url, folder }
    }

    /// A command against it, with a lab file that has these keys.
    pub(super) fn meet(&self, arguments: &[&str], keys: &str) -> Finished {
        let lab = self.folder.lab("bench", &format!("timers = {{ response = 10, quiet = 0.05 }}\n{keys}"));
        inbench(&[arguments, &["--lab", &lab, "--connect", &self.url]].concat())
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, deviation: Deviation) {
    to.set_nodelay(true).unwrap();
    let mut header = [0; 8];
    while from.read_exact(&mut header).is_ok() {
        let mut bytes = header.to_vec();
        bytes.resize(u32::from_be_bytes(header[4..].try_into().unwrap()) as usize, 0);
        from.read_exact(&mut bytes[8..]).unwrap();
        if let Some(msu) = m3ua::unwrap_data(&bytes).unwrap().filter(|msu| msu.service == Msu::ISUP) {
            bytes.clear();
            for message in deviation(Message::parse(&msu.data).unwrap().value) {
                let changed = Msu { data: message.emit().unwrap(), ..msu.clone() };
                m3ua::wrap_data(&changed, None, None, &mut bytes).unwrap();
            }
        }
        if to.write_all(&bytes).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}

/// Sets a field of a parameter, if the message is `name` and has that parameter.
pub(super) fn set(message: &mut Message, name: &str, parameter: &str, field: &'static str, value: Value) {
    if let Some(fields) = message.parameters.get_mut(parameter).and_then(Value::as_map_mut)
        && message.name == name
    {
        fields.insert(field, value);
    }
}

/// It forbids internal routing, gives every cause its own location, and sends a national CRG after answer.
pub(super) fn national(mut message: Message) -> Vec<Message> {
    set(&mut message, "IAM", "calledPartyNumber", "internalRoutingNotAllowed", true.into());
    set(&mut message, "REL", "causeIndicators", "location", "publicLocal".into());
    let charge = Map::from_iter([("body", map! { "hex" => "01" })]);
    let charge = (message.name == "ANM").then(|| Message::new(message.cic, "CRG", charge));
    [message].into_iter().chain(charge).collect()
}
