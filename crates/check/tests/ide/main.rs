//! The questions of an editor. In a test's text, `§` is the cursor.

mod actions;
mod completion;
mod everywhere;
mod imports;
mod labels;
mod navigation;
mod reading;
#[path = "../../../../tests/src/seeds.rs"]
mod seeds;

use maty_check::{Edit, Project};
use seeds::seeds;

const MAIN: &str = "main.maty";

const SHOP: &str = "\
/// What a client may do.
pub session Asking = Server ! { get(key: Int) . Answer, quit() . end };
pub session Answer = Server ? { value(Int) . Asking, none() . Asking };
pub session Serving = Client ? { get(Int) . Client ! { value(Int) . Serving, none() . Serving }, quit() . end };
pub data Size { Small, Large(Int) }
/// Twice as much.
pub fn double(n: Int) -> Int { n * 2 }
fn hidden() -> Int { 1 }
";

const AUCTION: &str = "\
module Auction;
data <java> \"java.lang.Integer\" from \"rt.jar\" as Price;
global protocol Auction(role Bidder, role house) {
  choice at Bidder { bid(Price) from Bidder to house; do Close(house, Bidder); }
  or { leave() from Bidder to house; }
}
aux global protocol Close(role H, role B) { sold() from H to B; }
";

const IMPORTS: &str = "import \"shop.maty\" { Asking, Answer, Serving, Size, double };\n";

/// A project of this main file and the two above, with the offset of the cursor.
fn project(main: &str) -> (Project, usize) {
    let mut project = Project::new();
    project.set_source("shop.maty", SHOP);
    project.set_source("Auction.scr", AUCTION);
    project.set_source(MAIN, &main.replace('§', ""));
    (project, main.find('§').unwrap_or(0))
}

/// As [`project`], with the names of `shop.maty` imported.
fn shop(main: &str) -> (Project, usize) {
    project(&format!("{IMPORTS}{main}"))
}

fn apply(text: &str, edits: &[Edit]) -> String {
    let mut text = text.to_owned();
    edits.iter().rev().for_each(|edit| text.replace_range(edit.range.clone(), &edit.text));
    text
}

#[track_caller]
fn assert_checks(project: &Project) {
    let errors: Vec<_> = project.check([MAIN]).into_iter().filter(|it| it.is_error()).collect();
    assert!(errors.is_empty(), "{}\n{errors:#?}", project.source(MAIN).unwrap());
}
