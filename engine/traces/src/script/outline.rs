//! The script as a whole: its head, and the function that has a paragraph for each message.

use inbench_notation::Value;
use inbench_tcap::{ContextKind, Kind};

use super::dialogue::Dialogue;
use super::lua::{self, Expression, Line, code, text};
use super::recording::{Body, Carried, Message, Part, Recording, Tcap};
use super::values::Settings;
use super::{Options, Script, Side, lab_numbers, legs};

/// Shorter gaps are the time that a node takes to answer.
const SHORTEST_PAUSE: f64 = 0.01;
/// A step is told to wait longer from this gap on. The lab's `response` time is not much more.
const LONG_GAP: f64 = 1.0;

/// The steps of a script, as they are being written.
pub(super) struct Steps<'a> {
    pub(super) recording: &'a Recording,
    pub(super) side: Side,
    pub(super) lines: Vec<Line>,
    pub(super) settings: Settings,
    pub(super) notes: Vec<String>,
    /// The keys of the table `ids`, which holds invoke ids of the peer.
    pub(super) ids: Vec<String>,
    /// In a purpose, the port of each strand.
    ports: Vec<String>,
    holders: Vec<Holder>,
    /// When the message of the last step was captured.
    clock: f64,
    /// Seconds before the present message, until a step has used them.
    gap: f64,
}

/// How steps name a strand of a port that has several.
#[derive(Clone)]
enum Holder {
    Unopened,
    /// With the line that is kept for its variable.
    Opened(usize),
    Variable(String),
}

impl Steps<'_> {
    pub(super) fn is_own(&self, message: &Message) -> bool {
        message.is_from_switch == (self.side == Side::Ssf)
    }

    pub(super) fn comment(&mut self, comment: impl Into<String>) {
        self.lines.push(Line::Comment(comment.into()));
    }

    /// Says here and at the head that the script departs from the capture.
    pub(super) fn note(&mut self, message: &Message, note: &str) {
        self.comment(format!("Not as captured: {note}."));
        self.notes.push(format!("Frame {}: {note}.", message.frame));
    }

    pub(super) fn statement(&mut self, statement: Expression) {
        self.lines.push(Line::Statement(statement));
    }

    /// Starts the paragraph of a message, with the pause before it if it is ours to send.
    pub(super) fn open(&mut self, message: &Message, label: &str) {
        let (gap, seconds) =
            (message.seconds - self.clock, message.seconds - self.recording.messages[0].seconds);
        self.clock = self.clock.max(message.seconds);
        if !self.lines.is_empty() {
            self.lines.push(Line::Blank);
        }
        let way = match (self.side, message.is_from_switch) {
            (Side::Purpose, true) => format!("from the switch on {}", self.ports[message.strand]),
            (Side::Purpose, false) => format!("to the switch on {}", self.ports[message.strand]),
            (_, true) => "from the switch".into(),
            (_, false) => "from the SCP".into(),
        };
        self.comment(format!("Frame {}, at {seconds:.3} s: {label} {way}.", message.frame));
        self.gap = gap;
        if self.is_own(message) && gap >= SHORTEST_PAUSE {
            self.statement(Expression::Call("replay.pause".into(), vec![duration(gap)]));
        }
    }

    /// The options of the first step that waits for the present message, if it needs any.
    pub(super) fn patience(&mut self) -> Option<Expression> {
        let gap = std::mem::take(&mut self.gap);
        // A service waits for as long as its dialogue lasts.
        (gap >= LONG_GAP && self.side != Side::Scp)
            .then(|| Expression::Call("replay.after".into(), vec![duration(gap)]))
    }

    /// The object whose methods act on a strand.
    pub(super) fn holder(&mut self, strand: usize) -> String {
        let Some(port) = self.ports.get(strand) else { return "dialogue".into() };
        match self.holders[strand].clone() {
            Holder::Variable(name) => name,
            Holder::Opened(line) => {
                let name =
                    format!("{port}_{}", self.ports[..=strand].iter().filter(|it| *it == port).count());
                self.lines[line] = Line::Statement(code(format!("local {name} = t.{port}:current()")));
                self.holders[strand] = Holder::Variable(name.clone());
                name
            }
            Holder::Unopened => format!("t.{port}"),
        }
    }

    pub(super) fn call(&mut self, strand: usize, method: &str, arguments: Vec<Expression>) {
        let function = format!("{}:{method}", self.holder(strand));
        self.statement(match <[_; 1]>::try_from(arguments) {
            Ok([argument]) => lua::apply(function, argument),
            Err(arguments) => Expression::Call(function, arguments),
        });
        let is_shared = |port| self.ports.iter().filter(|other| *other == port).count() > 1;
        if self.ports.get(strand).is_some_and(is_shared) && matches!(self.holders[strand], Holder::Unopened) {
            self.holders[strand] = Holder::Opened(self.lines.len());
            self.lines.push(Line::Reserved);
        }
    }

    pub(super) fn expect(&mut self, strand: usize, name: &str, pattern: Option<Expression>) {
        let arguments = match (pattern, self.patience()) {
            (pattern, Some(patience)) => vec![text(name), pattern.unwrap_or(code("nil")), patience],
            (pattern, None) => [text(name)].into_iter().chain(pattern).collect(),
        };
        self.call(strand, "expect", arguments);
    }

    /// A pattern that `--set fields=false` turns off.
    pub(super) fn like(&mut self, message: &str, value: &Value) -> Expression {
        lua::apply("replay.like", self.settings.pattern(message, value))
    }

    fn write_messages(&mut self) {
        let recording = self.recording;
        let mut dialogues: Vec<_> = (0..recording.strands.len()).map(Dialogue::new).collect();
        for message in &recording.messages {
            match &message.body {
                Body::Isup(isup) => legs::write(self, message, isup),
                Body::Tcap(tcap) => dialogues[message.strand].write(self, message, tcap),
                Body::Unreadable(reason) => {
                    self.open(message, "a message");
                    self.note(message, &format!("it cannot be read, and is left out ({reason})"));
                }
            }
            if dialogues[message.strand].is_cut_short {
                return;
            }
        }
        let is_dialogue = |it: &&Dialogue| recording.strands[it.strand].part == Part::Dialogue;
        if dialogues.iter().filter(is_dialogue).any(|dialogue| !dialogue.is_over) {
            self.leave_open();
        }
    }

    fn leave_open(&mut self) {
        let then = if self.side == Side::Purpose {
            "The bench clears what is left"
        } else {
            "The script just stops"
        };
        self.notes.push(format!(
            "The end of the dialogue is not captured, or was prearranged. {then} after the last message."
        ));
        if self.side != Side::Purpose {
            self.lines.push(Line::Blank);
            self.comment("The capture has no more of this dialogue.");
            self.statement(code("dialogue:forget()"));
        }
    }
}

