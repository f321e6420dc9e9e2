//! The forms that a term can have, and which of their parts stand under binders.

use super::Term;
use crate::{Base, BinaryOp, Ctor, Def, Literal, Name, Pattern, Prim, Quantity, Reported, UnaryOp};
use std::sync::Arc;

/// A free variable. Variables are numbered in the order in which they come into scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Local(pub u32);

/// An unknown. It belongs to one [`Context`](crate::Context) and never outlives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Meta(pub(crate) u32);

/// The root of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Stands for something wrong, and fits everywhere.
    Error(Reported),
    /// A de Bruijn index.
    Bound(u32),
    /// A free variable.
    Local(Local),
    /// An unknown.
    Meta(Meta),
    /// A type without parts.
    Base(Base),
    /// A `data` or `codata` type with its arguments.
    Nominal(Def, Box<[Term]>),
    /// A `type` or `session` with its arguments. It is compared unfolded and printed folded.
    Named(Def, Box<[Term]>),
    /// A tuple type. Each part binds a variable for the later ones.
    Tuple(Box<[Binding]>),
    /// A record type, sorted by field.
    Record(Box<[(Name, Term)]>),
    /// A function type.
    Function(Box<Function>),
    /// An erased, implicit function type. Each generic binds a variable for what follows.
    Forall(Box<[Generic]>, Term),
    /// `Handler(S)`
    Handler(Term),
    /// `AP(Role: S, ...)`
    AccessPoint(Box<[(Name, Term)]>),
    /// `end`
    End,
    /// A send or a receive.
    Choice(Box<Choice>),
    /// One state of a [`Kind::Group`], or of the variable that the group binds.
    Rec(Term, u32),
    /// Mutually recursive sessions. It binds one variable, which stands for the group itself.
    Group(Box<[Term]>),
    /// `S after label`
    After(Term, Name),
    /// `Protocol@Role`
    Projection(Def, Name),
    /// An opaque type that a back end introduces.
    Representation(Representation, Box<[Term]>),
    /// A top-level `fn` or `let`.
    Global(Def),
    /// A constant.
    Literal(Literal),
    /// A function of this many parameters. It is the only computation that binds.
    Lambda(u32, Term),
    /// Any other computation, with its operands.
    Op(Op, Box<[Term]>),
}

/// A parameter, a part of a tuple, a field of a constructor or a part of a payload.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    /// How often it may be used.
    pub quantity: Quantity,
    /// For printing only.
    pub name: Option<Name>,
    /// Its type.
    pub ty: Term,
}

impl Binding {
    /// With the default quantity of a parameter or a payload.
    pub fn param(ty: Term) -> Binding {
        Binding { quantity: Quantity::Many, name: None, ty }
    }

    /// With the default quantity of a part or a field.
    pub fn part(ty: Term) -> Binding {
        Binding { quantity: Quantity::One, name: None, ty }
    }

    /// The same binding at another type.
    pub fn with(&self, ty: Term) -> Binding {
        Binding { quantity: self.quantity, name: self.name, ty }
    }
}

/// An implicit parameter with its kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Generic {
    /// For printing only.
    pub name: Name,
    /// `Type`, `Session` or the type of a value.
    pub ty: Term,
    /// Whether it must be an equality type.
    pub eq: bool,
    /// The fields that it must have, at exactly these types, sorted.
    pub fields: Box<[(Name, Term)]>,
}

/// A function type. Each parameter binds a variable for everything after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// The parameters.
    pub params: Box<[Binding]>,
    /// `None` for a plain function.
    pub effect: Option<Effect>,
    /// The result.
    pub result: Term,
}

/// The two sessions of `-[before => after]->`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The state that a call needs.
    pub before: Term,
    /// The state that it leaves.
    pub after: Term,
}

/// A send to, or a receive from, one role.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Choice {
    /// The peer.
    pub role: Name,
    /// Whether this is a send.
    pub sends: bool,
    /// In the order written, with distinct labels.
    pub branches: Box<[Branch]>,
}

impl Choice {
    /// The branch with this label.
    pub fn branch(&self, label: Name) -> Option<&Branch> {
        self.branches.iter().find(|branch| branch.label == label)
    }
}

