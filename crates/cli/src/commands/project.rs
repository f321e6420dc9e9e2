//! `maty project`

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
}

pub fn run(args: Args) -> Outcome {
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let notation = match args.format {
        Output::Text => Notation::Sessions,
        Output::Dot => Notation::Dot,
        Output::Mermaid => Notation::Mermaid,
    };
    inputs.report(&inputs.project.ignored(&file), Format::Human, Stream::Err)?;
    match inputs.project.project(file, args.protocol.as_deref(), args.role.as_deref(), notation) {
        Ok(text) => {
            output::write(Stream::Out, &printable(&text))?;
            if notation == Notation::Mermaid {
                mermaid::warn_if_too_large(&text, "draw one role, or use `--format dot`")?;
            }
            Ok(Status::Fine)
        }
        Err(NoProjection::Unknown(sentence)) => Err(Failure(sentence)),
        Err(NoProjection::Errors(errors)) => {
            inputs.report(&errors, Format::Human, Stream::Err).map(|()| Status::Errors)
        }
    }
}
