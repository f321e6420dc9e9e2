//! How the result of a `match` or `fold`, and the session states of a `match`, depend on the subject.

use super::Want;
use crate::hir::{Expr, ExprId, Match, Res};
use crate::typing::Checker;
use crate::typing::frame::{Flow, State};
use crate::typing::tables::Motive;
use maty_types::{Base, Kind, Local, Quantity, Term, deep};
use rustc_hash::FxHashMap;

/// How an arm of a `match` that refines the session ends.
pub(super) struct Exit {
    flow: Flow,
    /// Its state, with the subject back in the place of the pattern's value.
    general: Term,
}

impl Checker<'_> {
    /// How the result, and for a `match` the session states, depend on the subject; and the
    /// result's type if the motive is written.
    pub(super) fn motive(
        &mut self,
        matching: &Match,
        subjects: &[Term],
        before: (u32, u32),
        want: Want<'_>,
        refines_states: bool,
    ) -> (Option<Motive>, Option<Term>) {
        let (&[subject], [subject_ty]) = (&*matching.subjects, subjects) else {
            return (None, None);
        };
        let variable = match self.body[subject] {
            Expr::Name(Res::Local(binder)) => self.tables.local(binder),
            _ => None,
        };
        let variable = variable.filter(|&it| self.may_mention(it));
        let refined = variable.filter(|&variable| {
            let states = [
                self.frame.known_state().cloned(),
                self.frame.goal.clone().filter(|_| want.is_last),
            ];
            refines_states && states.iter().flatten().any(|it| self.exposed(it, variable).is_some())
        });
        if let Some((binder, ty)) = matching.motive {
            let (subject, value) = (variable, self.value_in_types(subject, subject_ty, before));
            let variable = self.bind(binder, Quantity::Zero, subject_ty.clone());
            let ty = self.annotation(ty);
            let ty = self.context.zonk(&ty);
            let result = ty.substitute(variable, &value);
            return (Some(Motive { variable, ty: Some(ty), subject, refined }), Some(result));
        }
        let Some(variable) = variable else { return (None, None) };
        let ty = want.ty.and_then(|ty| self.exposed(ty, variable));
        (
            (ty.is_some() || refined.is_some()).then_some(Motive {
                variable,
                ty,
                subject: Some(variable),
                refined,
            }),
            None,
        )
    }

    /// The term with each use of `variable` in plain sight, if it has any.
    pub fn exposed(&mut self, term: &Term, variable: Local) -> Option<Term> {
        let term = self.context.zonk(term);
        let exposed = self.expose(&term, variable, &mut FxHashMap::default());
        exposed.mentions(variable).then_some(exposed)
    }

    fn expose(&mut self, term: &Term, variable: Local, done: &mut FxHashMap<Local, Term>) -> Term {
        term.rewrite(|part, _| match *part.kind() {
            Kind::Local(local) if local > variable => {
                if !done.contains_key(&local) {
                    let definition = self.context.variable(local).definition.clone();
                    let value = definition.map(|it| {
                        let it = self.context.zonk(&it);
                        deep(|| self.expose(&it, variable, done))
                    });
                    done.insert(
                        local,
                        value.filter(|it| it.mentions(variable)).unwrap_or_else(|| part.clone()),
                    );
                }
                done.get(&local).cloned()
            }
            _ => (!part.has_local()).then(|| part.clone()),
        })
    }

    /// An arm in whose expected type, state and goal the pattern's value stands for the subject.
    pub(super) fn dependent_arm(
        &mut self,
        body: ExprId,
        motive: &Motive,
        value: &Term,
        want: Want<'_>,
        exits: &mut Vec<Exit>,
    ) -> Term {
        let expected = motive.ty.as_ref().map(|ty| ty.substitute(motive.variable, value));
        let (start, goal) = (self.frame.known_state().cloned(), self.frame.goal.clone());
        let mut refine = |term: Option<&Term>| {
            let variable = motive.refined?;
            Some(self.exposed(term?, variable)?.substitute(variable, value))
        };
        let (own_start, own_goal) =
            (refine(start.as_ref()), refine(goal.as_ref().filter(|_| want.is_last)));
        if let Some(start) = &own_start {
            self.frame.flow.state = State::At(start.clone());
        }
        self.frame.goal = own_goal.or(goal.clone());
        let ty = self.expr(body, Want { ty: expected.as_ref().or(want.ty), ..want });
        self.frame.goal = goal;
        if let (Some(subject), Some(start), Some(end)) =
            (motive.refined, start, self.frame.known_state().cloned())
        {
            let end = self.context.zonk(&end);
            let general = match own_start {
                Some(own) if own == end => start,
                _ => end.rewrite(|part, _| (part == value).then(|| Term::local(subject))),
            };
            exits.push(Exit { flow: self.frame.flow.clone(), general });
            self.frame.flow.state = State::Any;
        }
        match want.ty {
            Some(expected) if !ty.is(Base::Never) => expected.clone(),
            _ => ty,
        }
    }

    /// The flows that come out of the arms: one, if they all leave the same function of the subject.
    pub(super) fn unrefined(mut exits: Vec<Exit>) -> Vec<Flow> {
        if exits.iter().all(|exit| exit.general == exits[0].general) {
            exits.iter_mut().for_each(|exit| exit.flow.state = State::At(exit.general.clone()));
        }
        exits.into_iter().map(|exit| exit.flow).collect()
    }
}
