//! Finishes a command line or script: prints its value or its error, and computes its exit status.

use super::Vm;
use crate::exec::stream;
use crate::source::Diagnostic;
use crate::sys::allocator;
use crate::value::{Cause, Error, FaultKind, Raised, Result, Value, excerpt};

/// How many characters of a thrown value a report shows.
const LONGEST_MESSAGE: usize = 10_000;

impl Vm {
    pub fn colors_reports(&self) -> bool {
        self.session().colors_reports(&self.descriptors)
    }

    /// Turns the result of a line or script into an exit status. It prints any error, and the value too if
    /// `shows_value` is set. Only an abort or a broken pipe is returned as an error.
    pub fn conclude(&mut self, result: Result<Value>, shows_value: bool) -> Result<i32> {
        let shown = result.and_then(|value| {
            let status = match &value {
                Value::Exit(status) => *status,
                Value::Error(raised) if shows_value => return Err(Cause::Raised((**raised).clone()).into()),
                _ => 0,
            };
            if shows_value {
                self.show(value)?;
            }
            stream::flush().map(|()| status)
        });
        // Clear a memory shortage that arose after the line's last check, so that it does not abort the next line.
        allocator::take_shortage();
        allocator::recover();
        shown.or_else(|error| match error.cause() {
            Cause::BrokenPipe => Err(error),
            Cause::Aborted(_) => {
                // Flush while the abort is still pending, so that a stalled reader cannot block the shell.
                let _ = stream::flush();
                Err(error)
            }
            _ => {
                self.report(&error);
                Ok(error.status())
            }
        })
    }

    /// Prints a command line's last value.
    pub fn show(&mut self, value: Value) -> Result<()> {
        let text = match &value {
            Value::Nil | Value::Exit(_) => return Ok(()),
            Value::Pipe(pipe)
                if pipe
                    .producer::<crate::exec::Pipeline>()
                    .is_some_and(|pipeline| pipeline.is_in_background())
                    || !value.is_true()? =>
            {
                return Ok(());
            }
            _ => value.to_text(self)?,
        };
        self.descriptors.print(&text)?;
        if text.ends_with(b"\n") { Ok(()) } else { self.descriptors.print(b"\n") }
    }

    /// Prints the full report for a raised error. Other causes, such as `exit` or an abort, print nothing.
    pub fn report(&mut self, error: &Error) {
        let Cause::Raised(raised) = error.cause() else { return };
        let report = self.diagnostic(raised).render(self.colors_reports());
        // A failure to flush standard output is ignored, so that the report is still printed.
        let _ = stream::flush();
        let _ = self.descriptors.print_error(report.as_bytes());
    }

    pub fn diagnostic(&mut self, raised: &Raised) -> Diagnostic {
        let text = raised
            .value
            .to_text(self)
            .map_or_else(|_| raised.value.describe(), |text| excerpt(&text, LONGEST_MESSAGE));
        let (message, hint) = match &raised.value {
            Value::Fault(fault)
                if let FaultKind::NotFound(name) = &fault.kind
                    && self.shell.variable(&String::from_utf8_lossy(name)).is_some() =>
            {
                (
                    fault.message.clone(),
                    Some("a variable of this name is declared later; move its `let` up".into()),
                )
            }
            Value::Fault(fault) => {
                (fault.message.clone(), fault.hint.clone().or_else(|| self.session().hint_for(&fault.kind)))
            }
            Value::Struct(instance) => (format!("{} {text}", instance.shape.name), None),
            _ => (text, None),
        };
        Diagnostic { message, location: raised.location.clone(), hint, calls: raised.calls.clone() }
    }
}
