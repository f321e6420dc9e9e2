//! The expressions that start with a keyword or a role.

use super::Parser;
use crate::Kind::{self, *};

impl Parser<'_> {
    /// Parses the form that the current keyword starts, if there is one.
    pub(super) fn keyword_form(&mut self) -> bool {
        let (kind, rest): (Kind, fn(&mut Self)) = match self.kind() {
            FnKw => (LambdaExpr, Self::signature_and_block),
            IfKw => (IfExpr, Self::conditional),
            SwitchKw => (SwitchExpr, |p| p.braces("a case", Self::case)),
            MatchKw | FoldKw => (MatchExpr, Self::subject_and_arms),
            RecordKw => (CorecordExpr, |p| p.braces("a destructor", Self::coarm)),
            TryKw => (TryExpr, Self::attempt),
            HandlerKw => (HandlerExpr, Self::handler),
            SpawnKw => (SpawnExpr, Self::spawn),
            RegisterKw => (RegisterExpr, Self::register),
            NewApKw | ApKw => (AccessPointExpr, Self::access_point),
            _ => return false,
        };
        self.node_after_token(kind, rest);
        true
    }

    fn braces(&mut self, what: &str, element: fn(&mut Self)) {
        self.node(Braces, |p| p.list1(LBrace, what, element));
    }

    fn conditional(&mut self) {
        loop {
            self.expr();
            if self.at(Eq) {
                self.missing(Error, "`{`", Some("`==` compares"));
                self.skip_until(|p| p.at(LBrace) || p.at(Semi));
            }
            self.block();
            if !self.eat(ElseKw) {
                return;
            }
            if !self.eat(IfKw) {
                return self.block();
            }
        }
    }

    fn case(&mut self) {
        self.node(Case, |p| {
            if !p.eat(DefaultKw) {
                p.expr();
            }
            p.arm_body();
        });
    }

    fn subject_and_arms(&mut self) {
        self.expr();
        if self.at(AsKw) {
            self.node_after_token(Motive, |p| {
                p.name(&[Lower], "a name for the subject");
                p.expect(Colon);
                p.expr();
            });
        }
        self.node(Braces, |p| p.list(LBrace, Self::arm));
    }

    fn arm(&mut self) {
        self.node(Arm, |p| {
            p.pattern();
            p.guard_and_body();
        });
    }

    pub(super) fn guard_and_body(&mut self) {
        if self.at(IfKw) {
            self.node_after_token(Guard, Self::expr);
        }
        self.arm_body();
    }

    fn arm_body(&mut self) {
        self.expect_rather_than(FatArrow, &[ThinArrow, Eq, Colon]);
        self.expr();
    }

    fn coarm(&mut self) {
        self.node(Coarm, |p| {
            p.path();
            if p.at(LParen) {
                p.pats();
            }
            p.arm_body();
        });
    }

    fn attempt(&mut self) {
        self.block();
        self.expect(CatchKw);
        self.braces("an arm", Self::arm);
    }

    fn handler(&mut self) {
        self.role();
        self.braces("a branch such as `label(x) => ...`", Self::branch);
    }

    fn branch(&mut self) {
        let param = |p: &mut Self| {
            p.node(BranchParam, |p| {
                p.pattern();
                p.annotation();
            });
        };
        self.node(Branch, |p| {
            p.label();
            p.expect_payload();
            p.node(Pats, |p| p.list(LParen, param));
            p.guard_and_body();
        });
    }

    fn spawn(&mut self) {
        self.block();
        self.rescue();
    }

    /// Whether `for`, a pattern and `in` come next. Otherwise `for` is a name.
    #[inline]
    pub(super) fn at_for(&self) -> bool {
        if !self.at_word("for") {
            return false;
        }
        let (mut index, mut is_complete) = (self.pos + 1, false);
        loop {
            match self.kind_at(index) {
                Lower if is_complete => return &self.text[self.range_at(index)] == "in",
                Lower | Upper | Underscore | LParen | LBracket | LBrace => is_complete = true,
                Dot | At | Pipe => is_complete = false,
                _ => return false,
            }
            index = self.after_brackets(index).unwrap_or(index + 1);
        }
    }

    pub(super) fn for_loop(&mut self) {
        self.node(ForExpr, |p| {
            p.bump_as(SoftKeyword);
            p.pattern();
            if p.at_word("in") {
                p.bump_as(SoftKeyword)
            } else {
                p.expected("`in`")
            }
            p.expr();
            p.block();
        });
    }

    pub(super) fn timeout(&mut self) {
        if self.at_word("timeout") && matches!(self.nth(1), LParen | LBrace | Int) {
            self.node(Timeout, |p| {
                p.bump_as(SoftKeyword);
                if !p.at(LParen) {
                    p.missing(
                        Error,
                        "`(`",
                        Some("the milliseconds go in parentheses: `timeout(500) { ... }`"),
                    );
                    p.skip_until(|p| p.at(LBrace) || p.at(Semi));
                }
                p.node(Args, |p| p.bracketed(LParen, Self::expr));
                p.block();
            });
        }
    }

    pub(super) fn rescue(&mut self) {
        if self.at(RescueKw) {
            self.node_after_token(Rescue, Self::block);
            if self.at_word("timeout") && self.nth(1) == LParen && !self.at_line_start() {
                self.missing(Error, "`;`", Some("`timeout` comes before `rescue`"));
            }
        }
    }

    fn register(&mut self) {
        self.nested(MissingExpr, Self::postfix);
        self.expect(AsKw);
        self.role();
        self.block();
    }

    fn access_point(&mut self) {
        let role_session = |p: &mut Self| {
            p.node(Field, |p| {
                p.role();
                p.expect_rather_than(Colon, &[Eq]);
                p.expr();
            });
        };
        self.node(Roles, |p| match p.nth(2) {
            Colon | Eq => p.list(LParen, role_session),
            _ => p.bracketed(LParen, |p| p.nested(MissingExpr, Self::postfix)),
        });
    }

    pub(super) fn role(&mut self) {
        if self.at(Upper) { self.bump_as(Role) } else { self.name(&[Upper], "a role") }
    }

    pub(super) fn at_label(&self) -> bool {
        self.kind().is_keyword() || matches!(self.kind(), Lower | Upper | String)
    }

    pub(super) fn label(&mut self) {
        if self.at_label() {
            return self.bump_as(Label);
        }
        let help = self.at(Int).then_some("a label that is a number goes in quotes");
        self.missing(Error, "a message label", help);
    }

    fn expect_payload(&mut self) {
        if !self.at(LParen) {
            self.missing(Error, "`(`", Some("a message without a payload has `()`"));
        }
    }

    pub(super) fn send(&mut self) {
        self.node(SendExpr, |p| {
            p.bump_as(Role);
            p.bump();
            // A half-typed send leaves the next line alone.
            if p.nth(1) != LParen && p.at_line_start() {
                return p.expected("a message label");
            }
            p.label();
            p.expect_payload();
            p.args();
        });
    }

    pub(super) fn choice(&mut self) {
        self.bump_as(Role);
        self.bump();
        self.braces("a message", |p| {
            p.node(Message, |p| {
                p.message_head(false);
                p.expr();
            });
        });
    }

    /// `label(payload) .`
    pub(super) fn message_head(&mut self, may_be_code: bool) {
        self.label();
        self.payload();
        if !self.eat(Dot) {
            let help = match may_be_code {
                true => "code receives with a handler: `suspend handler Role { label(x) => ... }`",
                false => "say what follows the message, or `. end` if nothing does",
            };
            self.missing(Error, "`.`", Some(help));
        }
    }

    pub(super) fn payload(&mut self) {
        self.expect_payload();
        self.parts();
    }
}
