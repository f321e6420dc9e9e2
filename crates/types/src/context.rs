//! The variables in scope while one definition is checked.

use crate::eval::Evaluation;
use crate::solve::Unknowns;
use crate::{
    Base, Binding, Ctor, Def, Definitions, Facts, Generic, Kind, Local, Member, Name, Nominal,
    NominalSort, Quantity, Term,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Everything that types need to be compared: the program's declarations, the free variables, and
/// the unknowns of one definition or recursive group.
pub struct Context<'d> {
    pub(crate) defs: &'d dyn Definitions,
    variables: Vec<Variable>,
    local_types: FxHashMap<Def, LocalType>,
    facts: FxHashMap<Def, Arc<Facts>>,
    local_facts: FxHashMap<Def, Arc<Facts>>,
    pub(crate) unknowns: Unknowns,
    pub(crate) evaluation: Evaluation,
}

/// What is known about a free variable.
#[derive(Clone, Debug)]
pub struct Variable {
    /// For printing only.
    pub name: Name,
    /// Its type.
    pub ty: Term,
    /// How often it may be used.
    pub quantity: Quantity,
    /// Its value, if it is transparent.
    pub definition: Option<Term>,
    /// Whether it is an equality type.
    pub eq: bool,
    /// The fields of its record kind.
    pub fields: Box<[(Name, Term)]>,
    /// The variable itself, or for a generalised unknown the mark of its scope.
    pub(crate) born: Local,
}

struct LocalType {
    nominal: Arc<Nominal>,
    /// Marks where it came into scope.
    marker: Local,
    /// Whether its members are known.
    is_complete: bool,
}

impl<'d> Context<'d> {
    /// A context with no variables.
    pub fn new(defs: &'d dyn Definitions) -> Context<'d> {
        Context {
            defs,
            variables: Vec::with_capacity(16),
            local_types: FxHashMap::default(),
            facts: FxHashMap::default(),
            local_facts: FxHashMap::default(),
            unknowns: Unknowns::default(),
            evaluation: Evaluation::default(),
        }
    }

    /// The variable that [`Context::bind`] gives next. All that exist are older.
    pub fn next_local(&self) -> Local {
        Local(self.variables.len() as u32)
    }

    /// Brings an opaque variable into scope.
    pub fn bind(&mut self, name: Name, quantity: Quantity, ty: Term) -> Local {
        let local = self.next_local();
        self.variables.push(Variable {
            name,
            ty,
            quantity,
            definition: None,
            eq: false,
            fields: [].into(),
            born: local,
        });
        local
    }

    /// Brings a rigid variable of this kind into scope.
    pub fn bind_generic(&mut self, generic: Generic) -> Local {
        let local = self.bind(generic.name, Quantity::Zero, generic.ty);
        let variable = self.variable_mut(local);
        (variable.eq, variable.fields) = (generic.eq, generic.fields);
        local
    }

    /// Brings each generic of a telescope into scope, and gives the variables.
    pub fn open_generics(&mut self, generics: &[Generic]) -> Vec<Term> {
        let mut opened = Vec::with_capacity(generics.len());
        for generic in generics {
            let local = self.bind_generic(generic.map(|term| term.instantiate(&opened)));
            opened.push(Term::local(local));
        }
        opened
    }

    /// Brings a variable into scope for one binding of a telescope, after `earlier` ones.
    pub fn open_binding(&mut self, binding: &Binding, earlier: &[Term]) -> Term {
        let name = binding.name.unwrap_or_else(|| "_".into());
        Term::local(self.bind(name, binding.quantity, binding.ty.instantiate(earlier)))
    }

    /// Separates what exists from what comes later, without naming anything.
    pub fn mark(&mut self) -> Local {
        self.bind(Name::default(), Quantity::Zero, Term::base(Base::Unit))
    }

    /// What is known about the variable.
    pub fn variable(&self, local: Local) -> &Variable {
        &self.variables[local.0 as usize]
    }

    /// For giving a variable its definition or its final type.
    pub fn variable_mut(&mut self, local: Local) -> &mut Variable {
        &mut self.variables[local.0 as usize]
    }

    /// Brings a type or an exception of a block into scope, so that its members can mention it.
    pub fn begin_local_type(&mut self, def: Def, params: Box<[Generic]>) {
        let nominal = Arc::new(Nominal { sort: NominalSort::Data, params, members: [].into() });
        let marker = self.local_type_marker(def).unwrap_or_else(|| self.mark());
        self.local_types.insert(def, LocalType { nominal, marker, is_complete: false });
    }

    /// Gives a type or an exception of a block its members.
    pub fn declare_local_type(&mut self, def: Def, nominal: Nominal) {
        let marker = self.local_type_marker(def).unwrap_or_else(|| self.mark());
        let declared = LocalType { nominal: Arc::new(nominal), marker, is_complete: true };
        self.local_types.insert(def, declared);
        // Another local type may have been looked at while this one was incomplete.
        self.local_facts.clear();
    }

    /// As [`Context::nominal`], unless its members are still being read.
    pub fn complete_nominal(&self, def: Def) -> Option<Arc<Nominal>> {
        let is_open = self.local_types.get(&def).is_some_and(|declared| !declared.is_complete);
        self.nominal(def).filter(|_| !is_open)
    }

    pub(crate) fn has_local_types(&self) -> bool {
        !self.local_types.is_empty()
    }

    pub(crate) fn local_type_marker(&self, def: Def) -> Option<Local> {
        self.local_types.get(&def).map(|declared| declared.marker)
    }

    /// A `data`, `codata` or `exception` declaration, top-level or local.
    pub fn nominal(&self, def: Def) -> Option<Arc<Nominal>> {
        if def.is_local() {
            self.local_types.get(&def).map(|declared| declared.nominal.clone())
        } else {
            self.defs.nominal(def)
        }
    }

    /// A constructor, a destructor or an exception.
    pub fn member(&self, ctor: Ctor) -> Option<Member> {
        self.nominal(ctor.def)?.members.get(ctor.index as usize).cloned()
    }

    /// The variance and the equality of a declared type.
    pub fn facts(&mut self, def: Def) -> Arc<Facts> {
        if !def.is_local() {
            return self.facts.entry(def).or_insert_with(|| self.defs.facts(def)).clone();
        }
        if !self.local_facts.contains_key(&def) {
            let facts = Arc::new(self.infer_facts(def));
            self.local_facts.insert(def, facts);
        }
        self.local_facts[&def].clone()
    }

    /// The variables as the generics of a telescope.
    pub fn generics(&mut self, locals: &[Local]) -> Box<[Generic]> {
        let generic = |(place, &local): (usize, &Local)| {
            let Variable { name, ty, eq, fields, .. } = self.variable(local).clone();
            Generic { name, ty, eq, fields }.map(|term| self.close(term, &locals[..place]))
        };
        locals.iter().enumerate().map(generic).collect()
    }

    /// The variables as the bindings of a telescope.
    pub fn telescope(&mut self, locals: &[Local]) -> Box<[Binding]> {
        let binding = |(place, &local): (usize, &Local)| {
            let Variable { name, ty, quantity, .. } = self.variable(local).clone();
            Binding { quantity, name: Some(name), ty: self.close(&ty, &locals[..place]) }
        };
        locals.iter().enumerate().map(binding).collect()
    }

    /// `forall[locals] body`, or `body` if there are none.
    pub fn forall(&mut self, locals: &[Local], body: &Term) -> Term {
        if locals.is_empty() {
            return body.clone();
        }
        let generics = self.generics(locals);
        Term::new(Kind::Forall(generics, self.close(body, locals)))
    }
}
