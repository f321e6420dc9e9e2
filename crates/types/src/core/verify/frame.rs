//! The session state, and how it and usage flow through operands, branches and closures.

use super::Verifier;
use super::scope::Entry;
use super::usage::Mark;
use crate::core::error::{Result, refuse, require};
use crate::core::{ExprId, ExprKind, VariableId};
use crate::{Base, Binding, Effect, Quantity, Term};

/// What is known at one point of the code of a function, a handler or an actor.
#[derive(Default)]
pub struct Frame {
    /// `None` in plain code.
    pub session: Option<Term>,
    /// In the body of a `try`, which may use `state` but not the session.
    pub sealed: bool,
    /// No run reaches this point.
    pub dead: bool,
    /// How many operands hold a linear value while later ones are evaluated.
    pub waiting: u32,
    /// Counts the steps so far that are not plain.
    pub effects: u32,
    /// The variables that are out of scope, but which types may mention since the state did.
    pub kept: Vec<Entry>,
    start: Mark,
    /// The fewest captured linear variables that are spent where the code ends or may suspend.
    least_spent: Option<usize>,
}

/// Alternatives, of which one runs.
pub struct Fork {
    mark: Mark,
    session: Option<Term>,
    dead: bool,
    /// What the first alternative that reaches its end spends and leaves.
    outcome: Option<(Vec<VariableId>, Option<Term>)>,
}

