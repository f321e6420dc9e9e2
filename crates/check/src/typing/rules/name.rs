//! Names: variables, items, constructors and destructors.

use super::group::Named;
use crate::db::{self, ItemId};
use crate::hir::{BinderId, Expr, ExprId, Res};
use crate::typing::report::{QuantityFault, TypeFault};
use crate::typing::tree::{self, ExprKind, Id};
use crate::typing::{Checker, Header, header};
use maty_types::{
    Base, BinaryOp, Binding, Ctor, Def, Function, Kind, Literal, Local, Nominal, NominalSort,
    Quantity, Reported, Term, deep,
};

/// What builds or observes a value when it is applied.
#[derive(Clone, Copy)]
pub(super) enum Applied {
    Member(Ctor),
    Succ,
}

impl<'a> Checker<'a> {
    pub(super) fn synth_name(&mut self, expr: ExprId, res: Res) -> Id {
        match res {
            Res::Local(binder) => match self.tree.local(binder) {
                Some(local) if self.locals.aliases.contains_key(&local) => self.former(expr),
                Some(local) => self.variable(expr, binder, local),
                None => self.synth_name(expr, Res::Error),
            },
            Res::Value(def) => {
                let kind = ExprKind::Global(self.tree.def_id(def));
                self.value_named(expr, kind, Named::Item(def), |checker| {
                    checker.item_type(expr, def)
                })
            }
            Res::State(def) => self.read_state(expr, def),
            Res::Member(ctor) => self.member_value(expr, ctor, None),
            Res::Prim(prim) => self.node(expr, ExprKind::Primitive(prim), prim.ty(self.list())),
            Res::Zero => self.constant(expr.into(), &Literal::Int(0)),
            Res::Succ => self.as_function(expr, Applied::Succ, Self::successor(), None),
            Res::Error => {
                let reported = self.broken(expr);
                self.failed(expr, reported)
            }
            Res::Alias(_)
            | Res::Nominal(_)
            | Res::Protocol(_)
            | Res::Base(_)
            | Res::Handler
            | Res::Eq => self.former(expr),
        }
    }

    /// A name where a type with this head is expected.
    pub(super) fn check_name(&mut self, expr: ExprId, expected: &Term) -> Id {
        if let Kind::Function(function) = expected.kind()
            && matches!(function.result.kind(), Kind::Base(Base::Type | Base::Session))
            && let Some(id) = self.former_as_function(expr)
        {
            return id;
        }
        match self.body.value_name(expr) {
            Some(Res::Member(ctor)) => self.member_value(expr, ctor, Some(expected)),
            Some(Res::Succ) => {
                self.as_function(expr, Applied::Succ, Self::successor(), Some(expected))
            }
            res => self.synth_name(expr, res.unwrap_or(Res::Error)),
        }
    }

    /// A name that has the type `declared`, unless its own group is being inferred.
    #[inline]
    fn value_named(
        &mut self,
        expr: ExprId,
        kind: ExprKind,
        name: Named,
        declared: impl FnOnce(&mut Self) -> Term,
    ) -> Id {
        let Some(assumed) = self.inferring.assumed(name).cloned() else {
            let ty = declared(self);
            return self.node(expr, kind, ty);
        };
        let id = self.node(expr, kind, assumed);
        self.inferring.note_use(name, self.unit, id);
        id
    }

    fn variable(&mut self, expr: ExprId, binder: BinderId, local: Local) -> Id {
        let kind = ExprKind::Variable(tree::variable_id(local));
        self.value_named(expr, kind, Named::Local(local), |checker| {
            if checker.context.variable(local).quantity == Quantity::Zero
                && !checker.locals.is_erased
            {
                checker.report(expr, QuantityFault::ErasedVariable(binder));
            }
            if !checker.locals.unready.is_empty() && checker.locals.unready.remove(&local) {
                let error = checker.fail(expr, TypeFault::CyclicSignature(checker.name(binder)));
                checker.context.variable_mut(local).ty = error;
            }
            let ty = checker.context.variable(local).ty.clone();
            checker.problems.note(ty.reported().filter(|_| ty.is_error()));
            ty
        })
    }

