//! After any edits, a project answers as a fresh one does.

use fastrand::Rng;
use maty_check::{Loader, Project};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

const EDITS_PER_SEED: usize = 30;

/// The files. A line is a declaration, and `‖` parts the texts that it can have. With the first of
/// each there is no error; the others make and break cycles, inference groups, imports, and the
/// functions that types evaluate.
const FILES: [(&str, &str); 5] = [
    (
        "base.maty",
        r#"
        ‖ import "main.maty" as main; ‖ import "base.maty" { size }; ‖ import "mid.maty" { Pair };
        pub fn size() -> Nat { 2 } ‖ pub fn size() -> Nat { 3 } ‖ pub fn size() { 2 } ‖ fn size() -> Nat { 2 } ‖ pub fn size() -> Nat { "two" } ‖ pub fn size() -> Nat { let v: Vec(size()) = (); 2 } ‖ pub fn size() -> Nat { depth() }
        pub fn depth() -> Nat { 1 } ‖ pub fn depth() -> Nat { let v: Vec(size()) = (1, (2, ())); 2 } ‖ pub fn depth() { size() } ‖ pub fn depth(v: Vec(depth(()))) -> Nat { 0 }
        pub fn Vec(n: Nat) -> Type { match n { Zero => Unit, Succ(m) => (Int, Vec(m)) } } ‖ pub fn Vec(n: Nat) -> Type { List(Int) } ‖ pub fn Vec(n: Nat) -> Type { match n { Zero => Unit } } ‖ pub fn Vec(n: Nat) -> Type { Tree }
        pub data Tree { Leaf, Node(Tree, Label) } ‖ pub data Tree { Leaf } ‖ pub data Tree { Node(Tree, Label), Leaf, Stub } ‖ pub data Tree(a) { Leaf, Node(a) } ‖ pub data Tree = Label; ‖ pub type Tree = Label;
        pub type Label = Int; ‖ pub type Label = (Int) -> Int; ‖ pub type Label = Tree; ‖ pub type Label = List(Label); ‖ pub data Label = Tree; ‖ pub type Label = Vec(size());
        pub fn even(n) { if n == 0 { true } else { odd(n - 1) } } ‖ pub fn even(n) { n % 2 == 0 } ‖ pub fn even(n: Int) -> Bool { odd(n) } ‖ pub fn even(n) { third(n) } ‖ pub let even = odd;
        pub fn odd(n) { if n == 0 { false } else { even(n - 1) } } ‖ pub fn odd(n) { !even(n) } ‖ pub fn odd(n) { "odd" } ‖ pub let odd = fn(n) { even(n) }; ‖ pub let odd = even;
        fn third(n) { odd(n) } ‖ fn third(n) { third(n) } ‖ fn third(n) { Peer ! a(n); even(n) } ‖ fn odd(n) { n }
        pub session Ask = Server ! { get(Label) . Wait, quit() . end }; ‖ pub session Ask = Server ! quit() . end; ‖ pub session Ask = Wait; ‖ pub session Ask = Server ! get(String) . Wait;
        pub session Wait = Server ? value(Int) . Ask; ‖ pub session Wait = Ask; ‖ pub session Wait = Server ? { value(Int) . Ask, none() . end }; ‖ pub session Wait = Ask after get;
        pub type Price = Nat; ‖ pub type Price = String; ‖ type Price = Nat;
    "#,
    ),
    (
        "mid.maty",
        r#"
        import "base.maty" { Vec, size, Tree, even, Ask, Price }; ‖ import "base.maty" { Vec, size, Ask }; ‖ import "gone.maty" { Vec, size, Tree, even, Ask, Price };
        import "Sale.scr" { Sale }; ‖ import "Sale.scr" { Sale, Other }; ‖ protocol Sale(role Buyer, role Seller) { bid(Price) from Buyer to Seller; } ‖ protocol Sale(role Buyer, role Seller) { bid(Handler(Sale@Seller)) from Buyer to Seller; } ‖ protocol Sale(role Buyer, role Seller) { do Part(Buyer, Seller); }
        pub aux protocol Part(role A, role B) { bid(Int) from A to B; } ‖ pub aux protocol Part(role A, role B) { do Sale(B, A); } ‖ pub aux protocol Part(role A, role B) { choice at B { bid(Int) from A to B; } }
        pub type Pair = Vec(size()); ‖ pub type Pair = Vec(half()); ‖ pub type Pair = (Int, Int);
        pub fn half() { size() / 2 + 1 } ‖ pub fn half() { let p: Pair = pair; 2 } ‖ pub fn half() -> Nat { fst(pair) } ‖ pub let half = half;
        pub let pair: Pair = (1, (2, ())); ‖ pub let pair = (half(), (2, ())); ‖ pub let pair = snd(pair);
        pub fn count(t) { match t { Leaf => 0, Node(rest, _) => count(rest) + 1 } } ‖ pub fn count(t: Tree) -> Bool { t == Leaf } ‖ pub fn count(t) { even(t) }
        pub fn ask(n) { Server ! get(n); suspend wait } ‖ pub fn ask(n: Int) -[Ask]-> Unit { Server ! get(n); suspend wait } ‖ pub fn ask(_) { Server ! quit() } ‖ pub fn ask(n) { Server ! got(n); suspend wait }
        let wait = handler Server { value(n) => ask(n) }; ‖ let wait: Handler(Ask after get) = handler Server { value(n) => ask(n) }; ‖ let wait = handler Server { none() => () };
        pub fn buy() -[Sale@Buyer]-> Unit { Seller ! bid(1) } ‖ pub fn buy() { let _ = newAP(Sale); }
    "#,
    ),
    (
        "main.maty",
        r#"
        import "base.maty" as base; ‖ import "mid.maty" as base; ‖ import "Sale.scr" as base;
        import "mid.maty" { Pair, pair, count, ask, Part }; ‖ import "mid.maty" { Pair, pair, count, ask, half, Part }; ‖ import "mid.maty" as mid;
        session Serve = Client ? { get(Int) . Client ! value(Int) . Serve, quit() . end }; ‖ session Serve = Client ? get(Int) . Client ! value(Int) . Serve; ‖ session Serve = Client ? { get(Int) . Serve, quit() . end };
        let first: Int = fst(pair); ‖ let first: Pair = (1, (2, (3, ()))); ‖ let first = second; ‖ let first: base.Vec(second) = ();
        let second = count(base.Leaf); ‖ let second = first; ‖ let second = base.odd(first); ‖ let second: Nat = 0;
        protocol Twice(role A, role B) { do Part(A, B); } ‖ protocol Twice(role A, role B) { do Part(A, A); } ‖ protocol Twice(role A, role B) { do Twice(B, A); }
        fn main() { let ap = newAP(Server: Serve, Client: base.Ask); register ap as Client { ask(first) } } ‖ fn main() { ask(1) } ‖ fn main() { let _ = newAP(Twice); }
    "#,
    ),
    (
        "Sale.scr",
        r#"
        module Sale;
        import Steps; ‖ import Steps as S; ‖ import Absent;
        data <maty> "Price" from "" as Price; ‖ data <maty> "Cost" from "" as Cost;
        global protocol Sale(role Buyer, role Seller) { bid(Price) from Buyer to Seller; } ‖ global protocol Sale(role Buyer, role Seller) { do Steps.Bid(Buyer, Seller); } ‖ global protocol Sale(role Buyer, role Shop) { bid(int) from Buyer to Shop; } ‖ global protocol Other(role A, role B) { do Steps.Bid(A, B); }
    "#,
    ),
    (
        "Steps.scr",
        r#"
        module Steps;
        ‖ import Sale;
        aux global protocol Bid(role A, role B) { bid(int) from A to B; } ‖ aux global protocol Bid(role A, role B) { bid(int) from A to C; } ‖ global protocol Bid(role A, role B) { do Sale.Sale(A, B); } ‖ global protocol Bid(role A, role B) { choice at A { bid(int) from A to B; } or { bid() from A to B; } }
    "#,
    ),
];

