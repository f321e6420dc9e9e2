//! `maty generate`

use super::services::{LimitArgs, chosen};
use crate::inputs::Inputs;
use crate::meter::Meter;
use crate::output::{self, Format, Outcome, Status, Stream};
use maty_check::protocols::Progress;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A file with a protocol, in any notation; `-` is standard input
    file: PathBuf,
    /// The protocol; it may be left out if the file has only one
    protocol: Option<String>,
    /// The language to write
    #[arg(long, value_enum)]
    lang: Language,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// One module, which needs tokio, serde and serde_json
    Rust,
}

pub fn run(args: Args) -> Outcome {
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let Some(protocol) =
        chosen(&inputs, &file, args.protocol.as_deref(), (Format::Human, Stream::Err))?
    else {
        return Ok(Status::Errors);
    };
    let mut meter = Meter::new();
    let progress = move |Progress { states, .. }: Progress<'_>| {
        meter.show(|| format!("Verifying: {states} states"))
    };
    let written = match args.lang {
        Language::Rust => protocol.rust(args.limits.limits(), progress),
    };
    match written {
        Ok(module) => output::write(Stream::Out, &module).map(|()| Status::Fine),
        Err(errors) => {
            inputs.report(&errors, Format::Human, Stream::Err)?;
            let is_undecided = errors.iter().all(|it| it.code == "protocol/undecided");
            Ok(if is_undecided { Status::Undecided } else { Status::Errors })
        }
    }
}
