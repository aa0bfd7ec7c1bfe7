# Prints fish's completions for a command line, one a line, each with its description after a tab.
# Arguments: the words, of which the last is half-typed.

# fish has read no configuration, which could start anything, and so knows none of these directories.
set --local vendors (string split : -- "$XDG_DATA_DIRS") /usr/local/share /usr/share
set --global fish_complete_path (string match -- '/*' \
    $__fish_config_dir/completions $__fish_sysconf_dir/completions \
    $vendors/fish/vendor_completions.d $__fish_data_dir/completions)

complete --do-complete "$argv"
