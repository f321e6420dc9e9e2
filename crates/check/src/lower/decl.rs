//! Declarations, at the top level and in blocks.

use super::names::{Unused, Wanted};
use super::{Lowerer, damage, literal};
use crate::code::Code;
use crate::db::{self, ItemId, Namespace};
use crate::hir::*;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, TextRange, Token};
use maty_types::{Literal, Name, Quantity};
use rustc_hash::FxHashMap;

impl Lowerer<'_> {
    pub(super) fn item(&mut self, syntax: ast::Item<'_>) -> Option<Item> {
        let name = syntax.name()?;
        self.place(Node::Name, name.range());
        if self.is_damaged() {
            if damage::is_broken(syntax) {
                return None;
            }
            self.doubtful = damage::doubtful_names(syntax.node());
        }
        Some(match syntax {
            ast::Item::Fn(it) => Item::Fn(self.function(it, name, true)),
            ast::Item::Let(it) => {
                let ty = self.annotation(it.annotation());
                Item::Let { ty, value: self.initialiser(syntax, it.value()?) }
            }
            ast::Item::State(it) => Item::State {
                ty: self.annotation(it.annotation())?,
                value: self.initialiser(syntax, it.value()?),
            },
            ast::Item::Alias(it) => Item::Alias(self.alias(it)?),
            ast::Item::SecondName(it) => {
                let second = db::second_name(self.db, ItemId::of(self.def));
                if second.reports_cycle {
                    let message = format!("`{}` is a second name for itself", self.def.name);
                    self.error_at(Code::TypeSecondName, Node::Name, message);
                }
                Item::SecondName(self.second_name(it))
            }
            ast::Item::Protocol(it) => Item::Protocol(self.protocol(it)?),
            _ => Item::Nominal(self.nominal(syntax)?),
        })
    }

    fn initialiser(&mut self, item: ast::Item<'_>, value: ast::Expr<'_>) -> ExprId {
        if self.is_flawed(item) {
            return self.add_expr(Expr::Missing, value.node().range());
        }
        self.code(value)
    }

    /// The code of a top-level item, which ends its header.
    fn code(&mut self, syntax: ast::Expr<'_>) -> ExprId {
        self.header_end = Some(self.uses.len());
        let code = self.expr(syntax);
        // A guessed shape must not decide the type that other items see.
        if self.damage == Damage::Shape { self.salvage(code, syntax.node().range()) } else { code }
    }

    pub(super) fn function(
        &mut self,
        syntax: ast::Fn<'_>,
        name: Token<'_>,
        is_item: bool,
    ) -> Function {
        let depth = self.locals.depth();
        let function = match syntax.params() {
            Some(params) => self.generics(syntax.generics()).and_then(|generics| {
                let (params, result) = self.signature(params, syntax.returns())?;
                let relevant = params.iter().filter(|it| it.quantity != Some(Quantity::Zero));
                self.must_use.extend(relevant.map(|param| (param.binder, Unused::Variable)));
                let body =
                    if is_item { self.code(syntax.body()?) } else { self.expr(syntax.body()?) };
                Some(Function { generics, params, result, body })
            }),
            None => {
                self.header_end = self.header_end.or(is_item.then_some(0));
                self.clauses(syntax, name.range())
            }
        };
        self.locals.leave(depth);
        function.unwrap_or_else(|| {
            let body = self.add_expr(Expr::Missing, name.range());
            Function { generics: Box::new([]), params: Box::new([]), result: None, body }
        })
    }

    /// Its parameters may go unused: whoever calls it decides which it has.
    pub(super) fn lambda(&mut self, syntax: ast::LambdaExpr<'_>) -> Option<Function> {
        let (params, result) = self.signature(syntax.params()?, syntax.returns())?;
        Some(Function { generics: Box::new([]), params, result, body: self.some(syntax.body())? })
    }

    fn signature(
        &mut self,
        params: ast::Params<'_>,
        returns: Option<ast::Returns<'_>>,
    ) -> Option<Signature> {
        let params = self.params(Some(params))?;
        Some((params, returns.and_then(|returns| self.returns(returns))))
    }

    fn params(&mut self, syntax: Option<ast::Params<'_>>) -> Option<Box<[Param]>> {
        let list = self.locals.depth();
        let param = |it: ast::Param<'_>| {
            let ty = self.annotation(it.annotation());
            let binder = self.bind(it.name()?, list);
            Some(Param { quantity: literal::quantity(it.quantity()), binder, ty })
        };
        syntax.into_iter().flat_map(ast::Params::params).map(param).collect()
    }

    pub(super) fn returns(&mut self, syntax: ast::Returns<'_>) -> Option<(Arrow, ExprId)> {
        let arrow = match syntax.arrow() {
            Some(it) => {
                Arrow::Session { before: self.some(it.before())?, after: self.some(it.after()) }
            }
            None => Arrow::Plain,
        };
        Some((arrow, self.some(syntax.ty())?))
    }

    pub(super) fn generics<'t>(
        &mut self,
        syntax: impl Iterator<Item = ast::Generic<'t>>,
    ) -> Option<Box<[Generic]>> {
        let list = self.locals.depth();
        let generic = |it: ast::Generic<'_>| {
            let bound = |node| match ast::RecordBound::cast(node) {
                Some(record) => self.fields(record.fields()).map(Bound::Record),
                None => self.some(ast::Expr::cast(node)).map(Bound::Expr),
            };
            let bounds = it.node().nodes().map(bound).collect::<Option<_>>()?;
            Some(Generic { binder: self.bind(it.name()?, list), bounds })
        };
        syntax.map(generic).collect()
    }

    fn clauses(&mut self, syntax: ast::Fn<'_>, name: TextRange) -> Option<Function> {
        let first = syntax.clauses().find(|clause| !self.is_flawed(*clause))?.list()?;
        let columns = first.pats().count();
        let (mut params, mut parts) = (Vec::new(), Vec::new());
        for column in 1..=columns {
            let binder = self.add_binder(Name::from(&format!("arg{column}")), name);
            self.binders[binder.0 as usize].used = true;
            params.push(Param { quantity: None, binder, ty: None });
            let expr = self.add_expr(Expr::Name(Res::Local(binder)), name);
            parts.push(Part { quantity: None, binder: None, expr });
        }
        let mut arms = Vec::new();
        for node in syntax.list()?.node().nodes() {
            let clause = ast::Clause::cast(node).filter(|clause| !self.is_flawed(*clause));
            let arm = clause.and_then(|clause| self.clause(clause, first, columns));
            arms.push(arm.unwrap_or_else(|| self.missing_arm(node.range())));
        }
        let subject = match *parts {
            [] => self.add_expr(Expr::Literal(Literal::Unit), name),
            [only] => only.expr,
            _ => self.add_expr(Expr::Tuple(parts.into()), name),
        };
        let (head, columns, arms) = (self.mark(name), Some(columns as u32), arms.into());
        let body = Expr::Match(Box::new(Match { head, subject, columns, motive: None, arms }));
        let body = self.add_expr(body, syntax.list()?.node().range());
        Some(Function { generics: Box::new([]), params: params.into(), result: None, body })
    }

    fn clause(
        &mut self,
        syntax: ast::Clause<'_>,
        first: ast::Pats<'_>,
        columns: usize,
    ) -> Option<Arm> {
        let list = syntax.list()?;
        let count = list.pats().count();
        if count == columns {
            return self.arm(list.pats(), list.node().range(), syntax.guard(), syntax.body());
        }
        let first = self.mark(first.node().range());
        let first = self.site(first);
        let plural = if count == 1 { "" } else { "s" };
        let message =
            format!("this clause has {count} pattern{plural}, but the first has {columns}");
        self.error(Code::TypeArity, list.node().range(), message).label(first, "the first clause");
        None
    }

    pub(super) fn alias(&mut self, syntax: ast::Alias<'_>) -> Option<Alias> {
        let depth = self.locals.depth();
        let (params, value) = (self.params(syntax.params()), self.some(syntax.value()));
        self.locals.leave(depth);
        Some(Alias { is_session: syntax.session().is_some(), params: params?, value: value? })
    }

    pub(super) fn nominal(&mut self, syntax: ast::Item<'_>) -> Option<Nominal> {
        let (sort, params) = match syntax {
            ast::Item::Data(it) => (NominalSort::Data, it.params()),
            ast::Item::Codata(it) => (NominalSort::Codata, it.params()),
            _ => (NominalSort::Exception, None),
        };
        let depth = self.locals.depth();
        let params = self.params(params)?;
        let distinct = db::distinct_members(syntax, self.is_damaged());
        let members: Option<Box<[_]>> =
            distinct.iter().map(|&(name, member)| self.member(name, member)).collect();
        self.locals.leave(depth);
        let members = members?;
        let written = syntax.members();
        if written.len() > members.len() && !self.is_damaged() {
            let mut firsts = FxHashMap::default();
            firsts.extend(
                distinct.iter().zip(&members).map(|((it, _), m)| (it.text(), (*it, m.name))),
            );
            for token in written.into_iter().filter_map(ast::Member::name) {
                let (first, word) = firsts[token.text()];
                if first.range() != token.range() {
                    self.duplicate(token, word, "is declared twice");
                }
            }
        }
        Some(Nominal { sort, params, members })
    }

    fn member(&mut self, name: Token<'_>, syntax: ast::Member<'_>) -> Option<Member> {
        let (name, depth) = (self.word(name), self.locals.depth());
        let fields = match syntax.fields() {
            Some(parts) => self.parts(parts, true)?[..].into(),
            None => Box::default(),
        };
        let result = self.some(syntax.returns().and_then(ast::Returns::ty));
        self.locals.leave(depth);
        Some(Member { name, fields, result })
    }

    /// What a second name stands for.
    pub(super) fn second_name(&mut self, syntax: ast::SecondName<'_>) -> Res {
        let Some(path) = syntax.target() else { return Res::Error };
        let is_exception = syntax.exception().is_some();
        let res = self.path(path, if is_exception { Wanted::Exception } else { Wanted::Type });
        let fits = match res {
            Res::Member(ctor) if ctor.def.is_local() => self.local_exceptions.contains(&ctor.def),
            Res::Member(ctor) => ItemId::of(ctor.def).namespace(self.db) == Namespace::Value,
            _ => matches!(res, Res::Nominal(_) | Res::Error),
        };
        if fits {
            return res;
        }
        let (at, target) = (path.node().range(), path.node());
        if is_exception {
            self.error(Code::TypeSecondName, at, format!("`{target}` is not an exception"));
        } else {
            self.error(Code::TypeSecondName, at, format!("`{target}` is not a `data` type"))
                .help("`type` gives a name to any type");
        }
        Res::Error
    }
}

type Signature = (Box<[Param]>, Option<(Arrow, ExprId)>);
