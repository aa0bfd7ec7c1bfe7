//! bash's `coproc`, which runs a command in the background with pipes to its standard input and output.

use std::rc::Rc;

use super::Interpreter;
use super::process_substitution::{add_descriptor, pipe};
use crate::exec::{Name, Undo};
use crate::sh::syntax::ast::Command;
use crate::sh::variables::decimal;
use crate::value::Result;

impl Interpreter {
    /// Starts `body` as a job. Stores the descriptors for reading from it and writing to it in the array `name`,
    /// and its process id in `name_PID`.
    pub(super) fn start_coprocess(&mut self, name: Name, body: &Rc<Command>) -> Result<i32> {
        let ((their_input, own_output), (own_input, their_output)) = (pipe()?, pipe()?);
        let (text, body) = (String::from_utf8_lossy(self.source.slice(self.span)).into_owned(), body.clone());
        let mut job = self.pipeline(vec![self.forked(move |sh| sh.run_command(&body, true))], String::new());
        if let Some(plan) = job.plan() {
            plan.descriptors.set(0, Some(their_input));
            plan.descriptors.set(1, Some(their_output));
        }
        job.start_as_job(text, true)?;
        let mut undo = Undo::default();
        let numbers = [
            add_descriptor(&mut self.descriptors, own_input, &mut undo)?,
            add_descriptor(&mut self.descriptors, own_output, &mut undo)?,
        ];
        self.keep_redirections(undo)?;
        self.assign_values(name, numbers.map(|number| decimal(number.into())))?;
        let id = self.session.last_background.get().map_or(0, |pid| pid.as_raw());
        self.assign(Name::new(format!("{name}_PID").as_bytes()), decimal(id.into())).map(|()| 0)
    }
}
