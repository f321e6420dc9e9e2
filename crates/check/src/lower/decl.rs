//! Declarations, at the top level and in blocks.

use super::names::{Depth, Unused, Wanted};
use super::{Lowerer, damage, literal};
use crate::code::Code;
use crate::db::{self, ItemId, Namespace};
use crate::hir::*;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, TextRange, Token};
use maty_types::{Base, Quantity};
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
        self.header_end.get_or_insert(self.uses.len());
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
            Some(params) => self.function_with_signature(syntax, params, name, is_item),
            None => {
                self.header_end = self.header_end.or(is_item.then_some(0));
                self.function_by_clauses(syntax, name.range())
            }
        };
        self.locals.leave(depth);
        function.unwrap_or_else(|| {
            let body = self.add_expr(Expr::Missing, name.range());
            Function { generics: Box::new([]), params: Box::new([]), result: None, body }
        })
    }

    fn function_with_signature(
        &mut self,
        syntax: ast::Fn<'_>,
        params: ast::Params<'_>,
        name: Token<'_>,
        is_item: bool,
    ) -> Option<Function> {
        let generics = self.generics(syntax.generics())?;
        let signature = self.signature(generics, params, syntax.returns())?;
        let relevant = signature.params.iter().filter(|it| it.quantity != Some(Quantity::Zero));
        // A back end uses the parameters of a host function.
        if !db::is_host(self.db, self.def) {
            self.must_use.extend(relevant.map(|param| (param.binder, Unused::Variable)));
        }
        if is_item {
            self.header_end = Some(self.uses.len());
        }
        self.with_body(signature, params, |this, params| match (syntax.list(), syntax.body()) {
            (Some(list), _) => {
                Some((this.clauses(list, params, name.range()), list.node().range()))
            }
            (None, body) => Some((
                if is_item { this.code(body?) } else { this.expr(body?) },
                body?.node().range(),
            )),
        })
    }

    /// Its parameters may go unused: whoever calls it decides which it has.
    pub(super) fn lambda(&mut self, syntax: ast::LambdaExpr<'_>) -> Option<Function> {
        let (params, body) = (syntax.params()?, syntax.body()?);
        let signature = self.signature(Box::default(), params, syntax.returns())?;
        self.with_body(signature, params, |this, _| Some((this.expr(body), body.node().range())))
    }

    fn signature(
        &mut self,
        generics: Box<[Generic]>,
        params: ast::Params<'_>,
        returns: Option<ast::Returns<'_>>,
    ) -> Option<Signature> {
        let (params, result) =
            (self.params(Some(params))?, returns.and_then(|it| self.returns(it)));
        let session =
            result.zip(returns).and_then(|((arrow, _), it)| self.actor_generic(arrow, it));
        Some(Signature { generics: generics.into_iter().chain(session).collect(), params, result })
    }

    /// The body starts with a `let` for each parameter that is written as a pattern.
    fn with_body(
        &mut self,
        Signature { generics, params, result }: Signature,
        syntax: ast::Params<'_>,
        body: impl FnOnce(&mut Self, &[Param]) -> Option<(ExprId, TextRange)>,
    ) -> Option<Function> {
        let (list, mut statements) = (self.locals.depth(), Vec::new());
        for (param, pat) in
            params.iter().zip(syntax.params()).filter_map(|(it, own)| Some((it, own.pat()?)))
        {
            let value =
                self.variable_expr(param.binder, TextRange::empty(pat.node().range().end()));
            statements.push(Statement::Let {
                quantity: param.quantity.filter(|it| *it == maty_types::Quantity::Zero),
                pat: self.pattern(pat, list),
                ty: None,
                value,
            });
        }
        let (body, range) = body(self, &params)?;
        Some(Function { generics, params, result, body: self.preceded(statements, body, range) })
    }

    pub(super) fn param(&mut self, syntax: ast::Param<'_>, list: Depth) -> Option<Param> {
        let ty = self.annotation(syntax.annotation());
        let binder = match syntax.pat() {
            Some(pat) => self.hidden_binder("argument", TextRange::empty(pat.node().range().end())),
            None => self.bind(syntax.name()?, list),
        };
        Some(Param { quantity: literal::quantity(syntax.quantity()), binder, ty })
    }

    fn params(&mut self, syntax: Option<ast::Params<'_>>) -> Option<Box<[Param]>> {
        let list = self.locals.depth();
        syntax.into_iter().flat_map(ast::Params::params).map(|it| self.param(it, list)).collect()
    }

    pub(super) fn returns(&mut self, syntax: ast::Returns<'_>) -> Option<(Arrow, ExprId)> {
        let arrow = match (syntax.arrow(), syntax.actor()) {
            (Some(it), _) => {
                Arrow::Session { before: self.some(it.before())?, after: self.some(it.after()) }
            }
            (None, Some(arrow)) => {
                let binder = self.hidden_binder("s", arrow.range());
                let session = self.variable_expr(binder, arrow.range());
                Arrow::Session { before: session, after: Some(session) }
            }
            (None, None) => Arrow::Plain,
        };
        Some((arrow, self.some(syntax.ty())?))
    }

    /// `(A) ~> B` is `forall[s: Session] (A) -[s => s]-> B`. This gives that `s`.
    pub(super) fn actor_generic(
        &mut self,
        arrow: Arrow,
        syntax: ast::Returns<'_>,
    ) -> Option<Generic> {
        let (Arrow::Session { before, .. }, Some(token)) = (arrow, syntax.actor()) else {
            return None;
        };
        let Expr::Name(Res::Local(binder)) = self.exprs[before.0 as usize] else { return None };
        let sort = self.add_expr(Expr::Name(Res::Base(Base::Session)), token.range());
        Some(Generic { binder, bounds: Box::new([Bound::Expr(sort)]) })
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

/// A [`Function`] without its body.
struct Signature {
    generics: Box<[Generic]>,
    params: Box<[Param]>,
    result: Option<(Arrow, ExprId)>,
}
