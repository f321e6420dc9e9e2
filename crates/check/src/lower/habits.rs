//! Advice for code that parses, and is written as another language would have it.

use super::Lowerer;
use crate::code::Code;
use crate::db::Namespace;
use crate::hir::Expr;
use crate::problem::Problem;
use maty_syntax::Token;
use maty_syntax::ast::{self, Ast};
use maty_types::Name;

/// What to write for a name that other languages have.
pub(super) fn for_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "null" | "nil" | "undefined" | "Nothing" => {
            "a value that may be absent is an `Option`: `None` or `Some(x)`"
        }
        "println" | "puts" | "console" | "IO" | "printf" | "print_endline" | "print_string"
        | "log" => "`print(text)` prints a line",
        "to_string" | "toString" | "string_of_int" | "str" | "inspect" | "format" => {
            "`show(value)` gives a `String`, and `++` joins strings"
        }
        "len" | "size" => "`length(xs)` counts a list, and `string_length(text)` a string",
        "send" => "a message is sent with `Role ! label(value)`",
        "receive" | "recv" => "code receives with `suspend handler Role { label(x) => ... }`",
        "self" | "this" => "an actor has no name; it keeps its values in `state`",
        "return" => "a block's value is its last expression, without `return`",
        "break" | "continue" => {
            "a `for` runs to its end; to stop early, use `find` or a recursive function"
        }
        "throw" | "panic" | "failwith" => {
            "`raise` an exception, or use `assert(condition, message)`"
        }
        "not" => "`!` negates a `Bool`",
        "True" | "False" => "these are written `true` and `false`",
        "Error" => "a `Result` is `Ok(value)` or `Err(reason)`",
        "Just" => "an `Option` is `None` or `Some(x)`",
        "Vec" | "Array" | "list" => "a sequence is a `List(a)`",
        "HashMap" | "Dict" => "a table is a `Map(k, v)`",
        "i32" | "i64" | "int" | "Integer" | "number" => "the integers are `Int` and `Nat`",
        "u32" | "u64" | "usize" => "a number that is never negative is a `Nat`",
        "f32" | "f64" | "float" | "Double" => "a floating-point number is a `Float`",
        "bool" | "boolean" | "Boolean" => "the type of `true` and `false` is `Bool`",
        "string" | "Str" => "the type of text is `String`",
        "void" | "unit" | "Void" => "a function without a result gives `Unit`",
        _ => return None,
    })
}

impl Lowerer<'_> {
    /// `{x: 1}` is meant as a record, since `1` is no type.
    pub(super) fn record_type(&mut self, syntax: ast::RecordTypeExpr<'_>) -> Option<Expr> {
        let fields = self.fields(syntax.fields())?;
        let is_value = |field: &ast::Field<'_>| {
            use ast::Expr::*;
            matches!(
                field.value(),
                Some(Literal(_) | List(_) | Record(_) | Lambda(_) | Unary(_) | Binary(_))
            )
        };
        let Some(field) = syntax.fields().find(is_value) else {
            return Some(Expr::RecordType(fields));
        };
        // The tree may lack blanks and parentheses, so only a constant is quoted.
        let value = field.value()?;
        let operand = if let ast::Expr::Unary(it) = value { it.operand()? } else { value };
        let value = value.node().to_string();
        let is_short = value.len() <= 20 && !value.contains('\n');
        let value =
            if is_short && matches!(operand, ast::Expr::Literal(_)) { &value } else { "..." };
        let help = format!(
            "write `{} = {value}`; with `:` the braces are a record type",
            field.name()?.text()
        );
        self.error(
            Code::TypeNotAType,
            field.node().range(),
            "a field of a record is given with `=`".into(),
        )
        .help(help);
        None
    }

    /// `let Count = ...` reads as a pattern with a constructor.
    pub(super) fn refuse_capital_variable(&mut self, syntax: ast::Let<'_>) -> Option<()> {
        let Some(ast::Pat::Constructor(pat)) = syntax.pat() else { return Some(()) };
        let (path, has_fields) = (pat.path()?, pat.args().next().is_some());
        let name = Name::from(path.name()?.text());
        if has_fields || path.module().is_some() || self.doubts(name) || self.means_value(name) {
            return Some(());
        }
        let lower = name.to_lowercase();
        let help = format!("write `let {lower} =` for a value, or `type {name} =` for a type");
        self.error(
            Code::NameUnknown,
            path.node().range(),
            format!("a variable cannot be called `{name}`"),
        )
        .note("an upper-case name in a pattern is a constructor")
        .help(help);
        self.locals.poison(name);
        None
    }

    fn means_value(&self, name: Name) -> bool {
        self.meaning(name, Namespace::Value).is_some()
    }

    /// `"${name}"`, `"#{name}"` or `"{name}"`, where there is such a variable.
    pub(super) fn warn_of_interpolation(&mut self, token: Token<'_>) {
        let is_word =
            |text: &str| text.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | '.'));
        let holes =
            token.text().split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
        let mut holes = holes.filter(|it| is_word(it)).collect::<Vec<_>>();
        holes.retain(|hole| self.use_variable(hole.split('.').next().unwrap_or(hole).into()));
        if let Some(hole) = holes.first() {
            let at = self.mark(token.range());
            let message = format!("this string does not put in the value of `{hole}`");
            let mut problem = Problem::warning(Code::SyntaxInterpolation, self.site(at), message);
            problem.help(format!(
                "join the parts: `\"...\" ++ show({hole})`, without `show` for a `String`"
            ));
            self.problems.push(problem);
        }
    }
}
