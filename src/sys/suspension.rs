//! Runs code on a stack of its own, so that it can be suspended and resumed later. This is how Ctrl-Z suspends a whole
//! loop when it stops a program inside that loop.
//!
//! Unlike a [`fiber`], such code blocks when it waits, and does not give other code a turn.

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::fiber;
use super::stack::{self, Exhausted, FloorGuard, Segment};

thread_local! {
    /// Identifies the innermost running coroutine by the address of its `Yielder`. It is 0 outside any.
    static RUNNING: Cell<usize> = const { Cell::new(0) };
}

/// The handle with which running code suspends itself. `Answer` is the value that the code receives when it is resumed.
pub struct Suspender<Answer>(Cell<Option<NonNull<Switch<Answer>>>>);

type Switch<Answer> = Yielder<Option<Answer>, ()>;

/// Code that is suspended, and will return a `T`. Dropping it unwinds its stack.
pub struct Suspended<Answer, T>(Option<Coroutine<Option<Answer>, (), T, Segment>>);

/// How far the code got after it was started or resumed.
pub enum Progress<Answer, T> {
    Finished(T),
    Suspended(Suspended<Answer, T>),
}

impl<Answer> Suspender<Answer> {
    /// Whether the caller is running directly on this handle's stack, and not inside a fiber or a nested [`start`].
    pub fn can_suspend(&self) -> bool {
        self.0.get().is_some_and(|yielder| yielder.addr().get() == RUNNING.get() && fiber::depth() == 0)
    }

    /// Suspends the code, and returns the answer that it is resumed with. Returns `None` at once if it cannot be
    /// suspended here.
    pub fn suspend(&self) -> Option<Answer> {
        let yielder = self.0.get().filter(|_| self.can_suspend())?;
        let _floor = FloorGuard::keep();
        // SAFETY: the pointer is in the cell only until its coroutine ends, and `can_suspend` found that one running.
        let answer = unsafe { yielder.as_ref() }.suspend(());
        RUNNING.set(yielder.addr().get());
        answer
    }
}

/// Clears the [`Suspender`]'s pointer when the coroutine ends, even by a panic, so that the pointer never dangles.
struct SuspenderGuard<Answer>(Rc<Suspender<Answer>>);

impl<Answer> Drop for SuspenderGuard<Answer> {
    fn drop(&mut self) {
        self.0.0.take();
    }
}

/// Runs `work` on a new stack, until it finishes or suspends itself.
pub fn start<Answer: 'static, T: 'static>(
    work: impl FnOnce(Rc<Suspender<Answer>>) -> T + 'static,
) -> Result<Progress<Answer, T>, Exhausted> {
    let segment = stack::take_segment()?;
    let floor = stack::floor_of(&segment);
    // `work` is boxed because corosensei limits a coroutine's closure to 1 KB.
    let work = Box::new(work);
    let coroutine = Coroutine::with_stack(segment, move |yielder, _| {
        let _floor = FloorGuard::set(floor);
        let guard = SuspenderGuard(Rc::new(Suspender(Cell::new(Some(NonNull::from(yielder))))));
        RUNNING.set(NonNull::from(yielder).addr().get());
        work(guard.0.clone())
    });
    Ok(run(coroutine, None))
}

fn run<Answer, T>(
    mut coroutine: Coroutine<Option<Answer>, (), T, Segment>,
    answer: Option<Answer>,
) -> Progress<Answer, T> {
    let _floor = FloorGuard::keep();
    let outer = RUNNING.get();
    let step = coroutine.resume(answer);
    RUNNING.set(outer);
    match step {
        CoroutineResult::Yield(()) => Progress::Suspended(Suspended(Some(coroutine))),
        CoroutineResult::Return(result) => {
            stack::return_segment(coroutine.into_stack());
            Progress::Finished(result)
        }
    }
}

impl<Answer, T> Suspended<Answer, T> {
    pub fn resume(mut self, answer: Answer) -> Option<Progress<Answer, T>> {
        self.0.take().map(|coroutine| run(coroutine, Some(answer)))
    }
}

impl<Answer, T> Drop for Suspended<Answer, T> {
    fn drop(&mut self) {
        // Unwinding the coroutine drops its `FloorGuard`s, which restore an outdated stack floor. This guard corrects
        // that.
        let _floor = FloorGuard::keep();
        self.0 = None;
    }
}
