//! Diagnostics as JSON, one object a line.

use super::{Renderer, visible};
use crate::Diagnostic;
use serde::Serialize;
use std::ops::Range;
use std::path::Path;

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    place: Place,
    severity: &'a str,
    code: &'a str,
    message: &'a str,
    caption: Option<&'a str>,
    labels: Vec<Label<'a>>,
    notes: &'a [String],
    help: Option<&'a str>,
    fix: Option<Fix<'a>>,
}

#[derive(Serialize)]
pub(super) struct Place {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Label<'a> {
    #[serde(flatten)]
    place: Place,
    message: &'a str,
}

#[derive(Serialize)]
struct Fix<'a> {
    title: &'a str,
    edits: Vec<Edit<'a>>,
}

#[derive(Serialize)]
struct Edit<'a> {
    #[serde(flatten)]
    place: Place,
    text: &'a str,
}

impl Renderer<'_> {
    pub(super) fn json(&mut self, diagnostic: &Diagnostic) -> String {
        let labels = diagnostic.labels.iter();
        let labels = labels
            .map(|it| Label { place: self.place(&it.file, &it.range), message: &it.message })
            .collect();
        let fix = diagnostic.fix.as_ref().map(|fix| {
            let edits = fix.edits.iter();
            let edits = edits
                .map(|it| Edit { place: self.place(&diagnostic.file, &it.range), text: &it.text });
            Fix { title: &fix.title, edits: edits.collect() }
        });
        let record = Record {
            place: self.place(&diagnostic.file, &diagnostic.range),
            severity: diagnostic.severity.text(),
            code: diagnostic.code,
            message: &diagnostic.message,
            caption: diagnostic.caption.as_deref(),
            labels,
            notes: &diagnostic.notes,
            help: diagnostic.help.as_deref(),
            fix,
        };
        line(&record)
    }

    pub(super) fn place(&mut self, path: &Path, range: &Range<usize>) -> Place {
        let file = self.file(path);
        let range = file.lines.clamp(range);
        let (line, column) = file.lines.position(range.start);
        let (end_line, end_column) = file.lines.position(range.end);
        Place { file: file.name.clone(), line, column, end_line, end_column }
    }
}

pub(super) fn line(record: &impl Serialize) -> String {
    let json = serde_json::to_string(record).expect("a record has only strings and numbers");
    // JSON lets some characters stand that a terminal would obey.
    let mut line = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        match visible(c) == c {
            true => line.push(c),
            false => line.push_str(&format!("\\u{:04x}", c as u32)),
        }
    }
    line + "\n"
}
