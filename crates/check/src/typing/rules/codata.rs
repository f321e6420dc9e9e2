//! `record { Destructor(p) => e }`

use super::Why;
use crate::code::Code;
use crate::hir::{Coarm, Mark, Res};
use crate::problem::Fix;
use crate::typing::Checker;
use crate::typing::frame::{Frame, Place};
use crate::typing::report::{count, listed};
use maty_types::{Binding, Ctor, Function, Member, Term};

impl Checker<'_> {
    /// One arm for each destructor. An arm is plain, since it runs at each observation.
    pub(super) fn corecord(
        &mut self,
        keyword: Mark,
        arms: &[Coarm],
        expected: Option<&Term>,
        why: Why,
    ) -> Term {
        let destructors: Vec<Option<Ctor>> = arms.iter().map(|arm| self.destructor(arm)).collect();
        let def = destructors.iter().flatten().next().map(|ctor| ctor.def);
        let Some((def, nominal)) = def.and_then(|def| Some((def, self.context.nominal(def)?)))
        else {
            arms.iter().for_each(|arm| self.coarm(arm, None, why));
            return self.broken();
        };
        let args = self.type_arguments_for(def, &nominal, expected);
        let mut first_arms: Vec<Option<Mark>> = vec![None; nominal.members.len()];
        let mut is_complete = false;
        for (arm, ctor) in arms.iter().zip(destructors) {
            let own = ctor.filter(|ctor| ctor.def == def);
            is_complete |= own.is_none();
            if let Some(ctor) = ctor.filter(|ctor| ctor.def != def) {
                let message = format!("`{}` is no destructor of `{}`", ctor.name, def.name);
                self.error(Code::TypeMismatch, arm.at, message);
            }
            if let Some(ctor) = own {
                let first = *first_arms[ctor.index as usize].get_or_insert(arm.at);
                if first != arm.at {
                    self.repeated_arm(arm.at.into(), first.into(), &ctor.name);
                }
            }
            self.coarm(arm, own.map(|ctor| nominal.members[ctor.index as usize].at(&args)), why);
        }
        let lacks = nominal.members.iter().zip(&first_arms).filter(|it| it.1.is_none());
        let missing: Vec<&Member> = lacks.map(|it| it.0).collect();
        if !missing.is_empty() && !is_complete {
            let names = listed(missing.iter().map(|member| member.ctor.name), "and");
            let head = |it: &&Member| Self::blank_pattern(&it.ctor.name, it.fields().len() - 1);
            self.error(
                Code::MatchMissing,
                keyword,
                format!("this `record` has no arm for {names}"),
            )
            .fix = Some(Fix::AddArms(missing.iter().map(head).collect()));
        }
        Term::nominal(def, args)
    }

    fn destructor(&mut self, arm: &Coarm) -> Option<Ctor> {
        match arm.destructor {
            Res::Member(ctor) if self.is_destructor(ctor) => return Some(ctor),
            Res::Member(ctor) if self.context.nominal(ctor.def).is_none() => drop(self.broken()),
            Res::Error => drop(self.broken()),
            _ => {
                self.error(
                    Code::TypeMismatch,
                    arm.at,
                    "expected a destructor, found a constructor",
                )
                .note("`record` builds a value of a `codata` type");
            }
        }
        None
    }

    fn coarm(&mut self, arm: &Coarm, mut destructor: Option<Function>, why: Why) {
        if let Some(wanted) = destructor.as_ref().map(|it| it.params.len() - 1)
            && wanted != arm.pats.len()
        {
            let message = format!(
                "this destructor takes {}, but its arm has {}",
                count(wanted, "argument"),
                arm.pats.len()
            );
            self.error(Code::TypeArity, arm.at, message);
            destructor = None;
        }
        let function = destructor.unwrap_or_else(|| Function {
            params: vec![Binding::param(Term::error()); arm.pats.len() + 1].into(),
            effect: None,
            result: Term::error(),
        });
        let frame = Frame::plain(Place::RecordArm, self.context.next_local());
        let params = &function.params[..arm.pats.len()];
        let mut values = self.irrefutable_all(&arm.pats, params, function.mentioned());
        // Nothing can name the subject, so its value is never asked for.
        values.push(Term::error());
        let result = function.result.instantiate(&values);
        let ((), frame) = self.in_frame(frame, |checker| checker.check(arm.body, &result, why));
        // A send that was refused here was meant for the session around the `record`.
        if frame.is_lost() {
            self.lose_state();
        }
    }
}
