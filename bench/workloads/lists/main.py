import sys
n = int(sys.argv[1])
is_prime = []
for _ in range(n + 1): is_prime.append(True)
primes = []
for i in range(2, n + 1):
    if is_prime[i]:
        primes.append(i)
        for multiple in range(i * i, n + 1, i): is_prime[multiple] = False
total = 0
for prime in primes: total += prime
print(len(primes), total)
