//! The commands, one to a file.

mod check;
mod compat;
mod completions;
mod core;
mod explain;
mod fmt;
mod generate;
mod lsp;
mod monitor;
mod project;
mod reporter;
mod run;
mod services;
mod types;
mod verify;

use crate::output::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check programs and protocols
    Check(check::Args),
    /// Print the signature of each item, inferred or declared
    Types(types::Args),
    /// Decide whether each protocol in a Maty, Scribble, mpstk or KMC file is safe
    Verify(verify::Args),
    /// Print the session type of each role of a protocol, or a picture
    Project(project::Args),
    /// Check a log of real services against a protocol
    Monitor(monitor::Args),
    /// Print a typestate API for a protocol, in Rust
    Generate(generate::Args),
    /// Decide whether a changed protocol can be rolled out one role at a time
    Compat(compat::Args),
    /// Print the explicitly typed core of a program, or verify one
    Core(core::Args),
    /// Run a program's `main` until no actor can move
    Run(run::Args),
    /// Rewrite programs in the one style
    Fmt(fmt::Args),
    /// Explain an error code, with a wrong and a mended program
    Explain(explain::Args),
    /// Serve an editor over standard input and output
    Lsp(lsp::Args),
    /// Print the script that completes this command's arguments in a shell
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Command::Check(args) => check::run(args),
            Command::Types(args) => types::run(args),
            Command::Verify(args) => verify::run(args),
            Command::Project(args) => project::run(args),
            Command::Monitor(args) => monitor::run(args),
            Command::Generate(args) => generate::run(args),
            Command::Compat(args) => compat::run(args),
            Command::Core(args) => core::run(args),
            Command::Run(args) => run::run(args),
            Command::Fmt(args) => fmt::run(args),
            Command::Explain(args) => explain::run(args),
            Command::Lsp(args) => lsp::run(args),
            Command::Completions(args) => completions::run(args),
        }
    }
}
