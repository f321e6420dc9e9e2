//! The evaluator: strict and left to right like a run, with closures, stuck values and fuel.
//!
//! Outside a `try`, `raise` is one more stuck value, so that putting a raising argument for a
//! variable keeps equal types equal. Inside one, nothing may be stuck.

use super::Cause;
use super::arithmetic::{self, Outcome, Sum};
use crate::limits::{EVALUATION_DEPTH_LIMIT, FUEL, RESERVE_FUEL};
use crate::{Base, Context, Def, Kind, Op, Reported, Term, Unfolding, deep};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Value {
    /// Data, a type, or a stuck computation.
    Normal(Term),
    /// A lambda with the values of its free indices.
    Closure(Env, Term),
}

pub(super) type Operands = SmallVec<[Term; 2]>;

#[derive(Clone, Default)]
pub(super) struct Env(Option<Rc<Frame>>);

struct Frame {
    value: Value,
    outer: Env,
}

pub(super) enum Stop {
    Trouble(Cause),
    Error(Reported),
    /// A step that cannot be taken, inside a `try` or in code that is not well formed.
    Stuck,
    /// Only inside a `try`.
    Raised(Term),
}

/// A value, or code to continue with in constant space.
pub(super) enum Step {
    Done(Value),
    Jump(Term, Env),
}

pub(super) struct Machine<'c, 'd> {
    pub context: &'c Context<'d>,
    pub fuel: u32,
    depth: u32,
    /// The item that was looked up last, since a loop asks for the same one each time.
    latest: Option<(Def, Unfolding)>,
    pub in_try: bool,
    /// The stuck steps so far, if they are wanted.
    pub risks: Option<Vec<Term>>,
}

impl<'c, 'd> Machine<'c, 'd> {
    pub fn new(context: &'c Context<'d>) -> Self {
        Machine {
            context,
            fuel: context.evaluation.fuel.clamp(RESERVE_FUEL, FUEL),
            depth: 0,
            latest: None,
            in_try: false,
            risks: None,
        }
    }

    pub fn run(&mut self, term: &Term) -> Result<Term, Stop> {
        self.normal(term, &Env::default())
    }

    pub fn normal(&mut self, term: &Term, env: &Env) -> Result<Term, Stop> {
        match self.eval(term, env)? {
            Value::Normal(term) => Ok(term),
            closure => self.read_back(&closure),
        }
    }

    #[inline]
    pub fn eval(&mut self, term: &Term, env: &Env) -> Result<Value, Stop> {
        match term.kind() {
            // Half of all steps are at these, which need no stack.
            Kind::Bound(index) => self.burn(1).and(env.get(*index).cloned().ok_or(Stop::Stuck)),
            _ if term.is_value() && !term.is_open() => {
                self.burn(1).map(|()| Value::Normal(term.clone()))
            }
            _ => self.compute(term, env),
        }
    }

    fn compute(&mut self, term: &Term, env: &Env) -> Result<Value, Stop> {
        self.nested(|machine| match machine.step(term, env)? {
            Step::Done(value) => Ok(value),
            jump => machine.finish(jump),
        })
    }

