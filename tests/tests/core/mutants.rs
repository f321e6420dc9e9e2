//! The verifier refuses a core that a faulty pass has changed.

use crate::{assert_refused, core};
use maty_check::core::{
    Base, Constant, ExprId, ExprKind, Program, Quantity, Statement, Type, Visibility,
};

const PROGRAMS: [&str; 3] = [
    include_str!("../../core/functional.maty"),
    include_str!("../../core/dependent.maty"),
    include_str!("../../core/actors.maty"),
];

const TOKEN: &str = "data Token { Token } fn spend(1 t: Token) -> Unit { match t { Token => () } }";

/// Changes one expression at a time. `change` says whether it did, and each result must be refused.
#[track_caller]
fn each_is_refused(change: impl Fn(&Program, &mut ExprKind) -> bool) {
    let mut changed = 0;
    for original in PROGRAMS.map(core) {
        let places = (0..original.exprs.len() as u32).map(ExprId);
        let mutant = |id: ExprId| {
            let mut kind = original[id].kind.clone();
            change(&original, &mut kind).then_some((id, kind))
        };
        for (id, kind) in places.filter_map(mutant).take(6) {
            let mut program = original.clone();
            program[id].kind = kind;
            assert!(program.verify().is_err(), "accepted after a change at {:?}", program[id].span);
            changed += 1;
        }
    }
    assert!(changed > 0, "nothing was changed");
}

#[test]
fn no_explicit_step_can_be_left_out() {
    use ExprKind::*;
    let unwrap = |inner: fn(&ExprKind) -> Option<ExprId>| {
        each_is_refused(|program, kind| {
            inner(kind).map(|id| *kind = program[id].kind.clone()).is_some()
        });
    };
    unwrap(|kind| if let Erased(value) = kind { Some(*value) } else { None });
    unwrap(|kind| if let Instantiate { value, .. } = kind { Some(*value) } else { None });
    unwrap(|kind| if let Abstract { value, .. } = kind { Some(*value) } else { None });
    unwrap(|kind| if let Witness { value, .. } = kind { Some(*value) } else { None });
    each_is_refused(|program, kind| match *kind {
        Subsume(value)
            if matches!(
                program[value].kind,
                Constant(_) | Variable(_) | Global(_) | Call { .. }
            ) =>
        {
            *kind = program[value].kind.clone();
            true
        }
        _ => false,
    });
}

#[test]
fn no_message_operand_or_branch_can_change() {
    use ExprKind::*;
    each_is_refused(|_, kind| {
        if let Send { label, .. } = kind {
            label.push('x');
            true
        } else {
            false
        }
    });
    each_is_refused(|_, kind| match kind {
        Send { role, .. } | Handler { role, .. } | Register { role, .. } => {
            role.push('x');
            true
        }
        _ => false,
    });
    each_is_refused(|_, kind| match kind {
        Handler { branches, .. } | Corecord(branches) => branches.pop().is_some(),
        _ => false,
    });
    each_is_refused(|_, kind| match kind {
        Match(cases) | Fold(cases) => cases.arms.pop().is_some(),
        _ => false,
    });
    each_is_refused(|_, kind| match kind {
        Call { args, .. } | Construct { args, .. } | Tuple(args) | Send { args, .. } => {
            args.pop().is_some()
        }
        _ => false,
    });
    each_is_refused(|_, kind| match kind {
        Match(cases) | Fold(cases) => cases.motive.take().is_some(),
        _ => false,
    });
}

/// The core of `source`, with every variable of one name read in place of another.
fn redirected(source: &str, from: &str, to: &str) -> Program {
    let mut program = core(&format!("{TOKEN} {source}"));
    let find = |name: &str| program.variables.iter().position(|it| it.name == name).unwrap() as u32;
    let (from, to) = (find(from), find(to));
    for expr in &mut program.exprs {
        match &mut expr.kind {
            ExprKind::Variable(variable) if variable.0 == from => variable.0 = to,
            _ => {}
        }
    }
    program
}

#[test]
fn quantities_are_counted() {
    let refused = |body: &str, from: &str, to: &str, reason: &str| {
        let header = "fn f(1 one: Token, free: Token, 0 ghost: Token, c: Bool, g: () -[P ! a() . end]-> Unit)";
        let source = format!("{header} -[P ! a() . end]-> Unit {{ {body} }}");
        assert_refused(&redirected(&source, from, to), reason);
    };
    refused("spend(one); spend(free); g()", "free", "one", "used twice");
    refused("spend(one); P ! a()", "one", "free", "is not used");
    refused("spend(one); g()", "one", "ghost", "erased `ghost` is used at run time");
    refused("let many x = free; spend(one); g()", "free", "one", "many times");
    refused(
        "if c { spend(free) }; spend(one); g()",
        "free",
        "one",
        "in one branch and not in another",
    );
    refused("spend(one); g(); spend(free)", "one", "free", "waits across");
    refused(
        "fold 2 { Zero => (), Succ(_) => spend(free) }; spend(one); g()",
        "free",
        "one",
        "many times",
    );
    refused("try { spend(one) } catch { _ => spend(free) }; g()", "free", "one", "used twice");
    refused("spawn { spend(one) } rescue { spend(free) }; g()", "free", "one", "many times");
}

