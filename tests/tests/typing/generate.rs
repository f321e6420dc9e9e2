//! Random well-typed programs, which can be written with or without annotations, in any order.

use fastrand::Rng;
use std::fmt;

pub const PREAMBLE: &str = "\
fn pick(c, a, b) { if c { a } else { b } }
fn natural(n: Nat) -> Int { n }
exception Stop(Int);
codata Lazy(a) { Force -> a }
";

#[derive(Clone, PartialEq)]
pub enum Type {
    Int,
    Bool,
    String,
    Float,
    Variable,
    List(Box<Type>),
    Option(Box<Type>),
    Lazy(Box<Type>),
    Pair(Box<Type>, Box<Type>),
    Record(Box<Type>, Box<Type>),
    Function(Box<Type>, Box<Type>),
}

enum Code {
    Text(String),
    Annotation(String),
    /// Text with a `$` for each part.
    Form(String, Vec<Code>),
    /// The same, with its last two parts in either order.
    Swappable(String, Vec<Code>),
}

pub struct Function {
    pub name: String,
    params: Vec<Type>,
    result: Type,
    body: Code,
}

pub struct Style<'a> {
    pub annotated: bool,
    pub shuffle: Option<&'a mut Rng>,
}

/// With `risky` set, some integers are demanded to be `Nat`s, which they may not be.
pub fn program(seed: u64, risky: bool) -> Vec<Function> {
    let mut maker =
        Maker { rng: Rng::with_seed(seed), scope: Vec::new(), callees: Vec::new(), risky };
    let mut functions = Vec::new();
    for number in 0..4 {
        let params: Vec<Type> =
            (0..3).map(|it| if it == 0 { Type::Variable } else { maker.ty(2) }).collect();
        let (name, result) = (format!("f{number}"), maker.ty(2));
        maker.scope.clone_from(&params);
        maker.callees.push((name.clone(), params.clone(), result.clone()));
        let body = maker.code(&result, 4);
        functions.push(Function { name, params, result, body });
    }
    functions
}

struct Maker {
    rng: Rng,
    /// The type of `x0`, `x1` and so on.
    scope: Vec<Type>,
    callees: Vec<(String, Vec<Type>, Type)>,
    risky: bool,
}

fn form<const N: usize>(text: impl Into<String>, parts: [Code; N]) -> Code {
    Code::Form(text.into(), parts.into())
}

fn swappable<const N: usize>(text: impl Into<String>, parts: [Code; N]) -> Code {
    Code::Swappable(text.into(), parts.into())
}

impl Maker {
    fn ty(&mut self, depth: u32) -> Type {
        let choice = self.rng.u8(..if depth == 0 { 6 } else { 12 });
        let mut part = || Box::new(self.ty(depth - 1));
        match choice {
            0 | 1 => Type::Int,
            2 => Type::Bool,
            3 => Type::String,
            4 => Type::Float,
            5 => Type::Variable,
            6 => Type::List(part()),
            7 => Type::Option(part()),
            8 => Type::Lazy(part()),
            9 => Type::Pair(part(), part()),
            10 => Type::Record(part(), part()),
            _ => Type::Function(part(), part()),
        }
    }

    fn under(&mut self, bound: &[Type], ty: &Type, depth: u32) -> Code {
        self.scope.extend_from_slice(bound);
        let code = self.code(ty, depth);
        self.scope.truncate(self.scope.len() - bound.len());
        code
    }

    fn code(&mut self, ty: &Type, depth: u32) -> Code {
        let fitting: Vec<usize> =
            (0..self.scope.len()).filter(|&it| self.scope[it] == *ty).collect();
        if let Some(variable) =
            self.rng.choice(fitting).filter(|_| depth == 0 || self.rng.u8(..4) == 0)
        {
            return Code::Text(format!("x{variable}"));
        }
        if depth == 0 || self.rng.u8(..3) == 0 {
            return self.introduction(ty, depth.saturating_sub(1));
        }
        self.elimination(ty, depth - 1)
    }

    fn introduction(&mut self, ty: &Type, depth: u32) -> Code {
        let (next, is_leaf) = (self.scope.len(), depth == 0 || self.rng.u8(..4) == 0);
        let text = |text: &str| Code::Text(text.to_owned());
        let mut two = |ty: Type| [self.code(&ty, depth), self.code(&ty, depth)];
        match ty {
            Type::Variable => text("x0"),
            Type::Int if is_leaf => text(["0", "7", "(-1)"][self.rng.usize(..3)]),
            Type::Bool if is_leaf => text("true"),
            Type::String if is_leaf => text("\"s\""),
            Type::Float if is_leaf => text("1.5"),
            Type::List(_) if is_leaf => text("[]"),
            Type::Option(_) if is_leaf => text("None"),
            Type::Int => {
                let [left, right] = two(Type::Int);
                match self.rng.u8(..4) {
                    0 if self.risky => swappable("natural($ + $)", [left, right]),
                    0 | 1 => swappable("($ - $)", [left, right]),
                    _ => swappable("($ + $)", [left, right]),
                }
            }
            Type::Bool => swappable("($ < $)", two(Type::Int)),
            Type::String => form("($ ++ $)", two(Type::String)),
            Type::Float => form("($ * 2.0 - $)", two(Type::Float)),
            Type::List(item) => swappable("[$, $]", two((**item).clone())),
            Type::Option(item) => form("Some($)", [self.code(item, depth)]),
            Type::Lazy(item) => form("(record { Force => $ })", [self.code(item, depth)]),
            Type::Pair(a, b) => form("($, $)", [self.code(a, depth), self.code(b, depth)]),
            Type::Record(a, b) => {
                form("({a = $, b = $})", [self.code(a, depth), self.code(b, depth)])
            }
            Type::Function(param, result) => {
                let body = self.under(std::slice::from_ref(param), result, depth);
                let (param, result) = (
                    Code::Annotation(format!(": {param}")),
                    Code::Annotation(format!(" -> {result}")),
                );
                form(format!("(fn(x{next}$)$ {{ $ }})"), [param, result, body])
            }
        }
    }

