//! The main thread: it applies changes, hands out work and sends the results.

use super::capabilities::Client;
use super::convert::World;
use super::diagnostics::{self, Checked, Ledger, Report};
use super::files::Files;
use super::requests::{self, Answer};
use super::workers::{Pool, guarded};
use super::{Event, editing, transport, uri};
use crate::output::{self, Failure, Outcome, Status};
use crossbeam_channel::{Receiver, Sender};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self as method, Request as _};
use lsp_types::{self as lsp, Uri};
use maty_check::ide::Canceller;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const REQUEST_THREADS: usize = 64;
/// Work is also cancelled, with no change, when other work that it waits for panics.
const SHARED_FAILURE: &str = "maty has failed in work that this needs, which is a fault of its own";

/// A request that has no answer yet.
struct Pending {
    /// A worker that finds it gone does not begin.
    request: Arc<Request>,
    /// The file that it is about, and the document and version whose text that had.
    document: Option<(PathBuf, Option<(Uri, i32)>)>,
    /// The count of changes when a worker was last given it, and what stops that worker.
    work: Option<(u64, Canceller)>,
}

pub struct Server {
    client: Arc<Client>,
    files: Files,
    ledger: Ledger,
    /// What has changed on the disk. It is gathered until a request comes or nothing else waits.
    touched: BTreeSet<PathBuf>,
    /// What the client has for each file, if that is anything, and by which name.
    published: FxHashMap<PathBuf, (Uri, Vec<lsp::Diagnostic>)>,
    /// The documents whose current version has had no diagnostics yet.
    unanswered: FxHashSet<PathBuf>,
    /// Whether a change may have altered the hints and tokens of another open document.
    has_stale_views: bool,
    pending: FxHashMap<RequestId, Pending>,
    requests_sent: i32,
    /// The requests that wait for the check of their file.
    held: Vec<RequestId>,
    workers: Pool,
    /// One thread does every check, since an edit takes longer on a thread with cold caches.
    checker: Pool,
    is_checking: bool,
    is_shut_down: bool,
    events: Sender<Event>,
}

type Done = Result<(), Failure>;

impl Server {
    pub fn new(client: Client, events: Sender<Event>) -> Server {
        let mut server = Server {
            files: Files::new(events.clone()),
            client: Arc::new(client),
            ledger: Ledger::default(),
            touched: BTreeSet::new(),
            published: FxHashMap::default(),
            unanswered: FxHashSet::default(),
            has_stale_views: false,
            pending: FxHashMap::default(),
            requests_sent: 0,
            held: Vec::new(),
            workers: Pool::new(REQUEST_THREADS),
            checker: Pool::new(1),
            is_checking: false,
            is_shut_down: false,
            events,
        };
        for folder in server.client.folders.clone() {
            server.files.add_folder(folder, &mut server.ledger);
        }
        server
    }

    pub fn run(mut self, events: &Receiver<Event>) -> Outcome {
        let ended = self.until_exit(events);
        self.files.addresses.remove_prelude();
        let status = if self.is_shut_down { Status::Fine } else { Status::Errors };
        // The process ends sooner than its memory could be freed.
        std::mem::forget(self);
        ended.map(|()| status)
    }

    fn until_exit(&mut self, events: &Receiver<Event>) -> Done {
        while !output::is_closed() {
            let event = match events.recv().unwrap_or(Event::Closed) {
                Event::Closed => break,
                Event::Message(Message::Notification(it)) if it.method == notice::Exit::METHOD => {
                    break;
                }
                event => event,
            };
            guarded(|| self.handle(event)).unwrap_or_else(|why| log(&why))?;
            std::mem::take(&mut self.held).into_iter().try_for_each(|id| self.start(id))?;
            // Changes that have arrived already would only cancel the check.
            if events.is_empty() {
                guarded(|| self.reread()).unwrap_or_else(|why| log(&why))?;
                self.check_next()?;
            }
        }
        Ok(())
    }

