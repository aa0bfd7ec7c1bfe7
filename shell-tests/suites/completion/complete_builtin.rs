//! Tests of completions that are registered with bash's `complete` command, including those of bash-completion.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::sandbox::{Sandbox, binary_under_test, run};
use crate::harness::{Result, ensure, trials};

const PACKAGE: &str = "source /usr/share/bash-completion/bash_completion";

pub fn trials() -> Vec<Trial> {
    trials!["completion":
        a_word_list_is_offered_in_both_languages,
        a_function_is_told_what_bash_tells_it,
        a_program_gets_the_line_and_three_arguments,
        options_shape_the_replies,
        a_default_specification_can_load_another,
        the_users_specification_comes_before_a_built_in_file,
        a_specification_cannot_change_or_hang_the_shell,
        loaded_bash_completion_comes_after_built_in_files,
        bash_completion_answers_as_in_bash,
    ]
}

fn engine(setup: &str, files: &[&str]) -> Result<Engine> {
    let engine = Engine::new("ELK_SH=/bin/false; source ~/setup.bash", files)?;
    engine.sandbox.write("~/setup.bash", setup).map(|()| engine)
}

fn a_word_list_is_offered_in_both_languages() -> Result {
    let setup = "complete -W 'stop start a:b --level=high' p; alias q='p -x' r=p; complete -W own q; complete -E -W empty";
    engine(setup, &["stray"])?.expect(&[
        ("p st", &["p start", "p stop"]),
        ("if true; then p sta", &["if true; then p start"]),
        ("sudo ./bin/p sto‸ | cat", &["sudo ./bin/p stop | cat"]),
        ("p 'sta", &["p 'start'"]),
        ("p x=sta", &["p x=start"]),
        ("p str", &[]),
        ("q o", &["q own"]),
        ("r sta", &["r start"]),
        ("", &["empty"]),
    ])
}

fn a_function_is_told_what_bash_tells_it() -> Result {
    let setup = r#"
        record() {
            { printf '%s|' "$@" $COMP_CWORD "$COMP_LINE" $COMP_POINT $COMP_TYPE $COMP_KEY; printf '<%s>' "${COMP_WORDS[@]}"; echo; } >> log
        }
        complete -F record p"#;
    let engine = engine(setup, &[])?;
    engine.offers(&["p ", "p --x=", "p a:b::c", "p \"a b\" 'c d", "X=1 p é ü", "true; p a‸b c | cat"])?;
    let expected = "p||p|1|p |2|9|9|<p><>\n\
        p||--x|2|p --x=|6|9|9|<p><--x><=>\n\
        p|c|::|5|p a:b::c|8|9|9|<p><a><:><b><::><c>\n\
        p|c d|\"a b\"|2|p \"a b\" 'c d|12|9|9|<p><\"a b\"><'c d>\n\
        p|ü|é|2|p é ü|5|9|9|<p><é><ü>\n\
        p|a|p|1|p ab c |3|9|9|<p><ab><c>\n";
    run(engine.sandbox.sh("cat log"), "")?.expect_success(expected)
}

fn a_program_gets_the_line_and_three_arguments() -> Result {
    let engine = engine("complete -C 'helper first' p", &[])?;
    engine
        .sandbox
        .write_program("helper", "#!/bin/sh\necho \"$3-$1-$2-$4-$COMP_POINT\"; echo \"$3 $COMP_LINE\"\n")?;
    engine.expect(&[("p a b", &[r"p a b\ p\ a\ b", "p a b-first-p-a-5"])])
}

fn options_shape_the_replies() -> Result {
    let setup = r#"
        complete -f -X '!*.c' -o plusdirs sources; complete -W word -o default any; complete -W word -o dirnames dirs
        complete -W 'b a' -o nosort -o nospace -S = keys
        late() { compopt -o filenames; mapfile -t COMPREPLY < <(compgen -f -- "$2"); }; complete -F late late
        spaced() { COMPREPLY=('add ' 'all  (every one)'); }; complete -o nospace -F spaced spaced"#;
    let engine = engine(setup, &["a b.c", "a.h", "app/$(x)", "app/.hidden", "~/notes"])?;
    engine.expect(&[
        ("sources a", &[r"sources a\ b.c", "sources app/"]),
        ("any w", &["any word"]),
        ("any a.", &["any a.h"]),
        ("dirs a", &["dirs app/"]),
        ("keys ", &["keys b=", "keys a="]),
        ("late ap", &["late app/"]),
        ("late app/", &[r"late app/\$\(x\)"]),
        (r"late a\ ", &[r"late a\ b.c"]),
        ("late ~/no", &["late ~/notes"]),
        ("late --in=a.", &["late --in=a.h"]),
        ("spaced a", &["spaced add", "spaced all"]),
    ])?;
    engine.expect_described("spaced a", "all", "every one")?;
    let offers = engine.offers(&["keys a", "any w", "late ap", "spaced a"])?;
    let ends: Vec<bool> = offers.iter().flatten().map(|offer| offer.is_final).collect();
    ensure(ends == [false, true, false, true, false], format!("spaces follow as in {ends:?}"))
}

