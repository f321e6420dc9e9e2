//! The branches of a handler that has none. That is a syntax error, so no diagnostic knows them.

use super::draft::Draft;
use super::session::{choice_of, message_at};
use super::text::item_at;
use crate::db::{Db, File};
use crate::report::arms;
use crate::source_map::HOLE;
use crate::{Edit, Fix};
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, TextRange, TextSize};

pub fn action(db: &dyn Db, file: File, offset: TextSize) -> Option<Fix> {
    let (item, root) = item_at(db, file, offset)?;
    let around = root.covering(TextRange::empty(offset));
    let handler = around.filter_map(ast::HandlerExpr::cast).last()?;
    let braces = handler.node().nodes().find(|it| it.kind() == Kind::Braces)?;
    let open = braces.tokens().next().filter(|_| handler.branches().next().is_none())?;
    let label = TextRange::at(open.range().end(), TextSize::of(HOLE));
    let range = TextRange::empty(label.start()).into();
    let draft = Draft::edited(root, &[Edit { range, text: format!("{HOLE}() => ()") }]);
    let heads = draft.with_typed(db, item, |typed, map| {
        let (expr, role, _) = message_at(typed.body, map, label)?;
        let state = choice_of(typed, expr)?;
        let maty_types::Kind::Choice(choice) = state.kind() else { return None };
        // A session that is inferred has only the branch of the draft.
        let fits = !choice.sends && choice.role == role && choice.branch(HOLE.into()).is_none();
        let head = |it| crate::typing::branch_head(typed.context, it, |_| None);
        fits.then(|| Vec::from_iter(choice.branches.iter().map(head)))
    })??;
    arms::added(file.text(db), ast::Item::cast(root)?, open.range(), &heads)
}