    fn handle(&mut self, event: Event) -> Done {
        match event {
            Event::Message(Message::Request(request)) => {
                self.reread().and_then(|()| self.request(request))
            }
            Event::Malformed(id, code, why) => transport::refuse(id, code, &why),
            Event::Answered(id, answer) => self.answered(id, answer),
            _ if self.is_shut_down => Ok(()),
            Event::Message(Message::Notification(notification)) => {
                let method = notification.method.clone();
                self.notification(notification)
                    .unwrap_or_else(|why| log(&format!("{method}: {why}")))
            }
            Event::Checked(checked) => self.checked(checked),
            Event::Disk(paths) => {
                self.touched.extend(paths);
                Ok(())
            }
            Event::Message(Message::Response(_)) | Event::Closed => Ok(()),
        }
    }

    /// Takes in what has changed on the disk.
    fn reread(&mut self) -> Done {
        if self.touched.is_empty() {
            return Ok(());
        }
        let revision = self.files.revision;
        self.files.reread(&std::mem::take(&mut self.touched), &mut self.ledger);
        if revision == self.files.revision {
            return Ok(());
        }
        // After a link has changed, a URI may name another file than when it got its diagnostics.
        for (_, (uri, _)) in self.published.extract_if(|file, it| self.files.path(&it.0) != *file) {
            send_diagnostics(uri, Vec::new(), None)?;
        }
        // A link that has gone may have been all that led to a file.
        self.drop_unreached()
    }

    fn world(&self) -> World {
        World {
            project: self.files.project.snapshot(),
            client: self.client.clone(),
            addresses: self.files.addresses.clone(),
            files: self.files.roots.clone(),
        }
    }

    fn request(&mut self, request: Request) -> Done {
        let refusal = match request.method.as_str() {
            _ if self.is_shut_down => "the server has shut down",
            "initialize" => "the server is initialized already",
            "shutdown" => {
                self.is_shut_down = true;
                return transport::send(Response::new_ok(request.id, Value::Null));
            }
            method::ExecuteCommand::METHOD => return self.execute(request),
            _ if self.pending.contains_key(&request.id) => {
                "a request with this id has no answer yet"
            }
            _ => {
                let uri =
                    request.params["textDocument"]["uri"].as_str().and_then(|it| it.parse().ok());
                let file = uri.map(|uri| self.files.focus(uri, &mut self.ledger));
                let shown = |file: &Path| self.files.addresses.documents.get(file).cloned();
                let document = file.map(|it| (it.clone(), shown(&it)));
                let (id, request) = (request.id.clone(), Arc::new(request));
                self.pending.insert(id.clone(), Pending { request, document, work: None });
                return self.start(id);
            }
        };
        fail(request.id, ErrorCode::InvalidRequest, refusal)
    }

    /// Gives a pending request to a worker, or holds it back.
    fn start(&mut self, id: RequestId) -> Done {
        let Some(mut pending) = self.pending.remove(&id) else { return Ok(()) };
        if let Some((file, shown)) = &pending.document {
            // A change to another file leaves the positions of the request as they were.
            if self.files.addresses.documents.get(file) != shown.as_ref() {
                return fail(id, ErrorCode::ContentModified, "the document has changed");
            }
            // Its worker would only wait for that of the check, and cannot be stopped meanwhile.
            let needs_check = pending.request.method == method::CodeActionRequest::METHOD;
            if needs_check && self.ledger.next() == Some(file) && !self.is_shut_down {
                self.held.push(id.clone());
                self.pending.insert(id, pending);
                return Ok(());
            }
        }
        let (world, events) = (self.world(), self.events.clone());
        let request = Arc::downgrade(&pending.request);
        pending.work = Some((self.files.revision, world.project.canceller()));
        self.pending.insert(id, pending);
        self.workers.run(move || {
            let Some(answer) = request.upgrade().map(|it| requests::answer(&world, &it)) else {
                return;
            };
            // The id of a cancelled request may be in use again.
            if let Some(request) = request.upgrade() {
                _ = events.send(Event::Answered(request.id.clone(), answer));
            }
        })
    }

