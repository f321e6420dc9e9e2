//! `maty lsp`

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Args) -> Outcome {
    crate::lsp::serve()
}