    fn elimination(&mut self, ty: &Type, depth: u32) -> Code {
        let (other, x, y) = (self.ty(1), self.scope.len(), self.scope.len() + 1);
        let (own, boxed) = (Box::new(ty.clone()), Box::new(other.clone()));
        match self.rng.u8(..12) {
            0 => swappable(
                "(if $ { $ } else { $ })",
                [self.code(&Type::Bool, depth), self.code(ty, depth), self.code(ty, depth)],
            ),
            1 => swappable(
                "pick($, $, $)",
                [self.code(&Type::Bool, depth), self.code(ty, depth), self.code(ty, depth)],
            ),
            2 => {
                let (written, value) =
                    (Code::Annotation(format!(": {other}")), self.code(&other, depth));
                form(
                    format!("({{ let x{x}$ = $; $ }})"),
                    [written, value, self.under(&[other], ty, depth)],
                )
            }
            3 => {
                let none = form("None => $", [self.code(ty, depth)]);
                let some = form(format!("Some(x{x}) => $"), [self.under(&[other], ty, depth)]);
                swappable(
                    "(match $ { $, $ })",
                    [self.typed(&Type::Option(boxed), depth), none, some],
                )
            }
            4 => {
                let nil = form("Nil => $", [self.code(ty, depth)]);
                let cons = form(
                    format!("Cons(x{x}, x{y}) => $"),
                    [self.under(&[other, ty.clone()], ty, depth)],
                );
                let written = Code::Annotation(format!(" as _z: {ty}"));
                swappable(
                    "(fold $$ { $, $ })",
                    [self.typed(&Type::List(boxed), depth), written, nil, cons],
                )
            }
            5 => {
                let pair = self.typed(&Type::Pair(own, boxed), depth);
                form(
                    format!("({{ let (x{x}, x{y}) = $; $ }})"),
                    [pair, self.under(&[ty.clone(), other], ty, depth)],
                )
            }
            6 => form("$.a", [self.typed(&Type::Record(own, boxed), depth)]),
            7 => form(
                "$($)",
                [self.typed(&Type::Function(boxed, own), depth), self.code(&other, depth)],
            ),
            8 => form("Force($)", [self.code(&Type::Lazy(own), depth)]),
            9 => form(
                format!("(try {{ $ }} catch {{ Stop(x{x}) => $ }})"),
                [self.code(ty, depth), self.under(&[Type::Int], ty, depth)],
            ),
            _ => {
                let Some((name, params, _)) = self
                    .rng
                    .choice(self.callees.iter().filter(|it| it.2 == *ty).collect::<Vec<_>>())
                    .cloned()
                else {
                    return self.introduction(ty, depth);
                };
                Code::Form(
                    format!("{name}($, $, $)"),
                    params.iter().map(|it| self.code(it, depth)).collect(),
                )
            }
        }
    }

    /// Code that synthesizes exactly `ty` while it has its annotations.
    fn typed(&mut self, ty: &Type, depth: u32) -> Code {
        form("($$)", [self.code(ty, depth), Code::Annotation(format!(" : {ty}"))])
    }
}

impl Code {
    fn write(&self, style: &mut Style<'_>) -> String {
        let (text, parts) = match self {
            Code::Text(text) => return text.clone(),
            Code::Annotation(text) => {
                return if style.annotated { text.clone() } else { String::new() };
            }
            Code::Form(text, parts) | Code::Swappable(text, parts) => (text, parts),
        };
        let mut parts: Vec<String> = parts.iter().map(|part| part.write(style)).collect();
        if matches!(self, Code::Swappable(..))
            && style.shuffle.as_mut().is_some_and(|rng| rng.bool())
        {
            let last = parts.len() - 1;
            parts.swap(last - 1, last);
        }
        parts.push(String::new());
        text.split('$').zip(parts).map(|(text, part)| format!("{text}{part}")).collect()
    }
}

impl Function {
    /// The function on one line.
    pub fn write(&self, style: &mut Style<'_>) -> String {
        let (name, body) = (&self.name, self.body.write(style));
        if !style.annotated {
            return format!("fn {name}(x0, x1, x2) {{ {body} }}\n");
        }
        let params: Vec<String> =
            self.params.iter().enumerate().map(|(at, ty)| format!("x{at}: {ty}")).collect();
        format!("fn {name}[a]({}) -> {} {{ {body} }}\n", params.join(", "), self.result)
    }

    pub fn declared_type(&self) -> String {
        let params: Vec<String> = self.params.iter().map(Type::to_string).collect();
        format!("forall[a] ({}) -> {}", params.join(", "), self.result)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Int => write!(f, "Int"),
            Type::Bool => write!(f, "Bool"),
            Type::String => write!(f, "String"),
            Type::Float => write!(f, "Float"),
            Type::Variable => write!(f, "a"),
            Type::List(item) => write!(f, "List({item})"),
            Type::Option(item) => write!(f, "Option({item})"),
            Type::Lazy(item) => write!(f, "Lazy({item})"),
            Type::Pair(a, b) => write!(f, "({a}, {b})"),
            Type::Record(a, b) => write!(f, "({{a: {a}, b: {b}}})"),
            Type::Function(param, result) => write!(f, "(({param}) -> {result})"),
        }
    }
}
