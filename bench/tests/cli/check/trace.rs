//! Captures of runs, to be changed and then checked.

use std::fs::File;
use std::ops::Range;
use std::time::{Instant, SystemTime};

use inbench_capture::{Content, Reader, Writer};
use inbench_notation::Value;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Endpoint, Reassembler, Unitdata};
use inbench_tcap::Protocol;

use crate::support::{Finished, Folder, inbench};

// The point codes of the built-in lab.
pub(super) const SWITCH: u32 = 1;
pub(super) const SCF: u32 = 2;
pub(super) const A: u32 = 3;
pub(super) const B: u32 = 4;
pub(super) const IP: u32 = 5;
const CAP_SUBSYSTEM: u8 = 146;

#[derive(Clone)]
pub(crate) struct Trace(pub(crate) Vec<Packet>);

#[derive(Clone)]
pub(crate) struct Packet {
    pub(crate) time: SystemTime,
    pub(super) msu: Msu,
}

/// What `inbench check` made of some captures.
pub(super) struct Checked {
    pub(super) output: Finished,
    pub(super) cases: Vec<serde_json::Value>,
    pub(super) folder: Folder,
}

impl Trace {
    pub(super) fn of_run(arguments: &[&str]) -> Self {
        let folder = Folder::new();
        inbench(&[&["run", "--suite", "ts102112", "--out", &folder.path("")], arguments].concat())
            .exits_with(0);
        Self::of_capture(&folder.path("run.pcapng"))
    }

    pub(crate) fn of_capture(path: &str) -> Self {
        let frames = Reader::new(File::open(path).unwrap()).unwrap();
        let packet = |frame: inbench_capture::Frame| match frame.content {
            Content::Msu(msu) => Packet { time: frame.time, msu },
            other => panic!("a run captured {other:?}"),
        };
        Self(frames.map(Result::unwrap).map(packet).collect())
    }

    pub(crate) fn only(&self, is_kept: impl Fn(usize, &Packet) -> bool) -> Self {
        Self(
            self.0
                .iter()
                .enumerate()
                .filter(|(index, it)| is_kept(*index, it))
                .map(|it| it.1.clone())
                .collect(),
        )
    }

    /// The packets from each IAM on `a` up to the next. In a run with one job, these are the calls.
    pub(crate) fn calls(&self) -> Vec<Range<usize>> {
        let is_start = |index: &usize| self.0[*index].msu.opc == A && self.0[*index].holds("IAM");
        let starts: Vec<_> = (0..self.0.len()).filter(is_start).chain([self.0.len()]).collect();
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = Writer::new(&mut bytes).unwrap();
        for packet in &self.0 {
            writer.write(packet.time, &packet.msu, None).unwrap();
        }
        bytes
    }

    pub(super) fn check(&self, options: &[&str]) -> Checked {
        let folder = Folder::new();
        Checked::of(&[&[&*folder.write("trace.pcapng", self.bytes())], options].concat())
    }
}

impl Packet {
    pub(crate) fn is_isup(&self) -> bool {
        self.msu.service == Msu::ISUP
    }

    /// Whether it is the ISUP message, or has the operation, of this name.
    pub(super) fn holds(&self, name: &str) -> bool {
        self.clone().edit(name, |_| true)
    }

    /// Lets `change` at the parameters or the argument of `name`. It tells whether it has found its field.
    pub(super) fn edit(&mut self, name: &str, change: impl FnOnce(&mut Value) -> bool) -> bool {
        if self.is_isup() {
            let message = inbench_isup::Message::parse(&self.msu.data).unwrap().value;
            let mut parameters = Value::Map(message.parameters);
            let is_changed = message.name == name && change(&mut parameters);
            if is_changed {
                let parameters = parameters.as_map().unwrap().clone();
                self.msu.data =
                    inbench_isup::Message::new(message.cic, message.name, parameters).emit().unwrap();
            }
            return is_changed;
        }
        self.edit_invoke(name, |invoke| change(at(invoke, "parameter").unwrap_or(&mut Value::Bool(false))))
    }

    /// The same for the whole invoke of an operation. A message in segments is left alone.
    pub(super) fn edit_invoke(&mut self, name: &str, change: impl FnOnce(&mut Value) -> bool) -> bool {
        let whole = Reassembler::default().receive(Instant::now(), self.msu.clone());
        let Some(unitdata) = whole.ok().flatten().filter(|_| !self.is_isup()) else { return false };
        let protocol: &Protocol =
            if unitdata.called.ssn == Some(CAP_SUBSYSTEM) { &inbench_cap::CAP3 } else { &inbench_inap::CS3 };
        let mut message = inbench_tcap::notation::decode(&unitdata.data, Some(protocol)).unwrap().value;
        let kind = message.as_map().unwrap().iter().next().unwrap().0.clone();
        let Some(Value::List(components)) = at(&mut message, &format!("{kind}.components")) else {
            return false;
        };
        let mut invokes = components.iter_mut().filter_map(|component| at(component, "invoke"));
        let invoke = invokes.find(|it| it.get("operationCode").and_then(Value::as_str) == Some(name));
        if !invoke.is_some_and(change) {
            return false;
        }
        let data = inbench_tcap::notation::encode(&message, Some(protocol)).unwrap();
        let units: Vec<_> = Endpoint::new([]).send(&Unitdata { data, ..unitdata }).unwrap().collect();
        <[Msu; 1]>::try_from(units).map(|[unit]| self.msu = unit).is_ok()
    }
}

/// The value at a path such as `genericNumber.1.digits`.
pub(super) fn at<'a>(value: &'a mut Value, path: &str) -> Option<&'a mut Value> {
    path.split('.').filter(|key| !key.is_empty()).try_fold(value, |value, key| match value {
        Value::List(items) => items.get_mut(key.parse::<usize>().ok()? - 1),
        other => other.as_map_mut()?.get_mut(key),
    })
}

impl Checked {
    pub(super) fn of(arguments: &[&str]) -> Self {
        let folder = Folder::new();
        let output = inbench(&[&["check", "--out", &folder.path("")], arguments].concat());
        assert_ne!(output.status, 2, "{output:?}");
        Self { output, cases: folder.json("results.json")["cases"].as_array().unwrap().clone(), folder }
    }

    pub(super) fn with(&self, verdict: &str) -> Vec<&serde_json::Value> {
        self.cases.iter().filter(|case| case["verdict"] == verdict).collect()
    }

    /// Asserts how many calls pass, fail and are inconclusive.
    #[track_caller]
    pub(super) fn counts(self, expected: [usize; 3]) -> Self {
        let found = ["pass", "fail", "inconclusive"].map(|verdict| self.with(verdict).len());
        assert_eq!((found, self.cases.len()), (expected, expected.iter().sum()), "{}", self.output.stdout);
        self
    }

    #[track_caller]
    pub(super) fn blames_nobody(self) -> Self {
        assert!(self.with("fail").is_empty() && self.with("error").is_empty(), "{}", self.output.stdout);
        self
    }
}
