i=0
while [ "$i" -lt "$1" ]; do last=$(/bin/echo "$i"); i=$((i + 1)); done
echo "$last"
