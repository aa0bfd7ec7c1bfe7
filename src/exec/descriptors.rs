//! The table that maps file descriptor numbers to streams. Redirections and pipes edit such a table instead of the
//! process's real descriptors.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::stream::{self, Stream};
use crate::sys::fd::{self, FIRST_PRIVATE, Fd};
use crate::sys::spawn::Move;
use crate::value::{Error, FaultKind, Result};

/// A descriptor number and its stream. The stream is `None` if the descriptor has been closed, as by `>&-`.
type Entry = (i32, Option<Rc<Stream>>);

/// The file descriptors that a piece of code sees. The table holds only the redirected ones; any other number is looked
/// up among the shell's own descriptors.
#[derive(Clone, Default)]
pub struct Descriptors(Vec<Entry>);

/// An undo log for redirections: each descriptor number with its previous table entry, oldest first. The entry is
/// `None` if the table had none for that number.
#[derive(Default)]
pub struct Undo(Vec<(i32, Option<Option<Rc<Stream>>>)>);

impl Undo {
    /// Drops the records for descriptors 0, 1 and 2, so that their redirections are not undone.
    pub fn above_standard(mut self) -> Undo {
        self.0.retain(|(number, _)| *number > 2);
        self
    }
}

/// Duplicates `fd` to a high number, out of the range that scripts use.
fn private_copy(fd: &Fd) -> Result<Fd> {
    fd.duplicate(FIRST_PRIVATE).map_err(|errno| Error::io("redirect", b"", errno))
}

thread_local! {
    /// The shell's own descriptors: those set by `exec`, and inherited ones, which are added on first use.
    static OWN: ManuallyDrop<RefCell<Descriptors>> =
        const { ManuallyDrop::new(RefCell::new(Descriptors(Vec::new()))) };
}

/// The `dup2` and `close` steps that give a child process the descriptors of a table. It also owns the temporary
/// duplicates that keep one step from overwriting the source of another.
pub(super) struct Moves {
    pub steps: Vec<Move>,
    _copies: Vec<Fd>,
}

impl Descriptors {
    #[inline]
    fn entry(&self, number: i32) -> Option<Option<Rc<Stream>>> {
        self.0.iter().find(|(known, _)| *known == number).map(|(_, stream)| stream.clone())
    }

    #[inline]
    pub fn get(&self, number: i32) -> Option<Rc<Stream>> {
        self.entry(number).unwrap_or_else(|| {
            OWN.with(|own| {
                let known = own.borrow().entry(number);
                known.unwrap_or_else(|| {
                    let stream = Stream::new(if (0..=2).contains(&number) {
                        Fd::Inherited(number)
                    } else {
                        Fd::adopt(number)?
                    });
                    own.borrow_mut().set(number, Some(stream.clone()));
                    Some(stream)
                })
            })
        })
    }

    /// Like [`Descriptors::get`], but a closed descriptor is an error.
    #[inline]
    pub fn require(&self, number: i32) -> Result<Rc<Stream>> {
        self.get(number).ok_or_else(|| Error::new(FaultKind::Io, format!("descriptor {number} is not open")))
    }

    pub fn set(&mut self, number: i32, stream: Option<Rc<Stream>>) {
        self.0.retain(|(known, _)| *known != number);
        self.0.push((number, stream));
    }

    /// Removes the redirection of a descriptor, so that the number refers to the shell's own descriptor again.
    pub fn forget(&mut self, number: i32) {
        self.0.retain(|(known, _)| *known != number);
    }

    /// Sets a descriptor, and records its previous entry in `undo`.
    pub fn replace(&mut self, number: i32, stream: Option<Rc<Stream>>, undo: &mut Undo) {
        undo.0.push((number, self.entry(number)));
        self.set(number, stream);
    }

    pub fn undo(&mut self, undo: Undo) {
        for (number, entry) in undo.0.into_iter().rev() {
            self.0.retain(|(known, _)| *known != number);
            self.0.extend(entry.map(|stream| (number, stream)));
        }
    }

    /// Makes the redirections recorded in `undo` permanent, as `exec >file` does. If an enclosing redirection had
    /// already set a descriptor, the change stays in this table and ends when the enclosing redirection does.
    pub fn keep(&mut self, undo: Undo) -> Result<()> {
        let mut lasting = Descriptors::default();
        for (number, _) in undo.0.into_iter().filter(|(_, before)| before.is_none()) {
            lasting.set(number, self.get(number));
            self.0.retain(|(known, _)| *known != number);
        }
        // An entry such as `3>&1` refers to a real standard descriptor. If that is about to be replaced, the entry
        // needs its own duplicate of the old file.
        for stream in self.0.iter_mut().filter_map(|(_, stream)| stream.as_mut()) {
            if let Some(fd @ Fd::Inherited(raw)) = stream.fd()
                && lasting.is_redirected(*raw)
            {
                *stream = Stream::new(private_copy(fd)?);
            }
        }
        lasting.install()?;
        drop(lasting);
        Descriptors::align_numbers();
        Ok(())
    }

