//! Blocks and `let`.

use super::pattern::Position;
use super::{Want, Why};
use crate::db;
use crate::hir::Res;
use crate::hir::{self, Expr, ExprId, Mark, Node, Pat, PatId};
use crate::host::Host;
use crate::typing::Checker;
use crate::typing::frame::State;
use crate::typing::locals::Definition;
use crate::typing::report::{SessionFault, Unmet};
use crate::typing::tree::{ExprKind, Id};
use maty_types::core::Statement;
use maty_types::{Base, Literal, Local, Quantity, Reported, Term};

impl<'a> Checker<'a> {
    pub(super) fn block(
        &mut self,
        expr: ExprId,
        code: &'a [hir::Statement],
        tail: Option<ExprId>,
        close: Mark,
        want: Want<'_>,
    ) -> Id {
        let (mark, is_reached) = (self.context.next_local(), !self.frame.has_diverged());
        let (mut statements, mut stops, mut last_error) =
            (Vec::with_capacity(code.len()), false, None);
        for (place, statement) in code.iter().enumerate() {
            let next = code.get(place + 1);
            let is_last = next.is_none() && tail.is_none();
            last_error =
                self.without_errors(|it| it.statement(statement, is_last, &mut statements)).err();
            stops |= is_reached && self.frame.has_diverged();
            self.refuse_code_after_suspend(statement, next, tail);
        }
        let value = match tail {
            Some(tail) if stops => {
                let ty = want.ty.filter(|ty| !self.context.is_never(ty));
                self.expr(tail, Want { ty, is_last: false, ..want })
            }
            Some(tail) => self.expr(tail, want),
            None if stops => self.constant(close.into(), &Literal::Unit),
            None => self.block_without_value(expr, close, last_error, want),
        };
        if stops {
            self.frame.flow.state = State::Any;
        }
        let found = if stops { Term::base(Base::Never) } else { self.type_of(value) };
        let ty = self.leave(mark, self.body.last_expr(expr).into(), found, want);
        let id = self.tree.add(expr, ExprKind::Block { statements, value }, ty);
        self.tree[id].diverges = stops || self.tree[value].diverges;
        id
    }

    fn block_without_value(
        &mut self,
        expr: ExprId,
        close: Mark,
        last_error: Option<Reported>,
        want: Want<'_>,
    ) -> Id {
        let unit = self.constant(close.into(), &Literal::Unit);
        // A broken last statement may have been meant as the value, or not to return.
        if let Some(reported) = last_error.or(self.frame.flow.state.lost()) {
            self.tree.coerce(unit, &Term::error(reported));
        }
        self.locate(expr);
        self.record_state(expr, |states| &mut states.after);
        if let Some(Err(reported)) =
            want.ty.map(|expected| self.subsume(unit, close, expected, want.why))
        {
            self.frame.lose_state(reported);
        }
        if want.is_last {
            self.arrive(unit, close.into());
        }
        unit
    }

    /// Ends the scope that began at `mark`, and gives the type of the code in it. If that is
    /// synthesized, it may not mention what was in the scope.
    pub(super) fn leave(&mut self, mark: Local, at: Node, found: Term, want: Want<'_>) -> Term {
        if !self.locals.may_mention(mark) {
            return want.ty.cloned().unwrap_or(found);
        }
        if let State::At(state) = &self.frame.flow.state
            && let Ok(state) = self.context.leave_scope(state, mark)
        {
            self.frame.flow.state = State::At(state);
        }
        let avoided = want.ty.cloned().map_or_else(|| self.context.leave_scope(&found, mark), Ok);
        avoided.unwrap_or_else(|mismatch| self.fail(at, Unmet(&found, &mismatch)))
    }

