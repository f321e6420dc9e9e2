//! `maty check`

use super::reporter::{ReportArgs, Reporter};
use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::output::{self, Failure, Format, Outcome, Status, Stream, count};
use crate::watch::watch;
use std::io::IsTerminal;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders, with all that they import; `-` is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
    /// Check again whenever a file changes
    #[arg(long)]
    watch: bool,
}

/// Clears the terminal and its history of earlier rounds.
const CLEAR: &str = "\x1b[H\x1b[2J\x1b[3J";

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    if !args.watch {
        let inputs = Inputs::open(&args.paths, SOURCE_ENDINGS);
        check(&inputs, &args, &mut reporter)?;
        return reporter.finish(reporter.status().max(inputs.status));
    }
    watch(&args.paths, |inputs, failures| {
        if args.report.format != Format::Json && std::io::stdout().is_terminal() {
            output::write(Stream::Out, CLEAR)?;
        }
        let unread = failures.iter().map(Failure::report).max();
        let mut reporter = Reporter::new(args.report);
        check(inputs, &args, &mut reporter)?;
        Ok(reporter.status().max(unread.unwrap_or(Status::Fine)))
    })
}

fn check(inputs: &Inputs, args: &Args, reporter: &mut Reporter) -> Result<(), Failure> {
    reporter.report(inputs, &inputs.project.check(&inputs.files), Stream::Out)?;
    if args.watch || args.report.format.has_summary() && !inputs.files.is_empty() {
        let files = inputs.project.files(&inputs.files);
        let read = files.iter().filter(|file| inputs.project.source(file).is_ok());
        let waiting = if args.watch { ". Waiting for changes." } else { "" };
        output::write(Stream::Err, &format!("{}{waiting}\n", summary(read.count(), reporter)))?;
    }
    Ok(())
}

fn summary(files: usize, reporter: &Reporter) -> String {
    let verdict = match (reporter.errors, reporter.warnings) {
        (0, 0) => "no errors".to_owned(),
        (0, warnings) => format!("no errors, {}", count(warnings, "warning")),
        (errors, 0) => count(errors, "error"),
        (errors, warnings) => format!("{}, {}", count(errors, "error"), count(warnings, "warning")),
    };
    format!("Checked {}: {verdict}", count(files, "file"))
}
