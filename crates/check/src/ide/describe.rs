//! The type, the declaration and the documentation of what is at a place.

use super::navigate::declarations;
use super::occurrences::{self, Occurrence, Target};
use super::session::{self, exprs_at, message_at, show_step};
use super::text::{documentation, item_at, line_before, offset_in, token_at};
use super::{Category, Description, scribble};
use crate::Snapshot;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{self, Expr, Pat, Res};
use crate::lower::source_map;
use crate::protocol::scribble::{module, names};
use crate::source_map::SourceMap;
use crate::typing::{self, Header, Typed};
use maty_syntax::{Kind as Syntax, TextRange, TextSize};
use maty_types::{Base, Binding, Context, Ctor, Kind, Quantity, Term};
use std::path::Path;

/// The most lines, and characters, that a description shows.
const MOST_LINES: usize = 24;
const MOST_CHARACTERS: usize = 2000;

impl Snapshot {
    /// The name at an offset, or else the smallest expression or pattern there.
    pub fn describe(&self, path: impl AsRef<Path>, offset: usize) -> Option<Description> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        match occurrences::at(db, file, offset) {
            Some(word) => describe_word(db, &word),
            None => describe_code(db, file, offset),
        }
    }
}

fn describe_code(db: &dyn Db, file: File, offset: TextSize) -> Option<Description> {
    let (item, root) = item_at(db, file, offset)?;
    token_at(root, offset).filter(|token| !token.kind().is_trivia())?;
    let map = source_map(db, item);
    typing::with_typed(db, item, |typed| {
        let is_code = |node: &hir::Node| matches!(node, hir::Node::Expr(_) | hir::Node::Pat(_));
        let mut nodes = map.nodes_at(offset).into_iter().filter(is_code);
        let node = nodes.find(|&node| map.range(node).contains(offset))?;
        let ty = match node {
            hir::Node::Expr(expr) => typed.expr(expr),
            hir::Node::Pat(pat) => typed.pat(pat),
            _ => None,
        };
        let text = shown(typed.context, ty?)?;
        let range = map.range(node).into();
        Some(Description { range, ty: Some(text.clone()), text, documentation: None })
    })
}

pub fn shown(context: &Context<'_>, ty: &Term) -> Option<String> {
    Some(context.show_within(ty, MOST_CHARACTERS)).filter(|text| text != "_")
}

fn describe_word(db: &dyn Db, word: &Occurrence) -> Option<Description> {
    let declared = declarations(db, word).first().copied();
    let in_item = |read: fn(&mut Typed<'_, '_>, &SourceMap, &Occurrence) -> Option<String>| {
        let (item, _) = item_at(db, word.file, word.range.start())?;
        typing::with_typed(db, item, |typed| read(typed, source_map(db, item), word))
    };
    let ty = match (word.target, word.category) {
        (_, Category::Type | Category::Session | Category::Protocol) => None,
        (Target::Local(..) | Target::Field, _) => in_item(local_type),
        (Target::Member(ctor), _) if ctor.def.is_local() => in_item(local_type),
        (target, _) => typing::with_context(db, word.file, |it| global_type(db, it, target)),
    };
    let written = || declared.and_then(|(file, range)| declaration_text(db, file, range));
    let text = match (&ty, word.target) {
        (Some(ty), _) if word.category == Category::State => format!("state {}: {ty}", word.name),
        (Some(ty), _) => format!("{}: {ty}", word.name),
        (None, Target::Unknown) => return None,
        (None, Target::Role) => {
            in_item(role_session).unwrap_or_else(|| format!("role {}", word.name))
        }
        (None, Target::Label) => in_item(message).or_else(written)?,
        (None, Target::BuiltIn(_)) => format!("type {}", word.name),
        (None, Target::Module(_)) => {
            let source = declared?.0.path(db).file_name()?.display();
            format!("import \"{source}\" as {}", word.name)
        }
        (None, _) => written()?,
    };
    let documentation = declared.and_then(|(file, at)| documentation(file.text(db), at.start()));
    Some(Description { range: word.range.into(), text, ty, documentation })
}

/// The type of a value that is declared outside any code.
pub fn global_type(db: &dyn Db, context: &mut Context<'_>, target: Target) -> Option<String> {
    let ty = declared_type(db, context, target)?;
    shown(context, &ty)
}

/// The type of a value that is no variable, with its generics.
pub fn declared_type(db: &dyn Db, context: &mut Context<'_>, target: Target) -> Option<Term> {
    let nat = || Term::base(Base::Nat);
    Some(match target {
        Target::Def(def) if !def.is_local() => match typing::header(db, ItemId::of(def)) {
            Header::Value(ty) => ty.clone(),
            _ => return None,
        },
        Target::Member(ctor) => member_type(context, ctor)?,
        Target::BuiltIn(Res::Prim(prim)) => prim.ty(db::prelude_type(db, "List")),
        Target::BuiltIn(Res::Zero) => nat(),
        Target::BuiltIn(Res::Succ) => Term::plain_function([nat()], nat()),
        _ => return None,
    })
}

