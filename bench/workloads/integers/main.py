import sys
limit = int(sys.argv[1])
primes, n = 0, 2
while n < limit:
    d, is_prime = 2, True
    while is_prime and d * d <= n:
        if n % d == 0: is_prime = False
        d += 1
    if is_prime: primes += 1
    n += 1
seed = 1
for _ in range(limit * 20): seed = (seed * 69069 + 12345) % 2147483648
print(primes, seed)
