//! The description of a pipeline before it starts: its stages, its input, and where its output goes.

use std::cell::Cell;
use std::rc::Rc;

use super::{Descriptors, Program, Setup, Work};
use crate::source::Location;
use crate::syntax::ast::Channel;
use crate::sys::children;
use crate::value::Text;

/// What a stage of a pipeline runs.
pub enum Body {
    Program(Vec<Text>),
    Internal(Internal),
    /// A program whose path and environment are already resolved.
    Found(Program, Option<FinalStateCell>),
}

/// A cell in which a job stores how its program ended. It stays empty if the program did not start or has not ended.
/// Only a program that runs on the shell's behalf has one, such as bash running code that Elk hands to it. Signals that
/// have traps are forwarded to such a program.
pub type FinalStateCell = Rc<Cell<Option<children::State>>>;

/// A stage that the shell runs itself: a built-in command or a subshell. `work` returns the exit status.
pub struct Internal {
    pub name: Text,
    pub work: Work<i32>,
    pub isolation: Isolation,
    /// Whether the stage's redirections stay in force after it, as those of `exec > log` do.
    pub keeps_redirections: bool,
}

impl Internal {
    /// A stage whose redirections end with it.
    pub fn new(name: Text, work: Work<i32>, isolation: Isolation) -> Internal {
        Internal { name, work, isolation, keeps_redirections: false }
    }
}

/// When an [`Internal`] stage must run in a forked subshell.
#[derive(Clone, Copy, PartialEq)]
pub enum Isolation {
    /// Never, because it changes no shell state and reads no input.
    Unneeded,
    /// Unless it is a foreground command by itself, because it changes the shell's state, as `cd` does.
    InPipeline,
    /// As for `InPipeline`, and also when its output is read while it is still running. sh text needs this, because it
    /// may start programs and run for a long time.
    WhenStreamed,
    Always,
}

pub struct Stage {
    pub body: Body,
    pub setup: Setup,
    /// Which of standard output and standard error goes to the next stage, or to the code that reads the pipeline.
    pub channel: Channel,
    pub discards_output: bool,
    pub discards_errors: bool,
    pub may_fail: bool,
    pub location: Option<Location>,
}

impl Stage {
    pub fn new(body: Body, setup: Setup, location: Option<Location>) -> Stage {
        Stage {
            body,
            setup,
            channel: Channel::Out,
            discards_output: false,
            discards_errors: false,
            may_fail: false,
            location,
        }
    }
}

/// The input that Elk code sends into a pipeline's first stage.
pub enum Feed {
    Bytes(Text),
    /// A callback that writes out a value. It is cancelled once the pipeline's processes have exited.
    Value(Work<()>),
    /// Code whose output is piped in. It runs to its end, unless a write fails because the reader has gone.
    Code(Work<()>, Channel),
}

/// Where the last stage's output goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Output {
    Inherit,
    Discard,
    Capture,
    /// Standard output and standard error are captured separately.
    CaptureBoth,
}

/// The description of a pipeline that has not started.
pub struct Plan {
    pub descriptors: Descriptors,
    pub feed: Option<Feed>,
    pub stages: Vec<Stage>,
    /// Whether a failure only sets the exit status, instead of raising an error.
    pub tolerant: bool,
    pub in_background: bool,
    /// Whether the pipeline must not change the shell's state, as inside `$(...)`.
    pub isolated: bool,
    /// Whether the pipeline's output is read to the end before any other code runs.
    pub is_awaited: bool,
    /// The text that `jobs` shows. If it is empty, the stages' source text is used.
    pub text: String,
}

impl Plan {
    /// Chooses which output of the last stage so far is passed on: standard output, standard error or both.
    pub fn select(&mut self, channel: Channel) {
        if let Some(stage) = self.stages.last_mut().filter(|_| channel != Channel::Out) {
            stage.channel = channel;
        }
    }
}
