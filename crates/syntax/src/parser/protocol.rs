//! Global protocols.

use super::Parser;
use crate::Kind::{self, *};

impl Parser<'_> {
    pub(super) fn at_aux_protocol(&self) -> bool {
        self.at_word("aux") && self.nth(1) == ProtocolKw
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.at_word(word);
        if found {
            self.bump_as(ProtocolWord);
        }
        found
    }

    fn expect_word(&mut self, word: &str) {
        if !self.eat_word(word) {
            self.expected(&format!("`{word}`"));
        }
    }

    pub(super) fn protocol(&mut self) -> Kind {
        self.eat_word("aux");
        self.bump();
        self.name(&[Upper], "the protocol's name");
        let mut has_role = false;
        self.node(Roles, |p| {
            p.list1(LParen, "`role`", |p| {
                if !has_role && p.at(Lower) && p.nth(1) == Comma && p.nth(2) != Eof {
                    return p.node_after_token(Param, |_| ());
                }
                has_role = true;
                p.expect_word("role");
                p.role();
            });
        });
        self.interactions();
        Protocol
    }

    fn interactions(&mut self) {
        self.nested(Error, |p| {
            p.node(Interactions, |p| {
                p.bracketed(LBrace, |p| {
                    while !p.at(Eof) {
                        p.resume_at_statement();
                        p.interaction();
                    }
                });
            });
        });
    }

    fn interaction(&mut self) {
        // Any word may be a label, so a parenthesis after it decides.
        match self.word() {
            _ if self.at_label() && self.nth(1) == LParen => self.node(Transfer, Self::transfer),
            "choice" => self.node(GlobalChoice, |p| {
                p.bump_as(ProtocolWord);
                p.expect_word("at");
                p.role();
                p.interactions();
                while p.nth(1) != LParen && p.eat_word("or") {
                    p.interactions();
                }
            }),
            "rec" => self.node_after_token(GlobalRec, |p| {
                p.name(&[Lower, Upper], "a name for the loop");
                p.interactions();
            }),
            "continue" => self.node(Continue, |p| {
                p.bump_as(ProtocolWord);
                p.name(&[Lower, Upper], "the name of a loop");
                p.semicolon(None);
            }),
            "do" => self.node(Do, |p| {
                p.bump_as(ProtocolWord);
                p.path();
                p.node(Roles, |p| p.list1(LParen, "a role", Self::role_or_type));
                p.semicolon(None);
            }),
            _ if self.at_label() => self.node(Transfer, Self::transfer),
            _ => {
                self.expected("a message, `choice`, `rec`, `continue` or `do`");
                self.skip_until(|p| p.at(Semi));
                self.eat(Semi);
            }
        }
    }

    /// An argument of a `do`. A lone upper-case name may be either, so it is read as a role.
    fn role_or_type(&mut self) {
        let is_last = self.nth(1) == Eof || self.nth(1) == Comma && self.nth(2) == Eof;
        if is_last || self.at(Upper) && self.nth(1) == Comma { self.role() } else { self.expr() }
    }

    fn transfer(&mut self) {
        self.label();
        self.payload();
        self.expect_word("from");
        self.role();
        self.expect_word("to");
        self.role();
        while self.eat(Comma) && !self.at(Semi) {
            self.role();
        }
        self.semicolon(None);
    }
}