    pub fn nested<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if self.depth == EVALUATION_DEPTH_LIMIT {
            return Err(Stop::Trouble(Cause::Fuel));
        }
        self.depth += 1;
        let result = deep(|| work(self));
        self.depth -= 1;
        result
    }

    pub fn finish(&mut self, mut step: Step) -> Result<Value, Stop> {
        // Brent's method: code that comes back to the same place never ends, if its values are the
        // same or nothing on the way has depended on them.
        let (mut jumps, mut earlier, mut has_chosen) = (0_u32, None::<(Term, Env)>, false);
        loop {
            let (term, env) = match step {
                Step::Done(value) => return Ok(value),
                Step::Jump(term, env) => (term, env),
            };
            if let Some((_, values)) = earlier.as_ref().filter(|it| it.0.same(&term))
                && (!has_chosen || values.has_values_of(&env))
            {
                return Err(Stop::Trouble(Cause::Fuel));
            }
            step = self.step(&term, &env)?;
            // Inside a `try`, an argument may end the loop by raising.
            let chooses = self.in_try || !calls_item(&term);
            has_chosen |= chooses;
            jumps += 1;
            if jumps.is_power_of_two() {
                (earlier, has_chosen) = (Some((term, env)), chooses);
            }
        }
    }

    pub fn burn(&mut self, steps: usize) -> Result<(), Stop> {
        self.fuel = self
            .fuel
            .checked_sub(u32::try_from(steps).unwrap_or(u32::MAX))
            .ok_or(Stop::Trouble(Cause::Fuel))?;
        Ok(())
    }

    pub fn step(&mut self, term: &Term, env: &Env) -> Result<Step, Stop> {
        self.burn(1)?;
        let value = match term.kind() {
            Kind::Error(reported) => return Err(Stop::Error(*reported)),
            Kind::Bound(index) => env.get(*index).ok_or(Stop::Stuck)?.clone(),
            Kind::Lambda(..) if term.is_open() => Value::Closure(env.clone(), term.clone()),
            Kind::Local(local) => match &self.context.variable(*local).definition {
                Some(definition) => self.elsewhere(definition, &Env::default())?,
                None => Value::Normal(term.clone()),
            },
            Kind::Meta(_) => match self.context.unknowns.follow(term) {
                same if same.same(term) => Value::Normal(term.clone()),
                solution => self.elsewhere(solution, &Env::default())?,
            },
            Kind::Global(def) => match self.unfolding(*def) {
                Unfolding::Known(code) => self.elsewhere(&code, &Env::default())?,
                Unfolding::Opaque => Value::Normal(term.clone()),
                Unfolding::Broken => return Err(Stop::Trouble(Cause::Broken(*def))),
                Unfolding::Cyclic => return Err(Stop::Trouble(Cause::Cyclic(*def))),
            },
            Kind::Op(op, operands) if !term.is_value() => {
                return self.operate(term, op, operands, env);
            }
            // A type is lazy in its parts, so a recursive function can describe an endless session.
            _ => Value::Normal(self.suspend(term, env)?),
        };
        Ok(Step::Done(value))
    }

    fn unfolding(&mut self, def: Def) -> Unfolding {
        let Machine { context, latest, .. } = self;
        latest.take_if(|latest| latest.0 != def);
        latest.get_or_insert_with(|| (def, context.defs.value(def))).1.clone()
    }

    fn elsewhere(&mut self, term: &Term, env: &Env) -> Result<Value, Stop> {
        self.without_running(|machine| machine.eval(term, env))
    }

    /// Evaluates what a run does not evaluate here, and so cannot raise here.
    pub fn without_running<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (in_try, risks) = (std::mem::take(&mut self.in_try), self.risks.take());
        let value = work(self);
        (self.in_try, self.risks) = (in_try, risks);
        value
    }

    pub fn read_back(&mut self, value: &Value) -> Result<Term, Stop> {
        match value {
            Value::Normal(term) => Ok(term.clone()),
            Value::Closure(env, lambda) => self.nested(|machine| machine.suspend(lambda, env)),
        }
    }

    /// The term with the environment put in, and nothing evaluated.
    pub fn suspend(&mut self, term: &Term, env: &Env) -> Result<Term, Stop> {
        if !term.is_open() {
            return Ok(term.clone());
        }
        let mut stop = None;
        let filled = term.fill(|index| {
            let value = self.burn(4).and(env.get(index).ok_or(Stop::Stuck));
            value.and_then(|value| self.read_back(value)).unwrap_or_else(|reason| {
                stop = Some(reason);
                Term::base(Base::Unit)
            })
        });
        stop.map_or(Ok(filled), Err)
    }

    pub fn stuck(&mut self, op: &Op, operands: Operands) -> Result<Step, Stop> {
        if self.in_try {
            return Err(Stop::Stuck);
        }
        let term = Term::op(op.clone(), operands);
        if let Some(risks) = &mut self.risks {
            risks.push(term.clone());
        }
        Ok(Step::Done(Value::Normal(term)))
    }

    fn operate(
        &mut self,
        term: &Term,
        op: &Op,
        operands: &[Term],
        env: &Env,
    ) -> Result<Step, Stop> {
        match (op, operands) {
            (Op::Elsewhere, [inner]) => self.elsewhere(inner, env).map(Step::Done),
            (Op::Call | Op::Instantiate, [callee, args @ ..]) => {
                let callee = self.eval(callee, env)?;
                let mut values = SmallVec::<[Value; 4]>::new();
                for arg in args {
                    values.push(match op {
                        Op::Instantiate => self.elsewhere(arg, env)?,
                        _ => self.eval(arg, env)?,
                    });
                }
                self.apply(op, callee, &values)
            }
            (Op::Match(cases), [subject, arms @ ..]) => {
                self.match_cases(op, cases, subject, arms, env)
            }
            (Op::Fold(cases), [subject, arms @ ..]) => {
                let subject = self.normal(subject, env)?;
                self.fold(op, cases, subject, arms, env)
            }
            (Op::Try(cases), [body, arms @ ..]) => match self.attempt(cases, body, arms, env)? {
                Some(step) => Ok(step),
                None => {
                    let whole = self.suspend(term, env)?;
                    self.stuck(op, whole.children().into_iter().cloned().collect())
                }
            },
            _ => {
                let mut values = Operands::new();
                for operand in operands {
                    values.push(self.normal(operand, env)?);
                }
                self.combine(op, values)
            }
        }
    }

    /// Applies an operation that is strict in all its operands.
    fn combine(&mut self, op: &Op, operands: Operands) -> Result<Step, Stop> {
        let done = |term: Term| Ok(Step::Done(Value::Normal(term)));
        match (op, operands.as_slice()) {
            _ if op.builds_value() => return done(Term::op(op.clone(), operands)),
            (Op::Raise, [exception]) if self.in_try => return Err(Stop::Raised(exception.clone())),
            (Op::Sum, _) => return self.sum(operands),
            (Op::Select(name), [record]) => {
                if let Some(field) = field(record, *name) {
                    return done(field.clone());
                }
            }
            (Op::Update(changed), [record, new @ ..]) => {
                if let Kind::Op(Op::Record(names), old) = record.kind() {
                    let value = |(name, old)| {
                        changed.iter().zip(new).find(|new| new.0 == name).map_or(old, |new| new.1)
                    };
                    return done(Term::op(
                        Op::Record(names.clone()),
                        names.iter().zip(old).map(value).cloned(),
                    ));
                }
            }
            (Op::Destruct(destructor), [args @ .., subject]) => {
                if let Kind::Op(Op::Corecord, arms) = subject.kind() {
                    let arm = arms.get(destructor.index as usize).ok_or(Stop::Stuck)?;
                    let args: Vec<_> = args.iter().cloned().map(Value::Normal).collect();
                    return self.apply(&Op::Call, Value::Normal(arm.clone()), &args);
                }
            }
            _ => match arithmetic::operate(op, &operands) {
                Outcome::Value(value) => {
                    self.burn(arithmetic::cost(&value))?;
                    return done(value);
                }
                Outcome::DivisionByZero => {
                    if let Some(exception) = self.context.defs.division_by_zero() {
                        return self.combine(
                            &Op::Raise,
                            smallvec![Term::op(Op::Construct(exception), [])],
                        );
                    }
                }
                Outcome::Stuck => {}
            },
        }
        self.stuck(op, operands)
    }

    fn sum(&mut self, operands: Operands) -> Result<Step, Stop> {
        let Some(sum) = Sum::of(&operands) else { return self.stuck(&Op::Sum, operands) };
        self.burn(sum.atoms.len())?;
        let total = sum.term();
        let Kind::Op(Op::Sum, parts) = total.kind() else {
            return Ok(Step::Done(Value::Normal(total)));
        };
        // A sum overflows whenever a part of it does, so the parts add no risk of their own.
        while let Some(risks) = &mut self.risks
            && risks
                .pop_if(|last| {
                    matches!(last.kind(), Kind::Op(Op::Sum, _)) && operands.contains(last)
                })
                .is_some()
        {}
        self.stuck(&Op::Sum, parts.iter().cloned().collect())
    }

    pub fn apply(&mut self, op: &Op, callee: Value, args: &[Value]) -> Result<Step, Stop> {
        let (env, callee) = match callee {
            Value::Closure(env, lambda) => (env, lambda),
            Value::Normal(term) => (Env::default(), term),
        };
        match callee.kind() {
            Kind::Lambda(arity, body) if *arity as usize == args.len() => {
                Ok(Step::Jump(body.clone(), env.with(args.iter().cloned())))
            }
            Kind::Lambda(..) => Err(Stop::Stuck),
            Kind::Op(Op::Fix(place), group) => {
                self.burn(group.len())?;
                let all = (0..group.len() as u32)
                    .map(|each| Value::Normal(Term::op(Op::Fix(each), group.iter().cloned())));
                let own = group.get(*place as usize).ok_or(Stop::Stuck)?;
                let step =
                    self.apply(&Op::Call, Value::Normal(own.clone()), &Vec::from_iter(all))?;
                self.nested(|machine| {
                    let function = machine.finish(step)?;
                    machine.apply(op, function, args)
                })
            }
            Kind::Op(Op::Prim(_), _) if *op == Op::Instantiate => {
                Ok(Step::Done(Value::Normal(callee)))
            }
            _ => {
                let mut operands = smallvec![callee];
                for arg in args {
                    operands.push(self.read_back(arg)?);
                }
                if *op == Op::Instantiate {
                    return Ok(Step::Done(Value::Normal(Term::op(Op::Instantiate, operands))));
                }
                self.combine(op, operands)
            }
        }
    }
}

