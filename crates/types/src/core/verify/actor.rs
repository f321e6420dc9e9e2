//! The rules for sessions, actors and their state.

use super::Verifier;
use super::shape::are_distinct;
use crate::core::error::{Result, refuse, require};
use crate::core::{Branch, DeclarationId, Definition, ExprId, ExprKind, TypeId};
use crate::protocol::{Limits, Verdict, verify};
use crate::{Base, Effect, Kind, Name, Quantity, Term};

fn unit() -> Term {
    Term::base(Base::Unit)
}

impl Verifier<'_> {
    pub(super) fn narrow(&mut self, value: ExprId, state: TypeId, ty: &Term) -> Result {
        self.expr_at(value, ty)?;
        let (narrower, current) = (self.session(state)?, self.state()?);
        if !self.frame.dead {
            self.subtype(&narrower, &current)?;
        }
        self.frame.session = Some(narrower);
        Ok(())
    }

    pub(super) fn use_state(&mut self, id: DeclarationId) -> Result<Term> {
        self.state()?;
        self.frame.effects += 1;
        let Definition::State { ty, .. } = self.visible(id)? else {
            refuse!("`{}` is no state", self.program[id].name)
        };
        Ok(self.term(*ty).clone())
    }

    pub(super) fn write(&mut self, state: DeclarationId, value: ExprId) -> Result<Term> {
        let ty = self.use_state(state)?;
        self.repeatable(|this| this.expr_at(value, &ty))?;
        Ok(unit())
    }

    pub(super) fn send(&mut self, role: Name, label: Name, args: &[ExprId]) -> Result<Term> {
        // The operands may move the session on, and only then is the payload known.
        let mut usage = Vec::new();
        for &arg in args {
            let is_erased = matches!(self.program[arg].kind, ExprKind::Erased(_));
            let mark = self.usage.mark();
            self.operand(arg, if is_erased { Quantity::Zero } else { Quantity::One })?;
            usage.push((is_erased, !self.usage.touched_since(mark).is_empty()));
        }
        let state = self.use_session()?;
        if self.frame.dead {
            return Ok(unit());
        }
        let head = self.head(&state);
        let message = match head.kind() {
            Kind::Choice(choice) if choice.sends && choice.role == role => choice.branch(label),
            _ => None,
        };
        let Some(message) = message.filter(|message| message.payload.len() == args.len()) else {
            refuse!(
                "{} does not allow `{role} ! {label}` with {} operands",
                self.show(&state),
                args.len()
            )
        };
        for ((&arg, part), (is_erased, is_linear)) in args.iter().zip(&message.payload).zip(usage) {
            self.has_type(arg, &part.ty)?;
            require!(
                is_erased == (part.quantity == Quantity::Zero)
                    && (!is_linear || part.quantity == Quantity::One),
                "an operand of `{label}` does not have the payload's quantity, {}",
                part.quantity
            );
        }
        self.frame.session = Some(message.next.clone());
        Ok(unit())
    }

    /// Code that finishes a session from this state.
    fn finishes(&mut self, body: ExprId, before: Term) -> Result {
        self.body(body, Some(Effect { before, after: Term::end() }), &unit())
    }

    fn callback(&mut self, body: ExprId, before: Term) -> Result {
        self.closure(|this| this.entry(|this| this.finishes(body, before)))
    }

    pub(super) fn handler(&mut self, role: Name, branches: &[Branch], ty: &Term) -> Result {
        let session = match self.head(ty).kind() {
            Kind::Handler(session) => self.head(session),
            _ => refuse!("a handler cannot have the type {}", self.show(ty)),
        };
        let choice = match session.kind() {
            Kind::Choice(choice) if !choice.sends && choice.role == role => choice,
            _ => refuse!("a handler for `{role}` cannot have the type {}", self.show(ty)),
        };
        require!(
            branches.len() == choice.branches.len()
                && are_distinct(branches.iter().map(|branch| &branch.label)),
            "a handler does not have one branch for each label of {}",
            self.show(ty)
        );
        self.closure(|this| {
            branches.iter().try_for_each(|branch| {
                let Some(message) = choice.branch(Name::from(&branch.label)) else {
                    refuse!("{} has no label `{}`", this.show(ty), branch.label)
                };
                this.entry(|this| {
                    this.parameters(&branch.patterns, &message.payload)?;
                    this.finishes(branch.body, message.next.clone())
                })
            })
        })
    }

    pub(super) fn suspend(&mut self, handler: ExprId, rescue: Option<ExprId>) -> Result<Term> {
        match rescue {
            None => self.expr(handler)?,
            // A value has used nothing yet, so the rescue may take over all that it holds.
            Some(rescue) if self.is_value(handler) => self.closure(|this| {
                this.entry(|this| this.expr(handler))?;
                this.entry(|this| this.finishes(rescue, Term::end()))
            })?,
            Some(rescue) => self.repeatable(|this| {
                this.expr(handler)?;
                this.callback(rescue, Term::end())
            })?,
        }
        let state = self.use_session()?;
        if !self.frame.dead {
            self.equal(self.type_of(handler), &Term::handler(state))?;
        }
        self.may_suspend()?;
        Ok(Term::base(Base::Never))
    }

    pub(super) fn spawn(&mut self, body: ExprId, rescue: Option<ExprId>) -> Result<Term> {
        self.callback(body, Term::end())?;
        if let Some(rescue) = rescue {
            self.repeatable(|this| this.callback(rescue, Term::end()))?;
        }
        Ok(unit())
    }

    pub(super) fn new_access_point(&mut self, names: &[String], ty: &Term) -> Result {
        let head = self.head(ty);
        let roles = match head.kind() {
            Kind::AccessPoint(roles) if roles.iter().map(|role| role.0.as_str()).eq(names) => roles,
            _ => refuse!("an access point for {names:?} cannot have the type {}", self.show(ty)),
        };
        if self.safe_protocols.insert(head.clone()) {
            self.require_in_scope(ty)?;
            self.inhabits(ty, &Term::base(Base::Type))?;
            let system = self.context.system(roles);
            let verdict =
                system.map(|system| verify(&system, &Limits::default(), &mut |_| {}).verdict);
            require!(
                verdict == Ok(Verdict::Safe),
                "the protocol of {} is not shown to be safe",
                self.show(ty)
            );
        }
        Ok(())
    }

    pub(super) fn register(&mut self, point: ExprId, role: Name, body: ExprId) -> Result<Term> {
        self.expr(point)?;
        let ty = self.head(self.type_of(point));
        let roles = if let Kind::AccessPoint(roles) = ty.kind() { &**roles } else { &[] };
        let Some((_, session)) = roles.iter().find(|own| own.0 == role) else {
            refuse!("{} is no access point with the role `{role}`", self.show(&ty))
        };
        self.callback(body, session.clone())?;
        Ok(unit())
    }
}
