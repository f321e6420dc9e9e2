//! The two judgements, and the mode switch between them.
//!
//! ```text
//! synth   Γ | S ▷ M ⇒ A ◁ T     finds the type of M
//! check   Γ | S ▷ M ⇐ A ◁ T     is given the type of M
//! ```
//!
//! The states `S` and `T` are in the checker's frame before and after the call.

use crate::code::Code;
use crate::hir::{Expr, ExprId, Node, Res, Word};
use crate::typing::Checker;
use crate::typing::frame::State;
use crate::typing::tables::Instance;
use maty_types::{Base, BinaryOp, Def, Kind, Literal, Term, deep};

/// Why a type is expected.
#[derive(Clone, Copy)]
pub enum Why {
    Unsaid,
    Annotation(ExprId),
    /// The written result type of a function.
    Result(ExprId),
    /// An argument of this callee.
    Argument(ExprId),
    Payload(Word),
    /// The type of an earlier branch or item.
    Like(Node),
    Operand(BinaryOp),
    State(Def),
    /// The bound of an implicit or a declared type's parameter.
    Bound,
    Statement {
        is_last: bool,
    },
    Suspend,
    /// A rule of the language, in words.
    Rule(&'static str),
}

/// What the surroundings ask of an expression.
#[derive(Clone, Copy)]
pub struct Want<'t> {
    /// `None` in synthesis.
    pub ty: Option<&'t Term>,
    pub why: Why,
    /// Whether the frame ends with it, so that each path must reach the frame's goal.
    pub is_last: bool,
}

impl<'t> Want<'t> {
    pub const ANYTHING: Want<'static> = Want { ty: None, why: Why::Unsaid, is_last: false };

    pub fn of(ty: &'t Term, why: Why) -> Want<'t> {
        Want { ty: Some(ty), why, is_last: false }
    }

    pub fn last(self) -> Want<'t> {
        Want { is_last: true, ..self }
    }
}

