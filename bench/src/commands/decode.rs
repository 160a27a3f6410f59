//! `inbench decode`: a capture or pasted hex, opened field by field.

mod extract;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use inbench_capture::{Content, Frame, Reader};
use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{log, text_file};
use inbench_lab::protocols;
use inbench_notation::{Map, Value, printable};
use inbench_sigtran::{Msu, Variant};
use inbench_tcap::{ContextName, Protocol};
use inbench_traces::decode::document::{Document, Layer};
use inbench_traces::decode::recognition::{Hints, parse_context};
use inbench_traces::decode::start::{Pasted, Start};
use inbench_traces::decode::traffic::Traffic;
use inbench_traces::decode::variants::{Suggestion, Suggestions};
use inbench_traces::decode::{paste, summary, tree, variants};

use super::selection_options::{self, SelectionOptions};
use extract::{Extract, Filter, Shown};

const EXAMPLES: &str = "\
Examples:
  inbench decode trace.pcapng
  inbench decode --json trace.pcap.gz --dialogue 3
  inbench decode trace.pcapng --number +4930123456 --write call.pcapng
  inbench decode --variant ansi trace.pcap
  tcpdump -U -w - sctp | inbench decode -
  tshark -r trace.pcap -P -x | inbench decode -
  inbench decode --layer auto 85 02 40 00 00 07 00 0c 02 00 02 80 90
  inbench decode --layer isup 07 00 0c 02 00 02 80 90
  inbench decode --layer arg --operation releaseCall 04:02:80:90
  inbench decode --layer auto < copied-from-wireshark.txt";

const STDIN: &str = "-";

/// Show the messages in a capture, or the fields in hex
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// A pcap or pcapng file, or the output of tshark -x or -T json -x, also gzipped, or - for stdin.
    /// With --layer: hex, else it is read from stdin
    #[arg(value_name = "CAPTURE|HEX", required_unless_present = "layer")]
    input: Vec<String>,
    /// Read hex that starts at this layer, and open the layers inside it
    #[arg(long, ignore_case = true)]
    layer: Option<Start>,
    #[command(flatten)]
    reading: Reading,
    /// Print JSON, for a capture one line a message. `inbench encode` takes it back
    #[arg(long)]
    json: bool,
    /// Show every field of each message in a capture
    #[arg(short, long)]
    verbose: bool,
    /// Also write the messages that are shown to this pcapng file
    #[arg(short, long, value_name = "FILE", conflicts_with = "layer", help_heading = selection_options::HEADING)]
    write: Option<PathBuf>,
    #[command(flatten)]
    selecting: SelectionOptions,
}

