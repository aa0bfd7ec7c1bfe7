def main [n: int] { for _ in 0..<$n { ^/bin/true } }
