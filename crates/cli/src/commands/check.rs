//! `maty check`

use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::output::{self, Format, Outcome, Status, Stream, count};
use maty_check::Diagnostic;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders, with all that they import; `-` is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to write errors and warnings
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Outcome {
    let inputs = Inputs::open(&args.paths, SOURCE_ENDINGS);
    let found = inputs.project.check(&inputs.files);
    inputs.report(&found, args.format, Stream::Out)?;
    if args.format == Format::Human && !inputs.files.is_empty() {
        let files = inputs.project.files(&inputs.files);
        let read = files.iter().filter(|file| inputs.project.source(file).is_ok());
        output::write(Stream::Err, &summary(read.count(), &found))?;
    }
    Ok(Status::of(&found).max(inputs.status))
}

fn summary(files: usize, found: &[Diagnostic]) -> String {
    let errors = found.iter().filter(|it| it.is_error()).count();
    let verdict = match (errors, found.len() - errors) {
        (0, 0) => "no errors".to_owned(),
        (0, warnings) => format!("no errors, {}", count(warnings, "warning")),
        (errors, 0) => count(errors, "error"),
        (errors, warnings) => format!("{}, {}", count(errors, "error"), count(warnings, "warning")),
    };
    format!("Checked {}: {verdict}\n", count(files, "file"))
}
