//! Exhaustiveness and reachability of patterns, after Maranget's matrices.
//!
//! One descent finds both a missing value and the arms that some value reaches. It needs no types:
//! the patterns of a column say what it ranges over.

use crate::limits::COVERAGE_LIMIT;
use crate::{Context, Ctor, Literal, Name, NominalSort, Pattern, deep};
use rustc_hash::FxHashMap;

/// What the arms of one match cover.
#[derive(Debug)]
pub struct Coverage {
    /// A value that no arm is sure to match.
    pub missing: Option<Pattern>,
    /// For each arm, whether any value reaches it.
    pub reachable: Vec<bool>,
    /// How much of [`COVERAGE_LIMIT`] the analysis took.
    pub steps: usize,
}

/// The outermost layer of a value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Literal(Literal),
    Succ,
    Construct(Ctor, usize),
    Tuple(usize),
    Record(Vec<Name>),
}

/// A pattern, or what is left of a number after some `Succ`s.
#[derive(Clone, Copy)]
enum Cell<'p> {
    Any,
    Pattern(&'p Pattern),
    Number(i64),
}

#[derive(Clone)]
struct Row<'p> {
    /// The first column is last.
    cells: Vec<Cell<'p>>,
    arm: usize,
    /// False where another branch of the descent is known to reach the arm if this one does.
    relevant: bool,
}

struct Exhausted;

struct Analysis<'a, 'd> {
    context: &'a Context<'d>,
    guarded: Vec<bool>,
    reachable: Vec<bool>,
    budget: usize,
}

impl Context<'_> {
    /// Analyses arms, each a pattern and whether it has a guard. `None` past [`COVERAGE_LIMIT`].
    pub fn coverage(&self, arms: &[(Pattern, bool)]) -> Option<Coverage> {
        let guarded = arms.iter().map(|arm| arm.1).collect();
        let reachable = vec![false; arms.len()];
        let mut analysis = Analysis { context: self, guarded, reachable, budget: COVERAGE_LIMIT };
        let rows = arms.iter().enumerate();
        let rows = rows.map(|(arm, (pattern, _))| Row {
            cells: vec![Cell::Pattern(pattern)],
            arm,
            relevant: true,
        });
        let missing = analysis.descend(rows.collect(), 1, true).ok()?;
        Some(Coverage {
            missing: missing.and_then(|mut one| one.pop()),
            reachable: analysis.reachable,
            steps: COVERAGE_LIMIT - analysis.budget,
        })
    }
}

/// A missing value for each column, the first column last.
type Missing = Option<Vec<Pattern>>;

impl Analysis<'_, '_> {
    fn descend(
        &mut self,
        mut rows: Vec<Row<'_>>,
        width: usize,
        wanted: bool,
    ) -> Result<Missing, Exhausted> {
        self.budget = self.budget.checked_sub(1 + rows.len() * (1 + width / 8)).ok_or(Exhausted)?;
        let catches_all =
            |row: &Row<'_>| !self.guarded[row.arm] && row.cells.iter().all(|cell| cell.is_any());
        if let Some(last) = rows.iter().position(catches_all) {
            rows.truncate(last + 1);
        }
        if !wanted && rows.iter().all(|row| !row.relevant || self.reachable[row.arm]) {
            return Ok(None);
        }
        if width == 0 || rows.is_empty() {
            rows.iter().for_each(|row| self.reachable[row.arm] = true);
            let open = rows.iter().all(|row| self.guarded[row.arm]);
            return Ok(open.then(|| vec![Pattern::Wildcard; width]));
        }
        // Columns that no row tests go at once, or a wide row would be copied for each of them.
        let blanks = |row: &Row<'_>| row.cells.iter().rev().take_while(|it| it.is_any()).count();
        let idle = rows.iter().map(blanks).min().unwrap_or(0);
        if idle > 1 {
            rows.iter_mut().for_each(|row| row.cells.truncate(row.cells.len() - idle));
            let mut missing = self.descend(rows, width - idle, wanted)?;
            missing.iter_mut().for_each(|columns| columns.resize(width, Pattern::Wildcard));
            return Ok(missing);
        }
        let mut flat = Vec::with_capacity(rows.len());
        rows.into_iter().for_each(|row| flatten(row, &mut flat));
        deep(|| self.split(&flat, width, wanted))
    }

