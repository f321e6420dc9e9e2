//! Patterns, as evaluation and coverage see them.

use crate::{Ctor, Literal, Name, Spelt, deep};
use std::fmt;

/// A pattern. Lists are constructors here, and `Zero` is the literal 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// `_`
    Wildcard,
    /// Puts the value in this slot, if it matches the inner pattern.
    Bind(u32, Box<Pattern>),
    /// A constant.
    Literal(Literal),
    /// `Succ(p)`
    Succ(Box<Pattern>),
    /// A constructor or an exception.
    Construct(Ctor, Vec<Pattern>),
    /// A tuple.
    Tuple(Vec<Pattern>),
    /// Some of the fields of a record.
    Record(Vec<(Name, Pattern)>),
    /// Alternatives, which fill the same slots.
    Or(Vec<Pattern>),
}

impl Pattern {
    /// The patterns directly inside this one.
    pub fn parts(&self) -> Vec<&Pattern> {
        match self {
            Pattern::Wildcard | Pattern::Literal(_) => Vec::new(),
            Pattern::Bind(_, inner) | Pattern::Succ(inner) => vec![inner],
            Pattern::Construct(_, parts) | Pattern::Tuple(parts) | Pattern::Or(parts) => {
                parts.iter().collect()
            }
            Pattern::Record(fields) => fields.iter().map(|field| &field.1).collect(),
        }
    }

    /// Writes the pattern in source syntax, with `slot` naming its variables and `spell` the rest.
    pub(crate) fn write(
        &self,
        out: &mut String,
        slot: &dyn Fn(u32) -> String,
        spell: &dyn Fn(Spelt) -> String,
    ) {
        let list = |out: &mut String, open: &str, parts: &[Pattern], between: &str, close: &str| {
            out.push_str(open);
            for (place, part) in parts.iter().enumerate() {
                out.push_str(if place == 0 { "" } else { between });
                deep(|| part.write(out, slot, spell));
            }
            out.push_str(close);
        };
        match self {
            Pattern::Wildcard => out.push('_'),
            Pattern::Bind(place, inner) if **inner == Pattern::Wildcard => {
                out.push_str(&slot(*place))
            }
            Pattern::Bind(place, inner) => {
                list(out, &format!("{} @ ", slot(*place)), std::slice::from_ref(inner), "", "");
            }
            Pattern::Literal(literal) => out.push_str(&literal.to_string()),
            Pattern::Succ(inner) => {
                out.push_str(&spell(Spelt::BuiltInValue("Succ".into())));
                list(out, "(", std::slice::from_ref(inner), "", ")")
            }
            Pattern::Construct(ctor, fields) => {
                out.push_str(&spell(Spelt::Member(*ctor)));
                if !fields.is_empty() {
                    list(out, "(", fields, ", ", ")")
                }
            }
            Pattern::Tuple(parts) => list(out, "(", parts, ", ", ")"),
            Pattern::Or(alternatives) => list(out, "", alternatives, " | ", ""),
            Pattern::Record(fields) => {
                out.push('{');
                for (name, field) in fields {
                    list(out, &format!("{name} = "), std::slice::from_ref(field), "", ", ");
                }
                out.push_str("..}");
            }
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text, &|_| "_".to_owned(), &|it| it.name().to_string());
        f.write_str(&text)
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Unit => f.write_str("()"),
            Literal::Bool(value) => write!(f, "{value}"),
            Literal::Int(value) => write!(f, "{value}"),
            Literal::Float(bits) => match f64::from_bits(*bits) {
                value if value.is_nan() => f.write_str("(0.0 / 0.0)"),
                value if value.is_infinite() => write!(f, "({:?} / 0.0)", value.signum()),
                value => {
                    // A literal needs a point before its exponent.
                    let text = format!("{value:?}");
                    f.write_str(&text.replace('e', if text.contains('.') { "e" } else { ".0e" }))
                }
            },
            Literal::Char(value) => write!(f, "{value:?}"),
            Literal::String(value) => write!(f, "{value:?}"),
        }
    }
}
