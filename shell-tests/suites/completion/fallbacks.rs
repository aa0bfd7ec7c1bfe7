//! Tests of completion for programs with no completion file, which falls back on bash-completion and then the manual
//! page.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, ensure, trials};

/// A mock of bash-completion. Like the real functions, it passes the typed words to `eval` unquoted.
const LIBRARY: &str = r#"
    _zz() {
        eval "echo ${COMP_WORDS[*]} in $PWD" >> ~/seen
        [[ $3 == --in ]] && IFS=$'\n' compgen -f -- "$2"
        COMPREPLY=($(compgen -W '--alpha --beta start stop' -- "$2"))
    }
    __load_completion() { [[ $1 == zz ]] && complete -F _zz zz; }
    complete -W 'one two' yy"#;

const PAGE: &str = "\
OPTIONS
       -a, --all
              Show . and .. too. Really.

       -o FILE, --output=FILE
              Write there.

       --color[=WHEN]
       --colour[=WHEN]
              Use colour.

       -\x08-q\x08q     Say nothing.
              Unlike with
              --fake this is prose and no flag.
";

pub fn trials() -> Vec<Trial> {
    trials!("completion": bash_completion, bash_completion_without_a_private_network, manual_page)
}

fn with_bash(unshare: &str) -> Result<Engine> {
    let engine = Engine::new("export XDG_DATA_DIRS=$HOME/share", &["story.txt"])?;
    engine.sandbox.write("~/share/bash-completion/bash_completion", LIBRARY)?;
    ["zz", "yy"].iter().try_for_each(|name| engine.sandbox.write_program(name, ""))?;
    engine.sandbox.write_program("unshare", format!("#!/bin/sh\n{unshare}"))?;
    Ok(engine)
}

fn bash_completion() -> Result {
    let engine = with_bash("[ \"$3\" = --net ] && shift 3 && exec \"$@\"")?;
    engine.expect(&[
        ("zz st", &["zz start", "zz stop"]),
        ("zz --in sto", &["zz --in stop", "zz --in story.txt"]),
        ("zz '$(touch ~/ran)' ../x --a", &["zz '$(touch ~/ran)' ../x --alpha"]),
        ("zz '`touch ~/ran`", &[]),
        ("zz stor", &["zz story.txt"]),
        ("yy t", &["yy two"]),
    ])?;
    engine.sandbox.write_program("man", "#!/bin/sh\necho '  -a, --alpha  The first'")?;
    engine.sandbox.write_program("timeout", "#!/bin/sh\nshift; exec \"$@\"")?;
    engine.expect(&[("zz -", &["zz -a", "zz --beta"])])?;
    let seen = std::fs::read_to_string(engine.sandbox.path("~/seen"))?;
    ensure(seen.contains("zz _ _ --a in /\n"), seen)?;
    engine.expect_absent("~/ran")
}

fn bash_completion_without_a_private_network() -> Result {
    with_bash("exit 1")?.expect(&[("zz --a", &["zz --alpha"]), ("zz st", &["zz story.txt"])])
}

fn manual_page() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sandbox.write("~/pages/zz", PAGE)?;
    engine.sandbox.write("~/pages/git-blame", "  --porcelain  For machines")?;
    engine.sandbox.write_program("man", "#!/bin/sh\nfor name; do :; done; cat \"$HOME/pages/$name\"")?;
    engine.expect(&[
        ("zz -", &["zz -a", "zz -o", "zz --color", "zz --colour", "zz -q"]),
        ("zz x --o", &["zz x --output="]),
        ("git blame --p", &["git blame --porcelain"]),
    ])?;
    engine.expect_described("zz -", "-a, --all", "Show . and .. too")?;
    engine.expect_described("zz -", "--color", "Use colour")
}
