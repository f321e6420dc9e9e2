//! `type`, `session`, `data`, `codata` and `exception`, at the top level and in blocks.

use super::Why;
use crate::hir::{self, Alias, BinderId, Bound, Expr, Mark, Param};
use crate::typing::Checker;
use crate::typing::locals::LocalAlias;
use crate::typing::report::TypeFault;
use crate::typing::tree::{self, ExprKind, PatternKind};
use maty_types::core::Statement;
use maty_types::{
    Base, Binding, Ctor, Def, Generic, Kind, Local, Member, Nominal, NominalSort, Quantity, Term,
    deep,
};

impl Checker<'_> {
    pub(in crate::typing) fn type_params(&mut self, params: &[Param]) -> Vec<Local> {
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
        let mark = self.context.next_local();
        let ((id, sort), observed) = self.observe(|checker| {
            let id = checker.erasing(|checker| checker.synth(alias.value));
            let is_session = checker.context.head(&checker.tree[id].ty).is(Base::Session);
            let sort = if is_session { Base::Session } else { Base::Type };
            _ = checker.subsume(id, alias.value, &Term::base(sort), Why::Unsaid);
            (id, sort)
        });
        let term = self.checked_term(alias.value, id, observed, mark);
        (self.forced(alias.value, term), sort)
    }

    /// A local `type` or `session` is an erased, transparent variable.
    pub(super) fn local_alias(&mut self, binder: BinderId, alias: &Alias) -> Statement {
        let local = self.bind(binder, Quantity::Zero, Term::base(Base::Session));
        let params = self.type_params(&alias.params);
        let generics = self.context.generics(&params);
        let itself =
            self.context.bind(self.name(binder), Quantity::Zero, Term::base(Base::Session));
        let inside = Some((params.clone(), itself));
        self.locals
            .aliases
            .insert(local, LocalAlias { params: generics.clone(), sort: Base::Session, inside });
        let (mut term, sort) = self.abbreviation(alias);
        if alias.is_session {
            term = self.tie(binder.into(), itself, &term);
        }
        let (ty, term) = (Self::former_type(&generics, sort), self.context.zonk(&term));
        let term = if params.is_empty() { term } else { term.lambda(&params) };
        let variable = self.context.variable_mut(local);
        (variable.ty, variable.definition) = (ty.clone(), Some(term.clone()));
        self.locals.aliases.insert(local, LocalAlias { params: generics, sort, inside: None });
        let (variable, kind) = (tree::variable_id(local), ExprKind::Type(self.tree.term_id(term)));
        let pattern =
            self.tree.add_pattern(binder, PatternKind::Bind { variable, inner: None }, &ty);
        let value = self.tree.add(binder, kind, ty);
        self.place_operand(value, Quantity::Zero);
        Statement::Let { quantity: Quantity::Zero, pattern, value }
    }

    /// The type of a declared type's name, as a function of its parameters.
    pub(super) fn former_type(params: &[Generic], sort: Base) -> Term {
        if params.is_empty() {
            return Term::base(sort);
        }
        let param = |it: &Generic| Binding { name: Some(it.name), ..Binding::param(it.ty.clone()) };
        Term::function(params.iter().map(param).collect(), None, Term::base(sort))
    }

    pub(super) fn local_nominal(
        &mut self,
        def: Def,
        at: Mark,
        nominal: &hir::Nominal,
    ) -> Statement {
        let params =
            self.locals.announced.remove(&def).unwrap_or_else(|| self.begin_type(def, nominal));
        let outer = std::mem::replace(&mut self.locals.is_declaring_type, true);
        let declared = self.nominal(def, nominal, &params);
        self.locals.is_declaring_type = outer;
        let mut parts =
            declared.members.iter().map(|it| &it.ty).chain(declared.params.iter().map(|it| &it.ty));
        if let Some(variable) = parts.find_map(|ty| self.variable_in(ty)) {
            self.locals.variable_types.extend(self.locals.declared_before.iter().chain([&def]));
            if declared.sort == NominalSort::Exception {
                self.report(at, TypeFault::ExceptionPayload(def, &variable));
            }
        }
        match self.locals.announced.is_empty() {
            true => self.locals.declared_before.clear(),
            false => self.locals.declared_before.push(def),
        }
        self.context.declare_local_type(def, declared);
        Statement::Declare(self.tree.def_id(def))
    }

    /// Brings a local type and its parameters into scope.
    fn begin_type(&mut self, def: Def, nominal: &hir::Nominal) -> Vec<Local> {
        self.locals.mention(self.context.next_local());
        self.context.begin_local_type(def, [].into());
        let outer = std::mem::replace(&mut self.locals.is_declaring_type, true);
        let params = self.type_params(&nominal.params);
        self.locals.is_declaring_type = outer;
        let generics = self.context.generics(&params);
        self.context.begin_local_type(def, generics);
        params
    }

    /// The parameters of a local type, which its neighbour may name before it is declared.
    pub(super) fn local_params(&mut self, def: Def) -> Option<Box<[Generic]>> {
        if self.context.nominal(def).is_none() {
            let nominal = self.body.statements().find_map(|statement| match statement {
                hir::Statement::Nominal(own, _, nominal) if *own == def => Some(nominal),
                _ => None,
            })?;
            let params = self.begin_type(def, nominal);
            self.locals.announced.insert(def, params);
        }
        Some(self.context.nominal(def)?.params.clone())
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
                    Kind::Nominal(def, _) if self.locals.variable_types.contains(def) => {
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
        let result = match member.result {
            Some(result) => self.annotation(result),
            None => Term::error(self.broken(member.name)),
        };
        params.push(Binding::part(itself.clone()));
        if !locals.is_empty() {
            locals.push(self.context.mark());
        }
        let recursive = vec![false; params.len()].into();
        (self.close_function(&locals, params.into(), None, result), recursive)
    }
}