/// The options that `encode` shares.
#[derive(clap::Args)]
pub(super) struct Reading {
    /// cap1 to cap4, inap-cs1 to inap-cs3, inap-cs1plus. In a capture it is for dialogues without a known context
    /// [default: by the context, else the version that fits best]
    #[arg(long, value_parser = protocols::named)]
    protocol: Option<&'static Protocol>,
    /// The name or code of the operation, for the layers arg and result. In a capture, operations or ISUP
    /// messages that select, with commas between them
    #[arg(long)]
    pub(super) operation: Option<String>,
    /// Take an application context, such as a vendor's, for this protocol. May be repeated
    #[arg(long, value_name = "OID=PROTOCOL", value_parser = parse_context)]
    context: Vec<(ContextName, &'static Protocol)>,
    /// The format of routing labels and SCCP addresses: itu, ansi, china or japan. TCAP and ISUP are always ITU
    #[arg(long, default_value_t)]
    variant: Variant,
}

impl Reading {
    pub(super) fn hints(&self) -> Hints {
        Hints { forced: self.protocol, fallback: None, contexts: self.context.clone(), variant: self.variant }
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<Status> {
    match (arguments.layer, arguments.input.as_slice()) {
        (Some(layer), _) => decode_hex(layer, &arguments)?,
        (None, words) if !Path::new(&words[0]).exists() && paste::parse(&words.join(" ")).is_ok() => {
            return Err(Failure::input(format!(
                "there is no file {:.40}; for hex, give its --layer, or --layer auto",
                words[0]
            )));
        }
        (None, [capture]) => decode_capture(Path::new(capture), &arguments)?,
        (None, _) => return Err(Failure::input("give one capture at a time")),
    }
    Ok(Status::Well)
}

fn decode_hex(layer: Start, arguments: &Arguments) -> Result<()> {
    if !arguments.selecting.selection(&[])?.is_everything() {
        return Err(Failure::input("there is nothing to select in hex; leave out --layer for a capture"));
    }
    let text = match arguments.input.join(" ") {
        text if text.is_empty() || text == STDIN => {
            text_file::read_from(io::stdin()).map_err(|cause| Failure::input(format!("stdin {cause}")))?
        }
        text => text,
    };
    let bytes = paste::parse(&text).map_err(|error| match Path::new(&text).is_file() {
        true => Failure::input(format!(
            "{text} is a file: for a capture leave out --layer, for hex write < {text}"
        )),
        false if is_tsharks_text(&text) => Failure::input(
            "this is a capture as tshark prints it: leave out --layer, and give its file, or - for stdin",
        ),
        false => Failure::input(error),
    })?;
    let (operation, hints) = (arguments.reading.operation.as_deref(), &arguments.reading.hints());
    let opened = Pasted { bytes: &bytes, operation, hints }.open(layer).map_err(Failure::input)?;
    for note in &opened.notes {
        log::block(format_args!("note: {note}"));
    }
    let found = (layer == Start::Auto).then(|| opened.start.name());
    for mut document in opened.documents {
        if !arguments.json {
            variants::annotate_point_codes(hints.variant, &mut document.layers);
        }
        write_pasted(document, found.clone(), arguments.json).map_err(Failure::output)?;
    }
    Ok(())
}

/// One dump that is faulty does not count, since the error in its hex says more.
fn is_tsharks_text(text: &str) -> bool {
    let Ok(frames) = Reader::new(text.as_bytes()) else { return false };
    frames.flatten().any(|frame| frame.number > 1 || !matches!(frame.content, Content::Problem(_)))
}

/// `found` is the layer, if the user did not name it.
fn write_pasted(document: Document, found: Option<String>, as_json: bool) -> io::Result<()> {
    let out = &mut io::stdout().lock();
    if as_json {
        let head = found.map(|name| ("layer".into(), name.into()));
        return write_json(out, head.into_iter().chain(document.into_fields()).collect());
    }
    writeln!(out, "{}", summary::line(&document))?;
    if let Some(name) = found {
        writeln!(out, "layer: {name}")?;
    }
    write_fields(out, document, 0)
}

fn decode_capture(path: &Path, arguments: &Arguments) -> Result<()> {
    let is_live = path == Path::new(STDIN);
    let input: Box<dyn Read> = match is_live {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(|error| Failure::file(path, error))?),
    };
    let (variant, is_file) = (arguments.reading.variant, !is_live && path.is_file());
    let read = |input| {
        Reader::new(input).map(|it| it.in_variant(variant)).map_err(|error| Failure::file(path, error))
    };
    let hints = Hints { forced: None, fallback: arguments.reading.protocol, ..arguments.reading.hints() };
    let selection = arguments.selecting.selection(arguments.reading.operation.as_slice())?;
    let frames = read(input)?;
    let new_traffic = || {
        let mut traffic = Traffic::new(hints.clone());
        if is_file {
            traffic.look_ahead(units_of(path, variant));
        }
        traffic
    };
    let mut filter = if selection.is_everything() {
        None
    } else if is_file {
        let again = File::open(path).map_err(|error| Failure::file(path, error))?;
        Some(Filter::for_file(&selection, read(Box::new(again))?.flatten(), new_traffic()))
    } else {
        Some(Filter::for_pipe(&selection))
    };
    let mut listing = Listing {
        arguments,
        out: BufWriter::new(io::stdout().lock()),
        extract: arguments.write.as_deref().map(|file| Extract::create(file, path)).transpose()?,
        traffic: new_traffic(),
        start: None,
        selected: 0,
        passed_over: BTreeMap::new(),
    };
    let mut early_end = None;
    // The messages that would show a wrong variant are not selected. Only SCCP tells ANSI from China.
    let (mut by_sccp, mut by_isup) = (Suggestions::default(), Suggestions::default());
    for frame in frames {
        match (frame, &mut filter) {
            (Ok(frame), None) => listing.add(frame)?,
            (Ok(frame), Some(filter)) => {
                listing.start.get_or_insert(frame.time);
                if let Content::Msu(msu) = &frame.content {
                    match msu.service {
                        Msu::SCCP => by_sccp.extend(Suggestion::for_sccp(variant, msu)),
                        Msu::ISUP => by_isup.extend(Suggestion::for_isup(variant, msu)),
                        _ => {}
                    }
                }
                let selected = filter.add(frame, &mut listing.traffic);
                listing.add_selected(selected)?;
            }
            (Err(error), _) => early_end = Some(Failure::file(path, error)),
        }
        if is_live {
            listing.flush()?;
        }
    }
    let has_frames = listing.start.is_some();
    if let Some(filter) = filter {
        listing.add_selected(filter.finish())?;
        if listing.selected == 0 && has_frames {
            log::block(format_args!("warning: found no dialogue or call leg with {selection}"));
        }
        if let Some(warning) = by_sccp.warning(variant).or(by_isup.warning(variant)) {
            log::block(warning);
        }
    }
    listing.finish()?;
    match early_end {
        Some(failure) if !has_frames => return Err(failure),
        Some(failure) => log::block(format_args!("warning: {failure}")),
        None if !has_frames => log::block(format_args!("warning: {} has no frames", path.display())),
        None => {}
    }
    Ok(())
}

/// The message signal units of a capture that is read for the second time, so that its faults are known.
fn units_of(path: &Path, variant: Variant) -> impl Iterator<Item = (SystemTime, Msu)> + use<> {
    let reader = File::open(path).ok().and_then(|file| Reader::new(file).ok());
    let frames = reader.into_iter().flat_map(move |reader| reader.in_variant(variant)).map_while(Result::ok);
    frames.filter_map(
        |frame| if let Content::Msu(msu) = frame.content { Some((frame.time, msu)) } else { None },
    )
}

/// Prints the messages of a capture as they come.
struct Listing<'a, W> {
    arguments: &'a Arguments,
    out: W,
    extract: Option<Extract>,
    traffic: Traffic,
    /// The time of the first frame.
    start: Option<SystemTime>,
    selected: usize,
    passed_over: BTreeMap<&'static str, u64>,
}

impl<W: Write> Listing<'_, W> {
    fn add(&mut self, frame: Frame) -> Result<()> {
        if let Some(extract) = &mut self.extract {
            extract.add(&frame)?;
        }
        let Frame { number, time, content } = frame;
        self.start.get_or_insert(time);
        let read = match content {
            Content::Msu(msu) => Ok(Document::of_msu(msu, time, &mut self.traffic)),
            Content::M3ua(bytes) => Document::open(Layer::M3ua, &bytes, None, &Hints::default())
                .map_err(|error| error.to_string()),
            Content::Problem(text) => Err(text),
            Content::Other(name) => {
                *self.passed_over.entry(name).or_default() += 1;
                return Ok(());
            }
        };
        self.show(number, time, read).map_err(Failure::output)
    }

