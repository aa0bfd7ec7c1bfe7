def main [n: int] {
    mut total = 0
    for i in 0..<$n { $total += $i }
    print $total
}