    /// Moves each of the shell's own descriptors to the number that the script uses for it, if that number is free.
    /// This makes `/proc/$$/fd/5` the file that `exec 5>file` opened.
    pub fn align_numbers() {
        OWN.with(|own| {
            // The first pass moves misplaced descriptors to high numbers, which frees the low numbers for the second
            // pass.
            for is_final in [false, true] {
                for (number, stream) in own.borrow_mut().0.iter_mut().filter(|(number, _)| *number > 2) {
                    let Some(stream) = stream.as_mut() else { continue };
                    let Some(fd) = stream.fd().filter(|fd| fd.raw() != *number) else { continue };
                    let lowest = if is_final { *number } else { FIRST_PRIVATE };
                    let copy =
                        (is_final || fd.raw() < FIRST_PRIVATE).then(|| fd.duplicate(lowest).ok()).flatten();
                    if let Some(copy) = copy.filter(|copy| !is_final || copy.raw() == *number) {
                        *stream = stream.moved_to(copy);
                    }
                }
            }
        });
    }

    /// Whether a redirection or a pipe has replaced the shell's own descriptor with this number.
    pub fn is_redirected(&self, number: i32) -> bool {
        self.entry(number).is_some()
    }

    pub fn is_terminal(&self, number: i32) -> bool {
        self.get(number).is_some_and(|stream| stream.is_terminal())
    }

    #[inline]
    pub fn print(&self, bytes: &[u8]) -> Result<()> {
        self.require(1)?.write(bytes)
    }

    pub fn print_error(&self, bytes: &[u8]) -> Result<()> {
        self.require(2)?.write_now(bytes)
    }

    /// Returns the shell's own descriptors with this table's entries applied on top.
    fn complete(&self) -> Descriptors {
        let mut all = OWN.with(|own| own.borrow().clone());
        self.0.iter().for_each(|(number, stream)| all.set(*number, stream.clone()));
        all
    }

    /// Flushes buffered output and gives back input that was read ahead. Call it before another process uses the
    /// descriptors, and before the shell exits.
    pub fn sync_streams(&self) -> Result<()> {
        // The shell's own streams are included even where this table overrides them. Otherwise both the shell and a
        // forked child would give back the same read-ahead input.
        OWN.with(|own| {
            let own = own.borrow();
            own.0
                .iter()
                .chain(&self.0)
                .filter_map(|(_, stream)| stream.as_ref())
                .for_each(|stream| stream.prepare_for_child());
        });
        Stream::return_last_read();
        stream::flush()
    }

    /// Computes the steps that give a child process this table's descriptors.
    pub(super) fn moves(&self) -> Result<Moves> {
        let all = self.complete();
        let is_in_place = |(number, stream): &&Entry| {
            let fd = stream.as_deref().and_then(Stream::fd);
            matches!(fd, Some(Fd::Inherited(raw)) if raw == number)
        };
        let changed: Vec<&Entry> = all.0.iter().filter(|entry| !is_in_place(entry)).collect();
        let mut moves = Moves { steps: Vec::new(), _copies: Vec::new() };
        for &(target, ref stream) in changed.iter().copied() {
            let mut source = stream.as_deref().and_then(Stream::fd);
            let is_disturbed =
                |fd: &&Fd| fd.raw() != target && changed.iter().any(|(number, _)| *number == fd.raw());
            while let Some(fd) = source.filter(is_disturbed) {
                moves._copies.push(private_copy(fd)?);
                source = moves._copies.last();
            }
            moves.steps.push(Move { source: source.map(Fd::raw), target });
        }
        Ok(moves)
    }

    /// Applies this table permanently to the shell's own descriptors.
    pub fn install(&self) -> Result<()> {
        // Looking up an inherited descriptor takes ownership of it, so that it is closed when it is replaced.
        self.0.iter().for_each(|(number, _)| drop(Descriptors::default().get(*number)));
        self.sync_streams()?;
        let failed = |errno| Error::io("redirect", b"", errno);
        let mut own = Descriptors::default();
        for (number, stream) in self.complete().0 {
            // Descriptors 0 to 2 are about to be overwritten, so a stream that refers to one under another number gets
            // its own duplicate.
            let stream = match stream.as_ref().and_then(|stream| stream.fd()) {
                Some(fd @ Fd::Inherited(raw @ 0..=2)) if *raw != number => {
                    Some(Stream::new(private_copy(fd)?))
                }
                _ => stream,
            };
            own.set(number, stream);
        }
        for (number, stream) in own.0.iter_mut().filter(|(number, _)| *number <= 2) {
            // A closed standard descriptor is pointed at `/dev/null`, so that a file opened later cannot get its
            // number.
            let replacement = stream.clone().map_or_else(Stream::null, Ok)?;
            if let Some(source) = replacement.fd().map(Fd::raw).filter(|source| source != number) {
                Move { source: Some(source), target: *number }.apply().map_err(failed)?;
                *stream = stream.as_ref().map(|_| Stream::new(Fd::Inherited(*number)));
            }
        }
        OWN.with(|old| old.replace(own));
        Ok(())
    }

    /// Sets up a forked child: installs this table, and closes every pipe of the shell that the table does not use.
    pub(super) fn enter_subshell(&self) -> Result<()> {
        self.install()?;
        let streams: Vec<Rc<Stream>> =
            Descriptors::default().complete().0.into_iter().filter_map(|(_, stream)| stream).collect();
        streams.iter().for_each(|stream| stream.forget_lookahead());
        fd::release_pipes_except(
            &streams.iter().filter_map(|stream| stream.fd().map(Fd::raw)).collect::<Vec<_>>(),
        );
        Ok(())
    }
}
