//! The annotations that code leaves out: what hints show, and what an action writes.

use super::draft::Draft;
use super::text::item_at;
use crate::db::{Db, File, ItemId};
use crate::hir::{self, BinderId, Expr, ExprId, Function, Item, Pat, Statement};
use crate::lower::source_map;
use crate::source_map::SourceMap;
use crate::typing::{self, Header, Signature, Typed};
use crate::{Edit, Fix};
use maty_syntax::{Element, Kind, Node, TextRange, TextSize};
use maty_types::{Base, Name, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Characters past which a type is not written out.
const MOST_WRITTEN: usize = 20_000;

pub struct Annotation {
    pub offset: TextSize,
    pub text: String,
    /// Whether a hint would tell the reader nothing.
    pub is_obvious: bool,
}

/// What one function or variable lacks.
pub struct Missing {
    /// The text on which to offer writing it.
    pub header: TextRange,
    pub is_function: bool,
    pub annotations: Vec<Annotation>,
}

/// The edit that writes the types of the function or the variable at an offset, if they can be.
pub fn action(db: &dyn Db, file: File, offset: TextSize) -> Option<Fix> {
    let (item, root) = item_at(db, file, offset)?;
    let all = typing::with_typed(db, item, |typed| missing(db, typed, root, MOST_WRITTEN));
    let here = all.into_iter().filter(|it| it.header.contains_inclusive(offset));
    let chosen = here.filter(|it| !it.annotations.is_empty()).min_by_key(|it| it.header.len())?;
    let edit = |it: Annotation| Edit { range: TextRange::empty(it.offset).into(), text: it.text };
    let edits: Vec<_> = chosen.annotations.into_iter().map(edit).collect();
    let title =
        format!("Write the inferred {}", if chosen.is_function { "signature" } else { "type" });
    // A type may name what this file cannot see.
    Draft::edited(root, &edits).is_sound(db, item).then_some(Fix { title, edits })
}

pub fn missing(
    db: &dyn Db,
    typed: &mut Typed<'_, '_>,
    root: Node<'_>,
    width: usize,
) -> Vec<Missing> {
    name_generics(typed, root);
    let (typed, body) = (&*typed, typed.body);
    let is_function = |node: &Node<'_>| matches!(node.kind(), Kind::Fn | Kind::LambdaExpr);
    let nodes = std::iter::once(root).chain(root.descendants().filter_map(Element::into_node));
    let functions = nodes.filter(is_function).map(|node| (node.range().end(), node)).collect();
    let map = source_map(db, ItemId::of(typed.def));
    let finder = Finder { typed, map, width, functions };
    let mut found = Vec::new();
    match &body.item {
        Item::Fn(function) => found.extend(finder.function(function)),
        Item::Let { ty: None, value } => found.extend(finder.top_level(db, *value)),
        _ => {}
    }
    for statement in body.statements() {
        match statement {
            Statement::Let { pat, ty: None, value, .. } => {
                found.extend(finder.pattern(*pat, finder.is_obvious(*value)));
            }
            Statement::Functions(all) => {
                found.extend(all.iter().filter_map(|it| finder.function(&it.function)))
            }
            _ => {}
        }
    }
    for expr in &body.exprs {
        match expr {
            Expr::Lambda(function) => found.extend(finder.function(function)),
            Expr::Handler(handler) => {
                let pats =
                    handler.branches.iter().flat_map(|it| &it.pats).filter(|it| it.1.is_none());
                found.extend(pats.filter_map(|it| finder.pattern(it.0, false)));
            }
            _ => {}
        }
    }
    found
}

/// Gives the inferred generics names that nothing else in the item has.
fn name_generics(typed: &mut Typed<'_, '_>, root: Node<'_>) {
    let binders = (0..typed.body.binders.len() as u32).map(BinderId);
    let written: FxHashSet<_> = binders.filter_map(|it| typed.tree.local(it)).collect();
    let generics = typed.functions().flat_map(|it| it.generics.iter().copied());
    let mut inferred: Vec<_> = generics.filter(|it| !written.contains(it)).collect();
    inferred.sort_unstable();
    inferred.dedup();
    let words = root.all_tokens().filter(|it| it.kind() == Kind::Lower && !inferred.is_empty());
    let mut taken: FxHashSet<String> = words.map(|it| it.text().to_owned()).collect();
    for local in inferred {
        let variable = typed.context.variable_mut(local);
        let own = variable.name.to_string();
        let mut names = std::iter::once(own.clone()).chain((2..).map(|n| format!("{own}{n}")));
        variable.name =
            Name::from(&names.find(|it| taken.insert(it.clone())).unwrap_or(own.clone()));
    }
}

struct Finder<'a, 't, 'c> {
    typed: &'a Typed<'t, 'c>,
    map: &'a SourceMap,
    width: usize,
    /// The functions and lambdas, by their ends.
    functions: FxHashMap<TextSize, Node<'a>>,
}

