//! Tests of completing flags' values, bundled short flags such as `-la`, and programs' summaries, without fish or
//! carapace.

use libtest_mimic::Trial;

use super::engine::Engine;
use crate::harness::{Result, ensure, trials};

const PAGE: &str = "\
OPTIONS
       -a     Everything.

       -l     At length.

       -o FILE, --output=FILE
              Write there: quickly, safely.

       --color[=WHEN]
              Use colour.

       --sort=KEY
              Order by KEY: none (-U), size (-S), time

       --mode={fast|slow}
              How to go.

       --links=ACTION
              If ACTION is skip, i.e., by default, pass over them. If ACTION is follow, go there.

       --format=FORMAT
              The formats are these.

              gnu    The usual one
              pax, posix
                     The standard one
";

pub fn trials() -> Vec<Trial> {
    trials!("completion": tasks_of_a_project, members_of_an_archive, values_in_bullets_and_later_tables, optional_values_get_no_sign, values_of_flags, bundles, help_of_harmless_programs, summaries_of_programs,
        git_commits_and_values, pip)
}

fn with_page() -> Result<Engine> {
    let engine = Engine::new("", &["stock"])?;
    engine.sandbox.write("~/pages/zz", PAGE)?;
    engine.sandbox.write_program("man", "#!/bin/sh\nfor name; do :; done; cat \"$HOME/pages/$name\"")?;
    engine.sandbox.write_program("timeout", "#!/bin/sh\nshift; exec \"$@\"")?;
    engine.sandbox.write_program("unshare", "#!/bin/sh\nshift 3; exec \"$@\"")?;
    ["fish", "carapace", "bash"]
        .iter()
        .try_for_each(|name| engine.sandbox.write_program(name, "#!/bin/sh\n"))?;
    Ok(engine)
}

fn values_of_flags() -> Result {
    let engine = with_page()?;
    engine.expect(&[
        ("zz --color=", &["zz --color=always", "zz --color=auto", "zz --color=never"]),
        ("zz --color s", &["zz --color stock"]),
        ("zz --so", &["zz --sort="]),
        ("zz --srt", &["zz --sort="]),
        ("zz --sort=", &["zz --sort=none", "zz --sort=size", "zz --sort=time"]),
        ("zz --sort s", &["zz --sort size"]),
        ("zz --mode=", &["zz --mode=fast", "zz --mode=slow"]),
        ("zz --links=", &["zz --links=follow", "zz --links=skip"]),
        ("zz --format=", &["zz --format=gnu", "zz --format=pax", "zz --format=posix"]),
        ("zz --output=", &["zz --output=stock"]),
    ])?;
    engine.expect_described("zz --format=", "posix", "The standard one")?;
    ensure(!engine.offers(&["zz --col"])?[0][0].is_final, "a space would leave no room for the `=`")
}

fn bundles() -> Result {
    let engine = with_page()?;
    engine.expect(&[
        ("zz -l", &["zz -l", "zz -la", "zz -lo"]),
        ("zz -la", &["zz -la", "zz -lao"]),
        ("zz -lo", &["zz -lo"]),
        ("zz -ol", &[]),
        ("zz -lx", &[]),
    ])?;
    engine.expect_described("zz -l", "-la", "Everything")?;
    engine.expect_described("git commit -a", "-am", "Use this message")
}

fn help_of_harmless_programs() -> Result {
    let engine = with_page()?;
    let help = "#!/bin/sh\necho \"$0 $* in $PWD\" >> ~/ran; echo '  --engine <NAME>  Which [possible values: pcre, plain]'";
    ["rg", "deploy", "./rg"].iter().try_for_each(|name| engine.sandbox.write_program(name, help))?;
    engine.expect(&[("deploy --e", &[])])?;
    engine.expect_absent("~/ran")?;
    engine.expect(&[("./rg x --e", &["./rg x --engine"]), ("rg --engine pc", &["rg --engine pcre"])])?;
    let ran = std::fs::read_to_string(engine.sandbox.path("~/ran"))?;
    ensure(ran.lines().all(|line| line.ends_with("/bin/rg --help in /")), ran)
}

fn summaries_of_programs() -> Result {
    let engine = with_page()?;
    ["zz-one", "zz-two"].iter().try_for_each(|name| engine.sandbox.write_program(name, ""))?;
    engine.sandbox.write_program(
        "whatis",
        "#!/bin/sh\nprintf 'zz-one (1)   - first - \\033[2J\\nzz-one (8) - other\\n'",
    )?;
    engine.expect_described("zz-", "zz-one", "first - \\x1b[2J")?;
    engine.expect_described("sudo zz-", "zz-one", "first")
}

