//! The arguments of a call, and the implicit arguments that are given by hand.

use super::Why;
use crate::hir::{Expr, ExprId, Res};
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::report::TypeFault;
use crate::typing::tree::{ExprKind, Id};
use maty_types::{Base, Binding, Function, Generic, Kind, Quantity, Reported, Term};

impl Checker<'_> {
    /// Checks the arguments, and gives their values too if the function's type depends on them.
    pub(super) fn arguments(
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
            false => (self.independent_arguments(call, function, args, why), Vec::new()),
        };
        self.context.retry_postponed();
        Ok(checked)
    }

    /// An unknown takes the arrow, the roles or the generics of the first argument that it meets.
    /// If a later one then does not fit, another round tries the other orders.
    fn independent_arguments(
        &mut self,
        call: ExprId,
        function: &Function,
        args: &[ExprId],
        why: Why,
    ) -> Vec<Id> {
        let params = &*function.params;
        let is_retry = self.is_retry(call);
        let (ids, observed) = self.observe(|checker| match is_retry {
            true => checker.arguments_in_any_order(params, args, why),
            false => checker.arguments_in_order(function, args, why),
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

    fn arguments_in_order(&mut self, function: &Function, args: &[ExprId], why: Why) -> Vec<Id> {
        let (body, params) = (self.body, &function.params);
        // The other arguments tell a lambda the types of its parameters, and making one does nothing.
        let is_delayed =
            |place: &usize| matches!(body[args[*place]], Expr::Lambda(_) | Expr::Handler(_));
        let order =
            (0..args.len()).filter(|it| !is_delayed(it)).chain((0..args.len()).filter(is_delayed));
        let mut ids = vec![Id(0); args.len()];
        for place in order {
            if is_delayed(&place) {
                self.hand_over_state(function);
            }
            ids[place] = self.operand(args[place], params[place].quantity, &params[place].ty, why);
        }
        ids
    }

    /// A function such as `await` takes over the session, and gives it to one of its arguments. If
    /// that one is checked against the state, its errors show where they are.
    fn hand_over_state(&mut self, function: &Function) {
        if let Some(effect) = function.effect.as_ref().filter(|_| function.result.is(Base::Never))
            && let Some(state) = self.frame.known_state().filter(|_| self.frame.may_talk()).cloned()
            && self.is_unknown(&effect.before)
            && !self.is_unknown(&state)
        {
            _ = self.context.attempt(|context| context.equate(&effect.before, &state));
        }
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
            // Types may name the later operands, so those cannot be moved before a read of `state`.
            let is_followed = self.body.names_state
                && matches!(self.body[arg], Expr::Lambda(_))
                && args[place + 1..].iter().any(|&later| self.may_write_state(later));
            let why = if is_followed { Why::Unsaid } else { why };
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
            _ if matches!(why, Why::Argument(_)) => self.argument(expr, ty, why),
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
        // The session of a `~>` is not written, so it need not be given.
        let implicit = scheme.actor_generic().filter(|_| args.len() != generics.len());
        match self.arguments_but(expr, generics, args, implicit) {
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
        self.arguments_but(at, generics, args, None)
    }

    /// The same, with an unknown session at the place `implicit`.
    fn arguments_but(
        &mut self,
        at: ExprId,
        generics: &[Generic],
        args: &[ExprId],
        implicit: Option<usize>,
    ) -> Result<Vec<Term>, Reported> {
        let (wanted, given) = (generics.len() - implicit.iter().len(), args.len());
        if wanted != given {
            return Err(self.report(at, TypeFault::TypeArity { of: at, wanted, given }));
        }
        self.without_errors(|checker| {
            let (mut values, mut args) = (Vec::with_capacity(generics.len()), args.iter());
            for (place, generic) in generics.iter().enumerate() {
                let Some(&arg) = (Some(place) != implicit).then(|| args.next()).flatten() else {
                    values.push(checker.context.fresh_session(checker.context.next_local()));
                    continue;
                };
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
