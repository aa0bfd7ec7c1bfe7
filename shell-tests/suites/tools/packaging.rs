//! Tests of the manual page, and of the Debian package's scripts on a scratch root directory.

use libtest_mimic::Trial;

use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const PACKAGING: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging");

pub fn trials() -> Vec<Trial> {
    trials!("tools::packaging": the_manual_page_has_every_option, removal_is_refused_while_an_account_needs_elk)
}

fn the_manual_page_has_every_option() -> Result {
    let page = std::fs::read_to_string(format!("{PACKAGING}/elk.1"))?;
    let help = run(Sandbox::new()?.elk(&["--help"]), "")?.stdout;
    let options: Vec<_> =
        help.split([' ', ',', '[', ']', '\n']).filter(|word| word.starts_with('-')).collect();
    ensure(options.contains(&"--lsp"), "the help lists no options")?;
    options
        .iter()
        .try_for_each(|option| ensure(page.contains(&option.replace('-', "\\-")), format!("no {option}")))
}

fn removal_is_refused_while_an_account_needs_elk() -> Result {
    let sandbox = Sandbox::new()?;
    let prerm = |action| run(sandbox.sh(&format!("DPKG_ROOT=. sh '{PACKAGING}/debian/prerm' {action}")), "");
    sandbox.write("etc/passwd", "ann:x:1:1::/home/ann:/usr/bin/elk\n")?;
    prerm("remove")?.expect_failure()?.expect_in_stderr("chsh -s /bin/bash ann")?;
    prerm("upgrade")?.expect_success("")?;
    sandbox.write("etc/passwd", "ann:x:1:1::/home/ann:/usr/local/bin/elk\n")?;
    prerm("remove")?.expect_success("")
}