/// Whether the code is a call of a top-level function by its name.
fn calls_item(code: &Term) -> bool {
    matches!(code.kind(), Kind::Op(Op::Call, operands)
        if matches!(operands.first().map(Term::kind), Some(Kind::Global(_))))
}

/// The value of a field, if the record is known.
pub(super) fn field(record: &Term, name: crate::Name) -> Option<&Term> {
    let Kind::Op(Op::Record(names), values) = record.kind() else { return None };
    values.get(names.iter().position(|own| *own == name)?)
}

impl Env {
    pub fn with(&self, values: impl IntoIterator<Item = Value>) -> Env {
        values
            .into_iter()
            .fold(self.clone(), |outer, value| Env(Some(Rc::new(Frame { value, outer }))))
    }

    fn frames(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(self.0.as_deref(), |frame| frame.outer.0.as_deref())
    }

    /// Whether both plainly hold the same values. It looks into no closure and no large term.
    fn has_values_of(&self, other: &Env) -> bool {
        let mut others = other.frames();
        self.frames().all(|own| match (&own.value, others.next().map(|it| &it.value)) {
            (Value::Normal(own), Some(Value::Normal(other))) => {
                own.same(other) || !own.is_large() && own == other
            }
            _ => false,
        }) && others.next().is_none()
    }

    pub fn get(&self, index: u32) -> Option<&Value> {
        self.frames().nth(index as usize).map(|frame| &frame.value)
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        let captured = match &mut self.value {
            Value::Closure(env, _) => std::mem::take(env),
            Value::Normal(_) => Env::default(),
        };
        let both = [captured.0, self.outer.0.take()];
        if both.iter().any(Option::is_some) {
            deep(|| drop(both));
        }
    }
}
