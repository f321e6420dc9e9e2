//! `maty fmt`

use crate::Folder;
use maty_syntax::Encoding;

const MESSY: &str = "let  x=1 ; // é\nlet y=2;";
const TIDY: &str = "let x = 1; // é\nlet y = 2;\n";

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let folder = Folder::with(&[]);
    for encoding in [Encoding::Utf8, Encoding::Utf8WithMark, Encoding::Utf16Le, Encoding::Utf16Be] {
        folder.write("a.maty", encoding.encode(&MESSY.replace('\n', "\r\n")));
        assert_eq!(folder.run("fmt").status, 0);
        assert_eq!(folder.read("a.maty"), encoding.encode(&TIDY.replace('\n', "\r\n")));
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn check_shows_the_difference_and_changes_nothing() {
    let folder = Folder::with(&[("messy.maty", MESSY), ("tidy.maty", TIDY)]);
    let ran = folder.run("fmt --check");
    assert_eq!(ran.status, 1);
    assert!(ran.out.starts_with("--- messy.maty\n") && ran.out.contains("\n+let y = 2;\n"));
    assert_eq!(folder.read("messy.maty"), MESSY.as_bytes());
    let ran = folder.run("fmt --check tidy.maty");
    assert_eq!((ran.status, &ran.out[..]), (0, ""));
}

#[test]
fn standard_input_goes_to_standard_output() {
    for text in [MESSY, TIDY] {
        assert_eq!(Folder::with(&[]).feed("fmt -", text).out, TIDY);
    }
    assert_eq!(Folder::with(&[]).feed("fmt --check -", TIDY).out, "");
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone_and_the_others_are_not() {
    let folder = Folder::with(&[("a.maty", "let  x = ;"), ("b.maty", MESSY), ("c.scr", "")]);
    let ran = folder.run("fmt");
    assert!(ran.status == 1 && ran.err.contains("--> a.maty:1:10"), "{ran:?}");
    assert_eq!(folder.read("a.maty"), b"let  x = ;");
    assert_eq!(folder.read("b.maty"), TIDY.as_bytes());
    assert_eq!(folder.run("fmt c.scr").status, 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_respected() {
    use std::fs::{Permissions, metadata, set_permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("a.maty", MESSY), ("locked.maty", MESSY)]);
    set_permissions(folder.path("a.maty"), Permissions::from_mode(0o664)).unwrap();
    set_permissions(folder.path("locked.maty"), Permissions::from_mode(0o444)).unwrap();
    symlink("a.maty", folder.path("link.maty")).unwrap();
    let ran = folder.run("fmt link.maty locked.maty");
    assert_eq!(ran.err, "error: cannot write `locked.maty`: it is read-only\n");
    assert!(folder.path("link.maty").is_symlink());
    assert_eq!(folder.read("a.maty"), TIDY.as_bytes());
    assert_eq!(metadata(folder.path("a.maty")).unwrap().permissions().mode() & 0o777, 0o664);
}

#[test]
fn the_difference_has_the_very_characters_of_the_file() {
    let ran = Folder::with(&[("a.maty", "let  x=1; // a\x0cb\n")]).run("fmt --check");
    assert!(ran.out.contains("\n-let  x=1; // a\x0cb\n"), "{ran:?}");
    let ran = Folder::with(&[("a.maty", "let  x=1;\r\n")]).run("fmt --check");
    assert!(ran.out.ends_with("@@\n-let  x=1;\r\n+let x = 1;\r\n"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_owner_and_its_hard_links() {
    use std::os::unix::fs::{MetadataExt, chown};
    let folder = Folder::with(&[("a.maty", &format!("{MESSY}\n\n\n\n\n\n"))]);
    std::fs::hard_link(folder.path("a.maty"), folder.path("twin")).unwrap();
    // Only the superuser can give a file away.
    _ = chown(folder.path("a.maty"), Some(1234), Some(5678));
    let identity = || folder.path("a.maty").metadata().map(|it| (it.ino(), it.uid(), it.gid()));
    let before = identity().unwrap();
    assert_eq!(folder.run("fmt").status, 0);
    assert_eq!((identity().unwrap(), folder.read("twin")), (before, TIDY.into()));
}
