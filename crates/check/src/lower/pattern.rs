//! Patterns and arms.

use super::expr::SeenFields;
use super::names::{Depth, Unused, Wanted};
use super::{Lowerer, damage};
use crate::code::Code;
use crate::db::{self, Namespace};
use crate::hir::*;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{TextRange, Token};
use maty_types::{Literal, Name, deep};
use rustc_hash::FxHashMap;

/// What a pattern is lowered in.
struct Context {
    /// Where the patterns begin that may not bind a name twice.
    list: Depth,
    /// The binders of earlier alternatives.
    shared: FxHashMap<Name, BinderId>,
}

impl Lowerer<'_> {
    /// Lowers a pattern and leaves its variables in scope.
    pub(super) fn pattern(&mut self, syntax: ast::Pat<'_>, list: Depth) -> PatId {
        self.pat(syntax, &mut Context { list, shared: FxHashMap::default() })
    }

    fn pat(&mut self, syntax: ast::Pat<'_>, cx: &mut Context) -> PatId {
        let range = syntax.node().range();
        if let ast::Pat::Tuple(tuple) = syntax
            && let (Some(only), None) = (tuple.items().next(), tuple.items().nth(1))
            && !self.is_flawed(syntax)
        {
            return deep(|| self.pat(only, cx));
        }
        let pat = if self.is_flawed(syntax) { None } else { deep(|| self.pat_kind(syntax, cx)) };
        if pat.is_none() {
            self.poison_variables(syntax.node());
        }
        self.add_pat(pat.unwrap_or(Pat::Missing), range)
    }

    pub(super) fn poison_variables(&mut self, pattern: maty_syntax::Node<'_>) {
        let variables = damage::words(pattern).filter(|name| !name.starts_with(char::is_uppercase));
        variables.for_each(|name| self.locals.poison(name));
    }

    fn pats<'t>(
        &mut self,
        syntax: impl Iterator<Item = ast::Pat<'t>>,
        cx: &mut Context,
    ) -> Box<[PatId]> {
        let ids: smallvec::SmallVec<[PatId; 8]> = syntax.map(|it| self.pat(it, cx)).collect();
        ids[..].into()
    }

    fn pat_kind(&mut self, syntax: ast::Pat<'_>, cx: &mut Context) -> Option<Pat> {
        Some(match syntax {
            ast::Pat::Missing(_) => return None,
            ast::Pat::Wildcard(_) => Pat::Wildcard,
            ast::Pat::Literal(it) => Pat::Literal(self.literal(it.constant()?, it.node().range())?),
            ast::Pat::Bind(it) => Pat::Bind {
                binder: self.variable(it.name()?, Unused::Variable, cx),
                inner: it.inner().map(|inner| self.pat(inner, cx)),
            },
            ast::Pat::Constructor(it) => Pat::Constructor {
                res: self.path(it.path()?, Wanted::Constructor).into(),
                args: self.pats(it.args(), cx),
            },
            ast::Pat::Tuple(it) if it.items().next().is_none() => Pat::Literal(Literal::Unit),
            ast::Pat::Tuple(it) => Pat::Tuple(self.pats(it.items(), cx)),
            ast::Pat::List(it) => self.list_pat(it, cx),
            ast::Pat::Record(it) => self.record_pat(it, cx)?,
            ast::Pat::Or(it) => self.alternatives(it, cx),
        })
    }

    /// `[x, ..rest]` is `Cons(x, rest)`.
    fn list_pat(&mut self, syntax: ast::ListPat<'_>, cx: &mut Context) -> Pat {
        let [nil, cons] =
            ["Nil", "Cons"].map(|name| Res::Member(db::prelude_member(self.db, name)));
        let (items, whole) = (self.pats(syntax.items(), cx), syntax.node().range());
        let end = match syntax.rest().map(|rest| (rest.name(), rest.node().range())) {
            Some((Some(name), _)) => {
                Pat::Bind { binder: self.variable(name, Unused::Variable, cx), inner: None }
            }
            Some((None, _)) => Pat::Wildcard,
            None => Pat::Constructor { res: nil.into(), args: Box::default() },
        };
        // The tail is at its variable if it has one. The pairs before it have no text of their own.
        let mut range = syntax
            .rest()
            .map_or(whole, |rest| rest.name().map_or(rest.node().range(), |it| it.range()));
        items.iter().rfold(end, |tail, &item| {
            let tail = self.add_pat(tail, std::mem::replace(&mut range, whole));
            Pat::Constructor { res: cons.into(), args: Box::new([item, tail]) }
        })
    }

    fn variable(&mut self, token: Token<'_>, unused: Unused, cx: &Context) -> BinderId {
        if !cx.shared.is_empty()
            && let name = Name::from(token.text())
            && let Some(&binder) = cx.shared.get(&name)
            && self.locals.bound_since(cx.list, name).is_none()
        {
            self.locals.push((name, Namespace::Value), Res::Local(binder), true);
            return binder;
        }
        let binder = self.bind(token, cx.list);
        self.must_use.push((binder, unused));
        binder
    }

    fn variable_pat(&mut self, token: Token<'_>, unused: Unused, cx: &Context) -> PatId {
        let binder = self.variable(token, unused, cx);
        self.add_pat(Pat::Bind { binder, inner: None }, token.range())
    }

    fn record_pat(&mut self, syntax: ast::RecordPat<'_>, cx: &mut Context) -> Option<Pat> {
        let (mut fields, mut seen) = (Vec::new(), SeenFields::default());
        for field in syntax.fields() {
            let token = field.name()?;
            match (self.field_name(token, &mut seen), field.pat()) {
                (Some(name), Some(pat)) => fields.push((name, self.pat(pat, cx))),
                (Some(name), None) => {
                    fields.push((name, self.variable_pat(token, Unused::Field, cx)))
                }
                (None, pat) => self.poison_variables(pat.map_or(field.node(), Ast::node)),
            }
        }
        Some(Pat::Record { fields: fields.into(), open: syntax.rest().is_some() })
    }

    fn alternatives(&mut self, syntax: ast::OrPat<'_>, cx: &mut Context) -> Pat {
        let depth = self.locals.depth();
        // Each variable in order of appearance, and which alternatives bind it.
        let mut variables: Vec<(Name, Res)> = Vec::new();
        let mut sides: FxHashMap<Name, Vec<PatId>> = FxHashMap::default();
        let mut alternatives = Vec::new();
        for alternative in syntax.alternatives() {
            let pat = self.pat(alternative, cx);
            alternatives.push(pat);
            for (name, res) in self.locals.since(depth) {
                let sides = sides.entry(name).or_default();
                if sides.is_empty() || res == Res::Error {
                    variables.push((name, res));
                }
                sides.push(pat);
                if let Res::Local(binder) = res {
                    cx.shared.insert(name, binder);
                }
            }
            self.locals.leave(depth);
        }
        let is_like_cons =
            syntax.alternatives().all(|it| matches!(it, ast::Pat::Bind(_) | ast::Pat::Wildcard(_)));
        let mut is_reported = self.is_damaged();
        for (name, res) in variables {
            let lacking = alternatives.iter().find(|it| sides[&name].binary_search(it).is_err());
            let (Some(&lacking), Res::Local(binder)) = (lacking, res) else {
                self.locals.push((name, Namespace::Value), res, true);
                continue;
            };
            self.binders[binder.0 as usize].used = true;
            self.locals.poison(name);
            if !std::mem::replace(&mut is_reported, true) {
                let bound = self.site(binder);
                let message = format!("this alternative does not bind `{name}`");
                self.error_at(Code::NameOrPattern, lacking.into(), message)
                    .label(bound, "another one binds it here")
                    .note("all sides of a `|` must bind the same variables")
                    .help =
                    is_like_cons.then(|| "the rest of a list is written `[x, ..rest]`".to_owned());
            }
        }
        // What a broken pattern covers is unknown.
        if is_reported { Pat::Missing } else { Pat::Or(alternatives.into()) }
    }

    /// The arms of a `match`, a `fold` or a `catch`.
    pub(super) fn arms(&mut self, syntax: ast::Braces<'_>) -> Box<[Arm]> {
        let mut arms = Vec::new();
        for node in syntax.node().nodes() {
            let arm = ast::Arm::cast(node).filter(|arm| !self.is_flawed(*arm));
            let arm = arm
                .and_then(|it| self.arm(it.pat().into_iter(), node.range(), it.guard(), it.body()));
            arms.push(arm.unwrap_or_else(|| self.missing_arm(node.range())));
        }
        arms.into()
    }

    /// Several patterns, at `range`, match a tuple.
    pub(super) fn arm<'t>(
        &mut self,
        pats: impl Iterator<Item = ast::Pat<'t>>,
        range: TextRange,
        guard: Option<ast::Guard<'_>>,
        body: Option<ast::Expr<'_>>,
    ) -> Option<Arm> {
        let (body, depth) = (body?, self.locals.depth());
        let pats: smallvec::SmallVec<[PatId; 4]> =
            pats.map(|pat| self.pattern(pat, depth)).collect();
        let pat = match *pats {
            [] => self.add_pat(Pat::Literal(Literal::Unit), range),
            [only] => only,
            _ => self.add_pat(Pat::Tuple(pats[..].into()), range),
        };
        let guard = self.some(guard.and_then(ast::Guard::condition));
        let body = self.expr(body);
        self.locals.leave(depth);
        Some(Arm { pat, guard, body })
    }

    /// Stands for damaged arms, which may have matched anything.
    pub(super) fn missing_arm(&mut self, range: TextRange) -> Arm {
        Arm {
            pat: self.add_pat(Pat::Missing, range),
            guard: None,
            body: self.add_expr(Expr::Missing, range),
        }
    }
}