#[test]
fn a_variable_that_is_made_linear_must_be_used_so() {
    let refused = |body: &str, reason: &str| {
        let header = "fn f(c: Bool, g: () -[end]-> Unit) -[P ? { a() . end, b() . end }]-> Unit";
        let mut program = core(&format!("{TOKEN} {header} {{ let held = Token; {body} }}"));
        program.variables.iter_mut().find(|it| it.name == "held").unwrap().quantity = Quantity::One;
        assert_refused(&program, reason);
    };
    let idle = "suspend handler P { a() => (), b() => () }";
    refused(idle, "the linear `held` waits across");
    refused("suspend handler P { a() => spend(held), b() => () }", "captured");
    refused("suspend handler P { a() => spend(held), b() => { g(); spend(held) } }", "captured");
    refused(
        "suspend handler P { a() => spend(held), b() => spend(held) } rescue { () }",
        "captured",
    );
    refused(&format!("spawn {{ if c {{ spend(held); raise Overflow }} }}; {idle}"), "captured");
    refused(&format!("spawn {{ let (t, _) = (held, g()); spend(t) }}; {idle}"), "many times");
    refused(
        &format!("spawn {{ let 1 (t, _) = (held, g()); spend(t) }}; {idle}"),
        "a linear operand waits",
    );
    refused(&format!("spend({{a = held, b = Token}}.a); {idle}"), "a linear `Token` is discarded");
}

#[test]
fn scopes_and_modules_are_kept() {
    assert_refused(
        &redirected("fn f(a: Int) -> Int { a } fn g(b: Int) -> Int { b }", "b", "a"),
        "`a` is not in scope",
    );
    let mut program = core("let n = length([1]);");
    program
        .declarations
        .iter_mut()
        .for_each(|declaration| declaration.visibility = Visibility::Private);
    assert_refused(&program, "`length` is local to another module");
}

#[test]
fn sessions_are_followed_to_their_end() {
    let source = "fn f() -[P ! { a() . P ! b() . end, c() . end }]-> Unit { g(); P ! b(); }
                  fn g() -[P ! a() . P ! b() . end => P ! b() . end]-> Unit { P ! a() }";
    let original = core(source);
    let changed = |change: &dyn Fn(&mut ExprKind)| {
        let mut program = original.clone();
        program.exprs.iter_mut().for_each(|expr| change(&mut expr.kind));
        program
    };
    let in_blocks = |change: fn(&mut Vec<Statement>)| {
        changed(&|kind| {
            if let ExprKind::Block { statements, .. } = kind {
                change(statements)
            }
        })
    };
    assert_refused(&in_blocks(|it| drop(it.pop())), "where exactly `end` is needed");
    assert_refused(&in_blocks(|it| it.reverse()), "does not allow `P ! b`");
    let unnarrowed = changed(&|kind| {
        if let ExprKind::Narrow { value, .. } = *kind {
            *kind = original[value].kind.clone();
        }
    });
    assert_refused(&unnarrowed, "where exactly");
}

#[test]
fn an_access_point_must_be_safe() {
    let mut program = core("let point = newAP(A: B ! m() . end, B: A ? m() . end);");
    for ty in &mut program.types {
        if let Type::Send { role, messages } = ty.clone() {
            *ty = Type::Receive { role, messages };
        }
    }
    assert_refused(&program, "not shown to be safe");
}

#[test]
fn only_a_value_is_polymorphic() {
    let mut program = core("let none: forall[a] List(a) = Nil;");
    program.exprs.push(program.exprs[0].clone());
    program.exprs[0].kind = ExprKind::Block { statements: Vec::new(), value: ExprId(2) };
    assert_refused(&program, "not a syntactic value");
}

#[test]
fn constants_kinds_and_binders_are_exact() {
    let mut program = core("let n: Nat = 1;");
    program.exprs[0].kind = ExprKind::Constant(Constant::Int(-1));
    assert_refused(&program, "found `Int` where exactly `Nat` is needed");

    let mut program = core("fn f(a: Type, x: a) -> a { x }");
    program.variables[0].equality = true;
    assert_refused(&program, "no type abstraction binds it");

    let mut program = core("fn f[a: Eq](x: a) -> Bool { x == x }");
    program.variables[0].equality = false;
    assert_refused(&program, "does not have the kind");

    let mut program = core("fn f(x: Int) -> Int { x }");
    program.variables[0].quantity = Quantity::One;
    assert_refused(&program, "has the quantity 1 where many is needed");

    let mut program = core("fn f(x: Nat) -> Int { x }");
    program
        .types
        .iter_mut()
        .filter(|ty| **ty == Type::Base(Base::Int))
        .for_each(|ty| *ty = Type::Base(Base::Char));
    assert_refused(&program, "`Nat` is not a subtype of `Char`");
}

/// Most numbers in the JSON are ids, so this ties the tables together in arbitrary ways.
#[test]
fn no_change_to_an_id_makes_the_verifier_or_the_printer_panic() {
    let rounds = maty_tests::seeds(20).end;
    let (mut random, mut refused) = (fastrand::Rng::with_seed(6), 0);
    for json in PROGRAMS.map(|source| core(source).to_json()) {
        let is_id = |at: &usize| {
            let span =
                json[..*at].rfind("\"span\":[").is_some_and(|span| !json[span..*at].contains(']'));
            json.as_bytes()[*at].is_ascii_digit()
                && matches!(json.as_bytes()[at - 1], b':' | b',' | b'[')
                && !span
        };
        for _ in 0..rounds {
            let at = std::iter::repeat_with(|| random.usize(1..json.len())).find(is_id).unwrap();
            let end = at + json[at..].find(|it: char| !it.is_ascii_digit()).unwrap();
            let old: u32 = json[at..end].parse().unwrap();
            let new = if random.bool() { random.u32(..=old + 1) } else { old + 1 };
            let program = Program::from_json(&format!("{}{new}{}", &json[..at], &json[end..]));
            refused += u64::from(program.and_then(|it| it.to_text().and(it.verify())).is_err());
        }
    }
    assert!(refused > 2 * rounds, "only {refused} of {} were refused", 3 * rounds);
}
