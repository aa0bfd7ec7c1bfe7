//! Tests of third-party tools such as direnv, zoxide and fzf, each set up by its own instructions for bash.
//!
//! Debian packages neither nvm nor pyenv, so those are mocked by small files that use the same shell constructs.

use libtest_mimic::Trial;

use super::{expect, expect_no_complaint, with_bashrc};
use crate::harness::sandbox::run;
use crate::harness::terminal::{CTRL_C, ENTER, Terminal};
use crate::harness::{Result, trials};
use crate::suites::prompt::press;

const FZF: &str =
    "source /usr/share/doc/fzf/examples/key-bindings.bash 2>/dev/null || eval \"$(fzf --bash)\"\n";

pub fn trials() -> Vec<Trial> {
    trials!["bash_setup":
        direnv_follows_the_directory,
        zoxide_learns_directories,
        fzf_binds_its_three_keys,
        fzf_binds_its_keys_in_vi_mode,
        ssh_agent_is_found,
        a_venv_and_its_pip_completion_work,
        a_manager_like_nvm_works,
        a_manager_like_pyenv_works,
    ]
}

fn direnv_follows_the_directory() -> Result {
    let mut terminal =
        with_bashrc("eval \"$(direnv hook bash)\"", &[("app/.envrc", "export STAGE='a b'\n")])?;
    terminal.run("direnv allow app; cd app")?;
    expect(&mut terminal, "echo in $STAGE", "in a b")?;
    terminal.run("cd ..")?;
    expect(&mut terminal, "echo out ${STAGE:-none}", "out none")?;
    // direnv's hook ignores SIGINT while it runs. Check that Ctrl-C works again afterwards.
    terminal.enter("sh -c 'echo waiting; exec sleep 100'")?;
    terminal.wait_for_line("waiting")?;
    terminal.send(CTRL_C)?;
    terminal.wait_for("[SIGINT]> ")
}

fn zoxide_learns_directories() -> Result {
    let mut terminal = with_bashrc("eval \"$(zoxide init bash)\"", &[("~/deep/project/.keep", "")])?;
    expect(&mut terminal, "cd ~/deep/project", "~/deep/project>")?;
    expect(&mut terminal, "clear; cd /", "/>")?;
    expect(&mut terminal, "z proj", "~/deep/project>")?;
    expect_no_complaint(&terminal)
}

/// Presses a key that opens fzf on `count` items, types a query that matches one, and accepts it. This watches the raw
/// output, because the harness takes the screen to be half drawn after fzf asks for the cursor's position.
fn pick(terminal: &mut Terminal, key: &str, count: usize, query: &str) -> Result {
    let start = terminal.written().len();
    terminal.send(key)?;
    let listed = terminal.wait_for_written(&format!("{count}/{count}"), start)?;
    terminal.send(query)?;
    terminal.wait_for_written(&format!("1/{count}"), listed)?;
    terminal.send(ENTER)
}

fn use_fzf(bashrc: &str) -> Result {
    let mut terminal = with_bashrc(bashrc, &[("one/a needle", ""), ("two/hay", "")])?;
    terminal.run("echo marker")?;
    terminal.run("clear")?;
    pick(&mut terminal, "\x12", 2, "mark")?;
    press(&mut terminal, "", "echo marker")?;
    pick(&mut terminal, " \x14", 4, "needle")?;
    press(&mut terminal, "", r"echo marker one/a\ needle ")?;
    pick(&mut terminal, "\x1bc", 2, "two")?;
    terminal.wait_for(r"/two> echo marker one/a\ needle")?;
    expect_no_complaint(&terminal)
}

fn fzf_binds_its_three_keys() -> Result {
    use_fzf(FZF)
}

fn fzf_binds_its_keys_in_vi_mode() -> Result {
    use_fzf(&format!("set -o vi\n{FZF}"))
}

fn ssh_agent_is_found() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    let line = "eval \"$(ssh-agent -s)\"; ssh-add -l; eval \"$(ssh-agent -k)\"";
    expect(&mut terminal, line, "The agent has no identities.")?;
    expect(&mut terminal, "echo agent ${SSH_AGENT_PID:-gone}", "agent gone")
}

