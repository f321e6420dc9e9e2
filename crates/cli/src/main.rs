//! The `maty` command: the only crate that touches files and terminals.

mod commands;
mod disk;
mod inputs;
mod lsp;
mod mermaid;
mod meter;
mod output;
mod replay;
mod trace;
mod walk;
mod watch;
mod watcher;

use clap::Parser;
use std::process::ExitCode;

/// A check makes millions of small nodes on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Checks actor programs against their multiparty session types.
#[derive(Parser)]
#[command(name = "maty", version, after_help = EXIT_STATUSES)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: clap::ColorChoice,
}

const EXIT_STATUSES: &str = "Exit status: 0 fine, 1 errors in the input, 2 bad usage or an \
                             unreadable file, 3 undecided (verify, generate and compat).";

fn main() -> ExitCode {
    let cli = Cli::parse();
    output::choose_color(cli.color);
    let status = cli.command.run().unwrap_or_else(|failure| failure.report());
    ExitCode::from(status.code())
}
