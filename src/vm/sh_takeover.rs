//! Hands the rest of a command line to the sh interpreter once a command in it turns on an option that only sh
//! implements. An example is `. ./strict.sh; make`, where the file runs `set -e`.

use std::rc::Rc;

use super::Vm;
use crate::exec::Options;
use crate::source::{Source, Span};
use crate::syntax::Parsed;
use crate::value::{Cause, Result};

/// Watches one running command line for an option that only sh implements being turned on.
pub(super) struct ShTakeover {
    source: Rc<Source>,
    /// The statements after which sh could take over, each with the source offset where sh would continue.
    tails: Vec<(Span, usize)>,
    /// The shell options when the line began, and whether any setting that only sh implements was already active.
    before: (Options, bool),
    /// The remaining text for sh to run. It is set when the line is interrupted for the hand-over.
    pub rest: Option<Rc<Source>>,
}

fn modes(vm: &Vm) -> (Options, bool) {
    (vm.session().options.get(), vm.shell.sh.has_modes())
}

impl ShTakeover {
    pub fn new(vm: &Vm, parsed: &Parsed) -> Option<Box<ShTakeover>> {
        let tails = Some(parsed.plain_tails()).filter(|tails| !tails.is_empty())?;
        Some(Box::new(ShTakeover {
            source: parsed.tree.source.clone(),
            tails,
            before: modes(vm),
            rest: None,
        }))
    }
}

impl Vm {
    /// Called after each statement of a command line. If sh must run the rest, it saves that text and interrupts the
    /// line.
    pub(super) fn check_sh_takeover(&mut self) -> Result<()> {
        let Some(watch) = &self.sh_takeover else { return Ok(()) };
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
            is_prompt_entry: false,
        };
        self.sh_takeover.iter_mut().zip([rest]).for_each(|(watch, rest)| watch.rest = Some(Rc::new(rest)));
        Err(Cause::Abandoned(self.session().status.get()).into())
    }
}
