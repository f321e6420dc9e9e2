//! `maty lsp`, spoken to as an editor does.
#![cfg(unix)]

mod client;
mod features;
mod files;
mod protocol;
