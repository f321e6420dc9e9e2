//! `maty compat`

use super::services::{LimitArgs, chosen};
use crate::inputs::{Inputs, is_stdin};
use crate::meter::Meter;
use crate::output::{self, Failure, Format, Outcome, Status, Stream};
use maty_check::protocols::{Progress, Verdict};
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
    /// How to write the answer
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(args: Args) -> Outcome {
    if is_stdin(&args.old) && is_stdin(&args.new) {
        return Err(Failure("only one of the two versions can be standard input".into()));
    }
    let paths = [args.old.clone(), args.new.clone()];
    if let Some(folder) = paths.iter().find(|path| path.is_dir()) {
        return Err(Failure(format!("cannot read `{}`: it is a folder", folder.display())));
    }
    let inputs = Inputs::open(&paths, &[]);
    let (Some(old), Some(new), Status::Fine) =
        (inputs.files.first(), inputs.files.last(), inputs.status)
    else {
        return Ok(inputs.status);
    };
    let version =
        |file| chosen(&inputs, file, args.protocol.as_deref(), (args.format, Stream::Out));
    let (Some(old), Some(new)) = (version(old)?, version(new)?) else { return Ok(Status::Errors) };
    let mut meter = Meter::new();
    let progress = move |Progress { states, .. }: Progress<'_>| {
        meter.show(|| format!("Verifying mixes of old and new roles: {states} states"));
    };
    let upgrade = old.upgrade_to(&new, args.limits.limits(), progress);
    if args.format == Format::Json {
        output::write(Stream::Out, &upgrade.json())?;
    } else {
        let reasons: Vec<_> = upgrade.obstacles.iter().map(|it| it.diagnostic.clone()).collect();
        inputs.report(&reasons, args.format, Stream::Out)?;
        output::write(Stream::Out, &upgrade.text())?;
    }
    Ok(match upgrade.verdict {
        Verdict::Safe => Status::Fine,
        Verdict::Unsafe => Status::Errors,
        Verdict::Undecided => Status::Undecided,
    })
}
