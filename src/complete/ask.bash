# Prints bash-completion's replies for a command line, one a line.
# Arguments: the path of bash_completion, then the words, of which the last is half-typed.

exec 3>&1 >/dev/null
shopt -s extglob progcomp
source "$1"
shift

COMP_WORDS=("$@")
COMP_CWORD=$(($# - 1))
export COMP_LINE="$*" COMP_TYPE=9 COMP_KEY=9
export COMP_POINT=${#COMP_LINE}
set -- "$1" "${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[COMP_CWORD - 1]}"

# Elk lists files itself, since this runs in another directory.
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
# Some functions list files with a pattern instead, which must not find those of `/`.
# Setting this also lets patterns match hidden files.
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
