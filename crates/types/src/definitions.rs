//! What a [`Context`](crate::Context) may ask about the top-level declarations of a program.

use crate::{Binding, Ctor, Def, Function, Generic, Kind, Name, Term};
use std::sync::Arc;

/// The top-level declarations. The checker answers from queries, the core verifier from a program.
///
/// A broken declaration gives `None`.
pub trait Definitions {
    /// What a `type` or `session` stands for, with its parameters bound around it.
    fn alias(&self, def: Def) -> Option<Term>;
    /// What a `fn` or `let` evaluates to in a type.
    fn value(&self, def: Def) -> Unfolding;
    /// The type of a `fn` or `let`.
    fn type_of(&self, def: Def) -> Option<Term>;
    /// A `data`, `codata` or `exception` declaration.
    fn nominal(&self, def: Def) -> Option<Arc<Nominal>>;
    /// What [`Context::infer_facts`](crate::Context::infer_facts) gives for the declaration.
    fn facts(&self, def: Def) -> Arc<Facts>;
    /// The session of one role of a protocol.
    fn projection(&self, protocol: Def, role: Name) -> Option<Term>;
    /// The exception that a division by zero raises.
    fn division_by_zero(&self) -> Option<Ctor>;
    /// How the reader of a message would write the name.
    fn spelling(&self, spelt: Spelt) -> String {
        spelt.name().to_string()
    }
    /// Whether that reader has no way to name the declaration.
    fn is_private(&self, _: Def) -> bool {
        false
    }
}

/// A name in a printed term, which the reader may have given to something else.
#[derive(Clone, Copy)]
pub enum Spelt {
    /// That of a declaration.
    Def(Def),
    /// That of a constructor or a destructor.
    Member(Ctor),
    /// Such as `Int`.
    BuiltInType(Name),
    /// Such as `show`.
    BuiltInValue(Name),
}

impl Spelt {
    /// The name as it is declared.
    pub fn name(self) -> Name {
        match self {
            Spelt::Def(def) => def.name,
            Spelt::Member(ctor) => ctor.name,
            Spelt::BuiltInType(name) | Spelt::BuiltInValue(name) => name,
        }
    }
}

/// The definition of a top-level value, as far as a type may see it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unfolding {
    /// Its code.
    Known(Term),
    /// It stays a name.
    Opaque,
    /// It has an error of its own.
    Broken,
    /// Checking it needs its own value.
    Cyclic,
}

/// Which declaration a [`Nominal`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NominalSort {
    /// `data`
    Data,
    /// `codata`
    Codata,
    /// `exception`
    Exception,
}

/// A `data`, `codata` or `exception` declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Nominal {
    /// Which of the three.
    pub sort: NominalSort,
    /// Each binds a variable for the later ones and for the members.
    pub params: Box<[Generic]>,
    /// Its constructors or destructors. An exception has one.
    pub members: Box<[Member]>,
}

/// A constructor, a destructor or an exception.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Its identity.
    pub ctor: Ctor,
    /// A plain function type, under the declaration's parameters: from the fields to the type or to
    /// `Exn`, or from a destructor's arguments and then its subject to its result.
    pub ty: Term,
    /// Which fields a `fold` delivers already folded.
    pub recursive: Box<[bool]>,
}

impl Member {
    /// The fields of a constructor, or the arguments and subject of a destructor.
    pub fn fields(&self) -> &[Binding] {
        match self.ty.kind() {
            Kind::Function(function) => &function.params,
            _ => &[],
        }
    }

    /// The member's type at these arguments of its declaration.
    pub fn at(&self, args: &[Term]) -> Function {
        let result = match self.ty.kind() {
            Kind::Function(function) => &function.result,
            _ => &self.ty,
        };
        let count = self.fields().len() as u32;
        let whole = result.instantiate_beyond(count, args);
        let field = |(field, earlier): (&Binding, u32)| {
            // A recursive field mostly has the very type of the whole, and can share it.
            let is_whole = is_same_application(&field.ty, earlier, result, count);
            field.with(if is_whole {
                whole.clone()
            } else {
                field.ty.instantiate_beyond(earlier, args)
            })
        };
        let (params, result) = (self.fields().iter().zip(0..).map(field).collect(), whole);
        Function { params, effect: None, result }
    }
}

/// Whether two terms, each under some binders of its own, apply one type to the same outer variables.
fn is_same_application(one: &Term, own: u32, other: &Term, others: u32) -> bool {
    let outer = |arg: &Term, binders: u32| match arg.kind() {
        Kind::Bound(index) => index.checked_sub(binders),
        _ => None,
    };
    let is_same =
        |(left, right)| outer(left, own).is_some() && outer(left, own) == outer(right, others);
    matches!((one.kind(), other.kind()), (Kind::Nominal(def, left), Kind::Nominal(same, right))
        if def == same && left.len() == right.len() && left.iter().zip(right).all(is_same))
}

/// How subtyping of an argument carries over to a declared type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variance {
    /// In the same direction.
    Covariant,
    /// In the opposite direction.
    Contravariant,
    /// Not at all.
    Invariant,
}

impl Variance {
    /// The variance of a position `inner` inside a position `self`.
    pub fn then(self, inner: Variance) -> Variance {
        match (self, inner) {
            (Variance::Invariant, _) | (_, Variance::Invariant) => Variance::Invariant,
            _ if self == inner => Variance::Covariant,
            _ => Variance::Contravariant,
        }
    }

    /// The opposite direction.
    pub fn flip(self) -> Variance {
        self.then(Variance::Contravariant)
    }

    /// The variance of a payload in a send or in a receive.
    pub fn of_payload(sends: bool) -> Variance {
        if sends { Variance::Covariant } else { Variance::Contravariant }
    }
}

/// What is inferred from a `data` or `codata` declaration. The default allows nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    pub(crate) variances: Box<[Variance]>,
    /// The parameters that must be equality types for the whole to be one; `None` if it never is.
    pub(crate) equality: Option<Box<[bool]>>,
    /// The places of the parameters that have the bound `Eq`.
    pub(crate) bounded: Box<[usize]>,
    /// The places of the parameters that the type of a later one mentions.
    pub depended_on: Box<[usize]>,
}

impl Facts {
    /// The variance of the parameter at `place`.
    pub fn variance(&self, place: usize) -> Variance {
        self.variances.get(place).copied().unwrap_or(Variance::Invariant)
    }
}
