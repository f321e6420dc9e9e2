//! Typed views of nodes. In a damaged tree any part may be absent.
//!
//! Where an expression or a pattern is missing the tree has an empty node for it, so a part is
//! found by its position among its like.

use crate::{Kind, Node, Token};

/// A typed view of a node.
pub trait Ast<'a>: Copy {
    /// The view, if the node is of the right kind.
    fn cast(node: Node<'a>) -> Option<Self>;
    /// The node behind the view.
    fn node(self) -> Node<'a>;
}

#[inline]
fn all<'a, T: Ast<'a>>(node: Node<'a>) -> impl Iterator<Item = T> + Clone {
    node.nodes().filter_map(T::cast)
}

macro_rules! accessor {
    ($name:ident, token($($kind:ident)|*)) => {
        #[doc = concat!("Its `", stringify!($name), "` token.")]
        #[inline]
        pub fn $name(self) -> Option<Token<'a>> {
            self.0.tokens().find(|token| matches!(token.kind(), $(Kind::$kind)|*))
        }
    };
    ($name:ident, tokens($($kind:ident)|*)) => {
        #[doc = concat!("Its `", stringify!($name), "`, in order.")]
        pub fn $name(self) -> impl Iterator<Item = Token<'a>> {
            self.0.tokens().filter(|token| matches!(token.kind(), $(Kind::$kind)|*))
        }
    };
    ($name:ident, first()) => {
        #[doc = concat!("Its first token, the `", stringify!($name), "`.")]
        #[inline]
        pub fn $name(self) -> Option<Token<'a>> {
            self.0.tokens().next()
        }
    };
    ($name:ident, one($ty:ident)) => { accessor!($name, nth($ty, 0)); };
    ($name:ident, nth($ty:ident, $n:literal)) => {
        #[doc = concat!("Its `", stringify!($name), "`.")]
        #[inline]
        pub fn $name(self) -> Option<$ty<'a>> {
            let mut candidates = all(self.0);
            if $n == 0 { candidates.next() } else { candidates.nth($n) }
        }
    };
    ($name:ident, all($ty:ident)) => {
        #[doc = concat!("Its `", stringify!($name), "`, in order.")]
        #[inline]
        pub fn $name(self) -> impl Iterator<Item = $ty<'a>> + Clone {
            all(self.0)
        }
    };
    ($name:ident, listed($list:ident, $ty:ident)) => {
        #[doc = concat!("The `", stringify!($name), "` between its brackets.")]
        #[inline]
        pub fn $name(self) -> impl Iterator<Item = $ty<'a>> + Clone {
            self.0.nodes().find(|node| node.kind() == Kind::$list).into_iter().flat_map(all)
        }
    };
}

macro_rules! nodes {
    ($($(#[$doc:meta])* $ty:ident { $($name:ident: $how:ident $args:tt),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $ty<'a>(Node<'a>);

        impl<'a> Ast<'a> for $ty<'a> {
            #[inline]
            fn cast(node: Node<'a>) -> Option<Self> {
                (node.kind() == Kind::$ty).then_some($ty(node))
            }
            #[inline]
            fn node(self) -> Node<'a> {
                self.0
            }
        }

        #[allow(clippy::extra_unused_lifetimes, clippy::needless_lifetimes)]
        impl<'a> $ty<'a> {
            $(accessor!($name, $how $args);)*
        }
    )*};
}

macro_rules! choices {
    ($($(#[$doc:meta])* $ty:ident { $($variant:ident($inner:ident)),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub enum $ty<'a> {
            $(#[doc = concat!("See [`", stringify!($inner), "`].")] $variant($inner<'a>),)*
        }

        impl<'a> Ast<'a> for $ty<'a> {
            #[inline]
            fn cast(node: Node<'a>) -> Option<Self> {
                match node.kind() {
                    $(Kind::$inner => Some($ty::$variant($inner(node))),)*
                    _ => None,
                }
            }
            #[inline]
            fn node(self) -> Node<'a> {
                match self { $($ty::$variant(inner) => inner.0,)* }
            }
        }
    )*};
}

