//! Runs the scripts in `examples/` against fixtures.

use std::fs;

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

const ACCESS_LOG: &str = r#"192.0.2.1 - - [03/Mar/2026:10:00:01 +0000] "GET / HTTP/1.1" 200 1024
192.0.2.2 - - [03/Mar/2026:10:00:02 +0000] "GET /docs?page=2 HTTP/1.1" 200 2048
192.0.2.1 - - [03/Mar/2026:10:00:03 +0000] "GET /docs HTTP/1.1" 304 -
this line was cut sho
192.0.2.3 - ada [03/Mar/2026:10:00:04 +0000] "POST /login HTTP/1.1" 500 512
192.0.2.1 - - [03/Mar/2026:10:00:05 +0000] "GET /docs HTTP/1.1" 200 512
192.0.2.2 - - [03/Mar/2026:10:00:06 +0000] "GET / HTTP/1.1" 404 0
"#;

const LOG_SUMMARY: &str = "\
6 requests, 4 KiB sent, 1 unreadable

Responses
     3  success
     1  redirect
     1  server error
     1  client error

Busiest paths
     3  /docs
     2  /
     1  /login

Busiest clients
     3  192.0.2.1
     2  192.0.2.2
     1  192.0.2.3
";

const HISTORY: &str = r#"
set -e
git init -q project
cd project
commit() { git add .; git -c user.name="$1" -c user.email=dev@example.com commit -qm change; }
seq 3 > main.c; seq 2 > 'read me'; commit 'Ada Byron'
seq 5 > main.c; printf '\0\1' > logo.bin; commit Linus
seq 4 > main.c; seq 1 > 'read me'; commit 'Ada Byron'
"#;

pub fn trials() -> Vec<Trial> {
    trials!["examples":
        log_summary_counts_requests,
        log_summary_reads_compressed_logs,
        log_summary_explains_its_usage,
        backup_can_be_restored,
        backup_keeps_the_newest_archives,
        backup_cleans_up_after_a_failure,
        deploy_reloads_and_cleans_up,
        deploy_rolls_back_a_release_that_does_not_come_up,
        deploy_leaves_the_lock_of_another,
        git_report_ranks_authors_and_files,
        git_report_needs_a_repository,
    ]
}

fn example(sandbox: &Sandbox, name: &str, arguments: &[&str]) -> Result<Outcome> {
    let mut command = sandbox.elk(&["--strict", &format!("{EXAMPLES}/{name}.elk")]);
    command.args(arguments);
    run(command, "")
}

fn names_in(sandbox: &Sandbox, directory: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(sandbox.path(directory))? {
        names.push(entry?.file_name().to_string_lossy().into_owned());
    }
    names.sort();
    Ok(names)
}

fn log_summary_counts_requests() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("access.log", ACCESS_LOG)?;
    example(&sandbox, "log-summary", &["access.log"])?.expect_success(LOG_SUMMARY)
}

fn log_summary_reads_compressed_logs() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("all", ACCESS_LOG)?;
    run(sandbox.sh("head -n 2 all | gzip > old.gz; tail -n +3 all > 'new log'"), "")?.expect_success("")?;
    example(&sandbox, "log-summary", &["old.gz", "new log"])?.expect_success(LOG_SUMMARY)
}

fn log_summary_explains_its_usage() -> Result {
    example(&Sandbox::new()?, "log-summary", &[])?.expect_status(2)?.expect_in_stderr("--help")?;
    Ok(())
}

fn backup_can_be_restored() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("my notes/to do.txt", "water the plants\n")?;
    example(&sandbox, "backup", &["my notes", "vault"])?.expect_status(0)?.expect_no_stderr()?;
    run(sandbox.sh("tar -xzOf vault/*.tar.gz 'my notes/to do.txt'"), "")?.expect_success("water the plants\n")
}

fn backup_keeps_the_newest_archives() -> Result {
    let sandbox = Sandbox::new()?;
    for name in [
        "notes/a",
        "vault/notes-20010101-000000.tar.gz",
        "vault/notes-20020101-000000.tar.gz",
        "vault/notes-old-20000101-000000.tar.gz",
    ] {
        sandbox.write(name, "")?;
    }
    example(&sandbox, "backup", &["notes", "vault", "2"])?.expect_status(0)?.expect_no_stderr()?;
    let names = names_in(&sandbox, "vault")?;
    let kept = matches!(&names[..], [newer, _, unrelated]
        if newer == "notes-20020101-000000.tar.gz" && unrelated.starts_with("notes-old"));
    ensure(kept, format!("the vault holds {names:?}"))
}

