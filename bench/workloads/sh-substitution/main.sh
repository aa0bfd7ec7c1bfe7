label() {
    case $(($1 % 2)) in
        0) echo "even-$1" ;;
        *) printf 'odd-%s\n' "$1" ;;
    esac
}
total=0 i=0
while [ "$i" -lt "$1" ]; do text=$(label "$i"); total=$((total + ${#text})); i=$((i + 1)); done
echo "$total"
