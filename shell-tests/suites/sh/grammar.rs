//! The templates ("forms") that generated sh programs are made of.
//!
//! In a form, `«name»` stands for a rule of the generator, `«a¦b»` for one of the choices, and `№` for a
//! number that no other form in the program has.
//!
//! Invariant: a program ends, and does the same at every run. No expansion names a command or a file to write, each
//! loop counts in its condition, each later stage of a pipeline reads all its input, and a job is waited for before
//! anything else prints. Error messages, and exit statuses that POSIX only requires to be nonzero, never reach the
//! output.

/// The files that a program finds in its working directory.
pub const FILES: [(&str, &str); 6] = [
    ("a.txt", "alpha beta\n  gamma:delta  \nback\\\nslash\\ x\nlast"),
    ("b.txt", "1\n2\n"),
    ("c d.txt", ""),
    ("B1", ""),
    (".hidden", ""),
    ("sub/x.c", ""),
];

/// The start of every program. `p` prints its arguments, `i` and `j` always hold integers, `u` starts unset, and `none`
/// is never set.
pub const PRELUDE: &str = r#"p() { printf '<%s>' "$#" "$@"; echo; }
status() { return "$1"; }
alias say='p said' chain='p ' noun='two words' begin='{' end='}' twice='p 1; p' ls='ls -d'
HOME=/no/home a=«value» b=«value» c=«value» e= i=«number» j=-«number»
set -- «values»
"#;

pub const ENDING: &str =
    r#"p "$?" "$a" "$b" "$c" "${u-unset}" "$i" "$j" "$@"; «status 0¦status 7¦exit 3¦exit»"#;

pub const VALUES: &[&str] = &[
    "abc",
    "''",
    "'a b'",
    "'  lead and  trail '",
    "a:b::c:",
    ":x",
    "' a : b ,c'",
    "'tab\there'",
    "'two\nlines'",
    "'*.txt'",
    "'[ab]*'",
    "'?'",
    "x/y/z.tar.gz",
    "aXbXc",
    "-n",
    "12",
    "\"it's\"",
    "'$a \"q\"'",
];

pub const SEPARATORS: &[&str] = &[":", "': '", "''", "' '", "',:'", "X", "'\n'", "' \t\n'", "'1-'"];

