def main [n: int] {
    mut last = ""
    for i in 0..<$n { $last = (^/bin/echo $i) }
    print $last
}
