//! Finding implicit values, such as the `n` of `Vec(a, n)`, and checking their types.

use super::subtype::Relation::Subtype;
use super::unknowns::Sort;
use super::{Fit, Reason};
use crate::{Base, BinaryOp, Binding, Context, Def, Kind, Literal, Meta, Op, Prim, Term, deep};

impl Context<'_> {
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
        if is_call
            && self.has_implicit_value(args, others)
            && let Some(ty) = self.type_of_stuck(&args[0])
            && let Kind::Function(function) = self.head(&ty).kind()
        {
            self.read_off_at(function.params.iter().map(|it| &it.ty), &args[1..], &others[1..]);
        }
        let mut same = args.len() == others.len();
        for (arg, other) in args.iter().zip(others) {
            let (arg, other) = (self.zonk(arg), self.zonk(other));
            same &= match arg.has_meta() || other.has_meta() {
                true => self.read_off(&arg, &other),
                false => arg == other || is_call && same && self.try_equal(&arg, &other),
            };
        }
        same
    }

    /// Solves the implicit values that stand at matching places of two zonked terms, and no other
    /// unknown. Says whether that has made the terms equal.
    fn read_off(&mut self, left: &Term, right: &Term) -> bool {
        if left == right || self.spend(left).is_err() {
            return left == right;
        }
        let metas = Self::metas(left).into_iter().chain(Self::metas(right));
        let (values, types): (Vec<Meta>, Vec<Meta>) =
            metas.partition(|&it| self.value_type(it).is_some());
        if values.is_empty() {
            return false;
        }
        let is_lone = [left, right].iter().any(|it| self.implicit_value(it).is_some());
        if (types.is_empty() || is_lone) && self.try_equal(left, right) {
            return true;
        }
        if left.has_root_of(right) && callee(left).has_root_of(callee(right)) {
            for (part, other) in left.children().into_iter().zip(right.children()) {
                if !part.is_open() && !other.is_open() {
                    let (part, other) = (self.zonk(part), self.zonk(other));
                    deep(|| self.read_off(&part, &other));
                }
            }
        }
        false
    }

    /// Solves the implicit values that are whole arguments of a declared type.
    pub(super) fn read_off_arguments(&mut self, def: Def, args: &[Term], others: &[Term]) {
        if self.has_implicit_value(args, others)
            && let Some(nominal) = self.nominal(def)
        {
            self.read_off_at(nominal.params.iter().map(|param| &param.ty), args, others);
        }
    }

    /// An argument has the type of its parameter, even where that cannot be seen from the
    /// argument, as for a lambda.
    fn read_off_at<'t>(
        &mut self,
        params: impl Iterator<Item = &'t Term>,
        args: &[Term],
        others: &[Term],
    ) {
        for (place, (param, (arg, other))) in params.zip(args.iter().zip(others)).enumerate() {
            let ((meta, ty), value, side) =
                match (self.implicit_value(arg), self.implicit_value(other)) {
                    (Some(unknown), None) => (unknown, other, others),
                    (None, Some(unknown)) => (unknown, arg, args),
                    _ => continue,
                };
            let (param, head) = (param.instantiate(&side[..place]), self.head(&ty));
            // The comparison that follows meets any failure again, and reports it.
            if !matches!(head.kind(), Kind::Base(_)) {
                _ = self.attempt(|context| {
                    context.compare(&param, &ty, Subtype)?;
                    let value = context.adopt(value, meta)?;
                    context.solve(meta, value)
                });
            }
        }
    }

    fn has_implicit_value(&self, args: &[Term], others: &[Term]) -> bool {
        args.iter().chain(others).any(|arg| self.implicit_value(arg).is_some())
    }

    /// The unknown and its type, if the term is an implicit value that is not solved.
    fn implicit_value(&self, term: &Term) -> Option<(Meta, Term)> {
        let Kind::Meta(meta) = *self.unknowns.follow(term).kind() else { return None };
        Some((meta, self.value_type(meta)?))
    }

    fn value_type(&self, meta: Meta) -> Option<Term> {
        match &self.unknowns[meta].sort {
            Sort::Value(_, ty) => Some(ty.clone()),
            Sort::Type | Sort::Session => None,
        }
    }

    /// Solves an implicit value of type `ty`. Of two unknowns, the one of the smaller type stays.
    pub(super) fn solve_value(&mut self, meta: Meta, value: &Term, head: &Term, ty: &Term) -> Fit {
        if let Some((other, wider)) = self.implicit_value(head)
            && self.at_type(head, ty).is_none()
            && self.at_type(&Term::meta(meta), &wider).is_some()
        {
            return self.solve_value(other, &Term::meta(meta), &Term::meta(meta), &wider);
        }
        let value = self.adopt(value, meta)?;
        let Some(typed) = self.at_type(&value, ty) else {
            return self.fail(Reason::Different, &value, ty);
        };
        let typed = self.adopt(&typed, meta)?;
        self.solve(meta, typed)
    }

    /// The value in a form that evidently has the type, if it has one. The place where it was
    /// found may be of a larger type: an `Int` index, say, for an implicit `Nat`.
    fn at_type(&mut self, value: &Term, ty: &Term) -> Option<Term> {
        let (value, ty) = (self.unknowns.follow(value).clone(), self.head(ty));
        deep(|| self.evidently_at_type(&value, &ty)).or_else(|| {
            let evaluated = Some(self.head(&value)).filter(|head| *head != value)?;
            deep(|| self.evidently_at_type(&evaluated, &ty))
        })
    }

    fn evidently_at_type(&mut self, value: &Term, ty: &Term) -> Option<Term> {
        let holds = match (value.kind(), ty.kind()) {
            (_, Kind::Base(base)) if !matches!(base, Base::Nat | Base::Never) => true,
            (Kind::Error(_), _) | (_, Kind::Error(_)) => true,
            (Kind::Literal(Literal::Int(0..)) | Kind::Op(Op::Sum, _), _) => ty.is(Base::Nat),
            (Kind::Op(Op::Binary(BinaryOp::Subtract), _), _) => false,
            (Kind::Op(op @ (Op::Elsewhere | Op::Binary(_)), operands), _) => {
                let operands = operands.iter().map(|operand| self.at_type(operand, ty));
                return Some(Term::op(op.clone(), operands.collect::<Option<Vec<_>>>()?));
            }
            (Kind::Op(op @ Op::Construct(ctor), fields), Kind::Nominal(_, args)) => {
                return self.all_at_types(op, fields, &self.member(*ctor)?.at(args).params);
            }
            (Kind::Op(op @ Op::Tuple, parts), Kind::Tuple(types)) => {
                return self.all_at_types(op, parts, types);
            }
            (Kind::Op(op @ Op::Record(names), values), Kind::Record(types)) => {
                let part =
                    |name| Some(Binding::part(types.iter().find(|it| it.0 == name)?.1.clone()));
                let types: Vec<Binding> = names.iter().copied().map(part).collect::<Option<_>>()?;
                return self.all_at_types(op, values, &types);
            }
            _ => {
                let known = self.type_of_stuck(value)?;
                self.attempt(|context| context.compare(&known, ty, Subtype)).is_ok()
            }
        };
        holds.then(|| value.clone())
    }

    fn all_at_types(&mut self, op: &Op, values: &[Term], telescope: &[Binding]) -> Option<Term> {
        let mut typed = Vec::with_capacity(values.len());
        for (value, binding) in values.iter().zip(telescope) {
            typed.push(self.at_type(value, &binding.ty.instantiate(&typed))?);
        }
        Some(Term::op(op.clone(), typed))
    }

    fn type_of_stuck(&mut self, value: &Term) -> Option<Term> {
        match value.kind() {
            Kind::Local(local) => Some(self.variable(*local).ty.clone()),
            Kind::Global(def) => self.defs.type_of(*def),
            Kind::Op(Op::Prim(Prim::Abs), _) => {
                Some(Term::plain_function([Term::base(Base::Int)], Term::base(Base::Nat)))
            }
            Kind::Meta(meta) => self.value_type(*meta),
            Kind::Op(Op::Call | Op::Instantiate | Op::Select(_), operands) => {
                let (callee, args) = operands.split_first()?;
                let callee = deep(|| self.type_of_stuck(callee))?;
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
