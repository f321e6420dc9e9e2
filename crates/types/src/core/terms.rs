//! A program's types as [`Term`]s, and its declarations as [`Definitions`].
//!
//! A variable's id is its [`Local`], and a declaration's id the `item` of its [`Def`].

use super::{
    self as ir, Code, Constant, DeclarationId, Definition, ExprId, ExprKind, MemberId, Operation,
    PatternId, PatternKind, Program, Reifier, Shape, Type, TypeId, VariableId, Visibility,
};
use crate::{
    Binding, Branch, Case, Context, Ctor, Def, Definitions, Effect, Facts, Generic, Kind, Literal,
    Local, Member, Name, Nominal, NominalSort, Op, Pattern, Quantity, Representation, Spelt, Term,
    Unfolding,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::ops::Index;
use std::sync::Arc;

pub(super) struct Terms<'p> {
    pub program: &'p Program,
    terms: Vec<Term>,
    derived: Vec<Derived>,
    /// How many declarations have each name.
    namesakes: FxHashMap<&'p str, u32>,
    /// The expressions that should be marked [`ExprKind::Opaque`], and are read as if they were.
    pub unmarked: FxHashSet<ExprId>,
}

#[derive(Default)]
struct Derived {
    nominal: OnceCell<Option<Arc<Nominal>>>,
    facts: OnceCell<Arc<Facts>>,
    code: OnceCell<Term>,
}

impl Index<TypeId> for Terms<'_> {
    type Output = Term;
    fn index(&self, id: TypeId) -> &Term {
        &self.terms[id.0 as usize]
    }
}

impl VariableId {
    pub(super) fn local(self) -> Local {
        Local(self.0)
    }

    pub(super) fn term(self) -> Term {
        Term::local(self.local())
    }
}

impl Constant {
    pub(super) fn literal(&self) -> Literal {
        match self {
            Constant::Unit => Literal::Unit,
            Constant::Bool(value) => Literal::Bool(*value),
            Constant::Int(value) => Literal::Int(*value),
            Constant::Float(bits) => Literal::Float(*bits),
            Constant::Char(value) => Literal::Char(*value),
            Constant::String(value) => Literal::String(value.as_str().into()),
        }
    }
}

pub(super) fn names<'a, C: FromIterator<Name>>(texts: impl IntoIterator<Item = &'a String>) -> C {
    texts.into_iter().map(|text| Name::from(text)).collect()
}

impl<'p> Terms<'p> {
    /// The program's links must have been checked.
    pub fn new(program: &'p Program) -> Terms<'p> {
        let mut namesakes = FxHashMap::default();
        for declaration in &program.declarations {
            *namesakes.entry(declaration.name.as_str()).or_default() += 1;
        }
        let derived = program.declarations.iter().map(|_| Derived::default()).collect();
        let mut terms = Terms {
            program,
            terms: Vec::new(),
            derived,
            namesakes,
            unmarked: FxHashSet::default(),
        };
        for ty in &program.types {
            let term = terms.translate(ty);
            terms.terms.push(term);
        }
        terms
    }

    /// A context with every variable and every type that a block declares.
    pub fn context(&self) -> Context<'_> {
        let mut context = Context::new(self);
        context.keep_proofs();
        for variable in &self.program.variables {
            let ty = self[variable.ty].clone();
            let local = context.bind(Name::from(&variable.name), variable.quantity, ty);
            let bound = context.variable_mut(local);
            (bound.eq, bound.fields) = (variable.equality, self.fields(&variable.fields));
        }
        for def in self.ids().map(|id| self.def(id)).filter(|def| def.is_local()) {
            if let Some(nominal) = self.nominal(def) {
                context.declare_local_type(def, Nominal::clone(&nominal));
            }
        }
        context
    }

    pub fn ids(&self) -> impl Iterator<Item = DeclarationId> + use<> {
        (0..self.program.declarations.len() as u32).map(DeclarationId)
    }