/// Commands that contain no generated command, and so can be used at any depth.
pub const SIMPLE: &[&str] = &[
    "p «words»",
    "p «words»",
    "p «words»",
    "printf '[%s]' «words»",
    "«true¦false¦:¦status 3¦status 255»",
    "p \"$?\"",
    "«a¦b¦c»=«assigned»",
    "«a¦b»=«assigned» c=«assigned»",
    "p ${«u¦c»«=¦:=»«x¦'x  'y¦$a¦x y¦~»} \"${u«=¦:=»$b}\"",
    "IFS=«separators»",
    "{ IFS=«separators»; p $a $b$c \"$*\" «words»; unset IFS; }",
    "unset «a¦u¦-v b¦IFS»",
    "set -- «arguments»",
    "{ [ \"$#\" -lt 2 ] || shift «¦0¦1¦2»; }",
    "set «-f¦+f¦-o noglob¦+o noglob»",
    "p $((«arithmetic»)) \"$(( «arithmetic» ))\"",
    ": $((«i¦j» «=¦+=¦-=» («arithmetic») % 100))",
    "p \"$((m = «number»))\" \"$((m «*¦/¦%¦+¦-¦<<¦>>¦&¦^¦|»= «1¦2¦5»))\" \"$m\"",
    "p \"$((«0¦1» «&&¦||» (i = 4)))\" \"$((«0¦1» ? (j = 5) : (j = 6)))\"",
    "[ «\"$a\"¦\"$b\"¦abc» «=¦!=» «\"$c\"¦abc¦''» ]",
    "test «¦! »\"$i\" «-eq¦-ne¦-lt¦-le¦-gt¦-ge» «number»",
    "[ «-n¦-z¦-e¦-f¦-d¦-s» «a.txt¦sub¦B1¦none¦''» ]",
    "printf '%«¦-¦0¦+¦ »«¦5»d|%«¦#»«o¦x¦X»|%u\\n' «\"$i\"¦\"$j\"¦\"'a\"» «number» «number»",
    "printf '%«¦-»«¦7»«¦.2»s|%c|%%\\t\\101\\n' «value» xy «¦more args»",
    "printf '%b|' 'a\\tb' '\\0101\\\\' «'stop\\cped'¦''» end",
    "echo plain \"$i\" 'and  quoted'",
    "{ read «¦-r »«a¦a b¦a b c» <«a.txt¦b.txt¦B1»; p \"$?\"; }",
    "{ IFS=«separators» read «¦-r »«a¦a b¦a b c» <<E№\n«$a¦$b¦$c»«¦ $b¦:$c¦\\\\:x y»\nE№\n}",
    "{ OPTIND=1; while getopts «¦:»xy:z o «options» «options» «options»; do p \"$o\" \"${OPTARG-}\"; done; p \"$OPTIND\"; }",
    "{ cat <<E№\n«document»\n«document»\nE№\n}",
    "{ cat <<«'E№'¦\\E№¦\"E\"№»\n$a `b` \\$c \\\n\\\\ \"'\nE№\n}",
    "{ cat <<-E№; cat <<F№\n\t\tx «document»\n\tE№\n\ty «document»\nF№\n}",
    "«say¦chain noun¦chain chain noun¦twice¦p noun» «words»",
    "begin ls sub; \\ls sub; end",
    "{ V=«value» printenv V; p \"${V-unset}\"; }",
    "(«export V=\"$a\"¦V=1; export V¦set -a; V=2¦V=3»; printenv V)",
    "{ command -v «p¦cd¦if¦no_such» || echo missing; command printf '%s\\n' «words»; }",
    "«no_such_program¦./a.txt»",
    "(cd sub && p * \"${PWD##*/}\")",
    "(cd «¦-L ¦-P »sub && cd «..¦-¦../sub/.» >/dev/null && p \"${PWD##*/}\" \"${OLDPWD##*/}\" && [ \"$(pwd «¦-P»)\" = \"$PWD\" ])",
    "{ alias t№='p t'; eval 't№ 1'; unalias t№; alias t№ >/dev/null || echo gone; }",
    "{ type «p¦cat¦cd¦no_such» >/dev/null || echo unknown; hash «-r¦cat»; times >/dev/null; }",
    "(ulimit «-f 9000¦-S -f 9000¦-c 0»; ulimit «-f¦-c»)",
    "kill -l «9¦15¦130»",
    "(exec «printf '%s\\n' replaced¦false¦no_such_program»; echo on)",
    "(export V=«value»; saved=$(export -p | grep -A1 ' V='); unset V; eval \"$saved\"; p \"$V\")",
    "(set «-f¦-C¦-u»; saved=$(set +o); set +fCu; eval \"$saved\"; for x in f C u; do case $- in *$x*) p \"$x\"; esac; done)",
    "(trap «'p 1'¦''¦\"p \\\"it's\\\"\"» USR1; trap >o№; trap - USR1; . ./o№; trap | cmp - o№)",
    "(umask «027¦u=rwx,go=¦g-r»; umask -S)",
    "{ echo one >o№; echo two >>o№; cat <o№; }",
    "(set -C; echo 1 >o№; echo 2 >o№ || echo kept; echo 3 «>|¦>>»o№; cat o№)",
    "{ echo abcdef >o№; echo X 1<>o№; cat o№; }",
    "{ { echo out; echo err >&2; } «2>&1¦2>&1 >/dev/null¦>/dev/null 2>&1¦3>&1 1>&2 2>&3¦>&2»; }",
    "{ exec 4<b.txt 5>o№; read a <&4; cat <&4 >&5; exec 4<&- 5>&-; cat o№; }",
    "{ cat «<none¦>sub¦<&7» || echo refused; }",
    "{ (set -u; p «$none¦$1¦$u¦${none-}¦${#none}¦\"$@\"¦${none%x}¦${none+x}»; echo on) || echo failed; }",
    "{ (p ${«none¦e¦a¦2»«?¦:?»«¦message»}; echo on) || echo failed; }",
    "{ (readonly a«¦=1»; «a=2¦unset a¦export a=2¦p \"$a\"»\necho on) | grep -c 'on on'; }",
    "{ (p $((1 «/¦%» «0¦1»)); echo on) || echo failed; }",
    "{ status «0¦4» & job=$!; status 5 & wait \"$job\"; p \"$?\"; wait; }",
    "{ p a\\\nb # a comment's end\n}",
];

