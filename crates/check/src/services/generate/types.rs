//! The Rust types of payloads.

use super::names::{Scope, code};
use super::writer::{Writer, tuple};
use crate::services::shape::{Body, Definition, Shape, Shapes, Sort};
use indexmap::{IndexMap, IndexSet};
use maty_types::{Name, components};
use rustc_hash::FxBuildHasher;

/// The standard library has `Debug` and `PartialEq` for no longer tuple, and serde stops at 16.
const LONGEST_TUPLE: usize = 12;
const LONGEST_PAYLOAD: usize = 16;

const RESERVED: &str = "Box Option Result String Vec Ok Err Some None";
const DERIVES: &str = "#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]";

const WHAT_TRAVELS: &str =
    "a message between services carries numbers, text, lists, tuples, records and data";

/// Why a payload has no Rust form.
pub struct NoForm {
    pub cause: String,
    pub help: &'static str,
}

impl NoForm {
    fn too_long(cause: String) -> NoForm {
        NoForm { cause, help: "put the parts in a record" }
    }
}

/// The types that the messages of a protocol carry.
pub struct Types<'a> {
    shapes: &'a Shapes,
    scope: Scope,
    defined: IndexMap<usize, String, FxBuildHasher>,
    opaque: IndexMap<Name, String, FxBuildHasher>,
}

/// Where a type is written.
#[derive(Clone, Copy)]
enum Site<'a> {
    Role,
    /// In a definition, which must box those that this says yes to.
    Definition(&'a dyn Fn(usize) -> bool),
}

