//! How every command reports errors and warnings, and what they do to its exit status.

use crate::inputs::Inputs;
use crate::output::{self, Failure, Format, Outcome, Status, Stream};
use maty_check::{Diagnostic, Severity};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::path::PathBuf;

/// How much output is gathered before it is written.
const BATCH_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Default, clap::Args)]
pub struct ReportArgs {
    /// How to write errors and warnings
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub denial: Denial,
}

#[derive(Clone, Copy, Default, clap::Args)]
pub struct Denial {
    /// Give exit status 1 for warnings too
    #[arg(long)]
    deny_warnings: bool,
}

#[derive(Default)]
pub struct Reporter {
    args: ReportArgs,
    pub errors: usize,
    pub warnings: usize,
    seen: FxHashSet<(PathBuf, Range<usize>, String)>,
}

impl Reporter {
    /// To be made before any file is read, since a failure is written in its format too.
    pub fn new(args: ReportArgs) -> Reporter {
        output::choose_format(args.format);
        Reporter { args, ..Reporter::default() }
    }

    pub fn report(
        &mut self,
        inputs: &Inputs,
        found: &[Diagnostic],
        to: Stream,
    ) -> Result<(), Failure> {
        let (mut renderer, mut text) = (inputs.renderer(self.args.format, to), String::new());
        for diagnostic in found {
            *if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings } += 1;
            text += &renderer.render(diagnostic);
            if text.len() > BATCH_BYTES {
                output::write(to, &std::mem::take(&mut text))?;
            }
        }
        output::write(to, &text)
    }

    /// Leaves out what it has been given before, as when two files import a third.
    pub fn report_once(
        &mut self,
        inputs: &Inputs,
        mut found: Vec<Diagnostic>,
        to: Stream,
    ) -> Result<(), Failure> {
        found
            .retain(|it| self.seen.insert((it.file.clone(), it.range.clone(), it.message.clone())));
        self.report(inputs, &found, to)
    }

    /// Gives a warning that has no place.
    pub fn warn(&mut self, sentence: &str) {
        self.warnings += 1;
        output::remark(Severity::Warning, sentence);
    }

    /// What the errors so far call for.
    pub fn status(&self) -> Status {
        if self.errors > 0 { Status::Errors } else { Status::Fine }
    }

    /// The exit status of a command that would end with `status` if it had given no warnings.
    pub fn finish(&self, status: Status) -> Outcome {
        if !self.args.denial.deny_warnings || self.warnings == 0 || status >= Status::Errors {
            return Ok(status);
        }
        output::write(Stream::Err, "note: the exit status is 1 because of `--deny-warnings`\n")?;
        Ok(Status::Errors)
    }
}
