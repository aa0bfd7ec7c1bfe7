seq "$1" | sed 's/.*/item& & and the rest of the line/' | {
    total=0
    while read -r name number rest; do total=$((total + number + ${#name} + ${#rest})); done
    echo "$total"
}
