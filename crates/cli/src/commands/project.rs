//! `maty project`

use super::reporter::{Denial, ReportArgs, Reporter};
use crate::inputs::Inputs;
use crate::mermaid;
use crate::output::{self, Failure, Format, Outcome, Status, Stream};
use maty_check::printable;
use maty_check::protocols::{NoProjection, Notation};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A Maty, Scribble, mpstk or KMC file; `-` is standard input
    file: PathBuf,
    /// The protocol; it may be left out if the file has only one
    protocol: Option<String>,
    /// One role, instead of all
    role: Option<String>,
    /// What to write
    #[arg(long, value_enum, default_value_t)]
    format: Output,
    #[command(flatten)]
    denial: Denial,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Output {
    /// Session types, ready to paste
    #[default]
    Text,
    /// A picture for Graphviz
    Dot,
    /// A picture for Mermaid
    Mermaid,
    /// Session types, with errors and warnings as annotations for GitHub Actions
    Github,
}

pub fn run(args: Args) -> Outcome {
    let (notation, format) = match args.format {
        Output::Text => (Notation::Sessions, Format::Human),
        Output::Dot => (Notation::Dot, Format::Human),
        Output::Mermaid => (Notation::Mermaid, Format::Human),
        Output::Github => (Notation::Sessions, Format::Github),
    };
    let mut reporter = Reporter::new(ReportArgs { format, denial: args.denial });
    let (inputs, file) = Inputs::open_one(&args.file)?;
    reporter.report(&inputs, &inputs.project.ignored(&file), Stream::Err)?;
    match inputs.project.project(file, args.protocol.as_deref(), args.role.as_deref(), notation) {
        Ok(text) => {
            output::write(Stream::Out, &printable(&text))?;
            if notation == Notation::Mermaid {
                for why in mermaid::too_large(&text) {
                    reporter.warn(&format!("{why}; draw one role, or use `--format dot`"));
                }
            }
            reporter.finish(Status::Fine)
        }
        Err(NoProjection::Unknown(sentence)) => Err(Failure(sentence)),
        Err(NoProjection::Errors(errors)) => {
            reporter.report(&inputs, &errors, Stream::Err).map(|()| Status::Errors)
        }
    }
}
