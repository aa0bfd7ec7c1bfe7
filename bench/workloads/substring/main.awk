index($0, "ERROR")
