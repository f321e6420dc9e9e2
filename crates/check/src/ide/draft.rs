//! Trying other text in the place of an item's own, without changing the database.

use crate::db::{Db, ItemId, Origin};
use crate::lower::Lowered;
use crate::source_map::SourceMap;
use crate::typing::{self, Typed};
use crate::{Edit, lower};
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Node, Parse, TextSize};

/// The text of one item, parsed.
pub struct Draft {
    parse: Parse,
    /// Where it would start in its file.
    start: TextSize,
}

impl Draft {
    pub fn new(text: &str, start: TextSize) -> Draft {
        Draft { parse: maty_syntax::parse(text), start }
    }

    /// An item after some edits inside it, which are in order.
    pub fn edited(item: Node<'_>, edits: &[Edit]) -> Draft {
        let (original, start) = (item.to_string(), usize::from(item.range().start()));
        let (mut text, mut done) = (String::new(), 0);
        for edit in edits {
            text.extend([&original[done..edit.range.start - start], &edit.text]);
            done = edit.range.end - start;
        }
        Draft::new(&(text + &original[done..]), item.range().start())
    }

    /// Where each syntax error would start in the file.
    pub fn errors(&self) -> impl ExactSizeIterator<Item = TextSize> {
        self.parse.errors.iter().map(|error| self.start + error.range.start())
    }

    /// Its tree, at its place in the file.
    pub fn root(&self) -> Node<'_> {
        self.parse.tree.root_at(self.start)
    }

    pub fn lower(&self, db: &dyn Db, item: ItemId) -> Option<(Lowered, SourceMap)> {
        let node = ast::Item::cast(self.parse.tree.root().nodes().next()?)?.node();
        let origin = Origin::Tree(self.parse.tree.subtree(node), self.parse.damage(node));
        Some(lower::draft(db, item, &origin, self.start + node.range().start()))
    }

    pub fn with_typed<R>(
        &self,
        db: &dyn Db,
        item: ItemId,
        read: impl FnOnce(&mut Typed<'_, '_>, &SourceMap) -> R,
    ) -> Option<R> {
        let (Lowered { body, .. }, map) = self.lower(db, item)?;
        Some(typing::with_draft(db, item, &body, |typed| read(typed, &map)))
    }

    /// Whether it parses, and all its names and types fit.
    pub fn is_sound(&self, db: &dyn Db, item: ItemId) -> bool {
        self.parse.errors.is_empty()
            && self.lower(db, item).is_some_and(|(Lowered { body, problems, .. }, _)| {
                !problems.iter().any(|problem| problem.is_error)
                    && typing::with_draft(db, item, &body, |typed| !typed.has_errors)
            })
    }
}
