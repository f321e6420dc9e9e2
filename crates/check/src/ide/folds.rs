//! The lines that an editor may hide.

use super::text::line_before;
use super::{Fold, Folded};
use crate::{Snapshot, db};
use maty_syntax::{Kind, Node, TextRange};
use std::path::Path;

const LINE_ENDS: [char; 2] = ['\n', '\r'];

impl Snapshot {
    /// What can be folded in a file, in order, with at most one fold starting on a line.
    pub fn folds(&self, path: impl AsRef<Path>) -> Vec<Fold> {
        let (db, file) = (&self.db, self.file(path));
        let text = file.text(db);
        // Scribble has the same brackets and comments.
        let foreign = file.is_scribble(db).then(|| maty_syntax::parse(text));
        let root = foreign.as_ref().unwrap_or_else(|| db::parse(db, file)).tree.root();
        let mut found = brackets(root, text);
        found.extend(comments(root, text));
        if foreign.is_none() {
            found.extend(items(root));
        }
        found.retain(|(range, _)| text[*range].contains(LINE_ENDS));
        // Of those that start on one line the last is kept, so a closing bracket stays in sight.
        found.sort_by_key(|(range, _)| std::cmp::Reverse(range.start()));
        found.dedup_by(|earlier, later| {
            !text[TextRange::new(earlier.0.start(), later.0.start())].contains(LINE_ENDS)
        });
        found.into_iter().rev().map(|(range, what)| Fold { range: range.into(), what }).collect()
    }
}

/// From each opening bracket to the end of the line before its partner.
fn brackets(root: Node<'_>, text: &str) -> Vec<(TextRange, Folded)> {
    let (mut open, mut found, mut line_end) = (Vec::new(), Vec::new(), 0.into());
    for token in root.all_tokens() {
        let start = token.range().start();
        match token.kind() {
            Kind::LParen | Kind::LBracket | Kind::LBrace => open.push(start),
            Kind::RParen | Kind::RBracket | Kind::RBrace => {
                let opener = open.pop().filter(|&opener| opener < line_end);
                found.extend(opener.map(|it| (TextRange::new(it, line_end), Folded::Code)));
            }
            Kind::Whitespace if text[token.range()].contains(LINE_ENDS) => line_end = start,
            _ => {}
        }
    }
    found
}

/// The comments that start their lines, with those on the next lines.
fn comments(root: Node<'_>, text: &str) -> Vec<(TextRange, Folded)> {
    let mut found = Vec::<(TextRange, Folded)>::new();
    let is_comment = |kind| matches!(kind, Kind::LineComment | Kind::BlockComment);
    for range in root.all_tokens().filter(|it| is_comment(it.kind())).map(|it| it.range()) {
        let is_next_line = |last: TextRange| {
            let gap = text[TextRange::new(last.end(), range.start())].trim_matches([' ', '\t']);
            matches!(gap, "\n" | "\r\n" | "\r")
        };
        match found.last_mut() {
            Some((last, _)) if is_next_line(*last) => *last = last.cover(range),
            _ if line_before(text, range.start()).trim().is_empty() => {
                found.push((range, Folded::Comment));
            }
            _ => {}
        }
    }
    found
}

/// The runs of imports, and the declarations that may have no brackets.
fn items(root: Node<'_>) -> Vec<(TextRange, Folded)> {
    let nodes: Vec<_> = root.nodes().collect();
    let runs = nodes.chunk_by(|a, b| (a.kind(), b.kind()) == (Kind::Import, Kind::Import));
    let fold = |run: &[Node<'_>]| match run[0].kind() {
        Kind::Import => Some((run[0].range().cover(run.last()?.range()), Folded::Imports)),
        Kind::Alias | Kind::Let | Kind::State => Some((run[0].range(), Folded::Code)),
        _ => None,
    };
    runs.filter_map(fold).collect()
}