    fn statement(
        &mut self,
        statement: &'a hir::Statement,
        is_last: bool,
        typed: &mut Vec<Statement>,
    ) {
        match statement {
            hir::Statement::Expr(expr) => typed.push(Statement::Do(self.check(
                *expr,
                &Term::base(Base::Unit),
                Why::Statement { is_last },
            ))),
            hir::Statement::Let { quantity, pat, ty, value } => {
                typed.push(self.binding(*quantity, *pat, *ty, *value))
            }
            hir::Statement::Functions(functions) => typed.extend(self.local_functions(functions)),
            hir::Statement::Alias(binder, alias) => typed.push(self.local_alias(*binder, alias)),
            hir::Statement::Nominal(def, at, nominal) => {
                typed.push(self.local_nominal(*def, *at, nominal))
            }
        }
    }

    fn binding(
        &mut self,
        quantity: Option<Quantity>,
        pat: PatId,
        annotation: Option<ExprId>,
        code: ExprId,
    ) -> Statement {
        let variable = match self.body[pat] {
            Pat::Bind { binder, inner: None } => Some(binder),
            _ => None,
        };
        let is_erased = quantity == Some(Quantity::Zero);
        let (value, observed) = self.observe(|checker| {
            let written = annotation.map(|ty| (checker.annotation(ty), Why::Annotation(ty)));
            let typed = |checker: &mut Self| match (written, variable) {
                (Some((ty, why)), _) => checker.check(code, &ty, why),
                (None, Some(binder)) => checker.named_value(checker.site(binder), code),
                (None, None) => checker.synth(code),
            };
            if is_erased { checker.erasing(typed) } else { typed(checker) }
        });
        self.place_operand(value, quantity.unwrap_or(Quantity::One));
        self.locals.has_linear |= quantity == Some(Quantity::One);
        let pattern = self
            .irrefutable(pat, &self.type_of(value), Position { is_erased, ..Position::WHOLE })
            .id;
        if let Some(local) = variable.and_then(|binder| self.tree.local(binder)) {
            if let Some(reported) = observed.error {
                self.context.variable_mut(local).definition = Some(Term::error(reported));
            } else if !observed.has_effect {
                self.locals.definitions.insert(local, Definition::Value(value));
            }
        }
        Statement::Let { quantity: quantity.unwrap_or(Quantity::Many), pattern, value }
    }

    fn refuse_code_after_suspend(
        &mut self,
        statement: &hir::Statement,
        next: Option<&hir::Statement>,
        tail: Option<ExprId>,
    ) {
        use hir::Statement;
        let (Statement::Expr(suspend) | Statement::Let { value: suspend, .. }) = *statement else {
            return;
        };
        let Some(word) = self.ends_task(suspend) else { return };
        let following: Node = match (next, tail) {
            (Some(Statement::Expr(expr)), _) => (*expr).into(),
            (Some(Statement::Let { pat, .. }), _) => (*pat).into(),
            (Some(Statement::Functions(all)), _) => all[0].binder.into(),
            (Some(Statement::Alias(binder, _)), _) => (*binder).into(),
            (Some(Statement::Nominal(_, at, _)), _) => (*at).into(),
            (None, Some(tail)) => tail.into(),
            (None, None) => return,
        };
        self.report(following, SessionFault::AfterSuspend(suspend, word));
    }

    /// The word with which the expression gives up the actor, if it does.
    pub(super) fn ends_task(&self, expr: ExprId) -> Option<&'static str> {
        match self.body[expr] {
            _ if self.body.damaged => None,
            Expr::Suspend { .. } => Some("suspend"),
            Expr::Call { callee, ref args } => match self.body.callee_name(callee)? {
                Res::Value(def) if db::is_host(self.db, def) => match Host::named(&def.name)? {
                    Host::Timeout => Some("suspend"),
                    // Without the function, the error is that it is missing.
                    Host::Await | Host::Sleep if args.len() < 2 => None,
                    host @ (Host::Await | Host::Sleep | Host::Leave) => Some(host.name()),
                    _ => None,
                },
                _ => None,
            },
            _ => None,
        }
    }
}
