//! Session types and the forms of actors.

use super::Lowerer;
use crate::code::Code;
use crate::db::{self, Namespace};
use crate::hir::*;
use crate::host::Host;
use maty_syntax::TextRange;
use maty_syntax::ast::{self, Ast};
use maty_types::Quantity;

impl Lowerer<'_> {
    pub(super) fn actor_form(&mut self, syntax: ast::Expr<'_>) -> Option<Expr> {
        use ast::Expr as Syntax;
        Some(match syntax {
            Syntax::Choice(it) => Expr::Choice(Box::new(self.choice(it)?)),
            Syntax::Rec(it) => {
                let token = it.name()?;
                let name = token.text().into();
                let binder = self.add_binder(name, token.range());
                self.locals.push((name, Namespace::Type), Res::Local(binder), true);
                Expr::Rec { binder, body: self.some(it.body())? }
            }
            Syntax::After(it) => Expr::After {
                session: self.some(it.session())?,
                labels: it.labels().map(|label| self.label(label)).collect::<Option<_>>()?,
            },
            Syntax::AccessPoint(it) if it.creates().is_some() => {
                Expr::NewAccessPoint(self.roles(it.roles()?)?)
            }
            Syntax::AccessPoint(it) => Expr::AccessPointType(self.roles(it.roles()?)?),
            Syntax::Send(it) => Expr::Send(Box::new(Send {
                role: self.word(it.role()?),
                label: self.label(it.label()?)?,
                args: self.all(it.args()),
            })),
            Syntax::Handler(it) => Expr::Handler(Box::new(self.handler(it)?)),
            Syntax::Suspend(it) if it.timeout().is_some() => self.timed_suspend(it)?,
            Syntax::Suspend(it) => Expr::Suspend {
                handler: self.some(it.handler())?,
                rescue: self.rescue(it.rescue()),
            },
            Syntax::Spawn(it) => {
                Expr::Spawn { body: self.some(it.body())?, rescue: self.rescue(it.rescue()) }
            }
            Syntax::Register(it) => Expr::Register {
                point: self.some(it.point())?,
                role: self.word(it.role()?),
                body: self.some(it.body())?,
            },
            Syntax::Assign(it) => self.assignment(it)?,
            _ => return None,
        })
    }

    /// `suspend h timeout(ms) { e }` is `timeout_(ms, fn(late) { if late { e } else { suspend h } })`.
    /// So the handler and `e` start in one state, and must use the same linear variables.
    fn timed_suspend(&mut self, syntax: ast::SuspendExpr<'_>) -> Option<Expr> {
        let (timeout, whole) = (syntax.timeout()?, syntax.node().range());
        let (at, mut handler, mut statements) =
            (timeout.keyword()?.range(), self.some(syntax.handler())?, Vec::new());
        let is_value = match self.exprs[handler.0 as usize] {
            Expr::Name(res) => !matches!(res, Res::State(_)),
            ref other => matches!(other, Expr::Handler(_) | Expr::Missing),
        };
        // The `suspend` may be taken back, so nothing may happen on the way to it.
        if !is_value {
            let binder = self.hidden_binder(TIMED_HANDLER, at);
            let (pat, value) = (self.add_pat(Pat::Bind { binder, inner: None }, at), handler);
            statements.push(Statement::Let {
                quantity: Some(Quantity::Many),
                pat,
                ty: None,
                value,
            });
            handler = self
                .variable_expr(binder, TextRange::empty(whole.start()).cover_offset(at.start()));
        }
        let (time, then) = (self.some(timeout.time().next())?, self.some(timeout.body())?);
        let rescue = self.rescue(syntax.rescue());
        let otherwise = Some(self.add_expr(Expr::Suspend { handler, rescue }, whole));
        let late = self.hidden_binder("late", at);
        let case = Case { keyword: self.mark(at), condition: self.variable_expr(late, at), then };
        let body = self.add_expr(
            Expr::If(Box::new(If { cases: Box::new([case]), otherwise, has_guards: false })),
            whole,
        );
        let params = Box::new([Param { quantity: None, binder: late, ty: None }]);
        let next = Function { generics: Box::default(), params, result: None, body };
        let next = self.add_expr(Expr::Lambda(Box::new(next)), whole);
        let callee = self
            .add_expr(Expr::Name(Res::Value(db::prelude_value(self.db, Host::Timeout.name()))), at);
        let tail = Some(self.add_expr(Expr::Call { callee, args: Box::new([time, next]) }, whole));
        Some(Expr::Block { statements: statements.into(), tail, close: self.mark(at) })
    }

    fn rescue(&mut self, syntax: Option<ast::Rescue<'_>>) -> Option<ExprId> {
        self.some(syntax?.body())
    }

    pub(super) fn payload(&mut self, syntax: Option<ast::Parts<'_>>) -> Option<Box<[Part]>> {
        Some(self.parts(syntax?, false)?[..].into())
    }

    fn choice(&mut self, syntax: ast::ChoiceExpr<'_>) -> Option<Choice> {
        let role = self.word(syntax.role()?);
        let message = |it: ast::Message<'_>| {
            let (label, payload) = (self.label(it.label()?)?, self.payload(it.payload())?);
            Some(Message { label, payload, next: self.some(it.next())? })
        };
        let messages = syntax.messages().map(message).collect::<Option<_>>()?;
        Some(Choice { role, sends: syntax.sends().is_some(), messages })
    }

    pub(super) fn sequence(&mut self, syntax: ast::SequenceExpr<'_>) -> Option<ExprId> {
        let mut steps = Vec::new();
        for step in syntax.steps() {
            let (role, label) = (self.word(step.role()?), self.label(step.label()?)?);
            steps.push((step, role, label, self.payload(step.payload())?));
        }
        let mut next = self.some(syntax.rest())?;
        for (step, role, label, payload) in steps.into_iter().rev() {
            let messages = Box::new([Message { label, payload, next }]);
            let choice = Choice { role, sends: step.sends().is_some(), messages };
            let range = TextRange::new(step.node().range().start(), syntax.node().range().end());
            next = self.add_expr(Expr::Choice(Box::new(choice)), range);
        }
        Some(next)
    }

    fn roles(&mut self, syntax: ast::Roles<'_>) -> Option<Roles> {
        if let Some(named) = syntax.named() {
            return Some(Roles::Named(self.expr(named)));
        }
        let field = |it: ast::Field<'_>| {
            Some(Field { name: self.word(it.name()?), expr: self.some(it.value())? })
        };
        syntax.fields().map(field).collect::<Option<_>>().map(Roles::Listed)
    }

    fn handler(&mut self, syntax: ast::HandlerExpr<'_>) -> Option<Handler> {
        let role = syntax.role()?;
        Some(Handler {
            head: self.mark(syntax.keyword()?.range().cover(role.range())),
            role: self.word(role),
            branches: self.branches(syntax)?,
        })
    }

    fn assignment(&mut self, syntax: ast::AssignExpr<'_>) -> Option<Expr> {
        let (target, value) = (self.some(syntax.target())?, self.some(syntax.value())?);
        let Expr::Select { record, .. } = self.exprs[target.0 as usize] else {
            return Some(Expr::Assign { target, value });
        };
        if self.exprs[record.0 as usize] != Expr::Name(Res::Error) {
            self.error_at(Code::TypeFieldAssignment, target.into(), "a field cannot be set".into())
                .help("set the whole `state` to an updated record: `r := {..r, field = value}`");
        }
        None
    }
}