fn git_commits_and_values() -> Result {
    let engine = with_page()?;
    engine.sh(
        "git init -q -b main . && git config user.name T && git config user.email t@example.invalid &&
        git commit -qm First --allow-empty && git tag v1 && git update-ref refs/remotes/origin/main HEAD &&
        git switch -qc topic && git commit -qm Second --allow-empty && git log -1 --format=%h > ~/hash &&
        git branch $(cut -c1 ~/hash)-work && git switch -q main",
    )?;
    let hash = std::fs::read_to_string(engine.sandbox.path("~/hash"))?;
    let hash = hash.trim();
    engine.expect_described("git cherry-pick ", hash, "commit: Second")?;
    engine.expect_described("git show ", "v1", "tag: First")?;
    engine.expect_described("git checkout ", "topic", "branch: Second")?;
    engine.expect_described("git merge ", "origin/main", "remote branch: First")?;
    engine.expect(&[
        (&format!("git show {}", &hash[..6]), &[&format!("git show {hash}")]),
        (&format!("git merge {}", &hash[..1]), &[&format!("git merge {}-work", &hash[..1])]),
        ("git log --pretty=on", &["git log --pretty=oneline"]),
        ("git log --pretty to", &["git log --pretty topic"]),
        ("git log --form", &["git log --format="]),
        ("git diff --color=n", &["git diff --color=never"]),
    ])
}

fn pip() -> Result {
    let engine = with_page()?.with_setup("export PYTHONPATH=$HOME/site");
    engine.sandbox.write("~/site/zzlib-1.5.dist-info/METADATA", "Name: zzlib\nVersion: 1.5\n")?;
    engine.sandbox.write("importlib.py", "open('ran', 'w')")?;
    engine.sandbox.write("email.py", "open('ran', 'w')")?;
    engine.sandbox.write_program("pip", "#!/bin/sh\n")?;
    engine.expect(&[
        ("pip unin", &["pip uninstall"]),
        ("pip3 install -r sto", &["pip3 install -r stock"]),
        ("pip install -U zzl", &["pip install -U zzlib"]),
        ("python3 -m pip list --format j", &["python3 -m pip list --format json"]),
    ])?;
    engine.expect_described("pip uninstall ", "zzlib", "1.5")?;
    engine.expect_absent("ran")
}

fn optional_values_get_no_sign() -> Result {
    let engine = with_page()?;
    let page = "  --[no-]force-with-lease, --force-with-lease=<refname>\n      Be careful.\n";
    let push = || -> Result {
        let offers = engine.offers(&["git push --force-w"])?.remove(0);
        let is_whole =
            matches!(&offers[..], [one] if one.is_final && one.line == "git push --force-with-lease");
        ensure(is_whole, "expected the flag and a space")
    };
    push()?;
    ["~/pages/git-push", "~/pages/yy"].iter().try_for_each(|name| engine.sandbox.write(name, page))?;
    push()?;
    engine.expect(&[("yy --force-w", &["yy --force-with-lease"])])
}

fn values_in_bullets_and_later_tables() -> Result {
    let engine = with_page()?;
    let page = "  --backup[=CONTROL]
      Keep a copy.

  -u[<mode>], --untracked[=<mode>]
      The options are:

      •   no - Show none.

      o   all - Show each.

  The method is chosen with the --backup option. Here are the values:

  none, off
      never

  simple
      always

  That is all of it.

  other
      no value
";
    engine.sandbox.write("~/pages/yy", page)?;
    engine.expect(&[
        ("yy --backup=", &["yy --backup=none", "yy --backup=off", "yy --backup=simple"]),
        ("yy --untracked=", &["yy --untracked=no", "yy --untracked=all"]),
    ])
}

fn members_of_an_archive() -> Result {
    let engine = with_page()?.with_setup("export TAR_OPTIONS=--no-such-flag");
    engine.sh(
        "mkdir d && touch 'd/a b' ./--evil && tar -czf h:a.tgz --force-local -- d --evil && rm -r d ./--evil",
    )?;
    engine.expect(&[
        (
            "tar -xzf h:a.tgz ",
            &[
                "tar -xzf h:a.tgz d/",
                "tar -xzf h:a.tgz d/a\\ b",
                "tar -xzf h:a.tgz h:a.tgz",
                "tar -xzf h:a.tgz stock",
            ],
        ),
        ("tar tf h:a.tgz d/a", &["tar tf h:a.tgz d/a\\ b"]),
        ("tar --file=h:a.tgz --extract d/a", &["tar --file=h:a.tgz --extract d/a\\ b"]),
        ("tar -xf h:a.tgz -C d/", &[]),
        ("tar -cf h:a.tgz d/", &[]),
    ])
}

fn tasks_of_a_project() -> Result {
    let engine = with_page()?;
    engine.sandbox.write(
        "justfile",
        "qa := `touch ran`\n# Checks it\nqcheck mode='a': qbuild\n  qno: x\n@qbuild:\n_qown:\n",
    )?;
    engine.sandbox.write("package.json", r#"{"scripts": {"lint": "eslint ."}}"#)?;
    engine.expect(&[("just q", &["just qcheck", "just qbuild"]), ("yarn run li", &["yarn run lint"])])?;
    engine.expect_described("just ", "qcheck", "Checks it")?;
    engine.expect_absent("ran")
}
