//! Applies redirections to a table of descriptors, in the order written.

use std::os::unix::fs::FileTypeExt;
use std::rc::Rc;

use super::files::{aliased_descriptor, descriptor_number};
use super::{Descriptors, Stream, Substitution, Undo};
use crate::syntax::ast::RedirectionKind;
use crate::sys::fd::{Fd, OFlag};
use crate::sys::path::as_path;
use crate::value::{Error, FaultKind, Result, Text};

#[derive(Clone)]
pub struct Redirection {
    pub descriptor: i32,
    pub kind: RedirectionKind,
    pub target: Text,
    /// Whether `>` refuses to overwrite an existing regular file, as under `set -C`.
    pub no_clobber: bool,
    /// For `<&n` and `>&n`: the access that descriptor `n` must allow, `O_RDONLY` or `O_WRONLY`. `None` skips the
    /// check.
    pub access: Option<OFlag>,
}

/// The `NAME=value` prefixes, redirections and process substitutions of one command or call.
#[derive(Clone, Default)]
pub struct Setup {
    pub assignments: Vec<(Rc<str>, Text)>,
    pub redirections: Vec<Redirection>,
    pub substitutions: Vec<Rc<Substitution>>,
}

impl Setup {
    pub fn redirect(&self, descriptors: &mut Descriptors) -> Result<()> {
        self.redirections
            .iter()
            .try_for_each(|redirection| redirection.apply(descriptors, &mut Undo::default()))
    }

    /// Applies the redirections of a command that was not found. sh applies them too, but here `>` appends instead of
    /// truncating, so that a typo such as `srot data > data` destroys nothing. `2>`, `&>` and `>& file` still truncate.
    pub(super) fn redirect_without_truncating(&self, descriptors: &mut Descriptors) -> Result<()> {
        self.redirections.iter().try_for_each(|redirection| {
            let kind = match redirection.kind {
                RedirectionKind::Write if redirection.descriptor != 2 => RedirectionKind::Append,
                kind => kind,
            };
            Redirection { kind, ..redirection.clone() }.apply(descriptors, &mut Undo::default())
        })
    }

    /// Makes these redirections permanent, for `exec`. Only the descriptors that they name are copied from `redirected`
    /// to the shell's own.
    pub(super) fn make_permanent(&self, redirected: &Descriptors) -> Result<()> {
        let mut lasting = Descriptors::default();
        for redirection in &self.redirections {
            let also = redirection.redirects_both_outputs().then_some(2);
            for number in also.into_iter().chain([redirection.descriptor]) {
                lasting.set(number, redirected.get(number));
            }
        }
        lasting.install()
    }

    /// Whether a redirection opens a FIFO, which blocks until another process opens its other end.
    pub(super) fn opens_fifo(&self) -> bool {
        self.redirections.iter().any(|redirection| redirection.file_type().is_some_and(|kind| kind.is_fifo()))
    }
}

impl Redirection {
    /// Whether the target is a descriptor number or `-`, as in `>&2` and `>&-`.
    pub fn names_descriptor(&self) -> bool {
        *self.target == *b"-" || descriptor_number(&self.target).is_some()
    }

    /// Whether this redirects both standard output and standard error: `&> file`, `&>> file` or `>& file`.
    fn redirects_both_outputs(&self) -> bool {
        match self.kind {
            RedirectionKind::Duplicate => !self.names_descriptor() && self.descriptor == 1,
            kind => matches!(kind, RedirectionKind::WriteBoth | RedirectionKind::AppendBoth),
        }
    }

    fn file_type(&self) -> Option<std::fs::FileType> {
        let is_path = !matches!(self.kind, RedirectionKind::Content | RedirectionKind::Duplicate)
            && aliased_descriptor(&self.target).is_none();
        is_path.then(|| std::fs::metadata(as_path(&self.target)).ok())?.map(|file| file.file_type())
    }

    fn copy_of(&self, source: i32, descriptors: &Descriptors) -> Result<Rc<Stream>> {
        let stream = descriptors.require(source)?;
        match stream.fd().zip(self.access) {
            // Inherited standard input is exempt from the check: `nohup` opens it write-only, and every `configure`
            // script starts with `exec 7<&0`.
            Some((Fd::Inherited(0), OFlag::O_RDONLY)) => Ok(stream),
            Some((fd, access)) if !fd.allows(access) => {
                let purpose = if access == OFlag::O_RDONLY { "reading" } else { "writing" };
                Err(Error::new(FaultKind::Io, format!("descriptor {source} is not open for {purpose}")))
            }
            _ => Ok(stream),
        }
    }

    pub fn apply(&self, descriptors: &mut Descriptors, undo: &mut Undo) -> Result<()> {
        use RedirectionKind::*;
        let kind =
            if self.kind == Duplicate && self.redirects_both_outputs() { WriteBoth } else { self.kind };
        let open = |flags| descriptors.open(&self.target, flags).map(Some);
        let stream = match kind {
            Read => open(OFlag::O_RDONLY)?,
            // Under `set -C`, a device or a FIFO may still be opened, since it has no content to lose. Otherwise O_EXCL
            // is needed, in case another process creates the file first.
            Write | WriteBoth if self.no_clobber => match descriptors.metadata(&self.target) {
                Some(file) if !file.is_file() => open(OFlag::O_WRONLY)?,
                _ => open(OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_EXCL)?,
            },
            Write | WriteBoth => open(OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_TRUNC)?,
            Append | AppendBoth => open(OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_APPEND)?,
            ReadWrite => open(OFlag::O_RDWR | OFlag::O_CREAT)?,
            Content => Some(Stream::new(
                Fd::with_content(&self.target)
                    .map_err(|errno| Error::io("store the here-document", b"", errno))?,
            )),
            Duplicate => match descriptor_number(&self.target) {
                Some(source) => Some(self.copy_of(source, descriptors)?),
                None if self.names_descriptor() => None,
                None => {
                    return Err(Error::new(
                        FaultKind::Io,
                        format!("`{}` is not a descriptor's number", self.target),
                    ));
                }
            },
        };
        if self.redirects_both_outputs() {
            descriptors.replace(2, stream.clone(), undo);
        }
        descriptors.replace(self.descriptor, stream, undo);
        Ok(())
    }
}
