//! A checked item, as editors and the core read it.

use super::tree::{self, ExprKind, Id, PatternId, Tree};
use crate::hir::{Body, Expr, ExprId, Node, PatId};
use maty_types::{Context, Def, Effect, Kind, Local, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// An item's typed tree, with ways to find the node for a piece of its source.
pub struct Typed<'t, 'a> {
    pub context: &'t mut Context<'a>,
    pub def: Def,
    pub body: &'a Body,
    pub tree: &'t Tree,
    pub has_errors: bool,
    shown: FxHashMap<Node, Id>,
    patterns: FxHashMap<Node, PatternId>,
    formers: FxHashMap<ExprId, &'t Term>,
    /// Each function and lambda, by its body.
    functions: FxHashMap<ExprId, Signature>,
    /// The handler branches, and the bodies of `register`, `spawn` and `rescue`.
    callbacks: FxHashSet<ExprId>,
}

/// The header of a function, over its own variables.
pub struct Signature {
    /// Those that are declared, and then those that are inferred.
    pub generics: Vec<Local>,
    pub effect: Option<Effect>,
    pub result: Term,
}

impl<'t, 'a> Typed<'t, 'a> {
    pub(super) fn new(
        context: &'t mut Context<'a>,
        def: Def,
        body: &'a Body,
        tree: &'t Tree,
    ) -> Self {
        let exprs = || (0..).map(Id).zip(&tree.exprs);
        let former = |node: &'t tree::Expr| match (&node.kind, node.source) {
            (ExprKind::Type(term), Node::Expr(expr)) if !node.ty.is_error() => {
                Some((expr, &tree[*term]))
            }
            _ => None,
        };
        Typed {
            context,
            def,
            body,
            tree,
            has_errors: false,
            shown: exprs().filter(|it| it.1.is_shown).map(|(id, it)| (it.source, id)).collect(),
            patterns: tree.patterns.iter().map(|it| it.source).zip((0..).map(PatternId)).collect(),
            formers: tree.exprs.iter().filter_map(former).collect(),
            functions: signatures(tree),
            callbacks: body.exprs.iter().flat_map(callbacks).collect(),
        }
    }

    /// The type of an expression, after its instances. For a form that is checked, it is the
    /// expected type.
    pub fn expr(&self, expr: ExprId) -> Option<&'t Term> {
        self.shown.get(&expr.into()).map(|&id| &self.tree[id].ty)
    }

    /// The type of what a pattern matches.
    pub fn pat(&self, pat: PatId) -> Option<&'t Term> {
        self.patterns.get(&pat.into()).map(|&id| &self.tree[id].ty)
    }

    /// The type that an expression spells, if it is a type former.
    pub fn former(&self, expr: ExprId) -> Option<&'t Term> {
        self.formers.get(&expr).copied()
    }

    pub fn formers(&self) -> impl Iterator<Item = ExprId> {
        self.formers.keys().copied()
    }

    /// The signature of the function whose body this is.
    pub fn function(&self, body: ExprId) -> Option<&Signature> {
        self.functions.get(&body)
    }

    pub fn functions(&self) -> impl Iterator<Item = &Signature> {
        self.functions.values()
    }

    /// The state in which a handler branch, or the body of a `register`, starts.
    pub fn start(&self, body: ExprId) -> Option<&'t Term> {
        self.tree.states.get(&body).filter(|_| self.callbacks.contains(&body))?.before.as_ref()
    }

    /// Each `newAP` with its type.
    pub fn access_points(&self) -> Vec<(ExprId, &'t Term)> {
        let point = |node: &'t tree::Expr| match (&node.kind, node.source) {
            (ExprKind::NewAccessPoint(_), Node::Expr(expr)) => Some((expr, &node.ty)),
            _ => None,
        };
        let mut points: Vec<_> = self.tree.exprs.iter().filter_map(point).collect();
        points.sort_by_key(|point| point.0);
        points
    }
}

fn signatures(tree: &Tree) -> FxHashMap<ExprId, Signature> {
    let mut found = FxHashMap::default();
    for node in &tree.exprs {
        // Only a named function has a place where generics could be written.
        let (generics, lambda) = match (&node.kind, node.source) {
            (ExprKind::Abstract { generics, value }, Node::Name | Node::Binder(_)) => {
                (&generics[..], &tree[*value])
            }
            _ => (&[][..], node),
        };
        if let ExprKind::Lambda { params, body } = &lambda.kind
            && let (Node::Expr(body), Kind::Function(function)) =
                (tree[*body].source, lambda.ty.kind())
            && lambda.source != body.into()
            && !(generics.is_empty() && found.contains_key(&body))
        {
            let params: Vec<Term> = params.iter().map(|&it| Term::local(tree::local(it))).collect();
            let generics = generics.iter().copied().map(tree::local).collect();
            let (effect, result) =
                (function.effect_at(&params), function.result.instantiate(&params));
            found.insert(body, Signature { generics, effect, result });
        }
    }
    found
}

fn callbacks(expr: &Expr) -> Vec<ExprId> {
    match expr {
        Expr::Handler(handler) => handler.branches.iter().map(|branch| branch.body).collect(),
        Expr::Register { body, .. } => vec![*body],
        Expr::Spawn { body, rescue } => std::iter::once(*body).chain(*rescue).collect(),
        Expr::Suspend { rescue, .. } => Vec::from_iter(*rescue),
        _ => Vec::new(),
    }
}
