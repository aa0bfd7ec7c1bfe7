//! `file::temp` and `dir::temp`: private temporary files and directories, removed when the shell exits.
//!
//! Those made by a worker of `parallel` must outlive the worker. So workers put them in one shared directory, which
//! the parent shell names in advance and removes at exit, and which a worker creates on first use.

use std::cell::{Cell, RefCell};
use std::fs::{DirBuilder, Permissions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::sys::path::bytes_of;
use crate::sys::users;
use crate::value::{Error, Result, Text};
use crate::vm::{TemporaryPath, Vm};

const PREFIX: &str = "elk-";
const PRIVATE: u32 = 0o700;

thread_local! {
    /// The ID of the process that will remove the workers' shared directory, and the directory's path.
    static FOR_WORKERS: RefCell<Option<(u32, PathBuf)>> = const { RefCell::new(None) };
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Names the workers' shared directory and schedules its removal. Call it before starting workers.
pub fn prepare_for_workers(vm: &Vm) {
    let process = std::process::id();
    FOR_WORKERS.with_borrow_mut(|directory| {
        if IS_WORKER.get() || directory.as_ref().is_some_and(|(owner, _)| *owner == process) {
            return;
        }
        let name = format!("{PREFIX}{:016x}", RandomState::new().hash_one(process));
        let Ok(path) = std::path::absolute(std::env::temp_dir().join(name)) else { return };
        *directory = Some((process, path.clone()));
        vm.shell.remove_at_exit(TemporaryPath::Directory(path));
    });
}

pub fn become_worker() {
    IS_WORKER.set(true);
}

/// Creates the workers' shared directory. Another worker may have created it already, but it must belong to this
/// user.
fn create_shared(path: &Path) -> io::Result<()> {
    let is_own = || {
        path.symlink_metadata().is_ok_and(|found| found.is_dir() && found.uid() == users::effective_user_id())
    };
    match DirBuilder::new().mode(PRIVATE).create(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && is_own() => Ok(()),
        created => created,
    }
}

/// Creates a temporary file or directory, and arranges for its removal. `create` receives the parent directory.
fn temporary(
    vm: &Vm,
    create: fn(&Path) -> io::Result<PathBuf>,
    kind: fn(PathBuf) -> TemporaryPath,
) -> Result<Text> {
    let created = match FOR_WORKERS.with_borrow(Clone::clone).filter(|_| IS_WORKER.get()) {
        Some((_, shared)) => create_shared(&shared).and_then(|()| create(&shared)),
        None => create(&std::env::temp_dir()).inspect(|path| vm.shell.remove_at_exit(kind(path.clone()))),
    };
    let failed = |error| Error::io("create a temporary path in", bytes_of(&std::env::temp_dir()), error);
    created.map(|path| Text::new(bytes_of(&path))).map_err(failed)
}

pub fn file(vm: &Vm) -> Result<Text> {
    let create = |parent: &Path| {
        let file = tempfile::Builder::new().prefix(PREFIX).tempfile_in(parent)?;
        file.into_temp_path().keep().map_err(|refused| refused.error)
    };
    temporary(vm, create, TemporaryPath::File)
}

pub fn directory(vm: &Vm) -> Result<Text> {
    let create = |parent: &Path| {
        let private = Permissions::from_mode(PRIVATE);
        Ok(tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir_in(parent)?.keep())
    };
    temporary(vm, create, TemporaryPath::Directory)
}
