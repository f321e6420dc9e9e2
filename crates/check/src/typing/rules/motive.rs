//! How the result of a `match` or `fold`, and the session states of a `match`, depend on the subject.

use super::branch::Branches;
use super::{Want, Why};
use crate::hir::{ExprId, Match};
use crate::typing::Checker;
use crate::typing::checker::Observed;
use crate::typing::frame::{Flow, State};
use crate::typing::tree::{self, ExprKind, Id};
use maty_types::{Kind, Local, Quantity, Term, core};

/// Types and states as functions of the subject.
pub(super) struct Motive {
    /// Their parameter.
    variable: Local,
    /// The subject, as types see it.
    subject: Term,
    /// `None` if only the session states depend on the subject.
    result: Option<Term>,
    /// The result's annotation, if it has one.
    annotation: Option<ExprId>,
    states: Option<Refinement>,
}

struct Refinement {
    /// The subject, which is a variable.
    subject: Local,
    before: Term,
    /// The frame's goal, if the frame ends with the `match`.
    goal: Option<Term>,
    exits: Vec<Exit>,
}

/// How an arm that comes back ends.
struct Exit {
    body: Id,
    flow: Flow,
    end: Term,
    /// That state, as a function of the subject.
    general: Term,
}

impl Motive {
    fn at(&self, part: &Term, value: &Term) -> Term {
        part.substitute(self.variable, value)
    }

    /// The result where the subject is `value`, if it depends on that.
    pub fn result_at(&self, value: &Term) -> Option<Term> {
        self.result.as_ref().map(|result| self.at(result, value))
    }

    /// The type of the whole, if the motive is written.
    pub fn written(&self) -> Option<(Term, Why)> {
        let why = Why::Annotation(self.annotation?);
        Some((self.result_at(&self.subject)?, why))
    }
}

