//! URIs with characters that should have been escaped, such as the brackets that Helix sends.
//!
//! `lsp-types` refuses them. So they are escaped on the way in, and carry the client's own spelling
//! in a fragment, which takes their place on the way out. Two spellings thus stay two URIs.

use super::uri::ESCAPED;
use lsp_types::Uri;
use percent_encoding::{percent_decode_str, percent_encode_byte, utf8_percent_encode};
use serde_json::Value;

const MARK: &str = "#as-written=";

/// The URI that stands for what a client wrote.
pub fn parse(written: &str) -> Option<Uri> {
    let marked = || format!("{}{MARK}{}", escaped(written), utf8_percent_encode(written, ESCAPED));
    written.parse().or_else(|_| marked().parse()).ok()
}

/// What the client wrote.
pub fn original(uri: &str) -> String {
    match uri.rsplit_once(MARK) {
        Some((_, written)) => percent_decode_str(written).decode_utf8_lossy().into_owned(),
        None => uri.to_owned(),
    }
}

pub fn escape_all(message: &mut Value) {
    each_uri(message, &|uri| parse(uri).into_iter().for_each(|it| *uri = it.to_string()));
}

pub fn restore_all(message: &mut Value) {
    each_uri(message, &|uri| *uri = original(uri));
}

fn escaped(uri: &str) -> String {
    let bytes = uri.as_bytes();
    let is_escape = |at: usize| {
        bytes.get(at + 1..at + 3).is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit))
    };
    let piece = |(at, &byte): (usize, &u8)| {
        let is_allowed = byte.is_ascii_alphanumeric()
            || b"-._~!$&'()*+,;=:@/".contains(&byte)
            || byte == b'%' && is_escape(at);
        if is_allowed { &uri[at..=at] } else { percent_encode_byte(byte) }
    };
    bytes.iter().enumerate().map(piece).collect()
}

fn each_uri(value: &mut Value, change: &impl Fn(&mut String)) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(|it| each_uri(it, change)),
        Value::Object(fields) => {
            for (name, field) in fields {
                match (name.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => change(uri),
                    ("changes", Value::Object(edits)) => {
                        for (mut uri, list) in std::mem::take(edits) {
                            change(&mut uri);
                            edits.insert(uri, list);
                        }
                    }
                    (_, field) => each_uri(field, change),
                }
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
    }
}
