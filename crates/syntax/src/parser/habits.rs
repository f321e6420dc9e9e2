//! Advice for text that is written as another language would have it.

use super::Parser;
use crate::Kind::{self, *};

const LAMBDA: &str = "a function is written `fn(x) { ... }`";
const LOOP: &str = "a loop is a recursive function, or `for x in xs { ... }`";
const BRACES: &str = "a body goes in braces: `{ ... }`";

impl Parser<'_> {
    /// What to write, if the tokens around the unexpected one show a habit.
    pub(super) fn habit(&self) -> Option<&'static str> {
        let before = |back: usize| self.pos.checked_sub(back);
        let kind_before = |back| before(back).map_or(Eof, |index| self.tokens[index].kind);
        let word_before = |back| before(back).map_or("", |index| &self.text[self.range_at(index)]);
        let touches = self.previous().is_some_and(|it| it.end == self.tokens[self.pos].start);
        let word = if self.at(Eof) { "" } else { self.word() };
        // How far back the `(` of `(x, y) =>` stands.
        let parameters =
            (2..).find(|&back| !matches!(kind_before(back), Lower | Comma)).unwrap_or(2);
        Some(match (kind_before(1), self.kind(), self.nth(1)) {
            _ if let Some(help) =
                after_word(word_before(1)).filter(|_| kind_before(1) == Lower) =>
            {
                help
            }
            _ if let Some(help) = at_word(word) => help,
            (Plus | Minus | Star | Slash | PlusPlus, Eq, _) if touches => {
                "there is no `+=`; a `state` is set with `name := name + 1`"
            }
            (PlusPlus, Semi | RParen | Eof, _) => {
                "`++` joins strings; a `state` is set with `name := name + 1`"
            }
            (EqEq | BangEq, Eq, _) if touches => "values are compared with `==` and `!=`",
            (Less, Greater, _) if touches => "`!=` compares values, and `++` joins strings",
            (Less, Minus, _) | (_, Less, Minus) if touches => "a `state` is set with `:=`",
            (Upper, Colon, Colon) | (Colon, Colon, _)
                if kind_before(2) == Upper || kind_before(1) == Upper =>
            {
                "a constructor or a function is written without the name of its type"
            }
            (_, Colon, Colon) | (Colon, Colon, _) => {
                "an item goes in front of a list with `[x, ..rest]`"
            }
            (_, Pipe, _) if self.is_inside(LBracket) => {
                "an item goes in front of a list with `[x, ..rest]`"
            }
            (LBrace | Comma, Pipe, _) if self.is_inside(LBrace) => {
                "arms are separated by commas, with no `|` before them"
            }
            (LParen | Comma | Eq, Pipe | PipePipe, _) => LAMBDA,
            (RParen | Lower, FatArrow, _)
                if !self.is_inside(LBrace)
                    || kind_before(2) == Eq
                    || kind_before(parameters + 1) == Eq =>
            {
                LAMBDA
            }
            (FnKw, Lower, ThinArrow | Comma) | (FnKw, LBrace, _) => LAMBDA,
            (Lower | RParen | Int, Question, _) => {
                "choose with `if c { a } else { b }`, and take a `Result` apart with `match`"
            }
            (Int | Lower, DotDot, _) => "`range(low, high)` gives a list of numbers",
            (Lower, Bang, LParen) if touches => {
                "there are no macros: `print(text)` prints, and `++` joins strings"
            }
            (Upper, Less, _) => TYPE_ARGUMENTS,
            (Greater, ..) if kind_before(3) == Less && kind_before(4) == Upper => TYPE_ARGUMENTS,
            (LParen | Comma | Eq | LBrace, Colon, Lower) => {
                "there are no atoms; declare constructors with `data`"
            }
            (_, Semi, _) if self.is_inside(LBracket) => {
                "the items of a list are separated by commas"
            }
            (LParen, Star, _) => "a comment starts with `//`",
            (LetKw, RecKw, _) => "a recursive function is declared with `fn`",
            (Lower, Lower | LParen, _) if kind_before(2) == LetKw => {
                "a function is declared with `fn name(x) { ... }`"
            }
            (Lower, Lower | Int | String, _) if !self.at_line_start() => {
                "the arguments of a call go in parentheses: `f(x)`"
            }
            _ => return None,
        })
    }

    /// Takes the `<String, Int>` of `Map<String, Int>` as one mistake, if that is what is at hand.
    #[cold]
    pub(super) fn skip_angle_arguments(&mut self) -> bool {
        let Some(name) = self.previous().filter(|it| it.kind == Upper) else { return false };
        // No other name of that kind is a number.
        if name.end != self.tokens[self.pos].start
            || &self.text[self.range_at(self.pos - 1)] == "Zero"
        {
            return false;
        }
        let mut depth = 0;
        let inside = self.tokens[self.pos..].iter().take(64).map(|it| it.kind);
        let closer = inside
            .take_while(|it| matches!(it, Upper | Lower | Comma | Dot | Less | Greater))
            .position(|it| {
                depth += i32::from(it == Less) - i32::from(it == Greater);
                depth == 0
            });
        let Some(last) = closer.map(|it| self.pos + it) else { return false };
        self.missing(Error, "`(`", Some(TYPE_ARGUMENTS));
        self.skip_until(|p| p.pos > last);
        true
    }

    #[cold]
    pub(super) fn skip_while_let(&mut self) {
        self.missing(Error, "a statement", Some(LOOP));
        let start = self.pos;
        self.skip_until(|p| {
            p.pos > start && (p.at(Semi) || p.previous().is_some_and(|it| it.kind == RBrace))
        });
    }

    /// Whether the innermost brackets around the token at hand open with this one.
    pub(super) fn is_inside(&self, open: Kind) -> bool {
        open.closer() == Some(self.tokens[self.limit].kind)
    }
}

const TYPE_ARGUMENTS: &str = "the arguments of a type go in parentheses: `List(Int)`";

/// For a word that is unexpected itself.
fn at_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "in" => "a `let` ends with `;`, and holds for the rest of its block",
        "then" | "do" => BRACES,
        "with" => "the arms go in braces: `match x { pattern => value, ... }`",
        "and" | "or" => "the operators are `&&` and `||`",
        "timeout" => "only a `suspend` has a `timeout`",
        "mod" => "the remainder is `%`",
        "when" => "a guard starts with `if`",
        "elif" | "elsif" => "write `else if`",
        "of" => "the fields of a constructor go in parentheses",
        "^" => "`++` joins strings",
        _ => return None,
    })
}

/// For a word that was read as a name, so that what follows it is unexpected.
fn after_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "const" | "var" | "val" => "a variable is bound with `let`",
        "fun" | "function" | "lambda" => LAMBDA,
        "def" | "defp" => "a function starts with `fn`",
        "return" => "a block's value is its last expression, without `return`",
        "while" | "loop" => LOOP,
        "elif" | "elsif" => "write `else if`",
        "case" => "a value is taken apart with `match x { pattern => value, ... }`",
        "receive" => "code receives with `suspend handler Role { label(x) => ... }`",
        "not" => "`!` negates a `Bool`",
        "throw" => "an exception is thrown with `raise`",
        "new" => "a constructor is called without `new`",
        "await" => {
            "`await(inbox, fn(value) { ... })` waits for a post, and `suspend` for a message"
        }
        _ => return None,
    })
}
