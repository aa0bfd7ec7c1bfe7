//! A job's feeder: Elk code that writes into the job's first stage. It runs in a fiber whenever the shell would
//! otherwise wait for the job.

use super::Job;
use crate::exec::{fibers, stream};
use crate::sys::fd::Interest;
use crate::sys::fiber::{Fiber, Pause, Step};
use crate::sys::signals;
use crate::value::{Cause, Error, FaultKind, Result};

pub struct Feeder {
    fiber: Fiber<Result<()>>,
    /// Whether the code keeps running after all of the job's processes have exited.
    runs_to_end: bool,
}

impl Feeder {
    pub fn new(work: impl FnOnce() -> Result<()> + 'static, runs_to_end: bool) -> Result<Feeder> {
        Ok(Feeder { fiber: fibers::new_fiber(work)?, runs_to_end })
    }
}

impl Job {
    pub(in crate::exec) fn set_feeder(&mut self, feeder: Feeder) {
        (self.feeder, self.was_fed) = (Some(feeder), true);
    }

    pub(in crate::exec) fn has_feeder(&self) -> bool {
        self.feeder.is_some()
    }

    /// Resumes the feeder once. Returns the descriptors that it is blocked on, or an empty list if there is no feeder.
    /// `None` means that the caller should carry on without waiting.
    pub(super) fn feed(&mut self) -> Result<Option<Vec<Interest>>> {
        if self
            .feeder
            .as_ref()
            .is_some_and(|feeder| !feeder.runs_to_end && !self.members.is_empty() && self.has_ended())
        {
            self.feeder = None;
            return Ok(None);
        }
        let Some(feeder) = &mut self.feeder else { return Ok(Some(Vec::new())) };
        stream::flush()?;
        match feeder.fiber.resume() {
            Some(Step::Paused(Pause::Waiting(interests))) => return Ok(Some(interests)),
            Some(Step::Paused(Pause::Ready)) => fibers::pause(Pause::Ready)?,
            Some(Step::Finished(Err(error))) => {
                self.feeder = None;
                match error.cause() {
                    // As in sh, `exit` in a stage ends only the stage.
                    Cause::BrokenPipe | Cause::Exit(0) => {}
                    Cause::Exit(status) => {
                        self.feeder_error = Some(Error::new(
                            FaultKind::Failed(*status),
                            format!("a stage exited with status {status}"),
                        ))
                    }
                    Cause::Aborted(_) if signals::is_aborting() => {}
                    _ => self.feeder_error = Some(error),
                }
            }
            Some(Step::Finished(Ok(()))) | None => self.feeder = None,
        }
        Ok(None)
    }
}
