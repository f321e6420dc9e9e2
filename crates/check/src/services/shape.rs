//! What a payload looks like outside a program, in plain data that needs no checker.

use maty_types::{Name, deep};
use rustc_hash::FxHashSet;

/// The payloads of a protocol, in the order of its system's, and the types that they name.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    pub payloads: Vec<Vec<Part>>,
    pub definitions: Vec<Definition>,
}

/// One value of a message.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: Option<Name>,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Unit,
    Bool,
    Char,
    String,
    Nat,
    Int,
    Float,
    List(Box<Shape>),
    Option(Box<Shape>),
    Tuple(Vec<Shape>),
    /// A place in [`Shapes::definitions`].
    Defined(usize),
    /// A type of a Scribble or KMC file, of which only the name is known.
    Opaque(Name),
}

#[derive(Clone, Debug)]
pub struct Definition {
    /// The type as a program writes it.
    pub text: String,
    /// Whether `text` starts with the name of a declaration.
    pub is_named: bool,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// Sorted by field.
    Record(Vec<(Name, Shape)>),
    Data(Vec<(Name, Vec<Shape>)>),
    /// A type without a JSON form, such as a function. Two are equal if their heads and parts are.
    Formless {
        head: String,
        parts: Vec<Shape>,
    },
    /// A type past the limits of size or depth, or with an error.
    Unknown,
}

impl Shape {
    /// The shapes directly inside it, without looking into a definition.
    pub fn parts(&self) -> &[Shape] {
        match self {
            Shape::List(item) | Shape::Option(item) => std::slice::from_ref(item),
            Shape::Tuple(parts) => parts,
            Shape::Unit
            | Shape::Bool
            | Shape::Char
            | Shape::String
            | Shape::Nat
            | Shape::Int
            | Shape::Float
            | Shape::Defined(_)
            | Shape::Opaque(_) => &[],
        }
    }

    /// Whether `null` is one of its values, so that an `Option` of it must mark its `Some`.
    pub fn has_null(&self) -> bool {
        matches!(self, Shape::Unit | Shape::Option(_))
    }
}

impl Body {
    pub fn parts(&self) -> Vec<&Shape> {
        match self {
            Body::Record(fields) => fields.iter().map(|field| &field.1).collect(),
            Body::Data(constructors) => constructors.iter().flat_map(|it| &it.1).collect(),
            Body::Formless { parts, .. } => parts.iter().collect(),
            Body::Unknown => Vec::new(),
        }
    }
}

impl Shapes {
    /// Whether some type is [`Body::Unknown`].
    pub fn is_cut_short(&self) -> bool {
        self.definitions.iter().any(|it| matches!(it.body, Body::Unknown))
    }

    /// The type as a program writes it.
    pub fn text(&self, shape: &Shape) -> String {
        match shape {
            Shape::Unit => "Unit".into(),
            Shape::Bool => "Bool".into(),
            Shape::Char => "Char".into(),
            Shape::String => "String".into(),
            Shape::Nat => "Nat".into(),
            Shape::Int => "Int".into(),
            Shape::Float => "Float".into(),
            Shape::List(item) => format!("List({})", self.text(item)),
            Shape::Option(item) => format!("Option({})", self.text(item)),
            Shape::Tuple(parts) => {
                format!("({})", Vec::from_iter(parts.iter().map(|it| self.text(it))).join(", "))
            }
            Shape::Defined(index) => self.definitions[*index].text.clone(),
            Shape::Opaque(name) => name.to_string(),
        }
    }

    /// Whether each value of the payload `sent` is one of the payload `expected` of `other`.
    ///
    /// Records and data are compared by what they hold, since their names are never sent.
    pub fn fits(&self, sent: u32, other: &Shapes, expected: u32) -> bool {
        let (sent, expected) = (&self.payloads[sent as usize], &other.payloads[expected as usize]);
        let mut fit = Fit { sender: self, receiver: other, assumed: FxHashSet::default() };
        sent.len() == expected.len()
            && sent.iter().zip(expected).all(|(a, b)| fit.shape(&a.shape, &b.shape, Need::Subtype))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Subtype,
    Equal,
}

struct Fit<'a> {
    sender: &'a Shapes,
    receiver: &'a Shapes,
    /// A pair of definitions that is met again is taken to fit.
    assumed: FxHashSet<(usize, usize, Need)>,
}

impl Fit<'_> {
    fn shape(&mut self, sent: &Shape, expected: &Shape, need: Need) -> bool {
        match (sent, expected) {
            (Shape::Nat, Shape::Int) => need == Need::Subtype,
            (Shape::List(a), Shape::List(b)) | (Shape::Option(a), Shape::Option(b)) => {
                self.shape(a, b, need)
            }
            (Shape::Tuple(a), Shape::Tuple(b)) => self.each(a, b, need),
            (&Shape::Defined(a), &Shape::Defined(b)) => {
                !self.assumed.insert((a, b, need)) || deep(|| self.definition(a, b, need))
            }
            _ => sent == expected,
        }
    }

    fn each(&mut self, sent: &[Shape], expected: &[Shape], need: Need) -> bool {
        sent.len() == expected.len()
            && sent.iter().zip(expected).all(|(a, b)| self.shape(a, b, need))
    }

    fn definition(&mut self, sent: usize, expected: usize, need: Need) -> bool {
        match (&self.sender.definitions[sent].body, &self.receiver.definitions[expected].body) {
            (Body::Record(a), Body::Record(b)) => {
                a.len() == b.len()
                    && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && self.shape(&a.1, &b.1, need))
            }
            (Body::Data(a), Body::Data(b)) => {
                (need == Need::Subtype || a.len() == b.len())
                    && a.iter().all(|(name, fields)| {
                        let known = b.iter().find(|it| it.0 == *name);
                        known.is_some_and(|it| self.each(fields, &it.1, need))
                    })
            }
            (Body::Formless { head, parts }, Body::Formless { head: other, parts: others }) => {
                head == other && self.each(parts, others, Need::Equal)
            }
            (Body::Record(_) | Body::Data(_) | Body::Formless { .. } | Body::Unknown, _) => false,
        }
    }
}
