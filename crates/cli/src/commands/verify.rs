//! `maty verify`

use super::reporter::{ReportArgs, Reporter};
use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::meter::Meter;
use crate::output::{self, Outcome, Status, Stream, count};
use maty_check::printable;
use maty_check::protocols::{Progress, Verdict};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// With a longer name the progress might wrap, and could not be erased.
const LONGEST_NAME: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Maty, Scribble, mpstk or KMC files, or folders; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    limits: super::services::LimitArgs,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    let inputs = Inputs::open(&args.paths, &[SOURCE_ENDINGS, &["kmc"]].concat());
    let mut renderer = inputs.renderer(args.report.format, Stream::Out);
    let (meter, mut tally) = (RefCell::new(Meter::new()), Tally::default());
    let progress = |Progress { protocol, bound, states, .. }: Progress<'_>| {
        meter.borrow_mut().show(|| {
            let name = printable(protocol).replace('\n', " ");
            format!("Verifying {name:.LONGEST_NAME$}: {states} states, longest queue {bound}")
        });
    };
    for found in inputs.project.verify_all(&inputs.files, args.limits.limits(), progress) {
        meter.replace(Meter::new()).erase();
        reporter.report_once(&inputs, [found.warnings, found.errors].concat(), Stream::Out)?;
        let mut text = String::new();
        for outcome in &found.outcomes {
            text += &renderer.render_outcome(outcome);
            tally.verdicts.push(outcome.verdict);
            tally.ignored.extend(&outcome.ignored);
        }
        output::write(Stream::Out, &text)?;
    }
    if args.report.format.has_summary() && !inputs.files.is_empty() {
        output::write(Stream::Err, &tally.summary(inputs.files.len(), &reporter))?;
    }
    let verdicts = tally.verdicts.into_iter().map(Status::from);
    reporter.finish(verdicts.fold(reporter.status().max(inputs.status), Status::max))
}

/// The verdicts of all the files.
#[derive(Default)]
struct Tally {
    verdicts: Vec<Verdict>,
    ignored: BTreeSet<&'static str>,
}

impl Tally {
    fn summary(&self, files: usize, reporter: &Reporter) -> String {
        let tally = |verdict: Verdict| {
            let number = self.verdicts.iter().filter(|&&it| it == verdict).count();
            (number > 0).then(|| format!("{number} {}", verdict.text()))
        };
        let verdicts =
            [Verdict::Safe, Verdict::Unsafe, Verdict::Undecided].into_iter().filter_map(tally);
        let diagnostics = [(reporter.errors, "error"), (reporter.warnings, "warning")].into_iter();
        let diagnostics =
            diagnostics.filter(|it| it.0 > 0).map(|(number, noun)| count(number, noun));
        let parts: Vec<_> = verdicts.chain(diagnostics).collect();
        let parts = if parts.is_empty() { "no protocols".to_owned() } else { parts.join(", ") };
        let ignored = Vec::from_iter(self.ignored.iter().copied()).join(", ");
        let caveat = if ignored.is_empty() { ignored } else { format!(" (ignoring {ignored})") };
        format!("Verified {}: {parts}{caveat}\n", count(files, "file"))
    }
}
