total=0 i=0
while [ "$i" -lt "$1" ]; do total=$((total + i)); i=$((i + 1)); done
echo "$total"