impl<'a> Types<'a> {
    pub fn new(shapes: &'a Shapes) -> Types<'a> {
        Types {
            shapes,
            scope: Scope::new(RESERVED),
            defined: IndexMap::default(),
            opaque: IndexMap::default(),
        }
    }

    /// Names all that a payload needs, or says what in it has no Rust form.
    pub fn add(&mut self, payload: u32) -> Result<(), NoForm> {
        let parts = &self.shapes.payloads[payload as usize];
        if parts.len() > LONGEST_PAYLOAD {
            return Err(NoForm::too_long(format!("it has more than {LONGEST_PAYLOAD} parts")));
        }
        let mut pending: Vec<_> = parts.iter().rev().map(|part| &part.shape).collect();
        while let Some(shape) = pending.pop() {
            match shape {
                Shape::Tuple(parts) if parts.len() > LONGEST_TUPLE => {
                    let cause = format!("it has a tuple of more than {LONGEST_TUPLE} parts");
                    return Err(NoForm::too_long(cause));
                }
                Shape::Opaque(name) if !self.opaque.contains_key(name) => {
                    self.opaque.insert(*name, self.scope.verbatim(name, "type"));
                }
                Shape::Defined(index) if !self.defined.contains_key(index) => {
                    let definition = &self.shapes.definitions[*index];
                    self.defined.insert(*index, self.scope.camel(&name_of(definition)?, "type"));
                    pending.extend(definition.body.parts().into_iter().rev());
                }
                _ => pending.extend(shape.parts().iter().rev()),
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.defined.is_empty() && self.opaque.is_empty()
    }

    /// The names that the user must supply.
    pub fn opaque(&self) -> impl ExactSizeIterator<Item = &String> {
        self.opaque.values()
    }

    /// The name of a type that has one.
    pub fn name(&self, shape: &Shape) -> Option<&str> {
        match shape {
            Shape::Defined(index) => Some(&self.defined[index]),
            Shape::Opaque(name) => Some(&self.opaque[name]),
            _ => None,
        }
    }

    /// The type of a value that has been received.
    pub fn owned(&self, shape: &Shape) -> String {
        self.written(shape, Site::Role)
    }

    /// The type of a value that is to be sent.
    pub fn borrowed(&self, shape: &Shape) -> String {
        match shape {
            Shape::String => "&str".into(),
            Shape::List(item) => format!("&[{}]", self.owned(item)),
            Shape::Option(item) => option(item, self.borrowed(item)),
            Shape::Tuple(parts) => tuple(parts.iter().map(|it| self.borrowed(it))),
            Shape::Defined(_) | Shape::Opaque(_) => format!("&{}", self.owned(shape)),
            Shape::Unit | Shape::Bool | Shape::Char | Shape::Nat | Shape::Int | Shape::Float => {
                self.owned(shape)
            }
        }
    }

    fn written(&self, shape: &Shape, site: Site<'_>) -> String {
        match (shape, site) {
            (Shape::Unit, _) => "()".into(),
            (Shape::Bool, _) => "bool".into(),
            (Shape::Char, _) => "char".into(),
            (Shape::String, _) => "String".into(),
            (Shape::Nat, _) => "u64".into(),
            (Shape::Int, _) => "i64".into(),
            (Shape::Float, _) => "f64".into(),
            (Shape::List(item), Site::Role) => format!("Vec<{}>", self.written(item, site)),
            (Shape::List(item), _) => {
                format!("Vec<{}>", self.written(item, Site::Definition(&|_| false)))
            }
            (Shape::Option(item), _) => option(item, self.written(item, site)),
            (Shape::Tuple(parts), _) => tuple(parts.iter().map(|it| self.written(it, site))),
            (Shape::Defined(index), Site::Definition(is_boxed)) if is_boxed(*index) => {
                format!("Box<{}>", self.defined[index])
            }
            (Shape::Defined(_) | Shape::Opaque(_), _) => {
                let module = if matches!(site, Site::Role) { "types::" } else { "" };
                format!("{module}{}", self.name(shape).unwrap_or_default())
            }
        }
    }

    pub fn write(&self, out: &mut Writer) {
        let by_value = self.cycles(|shape| !matches!(shape, Shape::List(_)));
        let at_all = self.cycles(|_| true);
        out.doc("The types that messages carry.");
        out.module("pub mod types", |out| {
            for name in self.opaque() {
                out.line(format!("pub(super) use super::super::{name};"));
            }
            for (&index, name) in &self.defined {
                let definition = &self.shapes.definitions[index];
                let is_boxed = |other: usize| by_value[other] == by_value[index];
                let ty = |shape: &Shape| self.written(shape, Site::Definition(&is_boxed));
                let is_recursive = self.held(index, |_| true).any(|it| at_all[it] == at_all[index]);
                out.gap();
                out.doc(format!("The protocol's {}.", code(&definition.text)));
                match &definition.body {
                    Body::Record(fields) => record(out, name, fields, ty),
                    Body::Data(constructors) => {
                        match as_result(constructors).filter(|_| !is_recursive) {
                            Some([ok, error]) => out.line(format!(
                                "pub type {name} = Result<{}, {}>;",
                                ty(ok),
                                ty(error)
                            )),
                            None => data(out, name, constructors, ty),
                        }
                    }
                    Body::Formless { .. } | Body::Unknown => unreachable!("`add` refuses it"),
                }
            }
        });
    }

    /// For each definition, a number that it shares with those that it holds and that hold it.
    fn cycles(&self, enters: fn(&Shape) -> bool) -> Vec<usize> {
        let mut numbers = vec![0; self.shapes.definitions.len()];
        let found = components(numbers.len(), |index| self.held(index, enters));
        for (number, component) in found.into_iter().enumerate() {
            component.into_iter().for_each(|index| numbers[index] = number);
        }
        numbers
    }

    /// The definitions that one names, inside the shapes that `enters` says yes to.
    fn held(
        &self,
        index: usize,
        enters: fn(&Shape) -> bool,
    ) -> impl Iterator<Item = usize> + use<> {
        let (mut pending, mut held) = (
            self.shapes.definitions[index].body.parts(),
            IndexSet::<usize, FxBuildHasher>::default(),
        );
        while let Some(shape) = pending.pop() {
            if let Shape::Defined(index) = shape {
                held.insert(*index);
            } else if enters(shape) {
                pending.extend(shape.parts());
            }
        }
        held.into_iter()
    }
}

/// The words that name a definition, or why it has no Rust form.
fn name_of(definition: &Definition) -> Result<String, NoForm> {
    match &definition.body {
        Body::Formless { sort, .. } => {
            let (fact, help) = match sort {
                Sort::Internal => ("cannot leave a program", WHAT_TRAVELS),
                Sort::Collection => ("has no JSON form", "send its contents as a `List`"),
                Sort::Parameter => (
                    "is a type parameter",
                    "give an instance a name, as in `type Numbers = AP(P(Int));`, and generate that",
                ),
            };
            Err(NoForm { cause: format!("`{}` {fact}", definition.text), help })
        }
        Body::Unknown => Err(NoForm {
            cause: "its types are too large, or unfold without end".into(),
            help: WHAT_TRAVELS,
        }),
        Body::Record(fields) if !definition.is_named => Ok(fields
            .iter()
            .take(3)
            .map(|it| it.0.as_str())
            .chain(["record"])
            .collect::<Vec<_>>()
            .join(" ")),
        Body::Record(_) | Body::Data(_) => Ok(definition.text.clone()),
    }
}

/// serde would write `Some(None)` as it writes `None`, so such an item goes in a tuple.
fn option(item: &Shape, written: String) -> String {
    format!("Option<{}>", if item.has_null() { tuple([written]) } else { written })
}

fn as_result(constructors: &[(Name, Vec<Shape>)]) -> Option<[&Shape; 2]> {
    let [(ok, value), (error, cause)] = constructors else { return None };
    let ([value], [cause]) = (&value[..], &cause[..]) else { return None };
    (*ok == "Ok" && *error == "Err").then_some([value, cause])
}

fn record(out: &mut Writer, name: &str, fields: &[(Name, Shape)], ty: impl Fn(&Shape) -> String) {
    let mut scope = Scope::new("");
    out.line(DERIVES);
    out.line("#[serde(deny_unknown_fields)]");
    out.block(format!("pub struct {name}"), |out| {
        for (field, shape) in fields {
            let name = scope.snake(field, "field");
            member(out, field, &name, "field");
            out.line(format!("pub {name}: {},", ty(shape)));
        }
    });
}

fn data(
    out: &mut Writer,
    name: &str,
    constructors: &[(Name, Vec<Shape>)],
    ty: impl Fn(&Shape) -> String,
) {
    let mut scope = Scope::new("");
    out.line(DERIVES);
    out.block(format!("pub enum {name}"), |out| {
        for (constructor, fields) in constructors {
            let name = scope.camel(constructor, "case");
            member(out, constructor, &name, "constructor");
            match fields.is_empty() {
                true => out.line(format!("{name},")),
                false => {
                    out.list(&format!("{name}("), &Vec::from_iter(fields.iter().map(&ty)), "),")
                }
            }
        }
    });
}

fn member(out: &mut Writer, written: &str, name: &str, noun: &str) {
    out.doc(format!("The {noun} {}.", code(written)));
    if written != name {
        out.line(format!("#[serde(rename = {written:?})]"));
    }
}
