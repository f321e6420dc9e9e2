//! [`Term`]s into the table of types, each once.

use super::{
    Binding, Case, Constant, DeclarationId, Effect, Generic, MemberId, Message, Operation,
    Representation, Shape, Type, TypeId, VariableId,
};
use crate::{Ctor, Def, Kind, Literal, Local, Name, Op, Pattern, Term, deep};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Says what the names in a term are in the program being built.
pub trait Names {
    /// The id of a declaration.
    fn declaration(&mut self, def: Def) -> DeclarationId;
    /// What stands for a variable.
    fn variable(&mut self, local: Local) -> Named;
}

/// What stands for a variable in the program being built.
pub enum Named {
    /// One of its variables.
    Variable(VariableId),
    /// A term, since the variable is not in scope.
    Replaced(Term),
}

/// Builds [`Program::types`](super::Program::types), in time linear in the shared nodes of terms.
#[derive(Default)]
pub struct Interner {
    types: IndexSet<Type, FxBuildHasher>,
    closed: FxHashMap<Term, TypeId>,
    with_variables: FxHashMap<Term, TypeId>,
}

impl Interner {
    /// The id of a term. An error or an unknown becomes a type that no verifier accepts.
    pub fn intern(&mut self, term: &Term, names: &mut dyn Names) -> TypeId {
        Walk { interner: self, names }.term(term)
    }

    /// The parameters of a declaration.
    pub fn generics(&mut self, generics: &[crate::Generic], names: &mut dyn Names) -> Vec<Generic> {
        Walk { interner: self, names }.generics(generics)
    }

    /// Must be called when [`Names::variable`] starts to give other answers.
    pub fn forget_variables(&mut self) {
        self.with_variables = FxHashMap::default();
    }

    /// The table.
    pub fn finish(self) -> Vec<Type> {
        self.types.into_iter().collect()
    }

    fn known(&mut self, term: &Term) -> &mut FxHashMap<Term, TypeId> {
        if term.has_local() { &mut self.with_variables } else { &mut self.closed }
    }
}

impl Literal {
    /// The same constant in the core.
    pub fn constant(&self) -> Constant {
        match self {
            Literal::Unit => Constant::Unit,
            Literal::Bool(value) => Constant::Bool(*value),
            Literal::Int(value) => Constant::Int(*value),
            Literal::Float(bits) => Constant::Float(*bits),
            Literal::Char(value) => Constant::Char(*value),
            Literal::String(value) => Constant::String(value.to_string()),
        }
    }
}

struct Walk<'a> {
    interner: &'a mut Interner,
    names: &'a mut dyn Names,
}

fn texts(names: &[Name]) -> Vec<String> {
    names.iter().map(Name::to_string).collect()
}