impl Checker<'_> {
    /// `Γ | S ▷ M ⇒ A ◁ T`
    pub(in crate::typing) fn synth(&mut self, expr: ExprId) -> Term {
        self.expr(expr, Want::ANYTHING)
    }

    /// `Γ | S ▷ M ⇐ A ◁ T`
    pub(in crate::typing) fn check(&mut self, expr: ExprId, expected: &Term, why: Why) {
        self.expr(expr, Want::of(expected, why));
    }

    pub(super) fn check_base(&mut self, expr: ExprId, expected: Base, why: Why) {
        self.check(expr, &Term::base(expected), why);
    }

    /// Either mode. The forms that only choose or sequence other code pass the mode inwards.
    /// A check gives the expected type, or `Never` if that is the type of every path.
    pub(super) fn expr(&mut self, expr: ExprId, want: Want<'_>) -> Term {
        if let (
            Some(expected),
            Expr::If { otherwise: Some(_), .. }
            | Expr::Switch { .. }
            | Expr::Match(_)
            | Expr::Try { .. },
        ) = (want.ty, &self.body[expr])
            && self.is_unknown(expected)
        {
            return self.join_then_fit(expr, expected, want);
        }
        self.record_state(expr, 0);
        let openings = self.context.forall_openings();
        let passed = deep(|| match &self.body[expr] {
            Expr::Block { statements, tail, close } => {
                Ok(self.block(expr, statements, *tail, *close, want))
            }
            Expr::If { keyword, condition, then, otherwise } => {
                Ok(self.conditional(*keyword, *condition, *then, *otherwise, want))
            }
            Expr::Switch { keyword, cases } => Ok(self.switch(*keyword, cases, want)),
            Expr::Match(matching) => Ok(self.matching(expr, matching, want)),
            Expr::Try { body, arms } => Ok(self.attempt(expr, *body, arms, want)),
            _ => Err(match want.ty {
                Some(expected) => {
                    self.check_form(expr, expected, want.why);
                    match self.tables.expr(expr).filter(|_| self.frame.has_diverged()) {
                        Some(found) if self.context.is_never(&found.clone()) => {
                            Term::base(Base::Never)
                        }
                        _ => expected.clone(),
                    }
                }
                None => {
                    let ty = self.synth_scheme(expr);
                    self.instantiate(expr, ty)
                }
            }),
        });
        if self.context.forall_openings() != openings {
            self.tables.reshaped.insert(expr);
        }
        match passed {
            Ok(ty) => {
                self.tables.set_expr(expr, ty.clone());
                ty
            }
            Err(ty) => {
                self.poll(expr.into());
                self.record_state(expr, 1);
                if want.is_last {
                    self.locate(expr);
                    self.arrive(expr.into());
                }
                ty
            }
        }
    }

    /// An unknown would take the shape of the first branch, where it needs that of their join.
    fn join_then_fit(&mut self, expr: ExprId, expected: &Term, want: Want<'_>) -> Term {
        let found = self.expr(expr, Want { ty: None, ..want });
        self.locate(expr);
        self.fit(self.first_line(expr), &found, expected, want.why);
        if found.is(Base::Never) { found } else { expected.clone() }
    }

    fn first_line(&self, expr: ExprId) -> Node {
        match &self.body[expr] {
            Expr::If { keyword, .. } | Expr::Switch { keyword, .. } => (*keyword).into(),
            Expr::Match(matching) => matching.head.into(),
            _ => expr.into(),
        }
    }

    /// Synthesis that keeps a `forall` at the root of the type.
    pub(super) fn synth_scheme(&mut self, expr: ExprId) -> Term {
        self.locate(expr);
        let ty = match &self.body[expr] {
            Expr::Missing => {
                self.lose_state();
                self.broken()
            }
            Expr::Literal(literal) => Term::base(literal.base()),
            Expr::Name(res) => self.synth_name(expr, *res),
            Expr::Either(either) => self.synth_name(expr, either.as_value),
            Expr::Annotated { value, ty } => {
                let annotation = self.annotation(*ty);
                self.check(*value, &annotation, Why::Annotation(*ty));
                annotation
            }
            Expr::Tuple(parts) => self.synth_tuple(expr, parts),
            Expr::List(items) => self.synth_list(items),
            Expr::Record { base: None, fields } => self.synth_record(fields),
            Expr::Record { base: Some(base), fields } => {
                let ty = self.synth(*base);
                self.update(ty, fields)
            }
            Expr::Select { record, field } => self.select_field(*record, *field),
            Expr::Lambda(function) => self.lambda(function, None),
            Expr::Call { callee, args } => self.call(expr, *callee, args, None),
            Expr::Instantiate { callee, args } => self.explicit_instance(expr, *callee, args),
            Expr::Unary { op, operand } => self.unary(*op, *operand),
            Expr::Binary { op, left, right } => self.binary(expr, *op, *left, *right),
            Expr::Fold(fold) => self.fold(expr, fold, Want::ANYTHING),
            Expr::Corecord { keyword, arms } => self.corecord(*keyword, arms, None, Why::Unsaid),
            Expr::Raise(exception) => {
                self.check_base(*exception, Base::Exn, Why::Rule("`raise` takes an exception"));
                Term::base(Base::Never)
            }
            Expr::Send(send) => self.send(expr, send),
            Expr::Handler(handler) => self.synth_handler(expr, handler),
            Expr::Suspend { handler, rescue } => self.suspend(expr, *handler, *rescue),
            Expr::Spawn { body, rescue } => self.spawn(*body, *rescue),
            Expr::Register { point, role, body } => self.register(*point, *role, *body),
            Expr::NewAccessPoint(roles) => self.new_access_point(expr, roles),
            Expr::Assign { target, value } => self.assign(expr, *target, *value),
            Expr::RecordType(_)
            | Expr::FunctionType(_)
            | Expr::Forall { .. }
            | Expr::End
            | Expr::Choice(_)
            | Expr::Rec { .. }
            | Expr::After { .. }
            | Expr::Project { .. }
            | Expr::AccessPointType(_) => self.former(expr),
            Expr::Block { .. }
            | Expr::If { .. }
            | Expr::Switch { .. }
            | Expr::Match(_)
            | Expr::Try { .. } => return self.synth(expr),
        };
        self.found(expr, ty)
    }

    /// Notes the type of an expression. One of type `Never` leaves any state.
    fn found(&mut self, expr: ExprId, ty: Term) -> Term {
        if self.context.is_never(&ty) {
            self.frame.flow.state = State::Any;
        }
        self.tables.set_expr(expr, ty.clone());
        ty
    }

    /// The introduction forms, which take what they leave out from the expected type.
    fn check_form(&mut self, expr: ExprId, expected: &Term, why: Why) {
        let (form, head) = (&self.body[expr], self.context.head(expected));
        self.locate(expr);
        match (form, head.kind()) {
            (_, Kind::Forall(generics, body)) if self.is_value(expr) => {
                let first = self.context.next_local();
                let rigid = self.context.open_generics(generics);
                let locals = (first.0..).take(rigid.len()).map(maty_types::Local).collect();
                self.tables.abstractions.entry(expr).or_default().push(locals);
                return self.check(expr, &body.instantiate(&rigid), why);
            }
            (Expr::Lambda(function), Kind::Function(_) | Kind::Error) => {
                return self.check_lambda(expr, function, expected, &head, why);
            }
            (Expr::Handler(handler), Kind::Error) => self.check_handler(handler, &head, why),
            (Expr::Handler(handler), Kind::Handler(session)) if !self.is_unknown(session) => {
                self.check_handler(handler, session, why);
            }
            (Expr::Send(_), Kind::Base(Base::Session)) => {
                self.error(Code::SessionNotASession, expr, "nothing follows this message")
                    .help("add `. end` if the session ends here");
            }
            (Expr::Tuple(_) | Expr::Literal(Literal::Unit), Kind::Base(Base::Type)) => {
                self.former(expr);
            }
            (Expr::Tuple(parts), Kind::Tuple(_) | Kind::Error) if Self::are_values(parts) => {
                self.check_tuple(expr, parts, expected, &head, why);
            }
            (Expr::List(items), Kind::Nominal(def, args)) if *def == self.list() => {
                items.iter().for_each(|&item| self.check(item, &args[0], why));
            }
            (Expr::Record { base: None, fields }, Kind::Record(types)) => {
                self.check_record(expr, fields, expected, types, why);
            }
            (Expr::Record { base: Some(base), fields }, Kind::Record(_)) => {
                self.check(*base, expected, why);
                self.update(expected.clone(), fields);
            }
            (Expr::Fold(fold), _) => {
                let found = self.fold(expr, fold, Want::of(expected, why));
                let found = self.found(expr, found);
                return self.subsume(expr, found, expected, &head, why);
            }
            _ => return self.check_application(expr, expected, &head, why),
        }
        self.tables.set_expr(expr, expected.clone());
    }

    /// A name, a call or a `record` synthesizes, though the expected type may pick its reading
    /// and the arguments of its declared type.
    fn check_application(&mut self, expr: ExprId, expected: &Term, head: &Term, why: Why) {
        let form = &self.body[expr];
        let callee = if let Expr::Call { callee, .. } = form { *callee } else { expr };
        let wants_type = matches!(head.kind(), Kind::Base(Base::Type | Base::Session));
        let found = match form {
            _ if wants_type && matches!(self.body[callee], Expr::Either(_)) => self.former(expr),
            Expr::Call { callee, args } => self.call(expr, *callee, args, Some(head)),
            Expr::Corecord { keyword, arms } => self.corecord(*keyword, arms, Some(head), why),
            Expr::Name(_) | Expr::Either(_) => self.check_name(expr, head),
            _ => self.synth_scheme(expr),
        };
        let found = self.found(expr, found);
        self.subsume(expr, found, expected, head, why);
    }

    /// The mode switch: `M ⇒ A` and `A <: B` give `M ⇐ B`.
    fn subsume(&mut self, expr: ExprId, found: Term, expected: &Term, head: &Term, why: Why) {
        let found = match head.kind() {
            Kind::Forall(..) => found,
            _ => self.instantiate(expr, found),
        };
        self.locate(expr);
        self.fit(expr, &found, expected, why);
    }

    /// Requires `found <: expected`, and says whether it holds.
    pub(super) fn fit(
        &mut self,
        at: impl Into<Node>,
        found: &Term,
        expected: &Term,
        why: Why,
    ) -> bool {
        let Err(mismatch) = self.context.subtype(found, expected) else { return true };
        self.mismatch(at.into(), found, expected, &mismatch, why);
        false
    }

    /// Takes each `forall` off the root of a type, with unknowns for its generics.
    pub(super) fn instantiate(&mut self, expr: ExprId, mut ty: Term) -> Term {
        /// A computed type can have a `forall` under every `forall`.
        const LAYERS: usize = 1_000;
        for _ in 0..LAYERS {
            if matches!(ty.kind(), Kind::Base(_) | Kind::Function(_) | Kind::Nominal(..)) {
                break;
            }
            let scheme = self.context.head(&ty);
            let Kind::Forall(generics, body) = scheme.kind() else { break };
            self.locate(expr);
            let args = self.context.fresh_arguments(generics);
            ty = self.found(expr, body.instantiate(&args));
            let instance = Instance { scheme: Some(scheme), args };
            self.tables.instances.entry(expr).or_default().push(instance);
        }
        ty
    }

    pub(super) fn is_unknown(&mut self, ty: &Term) -> bool {
        ty.has_meta() && matches!(self.context.head(ty).kind(), Kind::Meta(_))
    }

    /// Whether evaluating the expression does nothing, so that it may have every type at once.
    pub(super) fn is_value(&self, root: ExprId) -> bool {
        let body = self.body;
        let computes = |expr: ExprId| match &body[expr] {
            Expr::Name(Res::State(_)) => Some(true),
            Expr::Missing | Expr::Literal(_) | Expr::Name(_) | Expr::Either(_) => Some(false),
            Expr::Lambda(_) | Expr::Handler(_) | Expr::Corecord { .. } => Some(false),
            Expr::Tuple(_) | Expr::List(_) | Expr::Record { .. } => None,
            Expr::Annotated { .. } | Expr::Instantiate { .. } => None,
            Expr::Call { callee, .. } => match body.value_name(body.bare(*callee)) {
                Some(Res::Member(ctor)) if !self.is_destructor(ctor) => None,
                Some(Res::Succ | Res::Error) => None,
                _ => Some(true),
            },
            _ => Some(true),
        };
        !body.any_part(root, computes)
    }

    #[inline]
    pub(super) fn record_state(&mut self, expr: ExprId, side: usize) {
        if self.is_recording()
            && let Some(state) = self.frame.known_state()
        {
            if self.frame.may_talk() {
                self.tables.states.entry(expr).or_default()[side] = Some(state.clone());
            } else {
                self.tables.barred.insert(expr);
            }
        }
    }
}
