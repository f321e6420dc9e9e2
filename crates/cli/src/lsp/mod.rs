//! The language server. It knows the checker only by its public API.
//!
//! One thread owns the project, takes events in order and writes every message. All checking is
//! done by workers on snapshots, so that an edit cancels it and is never kept waiting.

mod capabilities;
mod convert;
mod diagnostics;
mod editing;
mod files;
mod lines;
mod reading;
mod requests;
mod server;
mod spelling;
mod transport;
mod uri;
mod workers;

use crate::output::{Failure, Outcome, Status};
use capabilities::Client;
use crossbeam_channel::Receiver;
use lsp_server::{ErrorCode, Message, Response};
use server::Server;
use std::path::PathBuf;

/// What the main thread waits for.
enum Event {
    Message(Message),
    /// Something that is no message, with the id that it seemed to have.
    Malformed(serde_json::Value, ErrorCode, String),
    /// The input has ended.
    Closed,
    /// A worker is done with a request; `None` if an edit cancelled it.
    Answered(lsp_server::RequestId, Option<requests::Answer>),
    Checked(diagnostics::Checked),
    /// Something has happened to these files or folders.
    Disk(Vec<PathBuf>),
}

/// Serves until the client says `exit` or goes away.
pub fn serve() -> Outcome {
    let (sender, events) = crossbeam_channel::unbounded();
    let reader = sender.clone();
    workers::spawn("reader", move || transport::read_all(std::io::stdin().lock(), &reader))?;
    let Some(client) = initialize(&events)? else { return Ok(Status::Errors) };
    Server::new(client, sender).run(&events)
}

/// Answers what comes before the client has introduced itself, and then that.
fn initialize(events: &Receiver<Event>) -> Result<Option<Client>, Failure> {
    loop {
        let request = match events.recv().unwrap_or(Event::Closed) {
            Event::Message(Message::Request(request)) => request,
            Event::Message(Message::Notification(it)) if it.method == "exit" => return Ok(None),
            Event::Closed => return Ok(None),
            Event::Malformed(id, code, why) => {
                transport::refuse(id, code, &why)?;
                continue;
            }
            _ => continue,
        };
        if request.method != "initialize" {
            let code = ErrorCode::ServerNotInitialized as i32;
            transport::send(Response::new_err(
                request.id,
                code,
                "`initialize` comes first".into(),
            ))?;
            continue;
        }
        let client = Client::new(&request.params);
        transport::send(Response::new_ok(request.id, capabilities::offered(&client)))?;
        return Ok(Some(client));
    }
}
