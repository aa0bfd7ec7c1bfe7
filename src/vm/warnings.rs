//! Prints each warning once for each source location, or raises it as an error under `--strict`.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use hashbrown::HashSet;

use super::Vm;
use crate::exec::stream;
use crate::hazards::Findings;
use crate::source::{Diagnostic, Location, Topic};
use crate::sys::shared_set;
use crate::value::{Error, FaultKind, Result, Runtime, Value};

/// How many bytes of a location's text go into its key. They distinguish the same span in two sources with the same
/// name.
const IDENTIFYING_BYTES: usize = 64;
/// The limit on how many warnings are printed before a script starts. Nobody reads more, and rendering each takes a
/// pass over the source.
const MOST_ANNOUNCED: usize = 100;

#[derive(Default)]
pub struct Warnings {
    /// Whether warnings are raised as errors, as under `--strict`.
    pub are_errors: Cell<bool>,
    given: RefCell<HashSet<u64>>,
    /// The keys of the locations whose code makes its intent explicit, and so gets no warning.
    silenced: RefCell<HashSet<u64>>,
    /// The keys of the locations in [`Findings::suspects`].
    suspects: RefCell<HashSet<u64>>,
    /// How many command lines have started. It is added to the key of a warning about code that is not in a file, so
    /// that the same text typed again warns again.
    lines: Cell<u64>,
}

fn key(topic: &str, place: Option<&Location>) -> u64 {
    let place = place.map(|Location { source, span }| {
        let text = source.slice(*span);
        (&source.name, span, &text[..text.len().min(IDENTIFYING_BYTES)])
    });
    foldhash::fast::FixedState::default().hash_one((topic, place))
}

impl Warnings {
    pub(super) fn begin_line(&self) {
        self.lines.update(|count| count + 1);
    }

    pub(super) fn is_suspect(&self, topic: Topic, place: Option<&Location>) -> bool {
        self.suspects.borrow().contains(&key(topic.name(), place))
    }

    /// Records a warning, and returns true if neither this process nor a subshell, such as a worker of `parallel`, has
    /// given it before.
    fn is_first(&self, key: u64, place: Option<&Location>) -> bool {
        let is_in_file = place.is_some_and(|place| place.source.path.is_some());
        let key = if is_in_file { key } else { key.wrapping_add(self.lines.get()) };
        self.given.borrow_mut().insert(key) && shared_set::insert(key)
    }
}

impl Vm {
    /// Gives a warning about the op that is running.
    pub(super) fn give_warning(&mut self, topic: &str, describe: &dyn Fn() -> Diagnostic) -> Result<()> {
        let (place, warnings) = (self.location(), &self.shell.warnings);
        let key = key(topic, place.as_ref());
        if warnings.silenced.borrow().contains(&key) {
            return Ok(());
        }
        if warnings.are_errors.get() {
            return Err(Error::from_diagnostic(FaultKind::Refusal, describe()));
        }
        if warnings.is_first(key, place.as_ref()) {
            let warning = describe();
            self.print_warning(&Diagnostic { location: warning.location.or(place), ..warning })?;
        }
        Ok(())
    }

    /// Prints the warnings that the static checks found in code that is about to run, and stores the findings that
    /// run-time warnings need.
    pub(super) fn report_static_warnings(&self, findings: &Findings) -> Result<()> {
        let warnings = &self.shell.warnings;
        for warning in findings.warnings.iter().take(MOST_ANNOUNCED) {
            let place = warning.diagnostic.location.as_ref();
            if warnings.are_errors.get() {
                return Err(Error::from_diagnostic(FaultKind::Syntax, warning.diagnostic.clone()));
            }
            if warnings.is_first(key(warning.topic.name(), place), place) {
                self.print_warning(&warning.diagnostic)?;
            }
        }
        let keys = findings.intended.iter().map(|(topic, place)| key(topic.name(), Some(place)));
        warnings.silenced.borrow_mut().extend(keys);
        let keys = findings.suspects.iter().map(|(topic, place)| key(topic.name(), Some(place)));
        warnings.suspects.borrow_mut().extend(keys);
        Ok(())
    }

    fn print_warning(&self, warning: &Diagnostic) -> Result<()> {
        stream::flush()?;
        // A write error is ignored: a warning must not make a script fail just because standard error is closed.
        let _ = self.descriptors.print_error(warning.render_warning(self.colors_reports()).as_bytes());
        Ok(())
    }

    /// Warns if a Range that is meant to count up from `start` has a lower end. An end that is not a number is left for
    /// the Range to report.
    pub(super) fn check_end(&mut self, start: u8, end: Value) -> Result<()> {
        let Some(end) = end.to_integer().ok().filter(|end| *end < start.into()) else { return Ok(()) };
        self.give_warning(Topic::BackwardCount.name(), &|| {
            Diagnostic::new(format!(
                "this end is {end}, so the Range counts down from {start} instead of being empty"
            ))
            .hint(format!(
                "to count up only, guard it with `if end >= {start}`; \
                     to count down on purpose, use `iter::reverse` on a Range that goes up"
            ))
        })
    }
}

/// Warns that a Generator is used as a condition, where it is always true. Testing whether it is empty would run its
/// closures, which may have side effects.
#[cold]
pub(super) fn warn_of_tested_generator(runtime: &mut dyn Runtime) -> Result<()> {
    runtime.warn(Topic::TestedGenerator.name(), &|| {
        Diagnostic::new("this is a Generator, which counts as true even when it has no items").hint(
            "to test for items, first keep them with `iter::collect`; for nil, `items != nil`".to_owned(),
        )
    })
}
