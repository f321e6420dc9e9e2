//! Normalisation by evaluation.
//!
//! [`Context::head`] is the only way in. It unfolds names and recursion itself, and starts the
//! [`machine`] only when a type's head is a computation, so ordinary programs never run it.

mod arithmetic;
mod guard;
mod machine;
mod matching;
mod states;
mod trouble;

pub(crate) use arithmetic::Sum;
pub use trouble::{Cause, Trouble};

use crate::limits::{DEFINITION_FUEL, UNFOLDING_LIMIT};
use crate::{Base, Context, Kind, Local, Op, Reported, Term, deep};
use indexmap::IndexMap;
use machine::{Machine, Stop};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use trouble::Failure;

/// What a context remembers of its evaluations.
pub(crate) struct Evaluation {
    /// In order of discovery, so that a failed attempt can forget its own.
    pub heads: IndexMap<Term, Term, FxBuildHasher>,
    /// What is left of [`DEFINITION_FUEL`].
    pub fuel: u32,
    /// The first error for a lack of fuel. It stands for any later ones.
    ran_out: Option<Reported>,
    failures: FxHashMap<Term, Failure>,
    /// The oldest is last.
    troubles: Vec<Trouble>,
}

impl Default for Evaluation {
    fn default() -> Evaluation {
        let (heads, failures, troubles) = Default::default();
        Evaluation { heads, fuel: DEFINITION_FUEL, ran_out: None, failures, troubles }
    }
}

impl Evaluation {
    /// Forgets the heads after the first `kept`, unless they rest on no unknown and no variable.
    pub fn roll_back(&mut self, kept: usize) {
        let later = self.heads.drain(kept.min(self.heads.len())..);
        let fixed: Vec<_> =
            later.filter(|(term, _)| !term.has_meta() && !term.has_local()).collect();
        self.heads.extend(fixed);
    }
}

/// The sessions passed on the way back to one of them, with no message between.
pub(crate) struct Unguarded(pub Vec<Term>);

#[derive(Default)]
struct Trail {
    steps: u32,
    terms: Vec<Term>,
    seen: FxHashSet<Term>,
}

