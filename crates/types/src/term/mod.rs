//! The one representation of types, and of the computations that stand in them.
//!
//! Terms are immutable and shared. Bound variables are de Bruijn indices and free ones are
//! [`Local`]s, so a term in hand never needs shifting. Each node caches its hash and what it
//! contains, which lets most traversals stop at the root.

mod kind;
mod rewrite;

pub use kind::{
    Binding, Branch, Case, Choice, Effect, Function, Generic, Kind, Local, Meta, Op, Representation,
};

use crate::{Base, Def, Literal, Name, Reported, deep};
use rustc_hash::{FxHashSet, FxHasher};
use std::fmt;
use std::hash::{Hash, Hasher};
// It has no weak count, which saves a word in each node and an atomic step when one is dropped.
use triomphe::Arc;

/// A type, a session or a computation. `==` is syntactic; ask a [`Context`](crate::Context) for
/// equality of meaning.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    hash: u32,
    /// Nodes in the term read as a tree, saturating.
    size: u32,
    /// The longest way down to a leaf.
    height: u32,
    /// One more than the greatest de Bruijn index that is free here.
    loose: u32,
    /// One more than the greatest [`Local`] here.
    newest: u32,
    /// Depth, not counting the messages of a session.
    nesting: u16,
    flags: u8,
}

const HAS_META: u8 = 1;
const HAS_ERROR: u8 = 2;
const HAS_LOCAL_TYPE: u8 = 4;
const IS_VALUE: u8 = 8;

/// Above this size a traversal remembers the nodes that it has seen, since they may be shared.
const SHARED_SIZE: u32 = 128;

thread_local! {
    // One copy for each thread, so that threads never contend for a reference count.
    static BASES: Vec<Term> = Base::ALL.iter().map(|&base| Term::new(Kind::Base(base))).collect();
    static BOUNDS: Vec<Term> = (0..16).map(|index| Term::new(Kind::Bound(index))).collect();
    static LOCALS: Vec<Term> = (0..64).map(|id| Term::new(Kind::Local(Local(id)))).collect();
    static METAS: Vec<Term> = (0..256).map(|id| Term::new(Kind::Meta(Meta(id)))).collect();
}

impl Term {
    /// The term with this root.
    pub fn new(kind: Kind) -> Term {
        let (mut size, mut loose, mut newest, mut nesting) = (1_u32, 0, 0, 0);
        let (mut height, mut flags, mut all_values) = (0, 0, true);
        kind.each_child(|child, binders| {
            let child = &*child.0;
            size = size.saturating_add(child.size);
            height = height.max(child.height + 1);
            loose = loose.max(child.loose.saturating_sub(binders));
            newest = newest.max(child.newest);
            nesting = nesting.max(child.nesting);
            flags |= child.flags & !IS_VALUE;
            all_values &= child.flags & IS_VALUE != 0;
        });
        match &kind {
            Kind::Bound(index) => loose = index + 1,
            Kind::Local(local) => newest = local.0 + 1,
            Kind::Meta(_) => flags |= HAS_META,
            Kind::Error(_) => flags |= HAS_ERROR,
            Kind::Global(_) => {}
            Kind::Op(op, _) if !(op.builds_value() && all_values) => {}
            Kind::Nominal(def, _) if def.is_local() => flags |= HAS_LOCAL_TYPE | IS_VALUE,
            _ => flags |= IS_VALUE,
        }
        if !matches!(kind, Kind::Choice(_) | Kind::Rec(..) | Kind::Group(_) | Kind::Op(..)) {
            nesting = nesting.saturating_add(1);
        }
        let mut hasher = FxHasher::default();
        // Without the height, the hashes along a run of equal nodes would soon repeat.
        (height, &kind).hash(&mut hasher);
        let hash = hasher.finish() as u32;
        Term(Arc::new(Node { kind, hash, size, height, loose, newest, nesting, flags }))
    }

    /// The root.
    #[inline]
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// A base type.
    pub fn base(base: Base) -> Term {
        BASES.with(|bases| bases[base as usize].clone())
    }

    /// Stands for whatever was reported already, and fits everywhere.
    pub fn error(reported: Reported) -> Term {
        Term::new(Kind::Error(reported))
    }

    /// The finished session.
    pub fn end() -> Term {
        Term::new(Kind::End)
    }