    fn answered(&mut self, id: RequestId, answer: Option<Answer>) -> Done {
        let Some((revision, _)) = self.pending.get_mut(&id).and_then(|it| it.work.take()) else {
            return Ok(());
        };
        if answer.is_none() && revision != self.files.revision {
            return self.start(id);
        }
        self.pending.remove(&id);
        match answer {
            Some(response_result) => transport::send(Response { id, response_result }),
            None => fail(id, ErrorCode::InternalError, SHARED_FAILURE),
        }
    }

    fn cancel(&mut self, id: RequestId) -> Done {
        let Some(pending) = self.pending.remove(&id) else { return Ok(()) };
        pending.work.inspect(|(_, canceller)| canceller.cancel());
        fail(id, ErrorCode::RequestCanceled, "the request was cancelled")
    }

    /// Has the client make the edit of an action that it got as a command.
    fn execute(&mut self, Request { id, params, .. }: Request) -> Done {
        let edit = &params["arguments"][0];
        if params["command"] != editing::APPLY_EDIT || !edit.is_object() {
            return fail(id, ErrorCode::InvalidParams, "there is no such command");
        }
        if !self.client.applies_edits {
            return fail(id, ErrorCode::RequestFailed, "this editor takes no edits from a server");
        }
        self.ask(method::ApplyWorkspaceEdit::METHOD, json!({"edit": edit}))?;
        transport::send(Response::new_ok(id, Value::Null))
    }

    /// Fails if the parameters cannot be read. An unknown notification is no error.
    fn notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<Done> {
        use serde_json::from_value;
        Ok(match method.as_str() {
            notice::Initialized::METHOD => self.ask_for_file_events(),
            notice::Cancel::METHOD => self.cancel(from_value(params["id"].clone())?),
            notice::DidOpenTextDocument::METHOD => {
                let params: lsp::DidOpenTextDocumentParams = from_value(params)?;
                let file = self.files.open(params.text_document, &mut self.ledger);
                self.unanswered.insert(file);
                Ok(())
            }
            notice::DidChangeTextDocument::METHOD => {
                match self.files.change(from_value(params)?, self.client.encoding, &mut self.ledger)
                {
                    Some(file) => _ = self.unanswered.insert(file),
                    None => return Ok(log("a document was changed that is not open")),
                }
                Ok(())
            }
            notice::DidCloseTextDocument::METHOD => {
                let params: lsp::DidCloseTextDocumentParams = from_value(params)?;
                self.files.close(&params.text_document.uri, &mut self.ledger);
                self.drop_unreached()
            }
            notice::DidChangeWatchedFiles::METHOD => {
                let params: lsp::DidChangeWatchedFilesParams = from_value(params)?;
                let paths = params.changes.iter().filter_map(|it| uri::file_path(&it.uri));
                self.handle(Event::Disk(paths.collect()))
            }
            notice::DidChangeWorkspaceFolders::METHOD => {
                let lsp::DidChangeWorkspaceFoldersParams { event } = from_value(params)?;
                for folder in event.removed {
                    self.files.remove_folder(&folder.uri, &mut self.ledger);
                }
                for folder in event.added {
                    self.files.add_folder(folder.uri, &mut self.ledger);
                }
                self.drop_unreached()
            }
            _ => Ok(()),
        })
    }

    fn ask(&mut self, method: &str, params: Value) -> Done {
        self.requests_sent += 1;
        transport::send(Request::new(self.requests_sent.into(), method.into(), params))
    }

