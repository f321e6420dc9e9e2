//! What a type must satisfy wherever it stands: arities, distinct labels, sorted fields.

use super::Verifier;
use crate::core::Definition;
use crate::core::error::{Result, refuse};
use crate::{BinaryOp, Case, Ctor, Kind, Name, Op, Representation, Term};
use rustc_hash::FxHashSet;

pub fn are_distinct<T: std::hash::Hash + Eq>(names: impl IntoIterator<Item = T>) -> bool {
    let mut seen = FxHashSet::default();
    names.into_iter().all(|name| seen.insert(name))
}

pub fn are_sorted(fields: &[(Name, Term)]) -> bool {
    fields.is_sorted_by(|one, next| one.0 < next.0)
}

impl Verifier<'_> {
    pub(super) fn require_shape(&mut self, term: &Term) -> Result {
        let mut pending = vec![term];
        while let Some(part) = pending.pop() {
            if self.well_shaped.insert(part.clone()) {
                if let Some(fault) = self.fault(part.kind()) {
                    refuse!("{} {fault}", self.show(part));
                }
                part.kind().each_child(|child, _| pending.push(child));
            }
        }
        Ok(())
    }

    fn fault(&self, kind: &Kind) -> Option<&'static str> {
        let unless = |holds: bool, fault| (!holds).then_some(fault);
        match kind {
            Kind::Nominal(def, args) | Kind::Named(def, args) => {
                let definition = self.terms.definition(*def);
                let is_that_sort = match definition {
                    Definition::Data { .. } | Definition::Codata { .. } => {
                        matches!(kind, Kind::Nominal(..))
                    }
                    Definition::Alias { .. } => matches!(kind, Kind::Named(..)),
                    _ => false,
                };
                unless(is_that_sort, "names another sort of declaration").or(unless(
                    args.len() == definition.params().len(),
                    "has the wrong number of arguments",
                ))
            }
            Kind::Global(def) => unless(
                matches!(self.terms.definition(*def), Definition::Value { .. }),
                "is no value",
            ),
            Kind::Projection(def, role) => unless(
                matches!(self.terms.definition(*def), Definition::Protocol(roles) if roles.iter().any(|own| *role == own.0)),
                "is no role of a protocol",
            ),
            Kind::Record(fields) => {
                unless(are_sorted(fields), "has fields that repeat or are not sorted")
            }
            Kind::Forall(generics, _) => unless(
                generics.iter().all(|generic| are_sorted(&generic.fields)),
                "has a kind whose fields repeat or are not sorted",
            ),
            Kind::AccessPoint(roles) => {
                unless(are_distinct(roles.iter().map(|role| role.0)), "repeats a role")
            }
            Kind::Choice(choice) => {
                let branches = || choice.branches.iter();
                unless(!choice.branches.is_empty(), "has no message")
                    .or(unless(
                        are_distinct(branches().map(|branch| branch.label)),
                        "repeats a label",
                    ))
                    .or(unless(
                        branches().all(|branch| !branch.payload.is_empty()),
                        "has an empty payload",
                    ))
            }
            Kind::Group(states) => unless(!states.is_empty(), "is an empty group of sessions"),
            Kind::Representation(form, args) => {
                let fits = match form {
                    Representation::Boxed | Representation::Atom => args.is_empty(),
                    Representation::Index(_) => args.len() == 1,
                    Representation::Bitmap => true,
                    Representation::IndexAbstraction | Representation::BitmapAbstraction => {
                        !args.is_empty()
                    }
                };
                unless(fits, "has the wrong number of arguments")
            }
            Kind::Op(op, operands) => unless(self.takes(op, operands), "has the wrong operands"),
            _ => None,
        }
    }

    fn takes(&self, op: &Op, operands: &[Term]) -> bool {
        let count = operands.len();
        let are_lambdas =
            |terms: &[Term]| terms.iter().all(|term| matches!(term.kind(), Kind::Lambda(..)));
        let fields = |ctor: &Ctor| self.context.member(*ctor).map(|member| member.fields().len());
        let code =
            |cases: &[Case]| cases.iter().map(|case| 1 + usize::from(case.guarded)).sum::<usize>();
        match op {
            Op::Call | Op::Instantiate => count > 0,
            Op::Construct(ctor) | Op::Destruct(ctor) => fields(ctor) == Some(count),
            Op::Record(names) => count == names.len() && are_distinct(names.iter()),
            Op::Update(names) => count == names.len() + 1 && are_distinct(names.iter()),
            Op::Select(_) | Op::Raise | Op::Unary(_) | Op::Elsewhere => count == 1,
            Op::Binary(op) => count == 2 && !matches!(op, BinaryOp::And | BinaryOp::Or),
            Op::Match(cases) | Op::Fold(cases) | Op::Try(cases) => {
                count == 1 + code(cases) && are_lambdas(&operands[1..])
            }
            Op::Corecord => are_lambdas(operands),
            Op::Fix(place) => (*place as usize) < count && are_lambdas(operands),
            Op::Prim(_) => count == 0,
            Op::Tuple | Op::Sum | Op::Effect => true,
        }
    }
}
