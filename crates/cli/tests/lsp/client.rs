//! A client that runs `maty lsp` on a folder of its own.

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Reached only when a test fails.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Client {
    folder: tempfile::TempDir,
    server: Child,
    incoming: Receiver<Value>,
    /// What has arrived while something else was awaited.
    unread: VecDeque<Value>,
    requests: i32,
}

impl Client {
    /// A server that has not been initialized.
    pub fn spawn(files: &[(&str, &str)]) -> Client {
        let mut command = Command::new(env!("CARGO_BIN_EXE_maty"));
        let mut server = command
            .args(["lsp", "--stdio", "--clientProcessId=1"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, incoming)) =
            (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let length: usize =
                    header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
                let mut rest = vec![0; length + "\r\n".len()];
                output.read_exact(&mut rest).unwrap();
                _ = sender.send(serde_json::from_slice(&rest).unwrap());
                header.clear();
            }
        });
        let client = Client {
            folder: tempfile::tempdir().unwrap(),
            server,
            incoming,
            unread: VecDeque::new(),
            requests: 0,
        };
        files.iter().for_each(|(name, text)| client.write(name, text));
        client
    }

    pub fn start(files: &[(&str, &str)]) -> Client {
        let mut client = Client::spawn(files);
        client.initialize(json!({"textDocument": {
            "hover": {"contentFormat": ["markdown"]},
            "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}},
            "completion": {"completionItem": {"snippetSupport": true}},
            "publishDiagnostics": {"relatedInformation": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        }}));
        client
    }

    pub fn initialize(&mut self, capabilities: Value) -> Value {
        self.initialize_in("", capabilities)
    }

    pub fn initialize_in(&mut self, root: &str, capabilities: Value) -> Value {
        let answer = self
            .ask("initialize", json!({"rootUri": self.uri(root), "capabilities": capabilities}));
        self.notify("initialized", json!({}));
        answer
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The name must be encoded already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            name.to_owned()
        } else {
            format!("file://{}", self.path(name).display())
        }
    }

    /// Saves a file as many editors do, by renaming.
    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(".saving"), text).unwrap();
        fs::rename(self.path(".saving"), self.path(name)).unwrap();
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    pub fn request(&mut self, method: &str, params: Value) -> i32 {
        self.requests += 1;
        self.send(Request::new(self.requests.into(), method.into(), params));
        self.requests
    }

    /// The first message that `wanted` accepts.
    #[track_caller]
    pub fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(place) = self.unread.iter().position(&wanted) {
                return self.unread.remove(place).unwrap();
            }
            let Ok(message) = self.incoming.recv_timeout(PATIENCE) else {
                panic!("only {:#?}", self.unread)
            };
            self.unread.push_back(message);
        }
    }

    #[track_caller]
    pub fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        self.receive(|it| it.get("id") == Some(&id) && it.get("method").is_none())
    }

    /// The result of a request, or the code of its error.
    #[track_caller]
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        let id = self.request(method, params);
        let response = self.response(id);
        response.get("result").unwrap_or(&response["error"]["code"]).clone()
    }

    /// A request about a place in a document, with any further parameters.
    #[track_caller]
    pub fn ask_at(
        &mut self,
        method: &str,
        name: &str,
        (line, character): (u32, u32),
        mut params: Value,
    ) -> Value {
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["position"] = json!({"line": line, "character": character});
        self.ask(&format!("textDocument/{method}"), params)
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({"uri": self.uri(name), "languageId": "maty", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn change(&mut self, name: &str, version: i32, changes: Value) {
        let document = json!({"uri": self.uri(name), "version": version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": changes}),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// Waits until a file has diagnostics with these codes, and gives that notification.
    #[track_caller]
    pub fn expect(&mut self, name: &str, codes: &[&str]) -> Value {
        let uri = self.uri(name);
        let is_about_it = |it: &Value| it["params"]["uri"] == uri;
        let has_codes = |it: &Value| each(&it["params"]["diagnostics"], "/code") == codes;
        while self.unread.iter().any(is_about_it)
            && !self.unread.iter().find(|it| is_about_it(it)).is_some_and(has_codes)
        {
            self.receive(is_about_it);
        }
        self.receive(|it| is_about_it(it) && has_codes(it))["params"].take()
    }

    pub fn exit_status(mut self) -> i32 {
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        _ = self.server.wait();
    }
}

/// One part of each element of an array.
pub fn each(array: &Value, pointer: &str) -> Vec<Value> {
    let elements = array.as_array().unwrap_or_else(|| panic!("{array} is no array")).iter();
    elements.map(|it| it.pointer(pointer).cloned().unwrap_or_default()).collect()
}

pub fn range((line, start): (u32, u32), (end_line, end): (u32, u32)) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": end_line, "character": end}})
}
