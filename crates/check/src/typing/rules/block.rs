//! Blocks and `let`.

use super::pattern::Position;
use super::{Want, Why};
use crate::code::Code;
use crate::hir::{Expr, ExprId, Mark, Node, Pat, PatId, Statement};
use crate::typing::Checker;
use crate::typing::frame::State;
use crate::typing::reflect::Definition;
use maty_types::{Base, Local, Quantity, Term};

impl<'a> Checker<'a> {
    pub(super) fn block(
        &mut self,
        expr: ExprId,
        statements: &'a [Statement],
        tail: Option<ExprId>,
        close: Mark,
        want: Want<'_>,
    ) -> Term {
        let mark = self.context.next_local();
        let (is_reached, mut diverges) = (!self.frame.has_diverged(), false);
        let mut flaws = self.flaws;
        for (place, statement) in statements.iter().enumerate() {
            flaws = self.flaws;
            let next = statements.get(place + 1);
            self.statement(statement, next.is_none() && tail.is_none());
            diverges |= is_reached && self.frame.has_diverged();
            self.refuse_code_after_suspend(statement, next, tail);
        }
        let ty = match (tail, want.ty) {
            (Some(tail), expected) if diverges => {
                let ty = expected.filter(|ty| !self.context.is_never(ty));
                self.expr(tail, Want { ty, is_last: false, ..want });
                Term::base(Base::Never)
            }
            (Some(tail), _) => self.expr(tail, want),
            (None, _) if diverges => Term::base(Base::Never),
            (None, _) => self.block_without_value(expr, close, self.flaws != flaws, want),
        };
        if diverges {
            self.frame.flow.state = State::Any;
        }
        self.leave(mark, self.last_expr(expr).into(), ty, want)
    }

    fn block_without_value(
        &mut self,
        expr: ExprId,
        close: Mark,
        is_doubtful: bool,
        want: Want<'_>,
    ) -> Term {
        // A broken last statement may have been meant as the value, or not to return.
        let mut ty = if is_doubtful || self.frame.is_lost() {
            Term::error()
        } else {
            Term::base(Base::Unit)
        };
        self.locate(expr);
        self.record_state(expr, 1);
        if let Some(expected) = want.ty {
            if !self.fit(close, &ty, expected, want.why) {
                let last = self.problems.len() - 1;
                self.problems[last].caption("the block ends without a value");
                self.lose_state();
            }
            ty = expected.clone();
        }
        if want.is_last {
            self.arrive(close.into());
        }
        ty
    }

    /// The expression that gives a block its value.
    pub(super) fn last_expr(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Block { tail: Some(tail), .. } = self.body[expr] {
            expr = tail;
        }
        expr
    }

    /// Ends the scope that began at `mark`. A synthesized type may not mention what was in it.
    pub(super) fn leave(&mut self, mark: Local, at: Node, ty: Term, want: Want<'_>) -> Term {
        if !self.may_mention(mark) {
            return ty;
        }
        if let State::At(state) = &self.frame.flow.state
            && let Ok(state) = self.context.avoid(&state.clone(), mark)
        {
            self.frame.flow.state = State::At(state);
        }
        if want.ty.is_some() {
            return ty;
        }
        self.context.avoid(&ty, mark).unwrap_or_else(|mismatch| {
            self.unmet(at, &ty, &mismatch);
            Term::error()
        })
    }

    fn statement(&mut self, statement: &'a Statement, is_last: bool) {
        match statement {
            Statement::Expr(expr) => self.check_base(*expr, Base::Unit, Why::Statement { is_last }),
            Statement::Let { quantity, pat, ty, value } => {
                self.binding(*quantity, *pat, *ty, *value)
            }
            Statement::Functions(functions) => self.local_functions(functions),
            Statement::Alias(binder, alias) => self.local_alias(*binder, alias),
            Statement::Nominal(def, at, nominal) => self.local_nominal(*def, *at, nominal),
        }
    }

    fn binding(
        &mut self,
        quantity: Option<Quantity>,
        pat: PatId,
        annotation: Option<ExprId>,
        value: ExprId,
    ) {
        let variable = match self.body[pat] {
            Pat::Bind { binder, inner: None } => Some(binder),
            _ => None,
        };
        let (before, is_erased) = (self.progress(), quantity == Some(Quantity::Zero));
        let written = annotation.map(|ty| (self.annotation(ty), Why::Annotation(ty)));
        let find_type = |checker: &mut Self| match (written, variable) {
            (Some((ty, why)), _) => {
                checker.check(value, &ty, why);
                ty
            }
            (None, Some(binder)) => checker.named_value(checker.site(binder), value),
            (None, None) => checker.synth(value),
        };
        let ty = if is_erased { self.erasing(find_type) } else { find_type(self) };
        let after = self.progress();
        self.has_linear |= quantity == Some(Quantity::One);
        self.irrefutable(pat, &ty, Position { is_erased, ..Position::WHOLE });
        if let Some(local) = variable.and_then(|binder| self.tables.local(binder)) {
            if after.0 != before.0 {
                self.context.variable_mut(local).definition = Some(Term::error());
            } else if after.1 == before.1 {
                self.definitions.insert(local, Definition::Value(value));
            }
        }
    }

    fn refuse_code_after_suspend(
        &mut self,
        statement: &Statement,
        next: Option<&Statement>,
        tail: Option<ExprId>,
    ) {
        let (Statement::Expr(suspend) | Statement::Let { value: suspend, .. }) = *statement else {
            return;
        };
        if !matches!(self.body[suspend], Expr::Suspend { .. }) {
            return;
        }
        let following: Node = match (next, tail) {
            (Some(Statement::Expr(expr)), _) => (*expr).into(),
            (Some(Statement::Let { pat, .. }), _) => (*pat).into(),
            (Some(Statement::Functions(all)), _) => all[0].binder.into(),
            (Some(Statement::Alias(binder, _)), _) => (*binder).into(),
            (Some(Statement::Nominal(_, at, _)), _) => (*at).into(),
            (None, Some(tail)) => tail.into(),
            (None, None) => return,
        };
        if !self.body.damaged {
            let suspend = self.site(suspend);
            self.error(Code::SessionAfterSuspend, following, "this code comes after `suspend`")
                .caption("never runs")
                .label(suspend, "`suspend` does not return")
                .help("move it into the handler, or before the `suspend`");
        }
    }
}