    pub fn def(&self, id: DeclarationId) -> Def {
        let declaration = &self.program[id];
        let local = (declaration.visibility == Visibility::Block).into();
        Def { name: Name::from(&declaration.name), item: id.0, local }
    }

    pub fn definition(&self, def: Def) -> &'p Definition {
        &self.program[DeclarationId(def.item)].definition
    }

    pub fn ctor(&self, id: MemberId) -> Ctor {
        Ctor { def: self.def(id.0), index: id.1, name: Name::from(&self.program[id].name) }
    }

    pub fn all<C: FromIterator<Term>>(&self, ids: &[TypeId]) -> C {
        ids.iter().map(|&id| self[id].clone()).collect()
    }

    fn fields(&self, fields: &[(String, TypeId)]) -> Box<[(Name, Term)]> {
        fields.iter().map(|(name, ty)| (Name::from(name), self[*ty].clone())).collect()
    }

    pub fn generics(&self, generics: &[ir::Generic]) -> Box<[Generic]> {
        let generic = |generic: &ir::Generic| Generic {
            name: Name::from(&generic.name),
            ty: self[generic.ty].clone(),
            eq: generic.equality,
            fields: self.fields(&generic.fields),
        };
        generics.iter().map(generic).collect()
    }

    fn bindings(&self, bindings: &[ir::Binding]) -> Box<[Binding]> {
        let binding = |binding: &ir::Binding| Binding {
            quantity: binding.quantity,
            name: binding.name.as_deref().map(Name::from),
            ty: self[binding.ty].clone(),
        };
        bindings.iter().map(binding).collect()
    }

    fn translate(&self, ty: &Type) -> Term {
        let term = |id: &TypeId| self[*id].clone();
        Term::new(match ty {
            Type::Base(base) => Kind::Base(*base),
            Type::Variable(id) => Kind::Local(id.local()),
            Type::Bound(index) => Kind::Bound(*index),
            Type::Nominal(id, args) => Kind::Nominal(self.def(*id), self.all(args)),
            Type::Alias(id, args) => Kind::Named(self.def(*id), self.all(args)),
            Type::Tuple(parts) => Kind::Tuple(self.bindings(parts)),
            Type::Record(fields) => Kind::Record(self.fields(fields)),
            Type::Function { params, effect, result } => {
                let effect =
                    effect.map(|it| Effect { before: term(&it.before), after: term(&it.after) });
                return Term::function(self.bindings(params), effect, term(result));
            }
            Type::Forall { generics, body } => Kind::Forall(self.generics(generics), term(body)),
            Type::Handler(session) => Kind::Handler(term(session)),
            Type::AccessPoint(roles) => Kind::AccessPoint(self.fields(roles)),
            Type::End => Kind::End,
            Type::Send { role, messages } | Type::Receive { role, messages } => {
                let branches = messages.iter().map(|message| Branch {
                    label: Name::from(&message.label),
                    payload: self.bindings(&message.payload),
                    next: term(&message.next),
                });
                return Term::choice(Name::from(role), matches!(ty, Type::Send { .. }), branches);
            }
            Type::Group(states) => Kind::Group(self.all(states)),
            Type::Rec(group, state) => Kind::Rec(term(group), *state),
            Type::After(session, label) => Kind::After(term(session), Name::from(label)),
            Type::Projection(id, role) => Kind::Projection(self.def(*id), Name::from(role)),
            Type::Representation(form, args) => {
                Kind::Representation(representation(form), self.all(args))
            }
            Type::Global(id) => Kind::Global(self.def(*id)),
            Type::Constant(constant) => Kind::Literal(constant.literal()),
            Type::Lambda(arity, body) => Kind::Lambda(*arity, term(body)),
            Type::Compute(operation, operands) => Kind::Op(self.op(operation), self.all(operands)),
        })
    }

    fn op(&self, operation: &Operation) -> Op {
        let cases = |cases: &[ir::Case]| {
            let case = |case: &ir::Case| Case {
                pattern: self.case_pattern(&case.pattern),
                guarded: case.guarded,
                folded: match (operation, &case.pattern[0]) {
                    (Operation::Fold(_), Shape::Construct(member, _)) => {
                        self.folded_fields(*member)
                    }
                    _ => Box::default(),
                },
            };
            cases.iter().map(case).collect()
        };
        match operation {
            Operation::Call => Op::Call,
            Operation::Instantiate => Op::Instantiate,
            Operation::Construct(member) => Op::Construct(self.ctor(*member)),
            Operation::Destruct(member) => Op::Destruct(self.ctor(*member)),
            Operation::Tuple => Op::Tuple,
            Operation::Record(fields) => Op::Record(names(fields)),
            Operation::Update(fields) => Op::Update(names(fields)),
            Operation::Select(field) => Op::Select(Name::from(field)),
            Operation::Corecord => Op::Corecord,
            Operation::Match(own) => Op::Match(cases(own)),
            Operation::Fold(own) => Op::Fold(cases(own)),
            Operation::Try(own) => Op::Try(cases(own)),
            Operation::Raise => Op::Raise,
            Operation::Fix(place) => Op::Fix(*place),
            Operation::Sum => Op::Sum,
            Operation::Unary(op) => Op::Unary(*op),
            Operation::Binary(op) => Op::Binary(*op),
            Operation::Primitive(prim) => Op::Prim(*prim),
            Operation::Effect => Op::Effect,
            Operation::Elsewhere => Op::Elsewhere,
        }
    }

    fn folded_fields(&self, id: MemberId) -> Box<[(u32, Quantity)]> {
        let member = &self.program[id];
        let Type::Function { params, .. } = &self.program[member.ty] else { return Box::default() };
        let field = |&place: &u32| Some((place, params.get(place as usize)?.quantity));
        member.recursive.iter().filter_map(field).collect()
    }

    fn case_pattern(&self, shapes: &[Shape]) -> Pattern {
        let mut built = Vec::new();
        for shape in shapes.iter().rev() {
            let mut parts = built.split_off(built.len() - shape.arity());
            parts.reverse();
            built.push(match shape {
                Shape::Wildcard => Pattern::Wildcard,
                Shape::Bind(slot) => Pattern::Bind(*slot, Box::new(parts.swap_remove(0))),
                Shape::Constant(constant) => Pattern::Literal(constant.literal()),
                Shape::Succ => Pattern::Succ(Box::new(parts.swap_remove(0))),
                Shape::Construct(member, _) => Pattern::Construct(self.ctor(*member), parts),
                Shape::Tuple(_) => Pattern::Tuple(parts),
                Shape::Record(fields) => {
                    Pattern::Record(names::<Vec<_>>(fields).into_iter().zip(parts).collect())
                }
                Shape::Or(_) => Pattern::Or(parts),
            });
        }
        built.swap_remove(0)
    }

    fn member(&self, id: MemberId) -> Member {
        let declared = &self.program[id];
        let mut member =
            Member { ctor: self.ctor(id), ty: self[declared.ty].clone(), recursive: [].into() };
        let places = 0..member.fields().len() as u32;
        member.recursive =
            places.map(|place| declared.recursive.binary_search(&place).is_ok()).collect();
        member
    }
}

