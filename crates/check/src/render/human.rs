//! Diagnostics with their source text, as rustc shows them.

use super::excerpt::{Excerpt, Span, excerpts};
use super::{Renderer, printable, sentences};
use crate::Diagnostic;
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Snippet};
use std::path::Path;

/// How many labels are shown before the rest are counted.
const MOST_LABELS: usize = 20;

impl Renderer<'_> {
    pub(super) fn human(&mut self, diagnostic: &Diagnostic) -> String {
        let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
        let title = level.primary_title(sentences(&diagnostic.message)).id(diagnostic.code);
        let mut group = Group::with_title(title);
        let mut corrections = Vec::new();
        for (path, spans) in spans_by_file(diagnostic) {
            let file = self.file(path);
            let name = printable(&file.name).replace('\n', " ");
            for excerpt in excerpts(&file.lines, spans) {
                // The header's column is counted in the excerpt, which may have been cut.
                let primary = excerpt.spans.iter().find(|span| span.is_primary);
                let shown = &primary.unwrap_or(&excerpt.spans[0]).range;
                let before = excerpt.text[..shown.start].rsplit('\n').next().unwrap_or_default();
                let (line, column) = file.lines.position(excerpt.origin);
                let header = |column| format!("{name}:{line}:{column}");
                if before.chars().count() + 1 != column {
                    corrections.push((header(before.chars().count() + 1), header(column)));
                }
                group = group.element(snippet(excerpt).path(name.clone()));
            }
        }
        let hidden = diagnostic.labels.len().saturating_sub(MOST_LABELS);
        let hidden = (hidden > 0).then(|| format!("{hidden} more places are not shown"));
        let notes = hidden.iter().chain(&diagnostic.notes);
        let group = group
            .elements(notes.map(|note| Level::NOTE.message(sentences(note))))
            .elements(diagnostic.help.iter().map(|help| Level::HELP.message(sentences(help))));
        let style = match self.is_colored {
            true => annotate_snippets::Renderer::styled(),
            false => annotate_snippets::Renderer::plain(),
        };
        let text = style.render(&[group]) + "\n\n";
        corrections.iter().fold(text, |text, (wrong, right)| text.replacen(wrong, right, 1))
    }
}

/// The file of the primary span comes first.
fn spans_by_file(diagnostic: &Diagnostic) -> Vec<(&Path, Vec<Span>)> {
    let remark = diagnostic.caption.as_deref().map(sentences);
    let primary = Span { range: diagnostic.range.clone(), remark, is_primary: true };
    let mut files = vec![(diagnostic.file.as_path(), vec![primary])];
    for label in diagnostic.labels.iter().take(MOST_LABELS) {
        let remark = Some(sentences(&label.message));
        let span = Span { range: label.range.clone(), remark, is_primary: false };
        match files.iter_mut().find(|(path, _)| *path == label.file) {
            Some((_, spans)) => spans.push(span),
            None => files.push((&label.file, vec![span])),
        }
    }
    files
}

fn snippet<'a>(excerpt: Excerpt) -> Snippet<'a, Annotation<'a>> {
    let annotation = |span: Span| {
        let kind = if span.is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        kind.span(span.range).label(span.remark)
    };
    let snippet = Snippet::source(excerpt.text).line_start(excerpt.first_line + 1);
    snippet.annotations(excerpt.spans.into_iter().map(annotation))
}