impl Verifier<'_> {
    /// Runs `work` where linear variables from outside may not be used.
    pub(super) fn repeatable<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let barrier = self.usage.full_barrier();
        let outer = std::mem::replace(&mut self.usage.barrier, barrier);
        let result = work(self);
        self.usage.barrier = outer;
        result
    }

    /// Runs `work` as plain code that may or may not run, so whether it ends does not matter.
    pub(super) fn plainly<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = (self.frame.session.take(), self.frame.dead);
        let result = work(self);
        (self.frame.session, self.frame.dead) = outer;
        result
    }

    pub(super) fn erased<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.usage.erased, true);
        let result = self.plainly(work);
        self.usage.erased = outer;
        result
    }

    /// Verifies an expression whose usage is multiplied by `quantity`.
    pub(super) fn scaled(&mut self, id: ExprId, quantity: Quantity) -> Result {
        let expr = &self.program[id];
        match (quantity, &expr.kind) {
            (Quantity::Zero, ExprKind::Erased(value)) => {
                self.erased(|this| this.expr_at(*value, this.term(expr.ty)))?;
                self.ty(expr.ty).map(drop)
            }
            (Quantity::Zero, _) => refuse!("an operand of quantity 0 is not marked as erased"),
            (Quantity::One, _) => self.expr(id),
            (Quantity::Many, _) => self.repeatable(|this| this.expr(id)),
        }
    }

    /// Verifies an operand that waits for later ones, and says whether it holds a linear value.
    pub(super) fn operand(&mut self, id: ExprId, quantity: Quantity) -> Result<bool> {
        let mark = self.usage.mark();
        self.scaled(id, quantity)?;
        let is_linear =
            !self.usage.spent_since(mark).is_empty() && !self.is(self.type_of(id), Base::Unit);
        self.frame.waiting += u32::from(is_linear);
        Ok(is_linear)
    }

    /// Verifies operands against a telescope, and gives their values if it is `dependent`.
    pub(super) fn operands(
        &mut self,
        args: &[ExprId],
        params: &[Binding],
        dependent: bool,
    ) -> Result<Vec<Term>> {
        require!(
            args.len() == params.len(),
            "found {} operands where {} are needed",
            args.len(),
            params.len()
        );
        let mut values = Vec::new();
        for (&arg, param) in args.iter().zip(params) {
            let effects = self.frame.effects;
            let verify = |this: &mut Self| {
                this.operand(arg, param.quantity)
                    .map_err(|error| error.at(this.program[arg].span))?;
                this.has_type(arg, &param.ty.instantiate(&values))
            };
            if dependent {
                self.in_sight(verify)?;
                values.push(self.value_of(arg, effects == self.frame.effects));
            } else {
                verify(self)?;
            }
        }
        Ok(values)
    }

    pub(super) fn fork(&self) -> Fork {
        let Frame { session, dead, .. } = &self.frame;
        Fork { mark: self.usage.mark(), session: session.clone(), dead: *dead, outcome: None }
    }

    /// Ends one alternative, and goes back to where the next starts.
    pub(super) fn rejoin(&mut self, fork: &mut Fork) -> Result {
        let spent = self.usage.spent_since(fork.mark);
        self.usage.rewind(fork.mark);
        let session = std::mem::replace(&mut self.frame.session, fork.session.clone());
        if std::mem::replace(&mut self.frame.dead, fork.dead) {
            return Ok(());
        }
        let (agreed, state) = fork.outcome.get_or_insert_with(|| (spent.clone(), session.clone()));
        let mut either = spent.iter().chain(&*agreed);
        if let Some(&uneven) =
            either.find(|own| spent.binary_search(own).and(agreed.binary_search(own)).is_err())
        {
            refuse!(
                "the linear `{}` is used in one branch and not in another",
                self.program[uneven].name
            );
        }
        match (session, state) {
            (Some(session), Some(state)) => self.equal(&session, state),
            _ => Ok(()),
        }
    }

    pub(super) fn join(&mut self, fork: Fork) {
        match fork.outcome {
            Some((spent, session)) => {
                self.usage.resume(&spent);
                self.frame.session = session;
            }
            None => self.frame.dead = true,
        }
    }

    /// Verifies delayed code: `work` calls [`Self::entry`] for each way in, of which one is taken.
    /// The closure holds each linear variable that any of them uses, so all must use it.
    pub(super) fn closure(&mut self, work: impl FnOnce(&mut Self) -> Result) -> Result {
        let start = self.usage.mark();
        let outer = std::mem::replace(&mut self.frame, Frame { start, ..Frame::default() });
        work(self)?;
        let captured = self.usage.touched_since(start);
        require!(
            self.frame.least_spent.is_none_or(|spent| spent == captured.len()),
            "a captured linear variable is not used before each place where its code ends or may suspend"
        );
        self.usage.resume(&captured);
        self.frame = outer;
        Ok(())
    }

    /// One way into a closure. `work` binds its variables, and then calls [`Self::body`].
    pub(super) fn entry(&mut self, work: impl FnOnce(&mut Self) -> Result) -> Result {
        (self.frame.session, self.frame.dead) = (None, false);
        self.scoped(work)?;
        self.forget_kept();
        self.may_end();
        self.usage.rewind(self.frame.start);
        Ok(())
    }

    pub(super) fn body(&mut self, body: ExprId, effect: Option<Effect>, result: &Term) -> Result {
        self.frame.session = effect.as_ref().map(|effect| effect.before.clone());
        self.expr_at(body, result)?;
        effect.map_or(Ok(()), |effect| self.require_state(&effect.after))
    }

    fn may_end(&mut self) {
        if !self.frame.dead {
            let spent = self.usage.spent_since(self.frame.start).len();
            self.frame.least_spent =
                Some(self.frame.least_spent.map_or(spent, |least| least.min(spent)));
        }
    }

    /// A place where the rest of the code may be thrown away.
    pub(super) fn may_suspend(&mut self) -> Result {
        if !self.frame.dead {
            require!(
                self.frame.waiting == 0,
                "a linear operand waits across code that may suspend"
            );
            if let Some(variable) = self.usage.unspent_since(self.frame.start) {
                refuse!(
                    "the linear `{}` waits across code that may suspend",
                    self.program[variable].name
                );
            }
        }
        self.may_end();
        Ok(())
    }

    pub(super) fn state(&self) -> Result<Term> {
        let Some(state) = &self.frame.session else {
            refuse!("plain code uses a session or a state")
        };
        Ok(state.clone())
    }

    pub(super) fn require_state(&mut self, wanted: &Term) -> Result {
        let state = self.state()?;
        if self.frame.dead { Ok(()) } else { self.equal(&state, wanted) }
    }

    /// The state in which code takes a step of its session.
    pub(super) fn use_session(&mut self) -> Result<Term> {
        require!(!self.frame.sealed, "the body of a `try` uses the session");
        self.frame.effects += 1;
        self.state()
    }
}
