//! The session state at a place, read from the tables of a checked item.

use super::SessionState;
use super::text::{item_at, offset_in};
use crate::Snapshot;
use crate::hir::{Body, Expr, ExprId, Node, Statement};
use crate::lower::source_map;
use crate::source_map::SourceMap;
use crate::typing::{self, Checker};
use maty_syntax::{TextRange, TextSize};
use maty_types::{Branch, Choice, Context, Kind, Name, Term, show_label};
use std::path::Path;

impl Snapshot {
    /// The session state before the code at an offset runs. Plain code has none.
    pub fn session_at(&self, path: impl AsRef<Path>, offset: usize) -> Option<SessionState> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        let (item, _) = item_at(db, file, offset)?;
        typing::with_typed(db, item, |checker| {
            let state = at(checker, source_map(db, item), offset).filter(|it| !it.is_error())?;
            let next = match checker.context.head(&state).kind() {
                Kind::Choice(choice) => choice
                    .branches
                    .iter()
                    .map(|it| show_step(&checker.context, choice, it))
                    .collect(),
                _ => Vec::new(),
            };
            Some(SessionState { text: checker.context.show(&state), next })
        })
    }
}

/// `Server ! quote(Int)`
pub fn show_step(context: &Context<'_>, choice: &Choice, branch: &Branch) -> String {
    let (sign, payload) =
        (if choice.sends { '!' } else { '?' }, context.show_payload(&branch.payload));
    format!("{} {sign} {}({payload})", choice.role, show_label(branch.label))
}

/// The expressions that touch an offset, innermost first.
pub fn exprs_at(map: &SourceMap, offset: TextSize) -> impl Iterator<Item = ExprId> + use<> {
    map.nodes_at(offset).into_iter().filter_map(|node| match node {
        Node::Expr(expr) => Some(expr),
        _ => None,
    })
}

fn recorded(checker: &Checker<'_>, expr: ExprId, side: usize) -> Option<Term> {
    checker.tables.states.get(&expr)?[side].clone()
}

pub fn after(checker: &Checker<'_>, expr: ExprId) -> Option<Term> {
    recorded(checker, expr, 1)
}

/// The state before an expression. For a handler it is the session that it waits in.
pub fn before(checker: &mut Checker<'_>, expr: ExprId) -> Option<Term> {
    let Expr::Handler(_) = checker.body[expr] else { return recorded(checker, expr, 0) };
    match checker.context.head(checker.tables.expr(expr)?).kind() {
        Kind::Handler(session) => Some(session.clone()),
        _ => None,
    }
}

/// The state that a send or a handler starts in, unfolded.
pub fn choice_of(checker: &mut Checker<'_>, expr: ExprId) -> Option<Term> {
    let state = before(checker, expr)?;
    Some(checker.context.head(&state))
}

/// The send or the handler that has its label at `range`, with its peer and whether it sends.
pub fn message_at(body: &Body, map: &SourceMap, range: TextRange) -> Option<(ExprId, Name, bool)> {
    let is_here = |word: crate::hir::Word| map.range(word.into()) == range;
    exprs_at(map, range.start()).find_map(|expr| match &body[expr] {
        Expr::Send(send) if is_here(send.label) => Some((expr, send.role.name, true)),
        Expr::Handler(handler) if handler.branches.iter().any(|it| is_here(it.label)) => {
            Some((expr, handler.role.name, false))
        }
        _ => None,
    })
}

pub fn at(checker: &mut Checker<'_>, map: &SourceMap, offset: TextSize) -> Option<Term> {
    let range = |expr: ExprId| map.range(expr.into());
    for expr in exprs_at(map, offset) {
        let state = match &checker.body[expr] {
            _ if offset == range(expr).end() && !range(expr).is_empty() => continue,
            Expr::Block { statements, tail, .. } => {
                let code = statements.iter().filter_map(|statement| match statement {
                    Statement::Let { value, .. } | Statement::Expr(value) => Some(*value),
                    _ => None,
                });
                match code.chain(*tail).find(|&it| range(it).end() > offset) {
                    Some(next) => recorded(checker, next, 0),
                    None => after(checker, tail.unwrap_or(expr)),
                }
            }
            _ => before(checker, expr),
        };
        if state.is_some() {
            return state;
        }
        if let Some(signature) = checker.tables.functions.get(&expr) {
            // Inferred code has no state until its first step, so it is still at its start.
            let has_moved = checker.body.any_part(expr, |it| match checker.body[it] {
                Expr::Lambda(_) | Expr::Handler(_) | Expr::Spawn { .. } | Expr::Register { .. } => {
                    Some(false)
                }
                Expr::Suspend { .. } if range(it).end() <= offset => Some(true),
                _ => (range(it).end() <= offset && after(checker, it).is_some()).then_some(true),
            });
            return signature.effect.as_ref().filter(|_| !has_moved).map(|it| it.before.clone());
        }
        if checker.tables.starts.contains_key(&expr) {
            break;
        }
    }
    None
}
