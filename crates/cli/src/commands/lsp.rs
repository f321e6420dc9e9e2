//! `maty lsp`

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
    /// Some editors pass this; the server ends when its input does
    #[arg(long = "clientProcessId", hide = true)]
    client_process_id: Option<u32>,
}

pub fn run(_: Args) -> Outcome {
    crate::lsp::serve()
}
