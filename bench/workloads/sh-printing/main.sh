i=0
while [ "$i" -lt "$1" ]; do
    printf '%s %5d\n' "row $i" $((i * 7))
    [ $((i % 3)) -eq 0 ] && echo "a third: $i"
    i=$((i + 1))
done