    fn add_selected(&mut self, messages: Vec<Shown>) -> Result<()> {
        for (frame, document) in messages {
            if let Some(extract) = &mut self.extract {
                extract.add(&frame)?;
            }
            self.selected += 1;
            self.show(frame.number, frame.time, Ok(document)).map_err(Failure::output)?;
        }
        Ok(())
    }

    fn show(
        &mut self,
        number: u64,
        time: SystemTime,
        read: std::result::Result<Document, String>,
    ) -> io::Result<()> {
        if self.arguments.json {
            let since_epoch = time.duration_since(UNIX_EPOCH).unwrap_or_default();
            let time = format!("{}.{:09}", since_epoch.as_secs(), since_epoch.subsec_nanos());
            let head = [("frame".into(), Value::Int(number as i64)), ("time".into(), time.into())];
            let rest =
                read.map_or_else(|text| Map::from_iter([("problem", text.into())]), Document::into_fields);
            return write_json(&mut self.out, head.into_iter().chain(rest).collect());
        }
        write!(self.out, "{number:>6} {:>11.6} ", seconds(self.start.unwrap_or(time), time))?;
        match read {
            Ok(document) => self.write_text(document),
            Err(text) => writeln!(self.out, "{:15} ! {}", "", printable(&text)),
        }
    }

    fn write_text(&mut self, mut document: Document) -> io::Result<()> {
        let point_code = |key| document.layers.get("mtp3")?.get(key)?.as_int();
        let route = point_code("opc").zip(point_code("dpc")).map(|(opc, dpc)| format!("{opc:>6} → {dpc}"));
        let variant = self.arguments.reading.variant;
        if let Some(written) = variants::written_route(variant, &document.layers) {
            write!(self.out, "{written} ")?;
        }
        variants::annotate_point_codes(variant, &mut document.layers);
        write!(self.out, "{:15} {}", route.unwrap_or_default(), summary::line(&document))?;
        match document.deviations.as_slice() {
            _ if self.arguments.verbose => {
                writeln!(self.out).and_then(|()| write_fields(&mut self.out, document, 2))
            }
            [] => writeln!(self.out),
            [only] => writeln!(self.out, "  ! {only}"),
            [first, others @ ..] => writeln!(self.out, "  ! {first} (and {} more)", others.len()),
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.extract.as_mut().map_or(Ok(()), Extract::flush)?;
        self.out.flush().map_err(Failure::output)
    }

    fn finish(mut self) -> Result<()> {
        self.flush()?;
        let counts: Vec<_> =
            self.passed_over.iter().map(|(name, count)| format!("{name} ({count})")).collect();
        if !counts.is_empty() {
            log::block(format_args!("passed over: {}", counts.join(", ")));
        }
        Ok(())
    }
}

fn seconds(from: SystemTime, to: SystemTime) -> f64 {
    to.duration_since(from).map_or_else(|back| -back.duration().as_secs_f64(), |ahead| ahead.as_secs_f64())
}

fn write_json(out: &mut impl Write, fields: Map) -> io::Result<()> {
    serde_json::to_writer(&mut *out, &Value::Map(fields))?;
    writeln!(out)
}

fn write_fields(out: &mut impl Write, mut document: Document, depth: usize) -> io::Result<()> {
    let deviations = std::mem::take(&mut document.deviations);
    for (key, value) in document.into_fields().iter() {
        out.write_all(tree::render(key, value, depth).as_bytes())?;
    }
    deviations
        .iter()
        .try_for_each(|it| writeln!(out, "{}! {}", "  ".repeat(depth), printable(&it.to_string())))
}
