//! Syntax to [`Body`]: one pass over an item that resolves its names as it goes.
//!
//! The same pass makes the source map when one is asked for, so the two always agree.

mod actor;
mod block;
mod clauses;
mod conditional;
mod decl;
mod expr;
mod habits;
mod literal;
mod names;
mod pattern;
mod protocol;

use crate::code::Code;
use crate::db::{self, Db, File, ItemId, Origin, Scope, damage};
use crate::hir::{
    Binder, BinderId, Body, Expr, ExprId, Item, Mark, Node, Pat, PatId, Res, Statement, Word,
};
use crate::problem::{Problem, Site};
use crate::source_map::SourceMap;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, TextRange, TextSize, Token, parse, parse_unplaced};
use maty_types::{Def, Name};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(PartialEq, Eq)]
pub struct Lowered {
    pub body: Body,
    /// What resolution found: unknown and duplicate names, unused variables, bad literals.
    pub problems: Box<[Problem]>,
    /// The aliases and imported names that the item uses.
    pub imports_used: Box<[Name]>,
    pub damage: Damage,
    /// Whether parsing it found errors, which the outline may not have seen.
    pub has_syntax_errors: bool,
}

/// An item with its names resolved; [`Item::Broken`] if it no longer exists.
pub fn body(db: &dyn Db, item: ItemId) -> &Body {
    &lowered(db, item).body
}

#[salsa::tracked]
pub fn lowered(db: &dyn Db, item: ItemId) -> Lowered {
    Lowerer::new(db, item, None).run(db::item_syntax(db, item).as_ref(), 0.into()).0
}

/// Where the nodes of an item's body are in its file.
#[salsa::tracked(no_eq)]
pub fn source_map(db: &dyn Db, item: ItemId) -> SourceMap {
    let outline = db::outline(db, item.file(db));
    let range = outline.places.get(&item).map(|place| place.range).unwrap_or_default();
    let lowerer = Lowerer::new(db, item, Some(SourceMap::new(range)));
    let (again, map) = lowerer.run(outline.origin(item).as_ref(), range.start());
    debug_assert!(again.body == *body(db, item), "a body depends on the punctuation in its tree");
    map.unwrap_or_default()
}

/// Lowers text that an editor tries in the place of an item's own.
pub fn draft(db: &dyn Db, item: ItemId, origin: &Origin, start: TextSize) -> (Lowered, SourceMap) {
    let lowerer = Lowerer::new(db, item, Some(SourceMap::default()));
    let (lowered, map) = lowerer.run(Some(origin), start);
    (lowered, map.unwrap_or_default())
}

struct Lowerer<'a> {
    db: &'a dyn Db,
    file: File,
    def: Def,
    scope: &'a Scope,
    damage: Damage,
    /// In a damaged item, the names whose binders may have been lost.
    doubtful: FxHashSet<Name>,
    locals: names::Locals,
    exprs: Vec<Expr>,
    pats: Vec<Pat>,
    binders: Vec<Binder>,
    marks: u32,
    local_defs: u32,
    /// The local types that are in scope before their declarations, by where their names stand.
    announced: FxHashMap<TextRange, Def>,
    local_exceptions: Vec<Def>,
    /// The binders that get a warning if nothing uses them.
    must_use: Vec<(BinderId, names::Unused)>,
    /// The top-level items named so far; those before `header_end` are in the header.
    uses: Vec<Def>,
    header_end: Option<usize>,
    imports_used: Vec<Name>,
    problems: Vec<Problem>,
    map: Option<SourceMap>,
}