fn duration(seconds: f64) -> Expression {
    code(((seconds * 1000.0).round() / 1000.0).to_string())
}

pub(super) fn write(recording: &Recording, options: &Options<'_>) -> Script {
    let ports = if options.side == Side::Purpose { legs::ports(recording, options.lab) } else { Vec::new() };
    let mut steps = Steps {
        recording,
        side: options.side,
        lines: Vec::new(),
        settings: Settings::default(),
        notes: recording.notes.clone(),
        ids: Vec::new(),
        holders: vec![Holder::Unopened; ports.len()],
        ports,
        clock: recording.messages[0].seconds,
        gap: 0.0,
    };
    steps.write_messages();
    let mut preamble = Vec::new();
    let lab_numbers = lab_numbers::table(&steps, &steps.ports);
    if options.side == Side::Ssf && !steps.settings.is_empty() {
        preamble.push(Line::Statement(code("local numbers = next_numbers()")));
    }
    if let Some(of_lab) = &lab_numbers {
        preamble
            .push(Line::Statement(Expression::Call("use_lab".into(), vec![code("numbers"), of_lab.clone()])));
    }
    if !steps.ids.is_empty() {
        preamble.push(Line::Statement(code("local ids = {} -- of the invokes that are answered later")));
    }
    if !preamble.is_empty() {
        preamble.push(Line::Blank);
    }
    steps.lines.splice(0..0, preamble);

    let mut body = String::new();
    lua::write(&mut body, &declarations(&steps, lab_numbers.map(|_| options.anonymise)), 0);
    write_function(&mut body, &steps);
    let mut text = String::new();
    lua::write(&mut text, &head(&steps, options), 0);
    let is_named = |line: &str| !line.trim_start().starts_with("--") && line.contains("replay.");
    // It declares settings, so it is loaded even if no step needs it.
    text += if body.lines().any(is_named) { "local replay = " } else { "" };
    text += "require \"lib.replay\"\n\n";
    Script { text: text + &body, notes: steps.notes }
}

