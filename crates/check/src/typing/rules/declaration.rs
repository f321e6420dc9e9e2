//! `type`, `session`, `data`, `codata` and `exception`, at the top level and in blocks.

use super::Why;
use crate::code::Code;
use crate::db::{Db, ItemId};
use crate::hir::{self, Alias, BinderId, Bound, Expr, Mark, Param, Part};
use crate::problem::Problem;
use crate::typing::checker::Purpose;
use crate::typing::{Checker, Program};
use maty_types::{
    Base, Binding, Ctor, Def, Generic, Kind, Local, Member, Nominal, NominalSort, Quantity, Term,
    deep,
};

/// A `type` or `session` in a block. It is a transparent variable, a function if it has parameters.
#[derive(Clone)]
pub struct LocalAlias {
    pub params: Box<[Generic]>,
    pub sort: Base,
    /// Inside a session's own definition, its parameters and the variable for the session at them.
    pub inside: Option<(Vec<Local>, Local)>,
}

/// The types of the payloads of a protocol's messages, and what is wrong with them.
pub fn payloads(
    db: &dyn Db,
    item: ItemId,
    payloads: &[&[Part]],
    validate: bool,
) -> (Vec<Vec<Binding>>, Vec<Problem>) {
    let program = Program::new(db, item.file(db));
    let mut checker =
        Checker::new(&program, &[item], if validate { Purpose::Check } else { Purpose::Unfold });
    let mut all: Vec<Vec<Binding>> = payloads.iter().map(|parts| checker.payload(parts)).collect();
    checker.settle();
    all.iter_mut().flatten().for_each(|part| part.ty = checker.context.zonk(&part.ty));
    (all, checker.conclude().into())
}