impl<'a> Lowerer<'a> {
    fn new(db: &'a dyn Db, item: ItemId, map: Option<SourceMap>) -> Lowerer<'a> {
        let file = item.file(db);
        Lowerer {
            db,
            file,
            def: item.def(db),
            scope: db::scope(db, file),
            damage: Damage::None,
            doubtful: FxHashSet::default(),
            locals: names::Locals::new(),
            exprs: Vec::with_capacity(64),
            pats: Vec::with_capacity(16),
            binders: Vec::with_capacity(16),
            marks: 0,
            local_defs: 0,
            announced: FxHashMap::default(),
            local_exceptions: Vec::new(),
            must_use: Vec::with_capacity(16),
            uses: Vec::with_capacity(16),
            header_end: None,
            imports_used: Vec::new(),
            problems: Vec::new(),
            map,
        }
    }

    fn run(mut self, origin: Option<&Origin>, start: TextSize) -> (Lowered, Option<SourceMap>) {
        let mut has_syntax_errors = false;
        let item = match origin {
            Some(Origin::Tree(tree, damage)) => {
                self.damage = *damage;
                ast::Item::cast(tree.root_at(start)).and_then(|syntax| self.item(syntax))
            }
            Some(Origin::Text(text)) => {
                let parse = if self.map.is_some() { parse(text) } else { parse_unplaced(text) };
                // An odd blank is an error that damages nothing.
                has_syntax_errors = !parse.errors.is_empty();
                self.damage = parse
                    .tree
                    .root()
                    .nodes()
                    .map(|it| parse.damage(it))
                    .max()
                    .unwrap_or(Damage::None);
                let syntax = parse.tree.root_at(start).nodes().find_map(ast::Item::cast);
                syntax.and_then(|syntax| self.item(syntax))
            }
            Some(&Origin::Imported(file, protocol)) => {
                let file = Name::from(&file.path(self.db).to_string_lossy());
                Some(Item::ImportedProtocol { file, protocol })
            }
            None => None,
        };
        self.warn_unused();
        let (header, code) = self.uses.split_at(self.header_end.unwrap_or(self.uses.len()));
        let item = item.unwrap_or(Item::Broken);
        let body = Body {
            is_inferred: item.is_inferred(),
            item,
            header_uses: distinct(header),
            code_uses: distinct(code),
            names_state: self.exprs.iter().any(|it| matches!(it, Expr::Name(Res::State(_)))),
            damaged: self.is_damaged(),
            exprs: exact(self.exprs),
            pats: exact(self.pats),
            binders: exact(self.binders),
        };
        let imports_used = distinct(&self.imports_used);
        let problems = self.problems.into();
        (Lowered { body, problems, imports_used, damage: self.damage, has_syntax_errors }, self.map)
    }

    fn is_damaged(&self) -> bool {
        self.damage != Damage::None
    }

    fn is_flawed<'t>(&self, syntax: impl Ast<'t>) -> bool {
        self.is_damaged() && damage::is_flawed(syntax.node())
    }

    #[inline]
    fn place(&mut self, node: impl Into<Node>, range: TextRange) {
        if let Some(map) = &mut self.map {
            map.push(node.into(), range);
        }
    }

    #[inline]
    fn add_expr(&mut self, expr: Expr, range: TextRange) -> ExprId {
        let id = ExprId(self.exprs.len() as u32);
        self.exprs.push(expr);
        self.place(id, range);
        id
    }

    fn add_pat(&mut self, pat: Pat, range: TextRange) -> PatId {
        let id = PatId(self.pats.len() as u32);
        self.pats.push(pat);
        self.place(id, range);
        id
    }

    fn add_binder(&mut self, name: Name, range: TextRange) -> BinderId {
        let id = BinderId(self.binders.len() as u32);
        self.binders.push(Binder { name, used: false });
        self.place(id, range);
        id
    }

    /// A variable that sugar needs. No name in the source can mean it.
    fn hidden_binder(&mut self, name: &str, range: TextRange) -> BinderId {
        let binder = self.add_binder(name.into(), range);
        self.binders[binder.0 as usize].used = true;
        binder
    }

    fn variable_expr(&mut self, binder: BinderId, range: TextRange) -> ExprId {
        self.add_expr(Expr::Name(Res::Local(binder)), range)
    }

    /// `{ statements tail }`, for sugar. It is just the tail if there are none.
    fn preceded(&mut self, statements: Vec<Statement>, tail: ExprId, range: TextRange) -> ExprId {
        if statements.is_empty() {
            return tail;
        }
        let close = self.mark(TextRange::empty(range.end()));
        self.add_expr(Expr::Block { statements: statements.into(), tail: Some(tail), close }, range)
    }

    fn mark(&mut self, range: TextRange) -> Mark {
        let mark = Mark(self.marks);
        self.marks += 1;
        self.place(mark, range);
        mark
    }

    fn word(&mut self, token: Token<'_>) -> Word {
        Word { name: token.text().into(), at: self.mark(token.range()) }
    }

    fn site(&self, node: impl Into<Node>) -> Site {
        Site { item: self.def, node: node.into() }
    }

    fn error_at(&mut self, code: Code, node: Node, message: String) -> &mut Problem {
        let index = self.problems.len();
        self.problems.push(Problem::error(code, self.site(node), message));
        &mut self.problems[index]
    }

    fn error(&mut self, code: Code, range: TextRange, message: String) -> &mut Problem {
        let mark = self.mark(range);
        self.error_at(code, mark.into(), message)
    }

    fn duplicate(&mut self, token: Token<'_>, first: impl Into<Node>, what: &str) {
        let first = self.site(first);
        self.error(Code::NameDuplicate, token.range(), format!("`{}` {what}", token.text()))
            .caption("again here")
            .label(first, "first here");
    }
}

/// The values in new memory, since an allocator may keep the spare room of what it shrinks.
fn exact<T>(mut values: Vec<T>) -> Box<[T]> {
    let mut exact = Vec::with_capacity(values.len());
    exact.append(&mut values);
    exact.into()
}

/// The first of each value, in order.
fn distinct<T: Copy + Eq + std::hash::Hash, C: FromIterator<T>>(values: &[T]) -> C {
    if values.len() <= 16 {
        let firsts = values.iter().enumerate().filter(|(at, value)| !values[..*at].contains(value));
        return firsts.map(|(_, value)| *value).collect();
    }
    let mut seen = FxHashSet::default();
    values.iter().copied().filter(|value| seen.insert(*value)).collect()
}