    /// The client may see changes that the server's own watcher cannot, as on a network drive.
    fn ask_for_file_events(&mut self) -> Done {
        if !self.client.watches_files {
            return Ok(());
        }
        let pattern = format!("**/*.{{{}}}", crate::inputs::SOURCE_ENDINGS.join(","));
        let (method, options) = (
            notice::DidChangeWatchedFiles::METHOD,
            json!({"watchers": [{"globPattern": pattern}]}),
        );
        let registration = json!({"id": "sources", "method": method, "registerOptions": options});
        self.ask("client/registerCapability", json!({"registrations": [registration]}))
    }

    fn drop_unreached(&mut self) -> Done {
        let touched = self.ledger.keep_reached(&self.files.roots);
        touched.iter().try_for_each(|file| self.publish(file))
    }

    fn check_next(&mut self) -> Done {
        if self.is_checking || self.is_shut_down {
            return Ok(());
        }
        let Some(file) = self.ledger.next().cloned() else {
            let refreshes = if std::mem::take(&mut self.has_stale_views) {
                self.client.refreshes.clone()
            } else {
                Vec::new()
            };
            return refreshes.into_iter().try_for_each(|method| self.ask(method, Value::Null));
        };
        let (world, events, revision) = (self.world(), self.events.clone(), self.files.revision);
        self.is_checking = true;
        self.checker.run(move || {
            let report = diagnostics::check(&world, &file);
            _ = events.send(Event::Checked(Checked { file, revision, report }));
        })
    }

    fn checked(&mut self, Checked { file, revision, report }: Checked) -> Done {
        self.is_checking = false;
        if revision != self.files.revision || !self.ledger.is_stale(&file) {
            return Ok(());
        }
        let report = report.unwrap_or_else(|| Report::failure(&file, SHARED_FAILURE.into()));
        let is_open = self.files.addresses.version(&file).is_some();
        self.has_stale_views |= is_open && !self.unanswered.contains(&file);
        let had_imports = self.ledger.imports(&file).to_vec();
        self.ledger.record(&file, report).iter().try_for_each(|file| self.publish(file))?;
        if had_imports.iter().all(|it| self.ledger.imports(&file).contains(it)) {
            return Ok(());
        }
        self.drop_unreached()
    }

    /// Sends the diagnostics of a file if they are news, or the first for its version.
    fn publish(&mut self, file: &Path) -> Done {
        let (diagnostics, addresses) = (self.ledger.diagnostics(file), &self.files.addresses);
        let is_owed = !self.ledger.is_stale(file) && self.unanswered.remove(file);
        let old = self.published.get(file);
        if !is_owed && old.map_or(&[][..], |it| &it.1) == diagnostics {
            return Ok(());
        }
        // A document that has been closed is cleared under the name that it had.
        let version = addresses.version(file);
        let known = old.filter(|_| version.is_none()).map(|it| it.0.clone());
        let Some(uri) = known.or_else(|| addresses.uri(&self.files.project, file)) else {
            return Ok(());
        };
        let replaced = match diagnostics.is_empty() {
            true => self.published.remove(file),
            false => self.published.insert(file.to_owned(), (uri.clone(), diagnostics.clone())),
        };
        if let Some((other_name, _)) = replaced.filter(|it| it.0 != uri) {
            send_diagnostics(other_name, Vec::new(), None)?;
        }
        send_diagnostics(uri, diagnostics, version)
    }
}

fn send_diagnostics(uri: Uri, diagnostics: Vec<lsp::Diagnostic>, version: Option<i32>) -> Done {
    let params = lsp::PublishDiagnosticsParams { uri, diagnostics, version };
    transport::notify::<notice::PublishDiagnostics>(params)
}

fn fail(id: RequestId, code: ErrorCode, why: &str) -> Done {
    transport::send(Response::new_err(id, code as i32, why.into()))
}

fn log(message: &str) -> Done {
    let params = lsp::LogMessageParams { typ: lsp::MessageType::ERROR, message: message.into() };
    transport::notify::<notice::LogMessage>(params)
}
