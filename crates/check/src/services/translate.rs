//! From the checker's types to [`Shapes`]. Nothing else in this module knows a `Term`.

use super::shape::{Body, Definition, Part, Shape, Shapes, Sort};
use super::sites::Site;
use crate::db::{self, Db, File, ItemId};
use crate::hir::{Expr, Item, Node};
use crate::limits::{PAYLOAD_DEFINITIONS, PAYLOAD_DEPTH, PAYLOAD_PARTS};
use crate::protocol::scribble::{self, TypeName};
use crate::{lower, typing};
use indexmap::IndexMap;
use maty_types::protocol::{Machine, System};
use maty_types::{Base, Binding, Context, Def, Kind, Name, NominalSort, Quantity, Term};
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The sessions of an `AP` type or a `newAP`.
pub struct AccessPoint {
    pub name: Name,
    pub site: Site,
    /// `None` if the sessions have an error, depend on a variable or are too large.
    pub automata: Option<(System, Shapes)>,
}

/// The payloads of a protocol file, where a type is only a name.
pub fn named(payloads: &[scribble::Payload]) -> Shapes {
    let mut definitions = Vec::new();
    let mut part = |ty: &TypeName| {
        let shape = match ty.built_in.and_then(of_base) {
            Some(shape) => shape,
            None if ty.is_delegation() => {
                let head = ty.written.to_string();
                let body = Body::Formless { sort: Sort::Internal, head, parts: Vec::new() };
                definitions.push(Definition { text: ty.written.to_string(), is_named: true, body });
                Shape::Defined(definitions.len() - 1)
            }
            None => Shape::Opaque(ty.written),
        };
        Part { name: None, shape }
    };
    let payloads =
        payloads.iter().map(|it| without_unit(it.0.iter().map(&mut part).collect())).collect();
    Shapes { payloads, definitions }
}

/// The payloads of a protocol in a program.
pub fn checked(db: &dyn Db, file: File, payloads: &[Box<[Binding]>]) -> Shapes {
    typing::with_context(db, file, |context| shapes(db, context, payloads))
}

/// The `type`s of a file that stand for an `AP`, and then the `newAP`s that have some other type.
pub fn access_points(db: &dyn Db, file: File) -> Vec<AccessPoint> {
    let (mut points, mut seen) = (Vec::new(), FxHashSet::default());
    let mut add = |context: &mut Context<'_>, item: ItemId, node: Node, ty: &Term| {
        let head = context.head(ty);
        if let Kind::AccessPoint(roles) = head.kind()
            && (seen.insert(head.clone()) || node == Node::Name)
        {
            let (name, site) = (item.name(db), Site::of_node(db, item, node));
            points.push(AccessPoint { name, site, automata: automata(db, context, roles) });
        }
    };
    let items = || db::items(db, file).iter().map(|&item| (item, lower::body(db, item)));
    for (item, _) in
        items().filter(|it| matches!(&it.1.item, Item::Alias(it) if it.params.is_empty()))
    {
        let ty = Term::new(Kind::Named(item.def(db), [].into()));
        typing::with_context(db, file, |context| add(context, item, Node::Name, &ty));
    }
    for (item, body) in items() {
        let has_code = matches!(body.item, Item::Fn(_) | Item::Let { .. } | Item::State { .. });
        if has_code && body.exprs.iter().any(|expr| matches!(expr, Expr::NewAccessPoint(_))) {
            typing::with_typed(db, item, |typed| {
                for (expr, ty) in typed.access_points() {
                    add(typed.context, item, expr.into(), ty);
                }
            });
        }
    }
    points
}

