//! What a payload looks like outside a program, in plain data that needs no checker.

use maty_types::Name;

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
        sort: Sort,
        head: String,
        parts: Vec<Shape>,
    },
    /// A type past the limits of size or depth, or with an error.
    Unknown,
}

/// Why a type has no JSON form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// It means something only inside one program, as a function or a session does.
    Internal,
    /// A `Map` or a `Set`, whose parts are the types of what it holds.
    Collection,
    /// A type parameter of the protocol, whose head is its place among them.
    Parameter,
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

    /// What a shape stands for, if it is a definition.
    pub fn body(&self, shape: &Shape) -> Option<&Body> {
        let Shape::Defined(index) = shape else { return None };
        Some(&self.definitions[*index].body)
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
}
