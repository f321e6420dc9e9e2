use crate::Folder;
use maty_tests::{examples, pages};

#[test]
fn each_main_in_the_manual_prints_what_it_says() {
    let mut count = 0;
    for (path, page) in pages() {
        for example in examples(&page) {
            if example.is_wrong || !example.text.contains("fn main(") {
                continue;
            }
            let ran = Folder::with(&[]).feed("run -", &example.text);
            let said = example.text.lines().filter_map(|line| Some(line.split_once("//> ")?.1));
            let (mut said, mut printed) = (Vec::from_iter(said), Vec::from_iter(ran.out.lines()));
            said.sort_unstable();
            printed.sort_unstable();
            assert_eq!((ran.status, printed), (0, said), "{}:{}", path.display(), example.line);
            count += 1;
        }
    }
    assert!(count > 0);
}