fn automata(
    db: &dyn Db,
    context: &mut Context<'_>,
    roles: &[(Name, Term)],
) -> Option<(System, Shapes)> {
    let system = context.system(roles).ok()?;
    let mut payloads = vec![Box::default(); system.payloads.len()];
    // A machine numbers its states in the order in which they are met.
    for (machine, (_, session)) in system.machines.iter().zip(roles) {
        let mut sessions = vec![context.zonk(session)];
        for (state, transitions) in machine.states.iter().enumerate() {
            let head = context.head(sessions.get(state)?);
            let Kind::Choice(choice) = head.kind() else { continue };
            for (transition, branch) in transitions.iter().zip(&choice.branches) {
                payloads[transition.payload as usize] = branch.payload.clone();
                sessions.extend(
                    (transition.target as usize == sessions.len()).then(|| branch.next.clone()),
                );
            }
        }
    }
    let machines = system.machines.iter().map(Machine::minimised).collect();
    Some((System { machines, ..system }, shapes(db, context, &payloads)))
}

fn shapes(db: &dyn Db, context: &mut Context<'_>, payloads: &[Box<[Binding]>]) -> Shapes {
    let [list, option, collections @ ..] =
        ["List", "Option", "Map", "Set"].map(|name| db::prelude_type(db, name));
    let mut translator =
        Translator { db, context, list, option, collections, met: IndexMap::default(), parts: 0 };
    let mut part = |it: &Binding| Part { name: it.name, shape: translator.binding(it, 0) };
    let payloads =
        payloads.iter().map(|it| without_unit(it.iter().map(&mut part).collect())).collect();
    let mut definitions = Vec::new();
    while let Some((head, written)) = translator.met.get_index(definitions.len()) {
        let (head, written) = (head.clone(), written.clone());
        let has_room = definitions.len() < PAYLOAD_DEFINITIONS && translator.parts < PAYLOAD_PARTS;
        let body = if has_room { translator.body(&head) } else { Body::Unknown };
        let is_named = matches!(written.kind(), Kind::Named(..) | Kind::Nominal(..));
        definitions.push(Definition { text: translator.context.show(&written), is_named, body });
    }
    Shapes { payloads, definitions }
}

struct Translator<'a, 'd> {
    db: &'a dyn Db,
    context: &'a mut Context<'d>,
    list: Def,
    option: Def,
    /// `Map` and `Set`, whose constructors are the prelude's own business.
    collections: [Def; 2],
    /// The types that are definitions, each with the way that it was first written.
    met: IndexMap<Term, Term, FxBuildHasher>,
    parts: usize,
}

impl Translator<'_, '_> {
    fn binding(&mut self, binding: &Binding, depth: usize) -> Shape {
        if binding.quantity == Quantity::Zero {
            Shape::Unit
        } else {
            self.shape(&binding.ty, depth)
        }
    }

    /// The shapes of a telescope, whose later types may mention its earlier values.
    fn bindings(&mut self, bindings: &[Binding], depth: usize) -> Vec<Shape> {
        let mut earlier = Vec::new();
        let shape = |binding: &Binding| {
            let shape = self.binding(&binding.with(binding.ty.instantiate(&earlier)), depth);
            earlier.push(self.context.open_binding(binding, &earlier));
            shape
        };
        bindings.iter().map(shape).collect()
    }

    fn shape(&mut self, ty: &Term, depth: usize) -> Shape {
        let head = self.context.head(ty);
        self.parts += 1;
        let has_room = depth < PAYLOAD_DEPTH && self.parts < PAYLOAD_PARTS;
        let inline = match head.kind() {
            Kind::Base(base) => of_base(*base),
            _ if !has_room => None,
            Kind::Tuple(parts) => Some(Shape::Tuple(self.bindings(parts, depth + 1))),
            Kind::Nominal(def, args) if *def == self.list => {
                Some(Shape::List(self.shape(&args[0], depth + 1).into()))
            }
            Kind::Nominal(def, args) if *def == self.option => {
                Some(Shape::Option(self.shape(&args[0], depth + 1).into()))
            }
            _ => None,
        };
        inline.unwrap_or_else(|| {
            let entry = self.met.entry(head);
            let index = entry.index();
            entry.or_insert_with(|| ty.clone());
            Shape::Defined(index)
        })
    }

