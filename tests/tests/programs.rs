//! Each file below `programs` is a test: its marks must hold, and so must the snapshot beside it.

use libtest_mimic::{Arguments, Failed, Trial};
use maty_tests::{Checked, files_below};
use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let paths = files_below("programs", &["maty", "scr", "kmc"]).into_iter();
    let trials = paths.map(|path| Trial::test(path.display().to_string(), move || test(&path)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn test(path: &Path) -> Result<(), Failed> {
    let checked = Checked::file(path);
    checked.agrees_with_marks()?;
    checked.core_verifies()?;
    insta::with_settings!({
        snapshot_path => std::path::absolute(path.with_file_name(""))?,
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        insta::assert_snapshot!(&*name, checked.snapshot());
    });
    Ok(())
}