impl Checker<'_> {
    /// The written motive, or the expected type if it mentions a subject that is a variable.
    pub(super) fn motive(
        &mut self,
        form: &Match,
        subject: Id,
        observed: Observed,
        want: Want<'_>,
    ) -> Option<Motive> {
        if let Some((binder, annotation)) = form.motive {
            let value = self.value_in_types(subject, observed);
            let variable = self.bind(binder, Quantity::Zero, self.type_of(subject));
            let result = self.annotation(annotation);
            let (result, annotation) = (Some(self.context.zonk(&result)), Some(annotation));
            return Some(Motive { variable, subject: value, result, annotation, states: None });
        }
        let local = self.mentioned_variable(subject)?;
        let result = self.context.exposed(want.ty?, local)?;
        let motive = self.motive_over(subject, local);
        Some(Motive {
            result: Some(result.substitute(local, &Term::local(motive.variable))),
            ..motive
        })
    }

    /// As [`Checker::motive`]. An arm of a `fold` also runs for the parts of the subject, of which
    /// a variable whose type mentions the subject says nothing.
    pub(super) fn fold_motive(
        &mut self,
        form: &Match,
        subject: Id,
        observed: Observed,
        want: Want<'_>,
    ) -> Option<Motive> {
        let motive = self.motive(form, subject, observed, want)?;
        let (None, Some(local), Some(result)) =
            (motive.annotation, self.mentioned_variable(subject), &motive.result)
        else {
            return Some(motive);
        };
        let mut is_tied = false;
        result.walk(|part| {
            if let Kind::Local(other) = *part.kind() {
                let ty = self.context.variable(other).ty.clone();
                is_tied |= self.context.exposed(&ty, local).is_some();
            }
            part.has_local()
        });
        Some(motive).filter(|_| !is_tied)
    }

    /// As [`Checker::motive`], with the session states if they mention the subject too.
    pub(super) fn match_motive(
        &mut self,
        form: &Match,
        subject: Id,
        observed: Observed,
        want: Want<'_>,
    ) -> Option<Motive> {
        let motive = self.motive(form, subject, observed, want);
        let before = self.frame.known_state().filter(|_| self.frame.may_talk());
        let (Some(local), Some(before)) = (self.mentioned_variable(subject), before.cloned())
        else {
            return motive;
        };
        let goal = self.frame.goal.clone().filter(|_| want.is_last);
        if goal.iter().chain([&before]).all(|state| self.context.exposed(state, local).is_none()) {
            return motive;
        }
        let motive = motive.unwrap_or_else(|| self.motive_over(subject, local));
        let mut general = |state: Term| self.abstracted_from(state, local, motive.variable);
        let states = Refinement {
            subject: local,
            before: general(before),
            goal: goal.map(general),
            exits: Vec::new(),
        };
        Some(Motive { states: Some(states), ..motive })
    }

    fn mentioned_variable(&self, subject: Id) -> Option<Local> {
        let ExprKind::Variable(variable) = self.tree[subject].kind else { return None };
        Some(tree::local(variable)).filter(|&local| self.locals.may_mention(local))
    }

    fn motive_over(&mut self, subject: Id, local: Local) -> Motive {
        let variable = self.context.bind(
            self.context.variable(local).name,
            Quantity::Zero,
            self.type_of(subject),
        );
        Motive {
            variable,
            subject: self.term_of(subject),
            result: None,
            annotation: None,
            states: None,
        }
    }

    fn abstracted_from(&mut self, state: Term, subject: Local, variable: Local) -> Term {
        let exposed = self.context.exposed(&state, subject);
        exposed.map_or(state, |it| it.substitute(subject, &Term::local(variable)))
    }

    /// The state with `variable` for the arm's value. A constant is left alone in a type whose later
    /// arguments may rest on it.
    fn generalised(&mut self, state: &Term, value: &Term, variable: Local) -> Term {
        let is_constant = !value.has_local();
        state.rewrite(|part, _| match part.kind() {
            _ if part == value => Some(Term::local(variable)),
            Kind::Nominal(def, _)
                if is_constant && !self.context.facts(*def).depended_on.is_empty() =>
            {
                Some(part.clone())
            }
            _ => None,
        })
    }

    /// An arm in whose expected type, state and goal the pattern's value stands for the subject.
    pub(super) fn dependent_arm(
        &mut self,
        code: ExprId,
        motive: &mut Motive,
        value: Option<Term>,
        mark: Local,
        want: Want<'_>,
    ) -> Id {
        let value = value.unwrap_or_else(|| motive.subject.clone());
        let (expected, outer_goal) = (motive.result_at(&value), self.frame.goal.clone());
        let want = Want { ty: expected.as_ref().or(want.ty), ..want };
        let start = motive.states.as_ref().map(|states| {
            let start = motive.at(&states.before, &value);
            self.frame.flow.state = State::At(start.clone());
            self.frame.goal =
                states.goal.as_ref().map(|goal| motive.at(goal, &value)).or(outer_goal.clone());
            start
        });
        let body = self.expr(code, want);
        self.frame.goal = outer_goal;
        let end = self.frame.known_state().map(|end| self.context.zonk(end));
        self.leave_branch(mark, code, body, want);
        if let (Some(states), Some(start), Some(end)) = (&mut motive.states, start, end) {
            let general = if self.context.zonk(&start) == end {
                self.context.zonk(&states.before)
            } else {
                let general = self.generalised(&end, &value, motive.variable);
                self.abstracted_from(general, states.subject, motive.variable)
            };
            states.exits.push(Exit { body, flow: self.frame.flow.clone(), end, general });
            self.frame.flow.state = State::Any;
        }
        body
    }

    /// Joins the states that refined arms leave. Gives their function of the subject, if they all
    /// leave the same one; else what follows starts in their meet.
    pub(super) fn leave_refined_arms(
        &mut self,
        motive: &mut Motive,
        branches: &mut Branches,
    ) -> Option<Term> {
        let exits = std::mem::take(&mut motive.states.as_mut()?.exits);
        let is_shared =
            |own: &Exit| own.end == exits[0].end && own.end.newest_local() < Some(motive.variable);
        let is_constant = exits.len() > 1 && exits.iter().all(is_shared);
        let common = exits
            .first()
            .filter(|_| !is_constant)
            .map(|it| it.general.clone())
            .filter(|it| exits.iter().all(|own| own.general == *it));
        for Exit { body, mut flow, .. } in exits {
            if let Some(common) = &common {
                flow.state = State::At(motive.at(common, &motive.subject));
            }
            self.merge_flow(branches, body, flow);
        }
        common
    }

    /// The motive in the tree, for a form of type `ty` whose arms have been joined.
    pub(super) fn typed_motive(
        &mut self,
        motive: Motive,
        ty: &Term,
        after: Option<Term>,
    ) -> core::Motive {
        let effect = motive.states.map(|Refinement { before, goal, .. }| {
            let after =
                goal.or(after).or(self.frame.known_state().cloned()).unwrap_or_else(Term::end);
            core::Effect { before: self.tree.term_id(before), after: self.tree.term_id(after) }
        });
        let result = self.tree.term_id(motive.result.unwrap_or_else(|| ty.clone()));
        core::Motive { variable: tree::variable_id(motive.variable), result, effect }
    }
}
