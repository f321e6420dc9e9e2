//! Well-formedness, kinding and instantiation.
//!
//! A computation inside a type carries no annotations. Its variables, calls, operators and
//! constructors are typed here; under the arms of a match only scope and shape are checked, and
//! the match itself by what it evaluates to.

use super::Verifier;
use crate::core::TypeId;
use crate::core::error::{Result, refuse, require};
use crate::{
    Base, BinaryOp, Binding, Generic, Kind, Name, NominalSort, Op, Representation, Term, UnaryOp,
    deep,
};

fn base(base: Base) -> Option<Term> {
    Some(Term::base(base))
}

impl Verifier<'_> {
    /// A well-formed type of values.
    pub(super) fn ty(&mut self, id: TypeId) -> Result<Term> {
        self.term_of(id, &Term::base(Base::Type))
    }

    pub(super) fn session(&mut self, id: TypeId) -> Result<Term> {
        self.term_of(id, &Term::base(Base::Session))
    }

    /// A well-formed term of this type.
    pub(super) fn term_of(&mut self, id: TypeId, ty: &Term) -> Result<Term> {
        let term = self.term(id);
        self.require_in_scope(term)?;
        self.require_shape(term)?;
        self.inhabits(term, ty)?;
        Ok(term.clone())
    }

    pub(super) fn inhabits(&mut self, term: &Term, ty: &Term) -> Result {
        let written = self.inhabits_as_written(term, ty);
        if written.is_ok() || !matches!(term.kind(), Kind::Op(..)) {
            return written;
        }
        // Code in a type carries no annotations, so its type may show only in its value.
        let value = self.head(term);
        if value == *term { written } else { self.inhabits_as_written(&value, ty).or(written) }
    }

    fn inhabits_as_written(&mut self, term: &Term, ty: &Term) -> Result {
        let Some(found) = self.form(term)? else { return deep(|| self.introduces(term, ty)) };
        // No value passes this comparison, so it needs no `Opaque`.
        let has_reshaped = self.context.take_reshaped();
        let result = self.subtype(&found, ty);
        self.context.take_reshaped();
        self.context.restore_reshaped(has_reshaped);
        result.map_err(|mut error| {
            error.message = format!("the type of {} is wrong: {}", self.show(term), error.message);
            error
        })
    }

    fn is_a(&mut self, term: &Term, sort: Base) -> Result {
        self.inhabits(term, &Term::base(sort))
    }

    /// The arguments have the types and kinds that the generics ask for.
    pub(super) fn instantiates(&mut self, generics: &[Generic], args: &[Term]) -> Result {
        require!(
            args.len() == generics.len(),
            "found {} type arguments where {} are needed",
            args.len(),
            generics.len()
        );
        for (place, (generic, arg)) in generics.iter().zip(args).enumerate() {
            let generic = generic.map(|term| term.instantiate(&args[..place]));
            self.inhabits(arg, &generic.ty)?;
            let has_kind = generic.eq || !generic.fields.is_empty();
            require!(
                !has_kind || self.holds(arg, |context| context.require_kind(arg, &generic))?,
                "{} does not have the kind of `{}`",
                self.show(arg),
                generic.name
            );
        }
        Ok(())
    }

    /// The type that the record kind of `record` gives a field.
    pub(super) fn field(&mut self, record: &Term, name: Name) -> Result<Term> {
        let Ok(field) = self.context.field(record, name) else {
            refuse!("{} has no field `{name}`", self.show(record))
        };
        Ok(field)
    }

    /// Checks a telescope of generics, and gives a variable for each.
    pub(super) fn open_generics(&mut self, generics: &[Generic]) -> Result<Vec<Term>> {
        let mut opened = Vec::new();
        for generic in generics {
            let generic = generic.map(|term| term.instantiate(&opened));
            self.require_kind_is_formed(&generic)?;
            opened.push(Term::local(self.context.bind_generic(generic)));
        }
        Ok(opened)
    }

    fn require_kind_is_formed(&mut self, generic: &Generic) -> Result {
        self.is_a(&generic.ty, Base::Type)?;
        require!(
            !generic.eq && generic.fields.is_empty() || self.is(&generic.ty, Base::Type),
            "`{}` has a kind but is no type",
            generic.name
        );
        generic.fields.iter().try_for_each(|field| self.is_a(&field.1, Base::Type))
    }

    fn open_bindings(&mut self, telescope: &[Binding], dependent: bool) -> Result<Vec<Term>> {
        let mut opened = Vec::new();
        for binding in telescope {
            self.is_a(&binding.ty.instantiate(&opened), Base::Type)?;
            if dependent {
                opened.push(self.context.open_binding(binding, &opened));
            }
        }
        Ok(opened)
    }

    fn all_inhabit(&mut self, values: &[Term], telescope: &[Binding]) -> Result {
        require!(
            values.len() == telescope.len(),
            "a call or a constructor in a type has the wrong arity"
        );
        let mut pairs = values.iter().zip(telescope).enumerate();
        pairs.try_for_each(|(place, (value, binding))| {
            self.inhabits(value, &binding.ty.instantiate(&values[..place]))
        })
    }

    /// Checks the term's parts, and gives its type if that is evident.
    fn form(&mut self, term: &Term) -> Result<Option<Term>> {
        if let Some(known) = self.formed.get(term) {
            return Ok(known.clone());
        }
        let ty = deep(|| self.form_root(term))?;
        self.formed.insert(term.clone(), ty.clone());
        Ok(ty)
    }

    fn form_root(&mut self, term: &Term) -> Result<Option<Term>> {
        match term.kind() {
            Kind::Local(local) => return Ok(Some(self.context.variable(*local).ty.clone())),
            Kind::Global(def) => return Ok(self.context.defs.type_of(*def)),
            Kind::Literal(literal) => return Ok(base(literal.base())),
            Kind::Lambda(..) => return Ok(None),
            Kind::Op(op, operands) => return self.computation(op, operands),
            Kind::End
            | Kind::Choice(_)
            | Kind::Rec(..)
            | Kind::After(..)
            | Kind::Projection(..) => {
                return self.form_session(term).map(|()| base(Base::Session));
            }
            Kind::Nominal(def, args) | Kind::Named(def, args) => {
                let definition = self.terms.definition(*def);
                self.instantiates(&self.terms.generics(definition.params()), args)?;
                if let crate::core::Definition::Alias { sort, .. } = definition {
                    return Ok(base(*sort));
                }
            }
            Kind::Base(_) => {}
            Kind::Tuple(parts) => drop(self.open_bindings(parts, Binding::are_dependent(parts))?),
            Kind::Record(fields) => {
                fields.iter().try_for_each(|field| self.is_a(&field.1, Base::Type))?
            }
            Kind::Function(function) => {
                let params = self.open_bindings(&function.params, function.is_dependent())?;
                for state in
                    function.effect.iter().flat_map(|effect| [&effect.before, &effect.after])
                {
                    self.is_a(&state.instantiate(&params), Base::Session)?;
                }
                self.is_a(&function.result.instantiate(&params), Base::Type)?;
            }
            Kind::Forall(generics, body) => {
                let generics = self.open_generics(generics)?;
                self.is_a(&body.instantiate(&generics), Base::Type)?;
            }
            Kind::Handler(session) => self.is_a(session, Base::Session)?,
            Kind::AccessPoint(roles) => {
                roles.iter().try_for_each(|role| self.is_a(&role.1, Base::Session))?
            }
            Kind::Representation(form, args) => {
                args.iter().try_for_each(|arg| self.is_a(arg, Base::Type))?;
                if let (Representation::Index(name), [record]) = (form, &**args) {
                    self.field(record, *name)?;
                }
            }
            Kind::Error(_) | Kind::Meta(_) | Kind::Bound(_) | Kind::Group(_) => {
                refuse!("a group of sessions, or an index, stands where a type is needed")
            }
        }
        Ok(base(Base::Type))
    }

    fn form_session(&mut self, term: &Term) -> Result {
        match term.kind() {
            Kind::Choice(choice) => choice.branches.iter().try_for_each(|branch| {
                self.open_bindings(&branch.payload, false)?;
                self.is_a(&branch.next, Base::Session)
            }),
            Kind::After(session, label) => {
                self.is_a(session, Base::Session)?;
                let is_stuck = matches!(self.context.head(term).kind(), Kind::After(..));
                require!(!is_stuck, "{} has no message `{label}`", self.show(session));
                Ok(())
            }
            Kind::Rec(group, place) => {
                let state = if let Kind::Group(states) = group.kind() {
                    states.get(*place as usize)
                } else {
                    None
                };
                let Some(state) = state else {
                    refuse!("a recursive session names no state of a group")
                };
                // The state may lead back here.
                self.formed.insert(term.clone(), base(Base::Session));
                self.is_a(&state.instantiate(std::slice::from_ref(group)), Base::Session)?;
                self.require_guarded(term)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn require_guarded(&mut self, session: &Term) -> Result {
        let loops = self.context.loops(session);
        require!(!loops, "{} can come back to itself before any message", self.show(session));
        Ok(())
    }

    fn computation(&mut self, op: &Op, operands: &[Term]) -> Result<Option<Term>> {
        let mut types = Vec::new();
        for operand in operands {
            types.push(self.form(operand)?.map(|ty| self.head(&ty)));
        }
        let first = types.first().cloned().flatten();
        let all_are = |wanted: &[Base]| {
            types
                .iter()
                .all(|ty| ty.as_ref().is_some_and(|ty| wanted.iter().any(|&base| ty.is(base))))
        };
        Ok(match (op, first.as_ref().map(Term::kind)) {
            (Op::Elsewhere | Op::Update(_), _) => first,
            (Op::Raise, _) => self.is_a(&operands[0], Base::Exn).map(|()| base(Base::Never))?,
            (Op::Prim(prim), _) => Some(prim.ty(self.terms.def(self.program.builtins.list))),
            (Op::Sum, _) => {
                operands.iter().try_for_each(|operand| self.is_a(operand, Base::Nat))?;
                base(Base::Nat)
            }
            (Op::Unary(UnaryOp::Not), _) => base(Base::Bool),
            (Op::Binary(BinaryOp::Concat), _) => base(Base::String),
            (Op::Binary(op), _) if op.compares() => base(Base::Bool),
            (Op::Binary(op), _) if *op != BinaryOp::Subtract && all_are(&[Base::Nat]) => {
                base(Base::Nat)
            }
            (Op::Binary(_) | Op::Unary(_), _) if all_are(&[Base::Nat, Base::Int]) => {
                base(Base::Int)
            }
            (Op::Binary(_) | Op::Unary(_), _) if all_are(&[Base::Float]) => base(Base::Float),
            (_, None | Some(Kind::Base(Base::Never))) => None,
            (Op::Call, Some(Kind::Function(function))) => {
                require!(
                    function.effect.is_none(),
                    "a type calls the session function {}",
                    self.show(&operands[0])
                );
                self.all_inhabit(&operands[1..], &function.params)?;
                Some(function.result.instantiate(&operands[1..]))
            }
            // Arguments that the result cannot depend on are left out, so there is none to check.
            (Op::Instantiate, Some(Kind::Forall(..)))
                if operands[1..].iter().all(|arg| arg.is(Base::Unit)) =>
            {
                None
            }
            (Op::Instantiate, Some(Kind::Forall(generics, body))) => {
                self.instantiates(generics, &operands[1..])?;
                Some(body.instantiate(&operands[1..]))
            }
            (Op::Call | Op::Instantiate, _) => {
                refuse!("a type applies {}, which takes no such arguments", self.show(&operands[0]))
            }
            (Op::Select(name), _) => first.map(|record| self.field(&record, *name)).transpose()?,
            _ => None,
        })
    }

    /// Checks a term that has no evident type.
    fn introduces(&mut self, term: &Term, ty: &Term) -> Result {
        let wanted = self.head(ty);
        let fits = match (term.kind(), wanted.kind()) {
            (Kind::Op(Op::Elsewhere, inner), _) => return self.inhabits(&inner[0], ty),
            (Kind::Op(Op::Tuple, parts), Kind::Tuple(telescope)) => {
                return self.all_inhabit(parts, telescope);
            }
            (Kind::Op(Op::Construct(ctor), fields), _) => {
                let sort =
                    if wanted.is(Base::Exn) { NominalSort::Exception } else { NominalSort::Data };
                let member = self.member_of(*ctor, sort, &wanted)?;
                return self.all_inhabit(fields, &member.params);
            }
            (Kind::Op(Op::Record(names), values), Kind::Record(fields))
                if names.len() == fields.len() =>
            {
                return names.iter().zip(values).try_for_each(|(name, value)| {
                    let field = self.field(&wanted, *name)?;
                    self.inhabits(value, &field)
                });
            }
            (Kind::Lambda(arity, body), Kind::Function(function))
                if *arity as usize == function.params.len() =>
            {
                let params = self.open_bindings(&function.params, true)?;
                return self
                    .inhabits(&body.instantiate(&params), &function.result.instantiate(&params));
            }
            (Kind::Lambda(arity, _), Kind::Forall(generics, _)) => {
                *arity as usize == generics.len()
            }
            (Kind::Lambda(..) | Kind::Op(Op::Tuple | Op::Record(_), _), _) => false,
            _ => match self.head(term).kind() {
                Kind::Local(_)
                | Kind::Global(_)
                | Kind::Lambda(..)
                | Kind::Op(..)
                | Kind::Named(..) => true,
                Kind::Literal(literal) => return self.subtype(&Term::base(literal.base()), ty),
                Kind::End | Kind::Choice(_) | Kind::After(..) => wanted.is(Base::Session),
                _ => wanted.is(Base::Type),
            },
        };
        require!(fits, "{} does not have the type {}", self.show(term), self.show(ty));
        Ok(())
    }
}
