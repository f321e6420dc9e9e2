//! Expressions, other than blocks and the forms of sessions and actors.
//!
//! A function here returns `None` for a form that is damaged or has been reported.

use super::names::Wanted;
use super::{Lowerer, damage, literal};
use crate::code::Code;
use crate::db;
use crate::hir::*;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Kind, TextRange, Token};
use maty_types::{BinaryOp, Literal, Name, UnaryOp, deep};
use rustc_hash::FxHashMap;

/// The field names that a record has had so far.
pub(super) type SeenFields = FxHashMap<Name, Mark>;

impl Lowerer<'_> {
    pub(super) fn expr(&mut self, syntax: ast::Expr<'_>) -> ExprId {
        let range = syntax.node().range();
        let expr = match syntax {
            ast::Expr::Name(name) => name.name().map(|token| self.name(token)),
            _ if self.is_damaged() && is_unusable(syntax) => None,
            _ => {
                let depth = self.locals.depth();
                let lowered = deep(|| self.compound(syntax));
                self.locals.leave(depth);
                match lowered {
                    Some(Compound::Added(id)) => return id,
                    Some(Compound::New(expr)) => Some(expr),
                    None => None,
                }
            }
        };
        self.add_expr(expr.unwrap_or(Expr::Missing), range)
    }

    pub(super) fn some(&mut self, syntax: Option<ast::Expr<'_>>) -> Option<ExprId> {
        Some(self.expr(syntax?))
    }

    pub(super) fn all<'t>(&mut self, list: impl Iterator<Item = ast::Expr<'t>>) -> Box<[ExprId]> {
        let ids: smallvec::SmallVec<[ExprId; 8]> = list.map(|it| self.expr(it)).collect();
        ids[..].into()
    }

    pub(super) fn annotation(&mut self, syntax: Option<ast::Annotation<'_>>) -> Option<ExprId> {
        self.some(syntax?.ty())
    }

    /// Stands for a broken form around `part`, which still gets a type for an editor to use.
    pub(super) fn salvage(&mut self, part: ExprId, range: TextRange) -> ExprId {
        let end = TextRange::empty(range.end());
        let pat = self.add_pat(Pat::Wildcard, end);
        let statements = [Statement::Let { quantity: None, pat, ty: None, value: part }].into();
        let tail = Some(self.add_expr(Expr::Missing, end));
        let close = self.mark(end);
        self.add_expr(Expr::Block { statements, tail, close }, range)
    }

    fn compound(&mut self, syntax: ast::Expr<'_>) -> Option<Compound> {
        use ast::Expr as Syntax;
        let added = |id| Some(Compound::Added(id));
        Some(Compound::New(match syntax {
            Syntax::Missing(_) | Syntax::Name(_) => return None,
            Syntax::Literal(it) => Expr::Literal(self.literal(it.constant()?, it.node().range())?),
            Syntax::End(_) => Expr::End,
            Syntax::Parts(it) => match *self.parts(it, true)? {
                [] => Expr::Literal(Literal::Unit),
                [Part { quantity: None, binder: None, expr }] => return added(expr),
                ref parts => Expr::Tuple(parts.into()),
            },
            Syntax::Annotated(it) => Expr::Annotated {
                value: self.some(it.value())?,
                ty: self.annotation(it.annotation())?,
            },
            Syntax::List(it) if it.rest().is_some() => return added(self.list_with_rest(it)?),
            Syntax::List(it) => Expr::List(self.all(it.items())),
            Syntax::RecordType(it) => self.record_type(it)?,
            Syntax::Record(it) => Expr::Record {
                base: self.some(it.base().and_then(ast::Base::record)),
                fields: self.fields(it.fields())?,
            },
            Syntax::FunctionType(it) => {
                let params = self.parts(it.params()?, true)?[..].into();
                let (arrow, result) = self.returns(it.returns()?)?;
                let function = Expr::FunctionType(Box::new(FunctionType { params, arrow, result }));
                match self.actor_generic(arrow, it.returns()?) {
                    Some(session) => Expr::Forall {
                        generics: Box::new([session]),
                        body: self.add_expr(function, it.node().range()),
                    },
                    None => function,
                }
            }
            Syntax::Forall(it) => self.forall(it)?,
            Syntax::Lambda(it) => Expr::Lambda(Box::new(self.lambda(it)?)),
            Syntax::Postfix(it) => return added(self.postfix(it)?),
            Syntax::Unary(it) => self.unary(it)?,
            Syntax::Binary(it) => return added(self.binary(it)?),
            Syntax::Block(it) => self.block(it),
            Syntax::If(it) => self.conditional(it)?,
            Syntax::For(it) => self.for_loop(it)?,
            Syntax::Switch(it) => self.switch(it)?,
            Syntax::Match(it) => self.matching(it)?,
            Syntax::Corecord(it) => self.corecord(it)?,
            Syntax::Raise(it) => Expr::Raise(self.some(it.exception())?),
            Syntax::Try(it) => {
                Expr::Try { body: self.some(it.body())?, arms: self.arms(it.arms()?) }
            }
            Syntax::Sequence(it) => return added(self.sequence(it)?),
            _ => self.actor_form(syntax)?,
        }))
    }

    /// The session of a `~>` joins the generics that are written before it.
    fn forall(&mut self, syntax: ast::ForallExpr<'_>) -> Option<Expr> {
        let (generics, body) = (self.generics(syntax.generics())?, self.some(syntax.body())?);
        Some(match (&self.exprs[body.0 as usize], syntax.body()?) {
            (Expr::Forall { generics: session, body }, ast::Expr::FunctionType(_)) => {
                Expr::Forall { generics: [&generics[..], session].concat().into(), body: *body }
            }
            _ => Expr::Forall { generics, body },
        })
    }

    /// `[x, ..rest]` is `Cons(x, rest)`.
    fn list_with_rest(&mut self, syntax: ast::ListExpr<'_>) -> Option<ExprId> {
        let (items, rest) = (self.all(syntax.items()), syntax.rest()?);
        let (cons, tail) = (db::prelude_member(self.db, "Cons"), self.some(rest.record())?);
        let dots = TextRange::empty(rest.node().range().start());
        Some(items.iter().rfold(tail, |tail, &item| {
            let callee = self.add_expr(Expr::Name(Res::Member(cons)), dots);
            self.add_expr(
                Expr::Call { callee, args: Box::new([item, tail]) },
                syntax.node().range(),
            )
        }))
    }

    fn for_loop(&mut self, syntax: ast::ForExpr<'_>) -> Option<Expr> {
        let (keyword, items) = (self.mark(syntax.keyword()?.range()), self.some(syntax.items())?);
        let pat = self.pattern(syntax.pat()?, self.locals.depth());
        Some(Expr::For(For { keyword, pat, items, body: self.some(syntax.body())? }))
    }

    /// `x |> f(a)` is `f(x, a)`, and `x |> f` is `f(x)`.
    fn piped(&mut self, first: ExprId, syntax: ast::Expr<'_>) -> ExprId {
        let target = self.expr(syntax);
        match (&mut self.exprs[target.0 as usize], syntax) {
            (Expr::Call { args, .. }, ast::Expr::Postfix(_)) => {
                *args = std::iter::once(first).chain(args.iter().copied()).collect();
                target
            }
            _ => self.add_expr(
                Expr::Call { callee: target, args: Box::new([first]) },
                syntax.node().range(),
            ),
        }
    }

    /// The parts in parentheses. If they are `scoped`, their binders stay in scope.
    pub(super) fn parts(
        &mut self,
        syntax: ast::Parts<'_>,
        scoped: bool,
    ) -> Option<smallvec::SmallVec<[Part; 4]>> {
        let list = self.locals.depth();
        let part = |node| {
            let Some(part) = ast::Part::cast(node) else {
                return Some(Part {
                    quantity: None,
                    binder: None,
                    expr: self.some(Ast::cast(node))?,
                });
            };
            let (expr, name) = (self.some(part.ty())?, part.name()?);
            let binder = match scoped {
                true => self.bind(name, list),
                false => self.add_binder(name.text().into(), name.range()),
            };
            Some(Part { quantity: literal::quantity(part.quantity()), binder: Some(binder), expr })
        };
        syntax.node().nodes().map(part).collect()
    }

    /// The name of a field, unless the record has had it already.
    pub(super) fn field_name(&mut self, token: Token<'_>, seen: &mut SeenFields) -> Option<Word> {
        let word = self.word(token);
        let first = *seen.entry(word.name).or_insert(word.at);
        if first != word.at {
            self.duplicate(token, first, "is a field of this record already");
        }
        (first == word.at).then_some(word)
    }

    pub(super) fn fields<'t>(
        &mut self,
        syntax: impl Iterator<Item = ast::Field<'t>>,
    ) -> Option<Box<[Field]>> {
        let (mut fields, mut seen) = (Vec::new(), SeenFields::default());
        for field in syntax {
            let name = self.field_name(field.name()?, &mut seen);
            let expr = match field.value() {
                Some(value) => self.expr(value),
                // `{name, age}` is `{name = name, age = age}`.
                None => {
                    let variable = self.name(field.name()?);
                    self.add_expr(variable, field.node().range())
                }
            };
            fields.extend(name.map(|name| Field { name, expr }));
        }
        Some(fields.into())
    }

    fn postfix(&mut self, syntax: ast::PostfixExpr<'_>) -> Option<ExprId> {
        let whole = syntax.node().range();
        let upto = |suffix: ast::Suffix| TextRange::new(whole.start(), suffix.node().range().end());
        let (head, mut suffixes) = (syntax.head()?, syntax.suffixes().peekable());
        let alias = if let ast::Expr::Name(name) = head { name.name() } else { None };
        let mut current = match (alias, suffixes.peek()) {
            (Some(alias), Some(&suffix @ ast::Suffix::Select(select)))
                if self.module(alias).is_some() =>
            {
                suffixes.next();
                let expr = self.qualified(alias, select.name()?);
                self.add_expr(expr, upto(suffix))
            }
            _ => self.expr(head),
        };
        for suffix in suffixes {
            if self.is_flawed(suffix) {
                // A protocol without its role has no type to salvage.
                let is_protocol = matches!(suffix, ast::Suffix::Project(_));
                return (!is_protocol).then(|| self.salvage(current, whole));
            }
            let expr = match suffix {
                ast::Suffix::Call(it) => Expr::Call { callee: current, args: self.all(it.args()) },
                ast::Suffix::Instantiate(it) => {
                    Expr::Instantiate { callee: current, args: self.all(it.args()) }
                }
                ast::Suffix::Select(it) => {
                    Expr::Select { record: current, field: self.word(it.name()?) }
                }
                ast::Suffix::Project(it) => {
                    Expr::Project { protocol: current, role: self.word(it.role()?) }
                }
            };
            current = self.add_expr(expr, upto(suffix));
        }
        Some(current)
    }

    fn unary(&mut self, syntax: ast::UnaryExpr<'_>) -> Option<Expr> {
        let (op, operand) = (UnaryOp::from_text(syntax.operator()?.text())?, syntax.operand()?);
        if let (UnaryOp::Negate, ast::Expr::Literal(literal)) = (op, operand)
            && let Some(token) = literal.constant()
            && matches!(token.kind(), Kind::Int | Kind::Float)
        {
            return self.literal(token, syntax.node().range()).map(Expr::Literal);
        }
        Some(Expr::Unary { op, operand: self.expr(operand) })
    }

    fn binary(&mut self, syntax: ast::BinaryExpr<'_>) -> Option<ExprId> {
        let (start, mut operands) = (syntax.node().range().start(), syntax.operands());
        let first = operands.next()?;
        let (mut left, mut whole) = (self.expr(first), first.node().range());
        for (operator, operand) in syntax.node().tokens().zip(operands) {
            if operator.kind() == Kind::PipeGreater {
                if let ast::Expr::Binary(_) = operand {
                    let message =
                        "this takes the place of a function, since `|>` is the loosest operator";
                    self.error(Code::SyntaxParentheses, operand.node().range(), message.to_owned())
                        .help("put the pipe in parentheses: `(xs |> length) == 0`");
                    return None;
                }
                left = self.piped(left, operand);
                continue;
            }
            let (op, right) = (BinaryOp::from_text(operator.text())?, self.expr(operand));
            let range = TextRange::new(start, operand.node().range().end());
            let expr = match op {
                BinaryOp::And | BinaryOp::Or => self.short_circuit(op, [left, right], whole, range),
                _ => Expr::Binary { op, left, right },
            };
            (left, whole) = (self.add_expr(expr, range), range);
        }
        Some(left)
    }

    fn matching(&mut self, syntax: ast::MatchExpr<'_>) -> Option<Expr> {
        let (keyword, subject) = (syntax.keyword()?, syntax.subject()?);
        let head = self.mark(keyword.range().cover(subject.node().range()));
        let subject = self.expr(subject);
        let mut motive = None;
        if let Some(syntax) = syntax.motive() {
            let depth = self.locals.depth();
            motive = Some((self.bind(syntax.name()?, depth), self.some(syntax.ty())?));
            self.locals.leave(depth);
        }
        let it = Box::new(Match {
            head,
            subject,
            clauses: None,
            motive,
            arms: self.arms(syntax.arms()?),
        });
        Some(if keyword.kind() == Kind::FoldKw { Expr::Fold(it) } else { Expr::Match(it) })
    }

    fn corecord(&mut self, syntax: ast::CorecordExpr<'_>) -> Option<Expr> {
        let keyword = self.mark(syntax.keyword()?.range());
        let coarm = |coarm: ast::Coarm<'_>| {
            let (path, depth) = (coarm.path()?, self.locals.depth());
            let destructor = self.path(path, Wanted::Destructor);
            let at = self.mark(path.node().range());
            let pats = coarm.pats().map(|pat| self.pattern(pat, depth)).collect();
            let body = self.some(coarm.body())?;
            self.locals.leave(depth);
            Some(Coarm { destructor, at, pats, body })
        };
        Some(Expr::Corecord { keyword, arms: syntax.arms().map(coarm).collect::<Option<_>>()? })
    }
}

enum Compound {
    New(Expr),
    /// A grouping or a chain, which is in the body already.
    Added(ExprId),
}

/// Whether nothing can be made of an expression in a damaged item.
fn is_unusable(syntax: ast::Expr<'_>) -> bool {
    let node = syntax.node();
    let is_missing = |it| matches!(it, ast::Expr::Missing(_));
    match syntax {
        // These leave out only their damaged parts.
        ast::Expr::Block(_) | ast::Expr::Postfix(_) => false,
        ast::Expr::Match(_) | ast::Expr::Try(_) => {
            damage::has_flawed_head(node, |kind| kind == Kind::Braces)
        }
        // In `if a < { b } else`, the block has become an operand.
        ast::Expr::If(it) if it.exprs().skip(1).step_by(2).any(is_missing) => true,
        _ => damage::is_flawed(node),
    }
}