/// One message and what follows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// Its label.
    pub label: Name,
    /// Never empty, since `l()` is `l(Unit)`. Its parts bind nothing.
    pub payload: Box<[Binding]>,
    /// The continuation.
    pub next: Term,
}

impl Branch {
    /// A branch; an empty payload becomes `Unit`.
    pub fn new(label: Name, mut payload: Vec<Binding>, next: Term) -> Branch {
        if payload.is_empty() {
            payload.push(Binding::param(Term::base(Base::Unit)));
        }
        Branch { label, payload: payload.into(), next }
    }
}

/// The types of a compiler's later passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Representation {
    /// A pointer.
    Boxed,
    /// A word that is no pointer.
    Atom,
    /// The offset of this field in its one argument, a record.
    Index(Name),
    /// A layout, with one bit for each argument.
    Bitmap,
    /// The last argument, abstracted over the indices before it.
    IndexAbstraction,
    /// The last argument, abstracted over the bitmaps before it.
    BitmapAbstraction,
}

/// What a computation does with its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The callee, then the arguments.
    Call,
    /// The callee, then its implicit arguments. A generic function is a lambda over them.
    Instantiate,
    /// The fields of a constructor or an exception.
    Construct(Ctor),
    /// The destructor's own arguments, then the subject.
    Destruct(Ctor),
    /// The parts.
    Tuple,
    /// The values of these fields.
    Record(Arc<[Name]>),
    /// The record, then the new values of these fields.
    Update(Arc<[Name]>),
    /// The record.
    Select(Name),
    /// One lambda for each destructor, in order of declaration.
    Corecord,
    /// The subject, then for each case its guard, if any, and its body, as lambdas over the
    /// pattern's slots. `let`, `if`, `switch`, `&&`, `||` and `;` are matches too.
    Match(Arc<[Case]>),
    /// As [`Op::Match`]; after its slots, a body takes the recursive fields as they were.
    Fold(Arc<[Case]>),
    /// As [`Op::Match`], with a lambda of no parameters for the body in place of the subject.
    Try(Arc<[Case]>),
    /// The exception.
    Raise,
    /// One of several mutually recursive functions; each is a lambda over all of them.
    Fix(u32),
    /// A sum of any number of `Nat`s.
    Sum,
    /// The operand.
    Unary(UnaryOp),
    /// Both operands; never `&&`, `||`, or `+` on `Nat`s.
    Binary(BinaryOp),
    /// The primitive as a function, with no operands.
    Prim(Prim),
    /// An actor form, which types never run, after the operands that it evaluates.
    Effect,
    /// An operand that does not run at this place: it is erased, or it ran earlier.
    Elsewhere,
}

impl Op {
    pub(crate) fn builds_value(&self) -> bool {
        matches!(
            self,
            Op::Construct(_) | Op::Tuple | Op::Record(_) | Op::Corecord | Op::Fix(_) | Op::Prim(_)
        )
    }
}

/// An arm of a match, without its code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// What it matches.
    pub pattern: Pattern,
    /// Whether a guard comes before its body.
    pub guarded: bool,
    /// In a fold, the place and the quantity of each field that is folded first.
    pub folded: Box<[(u32, Quantity)]>,
}

