declare -A counts
words=()
for ((i = 0; i < $1; i++)); do words+=("word-$((i * 7919 % 1000))"); done
for word in "${words[@]}"; do
    [[ $word =~ ^word-([0-9]+)$ && $word != *0 ]] && ((counts[${BASH_REMATCH[1]//1/x}]++))
done
echo "${#counts[@]} ${counts[x2]}"
