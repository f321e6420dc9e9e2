//! Inferred types and session states, to show inside the text.

use super::annotate::{self, Annotation};
use super::text::{range_in, written_items};
use super::{Hint, session};
use crate::Snapshot;
use crate::db::{self, Db, ItemId};
use crate::hir::{Expr, ExprId, Item};
use crate::lower;
use crate::lower::source_map;
use crate::typing::{self, Typed};
use maty_syntax::ast::Ast;
use maty_types::Term;
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::path::Path;

/// Characters of a type that a hint shows.
const WIDTH: usize = 48;

impl Snapshot {
    /// The hints for some bytes of a file, in order: the types that are not written, and the
    /// session state wherever it starts or moves.
    pub fn hints(&self, path: impl AsRef<Path>, range: Range<usize>) -> Vec<Hint> {
        let (db, file) = (&self.db, self.file(path));
        let wanted = range_in(db, file, range.clone());
        let has_code = |item| {
            matches!(
                lower::body(db, item).item,
                Item::Fn(_) | Item::Let { .. } | Item::State { .. }
            )
        };
        let items = written_items(db, file, |range| range.intersect(wanted).is_some());
        let items: Vec<_> = items.map(|it| it.0).filter(|&item| has_code(item)).collect();
        let (mut pending, mut hints) = (FxHashSet::from_iter(items.iter().copied()), Vec::new());
        for item in items {
            if !pending.contains(&item) {
                continue;
            }
            // One run serves all the members of an inference group.
            typing::with_group(db, item, |typed| {
                if pending.remove(&ItemId::of(typed.def)) {
                    hints.extend(of_item(db, typed));
                }
            });
        }
        hints.retain(|hint| (range.start..=range.end).contains(&hint.offset));
        hints.sort_by_key(|hint| hint.offset);
        hints
    }
}

fn of_item(db: &dyn Db, typed: &mut Typed<'_, '_>) -> Vec<Hint> {
    let item = ItemId::of(typed.def);
    let (file, map) = (item.file(db), source_map(db, item));
    let Some(syntax) = db::outline(db, file).syntax(item) else { return Vec::new() };
    let missing = annotate::missing(db, typed, syntax.node(), WIDTH);
    let shown = missing.into_iter().flat_map(|it| it.annotations).filter(|it| !it.is_obvious);
    let hint = |Annotation { offset, text, .. }| Hint {
        offset: usize::from(offset),
        text: text.trim_start().to_owned(),
        is_state: false,
    };
    let mut hints: Vec<_> = shown.map(hint).collect();
    for (offset, state) in states(typed, file.text(db), |it| map.range(it.into()).into()) {
        let text = typed.context.show_within(&state, WIDTH);
        if text != "_" {
            hints.push(Hint { offset, text, is_state: true });
        }
    }
    hints
}

/// The state at the start of each handler branch and `register`, and after each step.
fn states(
    typed: &mut Typed<'_, '_>,
    text: &str,
    range: impl Fn(ExprId) -> Range<usize>,
) -> Vec<(usize, Term)> {
    let (body, mut found) = (typed.body, Vec::new());
    let start = |typed: &Typed<'_, '_>, code: ExprId| {
        let is_block = matches!(body[code], Expr::Block { .. });
        let offset = if is_block {
            range(code).start + 1
        } else {
            text[..range(code).start].trim_end().len()
        };
        Some((offset, typed.start(code)?.clone()))
    };
    for (id, expr) in (0..).map(ExprId).zip(&body.exprs) {
        match expr {
            Expr::Handler(handler) => {
                found.extend(handler.branches.iter().filter_map(|it| start(typed, it.body)));
            }
            Expr::Register { body, .. } => found.extend(start(typed, *body)),
            Expr::Send(_) | Expr::Call { .. } => {
                let (before, end) = (session::before(typed, id), range(id).end);
                let after = session::after(typed, id);
                let moved =
                    after.filter(|it| matches!(expr, Expr::Send(_)) || before.as_ref() != Some(it));
                found.extend(
                    moved.map(|it| (end + usize::from(text[end..].starts_with([';', ','])), it)),
                );
            }
            _ => {}
        }
    }
    found
}
