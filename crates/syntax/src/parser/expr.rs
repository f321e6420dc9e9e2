//! Expressions, from the loosest forms down to names and brackets. Chains stay flat.

use super::{Marker, Parser};
use crate::Kind::{self, *};

const COMPARISON: u8 = 4;

/// How tightly an infix operator binds; zero for any other token.
fn level(kind: Kind) -> u8 {
    match kind {
        PipeGreater => 1,
        PipePipe => 2,
        AmpAmp => 3,
        EqEq | BangEq | Less | LessEq | Greater | GreaterEq => COMPARISON,
        PlusPlus => 5,
        Plus | Minus => 6,
        Star | Slash | Percent => 7,
        _ => 0,
    }
}

impl Parser<'_> {
    pub(super) fn at_expr(&self) -> bool {
        match self.kind() {
            Lower | Upper | LParen | LBracket | LBrace | Minus | Bang | ForallKw | RecKw
            | SuspendKw | RaiseKw | EndKw | IfKw | SwitchKw | MatchKw | FoldKw | RecordKw
            | TryKw | HandlerKw | SpawnKw | RegisterKw | NewApKw | ApKw => true,
            FnKw => !self.at_declaration(),
            kind => kind.is_literal(),
        }
    }

    pub(super) fn at_binary_operator(&self) -> bool {
        level(self.kind()) > 0
    }

    fn no_expr(&mut self) {
        self.missing(MissingExpr, "an expression", None);
    }

    pub(super) fn expr(&mut self) {
        // Half of all expressions are an argument that is one name.
        if matches!((self.kind(), self.nth(1)), (Lower | Upper, Comma | Eof)) && self.may_nest() {
            return self.leaf(NameExpr);
        }
        if !self.at_expr() {
            return self.no_expr();
        }
        self.nested(MissingExpr, |p| match p.loose_form() {
            Some(kind) => p.node(kind, |p| p.loose(kind)),
            None => p.binary(1),
        });
    }

    /// The form that starts here, if it reaches as far right as it can.
    #[inline]
    fn loose_form(&self) -> Option<Kind> {
        match self.kind() {
            Lower => {
                let qualified = self.nth(1) == Dot && self.nth(2) == Lower;
                (self.nth(if qualified { 3 } else { 1 }) == ColonEq).then_some(AssignExpr)
            }
            Upper => self.session_form(),
            LParen => self.arrow_at(self.after_brackets(self.pos)?).then_some(FunctionTypeExpr),
            ForallKw => Some(ForallExpr),
            RecKw => Some(RecExpr),
            SuspendKw => Some(SuspendExpr),
            _ => None,
        }
    }

    fn session_form(&self) -> Option<Kind> {
        match (self.kind(), self.nth(1), self.nth(2)) {
            (Upper, Bang | Question, LBrace) => Some(ChoiceExpr),
            (Upper, Question, _) => Some(SequenceExpr),
            (Upper, Bang, _) if self.nth(3) == LParen => {
                (self.kind_at(self.after_brackets(self.pos + 3)?) == Dot).then_some(SequenceExpr)
            }
            _ => None,
        }
    }

    fn arrow_at(&self, index: usize) -> bool {
        let closes = |end| self.kind_at(end) == ThinArrow;
        match (self.kind_at(index), self.kind_at(index + 1)) {
            (ThinArrow | TildeArrow, _) => true,
            (Minus, LBracket) => self.after_brackets(index + 1).is_none_or(closes),
            _ => false,
        }
    }

    fn loose(&mut self, kind: Kind) {
        match kind {
            FunctionTypeExpr => {
                self.parts();
                self.returns();
            }
            ChoiceExpr => self.choice(),
            SequenceExpr => {
                let after = self.previous().map(|token| token.kind);
                let is_nested = self.depth > 1 || self.is_inside(LBrace);
                let receives_in_code = is_nested && self.nth(1) == Question;
                let may_be_code = matches!(after, Some(LBrace | RBrace | Semi))
                    || receives_in_code && after != Some(LParen);
                while self.session_form() == Some(SequenceExpr) {
                    self.node(Step, |p| {
                        p.bump_as(Role);
                        p.bump();
                        p.message_head(may_be_code);
                    });
                }
                self.expr();
            }
            AssignExpr => {
                self.postfix();
                self.expect(ColonEq);
                self.expr();
            }
            ForallExpr => {
                self.bump();
                self.generics();
                self.expr();
            }
            RecExpr => {
                self.bump();
                self.name(&[Upper], "a name for the loop");
                self.expect(Dot);
                self.expr();
            }
            _ => {
                self.bump();
                self.expr();
                self.timeout();
                self.rescue();
            }
        }
    }

    fn binary(&mut self, lowest: u8) {
        let marker = self.start();
        self.unary();
        self.operators(marker, lowest);
    }

    /// Goes on from an operand that starts at `marker`.
    #[inline]
    pub(super) fn operators(&mut self, marker: Marker, lowest: u8) {
        while level(self.kind()) >= lowest {
            if self.at(Less) && self.skip_angle_arguments() {
                return self.finish(marker, MissingExpr);
            }
            let current = level(self.kind());
            let first = self.pos;
            while level(self.kind()) == current {
                if current == COMPARISON && self.pos > first {
                    let help = "join two with `&&`; the arguments of a type go in parentheses";
                    self.needs_parentheses("comparisons cannot be chained", help);
                }
                self.bump();
                self.operand(|p| p.binary(current + 1));
            }
            self.finish(marker, BinaryExpr);
        }
    }

    fn operand(&mut self, tight: impl FnOnce(&mut Self)) {
        if !self.at_expr() {
            self.no_expr();
        } else if self.loose_form().is_some() {
            self.needs_parentheses("this form cannot be an operand", "put it in parentheses");
            self.expr();
        } else {
            tight(self);
        }
    }

    fn unary(&mut self) {
        match self.kind() {
            Minus | Bang => self.node_after_token(UnaryExpr, |p| {
                p.operand(|p| p.nested(MissingExpr, Self::unary));
            }),
            RaiseKw => self.node_after_token(RaiseExpr, Self::expr),
            _ => {
                let marker = self.start();
                self.postfix();
                if self.eat(AfterKw) {
                    self.label();
                    while self.eat(Dot) {
                        self.label();
                    }
                    self.finish(marker, AfterExpr);
                }
            }
        }
    }

    pub(super) fn postfix(&mut self) {
        let marker = self.start();
        self.atom();
        self.suffixes(marker);
    }

    #[inline]
    pub(super) fn suffixes(&mut self, marker: Marker) {
        let start = self.pos;
        loop {
            match self.kind() {
                LParen => self.args(),
                LBracket => self.node(TypeArgs, |p| p.list1(LBracket, "a type", Self::expr)),
                Dot => self.node_after_token(Select, Self::selected),
                At => self.node_after_token(Project, Self::role),
                _ => break,
            }
        }
        if self.pos > start {
            self.finish(marker, PostfixExpr);
        }
    }

    fn selected(&mut self) {
        match self.kind() {
            Lower | Upper => self.bump(),
            Int => {
                let help = "take a tuple apart with a pattern: `let (a, b) = pair;`";
                self.missing(Error, "a field name", Some(help));
            }
            _ if self.at_line_start() => self.expected("a field name"),
            _ => self.name(&[Lower], "a field name"),
        }
    }

    pub(super) fn args(&mut self) {
        self.node(Args, |p| p.list(LParen, Self::expr));
    }

    pub(super) fn atom(&mut self) {
        match self.kind() {
            Upper if self.nth(1) == Bang => self.send(),
            Lower if matches!(self.nth(1), Bang | Question) && self.nth(3) == LParen => {
                self.node(MissingExpr, Self::role);
            }
            Lower if self.at_for() => self.for_loop(),
            Lower | Upper => self.leaf(NameExpr),
            EndKw => self.leaf(EndExpr),
            kind if kind.is_literal() => self.leaf(LiteralExpr),
            LParen => self.parenthesised(),
            LBracket => self.node(ListExpr, |p| p.list(LBracket, Self::list_item)),
            LBrace => match self.brace_kind() {
                RecordTypeExpr => self.node(RecordTypeExpr, |p| p.list(LBrace, Self::field_type)),
                RecordExpr => self.record(),
                _ => self.block(),
            },
            _ => {
                if !self.keyword_form() {
                    self.no_expr();
                }
            }
        }
    }

    /// What the `{` at hand opens.
    pub(super) fn brace_kind(&self) -> Kind {
        let is_field = self.nth(1) == Lower || self.nth(1).is_keyword() && self.nth(1) != LetKw;
        match (self.nth(1), self.nth(2)) {
            (DotDot, _) => RecordExpr,
            (Lower, Comma) => RecordExpr,
            // An assignment that is written with `=` is no field.
            (_, Eq) if is_field && self.brackets_hold(Semi) => Block,
            (_, Eq) if is_field => RecordExpr,
            (_, Colon) if is_field => RecordTypeExpr,
            _ => Block,
        }
    }

    /// Whether the brackets at hand hold such a token, outside any inner ones.
    pub(super) fn brackets_hold(&self, kind: Kind) -> bool {
        let end = self.after_brackets(self.pos).unwrap_or(self.pos);
        let next = |&index: &usize| Some(self.after_brackets(index).unwrap_or(index + 1));
        let mut inside = std::iter::successors(Some(self.pos + 1), next).take_while(|&it| it < end);
        inside.any(|index| self.kind_at(index) == kind)
    }

    fn list_item(&mut self) {
        if !self.at(DotDot) {
            return self.expr();
        }
        self.node_after_token(Base, Self::expr);
        if self.at(Comma) && self.nth(1) != Eof {
            self.missing(Error, "`]`", Some("`..` comes last; `append` joins two lists"));
        }
    }

    pub(super) fn field_type(&mut self) {
        self.field(Colon, Eq);
    }

    fn field(&mut self, separator: Kind, slip: Kind) {
        self.node(Field, |p| {
            p.name(&[Lower], "a field name");
            p.expect_rather_than(separator, &[slip]);
            p.expr();
        });
    }

    fn record(&mut self) {
        let first = self.pos + 1;
        self.node(RecordExpr, |p| {
            p.list(LBrace, |p| {
                if p.at(Lower) && matches!(p.nth(1), Comma | Eof) {
                    return p.node_after_token(Field, |_| ());
                }
                if p.pos > first || !p.at(DotDot) {
                    return p.field(Eq, Colon);
                }
                p.node_after_token(Base, Self::expr);
                if p.at(Eof) || p.at(Comma) && p.nth(1) == Eof {
                    p.expected("a field to update");
                }
            });
        });
    }

    fn parenthesised(&mut self) {
        if !self.at_annotated() {
            return self.parts();
        }
        self.node(AnnotatedExpr, |p| {
            p.bracketed(LParen, |p| {
                p.expr();
                p.annotation();
            });
        });
    }

    /// Whether the parentheses at hand hold a colon of their own, but no comma and no quantity.
    fn at_annotated(&self) -> bool {
        let Some(end) = self.after_brackets(self.pos) else { return false };
        if matches!(self.nth(1), Int | ManyKw) && matches!(self.nth(2), Lower | Underscore) {
            return false;
        }
        let (mut index, mut colons) = (self.pos + 1, 0);
        while index < end {
            match self.tokens[index].kind {
                Comma => return false,
                // The colon of a motive is not an annotation.
                Colon if self.tokens[index - 2].kind != AsKw => colons += 1,
                _ => {}
            }
            index = self.after_brackets(index).unwrap_or(index + 1);
        }
        colons > 0
    }

    pub(super) fn parts(&mut self) {
        self.node(Parts, |p| p.list(LParen, Self::part));
    }

    fn part(&mut self) {
        let is_binder = |kind| matches!(kind, Lower | Underscore);
        let has_quantity = is_binder(self.nth(1)) && self.at_quantity();
        let has_binder = has_quantity || is_binder(self.kind()) && self.nth(1) == Colon;
        if !has_binder {
            return self.expr();
        }
        self.node(Part, |p| {
            if has_quantity {
                p.bump_as(Quantity);
            }
            p.bump();
            p.expect(Colon);
            p.expr();
        });
    }
}
