//! From the answers of the library to those of the protocol.

use super::capabilities::Client;
use super::lines::Lines;
use super::uri::{Addresses, is_unsaved};
use lsp_types::{self as lsp, DiagnosticSeverity, Uri};
use maty_check::{Diagnostic, Edit, Severity, Snapshot};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// All that a worker needs of the server, as it was when the work was handed out.
#[derive(Clone)]
pub struct World {
    pub project: Snapshot,
    pub client: Arc<Client>,
    pub addresses: Arc<Addresses>,
    /// The files of the workspace and those that are open.
    pub files: Arc<BTreeSet<PathBuf>>,
}

/// A [`World`] with the lines of the files that have been looked at.
pub struct View<'a> {
    pub world: &'a World,
    pub project: &'a Snapshot,
    lines: RefCell<FxHashMap<PathBuf, Rc<Lines<'a>>>>,
}

impl<'a> View<'a> {
    pub fn new(world: &'a World) -> View<'a> {
        View { world, project: &world.project, lines: RefCell::default() }
    }

    pub fn lines(&self, file: &Path) -> Rc<Lines<'a>> {
        let text = self.project.source(file).unwrap_or_default();
        let new = || Rc::new(Lines::new(text, self.world.client.encoding));
        self.lines.borrow_mut().entry(file.to_owned()).or_insert_with(new).clone()
    }

    pub fn path(&self, document: &lsp::TextDocumentIdentifier) -> PathBuf {
        self.world.addresses.path(self.project, &document.uri)
    }

    pub fn place(&self, params: &lsp::TextDocumentPositionParams) -> (PathBuf, usize) {
        let file = self.path(&params.text_document);
        let offset = self.lines(&file).offset(params.position);
        (file, offset)
    }

    /// The files that one may import. No path leads to a document that is no file, or from it.
    pub fn importable(&self, file: &Path) -> impl Iterator<Item = &PathBuf> {
        self.world.files.iter().filter(move |it| !is_unsaved(file) && !is_unsaved(it))
    }

    pub fn uri(&self, file: &Path) -> Option<Uri> {
        self.world.addresses.uri(self.project, file)
    }

    pub fn location(&self, file: &Path, range: &Range<usize>) -> Option<lsp::Location> {
        Some(lsp::Location::new(self.uri(file)?, self.lines(file).range(range)))
    }

    pub fn edits(&self, file: &Path, edits: Vec<Edit>) -> Vec<lsp::TextEdit> {
        let lines = self.lines(file);
        edits.into_iter().map(|it| lsp::TextEdit::new(lines.range(&it.range), it.text)).collect()
    }

    pub fn workspace_edit(&self, changes: Vec<(PathBuf, Vec<Edit>)>) -> lsp::WorkspaceEdit {
        let changes = changes.into_iter().filter_map(|(file, edits)| {
            Some((self.uri(&file)?, self.world.addresses.version(&file), self.edits(&file, edits)))
        });
        if !self.world.client.has_versioned_edits {
            return lsp::WorkspaceEdit::new(changes.map(|(uri, _, edits)| (uri, edits)).collect());
        }
        let versioned = changes.map(|(uri, version, edits)| lsp::TextDocumentEdit {
            text_document: lsp::OptionalVersionedTextDocumentIdentifier { uri, version },
            edits: edits.into_iter().map(lsp::OneOf::Left).collect(),
        });
        let document_changes = Some(lsp::DocumentChanges::Edits(versioned.collect()));
        lsp::WorkspaceEdit { document_changes, ..Default::default() }
    }

    pub fn diagnostic(&self, found: &Diagnostic) -> lsp::Diagnostic {
        let mut lines = vec![found.message.clone()];
        lines.extend(found.caption.clone());
        lines.extend(found.remarks());
        let related = found.labels.iter().filter_map(|label| {
            let location = self.location(&label.file, &label.range)?;
            Some(lsp::DiagnosticRelatedInformation { location, message: label.message.clone() })
        });
        let is_related = self.world.client.has_related_information && !found.labels.is_empty();
        let is_needless = found.code.contains("/unused-") || found.code.contains("/unreachable");
        lsp::Diagnostic {
            range: self.lines(&found.file).range(&found.range),
            severity: Some(match found.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
            }),
            code: Some(lsp::NumberOrString::String(found.code.into())),
            source: Some("maty".into()),
            message: lines.join("\n"),
            related_information: is_related.then(|| related.collect()),
            tags: (is_needless && self.world.client.has_diagnostic_tags)
                .then(|| vec![lsp::DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        }
    }
}
