# Prints bash-completion's replies for a command line, one per line. The arguments are the path of bash_completion and
# then the command's words, the last of which is being completed.

exec 3>&1 >/dev/null
shopt -s extglob progcomp
source "$1"
shift

COMP_WORDS=("$@")
COMP_CWORD=$(($# - 1))
export COMP_LINE="$*" COMP_TYPE=9 COMP_KEY=9
export COMP_POINT=${#COMP_LINE}
set -- "$1" "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"

# This script runs in another directory than the user's, so it cannot list files. When a completion function asks for
# file names, print `/` instead, which tells Elk to list them.
compgen() {
    local word
    for word; do
        case $word in
            --) break ;;
            -f | -d | file | directory | default | dirnames | plusdirs) echo / >&3; return 1 ;;
        esac
    done
    builtin compgen "$@"
}
compopt() { :; }
# Some completion functions list files with a glob, which must not match the files in `/`. Setting GLOBIGNORE also
# turns on dotglob, so that is turned off again.
GLOBIGNORE='*'
shopt -u dotglob

complete -p "$1" || _comp_load "$1" || __load_completion "$1"
specification=$(complete -p "$1") || exit
if [[ $specification =~ \ -F\ ([^ ]+) ]]; then
    "${BASH_REMATCH[1]}" "$@"
    printf '%s\n' "${COMPREPLY[@]}" >&3
else
    options=${specification#complete }
    eval "compgen ${options% *}" '-- "$2"' >&3
fi