fn member_type(context: &mut Context<'_>, ctor: Ctor) -> Option<Term> {
    let args = context.open_generics(&context.nominal(ctor.def)?.params);
    let function = context.member(ctor)?.at(&args);
    // A field's usual quantity is not written, so it is not shown.
    let usual = |it: &Binding| match it.quantity {
        Quantity::One => Binding { quantity: Quantity::Many, ..it.clone() },
        _ => it.clone(),
    };
    Some(match function.params.is_empty() {
        true => function.result,
        false => Term::function(function.params.iter().map(usual).collect(), None, function.result),
    })
}

fn local_type(typed: &mut Typed<'_, '_>, map: &SourceMap, word: &Occurrence) -> Option<String> {
    let ty = match word.target {
        Target::Local(_, binder) => typed.context.variable(typed.tree.local(binder)?).ty.clone(),
        Target::Member(ctor) => member_type(typed.context, ctor)?,
        _ => field_type(typed, map, word.range)?,
    };
    shown(typed.context, &ty)
}

fn field_type(typed: &Typed<'_, '_>, map: &SourceMap, at: TextRange) -> Option<Term> {
    let is_here = |word: hir::Word| map.range(word.into()) == at;
    let value = |fields: &[hir::Field]| Some(fields.iter().find(|it| is_here(it.name))?.expr);
    let found = map.nodes_at(at.start()).into_iter().find_map(|node| match node {
        hir::Node::Expr(expr) => match &typed.body[expr] {
            Expr::Select { field, .. } if is_here(*field) => typed.expr(expr),
            Expr::Record { fields, .. } => typed.expr(value(fields)?),
            Expr::RecordType(fields) => typed.former(value(fields)?),
            _ => None,
        },
        hir::Node::Pat(pat) => match &typed.body[pat] {
            Pat::Record { fields, .. } => typed.pat(fields.iter().find(|it| is_here(it.0))?.1),
            _ => None,
        },
        _ => None,
    });
    found.cloned()
}

/// The message that a label in code stands for, and what follows it.
fn message(typed: &mut Typed<'_, '_>, map: &SourceMap, word: &Occurrence) -> Option<String> {
    let (expr, ..) = message_at(typed.body, map, word.range)?;
    let state = session::at(typed, map, map.range(expr.into()).start())?;
    let head = typed.context.head(&state);
    let Kind::Choice(choice) = head.kind() else { return None };
    let (context, branch) = (&mut *typed.context, choice.branch(word.name)?);
    Some(format!("{} . {}", show_step(context, choice, branch), context.show(&branch.next)))
}

/// The session of the role in `Protocol@Role` or in a `register`.
fn role_session(typed: &mut Typed<'_, '_>, map: &SourceMap, word: &Occurrence) -> Option<String> {
    let session = match typed.body[exprs_at(map, word.range.start()).next()?] {
        Expr::Register { body, .. } => typed.start(body)?,
        Expr::Project { .. } => typed.former(exprs_at(map, word.range.start()).next()?)?,
        _ => return None,
    };
    let mut session = typed.context.zonk(session);
    if let Kind::Projection(..) = session.kind() {
        session = typed.context.head(&session);
    }
    Some(format!("role {}: {}", word.name, shown(typed.context, &session)?))
}

/// The text of the declaration whose name is at `name`.
fn declaration_text(db: &dyn Db, file: File, name: TextRange) -> Option<String> {
    let text = file.text(db);
    let range = match file.is_scribble(db) {
        true => scribble_declaration(db, file, name),
        false => {
            let around = db::parse(db, file).tree.root().covering(name);
            around.filter(|node| node.kind() != Syntax::Member).last()?.range()
        }
    };
    let line = line_before(text, range.start());
    let indentation = &line[..line.len() - line.trim_start().len()];
    let whole = &text[range];
    let lines = whole[..whole.floor_char_boundary(MOST_CHARACTERS)].lines();
    let lines = lines.map(|line| line.strip_prefix(indentation).unwrap_or(line));
    let mut shown: Vec<_> = lines.take(MOST_LINES + 1).collect();
    if shown.len() > MOST_LINES || whole.len() > MOST_CHARACTERS {
        shown.truncate(MOST_LINES);
        shown.push("...");
    }
    Some(shown.join("\n"))
}

/// The line of a name; for a protocol, all its lines.
fn scribble_declaration(db: &dyn Db, file: File, name: TextRange) -> TextRange {
    let text = file.text(db);
    let start = name.start() - TextSize::of(line_before(text, name.start()).trim_start());
    let index = names(db, file).protocols.get(&text[name]);
    let protocol =
        index.map(|&it| &module(db, file).protocols[it]).filter(|it| it.name.range == name);
    let last = protocol.map_or(name, scribble::extent).end();
    let is_tail = |it: char| match protocol {
        Some(_) => it.is_whitespace() || ");{}".contains(it),
        None => !matches!(it, '\n' | '\r'),
    };
    let rest = &text[last.into()..];
    let tail = &rest[..rest.len() - rest.trim_start_matches(is_tail).len()];
    TextRange::new(start, last + TextSize::of(tail.trim_end()))
}