fn representation(form: &ir::Representation) -> Representation {
    match form {
        ir::Representation::Boxed => Representation::Boxed,
        ir::Representation::Atom => Representation::Atom,
        ir::Representation::Index(field) => Representation::Index(Name::from(field)),
        ir::Representation::Bitmap => Representation::Bitmap,
        ir::Representation::IndexAbstraction => Representation::IndexAbstraction,
        ir::Representation::BitmapAbstraction => Representation::BitmapAbstraction,
    }
}

impl<'p> Code<'p> for &Terms<'p> {
    fn expr(&self, id: ExprId) -> &'p ExprKind {
        &self.program[id].kind
    }

    fn pattern(&self, id: PatternId) -> &'p PatternKind {
        &self.program[id].kind
    }

    fn type_of(&mut self, id: ExprId) -> Term {
        self[self.program[id].ty].clone()
    }

    fn term(&self, id: TypeId) -> Term {
        self[id].clone()
    }

    fn def(&self, id: DeclarationId) -> Def {
        Terms::def(self, id)
    }

    fn ctor(&self, id: MemberId) -> Ctor {
        Terms::ctor(self, id)
    }

    fn nominal(&mut self, def: Def) -> Option<Arc<Nominal>> {
        Definitions::nominal(*self, def)
    }

    fn has_equality(&mut self, ty: &Term) -> bool {
        // The type may mention variables of the program, which a new context does not have.
        !ty.has_local() && Context::new(*self).require_equality(ty).is_ok()
    }

    fn lambda(&mut self, params: &[Local], body: &Term) -> Term {
        body.lambda(params)
    }

    fn unused_locals(&mut self, count: usize) -> Vec<Local> {
        (self.program.variables.len() as u32..).take(count).map(Local).collect()
    }

    fn is_opaque(&self, id: ExprId) -> bool {
        self.unmarked.contains(&id)
    }
}

