//! Replaces a file atomically. The new content is written to a file with no name, which then gets the old file's
//! owner, mode, extended attributes and access control list, and is renamed over it.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use nix::libc;
use xattr::FileExt;

use super::platform::calls::files;
use super::platform::os;

/// Attributes that vouch for a file's content. The kernel drops or recomputes them when the file is written to, so new
/// content must not inherit them.
const CONTENT_ATTRIBUTES: [&str; 3] = ["security.capability", "security.ima", "security.evm"];

/// Makes an empty file with no name, to gather new content in. It is in `directory` if that can hold one.
pub fn staging_file(directory: &Path) -> io::Result<File> {
    files::unnamed_file_in(directory)
        .or_else(|_| tempfile::tempfile())
        .or_else(|_| Ok(files::scratch_file()?.into()))
}

/// Puts the content of `staged` at `path` in one step. `old` is the file that is there now, in `directory`.
/// If anything fails, such as copying an attribute, the old file is left as it was.
pub fn rename_over(staged: &File, old: &File, directory: &Path, path: &Path) -> io::Result<()> {
    let mut names = tempfile::Builder::new();
    let named = files::give_name(staged, names.prefix(".elk-"), directory, |new| copy_metadata(old, new))?;
    named.persist(path).map_err(|refused| refused.error)
}

fn copy_metadata(old: &File, new: &File) -> io::Result<()> {
    let metadata = old.metadata()?;
    fchown(new, Some(metadata.uid()), Some(metadata.gid()))?;
    copy_extended_attributes(old, new)?;
    // The mode follows the owner, because a change of owner clears the set-id bits.
    new.set_permissions(metadata.permissions())?;
    os::copy_access_control_list(old, new)
}

/// The names of a file's extended attributes, without [`CONTENT_ATTRIBUTES`].
fn attribute_names(file: &File) -> io::Result<Vec<OsString>> {
    let unsupported = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS].map(Some);
    match file.list_xattr() {
        Ok(names) => Ok(names.filter(|name| !CONTENT_ATTRIBUTES.iter().any(|known| name == known)).collect()),
        Err(error) if unsupported.contains(&error.raw_os_error()) => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

fn copy_extended_attributes(old: &File, new: &File) -> io::Result<()> {
    let wanted = attribute_names(old)?;
    // A new file can start with attributes that the old one lacks, such as its directory's default access control list.
    for name in attribute_names(new)?.iter().filter(|name| !wanted.contains(name)) {
        new.remove_xattr(name)?;
    }
    for name in &wanted {
        // SELinux usually gives both files the same label, and may forbid setting a label even to the value that it
        // has.
        if let Some(value) = old.get_xattr(name)?
            && new.get_xattr(name)?.as_ref() != Some(&value)
        {
            new.set_xattr(name, &value)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_new_file_takes_the_name_mode_and_attributes_of_the_old_one() -> io::Result<()> {
        // The build directory is used because a `/tmp` in memory may not support attributes.
        let directory = tempfile::tempdir_in(std::env::current_exe()?.with_file_name(""))?;
        let path = directory.path().join("file");
        std::fs::write(&path, "old")?;
        let old = File::open(&path)?;
        old.set_permissions(PermissionsExt::from_mode(0o640))?;
        old.set_xattr("user.kept", b"value")?;
        let mut staged = staging_file(directory.path())?;
        staged.write_all(b"new")?;
        assert_eq!(directory.path().read_dir()?.count(), 1);

        rename_over(&staged, &old, directory.path(), &path)?;
        let new = File::open(&path)?;
        assert_eq!((io::read_to_string(&old)?, io::read_to_string(&new)?), ("old".into(), "new".into()));
        assert_eq!(new.metadata()?.mode() & 0o7777, 0o640);
        assert_eq!(new.get_xattr("user.kept")?, Some(b"value".into()));
        assert_eq!(directory.path().read_dir()?.count(), 1);
        Ok(())
    }
}
