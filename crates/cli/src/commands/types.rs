//! `maty types`

use crate::inputs::Inputs;
use crate::output::{self, Format, Outcome, Status, Stream};
use maty_check::printable;
use std::collections::BTreeSet;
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
    let needs: BTreeSet<&String> = signatures.iter().flat_map(|it| &it.needs).collect();
    let lines = needs.into_iter().chain(signatures.iter().map(|it| &it.text));
    let text: String = lines.map(|line| printable(line) + "\n").collect();
    output::write(Stream::Out, &text)?;
    inputs.report(&found, Format::Human, Stream::Err)?;
    Ok(Status::of(&found))
}
