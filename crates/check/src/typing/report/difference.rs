//! Where two types differ, and how.

use super::{Reporter, count};
use maty_types::{Kind, Mismatch, Reason, Step, Term, show_label};

/// Steps of a path that a message shows, counted from its end.
const STEPS_SHOWN: usize = 12;

impl Reporter<'_, '_> {
    /// The path to the difference, and the difference itself.
    pub(super) fn difference(&mut self, mismatch: &Mismatch) -> String {
        let reason = self.reason(mismatch);
        if mismatch.path.is_empty() {
            reason
        } else {
            format!("{}: {reason}", path(&mismatch.path))
        }
    }

    /// Whether the difference says more than "expected this, found that".
    pub(super) fn is_telling(mismatch: &Mismatch) -> bool {
        !mismatch.path.is_empty() || mismatch.reason != Reason::Different
    }

    fn reason(&mut self, mismatch: &Mismatch) -> String {
        let (lower, upper) = (self.show(&mismatch.lower), self.show(&mismatch.upper));
        // A session with no name would be spelled out twice: as a type, and by what it does.
        let subject = |session: &Term, shown: &str, part: &str| match session.kind() {
            Kind::End | Kind::Choice(_) | Kind::Rec(..) => part.to_owned(),
            _ => format!("`{shown}`"),
        };
        let code = subject(&mismatch.lower, &lower, "the code");
        let protocol = subject(&mismatch.upper, &upper, "the protocol");
        match mismatch.reason {
            Reason::Different
                if self.is_session(&mismatch.lower) && self.is_session(&mismatch.upper) =>
            {
                let (does, allows) = (self.allows(&mismatch.lower), self.allows(&mismatch.upper));
                format!("{code} {does}, but {protocol} {allows}")
            }
            Reason::Different => format!("`{lower}` does not fit `{upper}`"),
            Reason::Invariant => format!("`{lower}` and `{upper}` must be the same type here"),
            Reason::Arity(one, other) => {
                let noun = match self.context.head(&mismatch.lower).kind() {
                    Kind::Function(_) => "parameter",
                    _ => "part",
                };
                format!("one has {}, and the other {other}", count(one, noun))
            }
            Reason::Quantity(one, other) => format!("the quantities `{one}` and `{other}` differ"),
            Reason::ExtraSend(label) => {
                let allows = self.allows(&mismatch.upper);
                format!("`{}` may be sent, but {protocol} {allows}", show_label(label))
            }
            Reason::MissingReceive(label) => {
                format!("`{}` may arrive, and {code} has no branch for it", show_label(label))
            }
            Reason::MissingRole(role) => format!("`{lower}` has no role `{role}`"),
            Reason::MissingField(field) | Reason::KindField(field) => {
                format!("`{lower}` has no field `{field}`")
            }
            Reason::ExtraField(field) => format!("`{upper}` has no field `{field}`"),
            Reason::NotPlain => "a session function cannot stand for a plain one".to_owned(),
            Reason::NoEquality => format!("`{lower}` has no equality"),
            Reason::NotNumber => format!("`{lower}` is not a number"),
            Reason::NotOrdered => format!("`{lower}` has no order"),
            Reason::Negative => "`-` gives an `Int`, never a `Nat`".to_owned(),
            Reason::Infinite => format!("a type would have to contain itself, as `_` in `{upper}`"),
            Reason::Escape => format!("`{lower}` would be used outside its scope"),
            Reason::NoCommonSession(_) => {
                let (one, other) = (self.allows(&mismatch.lower), self.allows(&mismatch.upper));
                format!("one path {one}, and another {other}")
            }
            Reason::Undetermined(name) => {
                format!("nothing here determines the implicit argument `{name}`")
            }
            Reason::Limit => "the types are too large".to_owned(),
        }
    }

    pub(super) fn is_session(&mut self, term: &Term) -> bool {
        matches!(self.context.head(term).kind(), Kind::Choice(_) | Kind::End)
    }

    /// What a computed type comes to, if that reads differently.
    pub(super) fn reduction(&mut self, ty: &Term) -> Option<String> {
        let head =
            if matches!(ty.kind(), Kind::Named(..)) { self.context.head(ty) } else { ty.clone() };
        if self.is_session(&head) && matches!(ty.kind(), Kind::Named(..)) {
            return None;
        }
        let normal = self.context.normalise(&head);
        let (written, reduced) = (self.show(ty), self.show(&normal));
        (written != reduced && !normal.has_error()).then(|| format!("`{written}` is `{reduced}`"))
    }
}

fn path(steps: &[Step]) -> String {
    let skipped = steps.len().saturating_sub(STEPS_SHOWN);
    let mut parts: Vec<String> = if skipped > 0 { vec!["...".to_owned()] } else { Vec::new() };
    let is_message = |step: &Step| matches!(step, Step::Message(..));
    for run in steps[skipped..].chunk_by(|one, next| is_message(one) && is_message(next)) {
        let words: Vec<String> = run.iter().map(step).collect();
        let words = words.join(" . ");
        parts.push(if is_message(&run[0]) { format!("after `{words}`") } else { words });
    }
    parts.join(", ")
}

fn step(step: &Step) -> String {
    match *step {
        Step::Parameter(place) => format!("in parameter {}", place + 1),
        Step::Result => "in the result".to_owned(),
        Step::Before => "in the starting state".to_owned(),
        Step::After => "in the final state".to_owned(),
        Step::Part(place) => format!("in part {}", place + 1),
        Step::Field(name) | Step::KindField(name) => format!("in the field `{name}`"),
        Step::Argument(def, place) => format!("in argument {} of `{}`", place + 1, def.name),
        Step::Role(role) => format!("in the session of `{role}`"),
        Step::Message(role, sends, label) => {
            format!("{role} {} {}", if sends { '!' } else { '?' }, show_label(label))
        }
        Step::Payload(label) => format!("in the payload of `{}`", show_label(label)),
    }
}
