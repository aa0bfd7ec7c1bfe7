//! The Pipe value: a program's captured output, which is read on demand as text, lines or bytes.

use std::any::Any;
use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use super::code::Prefilter;
use super::reuse::RecentLines;
use super::{Error, Result, Text, check_abort, memory, scan};

/// Where a Pipe's bytes come from.
pub trait Producer: Any {
    /// Appends the next bytes to `data`, and returns whether more may follow. A failure is reported only after the last
    /// byte.
    fn read(&mut self, data: &mut Vec<u8>) -> Result<bool>;

    /// The exit status, once there is one.
    fn status(&self) -> Option<i32>;
}

#[derive(Default)]
pub struct Pipe(RefCell<State>);

#[derive(Default)]
struct State {
    producer: Option<Box<dyn Producer>>,
    /// Whether the producer succeeded or failed. `None` until it has ended.
    outcome: Option<Result<()>>,
    data: Vec<u8>,
    /// The end offset of each line indexed so far, including its line break.
    line_ends: Vec<usize>,
    text: Option<Text>,
}

/// How many bytes of a failed program's output its error keeps.
const TAIL: usize = 4 << 10;

/// Attaches the end of a failed program's output to its error: the last whole lines, or the end of one long line.
#[cold]
fn with_output_tail(error: Error, data: &[u8]) -> Error {
    let mut tail = without_final_breaks(&data[data.len().saturating_sub(TAIL)..]);
    if data.len() >= TAIL {
        let first_character = tail.iter().take(4).position(|byte| !matches!(byte, 0x80..0xc0));
        tail = &tail[memchr::memchr(b'\n', tail).map(|end| end + 1).or(first_character).unwrap_or(0)..];
    }
    error.map_fault(|fault| {
        if fault.kind.status().is_some() {
            fault.output.get_or_insert_with(|| Text::new(tail));
        }
    })
}

#[cold]
fn already_being_read() -> Error {
    Error::other("this Pipe is already being read").with_hint(
        "a pipeline cannot read its own output; if the reader is a stopped job, finish it with `fg`",
    )
}

fn without_final_breaks(mut text: &[u8]) -> &[u8] {
    while text.ends_with(b"\n") {
        text = without_line_break(text);
    }
    text
}

impl State {
    /// Reads more output, and returns false at the end. If the producer failed, every call that reaches the end returns
    /// that error.
    fn fill(&mut self) -> Result<bool> {
        if self.outcome.is_none() {
            let before = self.data.len();
            match self.producer.as_mut().map_or(Ok(false), |producer| producer.read(&mut self.data)) {
                Ok(true) => return Ok(true),
                outcome => {
                    self.outcome =
                        Some(outcome.map(drop).map_err(|error| with_output_tail(error, &self.data)))
                }
            }
            if self.data.len() > before {
                return Ok(true);
            }
        }
        self.outcome.clone().unwrap_or(Ok(())).map(|()| false)
    }

    fn fill_all(&mut self) -> Result<()> {
        while self.fill()? {}
        Ok(())
    }

    /// The end of the line that starts at `start`, reading as far as needed.
    #[inline(always)]
    fn line_end(&mut self, start: usize) -> Result<Option<usize>> {
        let mut searched = start;
        loop {
            if let Some(offset) = scan::line_feed(&self.data[searched..]) {
                return Ok(Some(searched + offset + 1));
            }
            searched = self.data.len();
            if !self.fill()? {
                return Ok((searched > start).then_some(searched));
            }
        }
    }

    /// Extends `line_ends` up to line number `line`, or to the end of the output if it is shorter.
    fn index_through(&mut self, line: usize) -> Result<()> {
        while self.line_ends.len() <= line
            && let Some(end) = self.line_end(self.line_ends.last().copied().unwrap_or(0))?
        {
            check_abort()?;
            memory::push(&mut self.line_ends, end)?;
        }
        Ok(())
    }
}

#[inline]
pub fn without_line_break(line: &[u8]) -> &[u8] {
    match line {
        [rest @ .., b'\r', b'\n'] | [rest @ .., b'\n'] => rest,
        _ => line,
    }
}

impl Pipe {
    pub fn new(producer: impl Producer) -> Rc<Pipe> {
        Rc::new(Pipe(RefCell::new(State { producer: Some(Box::new(producer)), ..State::default() })))
    }

    /// Creates a Pipe whose output is already complete.
    pub fn of(data: Vec<u8>) -> Rc<Pipe> {
        Rc::new(Pipe(RefCell::new(State { data, outcome: Some(Ok(())), ..State::default() })))
    }

