//! Application: to arguments, and to implicit arguments given by hand.

use super::Why;
use crate::code::Code;
use crate::hir::{Expr, ExprId, Res};
use crate::typing::Checker;
use crate::typing::frame::Action;
use crate::typing::report::count;
use crate::typing::tables::Instance;
use maty_types::{Binding, Effect, Function, Generic, Kind, Quantity, Reason, Term};

impl Checker<'_> {
    /// `f ⇒ (q x: A) -[S => T]-> B` and `a ⇐ A` give `f(a) ⇒ B[a/x]`, from a state above `S` to `T`.
    pub(super) fn call(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        expected: Option<&Term>,
    ) -> Term {
        let ty = match self.callee_name(callee) {
            Some(Res::Member(ctor)) => self.member_function(callee, ctor, expected),
            Some(Res::Succ) if self.body.value_name(callee).is_some() => Some(Self::successor()),
            _ if self.names_former(callee) => return self.former(expr),
            _ => return self.call_value(expr, callee, args, expected),
        };
        let Some(function) = ty else { return self.failed_call(args) };
        let ty = Term::new(Kind::Function(Box::new(function)));
        self.tables.set_expr(callee, ty.clone());
        self.apply(expr, callee, &ty, args)
    }

    /// The name that is called, with or without explicit implicit arguments.
    pub fn callee_name(&self, callee: ExprId) -> Option<Res> {
        match self.body[callee] {
            Expr::Instantiate { callee, .. } => self.body.value_name(callee),
            _ => self.body.value_name(callee),
        }
    }

    fn call_value(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        expected: Option<&Term>,
    ) -> Term {
        let ty = self.synth(callee);
        let mut head = self.context.head(&ty);
        if let Kind::Meta(_) = head.kind() {
            self.locate(expr);
            let params: Vec<Term> = args.iter().map(|_| self.context.fresh()).collect();
            let function = Term::plain_function(params, self.context.fresh());
            match self.context.equate(&head, &function) {
                Ok(()) => head = function,
                Err(mismatch) if mismatch.reason == Reason::NoEquality => {
                    self.unmet(callee.into(), &function, &mismatch);
                    head = Term::error();
                }
                Err(_) => {}
            }
        }
        match head.kind() {
            Kind::Function(function) => {
                let fits = self.anticipate(expr, function, expected);
                let result = self.apply(expr, callee, &head, args);
                return if fits { result } else { Term::error() };
            }
            Kind::Error => {}
            _ if self.context.is_never(&head) => {
                args.iter().for_each(|&arg| drop(self.synth(arg)));
                return head;
            }
            _ => {
                let message = format!("a value of type `{}` cannot be called", self.show(&ty));
                self.error(Code::TypeNotAFunction, callee, message).caption("not a function");
            }
        }
        self.lose_state();
        self.failed_call(args)
    }

    /// An unknown takes the arrow or the roles of the first type that it meets. So
    /// where the expected type has one, the result meets it before the arguments can choose less.
    /// Says whether the result may still fit.
    fn anticipate(&mut self, call: ExprId, function: &Function, expected: Option<&Term>) -> bool {
        let Some(expected) =
            expected.filter(|it| !matches!(it.kind(), Kind::Base(_) | Kind::Forall(..)))
        else {
            return true;
        };
        if !function.result.has_meta() || function.result.is_open() {
            return true;
        }
        let mut is_decisive = false;
        expected.walk(|part| {
            let head =
                if let Kind::Named(..) = part.kind() { &self.context.head(part) } else { part };
            is_decisive |= match head.kind() {
                Kind::Function(function) => function.effect.is_some(),
                kind => matches!(kind, Kind::AccessPoint(_)),
            };
            !is_decisive
        });
        self.locate(call);
        !is_decisive || self.fit(call, &function.result, expected, Why::Unsaid)
    }

    fn failed_call(&mut self, args: &[ExprId]) -> Term {
        self.unconstrained(args);
        self.broken()
    }

    /// Checks code for its own errors, when what it should be is not known.
    pub(super) fn unconstrained(&mut self, args: &[ExprId]) {
        // Their quantities are not known either, so nothing is said about erased variables.
        let erased = std::mem::replace(&mut self.erased, true);
        args.iter().for_each(|&arg| self.check(arg, &Term::error(), Why::Unsaid));
        self.erased = erased;
    }

    fn apply(&mut self, expr: ExprId, callee: ExprId, ty: &Term, args: &[ExprId]) -> Term {
        let Kind::Function(function) = ty.kind() else { return self.failed_call(args) };
        if function.params.len() != args.len() {
            self.wrong_arity(expr, callee, ty, function.params.len(), args.len());
            if function.effect.is_some() {
                self.lose_state();
            }
            return self.failed_call(args);
        }
        let values = self.arguments(function, args, Why::Argument(callee));
        self.context.retry_postponed();
        self.note_call(callee);
        if let Some(Effect { before, after }) = &function.effect {
            self.take_effect(
                expr,
                callee,
                &before.instantiate(&values),
                after.instantiate(&values),
            );
        }
        function.result.instantiate(&values)
    }

    fn wrong_arity(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        ty: &Term,
        wanted: usize,
        given: usize,
    ) {
        let (name, declared) = self.describe_callee(callee);
        let message = format!("{name} takes {}, but is given {given}", count(wanted, "argument"));
        // The type of a constructor has unknowns and quantities that its declaration does not.
        let is_member = matches!(self.callee_name(callee), Some(Res::Member(_)));
        let ty = (wanted > 0 && !is_member).then(|| format!("its type is `{}`", self.show(ty)));
        let problem = self.error(Code::TypeArity, expr, message);
        problem.notes.extend(ty);
        problem.labels.extend(declared.map(|site| (site, "declared here".to_owned())));
    }

    /// Checks the arguments, and gives their values if the function's type depends on them.
    fn arguments(&mut self, function: &Function, args: &[ExprId], why: Why) -> Vec<Term> {
        if function.is_dependent() {
            return self.telescope(&function.params, args, function.mentioned(), why);
        }
        // The other arguments tell a lambda the types of its parameters, and making one does nothing.
        for delayed in [false, true] {
            for (param, &arg) in function.params.iter().zip(args) {
                if matches!(self.body[arg], Expr::Lambda(_) | Expr::Handler(_)) == delayed {
                    self.argument(arg, param.quantity, &param.ty, why);
                }
            }
        }
        Vec::new()
    }

    /// Checks values against bindings that may mention earlier ones, and gives those values.
    pub(super) fn telescope(
        &mut self,
        bindings: &[Binding],
        args: &[ExprId],
        is_mentioned: impl Fn(usize) -> bool,
        why: Why,
    ) -> Vec<Term> {
        let mut values = Vec::with_capacity(args.len());
        for (place, (binding, &arg)) in bindings.iter().zip(args).enumerate() {
            let (ty, before) = (binding.ty.instantiate(&values), self.progress());
            self.argument(arg, binding.quantity, &ty, why);
            values.push(match is_mentioned(place) {
                true => self.value_in_types(arg, &ty, before),
                false => Term::base(maty_types::Base::Unit),
            });
        }
        values
    }

    pub(super) fn argument(&mut self, arg: ExprId, quantity: Quantity, ty: &Term, why: Why) {
        if quantity == Quantity::Zero {
            self.erasing(|checker| checker.check(arg, ty, why));
        } else {
            self.check(arg, ty, why);
        }
    }

    /// The counts of errors and effects so far.
    pub(super) fn progress(&self) -> (u32, u32) {
        (self.flaws, self.frame.effects)
    }

    /// What stands in types for code that was checked since `before`: itself if it is plain.
    pub(super) fn value_in_types(&mut self, expr: ExprId, ty: &Term, before: (u32, u32)) -> Term {
        if self.flaws != before.0 {
            return Term::error();
        }
        if self.frame.effects == before.1 {
            return self.reflect(expr);
        }
        let name = match self.body[expr] {
            Expr::Name(Res::State(def)) => def.name,
            _ => "_".into(),
        };
        let opaque = self.context.bind(name, Quantity::Zero, ty.clone());
        self.tables.opaque.insert(expr, opaque);
        self.mention(opaque)
    }

    /// A call in state `U` needs `before <: U`, and leaves `after`.
    fn take_effect(&mut self, expr: ExprId, callee: ExprId, before: &Term, after: Term) {
        if !self.permit(expr, Action::Call) {
            return;
        }
        let is_recursive = self.is_recursive_callee(callee);
        if !is_recursive && *before != after && self.follows_recursion(expr) {
            return;
        }
        let state = self.state();
        if let Err(mismatch) = self.context.subtype(before, &state) {
            self.call_misfit(expr, callee, before, &state, &mismatch);
            return self.lose_state();
        }
        if !is_recursive {
            let after = self.context.greatest(&after);
            return self.move_to(after, expr);
        }
        self.move_to(after, expr);
        if self.frame.owner.is_some() {
            self.frame.flow.recursed_at = Some(expr);
        }
    }

    /// `f[a, b]`
    pub(super) fn explicit_instance(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
    ) -> Term {
        if let Some(Res::Member(ctor)) = self.body.value_name(callee) {
            return self.member_value(expr, ctor, None);
        }
        let ty = self.synth_scheme(callee);
        let scheme = self.context.head(&ty);
        let name = self.describe_callee(callee).0;
        let Kind::Forall(generics, body) = scheme.kind() else {
            if !scheme.is_error() {
                let is_recursive = self.is_recursive_callee(callee);
                let note = match is_recursive {
                    true => {
                        "recursion is monomorphic, unless the function is fully annotated".into()
                    }
                    false => format!("its type is `{}`", self.show(&ty)),
                };
                let is_list = matches!(scheme.kind(), Kind::Nominal(def, _) if *def == self.list());
                self.error(Code::TypeArity, expr, format!("{name} has no implicit parameters"))
                    .note(note)
                    .help = is_list.then(|| "`nth(list, index)` gives an item of a list".into());
            }
            return self.failed_call(args);
        };
        let Some(args) = self.explicit_arguments(expr, &name, generics, args) else {
            return Term::error();
        };
        let ty = body.instantiate(&args);
        self.tables.set_expr(callee, ty.clone());
        self.tables
            .instances
            .entry(callee)
            .or_default()
            .push(Instance { scheme: Some(scheme), args });
        ty
    }

    /// The values of erased arguments, each of the kind of its parameter. `None` after an error.
    pub(super) fn explicit_arguments(
        &mut self,
        at: ExprId,
        name: &str,
        generics: &[Generic],
        args: &[ExprId],
    ) -> Option<Vec<Term>> {
        if generics.len() != args.len() {
            let is_implicit = matches!(self.body[at], Expr::Instantiate { .. });
            let wanted =
                count(generics.len(), if is_implicit { "implicit argument" } else { "argument" });
            let message = format!("{name} takes {wanted}, but is given {}", args.len());
            self.error(Code::TypeArity, at, message);
            return None;
        }
        let (flaws, mut values) = (self.flaws, Vec::with_capacity(args.len()));
        for (generic, &arg) in generics.iter().zip(args) {
            let generic = generic.map(|term| term.instantiate(&values));
            let value = self.erased_term(arg, &generic.ty, Why::Bound);
            if (generic.eq || !generic.fields.is_empty())
                && let Err(mismatch) = self.context.require_kind(&value, &generic)
            {
                self.unmet(arg.into(), &value, &mismatch);
            }
            values.push(value);
        }
        (self.flaws == flaws).then_some(values)
    }
}
