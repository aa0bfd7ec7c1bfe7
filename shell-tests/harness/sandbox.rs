//! A fresh directory, home and environment for one test.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use tempfile::TempDir;

use super::outcome::Outcome;
use super::process::{DEADLINE, End, Process, hold_off_forks};
use super::{Result, ensure};

/// The most bytes that are read from each output stream, so that endless output cannot fill the test runner's memory.
const OUTPUT_CAP: u64 = 16 << 20;

/// Holds `work/` (the working directory), `home/`, `tmp/` and `bin/` (first on
/// `PATH`, with `elk` in it). Everything is removed on drop.
pub struct Sandbox {
    root: PathBuf,
    _directory: TempDir,
}

impl Sandbox {
    pub fn new() -> Result<Self> {
        let directory = tempfile::Builder::new().prefix("elk-test-").tempdir()?;
        // Resolve symbolic links, because programs print resolved paths and tests compare those with `$HOME`.
        let root = directory.path().canonicalize()?;
        for name in ["bin", "home", "tmp", "work"] {
            fs::create_dir(root.join(name))?;
        }
        symlink(binary_under_test()?, root.join("bin/elk"))?;
        Ok(Self { root, _directory: directory })
    }

    /// Resolves `name` against the working directory, or the home if it starts with `~/`.
    pub fn path(&self, name: &str) -> PathBuf {
        match name.strip_prefix("~/") {
            Some(rest) => self.root.join("home").join(rest),
            None => self.root.join("work").join(name),
        }
    }

    /// Creates a file and the directories that lead to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result {
        create(&self.path(name), content.as_ref(), 0o644)
    }

    /// Creates an executable file. A plain name goes in `bin/`, which is on `PATH`. A name with a slash is resolved by
    /// [`Sandbox::path`].
    pub fn write_program(&self, name: &str, content: impl AsRef<[u8]>) -> Result {
        let path = if name.contains('/') { self.path(name) } else { self.root.join("bin").join(name) };
        ensure(!path.is_symlink(), format!("{name} is a link, and writing would change what it leads to"))?;
        create(&path, content.as_ref(), 0o755)
    }

    /// A command that sees nothing of the caller's environment. With `HISTFILE`
    /// and the XDG variables unset, whatever it saves lands under the new home.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let root = self.root.display();
        let mut command = Command::new(program);
        command
            .current_dir(self.root.join("work"))
            .env_clear()
            .env("PATH", format!("{root}/bin:/usr/local/bin:/usr/bin:/bin"))
            .env("HOME", self.root.join("home"))
            .env("TMPDIR", self.root.join("tmp"))
            .env("LANG", "C.UTF-8")
            .env("TZ", "UTC");
        command
    }

    pub fn elk(&self, arguments: &[&str]) -> Command {
        let mut command = self.command(self.root.join("bin/elk"));
        command.args(arguments);
        command
    }

    /// Links `bin/sh` to Elk, and returns a command that starts Elk under the name `sh`.
    pub fn elk_as_sh(&self, arguments: &[&str]) -> Result<Command> {
        let link = self.root.join("bin/sh");
        if !link.is_symlink() {
            symlink(binary_under_test()?, link)?;
        }
        let mut command = self.command("sh");
        command.args(arguments);
        Ok(command)
    }

    pub fn sh(&self, line: &str) -> Command {
        let mut command = self.command("/bin/sh");
        command.args(["-c", line]);
        command
    }

    /// Waits until each of these processes has ended, and fails at the deadline. A zombie counts as ended: a program
    /// whose parent has died too stays one until init reaps it, which a container's init may never do.
    pub fn wait_for_ends(&self, pids: &[&str]) -> Result {
        let files: Vec<String> = pids.iter().map(|pid| format!("/proc/{pid}/status")).collect();
        let line = format!("while grep -qs '^State:.[^Z]' {}; do :; done", files.join(" "));
        run(self.sh(&line), "")?.expect_success("")
    }
}

/// The `elk` that Cargo built for the tests, unless `ELK_TEST_BINARY` names another, such as a static build.
pub fn binary_under_test() -> Result<PathBuf> {
    let Some(named) = std::env::var_os("ELK_TEST_BINARY") else {
        return Ok(env!("CARGO_BIN_EXE_elk").into());
    };
    Ok(fs::canonicalize(&named).map_err(|error| format!("ELK_TEST_BINARY={}: {error}", named.display()))?)
}

/// Runs a sandbox's command to its end. A time-out, a panic or death by signal is an error.
pub fn run(mut command: Command, input: &str) -> Result<Outcome> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut process = Process::spawn(command)?;
    let child = &mut process.child;
    let stdout = collect(child.stdout.take().ok_or("no standard output")?);
    let stderr = collect(child.stderr.take().ok_or("no standard error")?);
    let mut stdin = child.stdin.take().ok_or("no standard input")?;
    let input = input.to_owned();
    // The write may fail: a command is free to leave its input unread.
    thread::spawn(move || stdin.write_all(input.as_bytes()));

    let end = process.wait();
    // Kill any processes left in the session, since they would hold the output pipes open.
    drop(process);
    let finish = |stream: Receiver<String>| {
        stream.recv_timeout(DEADLINE).map_err(|_| "a process outside the group keeps the output open")
    };
    let mut outcome = Outcome { status: -1, stdout: finish(stdout)?, stderr: finish(stderr)? };
    match end {
        None => Err(outcome.failure(format!("still running after {DEADLINE:?}"))),
        Some(End::Signal(signal)) => Err(outcome.failure(format!("killed by {signal}"))),
        Some(_) if shows_a_crash(&outcome.stderr) || shows_a_crash(&outcome.stdout) => {
            Err(outcome.failure("crashed"))
        }
        Some(End::Status(status)) => {
            outcome.status = status;
            Ok(outcome)
        }
    }
}

/// Whether `text` holds a message that Rust prints on a panic, a stack overflow or a failed allocation.
pub fn shows_a_crash(text: &str) -> bool {
    ["panicked at", "has overflowed its stack", "memory allocation of"]
        .iter()
        .any(|words| text.contains(words))
}

fn create(path: &Path, content: &[u8], mode: u32) -> Result {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent)?;
    }
    let _guard = hold_off_forks();
    fs::write(path, content)?;
    Ok(fs::set_permissions(path, Permissions::from_mode(mode))?)
}

fn collect(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        // Ignore a read error, and keep the bytes that were read before it.
        let _ = stream.take(OUTPUT_CAP).read_to_end(&mut bytes);
        sender.send(String::from_utf8_lossy(&bytes).into_owned())
    });
    receiver
}
