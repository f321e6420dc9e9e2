//! `maty types`

use crate::inputs::Inputs;
use crate::output::{self, Format, Outcome, Status, Stream};
use maty_check::printable;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The program; `-` is standard input
    file: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let found = inputs.project.check([&file]);
    let signatures = inputs.project.signatures(&file);
    let text: String = signatures.iter().map(|it| printable(&it.text) + "\n").collect();
    output::write(Stream::Out, &text)?;
    inputs.report(&found, Format::Human, Stream::Err)?;
    Ok(Status::of(&found))
}
