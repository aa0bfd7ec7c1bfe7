{ for (i = 1; i <= NF; i++) counts[$i]++ }
END { for (word in counts) distinct++; print distinct, counts["ERROR"] }
