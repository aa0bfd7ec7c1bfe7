classify() {
    number=$1
    case $number in
        *5) result=${number%5} ;;
        *) result=$((number * 2)) ;;
    esac
}
total=0 i=1
while [ "$i" -lt "$1" ]; do classify "$i"; total=$((total + ${#result})); i=$((i + 1)); done
echo "$total"
