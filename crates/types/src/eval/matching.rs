//! Evaluation of `match`, `fold` and `try`.

use super::Sum;
use super::machine::{Env, Machine, Step, Stop, Value, field};
use crate::{Case, Kind, Literal, Op, Pattern, Term, deep};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Matched {
    No,
    Stuck,
    Yes,
}

enum Chosen {
    Arm(Step),
    Stuck,
    None,
}

type Slots = Vec<Option<Value>>;

impl Op {
    pub(crate) fn has_cases(&self) -> bool {
        matches!(self, Op::Match(_) | Op::Fold(_) | Op::Try(_))
    }
}

impl Machine<'_, '_> {
    pub(super) fn match_cases(
        &mut self,
        op: &Op,
        cases: &[Case],
        subject: &Term,
        arms: &[Term],
        env: &Env,
    ) -> Result<Step, Stop> {
        let subject = self.eval(subject, env)?;
        match self.choose(cases, &subject, &[], arms, env)? {
            Chosen::Arm(step) => Ok(step),
            Chosen::Stuck | Chosen::None => {
                let subject = self.read_back(&subject)?;
                self.stuck_on(op, subject, arms, env)
            }
        }
    }

    pub(super) fn fold(
        &mut self,
        op: &Op,
        cases: &[Case],
        subject: Term,
        arms: &[Term],
        env: &Env,
    ) -> Result<Step, Stop> {
        self.burn(1)?;
        let mut unfolded = Vec::new();
        let mut recur = |machine: &mut Self, field: &Term| {
            unfolded.push(field.clone());
            machine.nested(|machine| {
                let step = machine.fold(op, cases, field.clone(), arms, env)?;
                let value = machine.finish(step)?;
                machine.read_back(&value)
            })
        };
        let layer = match (subject.kind(), predecessor(&subject)) {
            (Kind::Literal(Literal::Int(0)), _) => subject.clone(),
            // A tuple of one marks the layer of a `Succ`, whose field is no longer a number.
            (_, Some(previous)) => Term::op(Op::Tuple, [recur(self, &previous)?]),
            (Kind::Op(Op::Construct(ctor), fields), _) => {
                let member = self.context.member(*ctor).ok_or(Stop::Broken)?;
                let fields = fields.iter().zip(&member.recursive);
                let fields =
                    fields.map(
                        |(field, &recursive)| {
                            if recursive { recur(self, field) } else { Ok(field.clone()) }
                        },
                    );
                Term::op(Op::Construct(*ctor), fields.collect::<Result<Vec<_>, _>>()?)
            }
            _ => return self.stuck_on(op, subject, arms, env),
        };
        match self.choose(cases, &Value::Normal(layer), &unfolded, arms, env)? {
            Chosen::Arm(step) => Ok(step),
            Chosen::Stuck | Chosen::None => self.stuck_on(op, subject, arms, env),
        }
    }

    /// Runs a `try`; `None` if its body meets anything stuck.
    pub(super) fn attempt(
        &mut self,
        cases: &[Case],
        body: &Term,
        arms: &[Term],
        env: &Env,
    ) -> Result<Option<Step>, Stop> {
        let Kind::Lambda(0, body) = body.kind() else { return Err(Stop::Broken) };
        let outer = std::mem::replace(&mut self.in_try, true);
        let result = self.eval(body, env);
        self.in_try = outer;
        let exception = match result {
            Ok(value) => return Ok(Some(Step::Done(value))),
            Err(Stop::Stuck) => return Ok(None),
            Err(Stop::Raised(exception)) => exception,
            Err(stop) => return Err(stop),
        };
        match self.choose(cases, &Value::Normal(exception.clone()), &[], arms, env)? {
            Chosen::Arm(step) => Ok(Some(step)),
            Chosen::Stuck => Ok(None),
            Chosen::None if outer => Err(Stop::Raised(exception)),
            Chosen::None => self.stuck(&Op::Raise, vec![exception]).map(Some),
        }
    }

    fn stuck_on(&mut self, op: &Op, subject: Term, arms: &[Term], env: &Env) -> Result<Step, Stop> {
        let mut operands = vec![subject];
        for arm in arms {
            operands.push(self.suspend(arm, env)?);
        }
        self.stuck(op, operands)
    }

