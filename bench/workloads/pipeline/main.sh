cat "$1" | cat | wc -c
