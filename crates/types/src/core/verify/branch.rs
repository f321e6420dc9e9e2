//! The rules for `match`, `fold` and `try`.

use super::Verifier;
use super::pattern::Hold;
use crate::core::error::{Result, refuse, require};
use crate::core::{Arm, Cases, ExprId, Motive, PatternKind, TypeId};
use crate::{Base, Kind, Local, Quantity, Term};

impl Verifier<'_> {
    /// Verifies the subject, and gives its value if a motive needs it.
    fn subject(&mut self, cases: &Cases) -> Result<Option<Term>> {
        require!(cases.quantity != Quantity::Zero, "a match takes an erased value apart");
        let effects = self.frame.effects;
        if cases.motive.is_none() {
            return self.scaled(cases.subject, cases.quantity).map(|()| None);
        }
        self.in_sight(|this| this.scaled(cases.subject, cases.quantity))?;
        Ok(Some(self.value_of(cases.subject, effects == self.frame.effects)))
    }

    /// Verifies the motive. Its final state may mention what the arms have left in scope.
    fn motive(&mut self, cases: &Cases, subject: Option<Term>, ty: &Term) -> Result {
        let (Some(motive), Some(subject)) = (&cases.motive, subject) else { return Ok(()) };
        self.equal(&self.motive_at(motive, motive.result, &subject), ty)?;
        self.scoped(|this| {
            this.bind_as(motive.variable, Quantity::Zero, this.type_of(cases.subject))?;
            this.assuming(Some((motive.variable.local(), subject)), |this| {
                this.ty(motive.result)?;
                let mut states = motive.effect.iter().flat_map(|it| [it.before, it.after]);
                states.try_for_each(|state| this.session(state).map(drop))
            })
        })
    }

    fn assuming(
        &mut self,
        equation: Option<(Local, Term)>,
        work: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let outer = self.equations.len();
        self.equations.extend(equation);
        let result = work(self);
        self.equations.truncate(outer);
        result
    }

    fn motive_at(&self, motive: &Motive, part: TypeId, value: &Term) -> Term {
        self.term(part).substitute(motive.variable.local(), value)
    }

    /// The type of an arm whose pattern stands for `value`.
    fn arm_type(&self, cases: &Cases, value: &Term, whole: &Term) -> Term {
        cases
            .motive
            .as_ref()
            .map_or(whole.clone(), |motive| self.motive_at(motive, motive.result, value))
    }

    fn require_exhaustive(&mut self, cases: &Cases) -> Result {
        let arms = cases.arms.iter().map(|arm| (arm.pattern, arm.guard.is_some()));
        self.require_cover(arms, self.type_of(cases.subject))
    }

    fn guard(&mut self, arm: &Arm) -> Result {
        let Some(guard) = arm.guard else { return Ok(()) };
        self.plainly(|this| this.repeatable(|this| this.expr_at(guard, &Term::base(Base::Bool))))
    }

    fn arm_pattern(&mut self, arm: &Arm, subject: &Term, hold: Hold) -> Result<Term> {
        require!(arm.unfolded.is_empty(), "an arm outside a fold names unfolded fields");
        self.pattern(arm.pattern, subject, hold)
    }

    pub(super) fn match_cases(&mut self, cases: &Cases, ty: &Term) -> Result {
        let subject = self.subject(cases)?;
        let refined = cases
            .motive
            .as_ref()
            .and_then(|motive| Some((motive, motive.effect?, subject.clone()?)));
        if let Some((motive, effect, subject)) = &refined {
            self.require_state(&self.motive_at(motive, effect.before, subject))?;
        }
        let parts = cases.motive.iter().flat_map(|it| {
            it.effect.iter().flat_map(|it| [it.before, it.after]).chain([it.result])
        });
        parts.into_iter().try_for_each(|part| self.require_shape(self.term(part)))?;
        let mut fork = self.fork();
        for arm in &cases.arms {
            self.scoped(|this| {
                let value =
                    this.arm_pattern(arm, this.type_of(cases.subject), Hold::of(cases.quantity))?;
                // Such a pattern says nothing about the subject, which then stands for itself.
                let says_nothing = matches!(
                    this.program[arm.pattern].kind,
                    PatternKind::Wildcard | PatternKind::Or(_)
                );
                let value = subject.clone().filter(|_| says_nothing).unwrap_or(value);
                this.guard(arm)?;
                let equation = match subject.as_ref().map(Term::kind) {
                    Some(Kind::Local(variable)) => Some((*variable, value.clone())),
                    _ => None,
                };
                this.assuming(equation, |this| {
                    if let Some((motive, effect, _)) = &refined {
                        this.frame.session = Some(this.motive_at(motive, effect.before, &value));
                    }
                    this.expr_at(arm.body, &this.arm_type(cases, &value, ty))?;
                    if let Some((motive, effect, subject)) = &refined {
                        this.require_state(&this.motive_at(motive, effect.after, &value))?;
                        this.frame.session = Some(this.motive_at(motive, effect.after, subject));
                    }
                    Ok(())
                })
            })?;
            self.rejoin(&mut fork)?;
        }
        self.join(fork);
        self.motive(cases, subject, ty)?;
        self.require_exhaustive(cases)
    }

    pub(super) fn fold(&mut self, cases: &Cases, ty: &Term) -> Result {
        let subject = self.subject(cases)?;
        self.motive(cases, subject, ty)?;
        require!(
            cases.motive.as_ref().is_none_or(|motive| motive.effect.is_none()),
            "a fold changes the session"
        );
        for arm in &cases.arms {
            let verify = |this: &mut Self| {
                let value = this.layer(cases, arm, ty)?;
                this.guard(arm)?;
                this.expr_at(arm.body, &this.arm_type(cases, &value, ty))
            };
            self.plainly(|this| this.repeatable(|this| this.scoped(verify)))?;
        }
        self.require_exhaustive(cases)
    }

    /// The pattern of a fold's arm, whose recursive fields hold results. Gives the unfolded value.
    fn layer(&mut self, cases: &Cases, arm: &Arm, whole: &Term) -> Result<Term> {
        let (subject, pattern) = (self.type_of(cases.subject), &self.program[arm.pattern]);
        let hold = Hold::of(cases.quantity);
        let own = self.ty(pattern.ty)?;
        self.equal(&own, subject)?;
        let mut unfolded = arm.unfolded.iter();
        let mut folded = |this: &mut Self, field, hold| {
            let Some(&variable) = unfolded.next() else {
                refuse!("a recursive field has no unfolded variable")
            };
            this.bind_as(variable, Quantity::Zero, subject)?;
            this.pattern(field, &this.arm_type(cases, &variable.term(), whole), hold)?;
            Ok(variable.term())
        };
        let head = self.head(subject);
        let value = match &pattern.kind {
            PatternKind::Constant(crate::core::Constant::Int(0)) if head.is(Base::Nat) => {
                self.pattern(arm.pattern, subject, hold)?
            }
            PatternKind::Succ(field) if head.is(Base::Nat) => {
                folded(self, *field, hold)?.successor()
            }
            PatternKind::Construct { member, fields } if !head.is(Base::Exn) => {
                let ctor = self.terms.ctor(*member);
                let telescope = self.constructor(ctor, &head)?.params;
                require!(
                    fields.len() == telescope.len(),
                    "`{}` has {} fields",
                    ctor.name,
                    telescope.len()
                );
                let mut values = Vec::new();
                for ((&field, binding), place) in fields.iter().zip(&telescope).zip(0..) {
                    let hold = hold.part(binding.quantity);
                    values.push(if self.program[*member].recursive.contains(&place) {
                        folded(self, field, hold)?
                    } else {
                        self.pattern(field, &binding.ty.instantiate(&values), hold)?
                    });
                }
                Term::op(crate::Op::Construct(ctor), values)
            }
            _ => refuse!(
                "the arm of a fold does not match one constructor of {}",
                self.show(subject)
            ),
        };
        require!(
            unfolded.next().is_none(),
            "an arm has more unfolded variables than recursive fields"
        );
        Ok(value)
    }

    pub(super) fn attempt(&mut self, body: ExprId, arms: &[Arm], ty: &Term) -> Result {
        let (mut fork, mark) = (self.fork(), self.usage.mark());
        let sealed = std::mem::replace(&mut self.frame.sealed, true);
        self.scoped(|this| this.expr_at(body, ty))?;
        self.frame.sealed = sealed;
        let touched = self.usage.touched_since(mark);
        self.rejoin(&mut fork)?;
        for arm in arms {
            // The body may have used any of these before it raised.
            self.usage.resume(&touched);
            self.scoped(|this| {
                this.arm_pattern(arm, &Term::base(Base::Exn), Hold::Shared)?;
                this.guard(arm)?;
                this.expr_at(arm.body, ty)
            })?;
            self.rejoin(&mut fork)?;
        }
        self.join(fork);
        Ok(())
    }
}
