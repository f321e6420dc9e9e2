//! Why one type does not fit another.

use crate::{Def, Name, Quantity, Term};

/// The outcome of a constraint.
pub type Fit<T = ()> = Result<T, Box<Mismatch>>;

/// The caller's token for the place that stated a constraint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(pub u32);

/// The innermost pair that differs, and the way to it.
#[derive(Clone, Debug)]
pub struct Mismatch {
    /// How they differ.
    pub reason: Reason,
    /// The one that had to be the subtype.
    pub lower: Term,
    /// The one that had to be the supertype.
    pub upper: Term,
    /// From the outermost types inwards.
    pub path: Vec<Step>,
    /// Where the constraint was stated.
    pub origin: Origin,
}

/// How two types differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// In their roots.
    Different,
    /// They had to be equal, and one is only a subtype of the other.
    Invariant,
    /// In their number of parameters, parts or payloads.
    Arity(usize, usize),
    /// In a quantity.
    Quantity(Quantity, Quantity),
    /// The lower sends this label, and the upper does not allow it.
    ExtraSend(Name),
    /// The upper may deliver this label, and the lower does not receive it.
    MissingReceive(Name),
    /// The lower access point lacks this role.
    MissingRole(Name),
    /// The lower lacks this field.
    MissingField(Name),
    /// The lower has this field, and the upper does not.
    ExtraField(Name),
    /// The lower does not have this field of a record kind.
    KindField(Name),
    /// The lower is a session function, and the upper is plain.
    NotPlain,
    /// The lower has no equality.
    NoEquality,
    /// The lower is no number.
    NotNumber,
    /// The lower has no order.
    NotOrdered,
    /// The result of `-` had to be a `Nat`.
    Negative,
    /// An unknown would have to contain itself.
    Infinite,
    /// The lower is a variable or a local type that would leave its scope.
    Escape,
    /// No session allows both. The lower one was stated at this origin.
    NoCommonSession(Origin),
    /// Nothing determines this implicit value.
    Undetermined(Name),
    /// The types are too large.
    Limit,
}

/// One step into a pair of types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// A parameter, counted from zero.
    Parameter(usize),
    /// A function's result.
    Result,
    /// The state that a function starts in.
    Before,
    /// The state that a function leaves.
    After,
    /// A part of a tuple.
    Part(usize),
    /// A field of a record.
    Field(Name),
    /// A field of a record kind.
    KindField(Name),
    /// An argument of a declared type.
    Argument(Def, usize),
    /// A role of an access point.
    Role(Name),
    /// Past a message: its peer, whether it is sent, and its label.
    Message(Name, bool, Name),
    /// The payload of this label.
    Payload(Name),
}

/// Records a step on the way out of a failed comparison. The entry point reverses the path.
pub(super) trait Within {
    fn within(self, step: Step) -> Self;
}

impl<T> Within for Fit<T> {
    #[inline]
    fn within(self, step: Step) -> Self {
        self.map_err(|mut mismatch| {
            mismatch.path.push(step);
            mismatch
        })
    }
}
