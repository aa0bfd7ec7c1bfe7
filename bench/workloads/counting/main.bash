total=0
for ((i = 0; i < $1; i++)); do ((total += i)); done
echo "$total"
