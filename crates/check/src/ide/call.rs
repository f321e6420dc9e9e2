//! The parameters of the call that is being written.

use super::Call;
use super::complete::repair;
use super::describe::declared_type;
use super::occurrences::global;
use super::session::{self, exprs_at};
use super::text::{item_at, offset_in};
use crate::Snapshot;
use crate::db::Db;
use crate::hir::{Expr, ExprId};
use crate::lower::source_map;
use crate::source_map::SourceMap;
use crate::typing::tree::ExprKind;
use crate::typing::{self, Typed};
use maty_syntax::{Damage, Kind as Syntax, Node, TextRange, TextSize};
use maty_types::{Binding, Kind, Name, Quantity, Term, show_label};
use rustc_hash::FxHashSet;
use std::path::Path;

impl Snapshot {
    /// The innermost call or send whose parentheses hold an offset.
    pub fn call_at(&self, path: impl AsRef<Path>, offset: usize) -> Option<Call> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        let text = file.text(db);
        if let Some((item, root)) = item_at(db, file, offset)
            && crate::db::parse(db, file).damage(root) == Damage::None
        {
            let map = source_map(db, item);
            let cursor = Cursor { root, offset, hidden_commas: 0 };
            return typing::with_typed(db, item, |typed| call(db, typed, map, cursor, text));
        }
        let (repaired, hidden_commas) = repair::in_parentheses(db, file, offset)
            .or_else(|| Some((repair::at(db, file, offset)?, 0)))?;
        let (root, offset) = (repaired.draft.root(), repaired.hole.start());
        let cursor = Cursor { root, offset, hidden_commas };
        repaired
            .draft
            .with_typed(db, repaired.item?, |typed, map| call(db, typed, map, cursor, text))?
    }
}

struct Cursor<'a> {
    root: Node<'a>,
    offset: TextSize,
    /// The commas that a repair took out between the bracket just before it and the real cursor.
    hidden_commas: usize,
}

fn call(
    db: &dyn Db,
    typed: &mut Typed<'_, '_>,
    map: &SourceMap,
    Cursor { root, offset, hidden_commas }: Cursor<'_>,
    text: &str,
) -> Option<Call> {
    let is_inside = |it: &Node<'_>| it.range().start() < offset && offset < it.range().end();
    let lists = root.covering(TextRange::empty(offset)).filter(is_inside);
    let list = lists.filter(|it| matches!(it.kind(), Syntax::Args | Syntax::Block)).last()?;
    let commas =
        list.tokens().filter(|it| it.kind() == Syntax::Comma && it.range().end() <= offset);
    let is_at_start = list.range().start() + TextSize::of('(') == offset;
    let mut argument = commas.count() + if is_at_start { hidden_commas } else { 0 };
    let body = typed.body;
    let owns_list = |&it: &ExprId| {
        list.kind() == Syntax::Args
            && map.range(it.into()).end() == list.range().end()
            && matches!(body[it], Expr::Call { .. } | Expr::Send(_))
    };
    let expr = exprs_at(map, offset).find(owns_list)?;
    let (head, params, tail) = match &body[expr] {
        Expr::Call { callee, args } => {
            let is_piped = |it: &ExprId| map.range((*it).into()).start() < list.range().start();
            argument += usize::from(args.first().is_some_and(is_piped));
            let ty = callee_type(db, typed, *callee)?;
            let Kind::Function(function) = ty.kind() else { return None };
            let (params, values) = parameters(typed, &function.params, true);
            let rest = Term::function([].into(), function.effect.clone(), function.result.clone());
            let rest = typed.context.show(&open_result(&rest, &values));
            let name = text.get(std::ops::Range::from(map.range((*callee).into())));
            let name = name.filter(|it| is_name(it)).unwrap_or("fn");
            (name.to_owned(), params, rest.trim_start_matches("()").to_owned())
        }
        Expr::Send(send) => {
            let state = session::choice_of(typed, expr)?;
            let Kind::Choice(choice) = state.kind() else { return None };
            let payload = &choice.branch(send.label.name)?.payload;
            let payload =
                if typed.context.show_payload(payload).is_empty() { &[] } else { &payload[..] };
            let head = format!("{} ! {}", choice.role, show_label(send.label.name));
            (head, parameters(typed, payload, false).0, String::new())
        }
        _ => return None,
    };
    let (mut text, mut parameters) = (head + "(", Vec::new());
    for param in params {
        text += if parameters.is_empty() { "" } else { ", " };
        parameters.push(text.len()..text.len() + param.len());
        text += &param;
    }
    Some(Call { text: format!("{text}){tail}"), parameters, argument })
}

/// Whether a callee is short enough to head its signature, as `map[Nat, Nat]` is and no lambda is.
fn is_name(callee: &str) -> bool {
    let head = callee.split('[').next().unwrap_or_default();
    !head.contains(char::is_whitespace) && !callee.contains(['\n', '\r'])
}

/// The type of what is called, over its own generics. Half-written arguments say too little about
/// their instances.
fn callee_type(db: &dyn Db, typed: &mut Typed<'_, '_>, callee: ExprId) -> Option<Term> {
    let (tree, meaning) = (typed.tree, typed.body.value_name(callee));
    let scheme = || {
        let mut nodes = tree.exprs.iter().filter(|it| it.source == callee.into());
        nodes.find_map(|it| match it.kind {
            ExprKind::Instantiate { value, .. } => Some(tree[value].ty.clone()),
            _ => None,
        })
    };
    let ty = match meaning {
        Some(res) => declared_type(db, typed.context, global(db, res).0).or_else(scheme),
        None => None,
    };
    let ty = typed.context.zonk(ty.as_ref().or(typed.expr(callee))?);
    let ty = typed.context.head(&ty);
    let Kind::Forall(generics, body) = ty.kind() else { return Some(ty) };
    // A local function may also mention the type variables of the item around it.
    let mut taken = FxHashSet::default();
    ty.walk(|part| {
        if let Kind::Local(local) = *part.kind() {
            taken.insert(typed.context.variable(local).name);
        }
        part.has_local()
    });
    let mut generics = generics.to_vec();
    for generic in &mut generics {
        let numbered = (2..).map(|number| Name::from(&format!("{}{number}", generic.name)));
        let free = [generic.name].into_iter().chain(numbered).find(|&name| taken.insert(name));
        generic.name = free.unwrap_or_default();
    }
    let variables = typed.context.open_generics(&generics);
    Some(typed.context.head(&body.instantiate(&variables)))
}

/// A function type without parameters, whose arrow and result are given the `values` of some.
fn open_result(function: &Term, values: &[Term]) -> Term {
    Term::new(function.kind().map_children(|part, _| part.instantiate(values)))
}

/// Each parameter as text, and as the variable that later ones see if they are `scoped`.
fn parameters(
    typed: &mut Typed<'_, '_>,
    params: &[Binding],
    scoped: bool,
) -> (Vec<String>, Vec<Term>) {
    let (mut texts, mut values) = (Vec::new(), Vec::new());
    for param in params {
        let ty = typed.context.show(&param.ty.instantiate(&values));
        texts.push(match (param.name, param.quantity) {
            (Some(name), Quantity::Many) => format!("{name}: {ty}"),
            (Some(name), quantity) => format!("{quantity} {name}: {ty}"),
            (None, _) => ty,
        });
        if scoped {
            values.push(typed.context.open_binding(param, &values));
        }
    }
    (texts, values)
}
