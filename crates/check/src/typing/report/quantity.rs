//! Faults in how often a value is used.

use super::{Fault, Reporter};
use crate::code::Code::{QuantityCopied, QuantityDropped, QuantityErased};
use crate::hir::{BinderId, Expr, Node};
use maty_types::{Local, Name, Term};

pub enum QuantityFault {
    ErasedVariable(BinderId),
    ErasedPattern,
    /// The arguments of a send have moved the session to another payload.
    ErasureUnknown,
    Linear(Local, LinearFault),
    /// An operand, while the code at this node may suspend.
    OperandWaits(Node),
    SecondName(Local),
    Discarded(Discard, Term),
}

/// What is wrong with the uses of a linear variable.
pub enum LinearFault {
    Unused,
    /// With its first use.
    Twice(Node),
    /// With the place around the use that repeats it.
    Repeated(Node, Repetition),
    /// With its use on another path.
    NotOnEveryPath(Node),
    OnlyOnDivergingPath,
    LeftBehind,
}

/// Why a place may use what is in it many times.
#[derive(Clone, Copy)]
pub enum Repetition {
    Part,
    Parameter,
    Payload,
    LetMany,
    Exception,
    State,
    Guard,
    FoldArm,
    RecordArm,
    Function,
    SpawnRescue,
    SuspendRescue,
    RescuedHandler,
    TimedHandler,
    Loop,
    Operand,
}

/// What throws a linear value away.
#[derive(Clone, Copy)]
pub enum Discard {
    Wildcard,
    Field(Name),
    OtherFields,
}

impl Fault for QuantityFault {
    fn word(self, r: &mut Reporter<'_, '_>) {
        match self {
            Self::ErasedVariable(binder) => {
                r.say(
                    QuantityErased,
                    format!("`{}` is erased, and has no value here", r.body[binder].name),
                )
                .caption("needed at run time")
                .note("an erased variable may stand only in types and in other `0` positions");
                r.label(binder, "its quantity is 0");
            }
            Self::ErasedPattern => {
                r.say(QuantityErased, "this pattern would read an erased part")
                    .help("a `0` part matches only a variable or `_`");
            }
            Self::ErasureUnknown => {
                r.say(QuantityErased, "whether this is erased depends on the other arguments")
                    .help("bind the arguments with `let` before the send");
            }
            Self::Linear(variable, fault) => r.linear(variable, fault),
            Self::OperandWaits(call) => {
                r.say(QuantityDropped, "this linear value would wait while the actor is suspended")
                    .help("make the call first, and bind its result with `let`");
                r.label(call, "this may suspend, and never return");
            }
            Self::SecondName(variable) => {
                let name = r.context.variable(variable).name;
                r.say(
                    QuantityCopied,
                    format!("`{name}` would be a second name for a linear value"),
                )
                .note("the variable before the `@` has the whole of it");
            }
            Self::Discarded(how, ty) => {
                let message = match how {
                    Discard::Wildcard => "this pattern would discard a linear value".to_owned(),
                    Discard::Field(name) => {
                        format!("this would discard the field `{name}` of a linear record")
                    }
                    Discard::OtherFields => {
                        "this would discard the other fields of a linear record".to_owned()
                    }
                };
                let caption = format!("this `{}` must be used exactly once", r.show(&ty));
                r.say(QuantityDropped, message).caption(caption);
            }
        }
    }
}

impl Reporter<'_, '_> {
    fn linear(&mut self, variable: Local, fault: LinearFault) {
        let (name, at) = (self.context.variable(variable).name, self.problem.at.node);
        if let Some(binder) = self.tree.binder(variable).filter(|it| Node::from(*it) != at) {
            self.label(binder, "bound here, to be used exactly once");
        }
        let (code, what, caption) = match fault {
            LinearFault::Unused => {
                (QuantityDropped, "is never used", Some("it must be used exactly once"))
            }
            LinearFault::Twice(first) => {
                self.label(first, "first used here");
                (QuantityCopied, "is used twice", Some("used again here"))
            }
            LinearFault::Repeated(place, why) => {
                if place != at {
                    self.label(place, why.reason());
                }
                (
                    QuantityCopied,
                    "may be used more than once here",
                    (place == at).then(|| why.reason()),
                )
            }
            LinearFault::NotOnEveryPath(used) => {
                self.label(used, "used on another path here");
                (QuantityDropped, "is not used on every path", Some("not used on this one"))
            }
            LinearFault::OnlyOnDivergingPath => {
                (QuantityDropped, "is captured, and used only on a path that does not return", None)
            }
            LinearFault::LeftBehind if matches!(at, Node::Expr(it) if matches!(self.body[it], Expr::Call { .. })) =>
            {
                self.problem.help("use it before the call, or pass it on");
                (
                    QuantityDropped,
                    "is left behind here",
                    Some("a session function may suspend, and never return"),
                )
            }
            LinearFault::LeftBehind if !matches!(at, Node::Expr(_)) => {
                self.problem.help(
                    "use it before the loop, or loop with a recursive function that takes it",
                );
                (
                    QuantityDropped,
                    "is left behind here",
                    Some("a loop that is not plain may suspend"),
                )
            }
            LinearFault::LeftBehind => {
                self.problem.help("use it first, or in each branch of the handler");
                (QuantityDropped, "is left behind here", Some("this never returns"))
            }
        };
        self.say(code, format!("the linear variable `{name}` {what}")).caption =
            caption.map(str::to_owned);
    }
}

impl Repetition {
    fn reason(self) -> &'static str {
        match self {
            Repetition::Part => "this part is declared `many`",
            Repetition::Parameter => "this parameter is not linear",
            Repetition::Payload => "this payload is not linear",
            Repetition::LetMany => "`let many` may use its value many times",
            Repetition::Exception => "an exception may be caught by anyone, or by no one",
            Repetition::State => "a `state` may be read many times",
            Repetition::Guard => "a guard may be false, and then another arm runs",
            Repetition::FoldArm => "an arm of `fold` may run many times",
            Repetition::RecordArm => "an arm of `record` runs at each observation",
            Repetition::Function => "this function may be called many times",
            Repetition::SpawnRescue => "this runs only if the actor dies",
            Repetition::SuspendRescue => "this runs only if the session is cancelled",
            Repetition::RescuedHandler => "with a `rescue`, this handler may never run",
            Repetition::TimedHandler => "with a `timeout`, this handler may never run",
            Repetition::Loop => "the body of this loop may run many times",
            Repetition::Operand => "this operand is not linear",
        }
    }
}
