//! Global protocols.

use super::Lowerer;
use super::names::Wanted;
use crate::hir::{Interaction, Protocol, Word};
use maty_syntax::Token;
use maty_syntax::ast::{self, Ast};
use maty_types::deep;

impl Lowerer<'_> {
    pub(super) fn protocol(&mut self, syntax: ast::Protocol<'_>) -> Option<Protocol> {
        Some(Protocol {
            aux: syntax.aux().is_some(),
            roles: self.words(syntax.roles()?.roles()),
            body: self.interactions(syntax.body()?)?,
        })
    }

    fn words<'t>(&mut self, tokens: impl Iterator<Item = Token<'t>>) -> Box<[Word]> {
        tokens.map(|token| self.word(token)).collect()
    }

    fn interactions(&mut self, syntax: ast::Interactions<'_>) -> Option<Box<[Interaction]>> {
        deep(|| syntax.steps().map(|step| self.interaction(step)).collect())
    }

    fn interaction(&mut self, syntax: ast::Interaction<'_>) -> Option<Interaction> {
        Some(match syntax {
            ast::Interaction::Transfer(it) => Interaction::Message {
                label: self.label(it.label()?)?,
                payload: self.payload(it.payload())?,
                from: self.word(it.roles().next()?),
                to: self.words(it.roles().skip(1)),
            },
            ast::Interaction::Choice(it) => Interaction::Choice {
                keyword: self.mark(it.keyword()?.range()),
                at: self.word(it.role()?),
                branches: it.branches().map(|it| self.interactions(it)).collect::<Option<_>>()?,
            },
            ast::Interaction::Rec(it) => Interaction::Rec {
                name: self.word(it.name()?),
                body: self.interactions(it.body()?)?,
            },
            ast::Interaction::Continue(it) => Interaction::Continue(self.word(it.name()?)),
            ast::Interaction::Do(it) => Interaction::Do {
                protocol: self.path(it.path()?, Wanted::Protocol),
                at: self.mark(it.path()?.node().range()),
                roles: self.words(it.roles()?.roles()),
            },
        })
    }
}
