for i in (seq 0 (math $argv[1] - 1)); set last (/bin/echo $i); end
echo $last
