sources=0 letters=0 i=0
while [ "$i" -lt "$1" ]; do
    for path in "/usr/src/app/module$i.c" "docs/guide/page$i.md" "archive-$i.tar.gz"; do
        name=${path##*/}
        case ${name#*.} in
            c | h) sources=$((sources + 1)) ;;
            tar.*) name=${name%%.*} ;;
            *) name=${path%/*} ;;
        esac
        letters=$((letters + ${#name}))
    done
    i=$((i + 1))
done
echo "$sources $letters"
