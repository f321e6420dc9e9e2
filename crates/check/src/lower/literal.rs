//! Constants and labels.

use super::Lowerer;
use crate::code::Code;
use crate::hir::Word;
use maty_syntax::{BadEscape, Kind, TextRange, Token};
use maty_types::{Literal, Quantity};

pub(super) fn quantity(token: Option<Token<'_>>) -> Option<Quantity> {
    Some(match token?.text() {
        "0" => Quantity::Zero,
        "1" => Quantity::One,
        _ => Quantity::Many,
    })
}

fn integer(digits: &str, is_negative: bool) -> Option<i64> {
    let sign = if is_negative { -1 } else { 1 };
    let mut digits = digits.bytes().filter(u8::is_ascii_digit);
    digits.try_fold(0i64, |n, digit| n.checked_mul(10)?.checked_add(sign * i64::from(digit - b'0')))
}

impl Lowerer<'_> {
    /// The value of a constant, which is negative if `whole` starts before it.
    pub(super) fn literal(&mut self, token: Token<'_>, whole: TextRange) -> Option<Literal> {
        let is_negative = whole.start() < token.range().start();
        let (value, range) = match token.kind() {
            Kind::Int => (
                integer(token.text(), is_negative).map(Literal::Int),
                "an `Int` lies between -9223372036854775808 and 9223372036854775807",
            ),
            Kind::Float => {
                let size =
                    token.text().replace('_', "").parse().ok().filter(|x: &f64| x.is_finite());
                let value = size.map(|size| if is_negative { -size } else { size });
                (value.map(|x| Literal::Float(x.to_bits())), "a `Float` is at most about 1.8e308")
            }
            Kind::String => {
                self.warn_of_interpolation(token);
                return Some(Literal::String(self.unquote(token)?.into()));
            }
            Kind::Char => return self.unquote(token)?.chars().next().map(Literal::Char),
            kind => return Some(Literal::Bool(kind == Kind::TrueKw)),
        };
        if value.is_none() {
            self.error(Code::SyntaxLiteral, whole, "this number is too large".into()).note(range);
        }
        value
    }

    fn unquote(&mut self, token: Token<'_>) -> Option<String> {
        let report = |BadEscape(escape): &BadEscape| {
            self.error(Code::SyntaxLiteral, token.range(), format!("`{escape}` is not an escape"))
                .help(r#"the escapes are \n, \r, \t, \0, \\, \", \' and \u{...} for a character"#);
        };
        maty_syntax::unquote(token.text()).inspect_err(report).ok()
    }

    /// A message label; `"a"` and `a` are the same one.
    pub(super) fn label(&mut self, token: Token<'_>) -> Option<Word> {
        if !token.text().starts_with('"') {
            return Some(self.word(token));
        }
        Some(Word { name: self.unquote(token)?.into(), at: self.mark(token.range()) })
    }
}
