//! The interpreter: a register machine.
//!
//! `dispatch` is the hot loop, and handles only the common case of each op. Every other case goes to `step`, which is
//! safe code. A call from one Elk function to another pushes a frame without recursing in Rust. The loop is entered
//! again only when Rust code calls Elk code, as for a library function's closure or a `defer` block.

mod calls;
mod cleanups;
mod commands;
mod dispatch;
mod evaluate;
mod fast_paths;
mod library;
mod named_arguments;
mod parameter_types;
mod predicate;
mod prompt_state;
mod raw_value;
mod report;
mod results;
mod sh_host;
mod sh_takeover;
mod shell;
mod similar_names;
mod step;
mod trace;
mod unwind;
mod warnings;

use std::rc::Rc;

use crate::exec::{Descriptors, Session};
use crate::value::code::{Code, Op};
use crate::value::{Function, Mode, Value};

pub use evaluate::Evaluation;
pub use library::{Library, Module, Native, ShServices, without_raw_prefix};
pub use parameter_types::{Argument, Arguments, Closure, Iterable, ProgramCall, Rest, Streamed};
pub use prompt_state::{Hook, PromptState};
pub use results::Returned;
pub use shell::{Shell, TemporaryPath};

/// One thread of execution, with its own registers and call frames. Each Elk stage of a pipeline has its own `Vm`.
pub struct Vm {
    pub shell: Rc<Shell>,
    pub descriptors: Descriptors,
    /// The registers of every frame. Each frame's function is just below its first register.
    stack: Vec<Value>,
    frames: Vec<Frame>,
    /// The pending clean-ups (redirections and `defer` blocks) of the open blocks, outermost first.
    cleanups: Vec<cleanups::Cleanup>,
    /// The mode of the latest call of a library function.
    mode: Mode,
    sh_takeover: Option<Box<sh_takeover::ShTakeover>>,
}

#[derive(Clone, Copy)]
struct Frame {
    /// Where register 0 is on the stack.
    base: usize,
    /// One past the last register.
    top: usize,
    /// The running code. The function value in the stack slot below `base` keeps it alive.
    code: *const Code,
    /// The next op to run. While `dispatch` runs this frame, it keeps the position in a local variable and this may be
    /// stale.
    next: *const Op,
    /// The number of arguments that were given.
    given: u16,
    mode: Mode,
    /// Whether the frame was called from Rust, so that returning from it leaves the dispatch loop.
    is_entry: bool,
}

impl Vm {
    pub fn new(shell: Rc<Shell>, descriptors: Descriptors) -> Vm {
        Vm {
            shell,
            descriptors,
            stack: Vec::new(),
            frames: Vec::new(),
            cleanups: Vec::new(),
            mode: Mode::USED,
            sh_takeover: None,
        }
    }

    pub fn session(&self) -> &Rc<Session> {
        &self.shell.session
    }

    /// How the result of the running library function will be used. Read it before making any call, which would
    /// overwrite it.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    fn code_of(&self, frame: &Frame) -> &Rc<Code> {
        self.function_of(frame).0
    }

    fn function_of(&self, frame: &Frame) -> (&Rc<Code>, &[Value]) {
        match &self.stack[frame.base - 1] {
            Value::Function(function) if let Function::Script { code, captures } = &**function => {
                (code, captures)
            }
            _ => unreachable!("a frame is pushed only above a script function"),
        }
    }

    /// The index of the op that the frame is executing.
    fn current_op(&self, frame: &Frame) -> usize {
        ((frame.next.addr() - self.code_of(frame).ops.as_ptr().addr()) / size_of::<Op>()).saturating_sub(1)
    }

    /// The source location of the op that is running.
    pub fn location(&self) -> Option<crate::source::Location> {
        let frame = self.frames.last()?;
        self.code_of(frame).location(self.current_op(frame))
    }
}
