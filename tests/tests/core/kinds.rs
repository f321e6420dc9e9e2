//! Well-formedness, kinding and instantiation, on types that a compiler's pass might add.

use crate::{assert_refused, core};
use maty_check::core::{Base, ExprKind, Program, Representation, Type, TypeId};

fn add(program: &mut Program, ty: Type) -> TypeId {
    program.types.push(ty);
    TypeId(program.types.len() as u32 - 1)
}

fn base(program: &mut Program, base: Base) -> TypeId {
    add(program, Type::Base(base))
}

/// A program that instantiates a generic of this kind with a type.
fn instance(bound: &str, build: impl Fn(&mut Program) -> TypeId) -> Program {
    let mut program =
        core(&format!("fn f[a{bound}]() -> Unit {{ () }} let x = f[{{size: Int}}]();"));
    let arg = build(&mut program);
    for expr in &mut program.exprs {
        if let ExprKind::Instantiate { args, .. } = &mut expr.kind {
            *args = vec![arg];
        }
    }
    program
}

fn record(program: &mut Program, fields: &[(&str, TypeId)]) -> TypeId {
    add(program, Type::Record(fields.iter().map(|&(name, ty)| (name.to_owned(), ty)).collect()))
}

fn index(program: &mut Program, field: &str, of: impl Fn(&mut Program) -> TypeId) -> TypeId {
    let ty = of(program);
    let whole = record(program, &[("inner", ty)]);
    add(program, Type::Representation(Representation::Index(field.to_owned()), vec![whole]))
}

#[test]
fn representation_types_are_well_formed_and_have_neither_equality_nor_fields() {
    use Representation::*;
    for (form, arity) in
        [(Boxed, 0), (Atom, 0), (Bitmap, 2), (IndexAbstraction, 2), (BitmapAbstraction, 1)]
    {
        let build = |program: &mut Program| {
            let int = base(program, Base::Int);
            add(program, Type::Representation(form.clone(), vec![int; arity]))
        };
        assert_eq!(instance("", build).verify(), Ok(()));
        assert_refused(&instance(": Eq", build), "does not have the kind");
        assert_refused(&instance(": {size: Int, ..}", build), "does not have the kind");
    }
    let empty =
        |program: &mut Program| add(program, Type::Representation(IndexAbstraction, Vec::new()));
    assert_refused(&instance("", empty), "wrong number of arguments");
}

#[test]
fn an_index_has_the_kind_of_its_field() {
    let sized = |program: &mut Program| {
        let int = base(program, Base::Int);
        record(program, &[("size", int)])
    };
    assert_eq!(instance(": Eq + {size: Int, ..}", |it| index(it, "inner", sized)).verify(), Ok(()));
    assert_refused(
        &instance(": Eq", |it| index(it, "inner", |it| base(it, Base::Exn))),
        "does not have the kind",
    );
    assert_refused(&instance("", |it| index(it, "other", sized)), "has no field `other`");
}

#[test]
fn a_record_kind_needs_its_fields_at_exactly_their_types() {
    let with = |size: Base| {
        instance(": {size: Int, ..}", |program| {
            let size = base(program, size);
            record(program, &[("more", size), ("size", size)])
        })
    };
    assert_eq!(with(Base::Int).verify(), Ok(()));
    assert_refused(&with(Base::Nat), "does not have the kind");
}

#[test]
fn ill_formed_types_are_refused() {
    assert_refused(&instance("", |it| add(it, Type::End)), "`Session` is not a subtype of `Type`");
    assert_refused(&instance("", |it| add(it, Type::Bound(0))), "an index that nothing binds");
    let unsorted = |program: &mut Program| {
        let int = base(program, Base::Int);
        record(program, &[("b", int), ("a", int)])
    };
    assert_refused(&instance("", unsorted), "not sorted");
    let bare_list =
        |program: &mut Program| add(program, Type::Nominal(program.builtins.list, Vec::new()));
    assert_refused(&instance("", bare_list), "wrong number of arguments");
    let foreign =
        |program: &mut Program| add(program, Type::Variable(maty_check::core::VariableId(0)));
    assert_refused(&instance("", foreign), "`a` is not in scope");
    let empty_loop = |program: &mut Program| {
        let own = add(program, Type::Bound(0));
        let again = add(program, Type::Rec(own, 0));
        let group = add(program, Type::Group(vec![again]));
        let session = add(program, Type::Rec(group, 0));
        add(program, Type::Handler(session))
    };
    assert_refused(&instance("", empty_loop), "before any message");
    let past_the_end = |program: &mut Program| {
        let end = add(program, Type::End);
        let session = add(program, Type::After(end, "more".to_owned()));
        add(program, Type::Handler(session))
    };
    assert_refused(&instance("", past_the_end), "has no message `more`");
}
