//! The outline of a file, and what each of its tokens is.

use super::occurrences::{self, Target, global, label_name, own_meaning};
use super::text::{range_in, written_items};
use super::{Category, Symbol, Token, scribble};
use crate::Snapshot;
use crate::db::{self, Db, File, ItemId};
use crate::protocol::scribble::module;
use maty_syntax::ast::{self, Ast};
use maty_syntax::scribble::Word;
use maty_syntax::{Kind, Node, TextRange};
use std::ops::Range;
use std::path::Path;

impl Snapshot {
    /// The declarations of a file, in order.
    pub fn symbols(&self, path: impl AsRef<Path>) -> Vec<Symbol> {
        let (db, file) = (&self.db, self.file(path));
        match file.is_scribble(db) {
            true => of_scribble(db, file),
            false => written_items(db, file, |_| true)
                .filter_map(|(item, node)| of_item(db, item, node))
                .collect(),
        }
    }

    /// The tokens that touch some bytes of a file and whose [`Category`] is known, in order.
    pub fn tokens(&self, path: impl AsRef<Path>, range: Range<usize>) -> Vec<Token> {
        let (db, file) = (&self.db, self.file(path));
        let wanted = range_in(db, file, range);
        let touches = |range: TextRange| range.intersect(wanted).is_some();
        let words = occurrences::in_file(db, file, touches).into_iter().rev();
        let words = words.filter(|it| it.target != Target::Unknown);
        let words = words.map(|it| (it.range, it.category, it.is_declaration));
        let others = db::parse(db, file).tree.root().all_tokens();
        let others = others.filter_map(|it| Some((it.range(), lexical(it.kind())?, false)));
        let token = |(range, category, is_declaration): (TextRange, _, _)| Token {
            range: range.into(),
            category,
            is_declaration,
        };
        let mut tokens: Vec<_> =
            words.chain(others).filter(|it| touches(it.0)).map(token).collect();
        tokens.sort_by_key(|it| it.range.start);
        tokens.dedup_by_key(|it| it.range.start);
        tokens
    }
}

fn lexical(kind: Kind) -> Option<Category> {
    match kind {
        Kind::LineComment | Kind::BlockComment => Some(Category::Comment),
        Kind::String | Kind::Char => Some(Category::String),
        Kind::Int | Kind::Float => Some(Category::Number),
        Kind::Quantity | Kind::ProtocolWord | Kind::SoftKeyword => Some(Category::Keyword),
        Kind::Underscore => None,
        _ => kind.is_keyword().then_some(Category::Keyword),
    }
}

fn symbol(name: &str, at: TextRange, whole: TextRange, category: Category) -> Symbol {
    let (range, name_range) = (whole.into(), at.into());
    Symbol { name: name.to_owned(), category, range, name_range, children: Vec::new() }
}

fn of_item(db: &dyn Db, item: ItemId, node: Node<'_>) -> Option<Symbol> {
    let syntax = ast::Item::cast(node)?;
    let part = |name: maty_syntax::Token<'_>, whole, category| {
        let text =
            if label_name(name).is_empty() { name.text() } else { label_name(name).as_str() };
        symbol(text, name.range(), whole, category)
    };
    let children = match syntax {
        ast::Item::Data(_) | ast::Item::Codata(_) => {
            let member = |it: ast::Member<'_>| {
                Some(part(it.name()?, it.node().range(), Category::Constructor))
            };
            syntax.members().into_iter().filter_map(member).collect()
        }
        ast::Item::Protocol(protocol) => {
            let roles = protocol.roles().into_iter().flat_map(ast::Roles::roles);
            roles.map(|it| part(it, it.range(), Category::Role)).collect()
        }
        _ => {
            let handlers = node.nodes().filter_map(ast::HandlerExpr::cast);
            let branch =
                |it: ast::Branch<'_>| Some(part(it.label()?, it.node().range(), Category::Label));
            handlers.flat_map(ast::HandlerExpr::branches).filter_map(branch).collect()
        }
    };
    let category = match global(db, own_meaning(db, item)) {
        (Target::Unknown, _) if item.namespace(db) == db::Namespace::Type => Category::Type,
        (_, category) => category,
    };
    Some(Symbol { children, ..part(syntax.name()?, node.range(), category) })
}

fn of_scribble(db: &dyn Db, file: File) -> Vec<Symbol> {
    let module = module(db, file);
    let lone = |word: &Word, category| symbol(&word.text, word.range, word.range, category);
    let declared = module.declarations.iter();
    let mut symbols: Vec<_> = declared
        .map(|it| lone(&it.name, if it.is_signature { Category::Label } else { Category::Type }))
        .collect();
    symbols.extend(module.protocols.iter().map(|it| Symbol {
        children: it.roles.iter().map(|role| lone(role, Category::Role)).collect(),
        ..symbol(&it.name.text, it.name.range, scribble::extent(it), Category::Protocol)
    }));
    symbols.sort_by_key(|it| it.range.start);
    symbols
}
