//! `maty types`

use super::reporter::{ReportArgs, Reporter};
use crate::inputs::Inputs;
use crate::output::{self, Outcome, Stream};
use maty_check::printable;
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The program; `-` is standard input
    file: PathBuf,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let found = inputs.project.check([&file]);
    let signatures = inputs.project.signatures(&file);
    let needs: BTreeSet<&String> = signatures.iter().flat_map(|it| &it.needs).collect();
    let lines = needs.into_iter().chain(signatures.iter().map(|it| &it.text));
    let text: String = lines.map(|line| printable(line) + "\n").collect();
    output::write(Stream::Out, &text)?;
    reporter.report(&inputs, &found, Stream::Err)?;
    reporter.finish(reporter.status())
}