/// Commands that contain other generated commands.
pub const COMPOUND: &[&str] = &[
    "{ «list»; }",
    "( «subshell» )",
    "( «subshell»; exit «¦0¦2¦200» )",
    "if «list»; then «list»; fi",
    "if «list»\nthen «list»\nelif «list»; then «list»\nelse «list»\nfi",
    "{ n№=0; while [ \"$((n№ += 1))\" -le «0¦2¦3» ]; do «body»; done; }",
    "{ n№=; until n№=x$n№; [ \"$n№\" = xxx ]\ndo «body»\ndone; }",
    "for x in «arguments»; do p \"$x\"; «body»; done",
    "for x«¦;¦\n» do p \"$x\"; «body»; done",
    "for x in 1 2; do for y in 3 4; do p \"$x$y\"; «inner body»; done; echo next; done",
    "while «¦IFS= ¦IFS=: »read «¦-r »x y; do p \"$x\" \"$y\"; «body»; done <«a.txt¦b.txt»",
    "case «subject» in «pattern») «list»;; («pattern»|«pattern») «list»;; «*¦none») echo other; esac",
    "case «subject» in\n«pattern») echo 1 ;;\n«pattern») ;;\n«pattern» | «pattern») echo 3\nesac",
    "{ f№() { «function»; }; f№ «arguments»; p \"$?\"; f№; }",
    "{ f№() ( «subshell» ); f№ «arguments»; unset -f f№; f№; }",
    "{ f№() { «function»; } >o№; f№; cat o№; }",
    "{ f№() { [ \"$1\" -gt 0 ] || return «¦0¦9»; f№ \"$(($1 - 1))\"; p \"$?\" \"$1\"; }; f№ 2; }",
    "eval «quoted list»",
    "{ printf '%s\\n' «quoted file» >s№; . ./s№; }",
    "{ { «list»; } «>¦>>¦>|»o№; p \"$?\"; cat o№; }",
    "{ «list»; } «>/dev/null¦<b.txt¦2>&1 2>/dev/null¦6>&1»",
    "{ { «subshell»; } | «filter»; }",
    "{ «stage» | «filter» |\n«filter»; }",
    "{ { «subshell»; } «</dev/null¦<b.txt» & wait «¦\"$!\"»; }",
    "{ x=$( «substitution» ); p \"$?\" \"$x\"; }",
    "p $( «substitution» ) \"«¦x»$( «substitution»\n)\"",
    "{ x=«backquotes»; p \"$x\"; }",
    "(set -e; «subshell»; echo survived)",
    "(set -e; «subshell»; «false¦status 4¦! true¦false && true¦(false)¦x=$(false)¦false | true»; echo survived)",
    "(trap 'p bye \"$?\"«¦; exit 6¦; false»' «EXIT¦0»; «subshell»«¦; exit 5¦; trap - EXIT»)",
];

/// Commands that must run in the main shell and not in a subshell, for instance because they send a signal to `$$`.
pub const OUTSIDE_SUBSHELLS: &[&str] = &[
    "{ trap 'p caught; «a=trapped¦! true»' USR1 TERM; kill -s «USR1¦TERM» \"$$\"; p \"$?\"; trap - USR1 TERM; }",
    "{ trap '' USR2; kill -s USR2 \"$$\"; }",
    "trap 'p leaving \"$?\"' EXIT",
    "set «-e¦+e»",
];

/// Commands that use `local`. They are kept apart because yash has no `local` in its POSIX mode.
pub const WITH_LOCAL: &[&str] = &[
    "{ g№() { p \"$a\"; a=inner; }; f№() { local a=«value» b=2; g№; p \"$a\"; «function»; }; f№; p \"$a\" \"$b\"; }",
    "{ f№() { local IFS=«separators»; p $a \"$*\"; }; f№ «arguments»; p $a; }",
];

/// Features that the 2024 edition of POSIX added. Of the reference shells, only bash is sure to have them.
pub const NEW_IN_2024: &[&str] = &[
    "p $'a\\tb' $'\\x41\\101\\'\\\\' x$'\\n\\e\\cA'y \"$'z'\"",
    "case «subject» in «pattern») echo 1 ;& «pattern») echo 2 ;& none) echo 3 ;; *) echo 4 ;& esac",
    "(set -o pipefail; status «0¦2» | status «0¦3» | «true¦false»)",
    "{ read «¦-r »-d «:¦m¦''» a b <a.txt; p \"$?\"; }",
    "[ «a.txt¦none» «-ef¦-nt» «./a.txt¦none» ]",
    "test «a¦b» «'<'¦'>'» «a¦b»",
];