impl Checker<'_> {
    pub(super) fn type_params(&mut self, params: &[Param]) -> Vec<Local> {
        let open =
            |param: &Param| self.open_generic(param.binder, param.ty.map(Bound::Expr).as_slice());
        params.iter().map(open).collect()
    }

    /// What an alias stands for, and whether that is a `Type` or a `Session`.
    pub(super) fn abbreviation(&mut self, alias: &Alias) -> (Term, Base) {
        if alias.is_session {
            return (self.session(alias.value), Base::Session);
        }
        let callee = match self.body[alias.value] {
            Expr::Call { callee, .. } => callee,
            _ => alias.value,
        };
        if !matches!(self.body[callee], Expr::Name(_)) && !self.is_session_form(alias.value) {
            return (self.annotation(alias.value), Base::Type);
        }
        let (flaws, mark) = (self.flaws, self.context.next_local());
        let ty = self.erasing(|checker| checker.synth(alias.value));
        let sort =
            if self.context.head(&ty).is(Base::Session) { Base::Session } else { Base::Type };
        let expected = Term::base(sort);
        self.fit(alias.value, &ty, &expected, Why::Unsaid);
        let term = self.checked_term(alias.value, &expected, flaws, mark);
        (self.forced(alias.value, term), sort)
    }

    pub(super) fn local_alias(&mut self, binder: BinderId, alias: &Alias) {
        let local = self.bind(binder, Quantity::Zero, Term::error());
        let params = self.type_params(&alias.params);
        let generics = self.context.generics(&params);
        let itself =
            self.context.bind(self.name(binder), Quantity::Zero, Term::base(Base::Session));
        let inside = Some((params.clone(), itself));
        self.aliases
            .insert(local, LocalAlias { params: generics.clone(), sort: Base::Session, inside });
        let (mut term, sort) = self.abbreviation(alias);
        if alias.is_session {
            term = self.tie(binder.into(), itself, &term);
        }
        let ty = Self::former_type(&generics, sort);
        let term = self.context.zonk(&term);
        let variable = self.context.variable_mut(local);
        variable.definition = Some(if params.is_empty() { term } else { term.lambda(&params) });
        variable.ty = ty;
        self.aliases.insert(local, LocalAlias { params: generics, sort, inside: None });
    }

    /// The type of a declared type's name, as a function of its parameters.
    pub(super) fn former_type(params: &[Generic], sort: Base) -> Term {
        if params.is_empty() {
            return Term::base(sort);
        }
        let param = |it: &Generic| Binding { name: Some(it.name), ..Binding::param(it.ty.clone()) };
        Term::function(params.iter().map(param).collect(), None, Term::base(sort))
    }

    pub(super) fn local_nominal(&mut self, def: Def, at: Mark, nominal: &hir::Nominal) {
        let marker = self.context.next_local();
        let sort = NominalSort::Data;
        self.context
            .declare_local_type(def, Nominal { sort, params: [].into(), members: [].into() });
        self.mention(marker);
        let params = self.type_params(&nominal.params);
        let generics = self.context.generics(&params);
        self.context
            .declare_local_type(def, Nominal { sort, params: generics, members: [].into() });
        let declared = self.nominal(def, nominal, &params);
        let parts =
            declared.members.iter().map(|it| &it.ty).chain(declared.params.iter().map(|it| &it.ty));
        if let Some(variable) = parts.into_iter().find_map(|ty| self.variable_in(ty)) {
            self.variable_types.insert(def);
            if declared.sort == NominalSort::Exception {
                let shown = self.show(&variable);
                self.error(
                    Code::TypeExceptionPayload,
                    at,
                    format!("the payload of `{}` may not mention `{shown}`", def.name),
                )
                .note("it differs from call to call, so catching the exception would be a cast");
            }
        }
        self.context.declare_local_type(def, declared);
    }

    /// A variable in the type, or a local type that depends on one.
    fn variable_in(&mut self, ty: &Term) -> Option<Term> {
        let (mut found, mut pending, mut seen) =
            (None, vec![ty.clone()], rustc_hash::FxHashSet::default());
        while let Some(term) = pending.pop() {
            self.context.zonk(&term).walk(|part| {
                match part.kind() {
                    Kind::Local(local) => match &self.context.variable(*local).definition {
                        Some(definition) => {
                            pending.extend(seen.insert(*local).then(|| definition.clone()))
                        }
                        None => found = Some(part.clone()),
                    },
                    Kind::Nominal(def, _) if self.variable_types.contains(def) => {
                        found = Some(part.clone())
                    }
                    Kind::Meta(_) => found = Some(part.clone()),
                    _ => {}
                }
                found.is_none() && (part.has_local() || part.has_meta())
            });
        }
        found
    }

    pub(super) fn nominal(
        &mut self,
        def: Def,
        nominal: &hir::Nominal,
        params: &[Local],
    ) -> Nominal {
        let sort = match nominal.sort {
            hir::NominalSort::Data => NominalSort::Data,
            hir::NominalSort::Codata => NominalSort::Codata,
            hir::NominalSort::Exception => NominalSort::Exception,
        };
        let itself = match sort {
            NominalSort::Exception => Term::base(Base::Exn),
            _ => Term::nominal(def, params.iter().copied().map(Term::local)),
        };
        let member = |(member, index): (&hir::Member, u32)| {
            let (ty, recursive) = deep(|| self.member(member, sort, &itself));
            let ctor = Ctor { def, index, name: member.name.name };
            Member { ctor, ty: self.context.close(&ty, params), recursive }
        };
        let members = nominal.members.iter().zip(0..).map(member).collect();
        Nominal { sort, params: self.context.generics(params), members }
    }

    fn member(
        &mut self,
        member: &hir::Member,
        sort: NominalSort,
        itself: &Term,
    ) -> (Term, Box<[bool]>) {
        if sort != NominalSort::Codata {
            let (_, fields) = self.bindings(&member.fields, Quantity::One);
            let recursive =
                fields.iter().map(|it| sort == NominalSort::Data && it.ty == *itself).collect();
            return (Term::function(fields.into(), None, itself.clone()), recursive);
        }
        let (mut locals, mut params) = self.bindings(&member.fields, Quantity::Many);
        let result = member.result.map_or_else(Term::error, |result| self.annotation(result));
        params.push(Binding::part(itself.clone()));
        if !locals.is_empty() {
            locals.push(self.context.mark());
        }
        let recursive = vec![false; params.len()].into();
        (self.close_function(&locals, params.into(), None, result), recursive)
    }
}
