for i in (seq $argv[1]); /bin/true; end
