set total 0
for i in (seq 0 (math $argv[1] - 1)); set total (math $total + $i); end
echo $total
