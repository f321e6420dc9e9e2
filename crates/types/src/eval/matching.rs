//! Evaluation of `match`, `fold` and `try`.

use super::Sum;
use super::machine::{Env, Machine, Step, Stop, Value, field};
use crate::{Case, Context, Ctor, Kind, Literal, NominalSort, Op, Pattern, Quantity, Term, deep};
use smallvec::{SmallVec, smallvec};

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

type Slots = SmallVec<[Option<Value>; 4]>;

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
                let is_own = |case: &&Case| matches!(case.pattern, Pattern::Construct(own, _) if own == *ctor);
                let mut fields = fields.to_vec();
                for &(place, quantity) in &cases.iter().find(is_own).ok_or(Stop::Stuck)?.folded {
                    let field = fields.get_mut(place as usize).ok_or(Stop::Stuck)?;
                    *field = match quantity {
                        Quantity::Zero => self.without_running(|machine| recur(machine, field))?,
                        Quantity::One | Quantity::Many => recur(self, field)?,
                    };
                }
                Term::op(Op::Construct(*ctor), fields)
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
        let Kind::Lambda(0, body) = body.kind() else { return Err(Stop::Stuck) };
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
            Chosen::None => self.stuck(&Op::Raise, smallvec![exception]).map(Some),
        }
    }

    fn stuck_on(&mut self, op: &Op, subject: Term, arms: &[Term], env: &Env) -> Result<Step, Stop> {
        let mut operands = smallvec![subject];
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
                return Err(Stop::Stuck);
            };
            let mut slots: Slots = smallvec![None; (*arity as usize).saturating_sub(extra.len())];
            match matches(self.context, &case.pattern, subject, &mut slots) {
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

fn matches(context: &Context<'_>, pattern: &Pattern, value: &Value, slots: &mut Slots) -> Matched {
    let term = match (pattern, value) {
        (Pattern::Wildcard | Pattern::Literal(Literal::Unit), _) => return Matched::Yes,
        (Pattern::Bind(slot, inner), _) => {
            let Some(slot) = slots.get_mut(*slot as usize) else { return Matched::Stuck };
            *slot = Some(value.clone());
            return matches(context, inner, value, slots);
        }
        (Pattern::Or(alternatives), _) => {
            let mut outcomes =
                alternatives.iter().map(|alternative| matches(context, alternative, value, slots));
            return outcomes.find(|outcome| *outcome != Matched::No).unwrap_or(Matched::No);
        }
        (_, Value::Closure(..)) => return Matched::Stuck,
        (_, Value::Normal(term)) => term,
    };
    let mut part = |pattern: &Pattern, term: &Term| {
        deep(|| matches(context, pattern, &Value::Normal(term.clone()), slots))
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
        // These patterns fit every value of their types, so they take a stuck one apart too.
        (Pattern::Tuple(patterns), _) => {
            all(patterns, &projections(term, patterns.len(), Pattern::Tuple))
        }
        (Pattern::Construct(ctor, patterns), _) if is_product(context, *ctor) => {
            all(patterns, &projections(term, patterns.len(), |it| Pattern::Construct(*ctor, it)))
        }
        (Pattern::Record(patterns), _) => {
            let each = patterns.iter().map(|(name, pattern)| match field(term, *name) {
                Some(value) => part(pattern, value),
                None => part(pattern, &Term::op(Op::Select(*name), [term.clone()])),
            });
            each.min().unwrap_or(Matched::Yes)
        }
        _ => Matched::Stuck,
    }
}

/// Whether it is the only constructor of a top-level `data` type, and does not hold that type.
fn is_product(context: &Context<'_>, ctor: Ctor) -> bool {
    let nominal = Some(ctor.def).filter(|def| !def.is_local()).and_then(|def| context.nominal(def));
    nominal.is_some_and(|nominal| {
        nominal.sort == NominalSort::Data
            && matches!(&*nominal.members, [only] if !only.recursive.contains(&true))
    })
}

/// Each part of a stuck value, as `match whole { (_, x, _) => x }`.
fn projections(whole: &Term, arity: usize, form: impl Fn(Vec<Pattern>) -> Pattern) -> Vec<Term> {
    let body = Term::new(Kind::Lambda(1, Term::bound(0)));
    let projection = |place: usize| {
        let mut parts = vec![Pattern::Wildcard; arity];
        parts[place] = Pattern::Bind(0, Box::new(Pattern::Wildcard));
        let case = Case { pattern: form(parts), guarded: false, folded: [].into() };
        Term::op(Op::Match([case].into()), [whole.clone(), body.clone()])
    };
    (0..arity).map(projection).collect()
}