fn a_venv_and_its_pip_completion_work() -> Result {
    let mut terminal = with_bashrc("", &[])?;
    run(terminal.sandbox.sh("/usr/bin/python3 -m venv tools"), "")?.expect_status(0)?;
    terminal.run("source tools/bin/activate")?;
    terminal.wait_for("(tools) /")?;
    terminal.run("eval \"$(pip completion --bash)\"")?;
    press(&mut terminal, "pip unins\t", "pip uninstall ")?;
    press(&mut terminal, CTRL_C, "")?;
    terminal.run("deactivate")?;
    expect(&mut terminal, "echo left ${VIRTUAL_ENV:-it}", "left it")?;
    expect_no_complaint(&terminal)
}

fn a_manager_like_nvm_works() -> Result {
    let bashrc = r#"
        export NVM_DIR="$HOME/.nvm"
        [ -s "$NVM_DIR/nvm.sh" ] && \. "$NVM_DIR/nvm.sh"
        [ -s "$NVM_DIR/bash_completion" ] && \. "$NVM_DIR/bash_completion""#;
    let manager = r#"{
        manager_source="$_"
        manager_cd() { \cd "$@"; }
        manager_home=$(manager_cd "$(dirname "${BASH_SOURCE[0]:-$0}")" > /dev/null && \pwd)
        nvm() {
            if [ "${-#*e}" != "$-" ]; then set +e; fi
            local IFS version
            IFS=" $(command printf '\t')"
            case ${1-} in
                "use")
                    version=$(command find "$manager_home/versions" -name "v$2*" | command sed 's#.*/##')
                    export PATH="$manager_home/versions/$version/bin:$PATH"
                    \hash -r
                    command printf 'using %s\n' "$version" ;;
                *) >&2 echo unknown; return 127 ;;
            esac
        }
    }"#;
    let completion = r#"
        if ! command -v nvm &> /dev/null; then return; fi
        offer() {
            declare current="${COMP_WORDS[COMP_CWORD]}"
            case "${COMP_WORDS[COMP_CWORD - 1]}" in
                use) COMPREPLY=($(compgen -W "$(command ls "$NVM_DIR/versions")" -- "$current")) ;;
                *) COMPREPLY=($(compgen -W 'use unload' -- "$current")) ;;
            esac
        }
        complete -o default -F offer nvm"#;
    let mut terminal =
        with_bashrc(bashrc, &[("~/.nvm/nvm.sh", manager), ("~/.nvm/bash_completion", completion)])?;
    terminal.sandbox.write_program("~/.nvm/versions/v20.1/bin/node", "#!/bin/sh\necho node 20.1\n")?;
    press(&mut terminal, "nvm us\t", "nvm use ")?;
    press(&mut terminal, "\t", "nvm use v20.1 ")?;
    press(&mut terminal, CTRL_C, "")?;
    expect(&mut terminal, "nvm use 20; node", "node 20.1")?;
    expect_no_complaint(&terminal)
}

fn a_manager_like_pyenv_works() -> Result {
    let bashrc = r#"
        export PYENV_ROOT="$HOME/.pyenv"
        chmod +x "$PYENV_ROOT/bin/pyenv"
        [[ -d $PYENV_ROOT/bin ]] && export PATH="$PYENV_ROOT/bin:$PATH"
        eval "$(pyenv init - bash)""#;
    let program = r#"#!/bin/sh
        case $1 in
            init) cat "$PYENV_ROOT/init" ;;
            sh-shell) echo "export PYENV_VERSION=\"$2\"" ;;
            commands) echo shell; echo version ;;
            version) echo "chosen ${PYENV_VERSION:-system}" ;;
        esac"#;
    let init = r#"
        IFS=: read -ra kept <<< "$PATH"
        for i in ${!kept[@]}; do if [[ ${kept[i]} == "$PYENV_ROOT/shims" ]]; then unset 'kept[i]'; fi; done
        PATH="$PYENV_ROOT/shims:$(IFS=:; echo "${kept[*]}")"
        offer() { COMPREPLY=( $(compgen -W "$(pyenv commands)" -- "${COMP_WORDS[COMP_CWORD]}") ); }
        complete -F offer pyenv
        pyenv() {
            local verb=${1:-}
            [ "$#" -gt 0 ] && shift
            case "$verb" in
                rehash|shell) eval "$(pyenv "sh-$verb" "$@")" ;;
                *) command pyenv "$verb" "$@" ;;
            esac
        }"#;
    let mut terminal = with_bashrc(bashrc, &[("~/.pyenv/bin/pyenv", program), ("~/.pyenv/init", init)])?;
    expect(&mut terminal, "pyenv shell 3.12; pyenv version", "chosen 3.12")?;
    press(&mut terminal, "pyenv sh\t", "pyenv shell ")?;
    expect_no_complaint(&terminal)
}
