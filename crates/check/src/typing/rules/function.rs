//! Functions and lambdas.

use super::{Want, Why};
use crate::code::Code;
use crate::hir::{self, Arrow, Bound, Expr, ExprId, Res};
use crate::problem::Site;
use crate::typing::Checker;
use crate::typing::frame::{Frame, Place};
use crate::typing::report::count;
use crate::typing::tables::Signature;
use maty_types::{Base, Binding, Effect, Function, Kind, Local, Quantity, Term};

/// A function whose parameters are in scope.
pub(super) struct Opened {
    pub generics: Vec<Local>,
    params: Vec<Local>,
    /// Older than the parameters, so that an unknown made for the function cannot depend on them.
    pub mark: Local,
    pub effect: Option<Effect>,
    /// Whether the effect is known. If not, the body decides it.
    has_arrow: bool,
    pub result: Option<Term>,
}

impl Checker<'_> {
    pub(super) fn open_generics(&mut self, generics: &[hir::Generic]) -> Vec<Local> {
        generics.iter().map(|it| self.open_generic(it.binder, &it.bounds)).collect()
    }

    /// Brings a rigid variable into scope, with the kind that its bounds describe.
    pub(super) fn open_generic(&mut self, binder: hir::BinderId, bounds: &[Bound]) -> Local {
        let (mut ty, mut eq, mut fields) = (None, false, Vec::new());
        for bound in bounds {
            match *bound {
                Bound::Expr(expr) if self.body[expr] == Expr::Name(Res::Eq) => eq = true,
                Bound::Expr(expr) if ty.is_none() => ty = Some(self.annotation(expr)),
                Bound::Expr(expr) => {
                    self.error(
                        Code::KindBounds,
                        expr,
                        "only `Eq` and a record kind can be joined by `+`",
                    );
                }
                Bound::Record(ref record) => {
                    for field in record {
                        let ty = self.annotation(field.expr);
                        if fields.iter().any(|(name, _)| *name == field.name.name) {
                            let message = format!("the field `{}` is bound twice", field.name.name);
                            self.error(Code::NameDuplicate, field.name, message);
                        } else {
                            fields.push((field.name.name, ty));
                        }
                    }
                }
            }
        }
        let mut ty = ty.unwrap_or_else(|| Term::base(Base::Type));
        if (eq || !fields.is_empty()) && !ty.is(Base::Type) && !ty.is_error() {
            self.error(Code::KindBounds, binder, "only a type can have equality or fields");
            ty = Term::error();
        }
        fields.sort_by_key(|field| field.0);
        let local = self.bind(binder, Quantity::Zero, ty);
        let variable = self.context.variable_mut(local);
        (variable.eq, variable.fields) = (eq, fields.into());
        local
    }

    /// Brings the parameters into scope. What is not written comes from the expected type, or is
    /// left to inference.
    pub(super) fn open(
        &mut self,
        function: &hir::Function,
        generics: Vec<Local>,
        mark: Local,
        expected: Option<&Function>,
    ) -> Opened {
        let is_dependent = expected.is_some_and(Function::is_dependent);
        let (mut params, mut values) = (Vec::with_capacity(function.params.len()), Vec::new());
        for (place, param) in function.params.iter().enumerate() {
            let expected = expected.map(|it| &it.params[place]);
            let ty = match (param.ty, expected) {
                (Some(written), _) => self.annotation(written),
                (None, Some(expected)) => expected.ty.instantiate(&values),
                (None, None) => {
                    self.locate(function.body);
                    self.context.fresh_before(mark)
                }
            };
            let quantity = param.quantity.or(expected.map(|it| it.quantity));
            params.push(self.bind(param.binder, quantity.unwrap_or(Quantity::Many), ty));
            if is_dependent {
                values.push(self.mention(params[place]));
            }
        }
        let (effect, result) = match (function.result, expected) {
            (Some((arrow, result)), _) => (self.arrow(arrow), Some(self.annotation(result))),
            (None, Some(Function { effect, result, .. })) => {
                let at = |term: &Term| term.instantiate(&values);
                let effect = effect
                    .as_ref()
                    .map(|it| Effect { before: at(&it.before), after: at(&it.after) });
                (effect, Some(at(result)))
            }
            (None, None) => (None, None),
        };
        Opened { generics, params, mark, effect, has_arrow: result.is_some(), result }
    }

    pub(super) fn open_declared(&mut self, function: &hir::Function) -> Opened {
        let generics = self.open_generics(&function.generics);
        self.open(function, generics, self.context.next_local(), None)
    }

    pub(super) fn arrow(&mut self, arrow: Arrow) -> Option<Effect> {
        let Arrow::Session { before, after } = arrow else { return None };
        let before = self.session(before);
        Some(Effect { before, after: after.map_or_else(Term::end, |after| self.session(after)) })
    }

    /// Checks the body, which decides the arrow and the result if they are not known. Says whether
    /// every path has type `Never`.
    pub(super) fn function_body(
        &mut self,
        function: &hir::Function,
        opened: &mut Opened,
        owner: Option<Site>,
        why: Why,
    ) -> bool {
        let written = function.result.map(|(_, result)| result);
        let mut frame = match &opened.effect {
            Some(it) => Frame::session(it.before.clone(), it.after.clone(), opened.mark),
            None if opened.has_arrow => Frame::plain(Place::Function(written), opened.mark),
            None => Frame::undecided(opened.mark),
        };
        frame.owner = owner;
        if let Some((Arrow::Session { before, .. }, _)) = function.result {
            frame.source = Some((before.into(), "the function starts in this state"));
        }
        let why = written.map_or(why, Why::Result);
        let want = Want { ty: opened.result.as_ref(), why, is_last: frame.goal.is_some() };
        let ((ty, inferred), _) = self.in_frame(frame, |checker| {
            let ty = checker.expr(function.body, want);
            let is_inferred = checker.frame.goal.is_none() && checker.frame.may_talk();
            let effect = is_inferred.then(|| checker.inferred_effect(function.body, &ty));
            (ty, effect.flatten())
        });
        opened.effect = opened.effect.take().or(inferred);
        let diverges = ty.is(Base::Never);
        let signature = Signature {
            generics: opened.generics.clone(),
            params: opened.params.clone(),
            effect: opened.effect.clone(),
            result: opened.result.get_or_insert(ty).clone(),
        };
        self.tables.functions.insert(function.body, signature);
        diverges
    }

    /// The arrow of inferred code that has just been checked. If it returns, it leaves an unknown
    /// rest of the session.
    fn inferred_effect(&mut self, body: ExprId, ty: &Term) -> Option<Effect> {
        let before = self.frame.start.clone()?;
        if ty.is(Base::Never) {
            return Some(Effect { before, after: Term::end() });
        }
        self.locate(self.last_expr(body));
        let after = self.context.fresh_rest(self.frame.mark);
        self.frame.goal = Some(after.clone());
        self.arrive(self.last_expr(body).into());
        Some(Effect { before, after })
    }

    /// The type of the function, inside its generics.
    pub(super) fn function_type(&mut self, opened: &Opened) -> Term {
        let result = opened.result.clone().unwrap_or_else(Term::error);
        if opened.params.first().is_some_and(|&first| self.may_mention(first)) {
            let params = self.context.telescope(&opened.params);
            return self.close_function(&opened.params, params, opened.effect.clone(), result);
        }
        let binding = |&param: &Local| {
            let variable = self.context.variable(param);
            Binding {
                quantity: variable.quantity,
                name: Some(variable.name),
                ty: variable.ty.clone(),
            }
        };
        Term::function(opened.params.iter().map(binding).collect(), opened.effect.clone(), result)
    }

    /// A function type whose arrow and result may mention `locals`, which are its parameters.
    pub(super) fn close_function(
        &mut self,
        locals: &[Local],
        params: Box<[Binding]>,
        effect: Option<Effect>,
        result: Term,
    ) -> Term {
        let mut close = |term: &Term| self.context.close(term, locals);
        let effect = effect.map(|it| Effect { before: close(&it.before), after: close(&it.after) });
        Term::function(params, effect, close(&result))
    }

    pub(super) fn declared_type(&mut self, opened: &Opened) -> Term {
        let ty = self.function_type(opened);
        self.context.forall(&opened.generics, &ty)
    }

    pub(super) fn lambda(
        &mut self,
        function: &hir::Function,
        expected: Option<(&Function, Why)>,
    ) -> Term {
        let (flaws, mark) = (self.flaws, self.context.next_local());
        let mut opened = self.open(function, Vec::new(), mark, expected.map(|it| it.0));
        self.function_body(function, &mut opened, None, expected.map_or(Why::Unsaid, |it| it.1));
        if self.flaws != flaws && !opened.has_arrow {
            return Term::error();
        }
        self.function_type(&opened)
    }

    /// A lambda takes from the expected type whatever it leaves out. What it spells out must fit.
    pub(super) fn check_lambda(
        &mut self,
        expr: ExprId,
        function: &hir::Function,
        expected: &Term,
        head: &Term,
        why: Why,
    ) {
        let arity = function.params.len();
        let found = match head.kind() {
            Kind::Function(wanted) if wanted.params.len() == arity => {
                self.lambda(function, Some((wanted, why)))
            }
            kind => {
                if let Kind::Function(wanted) = kind {
                    let wanted = count(wanted.params.len(), "parameter");
                    let message = format!("expected a function of {wanted}, found one of {arity}");
                    let shown = self.show(expected);
                    self.error(Code::TypeArity, expr, message)
                        .caption(format!("expected `{shown}`"));
                }
                let unknown = Function {
                    params: vec![Binding::param(Term::error()); arity].into(),
                    effect: Some(Effect { before: Term::error(), after: Term::error() }),
                    result: Term::error(),
                };
                self.lambda(function, Some((&unknown, why)));
                return;
            }
        };
        let spells = |param: &hir::Param| param.ty.is_some() || param.quantity.is_some();
        if function.result.is_some() || function.params.iter().any(spells) {
            self.locate(expr);
            self.fit(expr, &found, expected, why);
        }
        self.tables.set_expr(expr, found);
    }
}
