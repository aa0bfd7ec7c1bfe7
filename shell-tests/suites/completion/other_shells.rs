//! Tests of completions borrowed from fish, carapace and bash-completion, which Elk runs with `/` as their directory.
//! fish is the real program, and the other two are mocks.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, trials};

pub fn trials() -> Vec<Trial> {
    trials!("completion": fish_is_asked, carapace_is_asked, no_file_of_the_root_is_offered)
}

fn with_program() -> Result<Engine> {
    let engine = Engine::new("export XDG_DATA_DIRS=$HOME/share", &["story.txt"])?;
    engine.sandbox.write_program("zz", "")?;
    engine.sandbox.write_program("unshare", "#!/bin/sh\n[ \"$3\" = --net ] && shift 3 && exec \"$@\"")?;
    Ok(engine)
}

fn fish_is_asked() -> Result {
    let engine = with_program()?;
    engine.sh("fish --version")?;
    engine.sandbox.write_program("carapace", "#!/bin/sh\n")?;
    engine.sandbox.write("~/.config/fish/config.fish", "touch ~/ran")?;
    engine.sandbox.write(
        "~/share/fish/vendor_completions.d/zz.fish",
        "complete -c zz -n __fish_use_subcommand -f -a 'start stop usr' -d 'A verb'
        complete -c zz -n '__fish_seen_subcommand_from start' -a stdin
        complete -c zz -l level -x -a 'high low' -d 'How loud'",
    )?;
    engine.expect(&[
        ("zz st", &["zz start", "zz stop"]),
        ("zz us", &["zz usr"]),
        ("zz start ", &["zz start stdin", "zz start story.txt"]),
        ("zz stop ", &["zz stop story.txt"]),
        ("zz --level=h", &["zz --level=high"]),
        (
            "zz '(touch ~/ran)' --level ",
            &["zz '(touch ~/ran)' --level high", "zz '(touch ~/ran)' --level low"],
        ),
    ])?;
    engine.expect_described("zz --l", "--level", "How loud")?;
    engine.expect_absent("~/ran")
}

fn carapace_is_asked() -> Result {
    let engine = with_program()?;
    let carapace = r#"#!/bin/sh
        [ "$*" = 'zz export zz run ' ] &&
        echo '{"values": [{"value": "stage", "display": "stage", "description": "A place"}, {"value": "usr/"}]}'"#;
    engine.sandbox.write_program("carapace", carapace)?;
    engine.expect(&[
        ("zz run ", &["zz run stage", "zz run story.txt"]),
        ("zz other ", &["zz other story.txt"]),
    ])?;
    engine.expect_described("zz run s", "stage", "A place")
}

/// The mock lists files with a glob, as bash-completion's function for rsync does. It runs in `/`, so those are the
/// wrong files.
fn no_file_of_the_root_is_offered() -> Result {
    let engine = with_program()?;
    let library = "_zz() { COMPREPLY=(host: $(ls -d $2* 2>/dev/null)); }; complete -F _zz zz";
    engine.sandbox.write("~/share/bash-completion/bash_completion", library)?;
    engine.expect(&[("zz -av ", &["zz -av story.txt", "zz -av host:"])])
}
