//! Items, declarations and statements.

use super::Parser;
use crate::Kind::{self, *};

impl Parser<'_> {
    pub(super) fn item(&mut self) {
        self.guarded_item(|p| {
            if p.at(ImportKw) {
                return p.import();
            }
            if p.at(Semi) {
                p.stray_semicolon();
                return Error;
            }
            p.eat(PubKw);
            match p.kind() {
                LetKw | StateKw => p.variable(),
                ProtocolKw => p.protocol(),
                Lower if p.at_aux_protocol() => p.protocol(),
                _ => p.declaration().unwrap_or_else(|| p.no_item()),
            }
        });
    }

    fn no_item(&mut self) -> Kind {
        let help = match self.word() {
            "fun" | "func" | "function" | "def" => "a function starts with `fn`",
            "enum" | "struct" | "class" => "a type is declared with `data` or `type`",
            "const" | "val" | "var" => "a value is declared with `let` or `state`",
            "use" | "open" | "include" => "a file is imported with `import \"file.maty\" as name;`",
            "import" => "an import cannot be `pub`",
            "global" => "a protocol starts with `protocol` alone",
            _ => "a file holds `fn`, `let`, `type`, `session`, `data` and other declarations",
        };
        self.missing(Error, "an item", Some(help));
        Error
    }

    fn import(&mut self) -> Kind {
        self.bump();
        if !self.eat(String) {
            let help = "write `import \"file.maty\" as name;` or `import \"file.maty\" { names };`";
            self.missing(Error, "a path in quotes", Some(help));
        }
        if self.eat(AsKw) {
            self.name(&[Lower], "a name for the module");
        } else if self.at(LBrace) {
            let what = "a name to import";
            self.node(Braces, |p| p.list1(LBrace, what, |p| p.name(&[Lower, Upper], what)));
        } else {
            self.expected("`as` or `{`");
        }
        self.semicolon(None);
        Import
    }

    /// A top-level `let` or `state`.
    fn variable(&mut self) -> Kind {
        let kind = if self.at(LetKw) { Let } else { State };
        self.bump();
        self.name(&[Lower], "a name");
        if kind == State && !self.at(Colon) {
            self.missing(Error, "`:`", Some("a `state` needs its type: `state name: Type = ...`"));
        }
        self.annotation();
        self.definition();
        kind
    }

    /// `= expr ;`
    fn definition(&mut self) {
        self.expect_rather_than(Eq, &[ColonEq, EqEq]);
        self.expr();
        self.semicolon(None);
    }

    pub(super) fn annotation(&mut self) {
        if self.at(Colon) {
            self.node_after_token(Annotation, Self::expr);
        }
    }

    /// The contents of a declaration that may also stand in a block, if one starts here.
    fn declaration(&mut self) -> Option<Kind> {
        Some(match self.kind() {
            FnKw => self.function(),
            DataKw | ExceptionKw if self.nth(2) == Eq && self.at_second_name() => {
                self.type_name();
                self.bump();
                self.path();
                self.semicolon(None);
                SecondName
            }
            TypeKw | SessionKw => {
                self.type_head();
                self.definition();
                Alias
            }
            DataKw => {
                self.type_head();
                if self.at(Eq) {
                    let help = "constructors go in braces: `data Option(a) { None, Some(a) }`";
                    self.missing(Error, "`{`", Some(help));
                    self.skip_statement();
                } else {
                    self.node(Braces, |p| p.list(LBrace, |p| p.member(false)));
                }
                Data
            }
            CodataKw => {
                self.type_head();
                self.node(Braces, |p| p.list1(LBrace, "a destructor", |p| p.member(true)));
                Codata
            }
            ExceptionKw => {
                self.bump();
                self.member(false);
                self.semicolon(None);
                Exception
            }
            _ => return None,
        })
    }

    /// Tells `data T = U;` from constructors written as in ML.
    fn at_second_name(&self) -> bool {
        self.at(ExceptionKw) || !matches!(self.nth(4), Pipe | LParen) && self.nth(3) != Pipe
    }

    fn type_name(&mut self) {
        self.bump();
        self.name(&[Upper], "a name");
    }

    fn type_head(&mut self) {
        self.type_name();
        if self.at(LParen) {
            let param = |p: &mut Self| {
                p.node(Param, |p| {
                    p.name(&[Lower], "a type parameter");
                    p.annotation();
                });
            };
            self.node(Params, |p| p.list1(LParen, "a type parameter", param));
        } else if self.at(LBracket) || self.at(Less) {
            self.missing(Error, "`(`", Some("the parameters of a type go in parentheses"));
            self.skip_until(|p| matches!(p.kind(), Eq | LBrace) || p.at_declaration());
        }
    }

    fn member(&mut self, is_destructor: bool) {
        self.node(Member, |p| {
            p.name(&[Upper], if is_destructor { "a destructor" } else { "a constructor" });
            if p.at(LParen) {
                p.parts();
            }
            if is_destructor {
                p.node(Returns, |p| {
                    p.expect_rather_than(ThinArrow, &[Colon, FatArrow]);
                    p.expr();
                });
            }
        });
    }

    pub(super) fn path(&mut self) {
        self.node(Path, |p| {
            if p.at(Lower) && p.nth(1) == Dot {
                p.bump();
                p.bump();
            } else if p.at(Upper) && p.nth(1) == Dot && p.nth(2) == Upper {
                p.missing(Error, "a constructor", Some("write it without the name of its type"));
                p.skip_until(|p| p.at(Upper) && p.nth(1) != Dot);
            }
            p.name(&[Upper], "an upper-case name");
        });
    }

    fn function(&mut self) -> Kind {
        self.bump();
        self.name(&[Lower, Upper], "the function's name");
        if self.at(LBrace) {
            if matches!(self.nth(1), LParen | Eof) {
                self.node(Braces, |p| p.list1(LBrace, "a clause", Self::clause));
                return Fn;
            }
            self.missing(Error, "`(`", Some("a function without parameters has `()`"));
        }
        if self.at(LBracket) {
            self.generics();
        } else if self.at(Less) {
            self.missing(Error, "`(` or `[`", Some("type variables go in square brackets"));
            self.skip_until(|p| p.at(LParen) || p.at_declaration());
        }
        self.signature();
        let after_patterns = self.after_brackets(self.pos + 1).map(|index| self.kind_at(index));
        if self.at(LBrace)
            && self.nth(1) == LParen
            && matches!(after_patterns, Some(FatArrow | IfKw))
        {
            self.node(Braces, |p| p.list1(LBrace, "a clause", Self::clause));
        } else {
            self.body();
        }
        Fn
    }

    fn clause(&mut self) {
        self.node(Clause, |p| {
            p.pats();
            p.guard_and_body();
        });
    }

    pub(super) fn signature_and_block(&mut self) {
        self.signature();
        self.body();
    }

    fn signature(&mut self) {
        self.node(Params, |p| p.list(LParen, Self::param));
        if matches!(self.kind(), ThinArrow | TildeArrow)
            || self.at(Minus) && self.nth(1) == LBracket
        {
            self.returns();
        } else if !self.at(LBrace) {
            let help = self.at(Colon).then_some("the result type follows `->`");
            self.missing(Error, "`->` or `{`", help);
        }
    }

    fn body(&mut self) {
        if !self.at(LBrace) {
            self.expected("`{`");
            self.skip_until(|p| matches!(p.kind(), LBrace | Semi | Comma) || p.at_declaration());
        }
        self.block();
    }

    fn param(&mut self) {
        self.node(Param, |p| {
            if p.at_quantity() {
                p.bump_as(Quantity);
            }
            match (p.kind(), p.nth(1)) {
                (LParen | LBracket | LBrace, _) | (Upper, LParen) | (Lower, Dot) => p.pattern(),
                _ => p.name(&[Lower, Underscore], "a parameter"),
            }
            p.annotation();
        });
    }

    pub(super) fn at_quantity(&self) -> bool {
        self.at(ManyKw) || self.at(Int) && matches!(self.word(), "0" | "1")
    }

    /// An arrow and the type after it.
    pub(super) fn returns(&mut self) {
        self.node(Returns, |p| {
            if !p.eat(ThinArrow) && !p.eat(TildeArrow) {
                p.node_after_token(Arrow, |p| {
                    p.bracketed(LBracket, |p| {
                        p.expr();
                        if p.eat(FatArrow) {
                            p.expr();
                        }
                    });
                    p.expect(ThinArrow);
                });
            }
            p.expr();
        });
    }

    pub(super) fn generics(&mut self) {
        self.node(Generics, |p| p.list1(LBracket, "a type variable", Self::generic));
    }

    fn generic(&mut self) {
        self.node(Generic, |p| {
            p.name(&[Lower], "a type variable");
            let mut separator = Colon;
            while p.eat(separator) {
                separator = Plus;
                if p.at_record_bound() {
                    p.node(RecordBound, |p| p.list_with_rest(LBrace, Self::field_type));
                } else {
                    p.nested(MissingExpr, Self::postfix);
                }
            }
        });
    }

    fn at_record_bound(&self) -> bool {
        let end = self.after_brackets(self.pos);
        self.at(LBrace) && end.is_none_or(|end| self.tokens[end - 2].kind == DotDot)
    }

    /// A list that may end in `..` after at least one element; in square brackets, with a name.
    pub(super) fn list_with_rest(&mut self, open: Kind, mut element: impl FnMut(&mut Self)) {
        let first = self.pos + 1;
        self.list(open, |p| {
            if !p.at(DotDot) || p.pos == first {
                return element(p);
            }
            p.node_after_token(Rest, |p| {
                if open == LBracket && !p.eat(Lower) {
                    p.eat(Underscore);
                }
            });
            if !p.at(Eof) {
                p.missing(Error, "the closing bracket", Some("`..` comes last"));
            }
        });
    }

    pub(super) fn block(&mut self) {
        if !self.at(LBrace) {
            return self.missing(MissingExpr, "`{`", None);
        }
        self.node(Block, |p| {
            p.bracketed(LBrace, |p| {
                while !p.at(Eof) {
                    p.statement();
                }
            });
        });
    }

    fn statement(&mut self) {
        self.resume_at_statement();
        let marker = self.start();
        let kind = match self.kind() {
            Semi => return self.stray_semicolon(),
            LetKw => self.let_statement(),
            Lower if self.nth(1) == LetKw && self.at_word("while") => return self.skip_while_let(),
            FnKw if self.nth(1) == LParen => return self.expr_statement(),
            FnKw | TypeKw | SessionKw | DataKw | CodataKw | ExceptionKw
                if matches!(self.nth(1), Lower | Upper) =>
            {
                let mut kind = None;
                self.nested(Error, |p| kind = p.declaration());
                kind.unwrap_or(Error)
            }
            _ if self.at_expr() => return self.expr_statement(),
            _ => return self.no_statement(),
        };
        self.finish(marker, kind);
    }

    fn no_statement(&mut self) {
        let after_brace = self.previous().is_some_and(|token| token.kind == RBrace);
        let help = if self.at_declaration() {
            Some("this may stand only at the top level of a file")
        } else if after_brace && self.at_binary_operator() {
            Some("the statement ended at its `}`; to go on with it, put it in parentheses")
        } else {
            None
        };
        self.missing(Error, "a statement", help);
        let start = self.pos;
        self.skip_until(|p| p.pos > start && (p.at(Semi) || p.at_line_start()));
        self.eat(Semi);
    }

    fn let_statement(&mut self) -> Kind {
        self.bump();
        if self.at_quantity() && !matches!(self.nth(1), Eq | Colon | Pipe) {
            self.bump_as(Quantity);
        }
        if self.at_word("mut") && self.nth(1) == Lower {
            let help = "a variable cannot change; an actor keeps what changes in a `state`";
            self.missing(Error, "a pattern", Some(help));
            self.node_after_token(Error, |_| ());
        }
        self.pattern();
        self.annotation();
        self.definition();
        Let
    }

    fn expr_statement(&mut self) {
        let (marker, first) = (self.start(), self.word());
        let mut ends_at_brace = match self.kind() {
            IfKw | MatchKw | FoldKw | SwitchKw | TryKw | SpawnKw | RegisterKw => true,
            LBrace => self.brace_kind() == Block,
            Lower => self.at_for(),
            _ => false,
        };
        let is_record = !ends_at_brace && self.at(LBrace);
        if ends_at_brace {
            self.nested(MissingExpr, Self::atom);
            if self.at(Dot) {
                ends_at_brace = false;
                self.suffixes(marker);
                self.operators(marker, 1);
            }
        } else {
            self.expr();
        }
        if self.at(Eof) {
            return;
        }
        if ends_at_brace || is_record {
            self.eat(Semi);
        } else {
            let help = match (first, self.kind()) {
                (_, Eq) => Some("`let` binds a variable, `:=` sets a `state`, and `==` compares"),
                ("return", _) => Some("a block's value is its last expression, without `return`"),
                ("while", _) => Some("a loop is a recursive function, or `for x in xs { ... }`"),
                ("for", _) => Some("a loop over a list is written `for x in xs { ... }`"),
                _ => None,
            };
            self.semicolon(help);
        }
        self.finish(marker, ExprStatement);
    }
}
