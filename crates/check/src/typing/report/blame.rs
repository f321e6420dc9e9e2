//! Finds, in inferred code, the send or the handler that makes it a misfit.

use super::Reporter;
use crate::db::{Db, ItemId};
use crate::hir::{BinderId, Body, Expr, ExprId, Item, Node, Pat, Res, Statement};
use crate::lower::body;
use crate::problem::{Blame, Site};
use maty_types::{Def, Mismatch, Reason, Step, deep, show_label};
use rustc_hash::FxHashMap;

impl Reporter<'_, '_> {
    /// Where to look, if the difference is in a session.
    pub(super) fn blame(&mut self, used: Node, mismatch: &Mismatch) -> Option<Blame> {
        let mut label = match mismatch.reason {
            Reason::ExtraSend(label) => Some(label),
            _ => None,
        };
        let mut path = Vec::new();
        for step in &mismatch.path {
            match *step {
                Step::Message(_, _, passed) => path.push(passed),
                Step::Payload(own) => {
                    label = Some(own);
                    break;
                }
                _ => {}
            }
        }
        (label.is_some() || self.is_session(&mismatch.lower)).then(|| Blame {
            used: self.site(used),
            path,
            label,
        })
    }
}

/// The place to blame, with the words for its label.
pub fn blame_site(db: &dyn Db, blame: &Blame) -> Option<(Site, String)> {
    let Node::Expr(used) = blame.used.node else { return None };
    let mut search = Search { db, blame, entered: FxHashMap::default(), found: None };
    search.value(blame.used.item, used, 0);
    search.found.filter(|(site, _)| *site != blame.used)
}

/// Follows the code along the labels that fit. A position counts the labels passed so far.
struct Search<'a> {
    db: &'a dyn Db,
    blame: &'a Blame,
    /// Where each definition leaves, once it is known, when entered at a position.
    entered: FxHashMap<(Def, ExprId, usize), Option<usize>>,
    found: Option<(Site, String)>,
}

impl Search<'_> {
    /// Runs a function or a handler. Gives the position that it returns at, if it follows the path.
    fn value(&mut self, item: Def, expr: ExprId, position: usize) -> Option<usize> {
        let code = body(self.db, ItemId::of(item));
        let (item, definition, is_body) = match &code[code.bare(expr)] {
            Expr::Lambda(function) if function.result.is_none() => (item, function.body, true),
            Expr::Handler(_) => return self.handler(item, code, code.bare(expr), position),
            Expr::Name(Res::Value(def)) => match &body(self.db, ItemId::of(*def)).item {
                Item::Fn(function) if function.result.is_none() => (*def, function.body, true),
                Item::Let { ty: None, value } => (*def, *value, false),
                _ => return Some(position),
            },
            Expr::Name(Res::Local(binder)) => match local_definition(code, *binder) {
                Some((definition, is_body)) => (item, definition, is_body),
                None => return Some(position),
            },
            _ => (item, code.bare(expr), true),
        };
        if let Some(&known) = self.entered.get(&(item, definition, position)) {
            return known;
        }
        self.entered.insert((item, definition, position), None);
        let left = deep(|| {
            if is_body {
                self.code(item, definition, position)
            } else {
                self.value(item, definition, position)
            }
        });
        self.entered.insert((item, definition, position), left);
        left
    }

    fn handler(&mut self, item: Def, code: &Body, expr: ExprId, position: usize) -> Option<usize> {
        let Expr::Handler(handler) = &code[expr] else { return None };
        let wanted = self.blame.path.get(position).copied().or(self.blame.label);
        let branch = handler.branches.iter().find(|branch| Some(branch.label.name) == wanted);
        match branch {
            Some(branch) if position < self.blame.path.len() => {
                let left = self.code(item, branch.body, position + 1);
                if left == Some(self.blame.path.len()) && self.blame.label.is_none() {
                    self.blamed(
                        item,
                        branch.label.into(),
                        "this branch ends the session".to_owned(),
                    );
                }
            }
            Some(branch) => {
                self.blamed(item, branch.label.into(), "this branch takes the payload".to_owned())
            }
            None if position == self.blame.path.len() => {
                self.blamed(
                    item,
                    handler.head.into(),
                    "this is the handler that waits there".to_owned(),
                );
            }
            None => {}
        }
        None
    }

    fn blamed(&mut self, item: Def, node: Node, text: String) {
        self.found.get_or_insert((Site { item, node }, text));
    }

    fn code(&mut self, item: Def, expr: ExprId, position: usize) -> Option<usize> {
        let code = body(self.db, ItemId::of(item));
        let mut children = Vec::new();
        code.each_child(expr, |child| children.push(child));
        let in_order = |search: &mut Self, exprs: &[ExprId]| {
            exprs
                .iter()
                .try_fold(position, |position, &it| deep(|| search.code(item, it, position)))
        };
        match &code[expr] {
            _ if self.found.is_some() => None,
            Expr::Send(send) => {
                let (position, label) = (in_order(self, &children)?, send.label.name);
                if position == self.blame.path.len()
                    && self.blame.label.is_none_or(|it| it == label)
                {
                    self.blamed(item, expr.into(), format!("`{}` is sent here", show_label(label)));
                }
                (self.blame.path.get(position) == Some(&label)).then_some(position + 1)
            }
            Expr::Suspend { handler, .. } => self.value(item, *handler, position).and(None),
            Expr::Call { callee, args } => {
                let position = in_order(self, args)?;
                self.value(item, *callee, position)
            }
            // A handler that code gives back is the one that its caller waits with.
            Expr::Handler(_) => self.handler(item, code, expr, position).or(Some(position)),
            Expr::Lambda(_) | Expr::Spawn { .. } | Expr::Register { .. } => Some(position),
            Expr::Raise(_) => None,
            Expr::Block { statements, tail, .. } => {
                let runs = |it: &Statement| match *it {
                    Statement::Let { value, .. } | Statement::Expr(value) => {
                        Some(value).filter(|&it| !code.is_delayed(it))
                    }
                    _ => None,
                };
                in_order(self, &statements.iter().filter_map(runs).chain(*tail).collect::<Vec<_>>())
            }
            Expr::If(_) | Expr::Match(_) | Expr::Try { .. } => {
                let mut left = children.iter().map(|&it| deep(|| self.code(item, it, position)));
                left.by_ref().flatten().max()
            }
            _ => in_order(self, &children),
        }
    }
}

/// The code of an unannotated local function or `let`, and whether it is a function's body.
fn local_definition(code: &Body, binder: BinderId) -> Option<(ExprId, bool)> {
    code.statements().find_map(|statement| match statement {
        Statement::Let { pat, ty: None, value, .. } => {
            (code[*pat] == Pat::Bind { binder, inner: None }).then_some((*value, false))
        }
        Statement::Functions(functions) => {
            let local =
                functions.iter().find(|it| it.binder == binder && it.function.result.is_none());
            local.map(|it| (it.function.body, true))
        }
        _ => None,
    })
}
