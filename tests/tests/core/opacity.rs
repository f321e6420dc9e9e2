//! The verifier demands `Opaque` where a type would otherwise see a wrong value.

use crate::{assert_refused, core};
use maty_check::core::{Definition, Expr, ExprId, ExprKind, Program};

const REORDERED: &str = "
data Is(t: Type) { Is }
data Boxed { Boxed(0 t: Type) }
type Inside(boxed: Boxed) = match boxed { Boxed(t) => t };
fn left[y, x](_a: x, _b: y) -> Boxed { Boxed(x) }
fn given() -> {f: forall[y, x] (x, y) -> Boxed} { {f = left} }
fn reordered() -> {f: forall[x, y] (x, y) -> Boxed} { given() }
";

fn without_marks(mut program: Program) -> Program {
    let mut removed = 0;
    for expr in &mut program.exprs {
        if let ExprKind::Opaque(value) = expr.kind {
            expr.kind = ExprKind::Subsume(value);
            removed += 1;
        }
    }
    assert!(removed > 0);
    program
}

#[test]
fn a_mark_that_no_type_needs_may_be_missing() {
    assert_eq!(without_marks(core(REORDERED)).verify(), Ok(()));
}

#[test]
fn no_type_may_rest_on_a_value_whose_mark_is_missing() {
    let seen = r#"Is(Inside(reordered().f(true, "s")))"#;
    let source = format!(
        "{REORDERED} fn text(it: Is(String)) -> Is(String) {{ it }} fn seen(it: {seen}) -> {seen} {{ it }}"
    );
    let mut program = without_marks(core(&source));
    // With its implicit arguments in the wrong places, `left` gives `String`. The run gives `Bool`.
    let place = |name: &str| program.declarations.iter().position(|it| it.name == name).unwrap();
    let (text, seen) = (place("text"), place("seen"));
    let (Definition::Value { ty: wanted, .. }, Definition::Value { value, .. }) = (
        program.declarations[text].definition.clone(),
        program.declarations[seen].definition.clone(),
    ) else {
        panic!("both are functions")
    };
    let span = program[value].span;
    program.exprs.push(Expr { kind: ExprKind::Subsume(value), ty: wanted, span });
    let value = ExprId(program.exprs.len() as u32 - 1);
    program.declarations[seen].definition = Definition::Value { ty: wanted, value };
    assert_refused(&program, "opaque");
}
