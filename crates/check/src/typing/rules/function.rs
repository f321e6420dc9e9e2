//! Functions and lambdas.

use super::{Want, Why};
use crate::hir::{self, Arrow, Bound, Expr, ExprId, Node, Res};
use crate::problem::Site;
use crate::typing::Checker;
use crate::typing::frame::{Frame, Place, Source};
use crate::typing::report::TypeFault;
use crate::typing::tree::{self, ExprKind, Id};
use maty_types::{Base, Binding, Effect, Function, Kind, Local, Quantity, Term};

/// A function whose parameters are in scope.
pub(super) struct Opened {
    pub generics: Vec<Local>,
    params: Vec<Local>,
    /// Older than the parameters, so that an unknown made for the function cannot depend on them.
    mark: Local,
    pub effect: Option<Effect>,
    /// Whether the effect is known. If not, the body decides it.
    has_arrow: bool,
    pub result: Option<Term>,
    /// The function itself, if it is recursive and its arrow is assumed.
    pub owner: Option<Site>,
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
                Bound::Expr(expr) => _ = self.report(expr, TypeFault::TwoBounds),
                Bound::Record(ref record) => {
                    for field in record {
                        let ty = self.annotation(field.expr);
                        if fields.iter().any(|(name, _)| *name == field.name.name) {
                            self.report(field.name, TypeFault::FieldBoundTwice(field.name.name));
                        } else {
                            fields.push((field.name.name, ty));
                        }
                    }
                }
            }
        }
        let mut ty = ty.unwrap_or_else(|| Term::base(Base::Type));
        if (eq || !fields.is_empty()) && !ty.is(Base::Type) && !ty.is_error() {
            ty = self.fail(binder, TypeFault::KindOfValue);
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
                values.push(self.locals.mention(params[place]));
            }
        }
        let (effect, result) = match (function.result, expected) {
            (Some((arrow, result)), _) => (self.arrow(arrow), Some(self.annotation(result))),
            (None, Some(expected)) => {
                (expected.effect_at(&values), Some(expected.result.instantiate(&values)))
            }
            (None, None) => (None, None),
        };
        Opened { generics, params, mark, effect, has_arrow: result.is_some(), result, owner: None }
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

    /// Checks the body, which decides the arrow and the result if they are not known.
    pub(super) fn function_body(
        &mut self,
        function: &hir::Function,
        opened: &mut Opened,
        why: Why,
    ) -> Id {
        let written = function.result.map(|(_, result)| result);
        let mut frame = match &opened.effect {
            Some(it) => Frame::session(it.before.clone(), it.after.clone(), opened.mark),
            None if opened.has_arrow => Frame::plain(Place::Function(written), opened.mark),
            None => Frame::undecided(opened.mark),
        };
        frame.owner = opened.owner;
        frame.body = Some(function.body);
        if let Some((arrow @ Arrow::Session { before, .. }, _)) = function.result {
            frame.source =
                Some((before.into(), if arrow.is_actor() { Source::Actor } else { Source::Arrow }));
        }
        let why = written.map_or(why, Why::Result);
        let want = Want { ty: opened.result.as_ref(), why, is_last: frame.goal.is_some() };
        let (body, inferred) = self.in_frame(frame, |checker| {
            let body = checker.expr(function.body, want);
            let is_inferred = checker.frame.goal.is_none() && checker.frame.may_talk();
            (body, is_inferred.then(|| checker.inferred_effect(function.body, body)).flatten())
        });
        opened.effect = opened.effect.take().or(inferred);
        opened.result.get_or_insert_with(|| self.type_of(body));
        body
    }

    /// The arrow of inferred code that has just been checked. If it returns, it leaves an unknown
    /// rest of the session.
    fn inferred_effect(&mut self, code: ExprId, body: Id) -> Option<Effect> {
        let before = self.frame.start.clone()?;
        if self.tree[body].diverges {
            return Some(Effect { before, after: Term::end() });
        }
        self.locate(self.body.last_expr(code));
        let after = self.context.fresh_rest(self.frame.mark);
        self.frame.goal = Some(after.clone());
        self.arrive(body, self.body.last_expr(code).into());
        Some(Effect { before, after })
    }

    /// The node of a function, inside its generics.
    pub(super) fn lambda_node(&mut self, source: Node, opened: &Opened, body: Id) -> Id {
        let params = opened.params.iter().copied().map(tree::variable_id).collect();
        let ty = self.function_type(opened);
        self.tree.add(source, ExprKind::Lambda { params, body }, ty)
    }

    /// Checks a named function whose header is complete.
    pub(super) fn declared_function(
        &mut self,
        name: Node,
        function: &hir::Function,
        mut opened: Opened,
    ) -> Id {
        let body = self.function_body(function, &mut opened, Why::Unsaid);
        self.generic_lambda_node(name, &opened, body)
    }

    fn generic_lambda_node(&mut self, source: Node, opened: &Opened, body: Id) -> Id {
        let id = self.lambda_node(source, opened, body);
        if !opened.generics.is_empty() {
            let ty = self.context.forall(&opened.generics, &self.tree[id].ty);
            self.tree.generalise(id, &opened.generics, &ty);
        }
        id
    }

    /// The type of a function whose result is known or assumed, inside its generics.
    pub(super) fn function_type(&mut self, opened: &Opened) -> Term {
        let result =
            opened.result.clone().unwrap_or_else(|| self.context.fresh_before(opened.mark));
        if opened.params.first().is_some_and(|&first| self.locals.may_mention(first)) {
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
        expr: ExprId,
        function: &hir::Function,
        expected: Option<(&Function, Why)>,
    ) -> Id {
        let ((opened, body), observed) = self.observe(|checker| {
            let generics = checker.open_generics(&function.generics);
            let mark = checker.context.next_local();
            let mut opened = checker.open(function, generics, mark, expected.map(|it| it.0));
            let body = checker.function_body(
                function,
                &mut opened,
                expected.map_or(Why::Unsaid, |it| it.1),
            );
            (opened, body)
        });
        let id = self.generic_lambda_node(expr.into(), &opened, body);
        if let Some(reported) = observed.error.filter(|_| !opened.has_arrow) {
            self.tree.coerce(id, &Term::error(reported));
        }
        id
    }

    /// A lambda takes from the expected type whatever it leaves out. What it spells out must fit.
    pub(super) fn check_lambda(
        &mut self,
        expr: ExprId,
        function: &hir::Function,
        expected: &Term,
        head: &Term,
        why: Why,
    ) -> Id {
        let given = function.params.len();
        let error = match head.kind() {
            Kind::Function(wanted) if wanted.params.len() == given => {
                let id = self.lambda(expr, function, Some((wanted, why)));
                let spells = |param: &hir::Param| param.ty.is_some() || param.quantity.is_some();
                if function.result.is_some() || function.params.iter().any(spells) {
                    self.instantiate(id, expr);
                    self.locate(expr);
                    _ = self.subsume(id, expr, expected, why);
                }
                self.tree.coerce(id, expected);
                return id;
            }
            Kind::Function(wanted) => self.fail(
                expr,
                TypeFault::LambdaArity { expected, wanted: wanted.params.len(), given },
            ),
            _ => head.clone(),
        };
        let unknown = Function {
            params: vec![Binding::param(error.clone()); given].into(),
            effect: Some(Effect { before: error.clone(), after: error.clone() }),
            result: error,
        };
        let id = self.lambda(expr, function, Some((&unknown, why)));
        self.tree.coerce(id, expected);
        id
    }
}