    /// Borrows the state, and fails if the Pipe is already being read. That can happen because reading runs the Elk
    /// stages that feed it, which may use this Pipe, and because Ctrl-Z can suspend a reader.
    #[inline]
    fn state(&self) -> Result<RefMut<'_, State>> {
        self.0.try_borrow_mut().map_err(|_| already_being_read())
    }

    /// The producer, if it is a `T`.
    pub fn producer<T: Producer>(&self) -> Option<RefMut<'_, T>> {
        RefMut::filter_map(self.state().ok()?, |state| {
            (state.producer.as_deref_mut()? as &mut dyn Any).downcast_mut()
        })
        .ok()
    }

    pub fn status(&self) -> Option<i32> {
        self.state().ok()?.producer.as_ref().map_or(Some(0), |producer| producer.status())
    }

    /// Reads to the end.
    pub fn finish(&self) -> Result<()> {
        let mut state = self.state()?;
        state.fill_all()?;
        state.data.shrink_to_fit();
        Ok(())
    }

    /// Reads all of the output, and returns it without its trailing line breaks.
    pub fn text(&self) -> Result<Text> {
        let mut state = self.state()?;
        state.fill_all()?;
        if let Some(text) = &state.text {
            return Ok(text.clone());
        }
        let text = Text::copy_of(without_final_breaks(&state.data))?;
        Ok(state.text.insert(text).clone())
    }

    /// Whether all of the output has been read, and the producer succeeded.
    pub fn is_complete(&self) -> bool {
        self.state().is_ok_and(|state| matches!(state.outcome, Some(Ok(()))))
    }

    /// The text, if the output is already complete. This never waits.
    pub fn finished_text(&self) -> Option<Text> {
        if self.is_complete() { self.text().ok() } else { None }
    }

    pub fn line_count(&self) -> Result<usize> {
        let mut state = self.state()?;
        state.index_through(usize::MAX)?;
        Ok(state.line_ends.len())
    }

    pub fn line(&self, index: usize) -> Result<Option<Text>> {
        let mut state = self.state()?;
        state.index_through(index)?;
        let Some(&end) = state.line_ends.get(index) else { return Ok(None) };
        let start = index.checked_sub(1).map_or(0, |previous| state.line_ends[previous]);
        Text::copy_of(without_line_break(&state.data[start..end])).map(Some)
    }
}

/// One pass over a Pipe, by lines or by chunks of bytes.
pub struct Lines {
    pipe: Rc<Pipe>,
    offset: usize,
    recent: RecentLines,
}

/// How many consumed bytes must accumulate before they are discarded.
const DISCARD_AT: usize = 16 << 10;

impl Lines {
    pub fn new(pipe: Rc<Pipe>) -> Lines {
        Lines { pipe, offset: 0, recent: RecentLines::default() }
    }

    /// Discards consumed output if this iterator is the Pipe's only owner. The last `TAIL` bytes are kept for an error
    /// report.
    #[inline]
    fn discard(pipe: &Rc<Pipe>, state: &mut State, offset: &mut usize) {
        // Discarding moves the unread bytes, so it waits until they are few. That keeps the total time linear.
        if *offset >= DISCARD_AT
            && (state.data.len() - *offset) * 16 <= *offset
            && Rc::strong_count(pipe) == 1
        {
            state.data.drain(..std::mem::replace(offset, TAIL) - TAIL);
            state.line_ends = Vec::new();
        }
    }

    pub fn next_line(&mut self) -> Result<Option<Text>> {
        let mut state = self.pipe.state()?;
        Lines::discard(&self.pipe, &mut state, &mut self.offset);
        let Some(end) = state.line_end(self.offset)? else { return Ok(None) };
        let start = std::mem::replace(&mut self.offset, end);
        self.recent.text(without_line_break(&state.data[start..end])).map(Some)
    }

    /// Skips lines that have already arrived and cannot pass the filter.
    pub fn skip(&mut self, filter: &Prefilter) {
        if let Ok(state) = self.pipe.state() {
            self.offset += filter.skippable(&state.data[self.offset..]);
        }
    }

    /// Returns the next unread bytes unchanged, at most 1 MiB of them. It waits if none have arrived, and returns
    /// `None` at the end of the output.
    pub fn next_chunk(&mut self) -> Result<Option<Vec<u8>>> {
        const LARGEST: usize = 1 << 20;
        let mut state = self.pipe.state()?;
        Lines::discard(&self.pipe, &mut state, &mut self.offset);
        while self.offset == state.data.len() {
            if !state.fill()? {
                return Ok(None);
            }
        }
        let end = state.data.len().min(self.offset + LARGEST);
        memory::copy(&state.data[std::mem::replace(&mut self.offset, end)..end]).map(Some)
    }
}
