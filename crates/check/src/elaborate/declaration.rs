//! Top-level items, and declarations of types.

use super::builder::Builder;
use super::elaborator::{Elaborator, Want};
use crate::core::{Declaration, Definition, ExprId, ExprKind, Member, Span, Visibility};
use crate::db::{self, File, ItemId};
use crate::hir::{Item, Node};
use crate::lower;
use crate::lower::source_map;
use crate::typing::protocol::declared;
use crate::typing::{self, Header};
use maty_types::{Context, Definitions, Kind, Nominal, NominalSort, Term};

impl Builder<'_> {
    /// Elaborates an item, with the others that are inferred together with it.
    pub fn declare(&mut self, item: ItemId, root: File) {
        let db = self.db;
        if !matches!(
            lower::body(db, item).item,
            Item::Fn(_) | Item::Let { .. } | Item::State { .. }
        ) {
            let definition =
                typing::with_context(db, item.file(db), |context| self.type_item(context, item));
            return self.define(item, definition);
        }
        typing::with_typed(db, item, |checker| {
            for unit in 0..checker.units() {
                checker.select(unit);
                let member = ItemId::of(checker.def);
                let ty = typing::Program::new(db, root).type_of(checker.def);
                let is_main = checker.def.name == "main" && member.file(db) == root;
                let mut elaborator = Elaborator::new(self, checker, member);
                let definition = elaborator.item(&ty);
                if is_main && matches!(lower::body(db, member).item, Item::Fn(_)) {
                    self.main = Some(elaborator.start(ty));
                }
                self.define(member, definition);
            }
        });
        self.leave_context();
    }

    fn define(&mut self, item: ItemId, definition: Definition) {
        let (db, def) = (self.db, item.def(self.db));
        let is_public =
            db::outline(db, item.file(db)).syntax(item).is_some_and(|syntax| syntax.is_pub());
        let visibility = if is_public { Visibility::Public } else { Visibility::Private };
        let declaration = Declaration {
            name: def.name.to_string(),
            span: self.span(item, Node::Name),
            visibility,
            definition,
        };
        self.declarations.insert(self.ids.declaration(def), declaration);
    }

    pub fn span(&self, item: ItemId, node: Node) -> Span {
        let range = source_map(self.db, item).range(node);
        Span { module: self.module(item), start: range.start().into(), end: range.end().into() }
    }

    fn type_item(&mut self, context: &mut Context<'_>, item: ItemId) -> Definition {
        let (db, def) = (self.db, item.def(self.db));
        let program = typing::Program::new(db, item.file(db));
        match (&lower::body(db, item).item, typing::header(db, item)) {
            (Item::Alias(_), Header::Former(params, sort)) => Definition::Alias {
                params: self.generics(context, params),
                sort: *sort,
                value: self.ty(context, &program.alias(def)),
            },
            (Item::Nominal(_), _) if let Some(nominal) = program.nominal(def) => {
                self.nominal(context, &nominal)
            }
            _ => {
                let session = |&role: &maty_types::Name| {
                    (role.to_string(), self.ty(context, &program.projection(def, role)))
                };
                Definition::Protocol(declared::roles(db, item).iter().map(session).collect())
            }
        }
    }

    pub fn nominal(&mut self, context: &mut Context<'_>, nominal: &Nominal) -> Definition {
        let params = self.generics(context, &nominal.params);
        let member = |member: &maty_types::Member| Member {
            name: member.ctor.name.to_string(),
            ty: self.ty(context, &member.ty),
            recursive: (0..).zip(&member.recursive).filter(|it| *it.1).map(|it| it.0).collect(),
        };
        let mut members: Vec<Member> = nominal.members.iter().map(member).collect();
        match nominal.sort {
            NominalSort::Data => Definition::Data { params, members },
            NominalSort::Codata => Definition::Codata { params, members },
            NominalSort::Exception => Definition::Exception(members.swap_remove(0)),
        }
    }
}

impl Elaborator<'_, '_, '_> {
    fn item(&mut self, declared: &Term) -> Definition {
        let ty = self.ty(declared);
        match &self.body.item {
            Item::Fn(function) => {
                Definition::Value { ty, value: self.named_function(function, declared, Node::Name) }
            }
            Item::Let { value, .. } => {
                Definition::Value { ty, value: self.expr(*value, Want::of(declared)).id }
            }
            Item::State { value, .. } => {
                Definition::State { ty, initial: self.expr(*value, Want::of(declared)).id }
            }
            _ => unreachable!("only items with code are checked together"),
        }
    }

    /// The call of `main`, at whatever instance runs from `end` to `end`.
    fn start(&mut self, ty: Term) -> ExprId {
        let global = self.builder.ids.declaration(self.checker.def);
        let mut callee = self.node(ExprKind::Global(global), &ty, Node::Name);
        if let Kind::Forall(generics, _) = ty.kind() {
            let args = self.solved(|context| context.fresh_arguments(generics));
            callee = self.instantiate(callee, &ty, &args, Node::Name);
        }
        let result = match self.head(&callee.ty).kind() {
            Kind::Function(function) => function.result.clone(),
            _ => Term::error(),
        };
        self.node(ExprKind::Call { callee: callee.id, args: Vec::new() }, &result, Node::Name).id
    }
}
