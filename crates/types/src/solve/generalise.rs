//! Deciding the unknowns of a definition, and turning those that are left into generics.

use super::automaton::minimise;
use super::unknowns::{Class, Sort};
use super::{Demand, Reason};
use crate::limits::{INFERRED_DEPTH_LIMIT, SELF_REFERENCE_LIMIT};
use crate::{Base, Context, Generic, Kind, Local, Meta, Name, Op, Term, Variance, deep};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a definition stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Nothing that comes later can constrain its unknowns.
    TopLevel,
    /// In a block.
    Local,
}

/// The start of a definition that may be generalised.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    /// Older than every variable of the definition.
    pub mark: Local,
    first: u32,
}

/// The generics made so far for one scope.
struct Made {
    scope: Scope,
    counts: [u32; 3],
}

impl Context<'_> {
    /// Starts a definition. The unknowns made from now on may be generalised, unless something
    /// older comes to depend on them.
    pub fn enter(&mut self) -> Scope {
        Scope { mark: self.mark(), first: self.unknowns.count() }
    }

    /// Turns the unknowns of `types` that belong to the scope into rigid variables.
    ///
    /// Numbers are decided for a whole top-level definition at once, when that is generalised.
    pub fn generalise(&mut self, scope: Scope, types: &mut [Term], level: Level) {
        if self.unknowns.count() == scope.first {
            return self.limit_depth(types);
        }
        let bundle = Term::op(Op::Tuple, types.iter().cloned());
        let mut made = Made { scope, counts: [0; 3] };
        let has_sessions = self.settle(scope, Some((&bundle, &mut made)), level);
        if level == Level::TopLevel {
            self.decide_numbers(scope, types);
        }
        self.equate_classes(scope, |class| class.demand == Demand::Any);
        for meta in Self::metas(&self.zonk(&bundle)) {
            self.make_generic(meta, &mut made, &mut Vec::new());
        }
        let mut bundle = self.zonk(&bundle);
        if has_sessions && !bundle.has_meta() {
            bundle = minimise(&bundle);
        }
        types.iter_mut().zip(bundle.children()).for_each(|(ty, new)| *ty = new.clone());
        self.limit_depth(types);
    }

    fn limit_depth(&mut self, types: &mut [Term]) {
        for ty in types.iter_mut().filter(|ty| ty.nesting() > INFERRED_DEPTH_LIMIT) {
            let too_deep = self.mismatch(Reason::Limit, ty, ty);
            *ty = self.fail_late(too_deep);
        }
    }

    /// Decides the sessions and numbers of a top-level value that may not be generalised.
    pub fn decide(&mut self, scope: Scope, ty: &Term) -> Term {
        self.settle(scope, None, Level::TopLevel);
        self.decide_numbers(scope, std::slice::from_ref(ty));
        for meta in self.open_sessions(scope) {
            self.unknowns.assign(meta, Term::end());
        }
        minimise(&self.zonk(ty))
    }

    /// Gives every unknown that is left its default: `Unit`, `end`, a number, or a bare record.
    pub fn finish(&mut self, scope: Scope) {
        if self.open_in(scope, |_, _| true).is_empty() && self.unknowns.postponed.is_empty() {
            return;
        }
        let must_decide = self.unknowns.must_decide;
        self.settle(scope, None, Level::TopLevel);
        self.decide_numbers(scope, &[]);
        for meta in self.open_in(scope, |_, _| true) {
            self.default(meta, &mut Vec::new());
        }
        self.unknowns.must_decide = must_decide;
    }

    /// The unsolved unknowns of the scope that are wanted.
    fn open_in(&mut self, scope: Scope, is_wanted: impl Fn(&Sort, &Class) -> bool) -> Vec<Meta> {
        let mut open = Vec::new();
        for meta in (scope.first..self.unknowns.count()).map(Meta) {
            if self.belongs(meta, scope) {
                let root = self.unknowns.root(meta);
                if is_wanted(&self.unknowns[meta].sort, &self.unknowns[root].class) {
                    open.push(meta);
                }
            }
        }
        open
    }

    fn open_sessions(&mut self, scope: Scope) -> Vec<Meta> {
        self.open_in(scope, |sort, _| *sort == Sort::Session)
    }

    #[inline]
    fn belongs(&mut self, meta: Meta, scope: Scope) -> bool {
        self.unknowns.is_open(meta) && self.unknowns.class(meta).level > scope.mark.0
    }

    /// Solves what waits, record kinds and sessions, each of which can give the others more to do.
    /// Says whether there were sessions.
    fn settle(
        &mut self,
        scope: Scope,
        mut signature: Option<(&Term, &mut Made)>,
        level: Level,
    ) -> bool {
        self.retry_postponed();
        if level == Level::TopLevel {
            self.unknowns.must_decide = true;
            self.retry_postponed();
        }
        let (mut has_sessions, most) = (false, 4 * self.unknowns.count() + SELF_REFERENCE_LIMIT);
        for round in 0.. {
            // Solving a session can make new unknowns for its payloads, and so on without end.
            if self.unknowns.count() + round * round > most {
                let (open, end) = (self.open_in(scope, |_, _| true), Term::end());
                let endless = self.fail(Reason::Limit, &end, &end);
                self.solve_or_fail(&open, endless);
                break;
            }
            let equated = self.equate_classes(scope, |class| !class.constrained.is_empty());
            let sessions = self.open_sessions(scope);
            has_sessions |= !sessions.is_empty();
            if let Some((bundle, made)) = signature.as_mut().filter(|_| !sessions.is_empty()) {
                self.generalise_rests(bundle, made);
            }
            if !self.solve_sessions(&sessions, scope.mark) && !equated {
                break;
            }
        }
        let sessions = self.open_sessions(scope);
        self.equate_members(sessions);
        has_sessions
    }

    /// A function that returns is polymorphic in the rest of the session, if nothing else fixes it.
    fn generalise_rests(&mut self, signature: &Term, made: &mut Made) {
        let (mut rests, mut unbounded) = (FxHashMap::default(), FxHashSet::default());
        let mut free = Vec::new();
        for meta in Self::metas(&self.zonk(signature)) {
            let unknown = &self.unknowns[meta];
            if unknown.rest
                && unknown.lower.is_empty()
                && self.belongs(meta, made.scope)
                && self.known_above(meta, &mut unbounded).is_empty()
            {
                free.push(meta);
            }
        }
        for meta in free {
            if self.unknowns.is_open(meta) {
                let root = self.unknowns.root(meta);
                let rest = rests
                    .entry(root)
                    .or_insert_with(|| self.rigid(made, Generic::of(Base::Session)))
                    .clone();
                self.unknowns.origin = self.unknowns[meta].origin;
                let result = self.constrain(|context| context.solve(meta, rest));
                self.report_late(result);
            }
        }
    }

    /// Makes equal the unknown types of each chosen class, and says whether that changed anything.
    fn equate_classes(&mut self, scope: Scope, chosen: impl Fn(&Class) -> bool) -> bool {
        let metas = self.open_in(scope, |sort, class| *sort == Sort::Type && chosen(class));
        self.equate_members(metas)
    }

    fn equate_members(&mut self, metas: Vec<Meta>) -> bool {
        let (mut changed, mut firsts) = (false, FxHashMap::default());
        for meta in metas {
            let first = *firsts.entry(self.unknowns.root(meta)).or_insert(meta);
            if first != meta {
                changed = true;
                self.unknowns.origin = self.unknowns[meta].origin;
                let result = self.equate(&Term::meta(meta), &Term::meta(first));
                self.solve_or_fail(&[meta], result);
            }
        }
        changed
    }

    /// Parameters come first, and are `Int` unless something needs `Nat`. The rest is `Nat` if it can be.
    fn decide_numbers(&mut self, scope: Scope, types: &[Term]) {
        let numbers = self.open_in(scope, |_, class| class.demand != Demand::Any);
        if numbers.is_empty() {
            return;
        }
        let mut wide: Vec<Meta> = numbers.clone();
        wide.retain(|&meta| {
            self.unknowns[meta].signed || self.unknowns.class(meta).demand == Demand::Ordered
        });
        self.collect_inputs(types, &mut wide);
        for (metas, base) in [(wide, Base::Int), (numbers, Base::Nat)] {
            for meta in metas {
                if self.unknowns.is_open(meta) && self.unknowns.class(meta).demand != Demand::Any {
                    let result = self.constrain(|context| context.solve(meta, Term::base(base)));
                    self.report_late(result);
                }
            }
        }
    }

    /// The unknowns that the users of values of these types get to choose.
    fn collect_inputs(&mut self, types: &[Term], inputs: &mut Vec<Meta>) {
        let ty = self.zonk(&Term::tuple_type(types.iter().cloned()));
        let mut in_params = FxHashSet::default();
        for own in ty.children() {
            if let Kind::Function(function) = own.kind() {
                in_params.extend(function.params.iter().flat_map(|param| Self::metas(&param.ty)));
            }
        }
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        for (variable, variance) in self.positions(&ty) {
            if let Kind::Meta(meta) = *variable.kind()
                && (variance == Variance::Contravariant
                    || variance == Variance::Invariant && in_params.contains(&meta))
            {
                pending.push(meta);
            }
        }
        while let Some(meta) = pending.pop() {
            if self.unknowns[meta].fields.is_empty() || seen.insert(meta) {
                inputs.push(meta);
                for (_, field) in self.unknowns[meta].fields.clone() {
                    pending.extend(Self::metas(&self.zonk(&field)));
                }
            }
        }
    }

    fn make_generic(&mut self, meta: Meta, made: &mut Made, inside: &mut Vec<Meta>) {
        if !self.belongs(meta, made.scope) {
            return;
        }
        let class = self.unknowns.class(meta);
        let (eq, is_number) = (class.eq, class.demand != Demand::Any);
        let ty = match self.unknowns[meta].sort {
            Sort::Type if is_number => return self.lower_level(meta, made.scope.mark.0),
            Sort::Type => Base::Type,
            Sort::Session => Base::Session,
            Sort::Value(..) => return self.default(meta, inside),
        };
        if let Some(fields) = self.decided_fields(meta, inside, |context, meta, inside| {
            context.make_generic(meta, made, inside)
        }) {
            let generic =
                self.rigid(made, Generic { eq, fields: fields.into(), ..Generic::of(ty) });
            self.unknowns.assign(meta, generic);
        }
    }

    fn default(&mut self, meta: Meta, inside: &mut Vec<Meta>) {
        if !self.unknowns.is_open(meta) {
            return;
        }
        self.unknowns.origin = self.unknowns[meta].origin;
        let Some(fields) = self.decided_fields(meta, inside, Self::default) else { return };
        let solution = match self.unknowns[meta].sort {
            Sort::Type if fields.is_empty() => Term::base(Base::Unit),
            Sort::Type => Term::record_type(fields),
            Sort::Session => Term::end(),
            Sort::Value(name, _) => {
                let value = Term::meta(meta);
                let undetermined = self.mismatch(Reason::Undetermined(name), &value, &value);
                self.fail_late(undetermined)
            }
        };
        if self.unknowns.class(meta).eq {
            let result = self.require_equality(&solution);
            self.report_late(result);
        }
        self.unknowns.assign(meta, solution);
    }

    /// The fields of an unknown, sorted, after `decide` has seen their own unknowns. `None`, with
    /// the unknown solved as an error, if the record contains itself.
    fn decided_fields(
        &mut self,
        meta: Meta,
        inside: &mut Vec<Meta>,
        mut decide: impl FnMut(&mut Self, Meta, &mut Vec<Meta>),
    ) -> Option<Vec<(Name, Term)>> {
        let mut fields = self.unknowns[meta].fields.clone();
        if inside.contains(&meta) {
            self.unknowns.origin = self.unknowns[meta].origin;
            let infinite =
                self.fail(Reason::Infinite, &Term::meta(meta), &Term::record_type(fields));
            self.solve_or_fail(&[meta], infinite);
            return None;
        }
        if !fields.is_empty() {
            inside.push(meta);
            for (_, field) in &mut fields {
                Self::metas(&self.zonk(field))
                    .into_iter()
                    .for_each(|inner| deep(|| decide(self, inner, inside)));
                *field = self.zonk(field);
            }
            inside.pop();
            fields.sort_by_key(|field| field.0);
        }
        self.unknowns.is_open(meta).then_some(fields)
    }

    fn rigid(&mut self, made: &mut Made, kind: Generic) -> Term {
        const LETTERS: [&str; 3] = ["abcdefgh", "r", "s"];
        let family =
            if kind.ty.is(Base::Session) { 2 } else { usize::from(!kind.fields.is_empty()) };
        let (letters, count) = (LETTERS[family], made.counts[family] as usize);
        made.counts[family] += 1;
        let letter = &letters[count % letters.len()..][..1];
        let name = match count / letters.len() {
            0 => letter.into(),
            round => format!("{letter}{}", round + 1).as_str().into(),
        };
        let local = self.bind_generic(Generic { name, ..kind });
        self.variable_mut(local).born = made.scope.mark;
        Term::local(local)
    }
}
