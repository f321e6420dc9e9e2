//! `maty verify`

use crate::inputs::{Inputs, SOURCE_ENDINGS};
use crate::output::{self, Format, Outcome, Status, Stream, count};
use clap::builder::RangedU64ValueParser;
use clap::value_parser;
use maty_check::protocols::{Limits, Progress, Verdict};
use maty_check::{Renderer, printable};
use rustc_hash::FxHashSet;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long work goes on before its progress shows, and between two updates.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// With a longer name the progress might wrap, and could not be erased.
const LONGEST_NAME: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Maty, Scribble or KMC files, or folders; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// The most messages that one queue may hold
    #[arg(long, value_name = "K", default_value_t = Limits::default().max_bound)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_bound: u32,
    /// The most configurations to visit; each million takes up to 256 MB
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_states)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_states: usize,
    /// How to write verdicts and errors
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Outcome {
    let inputs = Inputs::open(&args.paths, &[SOURCE_ENDINGS, &["kmc"]].concat());
    let mut limits = Limits::default();
    (limits.max_bound, limits.max_states) = (args.max_bound, args.max_states);
    let renderer = Renderer::new(&inputs.project, args.format.into());
    let mut renderer = renderer.colored(Stream::Out.is_colored()).naming(|file| inputs.name(file));
    let (mut errors, mut verdicts) = (FxHashSet::default(), Vec::new());
    for file in &inputs.files {
        let mut meter = Meter::new();
        let mut found = inputs.project.verify(file, limits, |progress| meter.show(progress));
        meter.erase();
        // Several of the files may import the one that has the error.
        found
            .errors
            .retain(|it| errors.insert((it.file.clone(), it.range.clone(), it.message.clone())));
        let mut text: String = found.errors.iter().map(|it| renderer.render(it)).collect();
        text.extend(found.outcomes.iter().map(|it| renderer.render_outcome(it)));
        output::write(Stream::Out, &text)?;
        verdicts.extend(found.outcomes.iter().map(|it| it.verdict));
    }
    if args.format == Format::Human && !inputs.files.is_empty() {
        output::write(Stream::Err, &summary(inputs.files.len(), &verdicts, errors.len()))?;
    }
    let status = |verdict: &Verdict| match verdict {
        Verdict::Safe => Status::Fine,
        Verdict::Unsafe => Status::Errors,
        Verdict::Undecided => Status::Undecided,
    };
    let of_errors = if errors.is_empty() { Status::Fine } else { Status::Errors };
    Ok(verdicts.iter().map(status).fold(of_errors.max(inputs.status), Status::max))
}

fn summary(files: usize, verdicts: &[Verdict], errors: usize) -> String {
    let tally = |verdict: Verdict| {
        let number = verdicts.iter().filter(|&&it| it == verdict).count();
        (number > 0).then(|| format!("{number} {}", verdict.text()))
    };
    let tallies =
        [Verdict::Safe, Verdict::Unsafe, Verdict::Undecided].into_iter().filter_map(tally);
    let parts: Vec<_> = tallies.chain((errors > 0).then(|| count(errors, "error"))).collect();
    let parts = if parts.is_empty() { "no protocols".to_owned() } else { parts.join(", ") };
    format!("Verified {}: {parts}\n", count(files, "file"))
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