    fn split(
        &mut self,
        rows: &[Row<'_>],
        width: usize,
        wanted: bool,
    ) -> Result<Missing, Exhausted> {
        let (heads, wild) = group(rows);
        let absent = self.absent(&heads);
        let mut missing = None;
        if let Some(absent) = &absent {
            let rest = wild.iter().map(|&row| specialise(&rows[row], None, true)).collect();
            missing = self.descend(rest, width - 1, wanted)?;
            missing.iter_mut().for_each(|columns| columns.push(absent.clone()));
        }
        for (head, own) in &heads {
            let mut members: Vec<usize> = own.iter().chain(&wild).copied().collect();
            members.sort_unstable();
            // A value with an absent head reaches a wildcard row whenever one with this head does.
            let rest = members.iter().map(|&row| {
                specialise(&rows[row], Some(head), absent.is_none() || !rows[row].first().is_any())
            });
            let wanted = wanted && absent.is_none() && missing.is_none();
            let found = self.descend(rest.collect(), width - 1 + head.arity(), wanted)?;
            if let Some(mut columns) = found.filter(|_| wanted) {
                let fields = columns.drain(width - 1..).rev().collect();
                columns.push(head.rebuild(fields));
                missing = Some(columns);
            }
        }
        Ok(missing)
    }

    /// A value whose head is none of these, if there is one.
    fn absent(&self, heads: &[(Head, Vec<usize>)]) -> Option<Pattern> {
        let lacks = |head: &Head| heads.iter().all(|(own, _)| own != head);
        let first_lacking = |all: &mut dyn Iterator<Item = Head>| {
            let head = all.take(1000).find(lacks)?;
            Some(head.rebuild(vec![Pattern::Wildcard; head.arity()]))
        };
        match heads.first().map(|head| &head.0) {
            Some(Head::Tuple(_) | Head::Record(_) | Head::Literal(Literal::Unit)) => None,
            Some(Head::Literal(Literal::Bool(_))) => first_lacking(
                &mut [true, false].into_iter().map(|value| Head::Literal(Literal::Bool(value))),
            ),
            _ if !lacks(&Head::Succ) => {
                first_lacking(&mut std::iter::once(Head::Literal(Literal::Int(0))))
            }
            Some(Head::Literal(Literal::Int(_))) => {
                first_lacking(&mut (0..).map(|value| Head::Literal(Literal::Int(value))))
                    .or(Some(Pattern::Wildcard))
            }
            Some(Head::Construct(ctor, _)) => match self.context.nominal(ctor.def) {
                Some(nominal) if nominal.sort == NominalSort::Data => {
                    let mut seen = vec![false; nominal.members.len()];
                    for (head, _) in heads {
                        if let Head::Construct(ctor, _) = head {
                            seen.get_mut(ctor.index as usize)
                                .into_iter()
                                .for_each(|seen| *seen = true);
                        }
                    }
                    let member = &nominal.members[seen.iter().position(|seen| !seen)?];
                    Some(Pattern::Construct(
                        member.ctor,
                        vec![Pattern::Wildcard; member.fields().len()],
                    ))
                }
                _ => Some(Pattern::Wildcard),
            },
            _ => Some(Pattern::Wildcard),
        }
    }
}

/// Strips binders from the first column, and makes a row of each alternative.
fn flatten<'p>(mut row: Row<'p>, rows: &mut Vec<Row<'p>>) {
    let cell = match row.first() {
        Cell::Pattern(Pattern::Wildcard) => Cell::Any,
        Cell::Pattern(Pattern::Bind(_, inner)) => Cell::Pattern(inner),
        Cell::Pattern(Pattern::Literal(Literal::Int(value))) => Cell::Number(*value),
        Cell::Pattern(Pattern::Or(alternatives)) => {
            row.cells.pop();
            for alternative in alternatives {
                let mut row = row.clone();
                row.cells.push(Cell::Pattern(alternative));
                deep(|| flatten(row, rows));
            }
            return;
        }
        _ => return rows.push(row),
    };
    row.cells.pop();
    row.cells.push(cell);
    flatten(row, rows);
}

