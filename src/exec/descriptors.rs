//! The table from descriptor numbers to streams that a piece of code runs under.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::stream::{self, Stream};
use crate::sys::fd::{self, FIRST_PRIVATE, Fd};
use crate::sys::spawn::Move;
use crate::value::{Error, FaultKind, Result};

/// `None` is a descriptor that has been closed.
type Entry = (i32, Option<Rc<Stream>>);

/// Holds only what differs from the shell's own descriptors.
#[derive(Clone, Default)]
pub struct Descriptors(Vec<Entry>);

/// The entries that redirections have replaced, oldest first. `None` where the table had none.
#[derive(Default)]
pub struct Undo(Vec<(i32, Option<Option<Rc<Stream>>>)>);

impl Undo {
    /// Leaves standard input, output and error out of it.
    pub fn above_standard(mut self) -> Undo {
        self.0.retain(|(number, _)| *number > 2);
        self
    }
}

fn private_copy(fd: &Fd) -> Result<Fd> {
    fd.duplicate(FIRST_PRIVATE).map_err(|errno| Error::io("redirect", b"", errno))
}

thread_local! {
    /// The shell's own: those it inherited, as far as they have been used, and what `exec` has set.
    static OWN: ManuallyDrop<RefCell<Descriptors>> =
        const { ManuallyDrop::new(RefCell::new(Descriptors(Vec::new()))) };
}

/// What a child must do to get a table, and the copies that keep its steps from disturbing each other.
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

    #[inline]
    pub fn require(&self, number: i32) -> Result<Rc<Stream>> {
        self.get(number).ok_or_else(|| Error::new(FaultKind::Io, format!("descriptor {number} is not open")))
    }

    pub fn set(&mut self, number: i32, stream: Option<Rc<Stream>>) {
        self.0.retain(|(known, _)| *known != number);
        self.0.push((number, stream));
    }

    /// Makes a descriptor the shell's own again.
    pub fn forget(&mut self, number: i32) {
        self.0.retain(|(known, _)| *known != number);
    }

    /// Sets a descriptor, and notes in `undo` what it takes to reverse that.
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

    /// `exec` with only redirections: makes the changes last. One to a descriptor that an outer
    /// redirection had set stays in this table, and ends with that.
    pub fn keep(&mut self, undo: Undo) -> Result<()> {
        let mut lasting = Descriptors::default();
        for (number, _) in undo.0.into_iter().filter(|(_, before)| before.is_none()) {
            lasting.set(number, self.get(number));
            self.0.retain(|(known, _)| *known != number);
        }
        // A standard descriptor may be about to change under an entry that is a copy of it.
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

    /// Gives each of the shell's own descriptors its real number if that is free, so that
    /// `/proc/$$/fd/5` is the file that `exec 5>file` opened.
    pub fn align_numbers() {
        OWN.with(|own| {
            // The first pass moves each out of the way of the others.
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

    /// Whether it leads elsewhere than the shell's own, because of a redirection or a pipe.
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

    /// This table laid over the shell's own.
    fn complete(&self) -> Descriptors {
        let mut all = OWN.with(|own| own.borrow().clone());
        self.0.iter().for_each(|(number, stream)| all.set(*number, stream.clone()));
        all
    }

    /// Brings every stream up to date, before another process uses them or the shell exits.
    pub fn hand_over(&self) -> Result<()> {
        // A stream that this table hides counts too: a forked child would give its lookahead back a second time.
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

    /// Makes this table the shell's own, for good.
    pub fn install(&self) -> Result<()> {
        // An inherited descriptor that is replaced must have an owner, or nothing would close it.
        self.0.iter().for_each(|(number, _)| drop(Descriptors::default().get(*number)));
        self.hand_over()?;
        let failed = |errno| Error::io("redirect", b"", errno);
        let mut own = Descriptors::default();
        for (number, stream) in self.complete().0 {
            // The standard descriptors are about to change under any stream that names one.
            let stream = match stream.as_ref().and_then(|stream| stream.fd()) {
                Some(fd @ Fd::Inherited(raw @ 0..=2)) if *raw != number => {
                    Some(Stream::new(private_copy(fd)?))
                }
                _ => stream,
            };
            own.set(number, stream);
        }
        for (number, stream) in own.0.iter_mut().filter(|(number, _)| *number <= 2) {
            // A closed standard descriptor stays taken, so that no file is ever opened in its place.
            let replacement = stream.clone().map_or_else(Stream::null, Ok)?;
            if let Some(source) = replacement.fd().map(Fd::raw).filter(|source| source != number) {
                Move { source: Some(source), target: *number }.apply().map_err(failed)?;
                *stream = stream.as_ref().map(|_| Stream::new(Fd::Inherited(*number)));
            }
        }
        OWN.with(|old| old.replace(own));
        Ok(())
    }

    /// In a forked child: installs the table, and lets go of every pipe that is not in it.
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
