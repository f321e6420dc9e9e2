//! The state of elaborating one item, and the explicit steps around every form.

use super::builder::Builder;
use crate::core::{self, ExprKind, Span, TypeId, VariableId};
use crate::db::ItemId;
use crate::hir::{BinderId, Body, ExprId, Node};
use crate::typing::Checker;
use maty_types::{Base, Context, Kind, Literal, Local, Quantity, Term, deep};

pub struct Elaborator<'e, 'd, 'c> {
    pub builder: &'e mut Builder<'d>,
    pub checker: &'e mut Checker<'c>,
    pub body: &'c Body,
    item: ItemId,
    /// `None` in plain code, and where no run arrives.
    pub state: Option<Term>,
    scope: Vec<Local>,
    /// The linear variables used so far by code that runs.
    linear_uses: Vec<VariableId>,
}

/// An expression of the core, with its type as the checker has it.
#[derive(Clone)]
pub struct Typed {
    pub id: core::ExprId,
    pub ty: Term,
}

/// What a place needs exactly.
#[derive(Clone, Copy, Default)]
pub struct Want<'t> {
    pub ty: Option<&'t Term>,
    /// The session state to leave.
    pub goal: Option<&'t Term>,
}

impl<'t> Want<'t> {
    pub fn of(ty: &'t Term) -> Want<'t> {
        Want { ty: Some(ty), goal: None }
    }
}

impl<'e, 'd, 'c> Elaborator<'e, 'd, 'c> {
    pub fn new(builder: &'e mut Builder<'d>, checker: &'e mut Checker<'c>, item: ItemId) -> Self {
        checker.context.keep_proofs();
        let body = checker.body;
        Elaborator {
            builder,
            checker,
            body,
            item,
            state: None,
            scope: Vec::new(),
            linear_uses: Vec::new(),
        }
    }

    pub fn context(&mut self) -> &mut Context<'c> {
        &mut self.checker.context
    }

    pub fn head(&mut self, term: &Term) -> Term {
        let term = self.context().zonk(term);
        self.context().head(&term)
    }

    pub fn equal(&mut self, one: &Term, other: &Term) -> bool {
        let (one, other) = (self.context().zonk(one), self.context().zonk(other));
        one == other || self.context().equate(&one, &other).is_ok()
    }

    /// Terms whose new unknowns are decided by the constraints that `state` gives, or by default.
    pub fn solved(&mut self, state: impl FnOnce(&mut Context<'c>) -> Vec<Term>) -> Vec<Term> {
        let context = self.context();
        let scope = context.enter();
        let terms = state(context);
        context.finish(scope);
        terms.iter().map(|term| context.zonk(term)).collect()
    }

    pub fn ty(&mut self, term: &Term) -> TypeId {
        self.builder.ty(&mut self.checker.context, term)
    }

    pub fn span(&self, at: impl Into<Node>) -> Span {
        self.builder.span(self.item, at.into())
    }

    pub fn node(&mut self, kind: ExprKind, ty: &Term, at: impl Into<Node>) -> Typed {
        self.node_at(kind, ty, self.span(at))
    }

    fn node_at(&mut self, kind: ExprKind, ty: &Term, span: Span) -> Typed {
        let expr = core::Expr { kind, ty: self.ty(ty), span };
        self.builder.exprs.push(expr);
        Typed { id: core::ExprId(self.builder.exprs.len() as u32 - 1), ty: ty.clone() }
    }

    /// A node around `inner`, at its place.
    fn wrap(&mut self, inner: &Typed, kind: ExprKind, ty: &Term) -> Typed {
        self.node_at(kind, ty, self.builder.exprs[inner.id.0 as usize].span)
    }

    pub fn constant(&mut self, literal: &Literal, at: impl Into<Node>) -> Typed {
        self.node(ExprKind::Constant(literal.constant()), &Term::base(literal.base()), at)
    }

    pub fn local(&self, binder: BinderId) -> Local {
        self.checker.tables.local(binder).expect("every binder of a checked item has its variable")
    }

    /// Brings a local into scope as a new variable of the core.
    pub fn bind(&mut self, local: Local) -> VariableId {
        let own = self.context().variable(local).clone();
        let variable = core::Variable {
            name: own.name.to_string(),
            quantity: own.quantity,
            ty: self.ty(&own.ty),
            equality: own.eq,
            fields: own.fields.iter().map(|(name, ty)| (name.to_string(), self.ty(ty))).collect(),
        };
        let id = VariableId(self.builder.variables.len() as u32);
        self.builder.variables.push(variable);
        self.builder.assign(local, Some(id));
        self.scope.push(local);
        id
    }

    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = work(self);
        self.scope.split_off(outer).into_iter().for_each(|local| self.builder.assign(local, None));
        result
    }

    pub fn variable(&mut self, local: Local, at: impl Into<Node>) -> Typed {
        let id = self.builder.ids.variable(local).expect("a name is resolved to a binder in scope");
        let variable = self.context().variable(local);
        let (ty, is_linear) = (variable.ty.clone(), variable.quantity == Quantity::One);
        self.linear_uses.extend(is_linear.then_some(id));
        self.node(ExprKind::Variable(id), &ty, at)
    }

