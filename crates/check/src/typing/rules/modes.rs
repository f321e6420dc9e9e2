//! The two judgements, and the mode switch between them.
//!
//! ```text
//! synth   Γ | S ▷ M ⇒ A ◁ T     finds the type of M
//! check   Γ | S ▷ M ⇐ A ◁ T     is given the type of M
//! ```
//!
//! Both give a node of the typed tree, whose type is `A`. The states `S` and `T` are in the
//! checker's frame before and after the call. Types are compared by subtyping only in this file.

use crate::hir::{Expr, ExprId, Node, Res, Rule, Word};
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::frame::State;
use crate::typing::report::{Misfit, SessionFault, Unmet, forgot_to_run};
use crate::typing::tree::{ExprKind, Id};
use maty_types::limits::UNFOLDING_LIMIT;
use maty_types::{Base, Context, Def, Kind, Literal, Local, Quantity, Reported, Term, deep};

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
    State(Def),
    /// The bound of an implicit or a declared type's parameter.
    Bound,
    Statement {
        is_last: bool,
    },
    Suspend,
    /// The uses of a recursive value in its own group.
    Recursion,
    Rule(Rule),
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
}

/// Whether the form takes its value from one of several branches.
fn has_branches(form: &Expr) -> bool {
    match form {
        Expr::If(conditional) => conditional.otherwise.is_some(),
        _ => matches!(form, Expr::Match(_) | Expr::Try { .. }),
    }
}

