//! Names: variables, items, constructors and destructors.

use crate::code::Code;
use crate::db::{self, ItemId};
use crate::hir::{Expr, ExprId, Node, Res};
use crate::problem::Site;
use crate::typing::frame::Action;
use crate::typing::tables::Instance;
use crate::typing::{Checker, Header, header};
use maty_types::{
    Base, Binding, Ctor, Def, Function, Generic, Kind, Local, Nominal, NominalSort, Quantity, Term,
    deep,
};

impl<'a> Checker<'a> {
    pub(super) fn synth_name(&mut self, expr: ExprId, res: Res) -> Term {
        match res {
            Res::Local(binder) => match self.tables.local(binder) {
                Some(local) if self.aliases.contains_key(&local) => self.former(expr),
                Some(local) => self
                    .note_recursive_use(self.site(binder), expr)
                    .unwrap_or_else(|| self.variable(expr, binder.into(), local)),
                None => self.broken(),
            },
            Res::Value(def) => {
                let site = Site { item: def, node: Node::Name };
                self.note_recursive_use(site, expr).unwrap_or_else(|| self.item_type(def))
            }
            Res::State(def) => {
                self.permit(expr, Action::State);
                self.item_type(def)
            }
            Res::Member(ctor) => self.member_value(expr, ctor, None),
            Res::Prim(prim) => prim.ty(self.list()),
            Res::Zero => Term::base(Base::Nat),
            Res::Succ => Term::plain_function([Term::base(Base::Nat)], Term::base(Base::Nat)),
            Res::Error => self.broken(),
            Res::Alias(_) | Res::Nominal(_) | Res::Protocol(_) | Res::Base(_) => self.former(expr),
            Res::Handler | Res::Eq => self.former(expr),
        }
    }

    /// A name where a type with this head is expected.
    pub(super) fn check_name(&mut self, expr: ExprId, expected: &Term) -> Term {
        if let Kind::Function(function) = expected.kind()
            && matches!(function.result.kind(), Kind::Base(Base::Type | Base::Session))
            && let Some(ty) = self.former_as_function(expr)
        {
            return ty;
        }
        match self.body.value_name(expr) {
            Some(Res::Member(ctor)) => self.member_value(expr, ctor, Some(expected)),
            Some(Res::Succ) => self.as_function(Self::successor(), Some(expected)),
            res => self.synth_name(expr, res.unwrap_or(Res::Error)),
        }
    }

    fn variable(&mut self, expr: ExprId, binder: Node, local: Local) -> Term {
        let variable = self.context.variable(local);
        let (name, ty) = (variable.name, variable.ty.clone());
        if variable.quantity == Quantity::Zero && !self.erased {
            let binder = self.site(binder);
            self.error(
                Code::QuantityErased,
                expr,
                format!("`{name}` is erased, and has no value here"),
            )
            .caption("needed at run time")
            .label(binder, "its quantity is 0")
            .note("an erased variable may stand only in types and in other `0` positions");
        }
        if ty.is_error() && self.unready.remove(&local) {
            self.error(
                Code::TypeCycle,
                expr,
                format!("the signature of `{name}` depends on itself"),
            );
        }
        if ty.is_error() { self.broken() } else { ty }
    }

    pub(super) fn header_of(&self, def: Def) -> &'a Header {
        deep(|| header(self.db, ItemId::of(def)))
    }

    pub(super) fn item_type(&mut self, def: Def) -> Term {
        match self.header_of(def) {
            Header::Value(ty) => {
                self.flaws += u32::from(ty.has_error());
                ty.clone()
            }
            _ => self.broken(),
        }
    }

    pub(in crate::typing) fn list(&self) -> Def {
        db::prelude_type(self.db, "List")
    }

    pub fn is_destructor(&self, ctor: Ctor) -> bool {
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
            Some(Kind::Error) => vec![Term::error(); nominal.params.len()],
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
    ) -> Option<Function> {
        let Some(nominal) = self.context.nominal(ctor.def) else {
            self.broken();
            return None;
        };
        let member = nominal.members.get(ctor.index as usize)?;
        self.locate(callee);
        let args = match &self.body[callee] {
            Expr::Instantiate { args, .. } => {
                let generics: &[Generic] = &nominal.params;
                self.explicit_arguments(callee, &format!("`{}`", ctor.name), generics, args)?
            }
            _ => {
                let expected = expected.filter(|_| nominal.sort == NominalSort::Data);
                self.type_arguments_for(ctor.def, &nominal, expected)
            }
        };
        let function = member.at(&args);
        self.flaws += u32::from(member.ty.has_error());
        if !args.is_empty() {
            let instances = self.tables.instances.entry(self.body.bare(callee)).or_default();
            instances.push(Instance { scheme: None, args });
        }
        Some(function)
    }

    /// A constructor or a destructor that is not called.
    pub(super) fn member_value(
        &mut self,
        expr: ExprId,
        ctor: Ctor,
        expected: Option<&Term>,
    ) -> Term {
        match self.member_function(expr, ctor, expected) {
            Some(function) if function.params.is_empty() => function.result,
            Some(function) => self.as_function(function, expected),
            None => Term::error(),
        }
    }

    /// A constructor used as a function takes the quantities that are expected, where they are
    /// enough for its fields.
    fn as_function(&mut self, mut function: Function, expected: Option<&Term>) -> Term {
        let expected = match expected.map(Term::kind) {
            Some(Kind::Function(expected)) => &expected.params[..],
            _ => &[],
        };
        for (place, param) in function.params.iter_mut().enumerate() {
            if expected.get(place).is_none_or(|expected| expected.quantity == Quantity::Many) {
                param.quantity = Quantity::Many;
            }
        }
        Term::new(Kind::Function(Box::new(function)))
    }
}
