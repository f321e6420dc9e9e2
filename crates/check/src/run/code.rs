//! The instructions that a program is compiled to.
//!
//! A call's part of the stack holds its closure, its arguments, its other variables, and then the
//! operands in hand. Slots count from the closure.

use super::value::{Tag, Value};
use crate::core::{BinaryOp, DeclarationId, PatternId, Program, Span, UnaryOp};
use std::rc::Rc;

pub struct Code<'p> {
    pub program: &'p Program,
    pub units: Vec<Unit<'p>>,
    /// For each declaration, the unit that initialises it.
    pub initialisers: Vec<Option<u32>>,
    /// Initialises every value, and then runs `main`.
    pub boot: u32,
    /// For each variable that exists at run time, its slot.
    pub slots: Vec<Option<u32>>,
    /// The prelude's `Option` and `Ordering`, if the program has them.
    pub option: Option<DeclarationId>,
    pub ordering: Option<DeclarationId>,
}

/// Routines that share their captured variables: a recursive group, or the branches of a handler.
#[derive(Default)]
pub struct Unit<'p> {
    pub routines: Vec<Routine<'p>>,
    /// For a handler, whom it listens to.
    pub role: Option<&'p str>,
}

#[derive(Default)]
pub struct Routine<'p> {
    /// For a branch, its label.
    pub label: &'p str,
    pub params: u32,
    pub slots: u32,
    pub steps: Vec<(Op<'p>, Span)>,
}

pub enum Op<'p> {
    Push(Value),
    Pop,
    Load(u32),
    Store(u32),
    Captured(u32),
    /// The running closure, entered at this routine.
    Sibling(u32),
    /// Makes a closure of a unit from this many captured values.
    Close {
        unit: u32,
        captures: u32,
    },
    /// Makes the closure on top enter at this routine.
    Enter(u32),
    /// A top-level value, initialised first if it has to be.
    Global(DeclarationId),
    /// Keeps the value on top as a top-level one.
    Define(DeclarationId),
    Read(DeclarationId),
    Write(DeclarationId),
    Call {
        args: u32,
        tail: bool,
    },
    /// As a call, of this routine of the closure above the arguments.
    Destruct {
        routine: u32,
        args: u32,
        tail: bool,
    },
    Return,
    Jump(u32),
    JumpUnless(u32),
    /// Binds the pattern's variables from a slot, or jumps.
    Match {
        slot: u32,
        pattern: PatternId,
        otherwise: u32,
    },
    /// No arm matched.
    Unmatched,
    /// Replaces each recursive field of slot 1 by what the running routine gives for it.
    FoldFields,
    Unary(UnaryOp),
    Binary(BinaryOp),
    Build(Tag, u32),
    /// Builds a record whose fields were evaluated in this order.
    Record(Rc<[String]>, Vec<usize>),
    Select(&'p str),
    Update(Vec<&'p str>),
    /// Until the next `EndTry`, an exception jumps here with itself on top.
    Try(u32),
    EndTry,
    Raise,
    /// Raises again from where the exception on top was first raised.
    Reraise,
    /// As `Reraise`, past every `try`.
    Die,
    /// Every top-level value is ready.
    Initialised,
    Send {
        role: &'p str,
        label: &'p str,
        args: u32,
    },
    Suspend {
        rescue: bool,
    },
    Spawn {
        rescue: bool,
    },
    NewPoint(&'p [String]),
    Register(&'p str),
}
