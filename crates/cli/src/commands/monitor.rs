//! `maty monitor`

use super::reporter::{ReportArgs, Reporter};
use super::services::chosen;
use crate::inputs::{Inputs, is_stdin, shown, unreadable};
use crate::meter::Meter;
use crate::output::{self, Failure, Format, Outcome, Status, Stream, count};
use crate::walk::has_ending;
use encoding_rs_io::DecodeReaderBytesBuilder;
use maty_check::services::{Field, Finding, Monitor, MonitorOptions, Tally};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The most that is read at once. A read gives what has come, so a fault shows without delay.
const CHUNK_BYTES: usize = 64 << 10;

const LOG_ENDINGS: [&str; 4] = ["json", "jsonl", "log", "ndjson"];

#[derive(clap::Args)]
pub struct Args {
    /// A file with a protocol, in any notation
    file: PathBuf,
    /// JSON Lines, with an object for each message sent; `-` is standard input
    log: PathBuf,
    /// The protocol; it may be left out if the file has only one
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    /// Where the log has `session`, `from`, `to`, `label` or `payload`, as in `from=peer.name`
    #[arg(long, value_name = "FIELD=PATH", value_parser = field)]
    field: Vec<(Field, String)>,
    /// Trust only each sender's own order, for a log that is merged from several clocks
    #[arg(long)]
    unordered: bool,
    /// Make it an error if a session is unfinished at the end
    #[arg(long)]
    complete: bool,
    #[command(flatten)]
    report: ReportArgs,
}

fn field(argument: &str) -> Result<(Field, String), String> {
    let given = argument.split_once('=').filter(|(_, path)| !path.is_empty());
    let (name, path) = given.ok_or("expected a field and its path, as in `from=peer.name`")?;
    let field = Field::ALL.iter().find(|field| field.text() == name).ok_or_else(|| {
        let names: Vec<_> = Field::ALL.iter().map(|field| format!("`{}`", field.text())).collect();
        format!("the fields are {}", names.join(", "))
    })?;
    Ok((*field, path.to_owned()))
}

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    if is_stdin(&args.file) && is_stdin(&args.log) {
        return Err(Failure("the protocol and the log cannot both be standard input".into()));
    }
    let (inputs, file) = Inputs::open_one(&args.file)?;
    let cannot_read = |error: io::Error| unreadable(shown(&args.log), &error);
    let mut log = open(&args.log).map_err(cannot_read)?;
    let Some(protocol) =
        chosen(&inputs, &file, args.protocol.as_deref(), &mut reporter, Stream::Out)?
    else {
        if has_ending(&args.file, &LOG_ENDINGS) {
            output::write(Stream::Err, "help: name the protocol's file first, and then the log\n")?;
        }
        return Ok(Status::Errors);
    };
    let mut options = MonitorOptions::default();
    (options.is_unordered, options.must_complete) = (args.unordered, args.complete);
    args.field.iter().for_each(|(field, path)| options.set_field(*field, path));
    let mut monitor = Monitor::new(&protocol, shown(&args.log), options);
    let mut report = Report::new(&inputs, args.report.format);
    let mut chunk = vec![0; CHUNK_BYTES];
    while !monitor.has_stopped() {
        let length = match log.read(&mut chunk) {
            Ok(0) => break,
            Ok(length) => length,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(cannot_read(error)),
        };
        monitor.read(&chunk[..length], |finding| report.add(&finding));
        report.flush()?;
        // A log that is followed has no end, so this is the way out of `maty monitor ... | head`.
        if output::is_closed() {
            return finish(reporter, monitor.tally());
        }
        report.meter.show(|| format!("Checking: {}", extent(monitor.tally())));
    }
    let tally = monitor.finish(|finding| report.add(&finding));
    report.flush()?;
    report.meter.erase();
    for (field, path) in args.field.iter().filter(|it| is_never_given(it.0, tally)) {
        reporter.warn(&format!("no message has a {} at `{path}`", field.text()));
    }
    if args.report.format.has_summary() || tally.skipped > 0 {
        output::write(Stream::Err, &summary(tally))?;
    }
    finish(reporter, tally)
}

/// The log as UTF-8, from UTF-16 if it starts with that byte order mark.
fn open(log: &Path) -> io::Result<impl Read> {
    let bytes: Box<dyn Read> =
        if is_stdin(log) { Box::new(io::stdin()) } else { Box::new(File::open(log)?) };
    Ok(DecodeReaderBytesBuilder::new().utf8_passthru(true).build(bytes))
}

/// Writes findings in batches.
struct Report<'a> {
    inputs: &'a Inputs,
    format: Format,
    is_colored: bool,
    meter: Meter,
    unwritten: String,
    failure: Option<Failure>,
}

impl Report<'_> {
    fn new(inputs: &Inputs, format: Format) -> Report<'_> {
        let (is_colored, meter) = (Stream::Out.is_colored(), Meter::new());
        Report { inputs, format, is_colored, meter, unwritten: String::new(), failure: None }
    }

    fn add(&mut self, finding: &Finding) {
        self.unwritten += &finding.render(self.format.into(), self.is_colored, |file| {
            self.inputs.name_in(self.format, file)
        });
        if self.unwritten.len() > CHUNK_BYTES {
            self.failure = self.flush().err();
        }
    }

    fn flush(&mut self) -> Result<(), Failure> {
        if !self.unwritten.is_empty() {
            self.meter.erase();
            output::write(Stream::Out, &std::mem::take(&mut self.unwritten))?;
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}

/// A line without one of the other fields is no message at all.
fn is_never_given(field: Field, tally: Tally) -> bool {
    let optional = [(Field::Session, tally.with_session), (Field::Payload, tally.with_payload)];
    tally.messages > 0 && optional.contains(&(field, 0))
}

fn finish(mut reporter: Reporter, tally: Tally) -> Outcome {
    reporter.warnings += tally.warnings as usize;
    reporter.finish(if tally.errors > 0 { Status::Errors } else { Status::Fine })
}

fn extent(tally: Tally) -> String {
    format!(
        "{} in {}",
        count(tally.messages as usize, "message"),
        count(tally.sessions as usize, "session")
    )
}

fn summary(tally: Tally) -> String {
    let unless_none = |number: u64, before: &str, noun: &str| match number {
        0 => String::new(),
        _ => format!("{before}{}", count(number as usize, noun)),
    };
    let skipped = unless_none(tally.skipped, ", and skipped ", "line");
    let doubtful = tally.first_doubtful_line.map(|it| format!(" (line {} {})", it.line, it.flaw()));
    let skipped = skipped + &doubtful.unwrap_or_default();
    let absent = match tally.absent_payloads {
        0 => String::new(),
        number => format!(" ({} not logged)", count(number as usize, "payload")),
    };
    let errors = if tally.errors == 0 {
        "no errors".to_owned()
    } else {
        count(tally.errors as usize, "error")
    };
    format!(
        "Checked {}{absent}{skipped}: {errors}{}\n",
        extent(tally),
        unless_none(tally.warnings, ", ", "warning")
    )
}
