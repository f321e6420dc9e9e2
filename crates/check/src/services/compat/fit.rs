//! Compares a payload that one version sends with one that the other expects.

use crate::services::shape::{Body, Shape, Shapes, Sort};
use maty_types::{Name, deep};
use rustc_hash::FxHashSet;

/// Says why, unless each value of the payload `sent` is one of the payload `expected`.
///
/// Values are compared as JSON, in which the names of types do not appear.
pub fn fit(
    (sender, sent): (&Shapes, u32),
    (receiver, expected): (&Shapes, u32),
) -> Result<(), String> {
    let (sent, expected) = (&sender.payloads[sent as usize], &receiver.payloads[expected as usize]);
    if sent.len() != expected.len() {
        return Err("the number of parts differs".into());
    }
    let mut fit = Fit { sender, receiver, assumed: FxHashSet::default() };
    sent.iter().zip(expected).zip(1..).try_for_each(|((sent, expected), place)| {
        fit.member(&sent.shape, &expected.shape, Need::Subtype, || match sent.name {
            Some(name) => format!("the part `{name}`"),
            None => format!("part {place}"),
        })
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Subtype,
    Equal,
}

enum Difference {
    /// It shows in the two types as they are written.
    Evident,
    /// It lies inside a definition, and this says where.
    Inside(String),
}

type Compared = Result<(), Difference>;

impl From<String> for Difference {
    fn from(sentence: String) -> Difference {
        Difference::Inside(sentence)
    }
}

fn require(holds: bool) -> Compared {
    if holds { Ok(()) } else { Err(Difference::Evident) }
}

struct Fit<'a> {
    sender: &'a Shapes,
    receiver: &'a Shapes,
    /// A pair of definitions that is met again is taken to fit.
    assumed: FxHashSet<(usize, usize, Need)>,
}

impl Fit<'_> {
    /// Compares the types of something that has a `name`, and words the difference.
    fn member(
        &mut self,
        sent: &Shape,
        expected: &Shape,
        need: Need,
        name: impl FnOnce() -> String,
    ) -> Result<(), String> {
        self.shape(sent, expected, need).map_err(|difference| match difference {
            Difference::Inside(sentence) => sentence,
            Difference::Evident => match (self.sender.text(sent), self.receiver.text(expected)) {
                (sent, expected) if sent == expected => format!("`{sent}` has changed"),
                (sent, expected) => {
                    format!("{} is sent as `{sent}` but expected as `{expected}`", name())
                }
            },
        })
    }

    fn shape(&mut self, sent: &Shape, expected: &Shape, need: Need) -> Compared {
        let may_widen = need == Need::Subtype;
        match (sent, expected) {
            _ if may_widen && self.is_never(sent) => Ok(()),
            (Shape::Nat, Shape::Int) => require(may_widen),
            (Shape::List(a), Shape::List(b)) => self.shape(a, b, need),
            (Shape::Option(a), Shape::Option(b)) => {
                // A value is in a list of one just if its type has `null`.
                require(a.has_null() == b.has_null() || self.is_never(a))?;
                self.shape(a, b, need)
            }
            (_, Shape::Option(item)) => {
                let is_formless = matches!(self.sender.body(sent), Some(Body::Formless { .. }));
                require(may_widen && !item.has_null() && !is_formless)?;
                self.shape(sent, item, need)
            }
            (Shape::Tuple(a), Shape::Tuple(b)) => self.each(a, b, need),
            (&Shape::Defined(a), &Shape::Defined(b)) => match self.assumed.insert((a, b, need)) {
                true => deep(|| self.definition(a, b, need)),
                false => Ok(()),
            },
            _ => require(sent == expected),
        }
    }

    fn is_never(&self, sent: &Shape) -> bool {
        matches!(self.sender.body(sent), Some(Body::Data(constructors)) if constructors.is_empty())
    }

    fn each(&mut self, sent: &[Shape], expected: &[Shape], need: Need) -> Compared {
        require(sent.len() == expected.len())?;
        sent.iter().zip(expected).try_for_each(|(a, b)| self.shape(a, b, need))
    }

    fn definition(&mut self, sent: usize, expected: usize, need: Need) -> Compared {
        let (sent, expected) =
            (&self.sender.definitions[sent], &self.receiver.definitions[expected]);
        match (&sent.body, &expected.body) {
            (Body::Record(a), Body::Record(b)) => Ok(self.record(&sent.text, a, b, need)?),
            (Body::Data(a), Body::Data(b)) => {
                self.data(&sent.text, a, b, need)?;
                require(need == Need::Subtype || a.len() == b.len())
            }
            (
                Body::Formless { sort, head, parts },
                Body::Formless { sort: other_sort, head: other_head, parts: other_parts },
            ) => {
                require((sort, head) == (other_sort, other_head))?;
                let need = if *sort == Sort::Collection { need } else { Need::Equal };
                self.each(parts, other_parts, need)
            }
            (Body::Record(_) | Body::Data(_) | Body::Formless { .. } | Body::Unknown, _) => {
                Err(Difference::Evident)
            }
        }
    }

    fn record(
        &mut self,
        ty: &str,
        sent: &[(Name, Shape)],
        expected: &[(Name, Shape)],
        need: Need,
    ) -> Result<(), String> {
        for (name, shape) in sent {
            let field = || format!("the field `{name}` of `{ty}`");
            let known = named(expected, *name);
            let known = known.ok_or_else(|| format!("{} is sent but not expected", field()))?;
            self.member(shape, known, need, field)?;
        }
        let is_optional =
            |shape: &Shape| need == Need::Subtype && matches!(shape, Shape::Option(_));
        match expected.iter().find(|it| !is_optional(&it.1) && named(sent, it.0).is_none()) {
            Some((name, _)) => {
                Err(format!("the field `{name}` is expected but not sent in `{ty}`"))
            }
            None => Ok(()),
        }
    }

    fn data(
        &mut self,
        ty: &str,
        sent: &[(Name, Vec<Shape>)],
        expected: &[(Name, Vec<Shape>)],
        need: Need,
    ) -> Result<(), String> {
        for (name, fields) in sent {
            let constructor = || format!("the constructor `{name}` of `{ty}`");
            let known = named(expected, *name)
                .ok_or_else(|| format!("{} is sent but not expected", constructor()))?;
            if fields.len() != known.len() {
                return Err(format!("the number of fields differs in {}", constructor()));
            }
            for ((sent, expected), place) in fields.iter().zip(known).zip(1..) {
                self.member(sent, expected, need, || {
                    format!("field {place} of {}", constructor())
                })?;
            }
        }
        Ok(())
    }
}

fn named<T>(members: &[(Name, T)], name: Name) -> Option<&T> {
    members.iter().find(|it| it.0 == name).map(|it| &it.1)
}
