//! How a Maty program spells the roles and types of other notations.

use crate::problem::near_miss;
use maty_types::protocol::System;
use maty_types::{Base, Name};
use rustc_hash::FxHashSet;

/// What other languages call the built-in types, in lower case.
#[rustfmt::skip]
const BUILT_IN: [(Base, &[&str]); 7] = [
    (Base::Int, &[
        "int", "integer", "long", "short", "byte", "sbyte", "bigint", "biginteger",
        "i8", "i16", "i32", "i64", "i128", "isize", "int8", "int16", "int32", "int64", "int128",
        "int8_t", "int16_t", "int32_t", "int64_t",
    ]),
    (Base::Nat, &[
        "nat", "natural", "uint", "ulong", "ushort", "unsigned", "size_t",
        "u8", "u16", "u32", "u64", "u128", "usize", "uint8", "uint16", "uint32", "uint64", "uint128",
        "uint8_t", "uint16_t", "uint32_t", "uint64_t",
    ]),
    (Base::Float, &["float", "double", "real", "number", "f32", "f64", "float32", "float64"]),
    (Base::String, &["string", "str"]),
    (Base::Bool, &["bool", "boolean"]),
    (Base::Char, &["char", "character"]),
    (Base::Unit, &["unit", "void", "()"]),
];

/// Where the libraries of other languages keep those types.
const LIBRARIES: [&str; 4] = ["java.lang.", "java.math.", "scala.", "System."];

/// The built-in type whose name in some language is nearly `written`.
pub fn nearly_built_in(written: &str) -> Option<Base> {
    // `byte[]` is no misspelling of `byte`.
    if written.contains(['<', '[', '(']) {
        return None;
    }
    let near = near_miss(written, BUILT_IN.iter().flat_map(|(_, names)| names.iter().copied()))?;
    TypeName::new(near, "").built_in
}

/// The types that a message carries.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Payload(pub Vec<TypeName>);

/// A type, known by its name alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeName {
    /// Without its module. A delegation has an `@` in it.
    pub written: Name,
    /// What it means where no declaration says otherwise.
    pub built_in: Option<Base>,
}

impl TypeName {
    /// `external` is the name that its declaration gives it in another language, if any.
    pub fn new(written: &str, external: &str) -> TypeName {
        let built_in = |name: &str| {
            let means = |names: &[&str]| names.iter().any(|it| it.eq_ignore_ascii_case(name));
            BUILT_IN.iter().find(|(_, names)| means(names)).map(|(base, _)| *base)
        };
        let external =
            LIBRARIES.iter().find_map(|it| external.strip_prefix(it)).unwrap_or(external);
        TypeName { written: written.into(), built_in: built_in(written).or(built_in(external)) }
    }

    fn of(base: Base) -> TypeName {
        TypeName { written: base.text().into(), built_in: Some(base) }
    }

    pub fn is_delegation(self) -> bool {
        self.written.contains('@')
    }
}

impl Payload {
    pub fn as_written(&self) -> String {
        self.joined(|part| part.written.to_string())
    }

    /// With the built-in type after each name that is declared as one: `Price = Int`.
    pub fn as_declared(&self) -> String {
        self.joined(|part| match (part.built_in, TypeName::new(&part.written, "").built_in) {
            (Some(base), None) => format!("{} = {}", part.written, base.text()),
            _ => part.written.to_string(),
        })
    }

    /// The same for all the spellings of one payload. A name such as `Price` is a type of its own,
    /// whatever it is declared as.
    pub fn canonical(&self) -> Payload {
        let spell =
            |it: &TypeName| TypeName::new(&it.written, "").built_in.map_or(*it, TypeName::of);
        let parts: Vec<TypeName> = self.0.iter().map(spell).collect();
        match parts[..] {
            [only] if only == TypeName::of(Base::Unit) => Payload::default(),
            _ => Payload(parts),
        }
    }

    /// Whether it is a subtype of `expected`. Both are canonical.
    pub fn fits(&self, expected: &Payload) -> bool {
        let fits = |(own, other): (&TypeName, &TypeName)| {
            own == other || (own.built_in, other.built_in) == (Some(Base::Nat), Some(Base::Int))
        };
        self.0.len() == expected.0.len() && self.0.iter().zip(&expected.0).all(fits)
    }

    /// The greatest supertype of a canonical payload.
    pub fn widened(&self) -> Payload {
        let widen = |it: &TypeName| match it.built_in {
            Some(Base::Nat) => TypeName::of(Base::Int),
            _ => *it,
        };
        Payload(self.0.iter().map(widen).collect())
    }

    fn joined(&self, text: impl Fn(&TypeName) -> String) -> String {
        self.0.iter().map(text).collect::<Vec<_>>().join(", ")
    }
}

/// The nearest word that can name a type or a role: `client` gives `Client`, `0` gives `R0`.
pub fn upper_name(name: &str) -> String {
    let mut word: String =
        name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    match word.get_mut(..1).filter(|first| first.starts_with(|c: char| c.is_ascii_alphabetic())) {
        Some(first) => first.make_ascii_uppercase(),
        None => word.insert(0, 'R'),
    }
    if word == "AP" { word + "_" } else { word }
}

/// The roles as a program spells them. Roles that differ still do.
pub fn role_names(roles: &[Name]) -> Vec<Name> {
    let mut taken: FxHashSet<Name> = roles.iter().copied().collect();
    let spell = |role: &Name| {
        let mut word = upper_name(role);
        while *role != word && !taken.insert(word.as_str().into()) {
            word.push('_');
        }
        Name::from(&word)
    };
    roles.iter().map(spell).collect()
}

/// The same system, with names that can be pasted into a program.
pub fn in_source_syntax(system: &System, payloads: &[Payload]) -> System {
    let spell = |part: &TypeName| match part.built_in {
        Some(base) => base.text().to_owned(),
        None => upper_name(&part.written),
    };
    System {
        roles: role_names(&system.roles),
        payloads: payloads.iter().map(|payload| payload.joined(spell)).collect(),
        ..system.clone()
    }
}
