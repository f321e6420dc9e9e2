//! The session state at a place, read from the typed tree.

use super::SessionState;
use super::text::{item_at, offset_in};
use crate::Snapshot;
use crate::hir::{Body, Expr, ExprId, Node, Statement};
use crate::lower::source_map;
use crate::source_map::SourceMap;
use crate::typing::{self, Typed};
use maty_syntax::{TextRange, TextSize};
use maty_types::{Branch, Choice, Context, Kind, Name, Term, show_label};
use std::path::Path;

impl Snapshot {
    /// The session state before the code at an offset runs. Plain code has none.
    pub fn session_at(&self, path: impl AsRef<Path>, offset: usize) -> Option<SessionState> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        let (item, _) = item_at(db, file, offset)?;
        typing::with_typed(db, item, |typed| {
            let state = at(typed, source_map(db, item), offset).filter(|it| !it.is_error())?;
            let next = match typed.context.head(&state).kind() {
                Kind::Choice(choice) => {
                    choice.branches.iter().map(|it| show_step(typed.context, choice, it)).collect()
                }
                _ => Vec::new(),
            };
            Some(SessionState { text: typed.context.show(&state), next })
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

fn recorded_before(typed: &Typed<'_, '_>, expr: ExprId) -> Option<Term> {
    typed.tree.states.get(&expr)?.before.clone()
}

pub fn after(typed: &Typed<'_, '_>, expr: ExprId) -> Option<Term> {
    typed.tree.states.get(&expr)?.after.clone()
}

/// The state before an expression. For a handler it is the session that it waits in.
pub fn before(typed: &mut Typed<'_, '_>, expr: ExprId) -> Option<Term> {
    let Expr::Handler(_) = typed.body[expr] else { return recorded_before(typed, expr) };
    match typed.context.head(typed.expr(expr)?).kind() {
        Kind::Handler(session) => Some(session.clone()),
        _ => None,
    }
}

/// The state that a send or a handler starts in, unfolded.
pub fn choice_of(typed: &mut Typed<'_, '_>, expr: ExprId) -> Option<Term> {
    let state = before(typed, expr)?;
    Some(typed.context.head(&state))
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

pub fn at(typed: &mut Typed<'_, '_>, map: &SourceMap, offset: TextSize) -> Option<Term> {
    let range = |expr: ExprId| map.range(expr.into());
    for expr in exprs_at(map, offset) {
        let state = match &typed.body[expr] {
            _ if offset == range(expr).end() && !range(expr).is_empty() => continue,
            Expr::Block { statements, tail, .. } => {
                let code = statements.iter().filter_map(|statement| match statement {
                    Statement::Let { value, .. } | Statement::Expr(value) => Some(*value),
                    _ => None,
                });
                match code.chain(*tail).find(|&it| range(it).end() > offset) {
                    Some(next) => recorded_before(typed, next),
                    None => after(typed, tail.unwrap_or(expr)),
                }
            }
            _ => before(typed, expr),
        };
        if state.is_some() {
            return state;
        }
        if let Some(signature) = typed.function(expr) {
            // Inferred code has no state until its first step, so it is still at its start.
            let has_moved = typed.body.any_part(expr, |it| match typed.body[it] {
                Expr::Lambda(_) | Expr::Handler(_) | Expr::Spawn { .. } | Expr::Register { .. } => {
                    Some(false)
                }
                Expr::Suspend { .. } if range(it).end() <= offset => Some(true),
                _ => (range(it).end() <= offset && after(typed, it).is_some()).then_some(true),
            });
            return signature.effect.as_ref().filter(|_| !has_moved).map(|it| it.before.clone());
        }
        if typed.start(expr).is_some() {
            break;
        }
    }
    None
}
