//! A tiny back end: it compiles the arithmetic functions of a Maty file to JavaScript, after one
//! optimisation whose result the verifier checks.
//!
//! ```text
//! cargo run -p maty-check --example javascript [FILE]
//! ```

use maty_check::Project;
use maty_check::core::{
    BinaryOp, Constant, Definition, ExprId, ExprKind, PatternId, PatternKind, Program, Quantity,
    Statement, VariableId,
};
use std::error::Error;

const SAMPLE: &str = "
fn factorial(n: Nat) -> Nat { match n { Zero => 1, Succ(less) => n * factorial(less) } }
fn keep(0 a: Type, 1 x: a) -> a { x }
fn seconds(days) { let day = 24 * 60 * 60; keep(Int, days * day) }
fn main() { print(show(factorial(20))); print(show(seconds(7))) }
";

type Text = Result<String, Box<dyn Error>>;

fn main() -> Result<(), Box<dyn Error>> {
    let source = std::env::args().nth(1).map_or(Ok(SAMPLE.to_owned()), std::fs::read_to_string)?;
    print!("{}", compile(&source)?);
    Ok(())
}

fn compile(source: &str) -> Text {
    let mut project = Project::new();
    project.set_source("main.maty", source);
    let mut program = project.core("main.maty").map_err(|errors| errors[0].message.clone())?;
    fold_products(&mut program);
    program.verify()?;

    let mut script = String::from("const print = console.log, show = String;\n");
    for (declaration, id) in program.declarations.iter().zip(0..) {
        if let Definition::Value { value, .. } = declaration.definition {
            script += &format!("const {}${id} = {};\n", declaration.name, expr(&program, value)?);
        }
    }
    if let Some(main) = program.main {
        script += &format!("{};\n", expr(&program, main)?);
    }
    Ok(script)
}

/// Multiplies constants. An operand comes before its operator in the table, so one sweep does it.
fn fold_products(program: &mut Program) {
    for id in (0..program.exprs.len() as u32).map(ExprId) {
        if let ExprKind::Binary { op: BinaryOp::Multiply, left, right } = program[id].kind
            && let ExprKind::Constant(Constant::Int(left @ 0..)) = program[left].kind
            && let ExprKind::Constant(Constant::Int(right @ 0..)) = program[right].kind
            && let Some(product) = left.checked_mul(right)
        {
            program[id].kind = ExprKind::Constant(Constant::Int(product));
        }
    }
}

fn name(program: &Program, variable: VariableId) -> String {
    format!("{}_{}", program[variable].name, variable.0)
}

fn constant(constant: &Constant) -> Text {
    Ok(match constant {
        Constant::Unit => "null".to_owned(),
        Constant::Bool(value) => value.to_string(),
        Constant::Int(value) => format!("{value}n"),
        Constant::String(value) => format!("{value:?}"),
        other => Err(format!("this back end has no {other:?}"))?,
    })
}

fn expr(program: &Program, id: ExprId) -> Text {
    let part = |id: &ExprId| expr(program, *id);
    Ok(match &program[id].kind {
        ExprKind::Constant(value) => constant(value)?,
        ExprKind::Variable(variable) => name(program, *variable),
        ExprKind::Global(global) => format!("{}${}", program[*global].name, global.0),
        ExprKind::Primitive(primitive) => primitive.text().to_owned(),
        // These are for the verifier, and leave no code.
        ExprKind::Subsume(value)
        | ExprKind::Opaque(value)
        | ExprKind::Narrow { value, .. }
        | ExprKind::Abstract { value, .. }
        | ExprKind::Instantiate { value, .. } => part(value)?,
        // Quantities say which parameters and arguments need not exist.
        ExprKind::Lambda { params, body } => {
            let kept = params.iter().filter(|&&param| program[param].quantity != Quantity::Zero);
            let params: Vec<String> = kept.map(|&param| name(program, param)).collect();
            format!("(({}) => {})", params.join(", "), part(body)?)
        }
        ExprKind::Call { callee, args } => {
            let kept =
                args.iter().filter(|&&arg| !matches!(program[arg].kind, ExprKind::Erased(_)));
            format!(
                "{}({})",
                part(callee)?,
                kept.map(part).collect::<Result<Vec<_>, _>>()?.join(", ")
            )
        }
        ExprKind::Binary { op: BinaryOp::Concat, left, right } => {
            format!("({} + {})", part(left)?, part(right)?)
        }
        ExprKind::Binary { op, left, right } => {
            format!("({} {} {})", part(left)?, op.text(), part(right)?)
        }
        ExprKind::Block { statements, value } => {
            let statements: Text = statements.iter().map(|it| statement(program, it)).collect();
            format!("(() => {{ {}return {}; }})()", statements?, part(value)?)
        }
        ExprKind::Match(cases) => {
            let mut arms = String::new();
            for arm in &cases.arms {
                let (test, bindings) = pattern(program, arm.pattern, "$")?;
                let guard = arm.guard.as_ref().map_or(Ok("true".to_owned()), part)?;
                arms += &format!(
                    "if ({test}) {{ {bindings}if ({guard}) return {}; }} ",
                    part(&arm.body)?
                );
            }
            format!("($ => {{ {arms}}})({})", part(&cases.subject)?)
        }
        other => Err(format!("this back end has no {other:?}"))?,
    })
}

fn statement(program: &Program, statement: &Statement) -> Text {
    match statement {
        Statement::Do(value) => Ok(format!("{}; ", expr(program, *value)?)),
        Statement::Let { pattern: id, value, .. }
            if matches!(program[*id].kind, PatternKind::Bind { .. }) =>
        {
            Ok(pattern(program, *id, &expr(program, *value)?)?.1)
        }
        other => Err(format!("this back end has no {other:?}"))?,
    }
}

/// The test that a pattern makes of `subject`, and the variables that it then declares.
fn pattern(
    program: &Program,
    id: PatternId,
    subject: &str,
) -> Result<(String, String), Box<dyn Error>> {
    Ok(match &program[id].kind {
        PatternKind::Wildcard => ("true".to_owned(), String::new()),
        PatternKind::Bind { variable, inner: None } => {
            ("true".to_owned(), format!("const {} = {subject}; ", name(program, *variable)))
        }
        PatternKind::Constant(value) => {
            (format!("{subject} === {}", constant(value)?), String::new())
        }
        PatternKind::Succ(inner) => {
            let (test, bindings) = pattern(program, *inner, &format!("{subject} - 1n"))?;
            (format!("{subject} > 0n && {test}"), bindings)
        }
        other => Err(format!("this back end has no {other:?}"))?,
    })
}

#[test]
fn the_sample_is_folded_and_loses_its_erased_parameter() {
    let script = compile(SAMPLE).unwrap();
    assert!(script.contains("= 86400n;"), "{script}");
    let keep = script.lines().find(|line| line.starts_with("const keep")).unwrap();
    assert!(keep.contains("((x_") && !keep.contains("a_"), "{keep}");
}
