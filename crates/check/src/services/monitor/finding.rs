//! What a monitor reports, and how that is written.

use crate::code::Code;
use crate::render::github::Annotation;
use crate::services::{Place, json_line, one_line};
use crate::{Format, Severity};
use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use serde::Serialize;
use std::path::Path;

/// An error or a warning about a log.
///
/// It is what a [`Diagnostic`](crate::Diagnostic) is for a source file, but it carries the lines
/// that it shows, since the log is not kept.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The text at fault.
    pub place: Place,
    /// The name of the session, if it has one.
    pub session: Option<String>,
    /// `family/detail`, such as `protocol/violation`.
    pub code: &'static str,
    /// Whether the log is refused.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// A few words to show under the text at fault.
    pub caption: Option<String>,
    /// Other places in the log and in the protocol, each with a remark.
    pub labels: Vec<(Place, String)>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Finding {
    pub(super) fn error(code: Code, place: Place, message: String) -> Finding {
        let (session, caption, labels, notes, help) = Default::default();
        Finding {
            place,
            session,
            code: code.name(),
            severity: Severity::Error,
            message,
            caption,
            labels,
            notes,
            help,
        }
    }

    /// Whether the log is refused.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Its text, as a [`Renderer`](crate::Renderer) writes a diagnostic. `name` says what to call a
    /// file.
    pub fn render(
        &self,
        format: Format,
        is_colored: bool,
        name: impl Fn(&Path) -> String,
    ) -> String {
        match format {
            Format::Human => self.human(is_colored, name),
            Format::Short => {
                let Place { file, line, column, .. } = &self.place;
                let (name, severity) = (name(file), self.severity.text());
                let Finding { code, message, .. } = self;
                one_line(&format!("{name}:{line}:{column}: {severity}[{code}]: {message}")) + "\n"
            }
            Format::Json => self.json(name),
            Format::Github => self.github(name),
        }
    }

    fn github(&self, name: impl Fn(&Path) -> String) -> String {
        let label = |(at, text): &(Place, String)| {
            format!("{}:{}:{}: {text}", name(&at.file), at.line, at.column)
        };
        let lines = [self.message.clone()].into_iter().chain(self.caption.clone());
        let annotation = Annotation {
            severity: self.severity,
            code: self.code,
            file: &name(&self.place.file),
            start: (self.place.line as usize, self.place.column),
            end: (self.place.line as usize, self.place.end_column),
            lines: lines.chain(self.labels.iter().map(label)).collect(),
            notes: &self.notes,
            help: self.help.as_deref(),
        };
        annotation.text()
    }

    fn human(&self, is_colored: bool, name: impl Fn(&Path) -> String) -> String {
        let level = if self.is_error() { Level::ERROR } else { Level::WARNING };
        let primary = (&self.place, AnnotationKind::Primary, self.caption.as_ref());
        let labels =
            self.labels.iter().map(|(place, text)| (place, AnnotationKind::Context, Some(text)));
        let places: Vec<_> = [primary].into_iter().chain(labels).collect();
        let mut group =
            Group::with_title(level.primary_title(one_line(&self.message)).id(self.code));
        let mut corrections = Vec::new();
        for (place, kind, remark) in places {
            let name = one_line(&name(&place.file));
            // The header's column is counted in the excerpt, which may have been cut.
            let header = |column| format!("{name}:{}:{column}", place.line);
            let shown = place.excerpt[..place.marked.start].chars().count() + 1;
            corrections
                .extend((shown != place.column).then(|| (header(shown), header(place.column))));
            let snippet =
                Snippet::source(&place.excerpt).line_start(place.line as usize).path(name);
            let mark = kind.span(place.marked.clone()).label(remark.map(|it| one_line(it)));
            group = group.element(snippet.annotation(mark));
        }
        let group = group
            .elements(self.notes.iter().map(|note| Level::NOTE.message(one_line(note))))
            .elements(self.help.iter().map(|help| Level::HELP.message(one_line(help))));
        let style = match is_colored {
            true => annotate_snippets::Renderer::styled(),
            false => annotate_snippets::Renderer::plain(),
        };
        let text = style.render(&[group]) + "\n\n";
        corrections.iter().fold(text, |text, (wrong, right)| text.replacen(wrong, right, 1))
    }

    fn json(&self, name: impl Fn(&Path) -> String) -> String {
        let at = |place: &Place, message: &str| {
            let Place { file, line, column, end_column, .. } = place;
            let (file, message) = (name(file), message.to_owned());
            Remark {
                file,
                line: *line,
                column: *column,
                end_line: *line,
                end_column: *end_column,
                message,
            }
        };
        json_line(&Record {
            remark: at(&self.place, &self.message),
            severity: self.severity.text(),
            code: self.code,
            session: self.session.as_deref(),
            caption: self.caption.as_deref(),
            labels: self.labels.iter().map(|(place, text)| at(place, text)).collect(),
            notes: &self.notes,
            help: self.help.as_deref(),
            fix: (),
        })
    }
}

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    remark: Remark,
    severity: &'a str,
    code: &'a str,
    session: Option<&'a str>,
    caption: Option<&'a str>,
    labels: Vec<Remark>,
    notes: &'a [String],
    help: Option<&'a str>,
    fix: (),
}

#[derive(Serialize)]
struct Remark {
    file: String,
    line: u64,
    column: usize,
    end_line: u64,
    end_column: usize,
    message: String,
}
