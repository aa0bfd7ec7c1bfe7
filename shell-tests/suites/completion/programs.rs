//! Tests of the completion files in `completions/`. Programs that would contact a daemon are mocked.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, ensure, trials};

const REPOSITORY: &str = "
    git init -q -b main . && git config user.name T && git config user.email t@example.invalid &&
    echo 1 > 'old file' && echo 1 > kept && git add . && git commit -qm First && git branch topic && git tag v1 &&
    git remote add origin ./nowhere && git update-ref refs/remotes/origin/theirs HEAD &&
    git config alias.sw switch && echo 2 > 'old file' && touch new ready && git add ready";

/// A program that must never run. If it does, it creates the file `~/ran`.
const SPY: &str = "#!/bin/sh\ntouch \"$HOME/ran\"; cat";

pub fn trials() -> Vec<Trial> {
    trials!("completion": make_expands_variables, git_reflog_and_fixups, git_rare_verbs_and_flag_order, suggestions_are_among_what_tab_offers, git_in_a_subdirectory, processes_by_name, loose_commands, git, git_runs_nothing_from_the_repository, nothing_in_the_directory_runs,
        no_name_from_the_directory_becomes_an_option, cargo, ssh, make, npm, docker, systemctl, apt,
        small_ones, users_files)
}

fn git() -> Result {
    let engine = Engine::new("fn split(): 1", &[])?;
    engine.sh(REPOSITORY)?;
    engine.expect(&[
        ("git checko", &["git checkout"]),
        ("git switch t", &["git switch topic", "git switch theirs"]),
        ("git -C . sw to", &["git -C . sw topic"]),
        ("git add ", &["git add old\\ file", "git add new"]),
        ("git restore --staged ", &["git restore --staged ready"]),
        ("git log main..to", &["git log main..topic"]),
        ("git checkout -- ", &["git checkout -- old\\ file"]),
        ("git diff v1 ke", &["git diff v1 kept"]),
        ("git push ", &["git push origin"]),
        ("git push origin ma", &["git push origin main"]),
        ("git remote remove ", &["git remote remove origin"]),
        ("git tag -d ", &["git tag -d v1"]),
        ("git commit --am", &["git commit --amend"]),
        ("git commit -m ", &[]),
        ("git config user.n", &["git config user.name"]),
    ])?;
    engine.expect_described("git merge ", "topic", "First")
}

fn git_runs_nothing_from_the_repository() -> Result {
    let engine = Engine::new("$PATH = \".::\" + $PATH", &[])?;
    engine.sh(&format!("{REPOSITORY} && git stash -q && git stash apply -q --index"))?;
    for name in ["./git", ".git/spy", ".git/hooks/post-index-change", ".git/hooks/reference-transaction"] {
        engine.sandbox.write_program(name, SPY)?;
    }
    engine.sh(
        "for key in core.fsmonitor core.pager pager.stash pager.config diff.external diff.x.textconv gpg.program \
            'filter.a=b.clean' 'filter.a=b.process'; do git config $key .git/spy; done
        git config alias.spy '!.git/spy' && git config log.showSignature true && git config stash.showPatch true &&
        git config 'filter.a=b.required' true && echo '* filter=a=b diff=x' > .git/info/attributes && touch -d 2001-01-01 kept",
    )?;
    engine.expect(&[
        ("git add o", &["git add old\\ file"]),
        ("git diff rea", &["git diff ready"]),
        ("git stash pop ", &["git stash pop stash@\\{0\\}"]),
        ("git spy to", &["git spy topic"]),
        ("git config gpg.pr", &["git config gpg.program"]),
    ])?;
    engine.expect_absent("~/ran")
}

fn nothing_in_the_directory_runs() -> Result {
    let engine = Engine::new("$PATH = \".::bin:\" + $PATH; export LD_LIBRARY_PATH=:/opt/lib:lib", &[])?;
    for name in "cargo npm make man manpath bash unshare timeout ps docker tool".split(' ') {
        ["./", "bin/"]
            .iter()
            .try_for_each(|place| engine.sandbox.write_program(&format!("{place}{name}"), SPY))?;
    }
    // A project's files can make cargo and npm run other code, so completion must not start even the installed ones.
    ["cargo", "npm"].iter().try_for_each(|name| engine.sandbox.write_program(name, SPY))?;
    engine.sandbox.write_program("ps", "#!/bin/sh\necho 1 1 \"<$LD_LIBRARY_PATH>\"")?;
    engine.sandbox.write_program("docker", "#!/bin/sh\n")?;
    engine.offers(&[
        "cargo run --bin ",
        "npm run ",
        "make ",
        "man l",
        "docker stop ",
        "./tool ",
        "./tool --",
        "tool -",
        "sudo ./cargo ",
        "$(./tool) ",
        "ls `./tool`/",
        "ls ${./tool}/",
        "(./tool)->",
    ])?;
    engine.expect_described("kill ", "1", "</opt/lib>")?;
    engine.expect_absent("~/ran")
}

