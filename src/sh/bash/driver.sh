# Runs in bash before the code that Elk hands over ("the text"), and defines the steps that report bash's state to Elk.
#
# All of the driver's state is in the array __elk, because `set -a` cannot export an array. Each step is a string
# for `eval` and not a function: a function would hide the text's traps, parameters and local variables, and count
# against FUNCNEST. Steps are parsed after the user's aliases and functions have been defined, so they call every
# command through `\builtin`.
#
# Elk has set these elements:
#   start          the step that sets Elk's options and traps, and makes the report from before the text
#   text           the code to run
#   report         the descriptor that the next report goes to; empty if `ulimit -f` does not allow report files
#   first, last    the descriptors for the reports before and after the text's own EXIT trap
#   given          Elk's EXIT trap, which only Elk runs
#   is_final       not empty if the text's own EXIT trap is due when the text ends, even with no `exit`
#   has_prompt     not empty if Elk is interactive
#   letters        distinct option letters, used to find out how far `getopts` has read into a word
#
# The driver keeps these:
#   on_exit        the EXIT trap as the text sees it, while bash's real one is the step `at_exit`
#   own_listing    what `trap -p EXIT` prints for bash's real EXIT trap, which is also the command that sets it
#   listing        the latest output of `trap -p EXIT`
#   action         the text's own EXIT trap, once it is due to run here
#   ending         how the text ended: `finished`, `exit`, `return`, `break N` or `continue N`
#   status         the text's status
#   options        $SHELLOPTS from before a report turned tracing off
#   bindings       the text's calls of `bind`, one a line
#   has_left       not empty once the step `leave` has run
#   failure        the status of a report that failed; 9 means that its descriptor no longer refers to Elk's file
#   lost           the value of `failure` after the report that the step `leave` made
__elk+=([on_exit]=${__elk[given]} [action]= [ending]=exit [status]= [options]= [has_left]= [failure]= [bindings]=)

# Moves descriptor $1 to $2 and makes it close-on-exec, so that programs do not inherit it. bash sets that flag only
# on the backup copy that it makes during a redirection, and on duplicates of the backup.
__elk_hide() {
    local saved
    # Find the number that the backup copy will get, by opening a descriptor and closing it again.
    command exec {saved}>&"$1"
    command exec {saved}>&-
    eval "{ command exec $2>&$saved; } $1>&-; command exec $1>&-"
}

