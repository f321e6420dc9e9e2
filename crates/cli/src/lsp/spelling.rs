//! URIs with characters that should have been escaped, such as the brackets that Helix sends.
//!
//! `lsp-types` refuses them. So they are escaped on the way in, and get the client's own spelling
//! back on the way out.

use lsp_types::Uri;
use percent_encoding::percent_encode_byte;
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What the client wrote, by its escaped form.
static ORIGINALS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());

fn originals() -> MutexGuard<'static, BTreeMap<String, String>> {
    ORIGINALS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn escape_all(message: &mut Value) {
    each_uri(message, &|uri| {
        if uri.parse::<Uri>().is_err() {
            let original = std::mem::replace(uri, escaped(uri));
            originals().insert(uri.clone(), original);
        }
    });
}

pub fn restore_all(message: &mut Value) {
    let originals = originals();
    if !originals.is_empty() {
        each_uri(message, &|uri| originals.get(uri).into_iter().for_each(|it| uri.clone_from(it)));
    }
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