impl Definitions for Terms<'_> {
    fn alias(&self, def: Def) -> Option<Term> {
        match self.definition(def) {
            Definition::Alias { value, .. } => Some(self[*value].clone()),
            _ => None,
        }
    }

    fn value(&self, def: Def) -> Unfolding {
        let Definition::Value { value, .. } = self.definition(def) else {
            return Unfolding::Broken;
        };
        let code = self.derived[def.item as usize].code.get_or_init(|| Reifier(self).reify(*value));
        // Witnesses and local types mean nothing outside their code.
        if code.has_local() { Unfolding::Opaque } else { Unfolding::Known(code.clone()) }
    }

    fn type_of(&self, def: Def) -> Option<Term> {
        match self.definition(def) {
            Definition::Value { ty, .. } => Some(self[*ty].clone()),
            _ => None,
        }
    }

    fn nominal(&self, def: Def) -> Option<Arc<Nominal>> {
        let build = || {
            let definition = self.definition(def);
            let sort = match definition {
                Definition::Data { .. } => NominalSort::Data,
                Definition::Codata { .. } => NominalSort::Codata,
                Definition::Exception(_) => NominalSort::Exception,
                _ => return None,
            };
            let places = 0..definition.members().len() as u32;
            let members = places.map(|place| self.member(MemberId(DeclarationId(def.item), place)));
            let params = self.generics(definition.params());
            Some(Arc::new(Nominal { sort, params, members: members.collect() }))
        };
        self.derived[def.item as usize].nominal.get_or_init(build).clone()
    }

    fn facts(&self, def: Def) -> Arc<Facts> {
        let known = &self.derived[def.item as usize].facts;
        if let Some(facts) = known.get() {
            return facts.clone();
        }
        let facts = Arc::new(Context::new(self).infer_facts(def));
        known.get_or_init(|| facts).clone()
    }

    fn projection(&self, protocol: Def, role: Name) -> Option<Term> {
        let Definition::Protocol(roles) = self.definition(protocol) else { return None };
        roles.iter().find(|own| role == own.0).map(|own| self[own.1].clone())
    }

    fn division_by_zero(&self) -> Option<Ctor> {
        let exception = self.program.builtins.divide_by_zero;
        self.program[exception].definition.members().first()?;
        Some(self.ctor(MemberId(exception, 0)))
    }

    fn spelling(&self, spelt: Spelt) -> String {
        let Spelt::Def(def) = spelt else { return spelt.name().to_string() };
        match self.namesakes.get(def.name.as_str()) {
            Some(2..) => format!("{}#{}", def.name, def.item),
            _ => def.name.to_string(),
        }
    }
}
