//! The commands, one to a file.

mod check;
mod types;

use crate::output::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check programs and protocols
    Check(check::Args),
    /// Print the signature of each item, inferred or declared
    Types(types::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Command::Check(args) => check::run(args),
            Command::Types(args) => types::run(args),
        }
    }
}
