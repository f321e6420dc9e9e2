//! The variables in scope while one definition is checked.

use crate::solve::Unknowns;
use crate::{
    Base, Binding, Ctor, Def, Definitions, Facts, Generic, Kind, Local, Member, Name, Nominal,
    Quantity, Term,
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
    pub(crate) unknowns: Unknowns,
    pub(crate) heads: FxHashMap<Term, Term>,
    pub(crate) trouble: Option<Trouble>,
    pub(crate) fuel: u32,
    /// Whether evaluation has given [`Term::error`], which the core verifier must not accept.
    pub(crate) gave_error: bool,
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
}

/// Why a type could not be evaluated. Its place is taken by [`Term::error`], so whoever works
/// with a context must look at [`Context::take_trouble`] before it accepts anything.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// This computation ran out of fuel.
    Fuel(Term),
    /// Checking this item needs its own value.
    Cyclic(Def),
}

impl<'d> Context<'d> {
    /// A context with no variables.
    pub fn new(defs: &'d dyn Definitions) -> Context<'d> {
        Context {
            defs,
            variables: Vec::with_capacity(16),
            local_types: FxHashMap::default(),
            facts: FxHashMap::default(),
            unknowns: Unknowns::default(),
            heads: FxHashMap::default(),
            trouble: None,
            fuel: crate::eval::TANK,
            gave_error: false,
        }
    }

    /// What went wrong in evaluation since the last call.
    #[inline]
    pub fn take_trouble(&mut self) -> Option<Trouble> {
        self.trouble.take()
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

    /// Declares, or completes, a type or exception that stands in a block.
    pub fn declare_local_type(&mut self, def: Def, nominal: Nominal) {
        let marker = match self.local_types.get(&def) {
            Some(declared) => declared.marker,
            None => self.mark(),
        };
        self.facts.remove(&def);
        self.local_types.insert(def, LocalType { nominal: Arc::new(nominal), marker });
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

    pub(crate) fn facts(&mut self, def: Def) -> Arc<Facts> {
        if let Some(facts) = self.facts.get(&def) {
            return facts.clone();
        }
        let facts =
            if def.is_local() { Arc::new(self.infer_facts(def)) } else { self.defs.facts(def) };
        self.facts.insert(def, facts.clone());
        facts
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