    pub(crate) fn bound(index: u32) -> Term {
        let cached = BOUNDS.with(|bounds| bounds.get(index as usize).cloned());
        cached.unwrap_or_else(|| Term::new(Kind::Bound(index)))
    }

    /// A free variable.
    pub fn local(local: Local) -> Term {
        let cached = LOCALS.with(|locals| locals.get(local.0 as usize).cloned());
        cached.unwrap_or_else(|| Term::new(Kind::Local(local)))
    }

    pub(crate) fn meta(meta: Meta) -> Term {
        let cached = METAS.with(|metas| metas.get(meta.0 as usize).cloned());
        cached.unwrap_or_else(|| Term::new(Kind::Meta(meta)))
    }

    /// A constant.
    pub fn literal(literal: Literal) -> Term {
        Term::new(Kind::Literal(literal))
    }

    /// A computation.
    pub fn op(op: Op, operands: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Op(op, operands.into_iter().collect()))
    }

    /// `callee(args)`
    pub fn call(callee: Term, args: impl IntoIterator<Item = Term>) -> Term {
        Term::op(Op::Call, std::iter::once(callee).chain(args))
    }

    /// The computation `self[args]`, where `scheme` is the type of `self`.
    ///
    /// A function whose result is a plain value cannot depend on its implicit arguments, so they
    /// are left out: `length[Nat](xs)` and `length[Int](xs)` are one term.
    pub fn instance(self, scheme: &Term, args: &[Term]) -> Term {
        let gives_value = matches!(scheme.kind(), Kind::Forall(_, body)
            if matches!(body.kind(), Kind::Function(function)
                if matches!(function.result.kind(), Kind::Base(base) if !matches!(base, Base::Type | Base::Session))));
        let args =
            args.iter().map(|arg| if gives_value { Term::base(Base::Unit) } else { arg.clone() });
        Term::op(Op::Instantiate, std::iter::once(self).chain(args))
    }

    /// For the type of an actor function, `forall[s: Session] (A) -[s => s]-> B`, the place of `s`
    /// among the generics. Nothing else may mention it, so the function leaves any session alone.
    pub fn actor_generic(&self) -> Option<usize> {
        let Kind::Forall(generics, body) = self.kind() else { return None };
        let Kind::Function(function) = body.kind() else { return None };
        function.effect.as_ref().filter(|it| it.before == it.after && it.before.is_open())?;
        let with = |place: usize, session: Term| {
            let mut args = vec![Term::base(Base::Unit); generics.len()];
            args[place] = session;
            let kind = |(own, it): (usize, &Generic)| it.map(|term| term.instantiate(&args[..own]));
            let kinds: Vec<Generic> = generics.iter().enumerate().map(kind).collect();
            let Kind::Function(function) = body.instantiate(&args).kind().clone() else {
                return None;
            };
            Some((function.effect?.before, (kinds, function.params, function.result)))
        };
        (0..generics.len()).filter(|&place| generics[place].ty.is(Base::Session)).find(|&place| {
            let instances = with(place, Term::end()).zip(with(place, Term::base(Base::Unit)));
            instances.is_some_and(|(one, other)| one.0 == Term::end() && one.1 == other.1)
        })
    }

    /// The `Nat` after `self`.
    pub fn successor(self) -> Term {
        Term::op(Op::Sum, [self, Term::literal(Literal::Int(1))])
    }

    /// A `data` or `codata` type.
    pub fn nominal(def: Def, args: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Nominal(def, args.into_iter().collect()))
    }

    /// A tuple type whose parts are independent and have the default quantity.
    pub fn tuple_type(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Tuple(parts.into_iter().map(Binding::part).collect()))
    }

    /// A record type, from fields in any order.
    pub fn record_type(mut fields: Vec<(Name, Term)>) -> Term {
        fields.sort_by_key(|field| field.0);
        Term::new(Kind::Record(fields.into()))
    }

    /// A record, or an update of `base`, from fields in order of evaluation.
    pub fn record(base: Option<Term>, fields: Vec<(Name, Term)>) -> Term {
        let (names, values): (Vec<Name>, Vec<Term>) = fields.into_iter().unzip();
        let op = if base.is_some() { Op::Update(names.into()) } else { Op::Record(names.into()) };
        Term::op(op, base.into_iter().chain(values))
    }

    /// A function type.
    pub fn function(params: Box<[Binding]>, effect: Option<Effect>, result: Term) -> Term {
        Term::new(Kind::Function(Box::new(Function { params, effect, result })))
    }

    /// A plain function type whose parameters are independent and unrestricted.
    pub fn plain_function(params: impl IntoIterator<Item = Term>, result: Term) -> Term {
        Term::function(params.into_iter().map(Binding::param).collect(), None, result)
    }

    /// `Handler(session)`
    pub fn handler(session: Term) -> Term {
        Term::new(Kind::Handler(session))
    }

    /// A send or a receive.
    pub fn choice(role: Name, sends: bool, branches: impl IntoIterator<Item = Branch>) -> Term {
        let branches = branches.into_iter().collect();
        Term::new(Kind::Choice(Box::new(Choice { role, sends, branches })))
    }

    /// Whether the root is this base type.
    pub fn is(&self, base: Base) -> bool {
        matches!(self.kind(), Kind::Base(own) if *own == base)
    }

    /// Whether the root is [`Term::error`].
    pub fn is_error(&self) -> bool {
        matches!(self.kind(), Kind::Error(_))
    }

    /// Whether any part is [`Term::error`].
    pub fn has_error(&self) -> bool {
        self.0.flags & HAS_ERROR != 0
    }

    /// The proof that an error in any part was made with.
    pub fn reported(&self) -> Option<Reported> {
        self.has_error().then_some(Reported::IN_TERM)
    }

    /// Whether any part is an unknown, solved or not.
    pub fn has_meta(&self) -> bool {
        self.0.flags & HAS_META != 0
    }

    /// Whether any part is a free variable or a type declared in a block.
    pub fn has_local(&self) -> bool {
        self.0.newest != 0 || self.has_local_type()
    }

    /// Whether a type declared inside a body occurs in the term.
    pub fn has_local_type(&self) -> bool {
        self.0.flags & HAS_LOCAL_TYPE != 0
    }

    /// Whether a variable bound around the term occurs in it.
    pub fn is_open(&self) -> bool {
        self.0.loose != 0
    }

    pub(crate) fn is_value(&self) -> bool {
        self.0.flags & IS_VALUE != 0
    }

    /// The youngest free variable.
    pub fn newest_local(&self) -> Option<Local> {
        self.0.newest.checked_sub(1).map(Local)
    }

    pub(crate) fn newest(&self) -> u32 {
        self.0.newest
    }

    /// Its parts, counting a shared one each time that it occurs. It saturates.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub(crate) fn is_large(&self) -> bool {
        self.0.size > SHARED_SIZE
    }

    pub(crate) fn nesting(&self) -> u16 {
        self.0.nesting
    }

    /// Whether both are the very same node.
    #[inline]
    pub fn same(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Equality in time linear in the shared nodes, however large the trees that they spell.
    fn equal_shared(&self, other: &Term) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self, other)];
        while let Some((left, right)) = pending.pop() {
            if left.same(right) {
                continue;
            }
            if !left.is_large() || left.0.hash != right.0.hash {
                if left != right {
                    return false;
                }
            } else if seen.insert((left.address(), right.address())) {
                if !left.has_root_of(right) {
                    return false;
                }
                pending.extend(left.children().into_iter().zip(right.children()));
            }
        }
        true
    }

    /// Whether both are the same but for their parts.
    pub(crate) fn has_root_of(&self, other: &Term) -> bool {
        let root = |term: &Term| term.kind().map_children(|_, _| Term::base(Base::Unit));
        root(self) == root(other)
    }

    pub(crate) fn children(&self) -> Vec<&Term> {
        let mut children = Vec::new();
        self.kind().each_child(|child, _| children.push(child));
        children
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        self.same(other)
            || self.0.hash == other.0.hash
                && if self.is_large() {
                    self.equal_shared(other)
                } else {
                    self.kind() == other.kind()
                }
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0.hash);
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.size > 16 * SHARED_SIZE {
            f.write_str("...")
        } else {
            deep(|| self.kind().fmt(f))
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.size > SHARED_SIZE {
            let kind = std::mem::replace(&mut self.kind, Kind::End);
            deep(|| drop(kind));
        }
    }
}