# The step that writes a report: a list of kinds, names and values, each ended by a NUL. It first reads Elk's marker
# line from the descriptor, to prove that this is still Elk's file. It reads only from a regular file, because a
# read from anything else could block or consume another program's input.
__elk[save]='__elk[options]=$SHELLOPTS; \builtin set +xv; [[ ! ${__elk[report]} ]] || (
    \builtin enable alias complete declare getopts local printf pwd read set shopt trap ulimit umask unset mapfile exit
    [[ -f /dev/fd/${__elk[report]} || ! -e /dev/fd/${__elk[report]} ]] &&
        \builtin read -r -n 20 -u "${__elk[report]}" __elk_name &&
        [[ $__elk_name == "elk report file" ]] || \builtin exit 9
    {
        \builtin printf "traps\0\0"; \builtin trap -p; \builtin trap - DEBUG ERR RETURN
        \builtin printf "\0variables\0\0"; \builtin declare -p
        \builtin printf "\0locals\0\0"; \builtin local
        \builtin printf "\0set\0\0%s\0shopt\0\0%s\0" "${__elk[options]}" "$BASHOPTS"
        \builtin set +eua +o posix
        \builtin printf "directory\0\0"; \builtin pwd
        \builtin printf "\0umask\0\0"; \builtin umask
        \builtin printf "\0on-exit\0\0%s\0" "${__elk[on_exit]}"
        (($#)) && \builtin printf "argument\0\0%s\0" "$@"
        ((${#DIRSTACK[@]} > 1)) && \builtin printf "pushed\0\0%s\0" "${DIRSTACK[@]:1}"
        for __elk_name in c d e f i l m n q r s t u v x; do
            \builtin printf "limit\0-%s\0" "$__elk_name"
            \builtin ulimit -H "-$__elk_name"; \builtin ulimit -S "-$__elk_name"; \builtin printf "\0"
        done
        for __elk_name in "${!BASH_ALIASES[@]}"; do
            \builtin printf "alias\0%s\0%s\0" "$__elk_name" "${BASH_ALIASES[$__elk_name]}"
        done
        for __elk_name in "${!BASH_CMDS[@]}"; do
            \builtin printf "hashed\0%s\0%s\0" "$__elk_name" "${BASH_CMDS[$__elk_name]}"
        done
        \builtin printf "completions\0\0"; \builtin complete -p
        \builtin printf "\0bindings\0\0%s\0" "${__elk[bindings]}"
        # bash does not expose the position of getopts inside a word, but the next letter that it reads reveals it.
        if [[ ${#OPTIND} -le 4 && $OPTIND == [1-9]* && $OPTIND != *[!0-9]* ]]; then
            __elk_lines=()
            while ((${#__elk_lines[@]} < OPTIND)); do __elk_lines+=("-${__elk[letters]}"); done
            \builtin getopts "${__elk[letters]}" __elk_name "${__elk_lines[@]}"
            \builtin printf "next-letter\0\0%s\0" "$__elk_name"
        fi
        \builtin declare -F | {
            \builtin mapfile -t __elk_lines
            for __elk_name in "${__elk_lines[@]}"; do
                \builtin printf "function\0%s\0%s\n" "${__elk_name#* * }" "$__elk_name"
                \builtin declare -f -- "${__elk_name#* * }"; \builtin printf "\0"
            done
        } && \builtin printf "end\0\0%s\0" "${__elk[ending]}"
    } >&"${__elk[report]}"
) || __elk[failure]=$?'

# bash has only one EXIT trap, and the driver needs it. This step moves an EXIT trap that the text has set to
# __elk[on_exit], and reinstalls the driver's.
__elk[take_trap]='__elk[listing]=$(\builtin trap -p EXIT)
if [[ ${__elk[listing]} != "${__elk[own_listing]}" ]]; then
    __elk[listing]=${__elk[listing]#trap -- }
    \builtin eval "__elk[on_exit]=${__elk[listing]% EXIT}"
    [[ ${__elk[on_exit]} != - ]] || __elk[on_exit]=
    \builtin eval "\builtin ${__elk[own_listing]}"
fi'

# Wraps the `trap` builtin, so that the text sees its own EXIT trap in listings and cannot replace the driver's.
trap() {
    { \builtin local - __elk_text __elk_shown=; \builtin set +xv; } 2>&-
    if [[ $# == 0 || $1 == -p ]]; then
        __elk_text=$(\builtin trap "$@") || \builtin return
        [[ ! ${__elk[on_exit]} ]] || __elk_shown="trap -- '${__elk[on_exit]//\'/"'\\''"}' EXIT"$'\n'
        __elk_text+=${__elk_text:+$'\n'}
        \builtin printf %s "${__elk_text/"${__elk[own_listing]}"$'\n'/"$__elk_shown"}"
    else
        \builtin trap "$@" || \builtin return
        # When a function returns, bash restores a DEBUG, ERR or RETURN trap that the function removed, but not one
        # that it set to the empty string. This wrapper is a function, so it uses the empty string.
        if [[ $# == 1 || $1 == - || $1$2 == --- ]]; then
            for __elk_text; do
                case ${__elk_text^^} in DEBUG | ERR | RETURN) \builtin trap '' "$__elk_text"; esac
            done
        fi
        [[ $BASHPID != "$$" ]] || \builtin eval "${__elk[take_trap]}"
    fi
}

# This bash has no line editor. When Elk is interactive, `bind` records the calls that change bindings, and Elk replays
# them. A call that only lists or queries goes to the real builtin.
[[ ! ${__elk[has_prompt]} ]] || bind() {
    { builtin local - __elk_word __elk_call=bind; builtin set +xv; } 2>&-
    for __elk_word; do
        case $__elk_word in -[lpPqsSvVX]*) builtin bind "$@"; builtin return; esac
        __elk_call+=" ${__elk_word@Q}"
    done
    __elk[bindings]+=$__elk_call$'\n'
}

# The step that reports the state when the text ends. It runs before the text's own EXIT trap, which may call `exit`.
__elk[leave]='__elk[has_left]=yes __elk[report]=${__elk[first]} __elk[failure]=
if [[ ${__elk[on_exit]} != "${__elk[given]}" && (${__elk[is_final]} || ${__elk[ending]} == exit) ]]; then
    __elk[action]=${__elk[on_exit]} __elk[on_exit]=
fi
\builtin eval "${__elk[save]}"
\builtin trap - DEBUG RETURN
__elk[lost]=${__elk[failure]}'

# The step that runs if the text closed the descriptor of the report. Unless the text ran `exit`, bash then kills itself
# with SIGPIPE, because Elk takes a normal exit without a report to mean that the text ran `exec`, and would exit too.
__elk[complain]='\builtin echo "elk: what bash changed did not come back: the text closed descriptor ${__elk[first]}" >&2
[[ ${__elk[ending]} == exit ]] || { \builtin trap - PIPE; \builtin kill -s PIPE $$; }'

# bash's real EXIT trap. It runs the text's own EXIT trap, if that is due, with the text's status in `$?`.
__elk[at_exit]='{
    __elk[status]=$?
    if [[ ! ${__elk[has_left]} ]]; then \builtin eval "${__elk[leave]}"; fi
    [[ ! ${__elk[action]} ]] || (\builtin exit "${__elk[status]}") && \builtin :
} >&- 2>&-
\builtin eval "${__elk[action]}"
{ if [[ ${__elk[action]} ]]; then __elk[report]=${__elk[last]}; \builtin eval "${__elk[save]}"; fi; } >&- 2>&-
if [[ ${__elk[lost]} == 9 ]]; then \builtin eval "${__elk[complain]}"; fi'
__elk[own_listing]="trap -- '\builtin eval \"\${__elk[at_exit]}\"' EXIT"