impl Checker<'_> {
    /// `Γ | S ▷ M ⇒ A ◁ T`
    pub(super) fn synth(&mut self, expr: ExprId) -> Id {
        self.expr(expr, Want::ANYTHING)
    }

    /// `Γ | S ▷ M ⇐ A ◁ T`
    pub(super) fn check(&mut self, expr: ExprId, expected: &Term, why: Why) -> Id {
        self.expr(expr, Want::of(expected, why))
    }

    pub(super) fn check_base(&mut self, expr: ExprId, expected: Base, rule: Rule) -> Id {
        self.check(expr, &Term::base(expected), Why::Rule(rule))
    }

    /// Either mode. The forms that only choose or sequence other code pass the mode inwards.
    pub(super) fn expr(&mut self, expr: ExprId, want: Want<'_>) -> Id {
        self.record_state(expr, |states| &mut states.before);
        self.opaque_if_reshaped(|checker| match (&checker.body[expr], want.ty) {
            (form, Some(expected)) if has_branches(form) && checker.is_unknown(expected) => {
                checker.join_then_fit(expr, expected, want)
            }
            (Expr::Block { statements, tail, close }, _) => {
                checker.block(expr, statements, *tail, *close, want)
            }
            (Expr::If(conditional), _) => checker.conditional(expr, conditional, want),
            (Expr::Match(matching), _) => checker.matching(expr, matching, want),
            (Expr::Try { body, arms }, _) => checker.catching(expr, *body, arms, want),
            _ => checker.single_path(expr, want),
        })
    }

    /// Hides code from types if subtyping has changed the generics of a value in it.
    #[inline]
    pub(super) fn opaque_if_reshaped(&mut self, work: impl FnOnce(&mut Self) -> Id) -> Id {
        let outer = self.context.take_reshaped();
        let id = deep(|| work(self));
        if self.context.take_reshaped() && !matches!(self.tree[id].kind, ExprKind::Type(_)) {
            self.tree.mark(id, ExprKind::Opaque);
        }
        self.context.restore_reshaped(outer);
        id
    }

    /// A form that does not pass the mode inwards.
    fn single_path(&mut self, expr: ExprId, want: Want<'_>) -> Id {
        let id = match want.ty {
            Some(expected) => self.check_form(expr, expected, want.why),
            None => {
                let id = self.synth_scheme(expr);
                self.instantiate(id, expr);
                id
            }
        };
        _ = self.report_trouble(expr.into());
        self.record_state(expr, |states| &mut states.after);
        if want.is_last {
            self.locate(expr);
            self.arrive(id, expr.into());
        }
        id
    }

    /// An unknown would take the shape of the first branch, where it needs that of their join.
    fn join_then_fit(&mut self, expr: ExprId, expected: &Term, want: Want<'_>) -> Id {
        let id = self.expr(expr, Want { ty: None, ..want });
        let first_line: Node = match &self.body[expr] {
            Expr::If(conditional) => conditional.cases[0].keyword.into(),
            Expr::Match(matching) => matching.head.into(),
            _ => expr.into(),
        };
        self.locate(expr);
        _ = self.subsume(id, first_line, expected, want.why);
        id
    }

    /// Synthesis that keeps a `forall` at the root of the type.
    pub(super) fn synth_scheme(&mut self, expr: ExprId) -> Id {
        self.locate(expr);
        match &self.body[expr] {
            Expr::Missing => {
                let reported = self.broken(expr);
                self.frame.lose_state(reported);
                self.failed(expr, reported)
            }
            Expr::Literal(literal) => self.constant(expr.into(), literal),
            Expr::Name(res) => self.synth_name(expr, *res),
            Expr::Either(either) => self.synth_name(expr, either.as_value),
            Expr::Annotated { value, ty } => {
                let annotation = self.annotation(*ty);
                let value = self.check(*value, &annotation, Why::Annotation(*ty));
                self.node(expr, ExprKind::Subsume(value), annotation)
            }
            Expr::Expect { value, base, rule } => self.check_base(*value, *base, *rule),
            Expr::Tuple(parts) => self.synth_tuple(expr, parts),
            Expr::List(items) => self.synth_list(expr, items),
            Expr::Record { base: None, fields } => self.synth_record(expr, fields),
            Expr::Record { base: Some(base), fields } => {
                let record = self.synth(*base);
                self.update(expr, record, fields)
            }
            Expr::Select { record, field } => self.select_field(expr, *record, *field),
            Expr::Lambda(function) => self.lambda(expr, function, None),
            Expr::Call { callee, args } => self.call(expr, *callee, args, None),
            Expr::Instantiate { callee, args } => self.explicit_instance(expr, *callee, args),
            Expr::Unary { op, operand } => self.unary(expr, *op, *operand),
            Expr::Binary { op, left, right } => self.binary(expr, *op, [*left, *right]),
            Expr::For(form) => self.for_loop(expr, form),
            Expr::Fold(fold) => self.fold(expr, fold, Want::ANYTHING),
            Expr::Corecord { keyword, arms } => {
                self.corecord(expr, *keyword, arms, None, Why::Unsaid)
            }
            Expr::Raise(exception) => {
                let exception = self.operand(
                    *exception,
                    Quantity::Many,
                    &Term::base(Base::Exn),
                    Why::Rule(Rule::Raise),
                );
                self.node(expr, ExprKind::Raise(exception), Term::base(Base::Never))
            }
            Expr::Send(send) => self.send(expr, send),
            Expr::Handler(handler) => self.synth_handler(expr, handler),
            Expr::Suspend { handler, rescue } => self.suspend(expr, *handler, *rescue),
            Expr::Spawn { body, rescue } => self.spawn(expr, *body, *rescue),
            Expr::Register { point, role, body } => self.register(expr, *point, *role, *body),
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
            Expr::Block { .. } | Expr::If(_) | Expr::Match(_) | Expr::Try { .. } => {
                self.synth(expr)
            }
        }
    }

    /// Adds a node whose type is synthesized. One of type `Never` leaves any state.
    #[inline]
    pub(super) fn node(&mut self, source: impl Into<Node>, kind: ExprKind, ty: Term) -> Id {
        let id = self.tree.add(source, kind, ty);
        self.note_divergence(id);
        id
    }

    #[inline(always)]
    fn note_divergence(&mut self, id: Id) {
        if self.context.is_never(&self.tree[id].ty) {
            self.frame.flow.state = State::Any;
            self.tree[id].diverges = true;
        }
    }

    pub(super) fn constant(&mut self, source: Node, literal: &Literal) -> Id {
        self.tree.add(source, ExprKind::Constant(literal.constant()), Term::base(literal.base()))
    }

    pub(super) fn type_of(&self, id: Id) -> Term {
        self.tree[id].ty.clone()
    }

    /// The introduction forms take what they leave out from the expected type. The others
    /// synthesize, though that type may pick a name's reading or a declared type's arguments.
    fn check_form(&mut self, expr: ExprId, expected: &Term, why: Why) -> Id {
        let (form, head) = (&self.body[expr], self.context.head(expected));
        let callee = if let Expr::Call { callee, .. } = form { *callee } else { expr };
        self.locate(expr);
        let id = match (form, head.kind()) {
            (_, Kind::Forall(generics, body)) if self.is_value(expr) => {
                if !matches!(body.kind(), Kind::Function(_))
                    && let Err(endless) = self.context.under_foralls(&head, Context::open_generics)
                {
                    let reported = self.report(expr, Unmet(expected, &endless));
                    return self.failed(expr, reported);
                }
                let first = self.context.next_local();
                let rigid = self.context.open_generics(generics);
                let locals: Vec<Local> = (first.0..).take(rigid.len()).map(Local).collect();
                let id = self.check(expr, &body.instantiate(&rigid), why);
                self.tree.generalise(id, &locals, expected);
                return id;
            }
            (Expr::Lambda(function), Kind::Function(_) | Kind::Error(_)) => {
                return self.check_lambda(expr, function, expected, &head, why);
            }
            (Expr::Handler(handler), Kind::Error(_)) => {
                return self.check_handler(expr, handler, expected, &head, why);
            }
            (Expr::Handler(handler), Kind::Handler(session)) if !self.is_unknown(session) => {
                return self.check_handler(expr, handler, expected, session, why);
            }
            (Expr::Send(_), Kind::Base(Base::Session)) => {
                let reported = self.report(expr, SessionFault::NothingFollows);
                self.failed(expr, reported)
            }
            (Expr::Tuple(_) | Expr::Literal(Literal::Unit), Kind::Base(Base::Type)) => {
                self.former(expr)
            }
            (Expr::Tuple(parts), Kind::Tuple(_) | Kind::Error(_)) if Self::are_values(parts) => {
                self.check_tuple(expr, parts, expected, &head, why)
            }
            (Expr::List(items), Kind::Nominal(def, args)) if *def == self.list() => {
                let items = items.iter().map(|&item| self.check(item, &args[0], why)).collect();
                self.list_node(expr, items, expected)
            }
            (Expr::Record { base: None, fields }, Kind::Record(types)) => {
                self.check_record(expr, fields, expected, types, why)
            }
            (Expr::Record { base: Some(base), fields }, Kind::Record(_)) => {
                let record = self.check(*base, expected, why);
                self.update(expr, record, fields)
            }
            (Expr::Fold(fold), _) => self.fold(expr, fold, Want::of(expected, why)),
            (_, Kind::Base(Base::Type | Base::Session))
                if matches!(self.body[callee], Expr::Either(_)) =>
            {
                self.former(expr)
            }
            (Expr::Call { callee, args }, _) => self.call(expr, *callee, args, Some(&head)),
            (Expr::Corecord { keyword, arms }, _) => {
                self.corecord(expr, *keyword, arms, Some(&head), why)
            }
            (Expr::Name(_) | Expr::Either(_), _) => self.check_name(expr, &head),
            _ => self.synth_scheme(expr),
        };
        if !matches!(head.kind(), Kind::Forall(..)) {
            self.instantiate(id, expr);
        }
        self.locate(expr);
        _ = self.subsume(id, expr, expected, why);
        id
    }

    /// The mode switch: `M ⇒ A` and `A <: B` give `M ⇐ B`.
    #[inline]
    pub(super) fn subsume(
        &mut self,
        id: Id,
        at: impl Into<Node>,
        expected: &Term,
        why: Why,
    ) -> Result<(), Reported> {
        if self.tree[id].ty.same(expected) {
            return Ok(());
        }
        let result = self.fit(at.into(), &self.type_of(id), expected, why);
        self.tree.coerce(id, expected);
        result
    }

    /// Requires `found <: expected`, where no node has the type `found` yet.
    pub(super) fn fit(
        &mut self,
        at: Node,
        found: &Term,
        expected: &Term,
        why: Why,
    ) -> Result<(), Reported> {
        let Err(mismatch) = self.context.subtype(found, expected) else { return Ok(()) };
        let reported = self.report(at, Misfit { found, expected, mismatch: &mismatch, why });
        // The session has then not moved as it was meant to, which is the same mistake.
        if forgot_to_run(&mut self.context, found, expected).is_some_and(|it| it.moves_session()) {
            self.frame.lose_state(reported);
        }
        Err(reported)
    }

    /// Whether each type can be a subtype of its partner, when they are compared in this order.
    /// If they can, from now on they must.
    pub(super) fn all_fit<'t>(
        &mut self,
        pairs: impl IntoIterator<Item = (&'t Term, &'t Term)>,
    ) -> bool {
        let mut pairs = pairs.into_iter();
        self.context
            .attempt(|it| pairs.try_for_each(|(found, expected)| it.subtype(found, expected)))
            .is_ok()
    }

    pub(super) fn fits(&mut self, found: &Term, expected: &Term) -> bool {
        found.same(expected) || self.all_fit([(found, expected)])
    }

    /// Takes each `forall` off the root of a node's type, with unknowns for its generics.
    #[inline]
    pub(super) fn instantiate(&mut self, id: Id, expr: ExprId) {
        if !matches!(self.tree[id].ty.kind(), Kind::Base(_) | Kind::Function(_) | Kind::Nominal(..))
        {
            self.instantiate_head(id, expr);
        }
    }

    #[inline(never)]
    fn instantiate_head(&mut self, id: Id, expr: ExprId) {
        // A computed type can have a `forall` under every `forall`.
        for _ in 0..UNFOLDING_LIMIT {
            let scheme = self.context.head(&self.tree[id].ty);
            let Kind::Forall(generics, body) = scheme.kind() else { break };
            self.locate(expr);
            let args = self.context.fresh_arguments(generics);
            let ty = body.instantiate(&args);
            self.tree.instantiate(id, scheme, args, ty);
            self.note_divergence(id);
        }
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
            Expr::Call { callee, .. } => match body.callee_name(*callee) {
                _ if self.assumptions.holds(self.site(*callee), Fact::ReadsState) => Some(true),
                Some(Res::Member(ctor)) if !self.is_destructor(ctor) => None,
                Some(Res::Succ) if body.value_name(*callee).is_some() => None,
                Some(Res::Error) => None,
                _ => Some(true),
            },
            _ => Some(true),
        };
        !body.any_part(root, computes)
    }
}