choices! {
    /// A top-level item, or a statement that declares something.
    Item {
        Import(Import), Let(Let), State(State), Fn(Fn), Alias(Alias), Data(Data), Codata(Codata),
        Exception(Exception), SecondName(SecondName), Protocol(Protocol)
    }
    /// A term or a type.
    Expr {
        Missing(MissingExpr), Literal(LiteralExpr), Name(NameExpr), End(EndExpr), Parts(Parts),
        Annotated(AnnotatedExpr), List(ListExpr), RecordType(RecordTypeExpr), Record(RecordExpr),
        FunctionType(FunctionTypeExpr), Forall(ForallExpr), Lambda(LambdaExpr),
        Postfix(PostfixExpr), Unary(UnaryExpr), Binary(BinaryExpr), Block(Block), If(IfExpr),
        Switch(SwitchExpr), Match(MatchExpr), Corecord(CorecordExpr), Raise(RaiseExpr),
        Try(TryExpr), Sequence(SequenceExpr), Choice(ChoiceExpr), Rec(RecExpr), After(AfterExpr),
        AccessPoint(AccessPointExpr), Send(SendExpr), Handler(HandlerExpr), Suspend(SuspendExpr),
        Spawn(SpawnExpr), Register(RegisterExpr), For(ForExpr), Assign(AssignExpr)
    }
    /// What follows the head of a [`PostfixExpr`].
    Suffix { Call(Args), Instantiate(TypeArgs), Select(Select), Project(Project) }
    /// A pattern.
    Pat {
        Missing(MissingPat), Wildcard(WildcardPat), Literal(LiteralPat), Bind(BindPat),
        Constructor(ConstructorPat), Tuple(TuplePat), List(ListPat), Record(RecordPat), Or(OrPat)
    }
    /// A step of a global protocol.
    Interaction {
        Transfer(Transfer), Choice(GlobalChoice), Rec(GlobalRec), Continue(Continue), Do(Do)
    }
}

