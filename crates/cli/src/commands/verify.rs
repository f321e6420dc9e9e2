//! `maty verify`

use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::output::{self, Format, Outcome, Status, Stream, count};
use maty_check::printable;
use maty_check::protocols::{Progress, Verdict};
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long work goes on before its progress shows, and between two updates.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// With a longer name the progress might wrap, and could not be erased.
const LONGEST_NAME: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Maty, Scribble, mpstk or KMC files, or folders; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    limits: super::services::LimitArgs,
    /// How to write verdicts and errors
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Outcome {
    let inputs = Inputs::open(&args.paths, &[SOURCE_ENDINGS, &["kmc"]].concat());
    let limits = args.limits.limits();
    let mut renderer = inputs.renderer(args.format, Stream::Out);
    let (meter, mut shown, mut tally) =
        (RefCell::new(Meter::new()), FxHashSet::default(), Tally::default());
    for found in inputs.project.verify_all(&inputs.files, limits, |it| meter.borrow_mut().show(it))
    {
        meter.replace(Meter::new()).erase();
        let mut text = String::new();
        for it in found.warnings.iter().chain(&found.errors) {
            // Several of the files may import the one that has it.
            if shown.insert((it.file.clone(), it.range.clone(), it.message.clone())) {
                text += &renderer.render(it);
                *if it.is_error() { &mut tally.errors } else { &mut tally.warnings } += 1;
            }
        }
        for outcome in &found.outcomes {
            text += &renderer.render_outcome(outcome);
            tally.verdicts.push(outcome.verdict);
            tally.ignored.extend(&outcome.ignored);
        }
        output::write(Stream::Out, &text)?;
    }
    if args.format == Format::Human && !inputs.files.is_empty() {
        output::write(Stream::Err, &tally.summary(inputs.files.len()))?;
    }
    Ok(tally.status().max(inputs.status))
}

/// What has been found in all the files.
#[derive(Default)]
struct Tally {
    verdicts: Vec<Verdict>,
    ignored: BTreeSet<&'static str>,
    errors: usize,
    warnings: usize,
}

impl Tally {
    fn status(&self) -> Status {
        let status = |verdict: &Verdict| match verdict {
            Verdict::Safe => Status::Fine,
            Verdict::Unsafe => Status::Errors,
            Verdict::Undecided => Status::Undecided,
        };
        let of_errors = if self.errors == 0 { Status::Fine } else { Status::Errors };
        self.verdicts.iter().map(status).fold(of_errors, Status::max)
    }

    fn summary(&self, files: usize) -> String {
        let tally = |verdict: Verdict| {
            let number = self.verdicts.iter().filter(|&&it| it == verdict).count();
            (number > 0).then(|| format!("{number} {}", verdict.text()))
        };
        let verdicts =
            [Verdict::Safe, Verdict::Unsafe, Verdict::Undecided].into_iter().filter_map(tally);
        let diagnostics = [(self.errors, "error"), (self.warnings, "warning")].into_iter();
        let diagnostics =
            diagnostics.filter(|it| it.0 > 0).map(|(number, noun)| count(number, noun));
        let parts: Vec<_> = verdicts.chain(diagnostics).collect();
        let parts = if parts.is_empty() { "no protocols".to_owned() } else { parts.join(", ") };
        let ignored = Vec::from_iter(self.ignored.iter().copied()).join(", ");
        let caveat = if ignored.is_empty() { ignored } else { format!(" (ignoring {ignored})") };
        format!("Verified {}: {parts}{caveat}\n", count(files, "file"))
    }
}

/// One line on a terminal, rewritten as the search goes on.
struct Meter {
    /// `None` where standard error is no terminal.
    due: Option<Instant>,
    width: usize,
}

impl Meter {
    fn new() -> Meter {
        let due = io::stderr().is_terminal().then(|| Instant::now() + PROGRESS_INTERVAL);
        Meter { due, width: 0 }
    }

    fn show(&mut self, Progress { protocol, bound, states, .. }: Progress<'_>) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            let name = printable(protocol).replace('\n', " ");
            let line =
                format!("Verifying {name:.LONGEST_NAME$}: {states} states, longest queue {bound}");
            self.draw(&line);
            self.due = Some(Instant::now() + PROGRESS_INTERVAL);
        }
    }

    fn erase(&mut self) {
        if self.width > 0 {
            self.draw("");
        }
    }

    fn draw(&mut self, line: &str) {
        self.width = self.width.max(line.len());
        // A verdict is not lost for want of a progress line.
        _ = output::write(Stream::Err, &format!("{line:0$}\r", self.width));
    }
}
