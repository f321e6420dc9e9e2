//! Equality of values and stuck computations: eta for functions, and sums up to order and grouping.

use super::unknowns::Sort;
use super::{Fit, Reason};
use crate::eval::Sum;
use crate::{Base, Context, Kind, Literal, Op, Quantity, Term};

/// How many function bodies and stuck arms deep a comparison looks. Recursive code has no last one.
const BODY_DEPTH: u32 = 24;

impl Context<'_> {
    /// Compares two heads that are not the same type former.
    pub(super) fn convert(&mut self, left: &Term, right: &Term) -> Fit {
        let result = match (left.kind(), right.kind()) {
            _ if left == right => return Ok(()),
            (Kind::Op(Op::Sum, _), _) | (_, Kind::Op(Op::Sum, _)) => {
                return self.convert_sums(left, right);
            }
            (Kind::Lambda(one, _), Kind::Lambda(other, _)) if one != other => {
                self.fail(Reason::Different, left, right)
            }
            (
                Kind::Lambda(arity, _),
                Kind::Lambda(..) | Kind::Local(_) | Kind::Global(_) | Kind::Op(..),
            )
            | (Kind::Local(_) | Kind::Global(_) | Kind::Op(..), Kind::Lambda(arity, _)) => {
                self.convert_functions(*arity, left, right)
            }
            (Kind::Op(Op::Record(names), values), Kind::Op(Op::Record(others), other_values))
                if names.len() == others.len() =>
            {
                names.iter().zip(values).try_for_each(|(name, value)| {
                    match others.iter().zip(other_values).find(|other| other.0 == name) {
                        Some((_, other)) => self.compare(value, other, true),
                        None => self.fail(Reason::Different, left, right),
                    }
                })
            }
            (Kind::Op(op, operands), Kind::Op(other, others)) if op == other => {
                self.convert_all(left, operands, others)
            }
            (Kind::Representation(form, args), Kind::Representation(other, others))
                if form == other =>
            {
                self.convert_all(left, args, others)
            }
            (Kind::After(session, label), Kind::After(other, same)) if label == same => {
                self.compare(session, other, true)
            }
            _ => self.fail(Reason::Different, left, right),
        };
        // The inside of a stuck computation is not what the user wrote.
        result.or_else(|inner| match inner.reason {
            Reason::Limit | Reason::Escape | Reason::Infinite => Err(inner),
            _ => self.fail(Reason::Different, left, right),
        })
    }

    fn convert_all(&mut self, whole: &Term, left: &[Term], right: &[Term]) -> Fit {
        if left.len() != right.len() {
            return self.fail(Reason::Different, whole, whole);
        }
        left.iter().zip(right).try_for_each(|(left, right)| self.compare(left, right, true))
    }

    fn convert_functions(&mut self, arity: u32, left: &Term, right: &Term) -> Fit {
        if self.unknowns.bodies == BODY_DEPTH {
            return self.fail(Reason::Different, left, right);
        }
        let args: Vec<Term> = (0..arity)
            .map(|_| Term::local(self.bind("_".into(), Quantity::Many, Term::error())))
            .collect();
        let (left_value, left_risks) =
            self.evaluate_body(&Term::call(left.clone(), args.iter().cloned()));
        let (right_value, right_risks) = self.evaluate_body(&Term::call(right.clone(), args));
        if left_value.is_error() || right_value.is_error() {
            return Ok(());
        }
        self.unknowns.bodies += 1;
        let result = self
            .convert_all(left, &left_risks, &right_risks)
            .and_then(|()| self.compare(&left_value, &right_value, true));
        self.unknowns.bodies -= 1;
        result
    }

    fn convert_sums(&mut self, left: &Term, right: &Term) -> Fit {
        let sum = |term: &Term| Sum::of(std::slice::from_ref(term));
        let (Some(mut one), Some(mut other)) = (sum(left), sum(right)) else {
            return self.fail(Reason::Different, left, right);
        };
        let shared = one.constant.min(other.constant).max(0);
        (one.constant, other.constant) = (one.constant - shared, other.constant - shared);
        one.atoms.retain(|atom| {
            let place = other.atoms.iter().position(|candidate| candidate == atom).or_else(|| {
                let is_meta = |term: &Term| matches!(term.kind(), Kind::Meta(_));
                other.atoms.iter().position(|candidate| {
                    !is_meta(atom) && !is_meta(candidate) && self.speculate(atom, candidate)
                })
            });
            place.map(|place| other.atoms.swap_remove(place)).is_none()
        });
        let (one, other) = (one.term(), other.term());
        match (one.kind(), other.kind()) {
            _ if one == other => Ok(()),
            (Kind::Meta(_), _) | (_, Kind::Meta(_)) => self.compare(&one, &other, true),
            _ => self.fail(Reason::Different, left, right),
        }
    }

    /// Tries an equality, and forgets what it assumed if it fails.
    fn speculate(&mut self, left: &Term, right: &Term) -> bool {
        let (assumptions, insist) =
            (self.unknowns.trail.len(), std::mem::replace(&mut self.unknowns.insist, true));
        let holds = self.compare(left, right, true).is_ok();
        self.unknowns.insist = insist;
        if !holds {
            self.retract(assumptions);
        }
        holds
    }

    /// Whether both apply one function to equal arguments, which spares their evaluation.
    ///
    /// This is also where an implicit value is read off, as in `Vec(a, ?n)` against `Vec(a, 3)`.
    /// Unknown types are left to the unfolded comparison, which knows their variance.
    pub(super) fn same_application(&mut self, left: &Term, right: &Term) -> bool {
        let (args, others, is_call) = match (left.kind(), right.kind()) {
            (Kind::Op(Op::Call, args), Kind::Op(Op::Call, others))
                if callee(left) == callee(right) =>
            {
                (args, others, true)
            }
            (Kind::Named(def, args), Kind::Named(other, others)) if def == other => {
                (args, others, false)
            }
            _ => return false,
        };
        let mut same = args.len() == others.len();
        for (arg, other) in args.iter().zip(others) {
            let (arg, other) = (self.zonk(arg), self.zonk(other));
            let metas: Vec<_> = Self::metas(&arg).into_iter().chain(Self::metas(&other)).collect();
            let is_value =
                |meta: &crate::Meta| matches!(self.unknowns[*meta].sort, Sort::Value(..));
            let worth_trying =
                if metas.is_empty() { is_call && same } else { metas.iter().any(is_value) };
            same &= arg == other || worth_trying && self.speculate(&arg, &other);
        }
        same
    }

    pub(super) fn waits_for_unknown(&mut self, head: &Term) -> bool {
        matches!(head.kind(), Kind::Op(..) | Kind::After(..)) && self.zonk(head).has_meta()
    }

    /// Runs again the comparisons that were stuck on an unknown, as long as that helps.
    pub fn retry_postponed(&mut self) {
        let mut waiting = usize::MAX;
        while (1..waiting).contains(&self.unknowns.postponed.len()) {
            waiting = self.unknowns.postponed.len();
            let origin = self.unknowns.origin;
            for ((lower, upper, exact), origin) in std::mem::take(&mut self.unknowns.postponed) {
                self.unknowns.origin = origin;
                let result = self.constrain(|context| context.compare(&lower, &upper, exact));
                self.report_late(result);
            }
            self.unknowns.origin = origin;
        }
    }

    /// Whether a value found by equality has the type of the unknown that it solves. The position
    /// that they share may be of a larger type: an `Int` index, say, for an implicit `Nat`.
    pub(super) fn inhabits(&mut self, value: &Term, ty: &Term) -> bool {
        let (value, ty) = (self.unknowns.follow(value).clone(), self.head(ty));
        let known = match (value.kind(), ty.kind()) {
            (_, Kind::Base(base)) if !matches!(base, Base::Nat | Base::Never) => return true,
            (Kind::Error, _) | (_, Kind::Error) => return true,
            (Kind::Literal(Literal::Int(number)), _) => return *number >= 0 && ty.is(Base::Nat),
            (Kind::Op(Op::Sum, _), _) => return ty.is(Base::Nat),
            (Kind::Op(Op::Elsewhere, inner), _) => {
                return inner.iter().all(|inner| self.inhabits(inner, &ty));
            }
            (Kind::Op(Op::Binary(op), operands), _) => {
                return *op != crate::BinaryOp::Subtract
                    && operands.iter().all(|operand| self.inhabits(operand, &ty));
            }
            (Kind::Op(Op::Construct(ctor), fields), Kind::Nominal(_, args)) => {
                return self
                    .member(*ctor)
                    .is_some_and(|member| self.all_inhabit(fields, &member.at(args).params));
            }
            (Kind::Op(Op::Tuple, parts), Kind::Tuple(types)) => {
                return self.all_inhabit(parts, types);
            }
            (Kind::Op(Op::Record(names), values), Kind::Record(types)) => {
                return names.iter().zip(values).all(|(name, value)| {
                    types.iter().any(|field| field.0 == *name && self.inhabits(value, &field.1))
                });
            }
            _ => self.type_of_stuck(&value),
        };
        if known.is_some_and(|known| self.compare(&known, &ty, false).is_ok()) {
            return true;
        }
        let evaluated = self.head(&value);
        evaluated != value && crate::deep(|| self.inhabits(&evaluated, &ty))
    }

    fn all_inhabit(&mut self, values: &[Term], telescope: &[crate::Binding]) -> bool {
        let mut pairs = values.iter().zip(telescope).enumerate();
        crate::deep(|| {
            pairs.all(|(place, (value, binding))| {
                self.inhabits(value, &binding.ty.instantiate(&values[..place]))
            })
        })
    }

    fn type_of_stuck(&mut self, value: &Term) -> Option<Term> {
        match value.kind() {
            Kind::Local(local) => Some(self.variable(*local).ty.clone()),
            Kind::Global(def) => Some(self.defs.type_of(*def)),
            Kind::Op(Op::Prim(crate::Prim::Abs), _) => {
                Some(Term::plain_function([Term::base(Base::Int)], Term::base(Base::Nat)))
            }
            Kind::Meta(meta) => match &self.unknowns[*meta].sort {
                Sort::Value(_, ty) => Some(ty.clone()),
                Sort::Type | Sort::Session => None,
            },
            Kind::Op(Op::Call | Op::Instantiate | Op::Select(_), operands) => {
                let (callee, args) = operands.split_first()?;
                let callee = self.type_of_stuck(callee)?;
                match (self.head(&callee).kind(), value.kind()) {
                    (Kind::Function(function), _) => Some(function.result.instantiate(args)),
                    (Kind::Forall(_, body), _) => Some(body.instantiate(args)),
                    (Kind::Record(fields), Kind::Op(Op::Select(name), _)) => {
                        fields.iter().find(|field| field.0 == *name).map(|field| field.1.clone())
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// The function at the head of a chain of applications.
fn callee(mut term: &Term) -> &Term {
    while let Kind::Op(Op::Call | Op::Instantiate, operands) = term.kind()
        && let Some(inner) = operands.first()
    {
        term = inner;
    }
    term
}
