//! The faults that the rules can find, and the words for them.
//!
//! A rule reports a value of one of these types. Its code and its wording are decided here, by a
//! [`Reporter`], which can look at the checker's state and cannot change what it has decided.

mod blame;
mod cases;
mod difference;
mod matching;
mod mismatch;
mod quantity;
mod session;
mod state;
mod types;

pub use blame::blame_site;
pub use cases::branch_head;
pub use matching::{Form, MatchFault, Warning};
pub use mismatch::{Late, Misfit, Unmet, forgot_to_run};
pub use quantity::{Discard, LinearFault, QuantityFault, Repetition};
pub use session::SessionFault;
pub use state::labels;
pub use types::{Distinct, TypeFault};

use super::frame::Frame;
use super::tree::Tree;
use crate::code::Code;
use crate::db::Db;
use crate::hir::{Body, Node};
use crate::problem::{Problem, Site};
use maty_types::{Context, Term};
use std::fmt::Display;

/// Something that is wrong with a program.
pub trait Fault {
    /// Gives the reporter's problem its code, its message and its advice.
    fn word(self, reporter: &mut Reporter<'_, '_>);
}

/// Words one problem.
pub struct Reporter<'r, 'a> {
    db: &'a dyn Db,
    context: &'r mut Context<'a>,
    body: &'a Body,
    tree: &'r Tree,
    frame: &'r Frame,
    problem: Problem,
}

impl<'r, 'a> Reporter<'r, 'a> {
    pub fn new(
        db: &'a dyn Db,
        context: &'r mut Context<'a>,
        body: &'a Body,
        tree: &'r Tree,
        frame: &'r Frame,
        at: Site,
    ) -> Self {
        Reporter {
            db,
            context,
            body,
            tree,
            frame,
            problem: Problem::error(Code::TypeMismatch, at, ""),
        }
    }

    pub fn word(mut self, fault: impl Fault) -> Problem {
        fault.word(&mut self);
        // Showing a type must not add an error of its own.
        while self.context.take_trouble().is_some() {}
        self.problem
    }

    fn say(&mut self, code: Code, message: impl Into<String>) -> &mut Problem {
        (self.problem.code, self.problem.message) = (code, message.into());
        &mut self.problem
    }

    fn site(&self, node: impl Into<Node>) -> Site {
        Site { node: node.into(), ..self.problem.at }
    }

    fn label(&mut self, node: impl Into<Node>, text: impl Into<String>) {
        self.problem.label(self.site(node), text);
    }

    fn show(&self, term: &Term) -> String {
        self.context.show(term)
    }
}

/// `1 field`, `2 fields`
fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// `` `a`, `b` or `c` ``, cut to a readable length.
fn listed(items: impl IntoIterator<Item: Display>, conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).map(|it| format!("`{it}`")).collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} {conjunction} {last}", shown.join(", ")) }
}
