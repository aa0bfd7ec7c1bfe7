//! Tests of `write` on a file that has extended attributes, as every file has under SELinux.

use std::fs;
use std::os::unix::fs::MetadataExt;

use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["system::attributes": write_makes_a_new_file_with_the_old_attributes]
}

fn write_makes_a_new_file_with_the_old_attributes() -> Result {
    // The build directory is used because a `/tmp` in memory may not support attributes.
    let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let path = directory.path().join("file");
    fs::write(&path, "old")?;
    xattr::set(&path, "user.kept", b"value")?;
    let old = fs::File::open(&path)?;

    let sandbox = Sandbox::new()?;
    let mut command = sandbox.elk(&["-c", r#""new" | write("file")"#]);
    command.current_dir(directory.path());
    run(command, "")?.expect_success("")?;

    ensure(fs::read(&path)? == b"new", "the file lacks the new content")?;
    ensure(path.metadata()?.ino() != old.metadata()?.ino(), "the file was overwritten in place")?;
    ensure(xattr::get(&path, "user.kept")? == Some(b"value".into()), "the attribute was lost")
}