impl Finder<'_, '_, '_> {
    fn show(&self, ty: &Term) -> String {
        self.typed.context.show_within(ty, self.width)
    }

    fn is_obvious(&self, value: ExprId) -> bool {
        matches!(self.typed.body[value], Expr::Lambda(_) | Expr::Annotated { .. })
    }

    fn typed(&self, name: hir::Node, ty: &Term, is_obvious: bool) -> Option<Annotation> {
        let (offset, ty) = (self.map.range(name).end(), self.show(ty));
        (ty != "_").then(|| Annotation { offset, text: format!(": {ty}"), is_obvious })
    }

    fn variable(&self, name: hir::Node, ty: &Term, is_obvious: bool) -> Option<Missing> {
        let annotations = vec![self.typed(name, ty, is_obvious)?];
        Some(Missing { header: self.map.range(name), is_function: false, annotations })
    }

    fn type_of(&self, binder: BinderId) -> Option<&Term> {
        Some(&self.typed.context.variable(self.typed.tree.local(binder)?).ty)
    }

    fn pattern(&self, pat: hir::PatId, is_obvious: bool) -> Option<Missing> {
        match self.typed.body[pat] {
            Pat::Wildcard | Pat::Literal(_) => None,
            Pat::Bind { binder, inner: None } => {
                self.variable(pat.into(), self.type_of(binder)?, is_obvious)
            }
            _ => self.variable(pat.into(), self.typed.pat(pat)?, is_obvious),
        }
    }

    fn top_level(&self, db: &dyn Db, value: ExprId) -> Option<Missing> {
        let Header::Value(ty) = typing::header(db, ItemId::of(self.typed.def)) else {
            return None;
        };
        self.variable(hir::Node::Name, ty, self.is_obvious(value))
    }

    fn function(&self, function: &Function) -> Option<Missing> {
        let signature = self.typed.function(function.body)?;
        let node = *self.functions.get(&self.map.range(function.body.into()).end())?;
        let part = |kind| node.nodes().find(|it| it.kind() == kind).map(Node::range);
        let (params, is_lambda) = (part(Kind::Params)?, node.kind() == Kind::LambdaExpr);
        let mut annotations = Vec::new();
        if let Some(inferred) = self.generics(signature, function.generics.len()) {
            let last = node
                .nodes()
                .find(|it| it.kind() == Kind::Generics)
                .and_then(|it| it.nodes().last());
            let (offset, text) = match last {
                Some(last) => (last.range().end(), format!(", {inferred}")),
                None => (params.start(), format!("[{inferred}]")),
            };
            annotations.push(Annotation { offset, text, is_obvious: true });
        }
        for param in function.params.iter().filter(|it| it.ty.is_none()) {
            annotations.extend(self.typed(param.binder.into(), self.type_of(param.binder)?, false));
        }
        if function.result.is_none() && self.show(&signature.result) != "_" {
            let arrow = match &signature.effect {
                None => "->".to_owned(),
                Some(it) if self.show(&it.after) == "end" => {
                    format!("-[{}]->", self.show(&it.before))
                }
                Some(it) => format!("-[{} => {}]->", self.show(&it.before), self.show(&it.after)),
            };
            let text = format!(" {arrow} {}", self.show(&signature.result));
            let is_obvious = is_lambda || text == " -> Unit";
            annotations.push(Annotation { offset: params.end(), text, is_obvious });
        }
        Some(Missing {
            header: TextRange::new(node.range().start(), params.end()),
            is_function: true,
            annotations,
        })
    }

    /// The generics after the `written` ones, with their bounds.
    fn generics(&self, signature: &Signature, written: usize) -> Option<String> {
        let generic = |&local| {
            let variable = self.typed.context.variable(local);
            let fields =
                variable.fields.iter().map(|(name, ty)| format!("{name}: {}, ", self.show(ty)));
            let bounds = [
                (!variable.ty.is(Base::Type)).then(|| self.show(&variable.ty)),
                variable.eq.then(|| "Eq".to_owned()),
                (!variable.fields.is_empty())
                    .then(|| format!("{{{}..}}", String::from_iter(fields))),
            ];
            let bounds = Vec::from_iter(bounds.into_iter().flatten()).join(" + ");
            format!("{}{}{bounds}", variable.name, if bounds.is_empty() { "" } else { ": " })
        };
        let inferred: Vec<_> = signature.generics.iter().skip(written).map(generic).collect();
        (!inferred.is_empty()).then(|| inferred.join(", "))
    }
}
