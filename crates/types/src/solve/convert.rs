//! Equality of values and stuck computations: eta for functions, and sums up to order and grouping.

use super::subtype::Relation::Equal;
use super::{Fit, Reason};
use crate::eval::Sum;
use crate::limits::BODY_DEPTH_LIMIT;
use crate::{Base, BinaryOp, Context, Kind, Literal, Op, Quantity, Term, deep};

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
                        Some((_, other)) => self.compare(value, other, Equal),
                        None => self.fail(Reason::Different, left, right),
                    }
                })
            }
            // A stored core may have an opaque value without its type.
            (Kind::Op(Op::Effect, operands), Kind::Op(Op::Effect, others))
                if matches!((operands.len(), others.len()), (1, 2) | (2, 1)) =>
            {
                self.compare(&operands[0], &others[0], Equal)
            }
            (Kind::Op(Op::Effect, operands), Kind::Op(Op::Effect, others)) => {
                self.without_reshaping(|context| context.convert_all(left, operands, others))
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
                self.compare(session, other, Equal)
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
        left.iter().zip(right).try_for_each(|(left, right)| self.compare(left, right, Equal))
    }

    fn convert_functions(&mut self, arity: u32, left: &Term, right: &Term) -> Fit {
        if self.unknowns.bodies == BODY_DEPTH_LIMIT {
            return self.fail(Reason::Different, left, right);
        }
        let args: Vec<Term> = (0..arity)
            .map(|_| Term::local(self.bind("_".into(), Quantity::Many, Term::base(Base::Unit))))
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
            .and_then(|()| self.compare(&left_value, &right_value, Equal));
        self.unknowns.bodies -= 1;
        result
    }

    fn convert_sums(&mut self, left: &Term, right: &Term) -> Fit {
        let sum = |term: &Term| {
            let mut parts = Vec::new();
            summands(term, &mut parts);
            Sum::of(&parts)
        };
        let (Some(mut one), Some(mut other)) = (sum(left), sum(right)) else {
            return self.fail(Reason::Different, left, right);
        };
        let shared = one.constant.min(other.constant).max(0);
        (one.constant, other.constant) = (one.constant - shared, other.constant - shared);
        one.atoms.retain(|atom| {
            let place = other.atoms.iter().position(|candidate| candidate == atom).or_else(|| {
                let is_meta = |term: &Term| matches!(term.kind(), Kind::Meta(_));
                other.atoms.iter().position(|candidate| {
                    !is_meta(atom) && !is_meta(candidate) && self.try_equal(atom, candidate)
                })
            });
            place.map(|place| other.atoms.swap_remove(place)).is_none()
        });
        let (one, other) = (one.term(), other.term());
        match (one.kind(), other.kind()) {
            _ if one == other => Ok(()),
            (Kind::Meta(_), _) | (_, Kind::Meta(_)) => self.compare(&one, &other, Equal),
            _ => self.fail(Reason::Different, left, right),
        }
    }

    /// Tries an equality that may not wait for an unknown.
    pub(super) fn try_equal(&mut self, left: &Term, right: &Term) -> bool {
        let outer = std::mem::replace(&mut self.unknowns.must_decide, true);
        let holds = self.attempt(|context| context.compare(left, right, Equal)).is_ok();
        self.unknowns.must_decide = outer;
        holds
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
            for ((lower, upper, relation), origin) in std::mem::take(&mut self.unknowns.postponed) {
                self.unknowns.origin = origin;
                let result = self.constrain(|context| context.replay(&lower, &upper, relation));
                self.report_late(result);
            }
            self.unknowns.origin = origin;
        }
    }
}

/// The terms that are added up. A sum of `Nat`s may have been written where they were `Int`s.
fn summands(term: &Term, found: &mut Vec<Term>) {
    let is_negative = |it: &Term| matches!(it.kind(), Kind::Literal(Literal::Int(..0)));
    match term.kind() {
        Kind::Op(Op::Binary(BinaryOp::Add), parts)
            if term.has_meta() || parts.iter().any(is_negative) =>
        {
            found.push(term.clone())
        }
        Kind::Op(Op::Sum | Op::Binary(BinaryOp::Add), parts) => {
            parts.iter().for_each(|part| deep(|| summands(part, found)))
        }
        _ => found.push(term.clone()),
    }
}
