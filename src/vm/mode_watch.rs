//! Gives the rest of a command line to sh once something in it has turned on an option, as in `. ./strict.sh; make`.

use std::rc::Rc;

use super::Vm;
use crate::exec::Options;
use crate::source::{Source, Span};
use crate::syntax::Parsed;
use crate::value::{Cause, Result};

pub(super) struct ModeWatch {
    source: Rc<Source>,
    /// The statements after which sh can take over, each with the offset that it would go on from.
    tails: Vec<(Span, usize)>,
    /// The options when the line began, and whether anything was in force that only sh applies.
    before: (Options, bool),
    /// What sh is to run, once the line has been stopped for that.
    pub rest: Option<Rc<Source>>,
}

fn modes(vm: &Vm) -> (Options, bool) {
    (vm.session().options.get(), vm.shell.sh.has_modes())
}

impl ModeWatch {
    pub fn new(vm: &Vm, parsed: &Parsed) -> Option<Box<ModeWatch>> {
        let tails = Some(parsed.plain_tails()).filter(|tails| !tails.is_empty())?;
        Some(Box::new(ModeWatch { source: parsed.tree.source.clone(), tails, before: modes(vm), rest: None }))
    }
}

impl Vm {
    /// For the end of a statement of a command line. Stops the line if sh is to run the rest.
    pub(super) fn watch_modes(&mut self) -> Result<()> {
        let Some(watch) = &self.mode_watch else { return Ok(()) };
        let now = modes(self);
        let place = self
            .location()
            .filter(|place| now.1 && now != watch.before && Rc::ptr_eq(&place.source, &watch.source));
        let tail = place.and_then(|place| watch.tails.iter().find(|(span, _)| *span == place.span));
        let Some(&(_, start)) = tail else { return Ok(()) };
        let first_line = watch.source.at(Span::new(start, start)).line();
        let rest = Source {
            name: watch.source.name.clone(),
            path: watch.source.path.clone(),
            text: watch.source.text[start..].to_vec(),
            first_line,
        };
        self.mode_watch.iter_mut().zip([rest]).for_each(|(watch, rest)| watch.rest = Some(Rc::new(rest)));
        Err(Cause::Abandoned(self.session().status.get()).into())
    }
}