fn no_name_from_the_directory_becomes_an_option() -> Result {
    let engine = Engine::new("", &["+!run"])?;
    engine.sh("git init -q . && git -c user.name=T -c user.email=t@example.invalid commit -qm First --allow-empty &&
        git update-ref refs/tags/--exec=x HEAD")?;
    engine.sandbox.write("Makefile", "-fevil.mk all:\n")?;
    engine.expect(&[("git tag -d ", &[]), ("make ", &["make all"]), ("less +", &["less ./+\\!run"])])
}

fn cargo() -> Result {
    let files =
        ["src/main.rs", "examples/demo.rs", "~/.rustup/toolchains/nightly-x86_64-unknown-linux-gnu/x"];
    let engine = Engine::new("cd src", &files)?;
    let manifest = "[package]\nname = 'app'\n[features]\nfast = []\n[dependencies]\nlog = '1'\n[workspace]\nmembers = ['crates/*']";
    engine.sandbox.write("Cargo.toml", manifest)?;
    engine.sandbox.write("crates/a/Cargo.toml", "[package]\nname = 'inner'\n[[bin]]\nname = 'tool'")?;
    engine.expect(&[
        ("cargo bu", &["cargo build"]),
        ("cargo +nightly cli", &["cargo +nightly clippy"]),
        ("cargo run --example ", &["cargo run --example demo"]),
        ("cargo run --bin=", &["cargo run --bin=app"]),
        ("cargo run -p inner --bin ", &["cargo run -p inner --bin tool"]),
        ("cargo test -p ", &["cargo test -p app", "cargo test -p inner"]),
        ("cargo check -F x,f", &["cargo check -F x,fast"]),
        ("cargo remove ", &["cargo remove log"]),
    ])
}

fn ssh() -> Result {
    let engine = Engine::new("", &["zz.txt"])?;
    engine.sandbox.write("~/.ssh/config", "Host zz-web zz-* # note\n  User a\nInclude more/*\n")?;
    engine.sandbox.write("~/.ssh/more/db", "host=zz-db\n")?;
    engine.sandbox.write("~/.ssh/known_hosts", "[zz-old]:2222,10.0.0.1 ssh-rsa K\n|1|hash ssh-rsa K\n")?;
    engine.expect(&[
        ("ssh -p 22 zz", &["ssh -p 22 zz-web", "ssh -p 22 zz-db", "ssh -p 22 zz-old"]),
        ("ssh me@zz-w", &["ssh me@zz-web"]),
        ("scp zz", &["scp zz.txt", "scp zz-web:", "scp zz-db:", "scp zz-old:"]),
        ("scp zz-web:", &[]),
    ])
}

fn make() -> Result {
    let engine = Engine::new("", &[])?;
    let makefile = "X := $(shell touch ran)\nY ::= 1\n.PHONY: all\nall check: x ## Everything\n\techo a: b\n%.o: %.c\ninclude more.mk\n";
    engine.sandbox.write("Makefile", makefile)?;
    engine.sandbox.write("more.mk", "clean:\ninclude more.mk\n")?;
    engine.sandbox.write("sub/makefile", "inner:\n")?;
    engine.expect(&[
        ("make ", &["make all", "make check", "make clean"]),
        ("make -C sub ", &["make -C sub inner"]),
    ])?;
    engine.expect_described("make ", "all", "Everything")?;
    engine.expect_absent("ran")
}

fn npm() -> Result {
    let engine = Engine::new("cd lib", &["lib/x"])?;
    engine
        .sandbox
        .write("package.json", r#"{"scripts": {"lint": "eslint ."}, "devDependencies": {"@a/b": "1"}}"#)?;
    engine.expect(&[("npm unin", &["npm uninstall"]), ("npm uninstall ", &["npm uninstall @a/b"])])?;
    engine.expect_described("npm run ", "lint", "eslint .")
}

fn docker() -> Result {
    let engine = Engine::new("", &[])?;
    let docker = r#"#!/bin/sh
        case "$*" in context*) echo unix:///mock ;; *" ps "*) printf 'web\tUp\n' ;; *images*) printf 'app:1\t2MB\n' ;; esac"#;
    engine.sandbox.write_program("docker", docker)?;
    engine.sandbox.write("compose.yaml", "services:\n  db: {}\n")?;
    engine.expect(&[
        ("docker exec -it ", &["docker exec -it web"]),
        ("docker run --name x ", &["docker run --name x app:1"]),
        ("docker container rm ", &["docker container rm web"]),
        ("docker compose up -d ", &["docker compose up -d db"]),
    ])?;
    engine.with_setup("export DOCKER_HOST=ssh://elsewhere.invalid").expect(&[("docker stop ", &[])])
}

fn systemctl() -> Result {
    let engine = Engine::new("", &[])?;
    let systemctl = r#"#!/bin/sh
        case "$*" in --user*list-units*) echo 'mine.service loaded active running My own' ;; *files*) echo 'cron.service enabled' ;; esac"#;
    engine.sandbox.write_program("systemctl", systemctl)?;
    engine.expect(&[("systemctl disable ", &["systemctl disable cron.service"])])?;
    engine.expect_described("systemctl --user stop ", "mine.service", "My own")
}