pub const FILTERS: &[&str] = &[
    "cat",
    "tr a-z A-Z",
    "grep -c a",
    "(cat; exit 2)",
    "{ read -r a; p \"$a\"; cat; }",
    "while read -r x; do p \"$x\"; done",
];

pub const OPTIONS: &[&str] = &["-x", "-xz", "-y v", "-yv", "-zy v", "-q", "--", "plain", "-y"];

/// Expansions that mean the same unquoted, in double quotes and in here-documents, apart from field splitting.
pub const EXPANSIONS: &[&str] = &[
    "${«a¦b¦c¦e¦u¦1¦2¦10»}",
    "${«a¦b¦c»}",
    "$«1¦2¦#¦a-¦b.¦c:»",
    "${#«a¦b¦e¦1»}",
    "${«a¦b¦e¦none¦1¦3»«-¦:-¦+¦:+»«operand»}",
    "${«a¦b¦c»«#¦##¦%¦%%»«pattern»}",
    "$((«arithmetic»))",
    "$(«echo s  t¦printf 'x:y\\n\\n'¦printf %s \"$a\"¦cat b.txt¦true»)",
    "`«echo b  q¦printf %s \\$i»`",
];

pub const UNQUOTED: &[&str] = &[
    "«x¦y:z¦X¦1¦-¦=¦%¦x#¦x~»",
    "«'q  r'¦''¦\"\"¦\\ ¦\\$¦\\\\¦'\\'¦\\\"¦'*'¦\\?»",
    "«expansion»",
    "«expansion»",
    "\"«quoted»\"",
    "\"«quoted»«quoted»\"",
];

pub const QUOTED: &[&str] = &["«expansion»", "«expansion»", "«x y¦:¦*¦'¦\\$¦\\\\¦\\\"¦\\q¦~»"];

/// Words that are used whole, and never joined to other parts.
pub const WHOLE_WORDS: &[&str] = &[
    "«\"$@\"¦\"$*\"¦\"x$@y\"¦\"x$*\"y¦\"${@}\"¦${1+\"$@\"}»",
    "«$@¦$*»",
    "«*.txt¦?.txt¦[ab].*¦[!a]*.txt¦sub/*¦*/*.c¦c*¦*.none¦[[:upper:]][[:digit:]]¦.h*¦\"c \"*¦s*/¦\\*.txt»",
    "«~¦~/x¦\\~¦'~'/x¦~no_such_user»",
];

pub const PATTERN_PARTS: &[&str] = &[
    "*",
    "*",
    "?",
    "«a¦b¦c¦X¦:¦.¦/»",
    "«[a-c]¦[!a-c]¦[]a]¦[a-]¦[!:X]»",
    "[«¦!»[:«alpha¦digit¦space¦upper¦lower¦punct¦alnum¦blank¦xdigit¦print¦graph¦cntrl»:]]",
    "«\\*¦\"?\"¦\" \"¦\"$a\"¦${b}»",
];

pub const NUMBERS: &[&str] = &["0", "1", "2", "3", "7", "12", "010", "0x1F"];

/// Arithmetic expressions. A divisor is a nonzero constant and a shift stays in range, since anything else is
/// undefined, as in C.
pub const ARITHMETIC: &[&str] = &[
    "«term» «+¦-¦*» «term»",
    "«term» «+¦-¦*¦<¦<=¦>¦>=¦==¦!=¦&¦^¦|¦&&¦||» «arithmetic»",
    "«term» «/¦%» «1¦3¦-2» «+¦*¦<¦&» «term»",
    "«term» ? «arithmetic» : «arithmetic»",
    "((«arithmetic») & 63) «<<¦>>» «0¦1¦1 + 2»",
    "«term»",
];

pub const TERMS: &[&str] = &["«number»", "«i¦j¦$i¦${j}¦${#a}¦$#¦none»", "«-¦+¦~¦!» «term»", "(«arithmetic»)"];
