# Runs in bash ahead of the text that Elk hands over, and defines the steps that report its state.
#
# All that it keeps is in the array __elk, which `set -a` cannot export. Each step is a string for `eval`,
# since a function would hide the text's traps, parameters and local variables, and count against FUNCNEST.
# A step is read after the user's aliases and functions are in, so it calls every command through `\builtin`.
#
# Elk has set these elements:
#   start          the step that sets Elk's options and traps, and makes the report from before the text
#   text           the code to run
#   report         the descriptor that the next report goes to; empty if there is no room for one
#   first, last    those for the reports before and after the text's own EXIT trap
#   given          Elk's EXIT trap, which only Elk runs
#   is_final       not empty if the text's own EXIT trap is due when the text ends, even with no `exit`
#   has_prompt     not empty if Elk is interactive
#   letters        distinct option letters, to try `getopts` on
#
# The driver keeps these:
#   on_exit        the EXIT trap as the text sees it, while bash's real one is the step `at_exit`
#   own_listing    what `trap -p EXIT` prints for that real one, which is also the command that sets it
#   listing        what it printed last
#   action         the text's own EXIT trap, once it is due to run here
#   ending         how the text ended: `finished`, `exit`, `return`, `break N` or `continue N`
#   status         the text's status
#   options        $SHELLOPTS from before a report turned tracing off
#   bindings       the text's calls of `bind`, one a line
#   has_left       not empty once the step `leave` has run
#   failure        the status of a report that failed; 9 says that its descriptor is no longer Elk's file
#   lost           `failure` for the report that `leave` made
__elk+=([on_exit]=${__elk[given]} [action]= [ending]=exit [status]= [options]= [has_left]= [failure]= [bindings]=)

# Moves the descriptor $1 to $2, and keeps it from programs. bash sets close-on-exec only on the copy that it
# saves during a redirection, and on copies of that.
__elk_hide() {
    local saved
    # The saved copy will get the same number as this one.
    command exec {saved}>&"$1"
    command exec {saved}>&-
    eval "{ command exec $2>&$saved; } $1>&-; command exec $1>&-"
}

# A report is a list of kinds, names and values, each ended by a NUL. It is written only to a descriptor from which
# Elk's mark has just been read. A read from anything but a file could wait, or take another's input.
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
        # bash does not show where getopts stands within a word, but the next letter that it reads does.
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

# bash has one EXIT trap, which the driver needs. So one that the text has set is moved to __elk[on_exit].
__elk[take_trap]='__elk[listing]=$(\builtin trap -p EXIT)
if [[ ${__elk[listing]} != "${__elk[own_listing]}" ]]; then
    __elk[listing]=${__elk[listing]#trap -- }
    \builtin eval "__elk[on_exit]=${__elk[listing]% EXIT}"
    [[ ${__elk[on_exit]} != - ]] || __elk[on_exit]=
    \builtin eval "\builtin ${__elk[own_listing]}"
fi'

# Shows the text its own EXIT trap in place of the driver's, and keeps the driver's from being replaced.
trap() {
    { \builtin local - __elk_text __elk_shown=; \builtin set +xv; } 2>&-
    if [[ $# == 0 || $1 == -p ]]; then
        __elk_text=$(\builtin trap "$@") || \builtin return
        [[ ! ${__elk[on_exit]} ]] || __elk_shown="trap -- '${__elk[on_exit]//\'/"'\\''"}' EXIT"$'\n'
        __elk_text+=${__elk_text:+$'\n'}
        \builtin printf %s "${__elk_text/"${__elk[own_listing]}"$'\n'/"$__elk_shown"}"
    else
        \builtin trap "$@" || \builtin return
        # When a function returns, bash puts back a trap on commands that it has removed, but not one that it has emptied.
        if [[ $# == 1 || $1 == - || $1$2 == --- ]]; then
            for __elk_text; do
                case ${__elk_text^^} in DEBUG | ERR | RETURN) \builtin trap '' "$__elk_text"; esac
            done
        fi
        [[ $BASHPID != "$$" ]] || \builtin eval "${__elk[take_trap]}"
    fi
}

# This bash has no editor. So for a shell with a prompt, `bind` only notes its calls, and Elk makes them again.
[[ ! ${__elk[has_prompt]} ]] || bind() {
    { builtin local - __elk_word __elk_call=bind; builtin set +xv; } 2>&-
    for __elk_word; do
        case $__elk_word in -[lpPqsSvVX]*) builtin bind "$@"; builtin return; esac
        __elk_call+=" ${__elk_word@Q}"
    done
    __elk[bindings]+=$__elk_call$'\n'
}

# Reports before the text's own EXIT trap as well as after, since that may exit.
__elk[leave]='__elk[has_left]=yes __elk[report]=${__elk[first]} __elk[failure]=
if [[ ${__elk[on_exit]} != "${__elk[given]}" && (${__elk[is_final]} || ${__elk[ending]} == exit) ]]; then
    __elk[action]=${__elk[on_exit]} __elk[on_exit]=
fi
\builtin eval "${__elk[save]}"
\builtin trap - DEBUG RETURN
__elk[lost]=${__elk[failure]}'

# With no report, Elk takes an ordinary status to mean that the text ran `exec`, and would end too.
__elk[complain]='\builtin echo "elk: what bash changed did not come back: the text closed descriptor ${__elk[first]}" >&2
[[ ${__elk[ending]} == exit ]] || { \builtin trap - PIPE; \builtin kill -s PIPE $$; }'

# bash's real EXIT trap. It runs the text's own, if that is due, with the text's status in `$?`.
__elk[at_exit]='{
    __elk[status]=$?
    if [[ ! ${__elk[has_left]} ]]; then \builtin eval "${__elk[leave]}"; fi
    [[ ! ${__elk[action]} ]] || (\builtin exit "${__elk[status]}") && \builtin :
} >&- 2>&-
\builtin eval "${__elk[action]}"
{ if [[ ${__elk[action]} ]]; then __elk[report]=${__elk[last]}; \builtin eval "${__elk[save]}"; fi; } >&- 2>&-
if [[ ${__elk[lost]} == 9 ]]; then \builtin eval "${__elk[complain]}"; fi'
__elk[own_listing]="trap -- '\builtin eval \"\${__elk[at_exit]}\"' EXIT"