impl Walk<'_> {
    fn term(&mut self, term: &Term) -> TypeId {
        let known = self.interner.known(term);
        if let Some((copy, &id)) = known.get_key_value(term) {
            // The next uses are likely to be of this copy, which is then found without comparing.
            if term.is_large() && !copy.same(term) {
                known.remove(term);
                known.insert(term.clone(), id);
            }
            return id;
        }
        let id = deep(|| self.root(term.kind()));
        self.interner.known(term).insert(term.clone(), id);
        id
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<TypeId> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn fields(&mut self, fields: &[(Name, Term)]) -> Vec<(String, TypeId)> {
        fields.iter().map(|(name, ty)| (name.to_string(), self.term(ty))).collect()
    }

    fn bindings(&mut self, bindings: &[crate::Binding]) -> Vec<Binding> {
        let binding = |binding: &crate::Binding| Binding {
            name: binding.name.map(|name| name.to_string()),
            quantity: binding.quantity,
            ty: self.term(&binding.ty),
        };
        bindings.iter().map(binding).collect()
    }

    fn generics(&mut self, generics: &[crate::Generic]) -> Vec<Generic> {
        let generic = |generic: &crate::Generic| Generic {
            name: generic.name.to_string(),
            ty: self.term(&generic.ty),
            equality: generic.eq,
            fields: self.fields(&generic.fields),
        };
        generics.iter().map(generic).collect()
    }

    fn member(&mut self, ctor: Ctor) -> MemberId {
        MemberId(self.names.declaration(ctor.def), ctor.index)
    }

    fn root(&mut self, kind: &Kind) -> TypeId {
        let ty = match kind {
            Kind::Error(_) | Kind::Meta(_) => Type::Group(Vec::new()),
            Kind::Bound(index) => Type::Bound(*index),
            Kind::Local(local) => match self.names.variable(*local) {
                Named::Variable(id) => Type::Variable(id),
                Named::Replaced(term) => return self.term(&term),
            },
            Kind::Base(base) => Type::Base(*base),
            Kind::Nominal(def, args) => {
                Type::Nominal(self.names.declaration(*def), self.terms(args))
            }
            Kind::Named(def, args) => Type::Alias(self.names.declaration(*def), self.terms(args)),
            Kind::Tuple(parts) => Type::Tuple(self.bindings(parts)),
            Kind::Record(fields) => Type::Record(self.fields(fields)),
            Kind::Function(function) => Type::Function {
                params: self.bindings(&function.params),
                effect: function.effect.as_ref().map(|effect| Effect {
                    before: self.term(&effect.before),
                    after: self.term(&effect.after),
                }),
                result: self.term(&function.result),
            },
            Kind::Forall(generics, body) => {
                Type::Forall { generics: self.generics(generics), body: self.term(body) }
            }
            Kind::Handler(session) => Type::Handler(self.term(session)),
            Kind::AccessPoint(roles) => Type::AccessPoint(self.fields(roles)),
            Kind::End => Type::End,
            Kind::Choice(choice) => {
                let message = |branch: &crate::Branch| Message {
                    label: branch.label.to_string(),
                    payload: self.bindings(&branch.payload),
                    next: self.term(&branch.next),
                };
                let (role, messages) =
                    (choice.role.to_string(), choice.branches.iter().map(message).collect());
                if choice.sends {
                    Type::Send { role, messages }
                } else {
                    Type::Receive { role, messages }
                }
            }
            Kind::Rec(group, state) => Type::Rec(self.term(group), *state),
            Kind::Group(states) => Type::Group(self.terms(states)),
            Kind::After(session, label) => Type::After(self.term(session), label.to_string()),
            Kind::Projection(def, role) => {
                Type::Projection(self.names.declaration(*def), role.to_string())
            }
            Kind::Representation(form, args) => {
                Type::Representation(representation(*form), self.terms(args))
            }
            Kind::Global(def) => Type::Global(self.names.declaration(*def)),
            Kind::Literal(literal) => Type::Constant(literal.constant()),
            Kind::Lambda(arity, body) => Type::Lambda(*arity, self.term(body)),
            Kind::Op(op, operands) => Type::Compute(self.operation(op), self.terms(operands)),
        };
        TypeId(self.interner.types.insert_full(ty).0 as u32)
    }

    fn operation(&mut self, op: &Op) -> Operation {
        match op {
            Op::Call => Operation::Call,
            Op::Instantiate => Operation::Instantiate,
            Op::Construct(ctor) => Operation::Construct(self.member(*ctor)),
            Op::Destruct(ctor) => Operation::Destruct(self.member(*ctor)),
            Op::Tuple => Operation::Tuple,
            Op::Record(fields) => Operation::Record(texts(fields)),
            Op::Update(fields) => Operation::Update(texts(fields)),
            Op::Select(field) => Operation::Select(field.to_string()),
            Op::Corecord => Operation::Corecord,
            Op::Match(cases) => Operation::Match(self.cases(cases)),
            Op::Fold(cases) => Operation::Fold(self.cases(cases)),
            Op::Try(cases) => Operation::Try(self.cases(cases)),
            Op::Raise => Operation::Raise,
            Op::Fix(place) => Operation::Fix(*place),
            Op::Sum => Operation::Sum,
            Op::Unary(op) => Operation::Unary(*op),
            Op::Binary(op) => Operation::Binary(*op),
            Op::Prim(prim) => Operation::Primitive(*prim),
            Op::Effect => Operation::Effect,
            Op::Elsewhere => Operation::Elsewhere,
        }
    }

    fn cases(&mut self, cases: &[crate::Case]) -> Vec<Case> {
        cases
            .iter()
            .map(|case| Case { pattern: self.shapes(&case.pattern), guarded: case.guarded })
            .collect()
    }

    fn shapes(&mut self, pattern: &Pattern) -> Vec<Shape> {
        let (mut shapes, mut pending) = (Vec::new(), vec![pattern]);
        while let Some(pattern) = pending.pop() {
            let parts = pattern.parts();
            shapes.push(match pattern {
                Pattern::Wildcard => Shape::Wildcard,
                Pattern::Bind(slot, _) => Shape::Bind(*slot),
                Pattern::Literal(literal) => Shape::Constant(literal.constant()),
                Pattern::Succ(_) => Shape::Succ,
                Pattern::Construct(ctor, _) => {
                    Shape::Construct(self.member(*ctor), parts.len() as u32)
                }
                Pattern::Tuple(_) => Shape::Tuple(parts.len() as u32),
                Pattern::Or(_) => Shape::Or(parts.len() as u32),
                Pattern::Record(fields) => {
                    Shape::Record(fields.iter().map(|it| it.0.to_string()).collect())
                }
            });
            pending.extend(parts.into_iter().rev());
        }
        shapes
    }
}

fn representation(form: crate::Representation) -> Representation {
    match form {
        crate::Representation::Boxed => Representation::Boxed,
        crate::Representation::Atom => Representation::Atom,
        crate::Representation::Index(field) => Representation::Index(field.to_string()),
        crate::Representation::Bitmap => Representation::Bitmap,
        crate::Representation::IndexAbstraction => Representation::IndexAbstraction,
        crate::Representation::BitmapAbstraction => Representation::BitmapAbstraction,
    }
}