impl Context<'_> {
    /// The term with its root in normal form: a type former, a value, an unsolved unknown, or a
    /// stuck computation. A term that has no such form is stuck as it is, and is a [`Trouble`].
    #[inline(always)]
    pub fn head(&mut self, term: &Term) -> Term {
        let term = self.unknowns.follow(term);
        match term.kind() {
            Kind::Named(..)
            | Kind::Rec(..)
            | Kind::After(..)
            | Kind::Projection(..)
            | Kind::Local(_)
            | Kind::Global(_)
            | Kind::Op(..) => self.unfolded_head(term.clone()),
            _ => term.clone(),
        }
    }

    #[inline(never)]
    fn unfolded_head(&mut self, term: Term) -> Term {
        self.try_head(&term).unwrap_or_else(|_| self.give_up(&term, Cause::Loop))
    }

    /// Whether the type is known to be `Never`.
    #[inline]
    pub fn is_never(&mut self, ty: &Term) -> bool {
        match self.unknowns.follow(ty).kind() {
            Kind::Base(base) => *base == Base::Never,
            Kind::Named(..) | Kind::Local(_) | Kind::Global(_) | Kind::Op(..) => {
                self.head(ty).is(Base::Never)
            }
            _ => false,
        }
    }

    /// Gives a variable its value after types may have been evaluated without it.
    pub fn define(&mut self, local: Local, value: Term) {
        self.evaluation.heads.retain(|term, _| term.newest() <= local.0);
        self.variable_mut(local).definition = Some(value);
    }

    pub(crate) fn try_head(&mut self, term: &Term) -> Result<Term, Unguarded> {
        self.unfold(term, &mut Trail::default())
    }

    fn unfold(&mut self, start: &Term, trail: &mut Trail) -> Result<Term, Unguarded> {
        let entered = trail.terms.len();
        let mut term = start.clone();
        let head = loop {
            term = self.unknowns.follow(&term).clone();
            if trail.steps > UNFOLDING_LIMIT {
                break self.give_up(start, Cause::Fuel);
            }
            let next = match term.kind() {
                Kind::Named(def, args) => match self.defs.alias(*def) {
                    Some(value) => value.instantiate(args),
                    None => break self.give_up(&term, Cause::Broken(*def)),
                },
                Kind::Projection(protocol, role) => match self.defs.projection(*protocol, *role) {
                    Some(session) => session,
                    None => break self.give_up(&term, Cause::Broken(*protocol)),
                },
                Kind::Rec(group, state) => match group.kind() {
                    Kind::Group(states) if (*state as usize) < states.len() => {
                        self.unroll(&term, &states[*state as usize], group)
                    }
                    _ => break term,
                },
                Kind::After(session, label) => {
                    trail.steps += 1;
                    trail.pass(&term)?;
                    let session = deep(|| self.unfold(session, trail))?;
                    term = match session.kind() {
                        Kind::Choice(choice) if let Some(taken) = choice.branch(*label) => {
                            taken.next.clone()
                        }
                        Kind::Error(_) => break session,
                        _ => break Term::new(Kind::After(session, *label)),
                    };
                    continue;
                }
                Kind::Local(local) if self.variable(*local).definition.is_none() => break term,
                Kind::Local(_) | Kind::Global(_) | Kind::Op(..) if !term.is_value() => {
                    let value = self.evaluate(&term);
                    if matches!(value.kind(), Kind::Local(_) | Kind::Global(_) | Kind::Op(..)) {
                        break value;
                    }
                    value
                }
                _ => break term,
            };
            trail.steps += 1;
            // The first steps go unrecorded: a loop comes round again, and most terms need just one.
            if trail.steps > 2 {
                trail.pass(&term)?;
            }
            term = next;
        };
        for left in trail.terms.drain(entered..) {
            trail.seen.remove(&left);
        }
        Ok(head)
    }

    /// Each branch of a wide choice may come back to it, so such a state is unrolled only once.
    fn unroll(&mut self, session: &Term, state: &Term, group: &Term) -> Term {
        let unrolled = || state.instantiate(std::slice::from_ref(group));
        if !state.is_large() {
            return unrolled();
        }
        self.evaluation.heads.entry(session.clone()).or_insert_with(unrolled).clone()
    }

    fn evaluate(&mut self, term: &Term) -> Term {
        if let Some(known) = self.evaluation.heads.get(term) {
            return known.clone();
        }
        if let Some(&failure) = self.evaluation.failures.get(term) {
            return self.failed(term, failure);
        }
        match self.run(term, None) {
            Ok((value, _)) if value.has_meta() => value,
            Ok((value, _)) => self.evaluation.heads.entry(term.clone()).or_insert(value).clone(),
            Err(stop) => self.stopped(term, stop),
        }
    }

    /// Computes the arguments of a call, so that `S(1 + 2)` and `S(2 + 1)` are evaluated once. One
    /// that takes more than a few steps, or is a function, stays as it is.
    pub(crate) fn with_arguments_simplified(&self, term: &Term) -> Term {
        const FEW_STEPS: u32 = 200;
        let Kind::Op(Op::Call, operands) = term.kind() else { return term.clone() };
        let Some((callee, args)) = operands.split_first() else { return term.clone() };
        let simplified = |arg: &Term| {
            let mut machine = Machine::new(self);
            machine.fuel = FEW_STEPS;
            let value = machine.run(arg).ok();
            let is_data = |it: &Term| it.is_value() && !matches!(it.kind(), Kind::Lambda(..));
            value.filter(is_data).unwrap_or_else(|| arg.clone())
        };
        Term::call(callee.clone(), args.iter().map(simplified))
    }

    /// Evaluates the body of a function, and lists the stuck steps that might raise on the way.
    ///
    /// A `try` can tell `fn() { g(); true }` from `fn() { true }`, so equality must too.
    pub(crate) fn evaluate_body(&mut self, body: &Term) -> (Term, Vec<Term>) {
        self.run(body, Some(Vec::new()))
            .unwrap_or_else(|stop| (self.stopped(body, stop), Vec::new()))
    }

    fn run(&mut self, term: &Term, risks: Option<Vec<Term>>) -> Result<(Term, Vec<Term>), Stop> {
        self.with_machine(|machine| {
            machine.risks = risks;
            Ok((machine.run(term)?, machine.risks.take().unwrap_or_default()))
        })
    }

    /// Runs `work`, and charges the definition for its steps.
    fn with_machine<T>(&mut self, work: impl FnOnce(&mut Machine<'_, '_>) -> T) -> T {
        let mut machine = Machine::new(self);
        let (given, result) = (machine.fuel, work(&mut machine));
        self.evaluation.fuel = self.evaluation.fuel.saturating_sub(given - machine.fuel);
        result
    }

    fn stopped(&mut self, term: &Term, stop: Stop) -> Term {
        match stop {
            Stop::Trouble(Cause::Fuel) if let Some(reported) = self.evaluation.ran_out => {
                Term::error(reported)
            }
            Stop::Trouble(cause) => self.give_up(term, cause),
            Stop::Error(reported) => Term::error(reported),
            Stop::Stuck | Stop::Raised(_) => term.clone(),
        }
    }

    /// The term with its computations run, as far as is readable. Names stay folded.
    pub fn normalise(&mut self, term: &Term) -> Term {
        self.normalise_within(term, &mut 200)
    }

    fn normalise_within(&mut self, term: &Term, budget: &mut u32) -> Term {
        self.zonk(term).rewrite(|part, _| match part.kind() {
            Kind::Lambda(..) => Some(part.clone()),
            Kind::Local(_) | Kind::Global(_) | Kind::Op(..) if !part.is_value() => {
                if part.is_open() || *budget == 0 {
                    return Some(part.clone());
                }
                *budget -= 1;
                let value = self.evaluate(part);
                Some(match value.kind() {
                    // A stuck call reads better than the code that it is stuck in.
                    Kind::Op(op, _) if op.has_cases() => part.clone(),
                    Kind::Local(_) | Kind::Global(_) | Kind::Op(..) => value,
                    _ => deep(|| self.normalise_within(&value, budget)),
                })
            }
            _ => None,
        })
    }
}

impl Trail {
    fn pass(&mut self, term: &Term) -> Result<(), Unguarded> {
        if !self.seen.insert(term.clone()) {
            let first = self.terms.iter().position(|passed| passed == term).unwrap_or(0);
            return Err(Unguarded(self.terms.split_off(first)));
        }
        self.terms.push(term.clone());
        Ok(())
    }
}
