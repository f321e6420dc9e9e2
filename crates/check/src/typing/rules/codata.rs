//! `record { Destructor(p) => e }`

use super::Why;
use crate::hir::{Coarm, ExprId, Mark, Res};
use crate::typing::Checker;
use crate::typing::frame::{Frame, Place};
use crate::typing::report::{MatchFault, TypeFault};
use crate::typing::tree::{ExprKind, Id};
use maty_types::core::Branch;
use maty_types::{Base, Binding, Ctor, Function, Reported, Term};

impl Checker<'_> {
    /// One arm for each destructor. An arm is plain, since it runs at each observation.
    pub(super) fn corecord(
        &mut self,
        expr: ExprId,
        keyword: Mark,
        arms: &[Coarm],
        expected: Option<&Term>,
        why: Why,
    ) -> Id {
        let destructors: Vec<_> = arms.iter().map(|arm| self.destructor(arm)).collect();
        let def = destructors.iter().flatten().next().map(|ctor| ctor.def);
        let Some((def, nominal)) = def.and_then(|def| Some((def, self.context.nominal(def)?)))
        else {
            let reported = self.broken(expr);
            arms.iter().for_each(|arm| _ = self.coarm(arm, Err(reported), why));
            return self.failed(expr, reported);
        };
        let args = self.type_arguments_for(def, &nominal, expected);
        let mut typed: Vec<Option<(Mark, Branch)>> = vec![None; nominal.members.len()];
        let mut has_stranger = false;
        for (arm, ctor) in arms.iter().zip(destructors) {
            let ctor = ctor.and_then(|ctor| match ctor.def == def {
                true => Ok(ctor),
                false => Err(self.report(arm.at, TypeFault::ForeignDestructor(ctor, def))),
            });
            let branch =
                self.coarm(arm, ctor.map(|it| nominal.members[it.index as usize].at(&args)), why);
            match ctor.map(|ctor| (ctor, &mut typed[ctor.index as usize])) {
                Ok((ctor, Some((first, _)))) => {
                    _ = self
                        .report(arm.at, MatchFault::RepeatedArm(Res::Member(ctor), (*first).into()))
                }
                Ok((ctor, own)) => {
                    *own = Some((arm.at, Branch { label: ctor.name.to_string(), ..branch }))
                }
                Err(_) => has_stranger = true,
            }
        }
        let missing: Vec<_> =
            nominal.members.iter().zip(&typed).filter(|it| it.1.is_none()).map(|it| it.0).collect();
        if !missing.is_empty() && !has_stranger {
            self.report(keyword, MatchFault::RecordLacks(missing));
        }
        let branches = typed.into_iter().flatten().map(|it| it.1).collect();
        self.tree.add(expr, ExprKind::Corecord(branches), Term::nominal(def, args))
    }

    fn destructor(&mut self, arm: &Coarm) -> Result<Ctor, Reported> {
        match arm.destructor {
            Res::Member(ctor) if self.is_destructor(ctor) => Ok(ctor),
            Res::Member(ctor) if self.context.nominal(ctor.def).is_none() => {
                Err(self.broken(arm.at))
            }
            Res::Error => Err(self.broken(arm.at)),
            _ => Err(self.report(arm.at, TypeFault::NotADestructor)),
        }
    }

    fn coarm(&mut self, arm: &Coarm, destructor: Result<Function, Reported>, why: Why) -> Branch {
        let given = arm.pats.len();
        let destructor = destructor.and_then(|it| match it.params.len() - 1 {
            wanted if wanted == given => Ok(it),
            wanted => Err(self.report(arm.at, TypeFault::DestructorArity { wanted, given })),
        });
        let function = destructor.unwrap_or_else(|reported| {
            let params = vec![Binding::param(Term::error(reported)); given + 1].into();
            Function { params, effect: None, result: Term::error(reported) }
        });
        let frame = Frame::plain(Place::RecordArm, self.context.next_local());
        let (patterns, mut values) =
            self.parameters(arm.pats.iter().copied(), &function.params, function.mentioned());
        // Nothing can name the subject, so its value is never asked for.
        values.push(Term::base(Base::Unit));
        let result = function.result.instantiate(&values);
        let (body, lost) = self
            .in_frame(frame, |it| (it.check(arm.body, &result, why), it.frame.flow.state.lost()));
        // A send that was refused here was meant for the session around the `record`.
        if let Some(reported) = lost {
            self.frame.lose_state(reported);
        }
        Branch { label: String::new(), patterns, body }
    }
}