fn a_default_specification_can_load_another() -> Result {
    let setup =
        r#"load() { [[ $1 == never ]] || complete -W "$1-loaded" "$1"; return 124; }; complete -D -F load"#;
    engine(setup, &[])?.expect(&[
        ("p p", &["p p-loaded"]),
        ("never n", &[]),
        ("git checko", &["git checkout"]),
    ])
}

fn the_users_specification_comes_before_a_built_in_file() -> Result {
    let engine = engine("complete -o default -W mine git p", &[])?;
    let file =
        "cli::create('p') | cli::addArgument({completionHandler: ['mild']}) | cli::registerForCompletion";
    engine.sandbox.write("~/.config/elk/completions/p.elk", file)?;
    engine.expect(&[("git mi", &["git mine"]), ("git checko", &["git checkout"]), ("p mi", &["p mild"])])
}

fn a_specification_cannot_change_or_hang_the_shell() -> Result {
    let setup = "count() { COMPREPLY=($((++calls))); cd /; }; complete -F count p; complete -F exit q
        stuck() { while :; do :; done; }; complete -F stuck r";
    let engine = engine(setup, &["file"])?;
    engine.expect(&[("p ", &["p 1"]), ("p ", &["p 1"]), ("q fi", &["q file"])])?;
    engine.with_setup("ELK_COMPLETION_TIMEOUT=0.2").expect(&[("r fi", &["r file"])])
}

fn loaded_bash_completion_comes_after_built_in_files() -> Result {
    let engine = engine(PACKAGE, &["a b.gz", "a.txt", "Notes", "sub/x y"])?;
    engine.sandbox.write("Makefile", "all: $(shell touch ran)\n")?;
    engine.sandbox.write("~/.local/share/bash-completion/completions/p", "complete -W loaded p")?;
    engine.expect(&[
        ("gunzip a", &[r"gunzip a\ b.gz"]),
        (r"cat sub/x\ ", &[r"cat sub/x\ y"]),
        ("cat not", &["cat Notes"]),
        ("find . -type d -prun", &["find . -type d -prune"]),
        ("p lo", &["p loaded"]),
        ("make al", &["make all"]),
    ])?;
    engine.offers(&["tar xf $(touch ran) ", "tar xf `touch ran` ", "cat '$(touch ran)/"])?;
    engine.expect_absent("ran")
}

fn bash_completion_answers_as_in_bash() -> Result {
    let script = r#"
        for COMP_LINE in 'tar --ex' 'tar xf ' 'ls --co' 'grep --inc' 'gzip -' 'gzip -d ' 'find . -ty' 'find . -type ' \
            'chmod --' 'chown ro' 'kill -s K' 'git ch' 'git commit --am' 'ssh -o Str' 'cd s' 'env ls --al' 'make -'; do
            read -ra COMP_WORDS <<< "$COMP_LINE"
            [[ $COMP_LINE == *' ' ]] && COMP_WORDS+=('')
            COMP_POINT=${#COMP_LINE} COMP_CWORD=$((${#COMP_WORDS[@]} - 1)) COMPREPLY=()
            complete -p $COMP_WORDS &> /dev/null || _completion_loader $COMP_WORDS
            [[ $(complete -p $COMP_WORDS) =~ -F\ ([^ ]+) ]]
            ${BASH_REMATCH[1]} $COMP_WORDS "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" 2> /dev/null
            echo "$COMP_LINE:" $(printf '%s\n' "${COMPREPLY[@]}" | sort)
        done"#;
    let sandbox = Sandbox::new()?;
    sandbox.write("ask.bash", format!("{PACKAGE}\n{script}"))?;
    ["a.tar", "b.gz", "sub/c"].iter().try_for_each(|name| sandbox.write(name, ""))?;
    let [theirs, ours] = ["bash".into(), binary_under_test()?].map(|shell| {
        let mut command = sandbox.command(shell);
        command.env("ELK_SH", "/bin/false").args(["-c", "source ./ask.bash"]);
        run(command, "")
    });
    let theirs = theirs?;
    ensure(theirs.stdout.contains("--extract"), "bash-completion gave bash no answers")?;
    ours?.expect_success(&theirs.stdout)
}
