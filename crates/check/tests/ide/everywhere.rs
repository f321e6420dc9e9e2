//! Every question, at any place of whole and of mangled programs.

use crate::{MAIN, apply, project};
use maty_check::Project;
use std::ops::Range;

const TOUR: &str = include_str!("../../../syntax/tests/syntax/tour.maty");

const ACTORS: &str = "\
import \"shop.maty\" { Asking, Serving }; import \"Auction.scr\" as sale;
state total: Int = 0; // “é”
protocol P(role A, role B) { rec X { m(Int) from A to B; continue X; } }
let serve: Handler(Serving) = handler Client {
  get(key) => { total := total + key; Client ! value(total); suspend serve }, quit() => () };
fn ask(n) { Server ! get(n); suspend handler Server { value(v) => wait(v), none() => Server ! quit() } }
fn wait(n) { let {a, ..} = {a = n, b = 'ü'}; ask(a) }
fn bid() -[sale.Auction@Bidder]-> Unit { House ! leave() }
fn main() { let ap = newAP(Server: Serving, Client: Asking); register ap as Client { ask(1) } }
";

/// Asks all there is to ask. Each range in an answer must be a piece of its file.
fn ask(project: &Project, file: &str, offset: usize) {
    let text = project.source(file).unwrap();
    let mut ranges: Vec<Range<usize>> =
        Vec::from_iter(project.describe(file, offset).map(|it| it.range));
    ranges.extend(project.completions(file, offset).into_iter().map(|it| it.range));
    ranges.extend(project.hints(file, offset..offset + 40).iter().map(|it| it.offset..it.offset));
    ranges.extend(
        project.actions(file, offset).into_iter().flat_map(|it| it.edits).map(|it| it.range),
    );
    ranges.extend(project.folds(file).into_iter().map(|it| it.range));
    let paths = project.import_paths(file, offset, ["shop.maty"]);
    ranges.extend(paths.into_iter().flatten().map(|it| it.range));
    let found = project.diagnostics(file).into_iter().filter(|it| it.file == *file);
    let fixes = found.flat_map(|it| project.fixes(&it, ["shop.maty", "Auction.scr"]));
    ranges.extend(fixes.flat_map(|it| it.edits).map(|it| it.range));
    assert!(ranges.iter().all(|it| text.get(it.clone()).is_some()), "{offset} in {text}");
    for found in
        [project.definitions(file, offset), project.references(file, offset, [MAIN])].concat()
    {
        assert!(
            project.source(&found.file).unwrap().get(found.range).is_some(),
            "{offset} in {text}"
        );
    }
    assert!(project.session_at(file, offset).is_none_or(|it| !it.text.is_empty()));
    assert!(project.call_at(file, offset).is_none_or(|it| it.text.contains('(')));
}

#[test]
fn answers_stay_inside_mangled_text() {
    let mut project = project(ACTORS).0;
    for seed in crate::seeds(12) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (file, whole) =
            [(MAIN, TOUR), (MAIN, ACTORS), ("Auction.scr", crate::AUCTION)][seed as usize % 3];
        let start = whole.floor_char_boundary(random.usize(..whole.len()));
        let lost = [0, 1, 5, 30, whole.len()][random.usize(..5)];
        let text = [&whole[..start], &whole[whole.floor_char_boundary(start + lost)..]].concat();
        project.set_source(file, &text);
        for offset in
            [start, random.usize(..text.len() + 9), start.saturating_sub(random.usize(..20))]
        {
            ask(&project, file, offset);
        }
        let tokens = project.tokens(file, 0..usize::MAX);
        assert!(tokens.windows(2).all(|it| it[0].range.end <= it[1].range.start), "{text}");
        assert!(project.symbols(file).iter().all(|it| it.range.start <= it.name_range.start));
        project.set_source(file, whole);
    }
}

#[test]
fn renaming_any_word_changes_no_verdict() {
    let (mut project, _) = project(ACTORS);
    crate::assert_checks(&project);
    let mut renamed = 0;
    for token in project.tokens(MAIN, 0..usize::MAX).into_iter().filter(|it| !it.range.is_empty()) {
        let name = format!("{}9", &ACTORS[token.range.clone()]);
        let Ok(changes) = project.rename(MAIN, token.range.start, &name, [MAIN]) else { continue };
        let originals: Vec<_> =
            changes.iter().map(|it| project.source(&it.0).unwrap().to_owned()).collect();
        for ((file, edits), text) in changes.iter().zip(&originals) {
            project.set_source(file, &apply(text, edits));
        }
        crate::assert_checks(&project);
        changes.iter().zip(&originals).for_each(|((file, _), text)| project.set_source(file, text));
        renamed += 1;
    }
    assert!(renamed > 55, "{renamed}");
}