    /// Elaborates a subject, whose quantity is 1 if it uses a linear variable from outside.
    pub fn subject(&mut self, work: impl FnOnce(&mut Self) -> Typed) -> (Typed, Quantity) {
        let (since, first_own) =
            (self.linear_uses.len(), VariableId(self.builder.variables.len() as u32));
        let subject = work(self);
        let is_linear = self.linear_uses[since..].iter().any(|&used| used < first_own);
        (subject, if is_linear { Quantity::One } else { Quantity::Many })
    }

    /// Elaborates code that starts in a state of its own, and leaves ours alone.
    pub fn apart<T>(&mut self, state: Option<Term>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.state, state);
        let result = self.scoped(work);
        self.state = outer;
        result
    }

    pub fn erased(&mut self, work: impl FnOnce(&mut Self) -> Typed) -> Typed {
        let (state, uses) = (self.state.take(), self.linear_uses.len());
        let value = work(self);
        self.state = state;
        self.linear_uses.truncate(uses);
        self.wrap(&value, ExprKind::Erased(value.id), &value.ty)
    }

    /// An expression, with the abstractions, instances and subtyping that its place needs.
    pub fn expr(&mut self, expr: ExprId, want: Want<'_>) -> Typed {
        let layers = self.checker.tables.abstractions.get(&expr).cloned().unwrap_or_default();
        let value = deep(|| {
            self.abstracted(&layers, want.ty, expr.into(), &mut |this| {
                this.instantiated(expr, want.goal)
            })
        });
        self.narrow(value, want.goal)
    }

    /// What `inner` gives, under one type abstraction for each layer of generics.
    pub fn abstracted(
        &mut self,
        layers: &[Box<[Local]>],
        wanted: Option<&Term>,
        at: Node,
        inner: &mut dyn FnMut(&mut Self) -> Typed,
    ) -> Typed {
        let Some((locals, layers)) = layers.split_first() else {
            let value = inner(self);
            return self.coerce(value, wanted);
        };
        let args: Vec<Term> = locals.iter().copied().map(Term::local).collect();
        let inside = wanted.and_then(|wanted| match self.head(wanted).kind() {
            Kind::Forall(generics, body) if generics.len() == args.len() => {
                Some(body.instantiate(&args))
            }
            _ => None,
        });
        let (generics, value) = self.scoped(|this| {
            let generics = locals.iter().map(|&local| this.bind(local)).collect();
            (generics, deep(|| this.abstracted(layers, inside.as_ref(), at, inner)))
        });
        let ty = self.context().forall(locals, &value.ty);
        let abstraction = self.node(ExprKind::Abstract { generics, value: value.id }, &ty, at);
        self.coerce(abstraction, wanted)
    }

    fn instantiated(&mut self, expr: ExprId, goal: Option<&Term>) -> Typed {
        let instances = self.checker.tables.instances.get(&expr).into_iter().flatten();
        let instances: Vec<_> =
            instances.filter_map(|it| Some((it.scheme.clone()?, it.args.clone()))).collect();
        let recorded = instances.first().map(|first| &first.0).or(self.checker.tables.expr(expr));
        let ty = recorded.cloned().unwrap_or_else(Term::error);
        let ty = self.context().zonk(&ty);
        let mut value = self.form(expr, &ty, goal);
        for (scheme, args) in &instances {
            value = self.instantiate(value, scheme, args, expr.into());
        }
        let tables = &self.checker.tables;
        if tables.reshaped.contains(&expr) && !tables.formers.contains_key(&expr) {
            value = self.wrap(&value, ExprKind::Opaque(value.id), &value.ty);
        }
        if self.head(&value.ty).is(Base::Never) {
            self.state = None;
        }
        value
    }

    pub fn instantiate(&mut self, value: Typed, scheme: &Term, args: &[Term], at: Node) -> Typed {
        let Kind::Forall(_, body) = scheme.kind() else { return value };
        let value = self.coerce(value, Some(scheme));
        // Evaluation in types looks for the `forall` itself, not for a name of it.
        self.builder.exprs[value.id.0 as usize].ty = self.ty(scheme);
        let kind = ExprKind::Instantiate {
            value: value.id,
            args: args.iter().map(|arg| self.ty(arg)).collect(),
        };
        self.node(kind, &body.instantiate(args), at)
    }

    pub fn coerce(&mut self, value: Typed, wanted: Option<&Term>) -> Typed {
        match wanted {
            Some(wanted) if !self.equal(&value.ty, wanted) => {
                self.wrap(&value, ExprKind::Subsume(value.id), wanted)
            }
            _ => value,
        }
    }

    /// Makes the state after `value` exactly `goal`.
    pub fn narrow(&mut self, value: Typed, goal: Option<&Term>) -> Typed {
        let (Some(goal), Some(state)) = (goal, self.state.clone()) else { return value };
        self.state = Some(goal.clone());
        if self.equal(&state, goal) {
            return value;
        }
        let kind = ExprKind::Narrow { value: value.id, state: self.ty(goal) };
        self.wrap(&value, kind, &value.ty)
    }

    /// What types call the value of `expr`. Code that is not plain gets a witness.
    pub fn named(&mut self, expr: ExprId, value: Typed) -> (Typed, Term) {
        let Some(&witness) = self.checker.tables.opaque.get(&expr) else {
            return (value, self.checker.reflect(expr));
        };
        let kind = ExprKind::Witness { variable: self.bind(witness), value: value.id };
        (self.wrap(&value, kind, &value.ty), Term::local(witness))
    }
}
