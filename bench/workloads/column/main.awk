{ total += $6 }
END { printf "%.0f\n", total }
