//! `maty compat`

use super::reporter::{ReportArgs, Reporter};
use super::services::{LimitArgs, chosen};
use crate::inputs::{Inputs, is_stdin};
use crate::meter::Meter;
use crate::output::{self, Failure, Format, Outcome, Status, Stream};
use maty_check::protocols::Progress;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The version that is running, in any notation; `-` is standard input
    old: PathBuf,
    /// The version that is to replace it
    new: PathBuf,
    /// The protocol; it may be left out if each file has only one
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Outcome {
    let mut reporter = Reporter::new(args.report);
    if is_stdin(&args.old) && is_stdin(&args.new) {
        return Err(Failure("only one of the two versions can be standard input".into()));
    }
    let (mut inputs, old) = Inputs::open_one(&args.old)?;
    let new = inputs.add(&args.new)?;
    let mut version =
        |file| chosen(&inputs, file, args.protocol.as_deref(), &mut reporter, Stream::Out);
    let (Some(old), Some(new)) = (version(&old)?, version(&new)?) else {
        return Ok(Status::Errors);
    };
    let mut meter = Meter::new();
    let progress = move |Progress { states, .. }: Progress<'_>| {
        meter.show(|| format!("Verifying mixes of old and new roles: {states} states"));
    };
    let upgrade = old.upgrade_to(&new, args.limits.limits(), progress);
    if args.report.format == Format::Json {
        output::write(Stream::Out, &upgrade.json())?;
    } else {
        let reasons: Vec<_> = upgrade.obstacles.iter().map(|it| it.diagnostic.clone()).collect();
        reporter.report(&inputs, &reasons, Stream::Out)?;
        output::write(Stream::Out, &upgrade.text())?;
    }
    reporter.finish(upgrade.verdict.into())
}