nodes! {
    /// `import "path" as alias;` or `import "path" { names };`
    Import { path: token(String), alias: token(Lower), list: one(Braces) }
    /// A list in braces; only an import's has names of its own.
    Braces { names: tokens(Lower | Upper) }
    /// `let name: T = value;` at the top level, `let q pat: T = value;` in a block.
    Let { quantity: token(Quantity), pat: one(Pat), annotation: one(Annotation), value: one(Expr) }
    /// `state name: T = value;`
    State { annotation: one(Annotation), value: one(Expr) }
    /// `fn name[generics](params) -> T { body }`, the same with clauses, or `fn name { clauses }`
    Fn {
        generics: listed(Generics, Generic), params: one(Params), returns: one(Returns),
        body: one(Expr), list: one(Braces), clauses: listed(Braces, Clause)
    }
    /// `type Name(params) = value;` or `session Name(params) = value;`
    Alias { session: token(SessionKw), params: one(Params), value: one(Expr) }
    /// `data Name(params) { members }`
    Data { params: one(Params), members: listed(Braces, Member) }
    /// `codata Name(params) { members }`
    Codata { params: one(Params), members: listed(Braces, Member) }
    /// `exception Name(fields);`
    Exception { member: one(Member) }
    /// `data Name = path;` or `exception Name = path;`
    SecondName { exception: token(ExceptionKw), target: one(Path) }
    /// `aux protocol Name(roles) { body }`
    Protocol { aux: token(ProtocolWord), roles: one(Roles), body: one(Interactions) }

    /// `a: bound + bound`; its nodes are expressions and [`RecordBound`]s.
    Generic { name: token(Lower) }
    /// `{name: T, ..}`
    RecordBound { fields: all(Field) }
    /// The parameters of a function or a type.
    Params { params: all(Param) }
    /// `q name: T` or `q pat: T`
    Param {
        quantity: token(Quantity), name: token(Lower | Underscore), pat: one(Pat),
        annotation: one(Annotation)
    }
    /// `: T`
    Annotation { ty: one(Expr) }
    /// `-> T`, `~> T` or `-[S]-> T`
    Returns { actor: token(TildeArrow), arrow: one(Arrow), ty: one(Expr) }
    /// `-[before => after]->`
    Arrow { before: one(Expr), after: nth(Expr, 1) }
    /// `(pats) if guard => body`
    Clause { list: one(Pats), guard: one(Guard), body: one(Expr) }
    /// A constructor, a destructor or an exception.
    Member { name: token(Upper), fields: one(Parts), returns: one(Returns) }
    /// `q name: T` among [`Parts`].
    Part { quantity: token(Quantity), name: token(Lower | Underscore), ty: one(Expr) }
    /// `module.Name`
    Path { module: token(Lower), name: token(Upper) }
    /// `name: T`, `name = e`, `Role: S`, or `name = pat` in a pattern.
    Field { name: token(Lower | Role), value: one(Expr), pat: one(Pat) }
    /// `..record` in an update, or `..rest` in a list.
    Base { record: one(Expr) }
    /// `..name` in a pattern.
    Rest { name: token(Lower) }
    /// `(args)`
    Args { args: all(Expr) }
    /// `[args]`
    TypeArgs { args: all(Expr) }
    /// `.name`
    Select { name: token(Lower | Upper) }
    /// `@Role`
    Project { role: token(Role) }
    /// `pat if guard => body`
    Arm { pat: one(Pat), guard: one(Guard), body: one(Expr) }
    /// `if condition`
    Guard { condition: one(Expr) }
    /// `as name: T`
    Motive { name: token(Lower), ty: one(Expr) }
    /// `condition => body` or `default => body`
    Case { default: token(DefaultKw), exprs: all(Expr) }
    /// `Destructor(pats) => body`
    Coarm { path: one(Path), pats: listed(Pats, Pat), body: one(Expr) }
    /// `label(params) if guard => body`
    Branch {
        label: token(Label), list: one(Pats), params: listed(Pats, BranchParam),
        guard: one(Guard), body: one(Expr)
    }
    /// `pat: T`
    BranchParam { pat: one(Pat), annotation: one(Annotation) }
    /// `(pats)`
    Pats { pats: all(Pat) }
    /// `timeout(time) { body }`
    Timeout { keyword: first(), time: listed(Args, Expr), body: one(Expr) }
    /// `rescue { body }`
    Rescue { body: one(Expr) }
    /// `Role ! label(payload) .`
    Step { role: token(Role), sends: token(Bang), label: token(Label), payload: one(Parts) }
    /// `label(payload) . next`
    Message { label: token(Label), payload: one(Parts), next: nth(Expr, 1) }
    /// The parentheses of a protocol, a `do`, an `AP` or a `newAP`.
    Roles { roles: tokens(Role), params: all(Param), fields: all(Field), named: one(Expr) }
    /// An expression that is not the value of its block.
    ExprStatement { expr: one(Expr) }

    /// `{ steps }`
    Interactions { steps: all(Interaction) }
    /// `label(payload) from A to B, C;`
    Transfer { label: token(Label), payload: one(Parts), roles: tokens(Role) }
    /// `choice at Role { ... } or { ... }`
    GlobalChoice { keyword: first(), role: token(Role), branches: all(Interactions) }
    /// `rec Name { body }`
    GlobalRec { name: token(Lower | Upper), body: one(Interactions) }
    /// `continue Name;`
    Continue { name: token(Lower | Upper) }
    /// `do Path(roles);`
    Do { path: one(Path), roles: one(Roles) }

    /// Where an expression should be.
    MissingExpr {}
    /// A constant.
    LiteralExpr { constant: first() }
    /// A name.
    NameExpr { name: first() }
    /// `end`
    EndExpr {}
    /// Unit, a grouping, a tuple or a payload; its nodes are expressions and [`Part`]s.
    Parts {}
    /// `(value : T)`
    AnnotatedExpr { value: one(Expr), annotation: one(Annotation) }
    /// `[items, ..rest]`
    ListExpr { items: all(Expr), rest: one(Base) }
    /// `{name: T}`
    RecordTypeExpr { fields: all(Field) }
    /// `{..base, name = e}`
    RecordExpr { base: one(Base), fields: all(Field) }
    /// `(params) -> T`
    FunctionTypeExpr { params: one(Parts), returns: one(Returns) }
    /// `forall[generics] body`
    ForallExpr { generics: listed(Generics, Generic), body: one(Expr) }
    /// `fn(params) -> T { body }`
    LambdaExpr { params: one(Params), returns: one(Returns), body: one(Expr) }
    /// A head and all the calls, instantiations, selections and projections after it.
    PostfixExpr { head: one(Expr), suffixes: all(Suffix) }
    /// `-operand` or `!operand`
    UnaryExpr { operator: first(), operand: one(Expr) }
    /// Two or more operands, with operators of one level between them as its tokens.
    BinaryExpr { operands: all(Expr) }
    /// `{ ... }`; its nodes are [`Item`]s, [`ExprStatement`]s, errors and a last expression.
    Block { close: token(RBrace) }
    /// A whole `else if` chain: conditions and blocks in turn, and the block of a last `else`.
    IfExpr { keywords: tokens(IfKw), exprs: all(Expr) }
    /// `switch { cases }`
    SwitchExpr { keyword: first(), cases: listed(Braces, Case) }
    /// `match subject as z: T { arms }`, or the same with `fold`.
    MatchExpr { keyword: first(), subject: one(Expr), motive: one(Motive), arms: one(Braces) }
    /// `record { arms }`
    CorecordExpr { keyword: first(), arms: listed(Braces, Coarm) }
    /// `raise exception`
    RaiseExpr { exception: one(Expr) }
    /// `try { body } catch { arms }`
    TryExpr { body: one(Expr), arms: one(Braces) }
    /// Single messages one after another, and the session that follows them.
    SequenceExpr { steps: all(Step), rest: one(Expr) }
    /// `Role ! { messages }` or `Role ? { messages }`
    ChoiceExpr { role: token(Role), sends: token(Bang), messages: listed(Braces, Message) }
    /// `rec Name . body`
    RecExpr { name: token(Upper), body: one(Expr) }
    /// `session after label.label`
    AfterExpr { session: one(Expr), labels: tokens(Label) }
    /// `AP(roles)` or `newAP(roles)`
    AccessPointExpr { creates: token(NewApKw), roles: one(Roles) }
    /// `Role ! label(args)`
    SendExpr { role: token(Role), label: token(Label), args: listed(Args, Expr) }
    /// `handler Role { branches }`
    HandlerExpr { keyword: first(), role: token(Role), branches: listed(Braces, Branch) }
    /// `suspend handler timeout(time) { ... } rescue { ... }`
    SuspendExpr { handler: one(Expr), timeout: one(Timeout), rescue: one(Rescue) }
    /// `spawn { body } rescue { ... }`
    SpawnExpr { body: one(Expr), rescue: one(Rescue) }
    /// `register point as Role { body }`
    RegisterExpr { point: one(Expr), role: token(Role), body: nth(Expr, 1) }
    /// `for pat in items { body }`
    ForExpr { keyword: first(), pat: one(Pat), items: one(Expr), body: nth(Expr, 1) }
    /// `target := value`
    AssignExpr { target: one(Expr), value: nth(Expr, 1) }

    /// Where a pattern should be.
    MissingPat {}
    /// `_`
    WildcardPat {}
    /// A constant, perhaps after `-`.
    LiteralPat { minus: token(Minus), constant: token(Int | Float | Char | String | TrueKw | FalseKw) }
    /// `name` or `name @ inner`
    BindPat { name: first(), inner: one(Pat) }
    /// `Path(args)`
    ConstructorPat { path: one(Path), args: listed(Pats, Pat) }
    /// Unit, a grouping or a tuple.
    TuplePat { items: all(Pat) }
    /// `[items, ..rest]`
    ListPat { items: all(Pat), rest: one(Rest) }
    /// `{fields, ..}`
    RecordPat { fields: all(Field), rest: one(Rest) }
    /// `a | b`
    OrPat { alternatives: all(Pat) }
}

impl<'a> Item<'a> {
    /// The name that it declares. An import and a `let` in a block have none.
    pub fn name(self) -> Option<Token<'a>> {
        match self {
            Item::Import(_) => None,
            Item::Exception(exception) => exception.member()?.name(),
            _ => {
                self.node().tokens().find(|token| matches!(token.kind(), Kind::Lower | Kind::Upper))
            }
        }
    }

    /// Whether other files may use it.
    pub fn is_pub(self) -> bool {
        self.node().tokens().next().is_some_and(|token| token.kind() == Kind::PubKw)
    }

    /// Its constructors or destructors, or the exception itself.
    pub fn members(self) -> Vec<Member<'a>> {
        match self {
            Item::Data(data) => data.members().collect(),
            Item::Codata(codata) => codata.members().collect(),
            Item::Exception(exception) => exception.member().into_iter().collect(),
            _ => Vec::new(),
        }
    }
}
