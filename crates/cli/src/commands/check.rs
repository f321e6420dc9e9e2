//! `maty check`

use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::output::{self, Failure, Format, Outcome, Status, Stream, count};
use crate::watch::watch;
use maty_check::Diagnostic;
use std::io::IsTerminal;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders, with all that they import; `-` is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How to write errors and warnings
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Give exit status 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// Check again whenever a file changes
    #[arg(long)]
    watch: bool,
}

/// Clears the terminal and its history of earlier rounds.
const CLEAR: &str = "\x1b[H\x1b[2J\x1b[3J";

pub fn run(args: Args) -> Outcome {
    if !args.watch {
        return check(&Inputs::open(&args.paths, SOURCE_ENDINGS), &args);
    }
    watch(&args.paths, |inputs, failures| {
        if args.format != Format::Json && std::io::stdout().is_terminal() {
            output::write(Stream::Out, CLEAR)?;
        }
        let unread = failures.iter().map(Failure::report).max();
        Ok(check(inputs, &args)?.max(unread.unwrap_or(Status::Fine)))
    })
}

fn check(inputs: &Inputs, args: &Args) -> Outcome {
    let found = inputs.project.check(&inputs.files);
    inputs.report(&found, args.format, Stream::Out)?;
    let is_denied = args.deny_warnings && !found.is_empty() && Status::of(&found) == Status::Fine;
    let is_for_people = matches!(args.format, Format::Human | Format::Github);
    if args.watch || is_for_people && !inputs.files.is_empty() {
        let files = inputs.project.files(&inputs.files);
        let read = files.iter().filter(|file| inputs.project.source(file).is_ok());
        let waiting = if args.watch { ". Waiting for changes." } else { "" };
        let denial = if is_denied { ", which `--deny-warnings` refuses" } else { "" };
        let summary = summary(read.count(), &found);
        output::write(Stream::Err, &format!("{summary}{denial}{waiting}\n"))?;
    }
    Ok(if is_denied { Status::Errors } else { Status::of(&found) }.max(inputs.status))
}

fn summary(files: usize, found: &[Diagnostic]) -> String {
    let errors = found.iter().filter(|it| it.is_error()).count();
    let verdict = match (errors, found.len() - errors) {
        (0, 0) => "no errors".to_owned(),
        (0, warnings) => format!("no errors, {}", count(warnings, "warning")),
        (errors, 0) => count(errors, "error"),
        (errors, warnings) => format!("{}, {}", count(errors, "error"), count(warnings, "warning")),
    };
    format!("Checked {}: {verdict}", count(files, "file"))
}
