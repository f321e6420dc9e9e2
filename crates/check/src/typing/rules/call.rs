//! Application: to arguments, and to implicit arguments given by hand.

use super::Why;
use super::name::Applied;
use crate::hir::{Expr, ExprId, Res};
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::checker::Purpose;
use crate::typing::frame::Action;
use crate::typing::report::{SessionFault, TypeFault, Unmet};
use crate::typing::tree::{ExprKind, Id};
use maty_types::core::Constant;
use maty_types::{
    Base, Binding, Effect, Function, Generic, Kind, Quantity, Reason, Reported, Term,
};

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
        let (args, values) = self.arguments(expr, callee, &function, args)?;
        let kind = self.application(expr, applied, args);
        Ok(self.node(expr, kind, function.result.instantiate(&values)))
    }

    fn call_value(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        expected: Option<&Term>,
    ) -> Result<Id, Reported> {
        let value = self.synth(callee);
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
        let (args, values) = self.arguments(expr, callee, function, args)?;
        if let Some(owner) = self.frame.owner.filter(|_| self.frame.may_talk())
            && let Some(site) = self.recursive_callee(callee).filter(|it| *it != owner)
        {
            self.assumptions.note_call(owner, site);
        }
        if let Some(effect) = function.effect_at(&values) {
            let last = self.last_to_run(&args).unwrap_or(value);
            _ = self
                .take_effect(expr, callee, last, effect)
                .inspect_err(|&it| self.frame.lose_state(it));
        }
        let result =
            anticipated.map_or_else(Term::error, |()| function.result.instantiate(&values));
        Ok(self.node(expr, ExprKind::Call { callee: value, args }, result))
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
                    Ok(()) => return Ok(function),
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
    fn has_part(&mut self, ty: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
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

    /// Checks the arguments, and gives their values too if the function's type depends on them.
    fn arguments(
        &mut self,
        call: ExprId,
        callee: ExprId,
        function: &Function,
        args: &[ExprId],
    ) -> Result<(Vec<Id>, Vec<Term>), Reported> {
        if function.params.len() != args.len() {
            let reported =
                self.report(call, TypeFault::CallArity { callee, function, given: args.len() });
            if function.effect.is_some() {
                self.frame.lose_state(reported);
            }
            return Err(reported);
        }
        let why = Why::Argument(callee);
        let checked = match function.is_dependent() {
            true => self.telescope(&function.params, args, function.mentioned(), why),
            false => (self.independent_arguments(call, &function.params, args, why), Vec::new()),
        };
        self.context.retry_postponed();
        Ok(checked)
    }

    /// An unknown takes the arrow, the roles or the generics of the first argument that it meets.
    /// If a later one then does not fit, another round tries the other orders.
    fn independent_arguments(
        &mut self,
        call: ExprId,
        params: &[Binding],
        args: &[ExprId],
        why: Why,
    ) -> Vec<Id> {
        let is_retry = self.is_retry(call);
        let (ids, observed) = self.observe(|checker| match is_retry {
            true => checker.arguments_in_any_order(params, args, why),
            false => checker.arguments_in_order(params, args, why),
        });
        let types = params.iter().map(|it| &it.ty);
        if observed.error.is_some()
            && (is_retry || params.len() > 1 && self.depends_on_order(types))
        {
            self.ask_for_retry(call);
        }
        ids
    }

    /// Whether this round checks the parts of the expression in another order than the written one.
    pub(super) fn is_retry(&self, expr: ExprId) -> bool {
        let holds = |fact| self.assumptions.holds(self.site(expr), fact);
        holds(Fact::FailsInOrder) && !holds(Fact::FailsInAnyOrder)
    }

    /// Asks for a round in the other order. If that was this one, the errors are those of the first.
    pub(super) fn ask_for_retry(&mut self, expr: ExprId) {
        let fact = if self.is_retry(expr) { Fact::FailsInAnyOrder } else { Fact::FailsInOrder };
        self.assumptions.learn(self.site(expr), fact);
    }

    fn arguments_in_order(&mut self, params: &[Binding], args: &[ExprId], why: Why) -> Vec<Id> {
        let body = self.body;
        // The other arguments tell a lambda the types of its parameters, and making one does nothing.
        let is_delayed =
            |place: &usize| matches!(body[args[*place]], Expr::Lambda(_) | Expr::Handler(_));
        let order =
            (0..args.len()).filter(|it| !is_delayed(it)).chain((0..args.len()).filter(is_delayed));
        let mut ids = vec![Id(0); args.len()];
        for place in order {
            ids[place] = self.operand(args[place], params[place].quantity, &params[place].ty, why);
        }
        ids
    }

    pub(super) fn depends_on_order<'t>(
        &mut self,
        types: impl IntoIterator<Item = &'t Term>,
    ) -> bool {
        let mut unknowns = Vec::new();
        for ty in types {
            ty.walk(|part| {
                unknowns.extend(matches!(part.kind(), Kind::Meta(_)).then(|| part.clone()));
                part.has_meta()
            });
        }
        let chosen = self.context.zonk(&Term::tuple_type(unknowns));
        self.has_part(&chosen, |it| {
            matches!(it.kind(), Kind::Function(_) | Kind::AccessPoint(_) | Kind::Forall(..))
        })
    }

    fn arguments_in_any_order(&mut self, params: &[Binding], args: &[ExprId], why: Why) -> Vec<Id> {
        let (mut ids, mut open) = (Vec::new(), Vec::<(Term, &Term)>::new());
        for (param, &arg) in params.iter().zip(args) {
            if param.quantity == Quantity::Zero || !param.ty.has_meta() {
                ids.push(self.operand(arg, param.quantity, &param.ty, why));
                continue;
            }
            let id = self.synth(arg);
            let found = self.type_of(id);
            self.place_operand(id, param.quantity);
            ids.push(id);
            // Arguments for one type meet it as their join.
            let earlier = open.iter().position(|it| *it.1 == param.ty);
            let join = |place: usize| {
                Some((place, self.context.attempt(|it| it.join(&open[place].0, &found)).ok()?))
            };
            match earlier.and_then(join) {
                Some((place, joined)) => open[place].0 = joined,
                None => open.push((found, &param.ty)),
            }
        }
        (0..open.len()).find(|&first| {
            self.all_fit(open[first..].iter().chain(&open[..first]).map(|it| (&it.0, it.1)))
        });
        for ((&id, &arg), param) in ids.iter().zip(args).zip(params) {
            _ = self.subsume(id, arg, &param.ty, why);
        }
        ids
    }

    /// Checks values against bindings that may mention earlier ones, and gives those values too.
    pub(super) fn telescope(
        &mut self,
        bindings: &[Binding],
        args: &[ExprId],
        is_mentioned: impl Fn(usize) -> bool,
        why: Why,
    ) -> (Vec<Id>, Vec<Term>) {
        let (mut ids, mut values) =
            (Vec::with_capacity(args.len()), Vec::with_capacity(args.len()));
        for (place, (binding, &arg)) in bindings.iter().zip(args).enumerate() {
            let ty = binding.ty.instantiate(&values);
            let (id, observed) =
                self.observe(|checker| checker.operand(arg, binding.quantity, &ty, why));
            values.push(if is_mentioned(place) {
                self.value_in_types(id, observed)
            } else {
                Term::base(Base::Unit)
            });
            ids.push(id);
        }
        (ids, values)
    }

    /// Checks code whose value is used this often.
    pub(super) fn operand(&mut self, expr: ExprId, quantity: Quantity, ty: &Term, why: Why) -> Id {
        let id = match quantity {
            Quantity::Zero => self.erasing(|checker| checker.check(expr, ty, why)),
            Quantity::One | Quantity::Many => self.check(expr, ty, why),
        };
        self.place_operand(id, quantity);
        id
    }

    pub(super) fn place_operand(&mut self, id: Id, quantity: Quantity) {
        if quantity == Quantity::Zero {
            self.tree.mark(id, ExprKind::Erased);
        }
        self.tree[id].quantity = quantity;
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
        self.permit(call, Action::Call)?;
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

    /// `f[a, b]`
    pub(super) fn explicit_instance(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
    ) -> Id {
        if let Some(Res::Member(ctor)) = self.body.value_name(callee) {
            return self.member_value(expr, ctor, None);
        }
        let value = self.synth_scheme(callee);
        let ty = self.type_of(value);
        let scheme = self.context.head(&ty);
        let (generics, body) = match scheme.kind() {
            Kind::Forall(generics, body) => (generics, body),
            Kind::Error(reported) => return self.failed_with(expr, args, *reported),
            _ => {
                let is_recursive = self.recursive_callee(callee).is_some();
                let reported =
                    self.report(expr, TypeFault::NotGeneric { callee, ty: &ty, is_recursive });
                return self.failed_with(expr, args, reported);
            }
        };
        match self.explicit_arguments(expr, generics, args) {
            Ok(args) => {
                let ty = body.instantiate(&args);
                let args = args.into_iter().map(|arg| self.tree.term_id(arg)).collect();
                self.tree[value].ty = scheme.clone();
                self.node(expr, ExprKind::Instantiate { value, args }, ty)
            }
            Err(reported) => self.failed(expr, reported),
        }
    }

    /// The values of erased arguments, each of the kind of its parameter.
    pub(super) fn explicit_arguments(
        &mut self,
        at: ExprId,
        generics: &[Generic],
        args: &[ExprId],
    ) -> Result<Vec<Term>, Reported> {
        if generics.len() != args.len() {
            return Err(self.report(
                at,
                TypeFault::TypeArity { of: at, wanted: generics.len(), given: args.len() },
            ));
        }
        self.without_errors(|checker| {
            let mut values = Vec::with_capacity(args.len());
            for (generic, &arg) in generics.iter().zip(args) {
                let generic = generic.map(|term| term.instantiate(&values));
                let value = checker.erased_term(arg, &generic.ty, Why::Bound);
                if generic.eq || !generic.fields.is_empty() {
                    checker.require_kind(arg, value.clone(), generic);
                }
                values.push(value);
            }
            values
        })
    }
}
