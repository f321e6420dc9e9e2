//! `Role ! label(v, ...)`

use super::Why;
use crate::hir::{ExprId, Send};
use crate::problem::near_miss;
use crate::typing::Checker;
use crate::typing::assumptions::Fact;
use crate::typing::frame::Action;
use crate::typing::report::{Late, QuantityFault, SessionFault, TypeFault, labels};
use crate::typing::tree::{ExprKind, Id};
use maty_types::core::Constant;
use maty_types::{Base, Binding, Branch, Kind, Quantity, Reported, Term};

impl Checker<'_> {
    /// The state after the arguments must offer the send, and moves to its continuation.
    pub(super) fn send(&mut self, expr: ExprId, send: &Send) -> Id {
        let allowed =
            self.permit(expr, Action::Send).and(self.frame.flow.state.lost().map_or(Ok(()), Err));
        let args = allowed.inspect_err(|&it| self.unconstrained(&send.args, it)).and_then(|()| {
            let args = self.send_arguments(expr, send);
            self.refuse_step_after_recursion(expr)?;
            self.take_step(expr, send, args)
        });
        let args = args.unwrap_or_else(|reported| {
            let error = Term::error(reported);
            let kind = ExprKind::Type(self.tree.term_id(error.clone()));
            vec![self.tree.add_implied(expr, kind, error)]
        });
        let (role, label) = (send.role.name.to_string(), send.label.name.to_string());
        self.tree.add(expr, ExprKind::Send { role, label, args }, Term::base(Base::Unit))
    }

    fn take_step(&mut self, expr: ExprId, send: &Send, args: Vec<Id>) -> Result<Vec<Id>, Reported> {
        self.locate(expr);
        let state = self.state();
        let head = self.context.head(&state);
        let reported = match (head.kind(), offered(&head, send)) {
            (_, Some(branch)) => {
                let args = self.fit_payload(expr, send, args, &branch.payload);
                self.frame.move_to(branch.next.clone(), expr);
                return args;
            }
            (Kind::Meta(_), None) => return self.infer_send(expr, send, args, &state),
            (Kind::Error(reported), None) => *reported,
            (_, None) => self.report(expr, SessionFault::WrongSend { send, state: &state }),
        };
        match meant(&head, send) {
            Some(branch) => self.frame.move_to(branch.next.clone(), expr),
            None => self.frame.lose_state(reported),
        }
        Err(reported)
    }

    /// The payload that the state at hand gives this message, if the state is known.
    fn payload_here(&mut self, send: &Send) -> Option<Option<Box<[Binding]>>> {
        let head = self.context.head(self.frame.known_state()?);
        (!head.is_error()).then(|| offered(&head, send).map(|branch| branch.payload.clone()))
    }

    /// Checks the arguments against the payload, unless they move the state that says which it is.
    fn send_arguments(&mut self, expr: ExprId, send: &Send) -> Vec<Id> {
        let payload = self.payload_here(send).flatten().filter(|it| it.len() == send.args.len());
        let (site, entry) = (self.site(expr), self.frame.flow.clone());
        let moves = self.assumptions.holds(site, Fact::OperandsMove);
        let argument = |(place, &arg): (usize, &ExprId)| match payload.as_ref().map(|it| &it[place])
        {
            Some(part) if !moves || part.quantity == Quantity::Zero => {
                self.operand(arg, part.quantity, &part.ty, Why::Payload(send.label))
            }
            _ => {
                let id = self.synth(arg);
                self.place_operand(id, Quantity::Many);
                id
            }
        };
        let args = send.args.iter().enumerate().map(argument).collect();
        if payload.is_some()
            && self.frame.flow.has_moved_since(&entry)
            && self.payload_here(send).is_some_and(|it| it != payload)
        {
            self.assumptions.learn(site, Fact::OperandsMove);
        }
        args
    }

    /// `l()` is `l(())`.
    fn implied_unit(&mut self, send: ExprId, quantity: Quantity) -> Id {
        let unit =
            self.tree.add_implied(send, ExprKind::Constant(Constant::Unit), Term::base(Base::Unit));
        self.place_operand(unit, quantity);
        unit
    }

    fn fit_payload(
        &mut self,
        expr: ExprId,
        send: &Send,
        args: Vec<Id>,
        payload: &[Binding],
    ) -> Result<Vec<Id>, Reported> {
        if let ([], [only]) = (&*args, payload)
            && self.fits(&Term::base(Base::Unit), &only.ty)
        {
            let unit = self.implied_unit(expr, only.quantity);
            self.tree.coerce(self.tree.unwrapped(unit), &only.ty);
            self.tree[unit].ty = only.ty.clone();
            return Ok(vec![unit]);
        }
        if args.len() != payload.len() {
            return Err(self.report(
                expr,
                TypeFault::PayloadArity { label: send.label.name, payload, given: args.len() },
            ));
        }
        for ((&id, &arg), part) in args.iter().zip(&send.args).zip(payload) {
            let was_erased = self.tree[id].quantity == Quantity::Zero;
            if was_erased != (part.quantity == Quantity::Zero)
                || was_erased && self.tree[id].ty != part.ty
            {
                self.report(arg, QuantityFault::ErasureUnknown);
            }
            _ = self.subsume(id, arg, &part.ty, Why::Payload(send.label));
            self.tree[id].quantity = part.quantity;
        }
        Ok(args)
    }

    /// The state is not known, so the send becomes a lower bound of it.
    fn infer_send(
        &mut self,
        expr: ExprId,
        send: &Send,
        mut args: Vec<Id>,
        state: &Term,
    ) -> Result<Vec<Id>, Reported> {
        if args.is_empty() {
            args.push(self.implied_unit(expr, Quantity::Many));
        }
        let part = |&arg: &Id| Binding {
            quantity: self.tree[arg].quantity,
            name: None,
            ty: self.type_of(arg),
        };
        let payload = args.iter().map(part).collect();
        let next = self.context.fresh_session(self.frame.mark);
        let sent = Term::choice(
            send.role.name,
            true,
            [Branch::new(send.label.name, payload, next.clone())],
        );
        if let Err(mismatch) = self.narrow(self.last_to_run(&args).unwrap_or(args[0]), state, &sent)
        {
            let reported = self
                .report(expr, SessionFault::Inferred(Late { mismatch: &mismatch, other: None }));
            self.frame.lose_state(reported);
            return Err(reported);
        }
        self.frame.move_to(next, expr);
        Ok(args)
    }
}

fn offered<'t>(state: &'t Term, send: &Send) -> Option<&'t Branch> {
    match state.kind() {
        Kind::Choice(choice) if choice.sends && choice.role == send.role.name => {
            choice.branch(send.label.name)
        }
        _ => None,
    }
}

/// The send that a misspelt label or role stands for, so that checking can go on after it.
fn meant<'t>(state: &'t Term, send: &Send) -> Option<&'t Branch> {
    let Kind::Choice(choice) = state.kind() else { return None };
    if choice.role == send.role.name {
        let label = near_miss(&send.label.name, labels(state))?;
        return choice.branch(label.into()).filter(|_| choice.sends);
    }
    near_miss(&send.role.name, [choice.role.as_str()])?;
    choice.branch(send.label.name).filter(|_| choice.sends)
}
