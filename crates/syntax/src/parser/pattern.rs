//! Patterns.

use super::Parser;
use crate::Kind::*;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) {
        let marker = self.start();
        self.simple_pattern();
        if self.at(Pipe) {
            while self.eat(Pipe) {
                self.simple_pattern();
            }
            self.finish(marker, OrPat);
        }
    }

    /// The patterns of a constructor, a destructor or a clause.
    pub(super) fn pats(&mut self) {
        self.node(Pats, |p| p.list1(LParen, "a pattern", Self::pattern));
    }

    fn simple_pattern(&mut self) {
        match (self.kind(), self.nth(1)) {
            (Underscore, _) => self.leaf(WildcardPat),
            (Minus, Int | Float) => self.node_after_token(LiteralPat, Self::bump),
            (kind, _) if kind.is_literal() => self.leaf(LiteralPat),
            (Upper, _) | (Lower, Dot) => self.nested(MissingPat, Self::constructor_pattern),
            (Lower, At) => self.node_after_token(BindPat, |p| {
                p.bump();
                p.nested(MissingPat, Self::simple_pattern);
            }),
            (Lower, _) => self.leaf(BindPat),
            (LParen | LBracket | LBrace, _) => self.nested(MissingPat, Self::bracketed_pattern),
            (kind, Eq | Colon | Comma | FatArrow | Eof) if kind.is_keyword() => {
                self.node(MissingPat, |p| p.name(&[Lower], "a pattern"));
            }
            _ => self.missing(MissingPat, "a pattern", None),
        }
    }

    fn constructor_pattern(&mut self) {
        self.node(ConstructorPat, |p| {
            p.path();
            if p.at(LParen) {
                p.pats();
            }
        });
    }

    fn bracketed_pattern(&mut self) {
        match self.kind() {
            LParen => self.node(TuplePat, |p| p.list(LParen, Self::pattern)),
            LBracket => self.node(ListPat, |p| p.list_with_rest(LBracket, Self::pattern)),
            _ if self.nth(1) == RBrace => {
                self.node(RecordPat, |p| p.list1(LBrace, "a field name", Self::field_pattern));
            }
            _ => self.node(RecordPat, |p| p.list_with_rest(LBrace, Self::field_pattern)),
        }
    }

    fn field_pattern(&mut self) {
        self.node(Field, |p| {
            p.name(&[Lower], "a field name");
            if matches!(p.kind(), Eq | Colon) {
                p.expect_rather_than(Eq, &[Colon]);
                p.pattern();
            }
        });
    }
}
