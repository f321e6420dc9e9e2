//! Messages in and out. The reader of `lsp-server` stops at the first bad one, so this has its own.

use super::{Event, spelling};
use crate::output::{self, Failure, Stream};
use crossbeam_channel::Sender;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read};

const LENGTH_HEADER: &str = "content-length:";

/// Room for the largest source file, with every character escaped.
const MOST_BYTES: u64 = 6 * maty_check::MAX_FILE_BYTES as u64;

/// Passes on everything in the input, and then its end.
pub fn read_all(mut input: impl BufRead, events: &Sender<Event>) {
    while let Ok(Some(event)) = read(&mut input) {
        _ = events.send(event);
    }
    _ = events.send(Event::Closed);
}

fn read(input: &mut impl BufRead) -> io::Result<Option<Event>> {
    let unreadable = |why: String| Some(Event::Malformed(Value::Null, ErrorCode::ParseError, why));
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(MOST_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        // What is left of a bad message runs into the header of the next.
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match line.rsplit_once(LENGTH_HEADER) {
            Some((_, number)) => length = number.trim().parse().ok().filter(|it| *it <= MOST_BYTES),
            None if line.trim().is_empty() && has_header => break,
            None => {}
        }
        has_header |= !line.trim().is_empty();
    }
    let Some(length) = length else { return Ok(unreadable("no usable `Content-Length`".into())) };
    let mut body = Vec::new();
    if input.take(length).read_to_end(&mut body)? < length as usize {
        return Ok(None);
    }
    let parsed = serde_json::from_slice(&body).or_else(|_| {
        replace_lone_surrogates(&mut body);
        serde_json::from_slice(&body)
    });
    Ok(match parsed {
        Ok(value) => Some(classified(value)),
        Err(error) => unreadable(format!("this is not JSON: {error}")),
    })
}

/// An editor's text may hold half of a UTF-16 pair. U+FFFD is as wide, so positions stay right.
fn replace_lone_surrogates(json: &mut [u8]) {
    const WIDTH: usize = r"\ufffd".len();
    let unit = |json: &[u8], at: usize| {
        let digits = json.get(at..at + WIDTH)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while at < json.len() {
        at += match unit(json, at) {
            Some(0xd800..0xdc00) if matches!(unit(json, at + WIDTH), Some(0xdc00..0xe000)) => {
                2 * WIDTH
            }
            Some(0xd800..0xe000) => {
                json[at..at + WIDTH].copy_from_slice(br"\ufffd");
                WIDTH
            }
            _ if json[at] == b'\\' => 2,
            _ => 1,
        };
    }
}

/// A request with a bad id must not pass for a notification, so the fields decide.
fn classified(mut value: Value) -> Event {
    spelling::escape_all(&mut value);
    let id = value.get("id").cloned();
    let message = match (&id, value.get("method")) {
        (Some(_), Some(_)) => serde_json::from_value::<Request>(value).map(Message::from),
        (Some(_), None) => serde_json::from_value::<Response>(value).map(Message::from),
        (None, _) => serde_json::from_value::<Notification>(value).map(Message::from),
    };
    message.map(Event::Message).unwrap_or_else(|error| {
        let id = id.filter(|it| it.is_number() || it.is_string()).unwrap_or_default();
        Event::Malformed(id, ErrorCode::InvalidRequest, format!("this is no message: {error}"))
    })
}

pub fn send(message: impl Into<Message>) -> Result<(), Failure> {
    let mut message = message.into();
    match &mut message {
        Message::Request(Request { params: value, .. })
        | Message::Notification(Notification { params: value, .. })
        | Message::Response(Response { response_result: Ok(value), .. }) => {
            spelling::restore_all(value);
        }
        Message::Response(Response { response_result: Err(_), .. }) => {}
    }
    let mut bytes = Vec::new();
    message.write(&mut bytes).map_err(|error| Failure(error.to_string()))?;
    output::write(Stream::Out, &bytes)
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) -> Result<(), Failure> {
    send(Notification::new(N::METHOD.into(), params))
}

/// An error whose id may be `null`, which a [`Response`] cannot have.
pub fn refuse(id: Value, code: ErrorCode, why: &str) -> Result<(), Failure> {
    let error = json!({"code": code as i32, "message": why});
    let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    output::write(Stream::Out, &format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