fn head(steps: &Steps<'_>, options: &Options<'_>) -> Vec<Line> {
    let Recording { number, protocol, messages, .. } = steps.recording;
    let (what, command) = match options.side {
        Side::Ssf => ("The switch's side", "ssf FILE".to_owned()),
        Side::Scp => ("The SCP's side", "scp FILE".to_owned()),
        Side::Purpose => {
            let point = detection_point(steps.recording).filter(|point| point != "collectedInfo");
            (
                "The call",
                format!("run FILE{}", point.map(|it| format!(" --detection-point {it}")).unwrap_or_default()),
            )
        }
    };
    // The name of a file often has the subscriber's number.
    let source = if options.anonymise { "a capture" } else { options.source };
    let (first, last) = (messages[0].frame, messages[messages.len() - 1].frame);
    let mut lines = vec![
        Line::Comment(format!(
            "{what} of dialogue {number} in {source}, frames {first} to {last}, in {}.",
            protocol.name
        )),
        Line::Comment(format!(
            "Run it with `inbench {command}`. `--help` after its name lists the settings."
        )),
    ];
    if !steps.notes.is_empty() {
        lines.push(Line::Comment(String::new()));
    }
    lines.extend(steps.notes.iter().cloned().map(Line::Comment));
    lines.push(Line::Blank);
    lines
}

fn detection_point(recording: &Recording) -> Option<String> {
    let first = recording.messages.iter().find_map(Message::tcap)?.components.first()?;
    let argument = Carried::by(first, recording.protocol).read(recording.protocol)?.value;
    argument.get("eventTypeBCSM")?.as_str().map(str::to_owned)
}

/// `uses_lab` is the default of the setting `lab_numbers`, if the script has that.
fn declarations(steps: &Steps<'_>, uses_lab: Option<bool>) -> Vec<Line> {
    let mut lines = Vec::new();
    if !steps.settings.is_empty() {
        let start = match steps.side {
            Side::Ssf => "local next_numbers = replay.numbers_by_call",
            Side::Scp | Side::Purpose => "local numbers = replay.numbers",
        };
        lines.push(Line::Statement(lua::apply(start, steps.settings.declaration())));
        lines.extend(
            uses_lab.map(|it| Line::Statement(code(format!("local use_lab = replay.lab_numbers({it})")))),
        );
        lines.push(Line::Blank);
    }
    let protocol = steps.recording.protocol;
    let context = opening(steps).and_then(|(_, begin)| begin.context());
    let spoken = [text(protocol.name)].into_iter().chain(context.map(|it| text(it.to_string()))).collect();
    match steps.side {
        Side::Ssf => lines.push(Line::Statement(Expression::Call("ssf.by_hand".into(), spoken))),
        Side::Scp => {
            lines.push(Line::Statement(Expression::Call("speaks".into(), spoken)));
            if !is_begun_by_scp(steps) {
                lines.push(Line::Statement(code("stateless()")));
            }
        }
        Side::Purpose => return lines,
    }
    lines.push(Line::Blank);
    lines
}

fn opening<'a>(steps: &Steps<'a>) -> Option<(&'a Message, &'a Tcap)> {
    let mut messages = steps.recording.messages.iter();
    messages.find_map(|message| Some((message, message.tcap().filter(|tcap| tcap.kind == Kind::Begin)?)))
}

fn is_begun_by_scp(steps: &Steps<'_>) -> bool {
    opening(steps).is_some_and(|(message, _)| !message.is_from_switch)
}

/// Whether TCAP dialogues come and go within the one that a service sees.
pub(super) fn is_gprs(steps: &Steps<'_>) -> bool {
    opening(steps)
        .is_some_and(|(_, begin)| begin.context_kind(steps.recording.protocol) == Some(ContextKind::Gprs))
}

fn write_function(out: &mut String, steps: &Steps<'_>) {
    let Recording { number, protocol, .. } = steps.recording;
    let name = protocol.name;
    let (start, depth, end) = match steps.side {
        Side::Ssf => ("return function(call)\n".to_owned(), 1, "end\n"),
        Side::Scp if is_begun_by_scp(steps) => {
            let context = opening(steps).and_then(|(_, begin)| begin.context());
            let context = context.map_or("false".into(), |it| format!("\"{it}\""));
            let start = format!(
                "start_dialogue({{ protocol = \"{name}\", context = {context} }}, function(dialogue)\n"
            );
            (
                start,
                1,
                "end)\n\n-- In the capture, the switch began nothing.\nreturn function(dialogue)\n  dialogue:abort()\nend\n",
            )
        }
        Side::Scp => ("return function(dialogue)\n".to_owned(), 1, "end\n"),
        Side::Purpose => {
            let mut start = format!("purpose {{\n  id = \"CALL_{number}\",\n");
            start += &format!("  title = \"The call goes as it was captured\",\n  protocol = \"{name}\",\n");
            let mut ports = steps.ports.clone();
            ports.sort();
            ports.dedup();
            start += &format!("  ports = {{ \"{}\" }},\n", ports.join("\", \""));
            (start + "  alone = true,\n  run = function(t)\n", 2, "  end,\n}\n")
        }
    };
    out.push_str(&start);
    lua::write(out, &steps.lines, depth);
    out.push_str(end);
}
