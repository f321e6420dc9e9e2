//! `maty completions`

use crate::output::{self, Outcome, Status, Stream};
use clap::CommandFactory;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will load the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "maty", &mut script);
    output::write(Stream::Out, &script)?;
    Ok(Status::Fine)
}
