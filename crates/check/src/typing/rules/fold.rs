//! `fold`: one arm for each constructor, whose recursive fields arrive already folded.

use super::pattern::Position;
use super::{Want, Why};
use crate::code::Code;
use crate::db::prelude_member;
use crate::hir::{Arm, ExprId, Match, Pat, PatId, Res};
use crate::problem::Fix;
use crate::typing::Checker;
use crate::typing::frame::Place;
use crate::typing::report::listed;
use crate::typing::tables::Motive;
use indexmap::IndexMap;
use maty_types::{Base, Binding, Literal, NominalSort, Quantity, Term};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// The constructor of an arm, with a pattern for each field.
pub type Layer = (Res, SmallVec<[PatId; 4]>);

/// The arm of each constructor, in source order.
type Seen = IndexMap<Res, PatId, FxBuildHasher>;

impl Checker<'_> {
    /// Gives the type of the result: the motive at the subject, or else the one type of all arms.
    pub(super) fn fold(&mut self, expr: ExprId, fold: &Match, want: Want<'_>) -> Term {
        let before = self.progress();
        let mut subject = self.synth(fold.subjects[0]);
        let (motive, written) =
            self.motive(fold, std::slice::from_ref(&subject), before, want, false);
        self.locate(expr);
        let why = fold.motive.map_or(want.why, |(_, ty)| Why::Annotation(ty));
        let result = written.or(want.ty.cloned()).unwrap_or_else(|| self.context.fresh());
        let (mut seen, mut is_sound) = (Seen::default(), !subject.is_error());
        for arm in &fold.arms {
            let (flaws, pat) = (self.flaws, arm.pats[0]);
            let value = self.fold_pattern(arm, &subject, &result, motive.as_ref());
            self.doubt_subject(pat, &mut subject);
            match self.layer(pat).filter(|_| self.flaws == flaws) {
                Some((res, _)) => match seen.get(&res) {
                    Some(&first) => {
                        self.repeated_arm(pat.into(), first.into(), Self::constructor_name(res))
                    }
                    None => _ = seen.insert(res, pat),
                },
                None => is_sound = false,
            }
            let expected = Self::motive_at(motive.as_ref(), &result, &value);
            self.aside(Place::FoldArm, |checker| checker.check(arm.body, &expected, why));
        }
        if is_sound && !(fold.arms.is_empty() && self.is_empty(&subject)) {
            self.require_all_constructors(fold, &seen);
        }
        self.tables.motives.extend(motive.map(|motive| (expr, motive)));
        result
    }

    fn motive_at(motive: Option<&Motive>, constant: &Term, value: &Term) -> Term {
        match motive {
            Some(Motive { variable, ty: Some(ty), .. }) => ty.substitute(*variable, value),
            _ => constant.clone(),
        }
    }

    pub fn layer(&self, pat: PatId) -> Option<Layer> {
        let list = |name: &str| Res::Member(prelude_member(self.db, name));
        Some(match &self.body[pat] {
            Pat::Constructor { res, args } => (*res, args[..].into()),
            Pat::Literal(Literal::Int(0)) => (Res::Zero, SmallVec::new()),
            Pat::List { items, rest } => match (&**items, rest) {
                ([], None) => (list("Nil"), SmallVec::new()),
                ([first], Some(rest)) => (list("Cons"), [*first, *rest][..].into()),
                _ => return None,
            },
            _ => return None,
        })
    }

    fn constructor_name(res: Res) -> &'static str {
        match res {
            Res::Member(ctor) => ctor.name.as_str(),
            Res::Zero => "Zero",
            _ => "Succ",
        }
    }

    /// Binds the variables of an arm, and gives the value that it stands for if there is a motive.
    fn fold_pattern(
        &mut self,
        arm: &Arm,
        subject: &Term,
        result: &Term,
        motive: Option<&Motive>,
    ) -> Term {
        let pat = arm.pats[0];
        if let Some(guard) = arm.guard {
            self.error(Code::MatchFoldArm, guard, "an arm of `fold` cannot have a guard");
        }
        let Some((res, fields)) = self.layer(pat) else {
            if self.body[pat] != Pat::Missing {
                self.error(Code::MatchFoldArm, pat, "an arm of `fold` must name one constructor")
                    .note("`fold` has one arm for each constructor");
            }
            self.pattern(pat, &Term::error(), Position::WHOLE);
            return self.broken();
        };
        self.tables.set_pat(pat, subject.clone(), Quantity::One);
        let function = self.constructor_pattern(pat, res, fields.len(), subject);
        let member = if let Res::Member(ctor) = res { self.context.member(ctor) } else { None };
        let is_folded = |place: usize| {
            member.as_ref().map_or(res == Res::Succ, |it| it.recursive.get(place) == Some(&true))
        };
        let is_needed = Binding::mentioned(&function.params);
        let mut values = Vec::with_capacity(fields.len());
        for (place, (&field, binding)) in fields.iter().zip(&function.params).enumerate() {
            let is_mentioned = motive.is_some() || is_needed(place);
            let ty = binding.ty.instantiate(&values);
            let value = if is_folded(place) && !ty.is_error() {
                let unfolded = self.context.bind("_".into(), Quantity::Zero, ty);
                self.tables.unfolded.insert(field, unfolded);
                let value =
                    if is_mentioned { self.mention(unfolded) } else { Term::local(unfolded) };
                let folded = Self::motive_at(motive, result, &value);
                self.irrefutable(field, &folded, Position::WHOLE.part(binding.quantity, false));
                Some(value)
            } else {
                self.irrefutable(field, &ty, Position::WHOLE.part(binding.quantity, is_mentioned))
            };
            values.push(value.unwrap_or_else(|| Term::base(Base::Unit)));
        }
        if function.result.is_error() { Term::error() } else { Self::constructed(res, values) }
    }

    fn require_all_constructors(&mut self, fold: &Match, seen: &Seen) {
        let all: Vec<(Res, usize)> = match seen.first() {
            Some((Res::Member(ctor), pat)) => match self.context.nominal(ctor.def) {
                Some(nominal) if nominal.sort == NominalSort::Data => nominal
                    .members
                    .iter()
                    .map(|it| (Res::Member(it.ctor), it.fields().len()))
                    .collect(),
                _ => {
                    self.error(Code::TypePattern, *pat, "an exception cannot be folded")
                        .help("use `match`");
                    return;
                }
            },
            Some(_) => vec![(Res::Zero, 0), (Res::Succ, 1)],
            None => {
                self.error(Code::MatchMissing, fold.head, "this `fold` has no arms");
                return;
            }
        };
        if all.len() == seen.len() {
            return;
        }
        let missing = all.iter().filter(|(res, _)| !seen.contains_key(res));
        let head = |&(res, arity): &(Res, usize)| {
            let spelling = if let Res::Member(ctor) = res { self.spelling(ctor) } else { None };
            Self::blank_pattern(spelling.as_deref().unwrap_or(Self::constructor_name(res)), arity)
        };
        let heads: Vec<String> = missing.map(head).collect();
        let message = format!("this `fold` has no arm for {}", listed(&heads, "and"));
        self.error(Code::MatchMissing, fold.head, message).fix = Some(Fix::AddArms(heads));
    }
}
