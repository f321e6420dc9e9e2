//! Top-level items, and declarations of types.

use super::builder::Builder;
use super::code::Exporter;
use crate::core::{Declaration, Definition, Expr, ExprId, ExprKind, Member, Span, Visibility};
use crate::db::{self, File, ItemId};
use crate::hir::{Item, Node, Param};
use crate::lower;
use crate::lower::source_map;
use crate::typing::protocol::declared;
use crate::typing::{self, Header};
use maty_types::{Base, Context, Def, Definitions, Generic, Kind, Nominal, NominalSort, Term};

impl Builder<'_> {
    /// Adds an item, with the others that are inferred together with it.
    pub fn declare(&mut self, item: ItemId, root: File) {
        let db = self.db;
        if !matches!(
            lower::body(db, item).item,
            Item::Fn(_) | Item::Let { .. } | Item::State { .. }
        ) {
            let definition =
                typing::with_context(db, item.file(db), |context| self.type_item(context, item));
            return self.define(item.def(db), definition);
        }
        typing::with_group(db, item, |typed| {
            let member = ItemId::of(typed.def);
            let (Some(code), Header::Value(declared)) =
                (typed.tree.root, typing::header(db, member))
            else {
                unreachable!("a checked value has its code and its type")
            };
            let ty = self.ty(typed.context, declared);
            let value = Exporter::new(self, typed, member).expr(code);
            if typed.def.name == "main"
                && member.file(db) == root
                && matches!(typed.body.item, Item::Fn(_))
            {
                self.main = Some(self.start(typed.context, member, declared));
            }
            self.define(
                typed.def,
                match typed.body.item {
                    Item::State { .. } => Definition::State { ty, initial: value },
                    _ => Definition::Value { ty, value },
                },
            );
        });
        self.leave_context();
    }

    /// A role of a protocol with parameters becomes a session with those parameters.
    pub fn declare_role(&mut self, def: Def) {
        let (db, item) = (self.db, ItemId::of(def));
        let (body, program) = (lower::body(db, item), typing::Program::new(db, item.file(db)));
        let (Item::Protocol(protocol), Some(session)) = (&body.item, program.alias(def)) else {
            unreachable!("a checked protocol has a session for each role")
        };
        let param = |it: &Param| Generic { name: body[it.binder].name, ..Generic::of(Base::Type) };
        let (params, context): (Vec<_>, _) =
            (protocol.params.iter().map(param).collect(), &mut Context::new(&program));
        let (params, value) = (self.generics(context, &params), self.ty(context, &session));
        self.define(def, Definition::Alias { params, sort: Base::Session, value });
    }

    /// The call of `main`, at whatever instance runs from `end` to `end`.
    fn start(&mut self, context: &mut Context<'_>, main: ItemId, declared: &Term) -> ExprId {
        let (span, global) = (self.span(main, Node::Name), self.ids.declaration(main.def(self.db)));
        let mut ty = declared.clone();
        let mut callee = self.expr(context, ExprKind::Global(global), &ty, span);
        if let Kind::Forall(generics, body) = declared.kind() {
            let scope = context.enter();
            let args = context.fresh_arguments(generics);
            context.finish(scope);
            ty = body.instantiate(&args);
            let args = args.iter().map(|arg| self.ty(context, arg)).collect();
            callee = self.expr(context, ExprKind::Instantiate { value: callee, args }, &ty, span);
        }
        let result = if let Kind::Function(function) = ty.kind() { &function.result } else { &ty };
        self.expr(context, ExprKind::Call { callee, args: Vec::new() }, result, span)
    }

    pub fn expr(
        &mut self,
        context: &mut Context<'_>,
        kind: ExprKind,
        ty: &Term,
        span: Span,
    ) -> ExprId {
        let ty = self.ty(context, ty);
        self.exprs.push(Expr { kind, ty, span });
        ExprId(self.exprs.len() as u32 - 1)
    }

    fn define(&mut self, def: Def, definition: Definition) {
        let (db, item) = (self.db, ItemId::of(def));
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
            (Item::Alias(_), Header::Former(params, sort))
                if let Some(value) = program.alias(def) =>
            {
                Definition::Alias {
                    params: self.generics(context, params),
                    sort: *sort,
                    value: self.ty(context, &value),
                }
            }
            (Item::Nominal(_), _) if let Some(nominal) = program.nominal(def) => {
                self.nominal(context, &nominal)
            }
            _ => {
                let session = |&role: &maty_types::Name| {
                    Some((role.to_string(), self.ty(context, &program.projection(def, role)?)))
                };
                Definition::Protocol(declared::roles(db, item).iter().filter_map(session).collect())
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