/// Declarations that are written [`KNOTS`] times, with their number for `$`. An edit puts any such
/// number for `#`, which ties and unties the cycles that only evaluation finds.
const KNOT: &str = "
    fn n$() -> Nat { 0 } ‖ fn n$() -> Nat { let _v: Vec(n#()) = (); 0 } ‖ fn n$() { let _f = fn(t: T#) { t }; 0 } ‖ fn n$() -> Nat { let _v: Vec(i#()) = (); 0 } ‖ fn n$() -> Nat { let _f = fn(d: D#(Int)) { d == d }; 0 } ‖ fn n$() -> Nat { let _h: Handler(S#) = handler B { a(_) => () }; 0 }
    fn i$() { 0 } ‖ fn i$() { n#() } ‖ fn i$() { if true { 0 } else { i#() } } ‖ fn i$() { let _v: T# = (); 0 }
    type T$ = Unit; ‖ type T$ = Vec(n#()); ‖ type T$ = Vec(i#()); ‖ type T$ = T#; ‖ type T$ = D#(Int); ‖ type T$ = Handler(S#);
    data D$(a) { C$(a) } ‖ data D$(a) { C$(T#) } ‖ data D$(a) { C$(D#(a)), E$ } ‖ data D$(a) { C$((D#(a)) -> a) }
    session S$ = B ? a() . end; ‖ session S$ = B ? a(T#) . S#; ‖ session S$ = S# after a; ‖ session S$ = P#@A;
    protocol P$(role A, role B) { a() from B to A; } ‖ protocol P$(role A, role B) { a(T#) from B to A; } ‖ protocol P$(role A, role B) { a(Handler(S#)) from B to A; do P#(A, B); }
";
const KNOTS: usize = 2;

fn knots() -> String {
    let vec = "fn Vec(n: Nat) -> Type { match n { Zero => Unit, Succ(m) => (Int, Vec(m)) } }";
    (0..KNOTS).fold(vec.to_owned(), |text, n| text + KNOT.replace('$', &n.to_string()).trim_end())
}

/// Files that are changed behind the project's back.
#[derive(Clone, Default)]
struct Disk(Arc<Mutex<BTreeMap<PathBuf, String>>>);

impl Loader for Disk {
    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = self.0.lock().unwrap().get(path).cloned();
        text.map(String::into_bytes).ok_or(io::ErrorKind::NotFound.into())
    }
}

struct Line<'a> {
    choices: Vec<&'a str>,
    text: String,
}

struct Source<'a> {
    path: &'a str,
    lines: Vec<Line<'a>>,
    exists: bool,
}

impl<'a> Source<'a> {
    fn new((path, text): (&'a str, &'a str)) -> Source<'a> {
        let line = |line: &'a str| {
            let choices: Vec<_> = line.split('‖').map(str::trim).collect();
            Line { text: choices[0].to_owned(), choices }
        };
        Source { path, lines: text.trim().lines().map(line).collect(), exists: true }
    }

    fn edit(&mut self, random: &mut Rng) {
        let [place, other] = [(); 2].map(|()| random.usize(..self.lines.len()));
        let Line { choices, text } = &mut self.lines[place];
        self.exists = true;
        match random.u32(..20) {
            0 => self.exists = false,
            1 => text.clear(),
            2 => text.insert_str(0, "/* moved */\n"),
            3 if !text.is_empty() => drop(text.remove(random.usize(..text.len()))),
            4 | 5 if self.path.ends_with(".maty") => self.lines.swap(place, other),
            // Errors hide each other, so they must not pile up.
            6 | 7 => self.lines.iter_mut().for_each(|it| it.text = it.choices[0].to_owned()),
            _ => {
                let choice = choices[random.usize(..choices.len())];
                *text = choice.replace('#', &random.usize(..KNOTS).to_string());
            }
        }
    }

    fn save(&self, disk: &Disk) -> Option<String> {
        let text =
            self.exists.then(|| self.lines.iter().map(|it| it.text.clone() + "\n").collect());
        let mut files = disk.0.lock().unwrap();
        files.remove(Path::new(self.path));
        files.extend(text.clone().map(|text| (self.path.into(), text)));
        text
    }
}

/// Gives the codes that it has met.
fn edit_at_random<const N: usize>(files: [(&str, &str); N], seed: u64) -> BTreeSet<&'static str> {
    let (mut random, disk, mut met) = (Rng::with_seed(seed), Disk::default(), BTreeSet::new());
    let (mut sources, paths) = (files.map(Source::new), files.map(|file| file.0));
    sources.iter().for_each(|source| drop(source.save(&disk)));
    let mut project = Project::with_loader(disk.clone());
    assert_eq!(Vec::from_iter(project.check(paths).into_iter().filter(|it| it.is_error())), []);
    for _ in 0..EDITS_PER_SEED {
        // The earlier files have more to change.
        let source = &mut sources[random.usize(..N).min(random.usize(..N))];
        source.edit(&mut random);
        match (source.save(&disk), random.bool()) {
            (Some(text), true) => project.set_source(source.path, &text),
            (None, true) => project.remove(source.path),
            (_, false) => drop(project.reload(source.path)),
        }
        // What is asked first, and what is never asked, must make no difference.
        let (path, offset) = (paths[random.usize(..paths.len())], random.usize(..600));
        match random.u32(..4) {
            0 => drop(project.diagnostics(path)),
            1 => drop(project.describe(path, offset)),
            2 => drop(project.hints(path, offset..offset + 50)),
            _ => {}
        }
        if random.u32(..4) != 0 {
            let answers = |it: &Project| (it.check(paths), paths.map(|path| it.signatures(path)));
            let (kept, fresh) = (answers(&project), answers(&Project::with_loader(disk.clone())));
            let files = disk.0.lock().unwrap();
            let shown = files.iter().map(|(path, text)| format!("--- {}\n{text}", path.display()));
            assert_eq!(kept, fresh, "seed {seed}\n{}", String::from_iter(shown));
            met.extend(fresh.0.iter().map(|it| it.code));
        }
    }
    met
}

#[track_caller]
fn assert_meets<const N: usize>(files: [(&str, &str); N], codes: &[&str]) {
    let met: BTreeSet<_> = crate::seeds(2).flat_map(|seed| edit_at_random(files, seed)).collect();
    assert!(codes.iter().all(|code| met.contains(code)), "the edits have caused only {met:?}");
}

#[test]
fn edits_across_files_give_what_a_fresh_project_does() {
    assert_meets(FILES, &["name/import-cycle", "name/missing-file", "type/mismatch"]);
}

#[test]
fn edits_that_tie_cycles_give_what_a_fresh_project_does() {
    assert_meets([("knots.maty", &knots())], &["type/cycle"]);
}
