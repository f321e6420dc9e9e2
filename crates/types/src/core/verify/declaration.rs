//! The rules for declarations, and for the program as a whole.

use super::Verifier;
use super::scope::Entry;
use super::shape::{are_distinct, are_sorted};
use crate::core::error::{Result, refuse, require};
use crate::core::{DeclarationId, Definition, Member, TypeId, Visibility};
use crate::limits::DEFINITION_FUEL;
use crate::{Base, Binding, Ctor, Effect, Function, Kind, NominalSort, Term};
use rustc_hash::FxHashSet;

impl Verifier<'_> {
    pub(super) fn whole_program(&mut self) -> Result {
        // Evaluation may reach any declaration, so all are closed and well shaped before it starts.
        self.each_top_level(Self::signature)?;
        self.builtins()?;
        self.each_top_level(Self::declaration)?;
        let Some(main) = self.program.main else { return Ok(()) };
        self.module = self.program[main].span.module;
        let actor = Effect { before: Term::end(), after: Term::end() };
        self.closure(|this| this.entry(|this| this.body(main, Some(actor), this.type_of(main))))
    }

    fn each_top_level(&mut self, check: fn(&mut Self, DeclarationId) -> Result) -> Result {
        for id in self.terms.ids() {
            let declaration = &self.program[id];
            if declaration.visibility != Visibility::Block {
                self.module = declaration.span.module;
                self.context.evaluation.fuel = DEFINITION_FUEL;
                check(self, id).map_err(|mut error| {
                    error.declaration = Some(declaration.name.clone());
                    error.at(declaration.span)
                })?;
            }
        }
        Ok(())
    }

    fn signature(&mut self, id: DeclarationId) -> Result {
        let definition = &self.program[id].definition;
        let mut types: Vec<TypeId> = definition.members().iter().map(|member| member.ty).collect();
        match definition {
            Definition::Value { ty, .. }
            | Definition::State { ty, .. }
            | Definition::Alias { value: ty, .. } => {
                types.push(*ty);
            }
            Definition::Protocol(roles) => types.extend(roles.iter().map(|role| role.1)),
            Definition::Data { .. } | Definition::Codata { .. } | Definition::Exception(_) => {}
        }
        let generics = self.terms.generics(definition.params());
        require!(
            generics.iter().all(|generic| are_sorted(&generic.fields)),
            "a kind's fields repeat or are not sorted"
        );
        let parts = Term::op(crate::Op::Tuple, self.terms.all::<Vec<_>>(&types));
        let whole = Term::new(Kind::Forall(generics, parts));
        self.require_in_scope(&whole)?;
        self.require_shape(&whole)
    }

    fn builtins(&mut self) -> Result {
        let builtins = self.program.builtins;
        let members = |id: DeclarationId, sort: NominalSort| {
            let nominal = self.context.nominal(self.terms.def(id));
            let nominal = nominal
                .filter(|it| it.sort == sort && self.program[id].visibility != Visibility::Block)?;
            let fields = |member: &crate::Member| {
                member.fields().iter().map(|it| (it.quantity, it.ty.clone())).collect()
            };
            Some((
                nominal.params.len(),
                nominal.members.iter().map(fields).collect::<Vec<Vec<_>>>(),
            ))
        };
        let part = |ty: Term| (crate::Quantity::One, ty);
        let rest = Term::nominal(self.terms.def(builtins.list), [Term::bound(1)]);
        let list = (1, vec![Vec::new(), vec![part(Term::bound(0)), part(rest)]]);
        require!(
            members(builtins.list, NominalSort::Data) == Some(list),
            "the built-in list is not a list"
        );
        for exception in [builtins.divide_by_zero, builtins.overflow] {
            let is_bare = members(exception, NominalSort::Exception) == Some((0, vec![Vec::new()]));
            require!(is_bare, "a built-in exception is not an exception without fields");
        }
        Ok(())
    }

    /// A declaration that stands in a block.
    /// Adjacent declarations of a block may name each other.
    pub(super) fn local_declarations(&mut self, ids: &[DeclarationId]) -> Result {
        ids.iter().try_for_each(|&id| self.enter_declaration(id))?;
        ids.iter().try_for_each(|&id| self.signature(id))?;
        ids.iter().try_for_each(|&id| self.declaration(id))
    }

    fn enter_declaration(&mut self, id: DeclarationId) -> Result {
        let declaration = &self.program[id];
        let is_nominal = self.context.nominal(self.terms.def(id)).is_some();
        require!(
            declaration.visibility == Visibility::Block && is_nominal,
            "`{}` cannot be declared in a block",
            declaration.name
        );
        self.enter(Entry::Declaration(id))
    }

    fn declaration(&mut self, id: DeclarationId) -> Result {
        let definition = &self.program[id].definition;
        let params = self.open_generics(&self.terms.generics(definition.params()))?;
        let def = self.terms.def(id);
        match definition {
            Definition::Value { ty, value } | Definition::State { ty, initial: value } => {
                let ty = self.ty(*ty)?;
                self.closure(|this| this.entry(|this| this.body(*value, None, &ty)))
            }
            Definition::Alias { sort, value, .. } => {
                require!(
                    matches!(sort, Base::Type | Base::Session),
                    "an alias is neither a type nor a session"
                );
                self.inhabits(&self.term(*value).instantiate(&params), &Term::base(*sort))?;
                self.require_guarded(&Term::new(Kind::Named(def, params.into())))
            }
            Definition::Protocol(roles) => {
                require!(
                    are_distinct(roles.iter().map(|role| &role.0)),
                    "a protocol repeats a role"
                );
                roles.iter().try_for_each(|(role, session)| {
                    self.session(*session)?;
                    self.require_guarded(&Term::new(Kind::Projection(def, role.as_str().into())))
                })
            }
            Definition::Data { members, .. } | Definition::Codata { members, .. } => {
                require!(
                    are_distinct(members.iter().map(|member| &member.name)),
                    "two members have one name"
                );
                let own = Term::nominal(def, params.iter().cloned());
                let is_data = matches!(definition, Definition::Data { .. });
                members.iter().try_for_each(|member| self.member(member, &params, &own, is_data))
            }
            Definition::Exception(member) => {
                self.member(member, &[], &Term::base(Base::Exn), true)?;
                require!(member.recursive.is_empty(), "an exception cannot be folded");
                require!(
                    !self.varies(self.term(member.ty)),
                    "an exception's payload mentions a local variable"
                );
                Ok(())
            }
        }
    }

    fn member(&mut self, member: &Member, params: &[Term], own: &Term, constructs: bool) -> Result {
        let ty = self.term(member.ty).instantiate(params);
        self.inhabits(&ty, &Term::base(Base::Type))?;
        let function = match ty.kind() {
            Kind::Function(function) if function.effect.is_none() => function,
            _ => refuse!("the type of `{}` is no plain function", member.name),
        };
        let field = |place: usize| function.params.get(place).map(|field: &Binding| &field.ty);
        let subject =
            function.params.last().filter(|subject| subject.quantity != crate::Quantity::Zero);
        let declared =
            if constructs { Some(&function.result) } else { subject.map(|subject| &subject.ty) };
        require!(declared == Some(own), "`{}` is no member of {}", member.name, self.show(own));
        require!(
            member.recursive.is_sorted_by(|one, next| one < next),
            "recursive fields are not in order"
        );
        for &place in &member.recursive {
            match field(place as usize) {
                Some(field) if constructs && !field.is_open() => self.equal(field, own)?,
                _ => refuse!("field {place} of `{}` is not recursive", member.name),
            }
        }
        Ok(())
    }

    /// Whether the type can differ between two runs of the code around it.
    fn varies(&self, ty: &Term) -> bool {
        let (mut pending, mut seen, mut varies) = (vec![ty.clone()], FxHashSet::default(), false);
        while let Some(term) = pending.pop() {
            term.walk(|part| {
                match part.kind() {
                    Kind::Local(local) if seen.insert(part.clone()) => {
                        let definition = self.context.variable(*local).definition.clone();
                        varies |= definition.is_none();
                        pending.extend(definition);
                    }
                    Kind::Nominal(def, _) if def.is_local() && seen.insert(part.clone()) => {
                        let members = self.terms.definition(*def).members();
                        pending.extend(members.iter().map(|member| self.term(member.ty).clone()));
                    }
                    _ => {}
                }
                part.has_local()
            });
        }
        varies
    }

    /// The definition of a value or a state that the module in hand may use.
    pub(super) fn visible(&self, id: DeclarationId) -> Result<&Definition> {
        let declaration = &self.program[id];
        let is_visible = match declaration.visibility {
            Visibility::Public => true,
            Visibility::Private => declaration.span.module == self.module,
            Visibility::Block => false,
        };
        require!(is_visible, "`{}` is local to another module", declaration.name);
        Ok(&declaration.definition)
    }

    pub(super) fn global(&self, id: DeclarationId) -> Result<Term> {
        let Definition::Value { ty, .. } = self.visible(id)? else {
            refuse!("`{}` is no value", self.program[id].name)
        };
        Ok(self.term(*ty).clone())
    }

    /// The type of a constructor that builds values of `ty`, which is a head.
    pub(super) fn constructor(&mut self, ctor: Ctor, ty: &Term) -> Result<Function> {
        let sort = if ty.is(Base::Exn) { NominalSort::Exception } else { NominalSort::Data };
        self.member_at(ctor, sort, ty)
    }

    pub(super) fn member_at(
        &mut self,
        ctor: Ctor,
        sort: NominalSort,
        ty: &Term,
    ) -> Result<Function> {
        if ctor.def.is_local() {
            self.require_live(Entry::Declaration(DeclarationId(ctor.def.item)))?;
        }
        self.member_of(ctor, sort, ty)
    }

    /// As [`Self::member_at`], inside a type. A local exception there may outlive its block.
    pub(super) fn member_of(
        &mut self,
        ctor: Ctor,
        sort: NominalSort,
        ty: &Term,
    ) -> Result<Function> {
        let args = match ty.kind() {
            Kind::Nominal(def, args) if *def == ctor.def => Some(&**args),
            _ => (sort == NominalSort::Exception).then_some(&[][..]),
        };
        let nominal = self.context.nominal(ctor.def).filter(|nominal| nominal.sort == sort);
        let Some((nominal, args)) = nominal.zip(args) else {
            refuse!("`{}` does not belong to {} in this way", ctor.name, self.show(ty))
        };
        Ok(nominal.members[ctor.index as usize].at(args))
    }
}
