//! Sends, handlers and the other forms of actors.

use super::elaborator::{Elaborator, Typed, Want};
use super::expr::ids;
use crate::core::{self, ExprKind, PatternKind};
use crate::hir::{self, Expr, ExprId, Handler, Res, Send};
use maty_types::{Base, Binding, Branch, Kind, Literal, Quantity, Term};

impl Elaborator<'_, '_, '_> {
    pub fn actor_form(&mut self, expr: ExprId, ty: &Term) -> Typed {
        let kind = match self.body[expr] {
            Expr::Send(ref send) => self.send(expr, send),
            Expr::Handler(ref handler) => return self.handler(expr, handler, ty),
            Expr::Suspend { handler, rescue } => {
                let before = self.state.clone();
                let handler = self.expr(handler, Want::default());
                let awaited = self.state.take().or(before).map(Term::handler);
                ExprKind::Suspend {
                    handler: self.coerce(handler, awaited.as_ref()).id,
                    rescue: self.rescue(rescue),
                }
            }
            Expr::Spawn { body, rescue } => ExprKind::Spawn {
                body: self.finishes(body, Term::end()),
                rescue: self.rescue(rescue),
            },
            Expr::NewAccessPoint(_) => ExprKind::NewAccessPoint(
                self.roles(ty).iter().map(|role| role.0.to_string()).collect(),
            ),
            Expr::Register { point, role, body } => {
                let point = self.expr(point, Want::default());
                // Only a point that never comes lacks the role.
                let Some((_, session)) =
                    self.roles(&point.ty).into_iter().find(|own| own.0 == role.name)
                else {
                    return point;
                };
                ExprKind::Register {
                    point: point.id,
                    role: role.name.to_string(),
                    body: self.finishes(body, session),
                }
            }
            Expr::Assign { target, value }
                if let Expr::Name(Res::State(def)) = self.body[target] =>
            {
                let wanted = self.checker.tables.expr(target).cloned();
                let value = self.expr(value, Want { ty: wanted.as_ref(), goal: None }).id;
                ExprKind::Write { state: self.builder.ids.declaration(def), value }
            }
            _ => unreachable!("every other form of a checked item is a type former"),
        };
        self.node(kind, ty, expr)
    }

    fn roles(&mut self, point: &Term) -> Vec<(maty_types::Name, Term)> {
        if let Kind::AccessPoint(roles) = self.head(point).kind() {
            roles.to_vec()
        } else {
            Vec::new()
        }
    }

    /// Code that takes a session from `start` to its end.
    fn finishes(&mut self, body: ExprId, start: Term) -> core::ExprId {
        let (unit, end) = (Term::base(Base::Unit), Term::end());
        self.apart(Some(start), |this| {
            this.expr(body, Want { ty: Some(&unit), goal: Some(&end) }).id
        })
    }

    fn rescue(&mut self, body: Option<ExprId>) -> Option<core::ExprId> {
        body.map(|body| self.finishes(body, Term::end()))
    }

    fn message(&mut self, session: &Term, label: maty_types::Name) -> Option<Branch> {
        if let Kind::Choice(choice) = self.head(session).kind() {
            choice.branch(label).cloned()
        } else {
            None
        }
    }

    fn send(&mut self, expr: ExprId, send: &Send) -> ExprKind {
        let checked: Vec<Binding> =
            self.checker.tables.payloads.get(&expr).map(|it| it.to_vec()).unwrap_or_default();
        let arg = |(&arg, part): (&ExprId, &Binding)| self.operand(arg, part.quantity, &part.ty);
        let mut args: Vec<Typed> = send.args.iter().zip(&checked).map(arg).collect();
        if args.is_empty() {
            let unit = |this: &mut Self| this.constant(&Literal::Unit, expr);
            let is_erased = checked.first().is_some_and(|only| only.quantity == Quantity::Zero);
            args.push(if is_erased { self.erased(unit) } else { unit(self) });
        }
        // An inferred state is a join, whose payload may be wider than this send's.
        if let Some(message) =
            self.state.clone().and_then(|state| self.message(&state, send.label.name))
        {
            args = args
                .into_iter()
                .zip(&message.payload)
                .map(|(arg, part)| self.coerce(arg, Some(&part.ty)))
                .collect();
            self.state = Some(message.next);
        }
        ExprKind::Send {
            role: send.role.name.to_string(),
            label: send.label.name.to_string(),
            args: ids(&args),
        }
    }

    /// With a branch that `ty` does not have, the handler has a subtype of it.
    fn handler(&mut self, expr: ExprId, handler: &Handler, ty: &Term) -> Typed {
        let head = self.head(ty);
        let session = if let Kind::Handler(session) = head.kind() { session } else { &head };
        let (mut messages, mut branches, mut has_extra) = (Vec::new(), Vec::new(), false);
        for branch in &handler.branches {
            let message = self.message(session, branch.label.name).unwrap_or_else(|| {
                let tables = &self.checker.tables;
                has_extra = true;
                Branch::new(
                    branch.label.name,
                    tables.payloads[&branch.body].to_vec(),
                    tables.starts[&branch.body].clone(),
                )
            });
            branches.push(self.scoped(|this| this.branch(branch, &message)));
            messages.push(message);
        }
        let role = handler.role.name;
        let own =
            if has_extra { Term::handler(Term::choice(role, false, messages)) } else { ty.clone() };
        let value = self.node(ExprKind::Handler { role: role.to_string(), branches }, &own, expr);
        self.coerce(value, Some(ty))
    }

    fn branch(&mut self, branch: &hir::Branch, message: &Branch) -> core::Branch {
        let pats: Vec<_> = branch.pats.iter().map(|pat| pat.0).collect();
        let mut patterns = self.patterns(&pats, &message.payload).0;
        if patterns.is_empty() {
            patterns.push(self.pattern_node(
                PatternKind::Wildcard,
                &message.payload[0].ty,
                branch.label.into(),
            ));
        }
        let body = self.finishes(branch.body, message.next.clone());
        core::Branch { label: branch.label.name.to_string(), patterns, body }
    }
}
