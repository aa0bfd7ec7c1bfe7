//! Code that can be set aside in the middle and taken up later, as a loop is when Ctrl-Z stops a program in it.
//!
//! Unlike a fiber, it blocks as any code does and takes no turns with other code.

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::fiber;
use super::stack::{self, Exhausted, FloorGuard, Segment};

thread_local! {
    /// The address of the yielder of the innermost code that is running, or 0.
    static RUNNING: Cell<usize> = const { Cell::new(0) };
}

/// The code's end of the switch. It is given an `Answer` when it is taken up.
pub struct Suspender<Answer>(Cell<Option<NonNull<Switch<Answer>>>>);

type Switch<Answer> = Yielder<Option<Answer>, ()>;

/// Code that has been set aside. Dropping it unwinds its stack.
pub struct Suspended<Answer, T>(Option<Coroutine<Option<Answer>, (), T, Segment>>);

pub enum Progress<Answer, T> {
    Finished(T),
    Suspended(Suspended<Answer, T>),
}

impl<Answer> Suspender<Answer> {
    /// False inside a fiber, and inside other code that can be set aside.
    pub fn can_suspend(&self) -> bool {
        self.0.get().is_some_and(|yielder| yielder.addr().get() == RUNNING.get() && fiber::depth() == 0)
    }

    /// Returns to whoever started or resumed the code. `None` where that cannot be done.
    pub fn suspend(&self) -> Option<Answer> {
        let yielder = self.0.get().filter(|_| self.can_suspend())?;
        let _floor = FloorGuard::keep();
        // SAFETY: the pointer is in the cell only until its coroutine ends, and that is the one running.
        let answer = unsafe { yielder.as_ref() }.suspend(());
        RUNNING.set(yielder.addr().get());
        answer
    }
}

/// Empties the cell when the coroutine ends, even by a panic.
struct Lent<Answer>(Rc<Suspender<Answer>>);

impl<Answer> Drop for Lent<Answer> {
    fn drop(&mut self) {
        self.0.0.take();
    }
}

pub fn start<Answer: 'static, T: 'static>(
    work: impl FnOnce(Rc<Suspender<Answer>>) -> T + 'static,
) -> Result<Progress<Answer, T>, Exhausted> {
    let segment = stack::take_segment()?;
    let floor = stack::floor_of(&segment);
    // A coroutine's closure may hold 1 KB at most.
    let work = Box::new(work);
    let coroutine = Coroutine::with_stack(segment, move |yielder, _| {
        let _floor = FloorGuard::set(floor);
        let lent = Lent(Rc::new(Suspender(Cell::new(Some(NonNull::from(yielder))))));
        RUNNING.set(NonNull::from(yielder).addr().get());
        work(lent.0.clone())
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
        // The guards on its stack would put back the floor from when it started.
        let _floor = FloorGuard::keep();
        self.0 = None;
    }
}
