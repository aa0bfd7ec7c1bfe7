# Prints fish's completions for a command line, one per line, each followed by a tab and its description. The
# arguments are the command's words, the last of which is being completed.

# fish is started without its configuration, which could run anything. So its completion path has to be set here.
set --local vendors (string split : -- "$XDG_DATA_DIRS") /usr/local/share /usr/share
set --global fish_complete_path (string match -- '/*' \
    $__fish_config_dir/completions $__fish_sysconf_dir/completions \
    $vendors/fish/vendor_completions.d $__fish_data_dir/completions)

complete --do-complete "$argv"
