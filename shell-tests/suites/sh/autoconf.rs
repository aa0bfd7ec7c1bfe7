//! Configures a project with an autoconf script and builds it with make, with Elk as the only shell.

use libtest_mimic::Trial;

use crate::harness::outcome::Outcome;
use crate::harness::sandbox::{Sandbox, run};
use crate::harness::{Result, ensure, trials};

const CONFIGURE_AC: &str = r#"AC_INIT([greet], [1.2])
AC_CONFIG_SRCDIR([greet.c])
AC_CONFIG_HEADERS([config.h])
AC_PROG_CC
AC_PROG_MAKE_SET
AC_CHECK_HEADERS([unistd.h no_such_header.h])
AC_CHECK_FUNCS([strdup no_such_function])
AC_CHECK_SIZEOF([char])
AC_ARG_WITH([name], [AS_HELP_STRING([--with-name=NAME], [whom to greet])], [], [with_name=world])
AC_ARG_ENABLE([loud], [AS_HELP_STRING([--enable-loud], [end with an exclamation mark])])
AS_CASE([$enable_loud], [yes], [ending='!'], [no|''], [ending=.], [AC_MSG_ERROR([bad value $enable_loud], [3])])
AC_DEFINE_UNQUOTED([GREETING], ["hello, $with_name$ending"], [What to print.])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
"#;

const MAKEFILE_IN: &str = r#"SHELL = @SHELL@
VPATH = @srcdir@
@SET_MAKE@
check: greet
	@for word in one 'two  words'; do \
	  case $$word in *\ *) kind=long;; *) kind=short;; esac; \
	  echo "$$kind: `./greet`"; \
	done
	@test "$$(readlink /proc/$$$$/exe)" = "$$(readlink -f "$$(command -v elk)")" && echo run by Elk
greet: greet.c config.h
	@@CC@ @DEFS@ @CFLAGS@ -I. -o $@ @srcdir@/greet.c
"#;

const GREET_C: &str = r#"#include <stdio.h>
#include "config.h"
#if !HAVE_UNISTD_H || HAVE_NO_SUCH_HEADER_H || !HAVE_STRDUP || HAVE_NO_SUCH_FUNCTION || SIZEOF_CHAR != 1
#error a check has the wrong answer
#endif
int main(void) { return puts(PACKAGE_STRING ": " GREETING) < 0; }
"#;

pub fn trials() -> Vec<Trial> {
    trials!["sh::autoconf": a_project_is_configured_as_by_dash_and_built]
}

/// Runs `configure` in a new directory. Setting `$CONFIG_SHELL` keeps the script from re-running itself under another
/// shell.
fn configure(sandbox: &Sandbox, shell: &str, directory: &str, option: &str) -> Result<Outcome> {
    std::fs::create_dir(sandbox.path(directory))?;
    let mut command = sandbox.command(shell);
    command.args(["../configure", "--with-name=Ann's  $friend", option]);
    command.current_dir(sandbox.path(directory)).env("CONFIG_SHELL", shell).env("ELK_SH", "/bin/false");
    run(command, "")
}

fn a_project_is_configured_as_by_dash_and_built() -> Result {
    let sandbox = Sandbox::new()?;
    for (name, content) in
        [("configure.ac", CONFIGURE_AC), ("Makefile.in", MAKEFILE_IN), ("greet.c", GREET_C)]
    {
        sandbox.write(name, content)?;
    }
    for generator in ["autoconf", "autoheader"] {
        run(sandbox.command(generator), "")?.expect_success("")?;
    }
    let by_dash = configure(&sandbox, "/bin/dash", "by-dash", "--enable-loud")?;
    by_dash.expect_status(0)?;

    let found = run(sandbox.elk_as_sh(&["-c", "command -v sh"])?, "")?;
    let elk = found.stdout.trim_end();
    configure(&sandbox, elk, "by-elk", "--enable-loud")?.expect_success(&by_dash.stdout)?;
    let read = |name: &str| std::fs::read_to_string(sandbox.path(name));
    ensure(read("by-elk/config.h")? == read("by-dash/config.h")?, "config.h is not the same as dash's")?;

    let mut make = sandbox.command("make");
    make.current_dir(sandbox.path("by-elk"));
    let greeting = "greet 1.2: hello, Ann's  $friend!";
    run(make, "")?.expect_success(&format!("short: {greeting}\nlong: {greeting}\nrun by Elk\n"))?;

    // When `configure` fails, its EXIT trap must run and write the last line of the log.
    configure(&sandbox, elk, "refused", "--enable-loud=very")?
        .expect_status(3)?
        .expect_in_stderr("bad value very")?;
    ensure(read("refused/config.log")?.ends_with("configure: exit 3\n"), "the log is not complete")
}