    pub(super) fn header_of(&self, def: Def) -> &'a Header {
        deep(|| header(self.db, ItemId::of(def)))
    }

    pub(super) fn item_type(&mut self, at: ExprId, def: Def) -> Term {
        let Header::Value(ty) = self.header_of(def) else { return Term::error(self.broken(at)) };
        self.problems.note(ty.reported());
        ty.clone()
    }

    pub(super) fn list(&self) -> Def {
        db::prelude_type(self.db, "List")
    }

    pub(super) fn is_destructor(&self, ctor: Ctor) -> bool {
        self.context.nominal(ctor.def).is_some_and(|it| it.sort == NominalSort::Codata)
    }

    pub(super) fn successor() -> Function {
        let nat = Term::base(Base::Nat);
        Function { params: [Binding::part(nat.clone())].into(), effect: None, result: nat }
    }

    /// The arguments of a declared type: those of the expected type if it is that one.
    pub(super) fn type_arguments_for(
        &mut self,
        def: Def,
        nominal: &Nominal,
        expected: Option<&Term>,
    ) -> Vec<Term> {
        match expected.map(Term::kind) {
            Some(Kind::Nominal(same, args)) if *same == def => args.to_vec(),
            Some(Kind::Error(reported)) => vec![Term::error(*reported); nominal.params.len()],
            _ => self.context.fresh_arguments(&nominal.params),
        }
    }

    /// A constructor or a destructor as a function, given what its result is expected to be.
    /// `callee` is its name, perhaps with explicit arguments.
    pub(super) fn member_function(
        &mut self,
        callee: ExprId,
        ctor: Ctor,
        expected: Option<&Term>,
    ) -> Result<Function, Reported> {
        let nominal = self.context.nominal(ctor.def).ok_or_else(|| self.broken(callee))?;
        let member = nominal.members.get(ctor.index as usize).ok_or_else(|| self.broken(callee))?;
        self.locate(callee);
        let args = match &self.body[callee] {
            Expr::Instantiate { args, .. } => {
                self.explicit_arguments(callee, &nominal.params, args)?
            }
            _ => {
                let expected = expected.filter(|_| nominal.sort == NominalSort::Data);
                self.type_arguments_for(ctor.def, &nominal, expected)
            }
        };
        self.problems.note(member.ty.reported());
        Ok(member.at(&args))
    }

    /// A constructor or a destructor that is not called.
    pub(super) fn member_value(&mut self, expr: ExprId, ctor: Ctor, expected: Option<&Term>) -> Id {
        match self.member_function(expr, ctor, expected) {
            Ok(function) if function.params.is_empty() => {
                let member = self.tree.ctor_id(ctor);
                self.node(expr, ExprKind::Construct { member, args: Vec::new() }, function.result)
            }
            Ok(function) => self.as_function(expr, Applied::Member(ctor), function, expected),
            Err(reported) => self.failed(expr, reported),
        }
    }

    pub(super) fn application(
        &mut self,
        expr: ExprId,
        applied: Applied,
        args: Vec<Id>,
    ) -> ExprKind {
        match applied {
            Applied::Member(ctor) if self.is_destructor(ctor) => {
                ExprKind::Destruct { member: self.tree.ctor_id(ctor), args }
            }
            Applied::Member(ctor) => ExprKind::Construct { member: self.tree.ctor_id(ctor), args },
            Applied::Succ => {
                let one = ExprKind::Constant(Literal::Int(1).constant());
                let right = self.tree.add_implied(expr, one, Term::base(Base::Nat));
                ExprKind::Binary { op: BinaryOp::Add, left: args[0], right }
            }
        }
    }

    /// `fn(x) { C(x) }` for a constructor `C`. Its parameters take the quantities that are
    /// expected, where those are enough for the fields.
    fn as_function(
        &mut self,
        expr: ExprId,
        applied: Applied,
        mut function: Function,
        expected: Option<&Term>,
    ) -> Id {
        let expected = match expected.map(Term::kind) {
            Some(Kind::Function(expected)) => &expected.params[..],
            _ => &[],
        };
        let (mut params, mut values, mut args) = (Vec::new(), Vec::new(), Vec::new());
        for (place, param) in function.params.iter_mut().enumerate() {
            let (field, ty) = (param.quantity, param.ty.instantiate(&values));
            if expected.get(place).is_none_or(|expected| expected.quantity == Quantity::Many) {
                param.quantity = Quantity::Many;
            }
            let local = self.context.bind(
                param.name.unwrap_or_else(|| "x".into()),
                param.quantity,
                ty.clone(),
            );
            let arg = self.tree.add_implied(expr, ExprKind::Variable(tree::variable_id(local)), ty);
            self.place_operand(arg, field);
            params.push(tree::variable_id(local));
            values.push(Term::local(local));
            args.push(arg);
        }
        let kind = self.application(expr, applied, args);
        let body = self.tree.add_implied(expr, kind, function.result.instantiate(&values));
        self.node(
            expr,
            ExprKind::Lambda { params, body },
            Term::new(Kind::Function(Box::new(function))),
        )
    }
}
