//! Calls, and what they do to the session state.

use super::Why;
use super::name::Applied;
use crate::hir::{ExprId, Res};
use crate::typing::Checker;
use crate::typing::checker::Purpose;
use crate::typing::frame::Action;
use crate::typing::report::{SessionFault, TypeFault, Unmet};
use crate::typing::tree::{ExprKind, Id};
use maty_types::core::Constant;
use maty_types::{Base, Binding, Effect, Function, Kind, Quantity, Reason, Reported, Term};

impl Checker<'_> {
    /// `f ⇒ (q x: A) -[S => T]-> B` and `a ⇐ A` give `f(a) ⇒ B[a/x]`, from a state above `S` to `T`.
    pub(super) fn call(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        expected: Option<&Term>,
    ) -> Id {
        let call = match self.body.callee_name(callee) {
            Some(Res::Member(ctor)) => {
                self.member_function(callee, ctor, expected).and_then(|function| {
                    self.call_member(expr, callee, Applied::Member(ctor), function, args)
                })
            }
            Some(Res::Succ) if self.body.value_name(callee).is_some() => {
                self.call_member(expr, callee, Applied::Succ, Self::successor(), args)
            }
            _ if self.names_former(callee) => return self.former(expr),
            _ => self.call_value(expr, callee, args, expected),
        };
        call.unwrap_or_else(|reported| self.failed_with(expr, args, reported))
    }

    fn call_member(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        applied: Applied,
        function: Function,
        args: &[ExprId],
    ) -> Result<Id, Reported> {
        if self.purpose == Purpose::Record {
            // The name is no operand, but an editor asks for its type.
            let ty = Term::new(Kind::Function(Box::new(function.clone())));
            self.tree.add(callee, ExprKind::Constant(Constant::Unit), ty);
        }
        let (mut typed, values) = self.arguments(expr, callee, &function, args)?;
        let may_move = self.body.names_state && !function.is_dependent();
        let statements =
            if may_move { self.run_before_snapshots(args, &mut typed) } else { Vec::new() };
        let kind = self.application(expr, applied, typed);
        let call = self.node(expr, kind, function.result.instantiate(&values));
        Ok(self.preceded(statements, call))
    }

    fn call_value(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        expected: Option<&Term>,
    ) -> Result<Id, Reported> {
        let mut value = self.synth(callee);
        let head = self.callable(expr, callee, &self.type_of(value), args.len());
        let head = head.inspect_err(|&reported| self.frame.lose_state(reported))?;
        let Kind::Function(function) = head.kind() else {
            // What never comes can be called with anything.
            let args: Vec<Id> = args.iter().map(|&arg| self.synth(arg)).collect();
            let params = args.iter().map(|&arg| Binding::part(self.type_of(arg))).collect();
            self.tree.coerce(value, &Term::function(params, None, head.clone()));
            return Ok(self.node(expr, ExprKind::Call { callee: value, args }, head));
        };
        let anticipated = self.anticipate(expr, function, expected);
        let is_actor = function.effect.is_some() && self.tree.is_actor_function(value);
        let (mut typed, values) = self.arguments(expr, callee, function, args)?;
        let mut statements = Vec::new();
        if self.body.names_state && !function.is_dependent() {
            typed.insert(0, value);
            statements = self.run_before_snapshots(&[&[callee], args].concat(), &mut typed);
            value = typed.remove(0);
        }
        let args = typed;
        if let Some(owner) = self.frame.owner.filter(|_| self.frame.may_talk())
            && let Some(site) = self.recursive_callee(callee).filter(|it| *it != owner)
        {
            self.assumptions.note_call(owner, site);
        }
        if let Some(effect) = function.effect_at(&values) {
            let last = self.last_to_run(&args).unwrap_or(value);
            if self.permit(expr, if is_actor { Action::ActorCall } else { Action::Call }).is_ok() {
                let moved_at = self.frame.flow.moved_at;
                _ = self
                    .take_effect(expr, callee, last, effect)
                    .inspect_err(|&it| self.frame.lose_state(it));
                self.frame.flow.moved_at =
                    if is_actor { moved_at } else { self.frame.flow.moved_at };
            }
        }
        let result =
            anticipated.map_or_else(Term::error, |()| function.result.instantiate(&values));
        let call = self.node(expr, ExprKind::Call { callee: value, args }, result);
        Ok(self.preceded(statements, call))
    }

    /// The head of a callee's type: a function type, or `Never`. An unknown becomes plain.
    fn callable(
        &mut self,
        call: ExprId,
        callee: ExprId,
        ty: &Term,
        arity: usize,
    ) -> Result<Term, Reported> {
        let head = self.context.head(ty);
        match head.kind() {
            Kind::Function(_) | Kind::Base(Base::Never) => return Ok(head),
            Kind::Error(reported) => return Err(*reported),
            Kind::Meta(_) => {
                self.locate(call);
                let params: Vec<Term> = (0..arity).map(|_| self.context.fresh()).collect();
                let function = Term::plain_function(params, self.context.fresh());
                match self.context.attempt(|context| context.equate(&head, &function)) {
                    Ok(()) => {
                        self.frame.guessed_plain = Some(callee);
                        return Ok(function);
                    }
                    Err(mismatch) if mismatch.reason == Reason::NoEquality => {
                        return Err(self.report(callee, Unmet(&function, &mismatch)));
                    }
                    Err(_) => {}
                }
            }
            _ => {}
        }
        Err(self.report(callee, TypeFault::NotAFunction(ty)))
    }

    /// An unknown takes the arrow or the roles of the first type that it meets. So where the
    /// expected type has one, the result meets it before the arguments can choose less.
    fn anticipate(
        &mut self,
        call: ExprId,
        function: &Function,
        expected: Option<&Term>,
    ) -> Result<(), Reported> {
        let result = &function.result;
        let has_choice = |head: &Term| match head.kind() {
            Kind::Function(function) => function.effect.is_some(),
            kind => matches!(kind, Kind::AccessPoint(_)),
        };
        match expected.filter(|it| !matches!(it.kind(), Kind::Base(_) | Kind::Forall(..))) {
            Some(expected)
                if result.has_meta()
                    && !result.is_open()
                    && self.has_part(expected, has_choice) =>
            {
                self.locate(call);
                self.fit(call.into(), result, expected, Why::Unsaid)
            }
            _ => Ok(()),
        }
    }

    /// Whether `is_wanted` holds for a part of the type, or for what an alias in it stands for.
    pub(super) fn has_part(&mut self, ty: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        ty.walk(|part| {
            found |= match part.kind() {
                Kind::Named(..) if !part.is_open() => is_wanted(&self.context.head(part)),
                _ => is_wanted(part),
            };
            !found
        });
        found
    }

    /// The node for a form with an error, whose operands are still checked for their own.
    pub(super) fn failed_with(
        &mut self,
        expr: ExprId,
        operands: &[ExprId],
        reported: Reported,
    ) -> Id {
        self.unconstrained(operands, reported);
        self.failed(expr, reported)
    }

    /// Checks code for its own errors, when what it should be is not known.
    pub(super) fn unconstrained(&mut self, operands: &[ExprId], reported: Reported) {
        // Their quantities are not known either, so nothing is said about erased variables.
        let outer = std::mem::replace(&mut self.locals.is_erased, true);
        operands.iter().for_each(|&it| _ = self.check(it, &Term::error(reported), Why::Unsaid));
        self.locals.is_erased = outer;
    }

    /// The operand that leaves the state in which their form starts.
    pub(super) fn last_to_run(&self, operands: &[Id]) -> Option<Id> {
        operands.iter().copied().rfind(|&it| self.tree[it].quantity != Quantity::Zero)
    }

    /// A call in state `U` needs `before <: U`, and leaves `after`.
    fn take_effect(
        &mut self,
        call: ExprId,
        callee: ExprId,
        last: Id,
        effect: Effect,
    ) -> Result<(), Reported> {
        let is_recursive = self.recursive_callee(callee).is_some();
        if !is_recursive && effect.before != effect.after {
            self.refuse_step_after_recursion(call)?;
        }
        let (before, state) = (&effect.before, &self.state());
        if let Err(mismatch) = self.narrow(last, state, before) {
            return Err(self
                .report(call, SessionFault::Call { callee, before, state, mismatch: &mismatch }));
        }
        let after = if is_recursive { effect.after } else { self.context.greatest(&effect.after) };
        self.frame.move_to(after, call);
        if is_recursive && self.frame.owner.is_some() {
            self.frame.flow.recursed_at = Some(call);
        }
        Ok(())
    }
}
