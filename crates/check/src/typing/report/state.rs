//! What a session state allows, and how the code came to be in it.

use super::{Reporter, listed};
use crate::hir::Node;
use crate::problem::Site;
use crate::typing::frame::Source;
use crate::typing::rules::Why;
use maty_types::{Branch, Kind, Term, show_label};
use std::fmt::from_fn;

/// The labels of a choice.
pub fn labels(session: &Term) -> Vec<&'static str> {
    match session.kind() {
        Kind::Choice(choice) => choice.branches.iter().map(|it| it.label.as_str()).collect(),
        _ => Vec::new(),
    }
}

impl Reporter<'_, '_> {
    /// `quote(Int)`
    pub(super) fn show_message(&self, branch: &Branch) -> String {
        format!("{}({})", show_label(branch.label), self.context.show_payload(&branch.payload))
    }

    /// What a session does next, as the predicate of a sentence.
    pub(super) fn allows(&mut self, session: &Term) -> String {
        match self.context.head(session).kind() {
            Kind::End => "has ended".to_owned(),
            Kind::Choice(choice) => {
                // Only those that are listed are printed, however wide the choice.
                let this = &*self;
                let lazily = |it| from_fn(move |out| out.write_str(&this.show_message(it)));
                let messages = listed(choice.branches.iter().map(lazily), "or");
                let (verb, preposition) =
                    if choice.sends { ("sends", "to") } else { ("receives", "from") };
                format!("{verb} {messages} {preposition} `{}`", choice.role)
            }
            Kind::Local(_) => "goes on with whatever its caller does".to_owned(),
            _ => "depends on a value that is not known".to_owned(),
        }
    }

    /// Adds the state, what it allows, and how the code came to be in it.
    pub(super) fn explain_state(&mut self, state: &Term) {
        let (shown, allows) = (self.show(state), self.allows(state));
        let note = match self.context.zonk(state).kind() {
            Kind::End => "here the session has ended".to_owned(),
            Kind::Choice(_) | Kind::Rec(..) => format!("here the session {allows}"),
            _ => format!("here the session is `{shown}`, which {allows}"),
        };
        self.problem.notes.insert(0, note);
        self.explain_origin(Some(state));
        if let Some(step) = self.frame.flow.moved_at {
            self.label_elsewhere(self.site(step), "the last step was this");
        }
    }

    /// Adds where the code got its session, and where that is declared.
    pub(super) fn explain_origin(&mut self, state: Option<&Term>) {
        if let Some((at, source)) = self.frame.source {
            let text = match source {
                Source::Arrow => "the function starts in this state",
                Source::Actor => "this arrow promises to leave any session alone",
                Source::Message => "the branch starts after this message",
                Source::Role => "the session is that of this role",
            };
            self.label_elsewhere(self.site(at), text);
        }
        state
            .into_iter()
            .chain(&self.frame.start)
            .any(|session| self.point_at_declaration(session));
    }

    /// Adds what a handler must receive, and why.
    pub(super) fn explain_handler(&mut self, why: Why, session: &Term) {
        self.explain_expectation(why, session);
        // At a `suspend` the session is the state, which has just been explained.
        if !matches!(why, Why::Suspend) {
            let note = format!("here the session {}", self.allows(session));
            self.problem.notes.insert(0, note);
            self.point_at_declaration(session);
        }
    }

    /// Says whether the session has a declaration.
    fn point_at_declaration(&mut self, session: &Term) -> bool {
        let (Kind::Named(item, _) | Kind::Projection(item, _)) = *self.context.zonk(session).kind()
        else {
            return false;
        };
        self.label_elsewhere(Site { item, node: Node::Name }, "the protocol is declared here");
        true
    }

    fn label_elsewhere(&mut self, site: Site, text: &str) {
        if self.problem.at != site {
            self.problem.label(site, text);
        }
    }
}