fn apt() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sandbox.write_program("apt-cache", "#!/bin/sh\necho zsh; echo zip")?;
    engine.sandbox.write_program("dpkg-query", "#!/bin/sh\nprintf 'zip\\tArchiver\\n'")?;
    engine.expect(&[
        ("sudo apt -y install z", &["sudo apt -y install zip", "sudo apt -y install zsh"]),
        ("apt-get purge ", &["apt-get purge zip"]),
        ("apt list --inst", &["apt list --installed"]),
    ])
}

fn small_ones() -> Result {
    let engine = Engine::new("", &["pages/man1/zz.1.gz", "pages/man3/zz.api.3x", "page.elk"])?;
    engine.sandbox.write_program("manpath", "#!/bin/sh\necho $PWD/pages")?;
    engine.sandbox.write_program("ps", "#!/bin/sh\necho '  42     7 sleep 9'")?;
    engine.expect(&[
        ("cd pa", &["cd pages/"]),
        ("man z", &["man zz", "man zz.api"]),
        ("man 3 z", &["man 3 zz.api"]),
        ("kill -TE", &["kill -TERM"]),
        ("kill -s HU", &["kill -s HUP"]),
        ("elk --nor", &["elk --norc"]),
    ])?;
    engine.expect_described("kill -9 ", "42", "sleep 9")
}

fn users_files() -> Result {
    let setup = "let mine = cli::create('npm') | cli::registerForCompletion; mine | cli::addFlags('--late')";
    let engine = Engine::new(setup, &["dir/x"])?;
    for name in ["make", "npm", "tool"] {
        let text = format!("cli::create('{name}') | cli::addFlags('--mine') | cli::registerForCompletion");
        engine.sandbox.write(&format!("~/.config/elk/completions/{name}.elk"), text)?;
    }
    engine.sandbox.write("~/.config/elk/completions/cd.elk", "let = broken")?;
    engine.expect(&[
        ("make --", &["make --mine"]),
        ("./bin/tool --", &["./bin/tool --mine"]),
        ("npm --", &["npm --late"]),
        ("cd ", &["cd dir/"]),
    ])
}

fn loose_commands() -> Result {
    let engine = Engine::new("", &["qzkg/x"])?;
    engine.sandbox.write_program("qzq-keygen", "")?;
    engine.expect(&[
        ("zq-keyg", &["qzq-keygen"]),
        ("ls | qzq-kg", &["ls | qzq-keygen"]),
        ("sudo QZQ", &["sudo qzq-keygen"]),
        ("which qzq-kg", &["which qzq-keygen"]),
        ("qzk", &["./qzkg/"]),
        ("1 + qzqkg", &[]),
    ])
}

fn processes_by_name() -> Result {
    let engine = Engine::new("", &[])?;
    let ps = "#!/bin/sh\necho '42 7 /bin/sleep 9'; echo '43 7 vi sleep'; echo 44 $(cut -d' ' -f6 /proc/$$/stat) ps";
    engine.sandbox.write_program("ps", ps)?;
    engine.expect(&[("kill ", &["kill 42", "kill 43"]), ("kill -9 sle", &["kill -9 42"]), ("kill slp", &[])])
}