/// The heads of the first column, each with its rows, and the rows that match any head.
fn group(rows: &[Row<'_>]) -> (Vec<(Head, Vec<usize>)>, Vec<usize>) {
    let counts_down = rows.iter().any(|row| matches!(row.first(), Cell::Pattern(Pattern::Succ(_))));
    let mut fields = Vec::new();
    for row in rows {
        if let Cell::Pattern(Pattern::Record(own)) = row.first() {
            fields.extend(own.iter().map(|field| field.0));
        }
    }
    fields.sort_unstable();
    fields.dedup();
    let (mut heads, mut wild) = (Vec::<(Head, Vec<usize>)>::new(), Vec::new());
    let mut places = FxHashMap::default();
    for (index, row) in rows.iter().enumerate() {
        let head = match row.first() {
            Cell::Number(1..) if counts_down => Head::Succ,
            Cell::Number(value) => Head::Literal(Literal::Int(value)),
            Cell::Pattern(Pattern::Literal(literal)) => Head::Literal(literal.clone()),
            Cell::Pattern(Pattern::Succ(_)) => Head::Succ,
            Cell::Pattern(Pattern::Construct(ctor, fields)) => Head::Construct(*ctor, fields.len()),
            Cell::Pattern(Pattern::Tuple(parts)) => Head::Tuple(parts.len()),
            Cell::Pattern(Pattern::Record(_)) => Head::Record(fields.clone()),
            _ => {
                wild.push(index);
                continue;
            }
        };
        let place = *places.entry(head.clone()).or_insert(heads.len());
        if place == heads.len() {
            heads.push((head, Vec::new()));
        }
        heads[place].1.push(index);
    }
    (heads, wild)
}

/// The row with its first column replaced by the parts of `head`.
fn specialise<'p>(row: &Row<'p>, head: Option<&Head>, relevant: bool) -> Row<'p> {
    let mut cells = row.cells[..row.cells.len() - 1].to_vec();
    match (row.first(), head) {
        (Cell::Number(value), Some(Head::Succ)) => cells.push(Cell::Number(value - 1)),
        (Cell::Pattern(Pattern::Succ(inner)), _) => cells.push(Cell::Pattern(inner)),
        (Cell::Pattern(Pattern::Construct(_, parts) | Pattern::Tuple(parts)), _) => {
            cells.extend(parts.iter().rev().map(Cell::Pattern));
        }
        (Cell::Pattern(Pattern::Record(own)), Some(Head::Record(names))) => {
            let end = cells.len() + names.len();
            cells.resize(end, Cell::Any);
            for (name, pattern) in own {
                if let Ok(place) = names.binary_search(name) {
                    cells[end - 1 - place] = Cell::Pattern(pattern);
                }
            }
        }
        _ => cells.extend(std::iter::repeat_n(Cell::Any, head.map_or(0, Head::arity))),
    }
    Row { cells, arm: row.arm, relevant: row.relevant && relevant }
}

impl<'p> Row<'p> {
    fn first(&self) -> Cell<'p> {
        self.cells.last().copied().unwrap_or(Cell::Any)
    }
}

impl Cell<'_> {
    fn is_any(self) -> bool {
        match self {
            Cell::Any | Cell::Pattern(Pattern::Wildcard) => true,
            Cell::Pattern(Pattern::Bind(_, inner)) => Cell::Pattern(inner).is_any(),
            _ => false,
        }
    }
}

impl Head {
    fn arity(&self) -> usize {
        match self {
            Head::Literal(_) => 0,
            Head::Succ => 1,
            Head::Construct(_, arity) | Head::Tuple(arity) => *arity,
            Head::Record(names) => names.len(),
        }
    }

    fn rebuild(&self, mut parts: Vec<Pattern>) -> Pattern {
        match self {
            Head::Literal(literal) => Pattern::Literal(literal.clone()),
            Head::Succ => match parts.pop().unwrap_or(Pattern::Wildcard) {
                Pattern::Literal(Literal::Int(value)) => Pattern::Literal(Literal::Int(value + 1)),
                inner => Pattern::Succ(Box::new(inner)),
            },
            Head::Construct(ctor, _) => Pattern::Construct(*ctor, parts),
            Head::Tuple(_) => Pattern::Tuple(parts),
            Head::Record(names) => {
                let fields = names.iter().copied().zip(parts);
                Pattern::Record(fields.filter(|field| field.1 != Pattern::Wildcard).collect())
            }
        }
    }
}