    fn choose(
        &mut self,
        cases: &[Case],
        subject: &Value,
        extra: &[Term],
        arms: &[Term],
        env: &Env,
    ) -> Result<Chosen, Stop> {
        let mut arms = arms.iter();
        for case in cases {
            self.burn(1)?;
            let guard = if case.guarded { arms.next() } else { None };
            let Some(Kind::Lambda(arity, body)) = arms.next().map(Term::kind) else {
                return Err(Stop::Broken);
            };
            let mut slots: Slots = vec![None; (*arity as usize).saturating_sub(extra.len())];
            match matches(&case.pattern, subject, &mut slots) {
                Matched::No => continue,
                Matched::Stuck => return Ok(Chosen::Stuck),
                Matched::Yes => {}
            }
            // Only a witness under one side of an `|` is left empty, and no code reads it.
            let slots = slots
                .into_iter()
                .map(|slot| slot.unwrap_or_else(|| Value::Normal(Term::literal(Literal::Unit))));
            let env = env.with(slots.chain(extra.iter().cloned().map(Value::Normal)));
            if let Some(Kind::Lambda(_, guard)) = guard.map(Term::kind) {
                match self.normal(guard, &env)?.kind() {
                    Kind::Literal(Literal::Bool(true)) => {}
                    Kind::Literal(Literal::Bool(false)) => continue,
                    _ => return Ok(Chosen::Stuck),
                }
            }
            return Ok(Chosen::Arm(Step::Jump(body.clone(), env)));
        }
        Ok(Chosen::None)
    }
}

fn predecessor(number: &Term) -> Option<Term> {
    let mut sum = Sum::of(std::slice::from_ref(number)).filter(|sum| sum.constant > 0)?;
    sum.constant -= 1;
    Some(sum.term())
}

fn matches(pattern: &Pattern, value: &Value, slots: &mut Slots) -> Matched {
    let term = match (pattern, value) {
        (Pattern::Wildcard | Pattern::Literal(Literal::Unit), _) => return Matched::Yes,
        (Pattern::Bind(slot, inner), _) => {
            let Some(slot) = slots.get_mut(*slot as usize) else { return Matched::Stuck };
            *slot = Some(value.clone());
            return matches(inner, value, slots);
        }
        (Pattern::Or(alternatives), _) => {
            let mut outcomes =
                alternatives.iter().map(|alternative| matches(alternative, value, slots));
            return outcomes.find(|outcome| *outcome != Matched::No).unwrap_or(Matched::No);
        }
        (_, Value::Closure(..)) => return Matched::Stuck,
        (_, Value::Normal(term)) => term,
    };
    let mut part = |pattern: &Pattern, term: &Term| {
        deep(|| matches(pattern, &Value::Normal(term.clone()), slots))
    };
    let mut all = |patterns: &[Pattern], terms: &[Term]| {
        patterns
            .iter()
            .zip(terms)
            .map(|(pattern, term)| part(pattern, term))
            .min()
            .unwrap_or(Matched::Yes)
    };
    let is_layer = matches!(term.kind(), Kind::Op(Op::Tuple, _));
    match (pattern, term.kind()) {
        (Pattern::Literal(expected), Kind::Literal(found)) => {
            match super::arithmetic::equal_literals(expected, found) {
                true => Matched::Yes,
                false => Matched::No,
            }
        }
        (Pattern::Literal(Literal::Int(_)), _) if is_layer => Matched::No,
        (Pattern::Literal(Literal::Int(expected)), _) => {
            match Sum::of(std::slice::from_ref(term)) {
                Some(sum) if sum.constant > 0 && sum.constant > *expected => Matched::No,
                _ => Matched::Stuck,
            }
        }
        (Pattern::Succ(inner), Kind::Op(Op::Tuple, folded)) => {
            all(std::slice::from_ref(inner), folded)
        }
        (Pattern::Succ(_), Kind::Literal(Literal::Int(0))) => Matched::No,
        (Pattern::Succ(inner), _) => {
            predecessor(term).map_or(Matched::Stuck, |previous| part(inner, &previous))
        }
        (Pattern::Construct(expected, patterns), Kind::Op(Op::Construct(found), fields)) => {
            if expected == found {
                all(patterns, fields)
            } else {
                Matched::No
            }
        }
        (Pattern::Tuple(patterns), Kind::Op(Op::Tuple, parts)) => all(patterns, parts),
        (Pattern::Record(patterns), Kind::Op(Op::Record(_), _)) => {
            let each = patterns.iter().map(|(name, pattern)| {
                field(term, *name).map_or(Matched::Stuck, |value| part(pattern, value))
            });
            each.min().unwrap_or(Matched::Yes)
        }
        _ => Matched::Stuck,
    }
}