fn backup_cleans_up_after_a_failure() -> Result {
    let sandbox = Sandbox::new()?;
    sandbox.write("notes/a", "")?;
    sandbox.write("vault/notes-20010101-000000.tar.gz", "")?;
    sandbox.write_program("tar", "#!/bin/sh\necho half > \"$2\"\necho 'disk full' >&2\nexit 5\n")?;
    example(&sandbox, "backup", &["notes", "vault", "1"])?.expect_status(5)?.expect_in_stderr("disk full")?;
    let names = names_in(&sandbox, "vault")?;
    ensure(names == ["notes-20010101-000000.tar.gz"], format!("the vault holds {names:?}"))
}

/// Makes a sandbox with a site and a build. The build's server appends its greeting to the file `served`, and its check
/// passes once that file has content.
fn site_and_build() -> Result<Sandbox> {
    let sandbox = Sandbox::new()?;
    sandbox.write("site/settings.env", "GREETING=first\n")?;
    sandbox.write_program(
        "build/serve",
        "#!/bin/sh\necho $$ > pid; echo $GREETING >> served\nexec sleep 600\n",
    )?;
    sandbox.write_program("build/check", "#!/bin/sh\ntest -s served\n")?;
    Ok(sandbox)
}

fn deploy_reloads_and_cleans_up() -> Result {
    let sandbox = site_and_build()?;
    let script = format!(
        "elk --strict '{EXAMPLES}/deploy.elk' build site --attempts 20 --delay 0.01 > log & deploy=$!
        await() {{ until grep -qs $1 $2; do kill -0 $deploy || exit; sleep 0.01; done; }}
        await serving log
        echo GREETING=second > site/settings.env; kill -HUP $deploy
        await second served
        kill -USR1 $deploy; wait $deploy 2> /dev/null; echo $?
        cat served; ls site | cut -d . -f 1; kill -0 $(cat pid) 2> /dev/null || echo stopped"
    );
    run(sandbox.sh(&script), "")?.expect_success("138\nfirst\nsecond\ncurrent\nrelease\nsettings\nstopped\n")
}

fn deploy_rolls_back_a_release_that_does_not_come_up() -> Result {
    let sandbox = site_and_build()?;
    sandbox.write_program("build/check", "#!/bin/sh\necho try >> tries; exit 7\n")?;
    run(sandbox.sh("mkdir site/old; ln -s old site/current"), "")?.expect_success("")?;
    example(&sandbox, "deploy", &["build", "site", "--attempts=3", "--delay=0"])?.expect_status(7)?;
    run(sandbox.sh("wc -l < tries; readlink site/current; ls site"), "")?
        .expect_success("3\nold\ncurrent\nold\nsettings.env\n")
}

fn deploy_leaves_the_lock_of_another() -> Result {
    let sandbox = site_and_build()?;
    fs::create_dir(sandbox.path("site/lock"))?;
    example(&sandbox, "deploy", &["build", "site"])?.expect_status(1)?.expect_in_stderr("another deploy")?;
    let names = names_in(&sandbox, "site")?;
    ensure(names == ["lock", "settings.env"], format!("the site holds {names:?}"))
}

fn git_report_ranks_authors_and_files() -> Result {
    let sandbox = Sandbox::new()?;
    run(sandbox.sh(HISTORY), "")?.expect_status(0)?;
    example(&sandbox, "git-report", &["project"])?.expect_success(
        "\
3 commits by 2 authors, latest tag: none

Commits    Added  Removed  Author
      2        5        2  Ada Byron
      1        2        0  Linus

Changes  File
      3  main.c
      2  read me
      1  logo.bin
",
    )
}

fn git_report_needs_a_repository() -> Result {
    example(&Sandbox::new()?, "git-report", &[])?.expect_status(1)?.expect_in_stderr("no git history")?;
    Ok(())
}