    fn body(&mut self, head: &Term) -> Body {
        match head.kind() {
            Kind::Error(_) | Kind::Tuple(_) => Body::Unknown,
            Kind::Nominal(def, _) if [self.list, self.option].contains(def) => Body::Unknown,
            Kind::Nominal(def, args) if self.collections.contains(def) => Body::Formless {
                sort: Sort::Collection,
                head: def.name.to_string(),
                parts: args.iter().map(|it| self.shape(it, 0)).collect(),
            },
            Kind::Base(Base::Never) => Body::Data(Vec::new()),
            Kind::Record(fields) => {
                Body::Record(fields.iter().map(|(name, ty)| (*name, self.shape(ty, 0))).collect())
            }
            Kind::Nominal(def, args) => match self.context.nominal(*def) {
                Some(nominal) if nominal.sort == NominalSort::Data => {
                    let members = nominal.members.iter();
                    Body::Data(
                        members
                            .map(|it| (it.ctor.name, self.bindings(&it.at(args).params, 0)))
                            .collect(),
                    )
                }
                Some(nominal) => {
                    let names = Vec::from_iter(nominal.members.iter().map(|it| it.ctor.name));
                    let types = nominal.members.iter().map(|it| it.ty.instantiate(args));
                    Body::Formless {
                        sort: Sort::Internal,
                        head: format!("{}{names:?}", def.name),
                        parts: types.map(|it| self.shape(&it, 0)).collect(),
                    }
                }
                None => self.parameter(*def).unwrap_or(Body::Unknown),
            },
            _ => self.formless(head),
        }
    }

    /// A type parameter is known by its place, so that an upgrade may rename it.
    fn parameter(&self, def: Def) -> Option<Body> {
        let body = lower::body(self.db, ItemId::of(def));
        let Item::Protocol(protocol) = &body.item else { return None };
        let place = protocol.params.iter().position(|it| body[it.binder].name == def.name)?;
        Some(Body::Formless { sort: Sort::Parameter, head: place.to_string(), parts: Vec::new() })
    }

    /// The type is taken apart, so that an upgrade sees a change inside one that keeps its name.
    fn formless(&mut self, ty: &Term) -> Body {
        let declared;
        let (head, parts): (String, Vec<&Term>) = match ty.kind() {
            Kind::AccessPoint(roles) => (
                format!("AP{:?}", Vec::from_iter(roles.iter().map(|it| it.0))),
                roles.iter().map(|it| &it.1).collect(),
            ),
            Kind::Handler(session) => ("Handler".into(), vec![session]),
            Kind::Choice(choice) => {
                let labels =
                    Vec::from_iter(choice.branches.iter().map(|it| (it.label, it.payload.len())));
                let parts = choice
                    .branches
                    .iter()
                    .flat_map(|it| it.payload.iter().map(|it| &it.ty).chain([&it.next]));
                (format!("{:?}", (choice.role, choice.sends, labels)), parts.collect())
            }
            _ => {
                declared = declared_in(ty);
                (self.context.show(ty), declared.iter().collect())
            }
        };
        let parts = parts.into_iter().map(|it| self.shape(it, 0)).collect();
        Body::Formless { sort: Sort::Internal, head, parts }
    }
}

/// The outermost parts of a type that its text gives only by name.
fn declared_in(ty: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    ty.walk(|part| {
        let is_declared =
            matches!(part.kind(), Kind::Named(..) | Kind::Nominal(..) | Kind::Projection(..));
        let is_found = is_declared && !part.is_open() && part != ty;
        found.extend(is_found.then(|| part.clone()));
        !is_found
    });
    found
}

fn of_base(base: Base) -> Option<Shape> {
    match base {
        Base::Unit => Some(Shape::Unit),
        Base::Bool => Some(Shape::Bool),
        Base::Char => Some(Shape::Char),
        Base::String => Some(Shape::String),
        Base::Float => Some(Shape::Float),
        Base::Nat => Some(Shape::Nat),
        Base::Int => Some(Shape::Int),
        Base::Never | Base::Exn | Base::Type | Base::Session => None,
    }
}

/// `l(Unit)` is `l()`.
fn without_unit(parts: Vec<Part>) -> Vec<Part> {
    if matches!(parts[..], [Part { shape: Shape::Unit, .. }]) { Vec::new() } else { parts }
}
