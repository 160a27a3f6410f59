//! `inbench encode`: the JSON of `inbench decode` back to hex.

use std::io;

use inbench_io::outcome::{Failure, Result, Status};
use inbench_io::{log, text_file};
use inbench_notation::{Value, hex};
use inbench_traces::decode::document::Layer;
use inbench_traces::decode::encode::Encoder;

use super::decode::Reading;

const EXAMPLES: &str = r#"Examples:
  echo '{"destinationRoutingAddress": ["+4930123456"]}' |
    inbench encode --layer arg --protocol cap2 --operation connect
  echo '{"cic": 7, "message": "REL", "parameters": {"causeIndicators": 16}}' |
    inbench encode --layer isup
  inbench decode --json --layer m3ua "$HEX" | sed s/4930123456/4940654321/ |
    inbench encode --layer m3ua"#;

/// Turn JSON on stdin into hex: what `decode --json` prints, or a bare value
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The layer that the hex starts at. The layers inside it are closed too
    #[arg(long, ignore_case = true)]
    layer: Layer,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(Arguments { layer, reading }: Arguments) -> Result<Status> {
    let text = text_file::read_from(io::stdin()).map_err(|cause| Failure::input(format!("stdin {cause}")))?;
    if text.trim().is_empty() {
        return Err(Failure::input("there is no JSON on stdin"));
    }
    for (index, input) in serde_json::Deserializer::from_str(&text).into_iter::<Value>().enumerate() {
        let input = input.map_err(|error| Failure::input(format!("the JSON on stdin: {error}")))?;
        let place = if index == 0 { String::new() } else { format!("message {}: ", index + 1) };
        let refusal = |error| Failure::input(format!("{place}{error}"));
        let mut encoder =
            Encoder::new(&input, layer, reading.operation.as_deref(), reading.hints()).map_err(refusal)?;
        let bytes = encoder.close(layer).map_err(refusal)?;
        if let Some(protocol) = encoder.guess {
            log::line(format_args!("{place}written as {}; --protocol chooses another", protocol.name));
        }
        log::result(hex::encode(&bytes)).map_err(Failure::output)?;
    }
    Ok(Status::Well)
}