impl Kind {
    /// Visits each direct part, with the number of variables that this root binds around it.
    pub fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a Term, u32)) {
        match self {
            Kind::Error(_)
            | Kind::Bound(_)
            | Kind::Local(_)
            | Kind::Meta(_)
            | Kind::Base(_)
            | Kind::End
            | Kind::Projection(..)
            | Kind::Global(_)
            | Kind::Literal(_) => {}
            Kind::Nominal(_, terms)
            | Kind::Named(_, terms)
            | Kind::Representation(_, terms)
            | Kind::Op(_, terms) => terms.iter().for_each(|term| visit(term, 0)),
            Kind::Group(states) => states.iter().for_each(|state| visit(state, 1)),
            Kind::Handler(term) | Kind::Rec(term, _) | Kind::After(term, _) => visit(term, 0),
            Kind::Lambda(arity, body) => visit(body, *arity),
            Kind::Record(fields) | Kind::AccessPoint(fields) => {
                fields.iter().for_each(|field| visit(&field.1, 0));
            }
            Kind::Tuple(parts) => parts.iter().zip(0..).for_each(|(part, at)| visit(&part.ty, at)),
            Kind::Function(function) => {
                function.params.iter().zip(0..).for_each(|(param, at)| visit(&param.ty, at));
                let all = function.params.len() as u32;
                if let Some(effect) = &function.effect {
                    visit(&effect.before, all);
                    visit(&effect.after, all);
                }
                visit(&function.result, all);
            }
            Kind::Forall(generics, body) => {
                for (generic, at) in generics.iter().zip(0..) {
                    visit(&generic.ty, at);
                    generic.fields.iter().for_each(|field| visit(&field.1, at));
                }
                visit(body, generics.len() as u32);
            }
            Kind::Choice(choice) => {
                for branch in &choice.branches {
                    branch.payload.iter().for_each(|part| visit(&part.ty, 0));
                    visit(&branch.next, 0);
                }
            }
        }
    }

    /// The same root over new parts, visited as by [`Kind::each_child`].
    pub fn map_children(&self, mut map: impl FnMut(&Term, u32) -> Term) -> Kind {
        let mut all = |terms: &[Term], binders| terms.iter().map(|it| map(it, binders)).collect();
        match self {
            Kind::Error(_)
            | Kind::Bound(_)
            | Kind::Local(_)
            | Kind::Meta(_)
            | Kind::Base(_)
            | Kind::End
            | Kind::Projection(..)
            | Kind::Global(_)
            | Kind::Literal(_) => self.clone(),
            Kind::Nominal(def, args) => Kind::Nominal(*def, all(args, 0)),
            Kind::Named(def, args) => Kind::Named(*def, all(args, 0)),
            Kind::Representation(which, args) => Kind::Representation(*which, all(args, 0)),
            Kind::Op(op, operands) => Kind::Op(op.clone(), all(operands, 0)),
            Kind::Group(states) => Kind::Group(all(states, 1)),
            Kind::Handler(session) => Kind::Handler(map(session, 0)),
            Kind::Rec(group, state) => Kind::Rec(map(group, 0), *state),
            Kind::After(session, label) => Kind::After(map(session, 0), *label),
            Kind::Lambda(arity, body) => Kind::Lambda(*arity, map(body, *arity)),
            Kind::Record(fields) => Kind::Record(map_fields(fields, &mut map)),
            Kind::AccessPoint(roles) => Kind::AccessPoint(map_fields(roles, &mut map)),
            Kind::Tuple(parts) => Kind::Tuple(map_telescope(parts, &mut map)),
            Kind::Function(function) => {
                let params = map_telescope(&function.params, &mut map);
                let mut inside = |term| map(term, params.len() as u32);
                let effect = function.effect.as_ref().map(|Effect { before, after }| Effect {
                    before: inside(before),
                    after: inside(after),
                });
                let result = inside(&function.result);
                Kind::Function(Box::new(Function { params, effect, result }))
            }
            Kind::Forall(generics, body) => {
                let generic = |(generic, at): (&Generic, u32)| Generic {
                    ty: map(&generic.ty, at),
                    fields: map_fields(&generic.fields, &mut |term, _| map(term, at)),
                    ..*generic
                };
                let mapped = generics.iter().zip(0..).map(generic).collect();
                Kind::Forall(mapped, map(body, generics.len() as u32))
            }
            Kind::Choice(choice) => {
                let branch = |branch: &Branch| Branch {
                    label: branch.label,
                    payload: map_telescope(&branch.payload, &mut |term, _| map(term, 0)),
                    next: map(&branch.next, 0),
                };
                let branches = choice.branches.iter().map(branch).collect();
                Kind::Choice(Box::new(Choice { branches, ..**choice }))
            }
        }
    }
}

fn map_fields(
    fields: &[(Name, Term)],
    map: &mut impl FnMut(&Term, u32) -> Term,
) -> Box<[(Name, Term)]> {
    fields.iter().map(|(name, term)| (*name, map(term, 0))).collect()
}

fn map_telescope(bindings: &[Binding], map: &mut impl FnMut(&Term, u32) -> Term) -> Box<[Binding]> {
    bindings.iter().enumerate().map(|(at, it)| it.with(map(&it.ty, at as u32))).collect()
}
