//! `maty generate`

use super::reporter::{ReportArgs, Reporter};
use super::services::{LimitArgs, chosen};
use crate::inputs::Inputs;
use crate::meter::Meter;
use crate::output::{self, Outcome, Status, Stream};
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
    #[command(flatten)]
    report: ReportArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// One module, which needs tokio, serde and serde_json
    Rust,
}

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let Some(protocol) =
        chosen(&inputs, &file, args.protocol.as_deref(), &mut reporter, Stream::Err)?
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
    let status = match written {
        Ok(module) => output::write(Stream::Out, &module).map(|()| Status::Fine)?,
        Err(errors) => {
            reporter.report(&inputs, &errors, Stream::Err)?;
            let is_undecided = errors.iter().all(|it| it.code == "protocol/undecided");
            if is_undecided { Status::Undecided } else { Status::Errors }
        }
    };
    reporter.finish(status)
}