fn git_in_a_subdirectory() -> Result {
    let engine = Engine::new("cd docs", &["docs/page", "src/app.py", "src/ready"])?;
    engine.sh("git init -q . && git add docs src/app.py && git -c user.name=T -c user.email=t@example.invalid commit -qm First &&
    git add src/ready && echo 1 > docs/page && echo 1 > src/app.py")?;
    engine.expect(&[
        ("git add ", &["git add page", "git add ../src/app.py"]),
        ("git add app", &["git add ../src/app.py"]),
        ("git diff app", &["git diff ../src/app.py"]),
        ("git restore --staged ", &["git restore --staged ../src/ready"]),
    ])
}

fn git_reflog_and_fixups() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sh(REPOSITORY)?;
    engine.expect_described("git reset HEAD@", "HEAD@{0}", "First")?;
    engine.expect_described("git show v1..topic@{", "v1..topic@{0}", "Created")?;
    engine.expect_described("git stash ", "pop", "Apply a stash")?;
    let first = engine.offers(&["git commit --fixup "])?.remove(0).remove(0);
    ensure(first.description == "commit: First", first.description)
}

fn make_expands_variables() -> Result {
    let engine = Engine::new("", &[])?;
    let makefile =
        "BINS = alpha $(MORE)\nMORE := beta\nMORE += gamma\nMORE ?= no\nSOURCES = a.c\nLOOP = $(LOOP) $(LOOP)
    \n$(BINS): x\n${SOURCES:.c=.o} $(SOURCES:%.c=test-%):\n$(LOOP) $(UNSET)/x $(shell touch ran now):\n";
    engine.sandbox.write("Makefile", makefile)?;
    engine.expect(&[("make ", &["make alpha", "make beta", "make gamma", "make a.o", "make test-a"])])?;
    engine.expect_absent("ran")
}

fn suggestions_are_among_what_tab_offers() -> Result {
    let files = ["a.tgz", "docs/x", "misc/x", "swamp/x"];
    let engine = Engine::new("complete -W word mine", &files)?;
    engine.sh(REPOSITORY)?;
    engine.sandbox.write("~/.ssh/config", "Host db1\n")?;
    engine.sandbox.write("package.json", r#"{"scripts": {"dev": "x"}}"#)?;
    engine.sandbox.write_program("man", "#!/bin/sh\necho '  --color={always|never}  When'")?;
    engine.expect(&[
        ("ssh d…", &["ssh db1"]),
        ("git swi…", &["git switch"]),
        ("git swa…", &[]),
        ("git switch m…", &["git switch main"]),
        ("git rm do…", &["git rm docs/"]),
        ("npm run d…", &["npm run dev"]),
        ("mine d…", &[]),
        ("ls --color=a…", &["ls --color=always"]),
        ("ls --color=…", &[]),
        ("cat a…", &["cat a.tgz"]),
        ("cat docs/…", &["cat docs/x"]),
        ("1 + printl…", &["1 + println"]),
        ("if true; then cat a…", &["if true; then cat a.tgz"]),
        ("echo \"a\"…", &[]),
        ("echo \"…", &[]),
        ("echo a)…", &[]),
        ("echo a) printl…", &[]),
        ("done z…", &[]),
        ("ls >…", &[]),
        ("let x =…", &[]),
    ])
}

fn git_rare_verbs_and_flag_order() -> Result {
    let engine = Engine::new("", &[])?;
    engine.sh(REPOSITORY)?;
    let page = "#!/bin/sh\necho '  --null  End with NUL, i.e. a zero. More.'; echo '  --no-all  Less'";
    engine.sandbox.write_program("man", page)?;
    engine.expect(&[
        ("git range", &["git range-diff"]),
        ("git -C . range", &["git -C . range-diff"]),
        ("git switch range", &[]),
        ("git worktree lo", &["git worktree lock"]),
        ("git remote set-h", &["git remote set-head"]),
        ("git remote rm ", &["git remote rm origin"]),
        ("git config user.name ", &[]),
        ("git config --global user.n", &["git config --global user.name"]),
        (
            "git commit --n",
            &["git commit --no-all", "git commit --no-edit", "git commit --no-verify", "git commit --null"],
        ),
    ])?;
    engine.expect_described("git commit --nu", "--null", "a zero")
}
